"""One table's cells to typed rows, and a reason for each row that is no booking."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import polars as pl

from hotelrm.bookings.files.cells import codes, identifiers, labels, matches, whole_numbers
from hotelrm.bookings.files.table import Table
from hotelrm.bookings.meaning.date_order import Dates, read_dates
from hotelrm.bookings.meaning.doubts import warn_of_doubts
from hotelrm.bookings.meaning.layout import LABELS, WHERE, Layout
from hotelrm.bookings.meaning.money import read_prices
from hotelrm.bookings.meaning.statuses import STATUS, read_statuses, refuse_unknown, status_words
from hotelrm.bookings.stays.rejects import faulty_rows, refuse_too_many
from hotelrm.bookings.stays.rooms import count_rooms
from hotelrm.errors import InputError
from hotelrm.settings.reading import ReadingSettings

ROWS = pl.Schema(
    {
        "row": pl.Int32(),
        **dict.fromkeys(("booking_id", "hotel", "room_number", *LABELS), pl.String()),
        **dict.fromkeys(("booked_on", "arrival", "departure", "stay_date"), pl.Date()),
        **dict.fromkeys(("cancelled_on", "checked_out_on"), pl.Date()),
        "modified_on": pl.Datetime("us"),
        "rooms": pl.Int32(),
        "rate": pl.Float64(),
        "total": pl.Float64(),
        "status": STATUS,
        "status_missing": pl.Boolean(),
        "lists_rooms": pl.Boolean(),
    }
)


@dataclass(frozen=True)
class Source:
    """How one table was read."""

    name: str
    form: str
    layout: Layout
    date_order: str | None
    decimal: str
    currencies: frozenset[str]
    statuses: dict[str, str]
    room_types: frozenset[str]
    read: int
    filtered: int
    saved: float


@dataclass(frozen=True)
class Export:
    """A table's sound rows, as in ROWS, and the ``row``, ``reason`` and ``fault`` of the others."""

    source: Source
    rows: pl.DataFrame
    rejects: pl.DataFrame


def read_rows(
    table: Table, saved: float, settings: ReadingSettings, warn: Callable[[str], None]
) -> Export:
    """Type the rows that ``where`` keeps. A doubt about the whole table raises InputError."""
    read = table.cells.height + len(table.broken)
    table = _plain_columns(replace(table, cells=_where(table.cells, settings)))
    filtered = read - table.cells.height - len(table.broken)
    table.prepare()
    nights = _nights(table)
    dates, order = read_dates(table, nights, settings, warn)
    rows = _typed(table, dates, order or "dmy", nights, settings, warn)
    rejects = faulty_rows(table, rows, dates)
    refuse_too_many(table.name, rejects, read - filtered, settings)
    _check_optional_dates(table, rows, dates, order or "dmy", warn)
    if rejects.height:
        sound = ~rows["row"].is_in(rejects["row"].implode())
        rows, table = rows.filter(sound), replace(table, cells=table.cells.filter(sound))
    refuse_unknown(table, rows["status"] == "unknown", settings)
    prices = read_prices(table, settings)
    words = status_words(table, settings)
    rows = _complete(rows.with_columns(**prices.amounts), table)
    warn_of_doubts(table, rows, warn)
    typed = "room_type" in table.cells.columns
    types = codes(table.column("room_type").values).drop_nulls() if typed else ()
    source = Source(
        *(table.name, table.form, table.layout, order, prices.decimal, prices.signs, words),
        *(frozenset(types), read, filtered, saved),
    )
    return Export(source, rows.select(ROWS.names()), rejects)


def _where(cells: pl.DataFrame, settings: ReadingSettings) -> pl.DataFrame:
    for name, wanted in (settings.where or {}).items():
        cells = cells.filter(matches(cells[WHERE + name], wanted)).drop(WHERE + name)
    return cells


def _plain_columns(table: Table) -> Table:
    """Join an arrival that is split in three, and tell a 'Cancelled' of dates from one of flags."""
    cells, layout = table.cells, table.layout
    if "arrival_year" in cells.columns and "arrival" not in cells.columns:
        parts = pl.col("arrival_year", "arrival_month", "arrival_day").str.replace(r"[.,]0+$", "")
        cells = cells.with_columns(arrival=pl.concat_str(parts, separator=" "))
    if "cancelled" in cells.columns and cells["cancelled"].str.contains(r"\d{4}|\d\W\d+\W\d").any():
        positions = dict(layout.positions)
        positions.setdefault("cancelled_on", positions.pop("cancelled"))
        layout = replace(layout, positions=positions)
        if "cancelled_on" not in cells.columns:
            cells = cells.with_columns(cancelled_on="cancelled")
        cells = cells.drop("cancelled")
    return replace(table, cells=cells, layout=layout)


