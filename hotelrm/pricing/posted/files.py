"""Read the prices that a hotel has posted: a log of changes, dated snapshots, or grids."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from pathlib import PurePosixPath

import polars as pl

from hotelrm.bookings.exports import files_at
from hotelrm.bookings.files import limits
from hotelrm.bookings.files.cells import first_few, labels, matches, shown, tidy
from hotelrm.bookings.files.formats import read_tables
from hotelrm.bookings.files.sources import File, unpack
from hotelrm.bookings.files.table import Table
from hotelrm.bookings.meaning.date_order import WORDS
from hotelrm.bookings.meaning.dates import ORDERS, parse_dates
from hotelrm.bookings.meaning.layout import NoHeader
from hotelrm.bookings.meaning.money import common_currency, read_prices
from hotelrm.errors import InputError
from hotelrm.pricing.posted.layouts import CELL, LABEL, NOT_A_PRICE, WHERE, find_prices
from hotelrm.settings.hotel import Hotel
from hotelrm.settings.reading import ReadingSettings
from hotelrm.settings.system import pulled_prices

_Warn = Callable[[str], None]
_NOT_ON_SALE = r"(?i)^(x|na|closed?|stop.?sell|sold(.?out)?|full|unavailable|blocked)$"
_DATED_NAME = re.compile(r"(?<!\d)(20\d\d)[-_./]?([01]\d)[-_./]?([0-3]\d)(?:(?!\d)|(?=\d{4}))")
_ABSURD = 20  # times the median price, or that part of it
_LONGEST_RANGE = 1_100  # nights in one row
_KEY = ("night", "room_type")


@dataclass(frozen=True)
class PostedFiles:
    """``frame`` is for ``hotelrm.plan``: None where pricing is off, or no prices are named."""

    frame: pl.DataFrame | None = None
    warnings: tuple[str, ...] = ()


def read_posted(hotel: Hotel) -> PostedFiles:
    """Read what ``hotel.posted`` names. A row that cannot be read is an error: none is dropped."""
    location = hotel.pricing and (hotel.posted or pulled_prices(hotel.system, hotel.bookings))
    if not location:
        return PostedFiles()
    notes: list[str] = []
    # The sheet, columns and spelling of the bookings are another system's.
    shared = {"timezone", "currency", "exchange_rates", "date_order", "decimal"}
    settings = ReadingSettings(**hotel.model_dump(include=shared & hotel.model_fields_set))
    try:
        frames, signs = [], set[str]()
        for file, table in _tables(location, hotel, settings, notes.append):
            rows, written = _rows(file, table, hotel, settings, notes.append)
            frames.append(rows)
            signs |= written
            limits.check_rows("the set of files", sum(map(len, frames)))
        common_currency(signs, settings)
    except InputError as error:
        message = str(error).replace("'bookings'", "'posted'")
        raise InputError(f"posted: {message}") from None
    if not sum(map(len, frames)):
        raise InputError(f"posted: {location} holds no price: export it again, or see posted_where")
    # Of two rows for one moment, the later one in the files stands.
    frame = pl.concat(frames).unique(["posted_on", *_KEY], keep="last", maintain_order=True)
    absurd = (pl.col("price") / pl.col("price").median().over("room_type")).log(_ABSURD).abs() > 1
    if len(odd := frame.filter(absurd)):
        row = odd.row(0, named=True)
        notes.append(
            f"{len(odd):,} price(s) are far from all others and are left out, such as "
            f"{row['price']:,.2f} in {row['file']}, row {row['row']}"
        )
    frame = frame.filter(~absurd).select("posted_on", *_KEY, "price")
    return PostedFiles(frame, tuple(f"posted: {note}" for note in list(dict.fromkeys(notes))[-10:]))


def _tables(
    location: str, hotel: Hotel, settings: ReadingSettings, warn: _Warn
) -> Iterator[tuple[File, Table]]:
    columns = {str(name): header for name, header in hotel.posted_columns.items()}
    for outer in files_at(location, hotel, warn):
        for file in unpack(outer, warn):
            try:
                tables = read_tables(
                    file,
                    settings,
                    warn,
                    find=lambda name, rows, _: find_prices(name, rows, columns, hotel.posted_where),
                )
            except NoHeader:
                if not (file.found and file.name.lower().endswith(".txt") and len(file.data) < 1e4):
                    raise
                warn(f"{file.name} has no prices, and was not read")
                continue
            yield from ((file, table) for table in tables)


def _rows(
    file: File, table: Table, hotel: Hotel, settings: ReadingSettings, warn: _Warn
) -> tuple[pl.DataFrame, frozenset[str]]:
    """posted_on, night, room_type and price, with the file and row of each; and currency signs."""
    for row, reason in table.broken.items():
        raise InputError(f"{table.name}, row {row}: {reason}")
    cells = _unpivoted(table, _chosen(table, hotel))
    cells = cells.filter(~pl.col("price").str.contains(_NOT_ON_SALE))
    layout = table.layout
    if "price" in layout.positions:  # its header may name the currency
        layout = replace(layout, positions={"rate": layout.positions["price"]})
    money = cells.select(pl.col("^(row|currency)$"), rate="price")
    decimal = table.decimal if table.decimal and _all_numbers(cells["price"]) else None
    prices = (
        read_prices(
            Table(table.name, table.form, layout, money, {}, decimal, table.usual_decimal), settings
        )
        if len(cells)
        else None
    )
    amount = prices.amounts["rate"] if prices else pl.Series([], dtype=pl.Float64)
    _refuse(table, cells, amount.is_null(), "price", "is no price")
    cells = _dated(table, cells.with_columns(price=amount).filter(amount > 0), settings)
    if "posted_on" not in cells.columns:
        _check_one_price(table, cells)
        cells = cells.with_columns(posted_on=pl.lit(_day_of(file, cells, warn), pl.Datetime("us")))
    found = cells.select("posted_on", *_KEY, "price", "row", file=pl.lit(table.name))
    return found, prices.signs if prices else frozenset()


def _all_numbers(text: pl.Series) -> bool:
    return not text.cast(pl.Float64, strict=False).has_nulls()


def _chosen(table: Table, hotel: Hotel) -> pl.DataFrame:
    """The rows that hold this hotel's public price."""
    cells = table.cells.with_columns(
        labels(table.column(name)).alias(name)
        if name == "room_type"
        else tidy(table.cells[name]).alias(name)
        for name in table.cells.columns
        if name != "row"
    )
    if "room_type" not in cells.columns:
        cells = cells.with_columns(room_type=pl.lit(None, pl.String))
    if "night" not in cells.columns:  # a grid names a room type once, over its several rows
        named = pl.col("room_type")
        is_type = named.is_in([x for kind in hotel.room_types for x in (kind.name, *kind.includes)])
        metric = named.str.contains(NOT_A_PRICE + "|^(rate|price)s?$") & ~is_type
        other = pl.any_horizontal(
            metric & named.str.contains(NOT_A_PRICE),
            pl.col(f"^(rate_plan|{LABEL}.*)$").str.contains(NOT_A_PRICE),
        )
        cells = cells.with_columns(
            other=other.fill_null(False), room_type=pl.when(~metric).then(named).forward_fill()
        )
        cells = cells.filter(~pl.col("other"))
    for header, wanted in hotel.posted_where.items():
        if WHERE + header not in cells.columns:
            raise InputError(f"{table.name} has no column {header!r}: correct posted_where")
        if len(cells):
            cells = cells.filter(matches(cells[WHERE + header], wanted))
    picked = {table.layout.positions[WHERE + header] for header in hotel.posted_where}
    for name, noun in (("hotel", "hotels"), ("rate_plan", "rate plans")):
        found = sorted(cells[name].drop_nulls().unique()) if name in cells.columns else []
        at = table.layout.positions.get(name)
        if len(found) > 1 and at not in picked:
            raise InputError(
                f"{table.name} has prices of {len(found)} {noun} ({first_few(found)}): keep one "
                f"with posted_where = {{ {table.layout.header(name)!r} = {shown(found[0])} }}"
            )
    return cells


