"""One table's cells to typed rows, and a reason for each row that is no booking."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import polars as pl

from hotelrm.bookings.columns import NIGHTS
from hotelrm.bookings.files.cells import codes, identifiers, labels, whole_numbers
from hotelrm.bookings.files.table import Table
from hotelrm.bookings.meaning.date_order import Dates, read_dates
from hotelrm.bookings.meaning.doubts import doubts_about
from hotelrm.bookings.meaning.layout import LABELS, Layout
from hotelrm.bookings.meaning.lifecycle import ASSUMED
from hotelrm.bookings.meaning.lists import mean_of_lists
from hotelrm.bookings.meaning.money import read_prices
from hotelrm.bookings.meaning.statuses import STATUS, Statuses
from hotelrm.bookings.meaning.zones import check_zone, small_hours
from hotelrm.bookings.questions import NeedsSettings
from hotelrm.bookings.stays.rejects import faulty_rows, left_out, refuse_too_many
from hotelrm.bookings.stays.rooms import count_rooms
from hotelrm.bookings.stays.shapes import given_nights, plain_columns, side_lines, wanted_rows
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
_REFUNDS = pl.Schema({"row": pl.Int32(), "refund": pl.Float64(), "side": pl.Boolean()})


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
    told: dict[str, str] = field(default_factory=dict)  # the evidence for inferred statuses


@dataclass(frozen=True)
class Export:
    """A table's sound rows, as in ROWS, and the ``row``, ``reason`` and ``fault`` of the others.

    ``refunds`` has the size of each negative price, and whether its row is no stay in any case.
    """

    source: Source
    rows: pl.DataFrame
    rejects: pl.DataFrame
    refunds: pl.DataFrame


def read_rows(
    table: Table, saved: float, settings: ReadingSettings, warn: Callable[[str], None]
) -> Export:
    """Type the rows that ``where`` keeps. A doubt about the whole table raises InputError."""
    read = table.cells.height + len(table.broken)
    table = plain_columns(wanted_rows(table, settings))
    filtered = read - table.cells.height - len(table.broken)
    table.prepare()
    table, lines, side = side_lines(table)
    nights = given_nights(table)
    dates, order = read_dates(table, nights, settings, warn)
    if "arrival" in dates and "departure" in dates:
        check_zone(table.name, dates["arrival"].parsed, dates["departure"].parsed, settings, warn)
    statuses = Statuses.of(table, settings)
    rows = _typed(table, dates, order or "dmy", nights, warn)
    rows = rows.with_columns(status=statuses.read(table))
    rejects = faulty_rows(table, rows, dates)
    refuse_too_many(table.name, rejects, read - filtered - len(lines), settings)
    _check_optional_dates(table, rows, dates, order or "dmy", warn)
    if rejects.height:
        sound = ~rows["row"].is_in(rejects["row"].implode())
        rows, table = rows.filter(sound), replace(table, cells=table.cells.filter(sound))
    prices = read_prices(_without_lists(table, rows), settings, signed=True)
    rows, refunds = _with_prices(rows, prices.amounts, side)
    rows, statuses = _with_statuses(table, rows, statuses, settings, warn)
    for doubt in doubts_about(table, rows, prices.signs, settings):
        warn(f"{table.name}: {doubt}")
    typed = "room_type" in table.cells.columns
    types = codes(table.column("room_type").values).drop_nulls() if typed else ()
    words = statuses.words(table)
    source = Source(
        *(table.name, table.form, table.layout, order, prices.decimal, prices.signs, words),
        *(frozenset(types), read, filtered, saved),
        {word: why for word, why in statuses.evidence.items() if word in words},
    )
    rejects = pl.concat([rejects, left_out(lines, "its line_type is not one of stay_lines")])
    return Export(source, rows.select(ROWS.names()), rejects, refunds)


def _typed(
    table: Table, dates: Dates, order: str, nights: pl.Series | None, warn: Callable[[str], None]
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
    rows = pl.DataFrame({"row": cells["row"].rechunk(), **columns})
    reasons = labels(table.column("cancel_reason")) if "cancel_reason" in cells.columns else None
    rows = rows.with_columns(has_reason=reasons is not None and reasons.is_not_null())
    types = {**ROWS, "status_on": pl.Date()}
    rows = rows.with_columns(pl.lit(None, y).alias(x) for x, y in types.items() if x not in rows)
    arrival, departure = pl.col("arrival"), pl.col("departure")
    if "last_night" in cells.columns:
        rows = rows.with_columns(_later(departure, pl.lit(1)))
    if nights is not None:
        # A guest who checks in after midnight has the night before, if the count says so.
        if (times := dates.get("arrival")) and (late := small_hours(times.parsed[order])).any():
            sooner = (NIGHTS.eq(nights - 1) & times.cells.spread(late)).fill_null(False)
            rows = rows.with_columns(_later(arrival, -sooner.cast(pl.Int32)))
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
    each = rows.select(NIGHTS).to_series() if "room_nights" in cells.columns else pl.Series()
    return rows.with_columns(rooms=count_rooms(table, each))


def _without_lists(table: Table, rows: pl.DataFrame) -> Table:
    for name in {"rate", "night_total"}.intersection(table.cells.columns):
        texts = table.cells[name]
        is_text = texts.head(300).cast(pl.Float64, strict=False).count() < texts.head(300).count()
        if is_text and (means := mean_of_lists(texts, rows.select(NIGHTS)[:, 0])) is not None:
            table = replace(table, cells=table.cells.with_columns(means.alias(name)))
    return table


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
            raise NeedsSettings(
                f"{place}, such as that in row {lost[0]}, are not dates: correct them, or set "
                f'{name} under [hotel.columns] to the right header, or to "" for none'
            )
        if len(lost):
            warn(f"{place}, such as that in row {lost[0]}, are not dates and count as empty")


def _with_statuses(
    table: Table,
    rows: pl.DataFrame,
    statuses: Statuses,
    settings: ReadingSettings,
    warn: Callable[[str], None],
) -> tuple[pl.DataFrame, Statuses]:
    """Give every row a status, and the dates that go with it."""
    infers = settings.infer or not (table.layout.pinned or settings.statuses)
    if infers and (statuses.evidence or (rows["status"] == "unknown").any()):
        statuses = statuses.told_by(table, rows)
        rows = rows.with_columns(status=statuses.read(table))
    statuses.refuse_unknown(table, rows)
    for word, why in (x for x in statuses.evidence.items() if x[1].startswith(ASSUMED)):
        meaning = statuses.meanings["status"][word].replace("no_show", "a no-show")
        warn(
            f"{table.name}: the status {word!r} is taken for {meaning} ({why}): if it is something "
            "else, map it under [hotel.statuses]"
        )
    status = pl.col("status")
    if "status_on" in table.cells.columns:
        rows = rows.with_columns(
            pl.col(f"{x}_on").fill_null(pl.when(status == x).then("status_on"))
            for x in ("cancelled", "checked_out")
        )
    ended = pl.when(pl.col("cancelled_on").is_not_null() | pl.col("has_reason"))
    implied = ended.then(pl.lit("cancelled", STATUS)).otherwise(pl.lit("confirmed", STATUS))
    if statuses.meanings.keys() == {"no_show"}:  # a 'no' there leaves it open
        status = pl.when(status == "no_show").then(status)
    rows = rows.with_columns(
        status.fill_null(implied),
        status_missing=status.is_null() & ("status" in table.cells.columns),
        lists_rooms=table.layout.lists_rooms,
    )
    return rows, statuses


def _with_prices(
    rows: pl.DataFrame, amounts: dict[str, pl.Series], side: pl.Series
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows with ``rate``, ``total`` or both, and apart from them the negative prices."""
    rows = rows.with_columns(**amounts)
    for name, count in (("night_total", pl.col("rooms")), ("room_total", NIGHTS)):
        if name in amounts:
            rows = rows.with_columns(
                pl.col("rate").fill_null(pl.col(name) / count.replace(0, None))
            )
    if side.is_empty() and not any((x < 0).any() for x in amounts.values()):
        return rows, _REFUNDS.to_frame()
    price, aside = pl.coalesce("total", "rate"), pl.col("row").is_in(side.implode())
    refunds = rows.filter((price < 0) | aside).select("row", refund=-price.fill_null(0), side=aside)
    return rows.with_columns(pl.when(pl.col(x) >= 0).then(x) for x in ("rate", "total")), refunds