def _nights(table: Table) -> pl.Series | None:
    cells = table.cells
    if "nights" in cells.columns:
        return whole_numbers(table.column("nights"))
    if "week_nights" not in cells.columns:
        return None
    if "weekend_nights" not in cells.columns:
        raise InputError("stays_in_week_nights is only part of a stay: add stays_in_weekend_nights")
    week, weekend = (whole_numbers(table.column(x)) for x in ("week_nights", "weekend_nights"))
    return pl.select(pl.when(week >= 0, weekend >= 0).then(week + weekend)).to_series()


def _typed(
    table: Table,
    dates: Dates,
    order: str,
    nights: pl.Series | None,
    settings: ReadingSettings,
    warn: Callable[[str], None],
) -> pl.DataFrame:
    cells = table.cells
    columns = {
        x: dates[x].times(order) if x == "modified_on" else dates[x].days(order) for x in dates
    }
    for name in ("hotel", "room_number", *LABELS):
        if name in cells.columns:
            columns[name] = labels(table.column(name))
    if "booking_id" in cells.columns:
        columns["booking_id"], ruined = identifiers(cells["booking_id"].rechunk())
        if ruined:
            warn(
                f"{table.name}: a spreadsheet rounded {ruined:,} booking id(s) to the form "
                "1.2E+11, so those rows count as having none: use the export as it was downloaded"
            )
    columns |= {"rooms": count_rooms(table), "status": read_statuses(table, settings)}
    rows = pl.DataFrame({"row": cells["row"].rechunk(), **columns})
    rows = rows.with_columns(
        pl.lit(None, dtype).alias(name) for name, dtype in ROWS.items() if name not in rows.columns
    )
    arrival, departure = pl.col("arrival"), pl.col("departure")
    if nights is not None:
        by_count = _later(arrival, pl.when(nights >= 0).then(nights))
        differ = rows.filter(
            departure != by_count, departure >= arrival, pl.col("stay_date").is_null()
        )
        if differ.height:
            warn(
                f"{table.name}: in {differ.height:,} row(s), such as row {differ['row'][0]}, the "
                "nights disagree with the arrival and departure, and the dates were used"
            )
        rows = rows.with_columns(departure.fill_null(by_count))
    if "lead_days" in cells.columns and "booked_on" not in dates:
        lead = whole_numbers(table.column("lead_days"))
        rows = rows.with_columns(booked_on=_later(arrival, pl.when(lead >= 0).then(-lead)))
    if "booking_id" in cells.columns and (zero := rows["booking_id"] == "0").any():
        # One booking may have the id 0. On many it means that they have none.
        many = pl.col("booked_on").filter(zero).n_unique() > 1
        rows = rows.with_columns(pl.when(~(many & zero)).then("booking_id"))
    if "status_on" in dates:
        rows = rows.with_columns(
            pl.col(f"{x}_on").fill_null(pl.when(pl.col("status") == x).then("status_on"))
            for x in ("cancelled", "checked_out")
        )
    return rows


def _later(day: pl.Expr, days: pl.Expr) -> pl.Expr:
    return (day.cast(pl.Int32) + days).cast(pl.Date)


def _check_optional_dates(
    table: Table, rows: pl.DataFrame, dates: Dates, order: str, warn: Callable[[str], None]
) -> None:
    for name in ("cancelled_on", "checked_out_on", "modified_on", "status_on"):
        if name not in dates or not dates[name].unreadable(order).any():
            continue
        lost = rows.filter(dates[name].unreadable(order), pl.col("booked_on").is_not_null())["row"]
        place = f"{table.name}: {len(lost):,} cell(s) of column {table.layout.header(name)!r}"
        if len(lost) >= 3 and len(lost) > rows[name].count():
            raise InputError(
                f"{place}, such as that in row {lost[0]}, are not dates: correct them, or set "
                f'{name} under [hotel.columns] to the right header, or to "" for none'
            )
        if len(lost):
            warn(f"{place}, such as that in row {lost[0]}, are not dates and count as empty")


def _complete(rows: pl.DataFrame, table: Table) -> pl.DataFrame:
    status = pl.col("status")
    implied = pl.when(pl.col("cancelled_on").is_null()).then(pl.lit("confirmed", STATUS))
    return rows.with_columns(
        status.fill_null(implied.otherwise(pl.lit("cancelled", STATUS))),
        status_missing=status.is_null() & ("status" in table.cells.columns),
        lists_rooms=table.layout.lists_rooms,
    )