def _unpivoted(table: Table, cells: pl.DataFrame) -> pl.DataFrame:
    """One row for each cell of a grid, whose header is its night or its room type."""
    grid = {x: table.layout.header(x) for x in cells.columns if x.startswith(CELL)}
    if not grid:
        return cells
    heads = "room_type" if "night" in cells.columns else "night"
    if heads == "room_type":  # a column with no number in it, such as the weekday, holds no prices
        grid = {x: name for x, name in grid.items() if cells[x].str.contains(r"\d").any()} or grid
    rest = [x for x in cells.columns if x != heads and not x.startswith(CELL)]
    cells = cells.select(*rest, *grid).unpivot(index=rest, variable_name=heads, value_name="price")
    return cells.with_columns(pl.col(heads).replace_strict(grid)).sort("row", maintain_order=True)


def _dated(table: Table, cells: pl.DataFrame, settings: ReadingSettings) -> pl.DataFrame:
    """Parse the dates in the one order that fits the file, and spell out ranges of nights."""
    names = [name for name in ("night", "last_night", "posted_on") if name in cells.columns]
    texts = pl.concat(cells[name].alias("text") for name in names).drop_nulls().unique().sort()
    parsed = parse_dates(texts, settings.known_timezone)
    readings = {
        order: cells.select(
            pl.col(names).replace_strict(
                texts, parsed[order], default=None, return_dtype=pl.Datetime("us")
            )
        )
        for order in ORDERS
    }
    times = readings[_order(table, readings, settings.date_order)]
    for name in names:
        optional = cells[name].is_null() & (name == "last_night")
        _refuse(table, cells, times[name].is_null() & ~optional, name, "is no date")
    cells = cells.with_columns(times).with_columns(pl.col("^(last_)?night$").dt.date())
    if "last_night" not in names:
        return cells
    last = pl.col("last_night").fill_null(pl.col("night"))
    odd = ~(last - pl.col("night")).dt.total_days().is_between(0, _LONGEST_RANGE)
    shown_as = cells.with_columns(pl.col("last_night").cast(pl.String))
    _refuse(table, shown_as, cells.select(odd).to_series(), "last_night", "ends no range of nights")
    limits.check_rows(
        table.name, cells.select((last - pl.col("night")).dt.total_days().sum()).item()
    )
    return cells.with_columns(night=pl.date_ranges("night", last)).explode("night")


def _order(table: Table, readings: dict[str, pl.DataFrame], setting: str | None) -> str:
    """The order that reads the most dates; then the one whose nights follow on day by day."""

    def misfit(order: str) -> tuple[int, bool]:
        times = readings[order]
        steps = times["night"].dt.date().unique().sort().diff().dt.total_days()
        return sum(times.null_count().row(0)), not (steps == 1).any()

    fits = {order: misfit(order) for order in ORDERS}
    best = [order for order in ORDERS if fits[order] == min(fits.values())]
    if setting in best:
        return str(setting)
    for rival in best[1:]:
        if not fits[rival][0] and not readings[rival].equals(readings[best[0]]):
            raise InputError(
                f"{table.name}: the dates could be {WORDS[best[0]]} or {WORDS[rival]}, and no row "
                f'settles it: set date_order = "{best[0]}" or "{rival}"'
            )
    return best[0]


def _refuse(table: Table, cells: pl.DataFrame, bad: pl.Series, column: str, fault: str) -> None:
    if bad.any():
        row = cells.filter(bad).row(0, named=True)
        value = "an empty cell" if row[column] is None else shown(row[column])
        raise InputError(
            f"{table.name}, row {row['row']}: {value} for {column} {fault} ({bad.sum():,} such in "
            "all): correct or remove it"
        )


def _check_one_price(table: Table, cells: pl.DataFrame) -> None:
    twice = cells.filter(pl.col("price").n_unique().over(_KEY) > 1).sort(*_KEY, "row")
    if len(twice):
        raise InputError(
            f"{table.name}: rows {twice['row'][0]} and {twice['row'][1]} both price "
            f"{twice['night'][0]}, and no column says which is the later. Keep the public price's "
            "rows with posted_where, or name the day of each change as posted_on in posted_columns"
        )


def _day_of(file: File, cells: pl.DataFrame, warn: _Warn) -> datetime | None:
    """The day of a snapshot: from its name or folder, else the eve of its first night."""
    for part in (PurePosixPath(file.name).name, file.name):
        if found := _DATED_NAME.search(part):
            with suppress(ValueError):
                return datetime(int(found[1]), int(found[2]), int(found[3]))
    first = cells["night"].min()
    if not isinstance(first, date):
        return None
    eve = first - timedelta(1)
    warn(
        f"{file.name} does not say when its prices were posted, so they are taken to hold from "
        f"{eve}. Keep each download, with its day in its name, as in rates-{eve}.csv"
    )
    return datetime(eve.year, eve.month, eve.day)
