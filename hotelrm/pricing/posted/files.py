"""Read the prices that a hotel has posted: a log of changes, dated snapshots, or grids."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import partial

import polars as pl

from hotelrm import companion
from hotelrm.bookings.exports import files_at
from hotelrm.bookings.files import limits
from hotelrm.bookings.files.cells import first_few, labels, matches, shown, tidy
from hotelrm.bookings.files.sources import File, unpack
from hotelrm.bookings.files.table import Table
from hotelrm.bookings.meaning.layout import WHERE, NoHeader
from hotelrm.bookings.meaning.money import common_currency
from hotelrm.companion import Warn
from hotelrm.errors import InputError
from hotelrm.market.files import own_prices
from hotelrm.pricing.posted.grids import price_rows, public_ones
from hotelrm.pricing.posted.layouts import CELL, NOT_A_PRICE, find_prices
from hotelrm.settings.hotel import Hotel
from hotelrm.settings.system import pulled_prices

# Prices, and the currency signs that they were written with.
_Found = tuple[pl.DataFrame, frozenset[str]]
_NOT_ON_SALE = (
    r"(?i)^(x|na|closed?|stop.?sell|sold(.?out)?|full|(un|not )available|blocked|ferm[eé]|complet"
    r"|geschlossen|cerrado|chiuso|fechado)$"
)
_ABSURD = 20  # times the median price, or that part of it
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
    frames, signs = [], set[str]()
    with companion.about("posted"):
        for outer in files_at(location, hotel, notes.append):
            for file in unpack(outer, notes.append):
                for rows, written in _prices_in(file, hotel, notes.append):
                    frames.append(rows)
                    signs |= written
                limits.check_rows("the set of files", sum(map(len, frames)))
        common_currency(signs, companion.shared_settings(hotel))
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


def _prices_in(file: File, hotel: Hotel, warn: Warn) -> Iterator[_Found]:
    may_be_shop = hotel.posted_columns.keys() <= {"price"}
    if may_be_shop and (own := own_prices(file, hotel, warn)) is not None:
        yield own, frozenset()
        return
    columns = {str(name): header for name, header in hotel.posted_columns.items()}
    find = partial(find_prices, columns=columns, where=hotel.posted_where)
    notes: list[str] = []
    try:
        tables = companion.tables_in(file, companion.shared_settings(hotel), notes.append, find)
    except NoHeader:
        if not (file.found and file.name.lower().endswith(".txt") and len(file.data) < 1e4):
            raise
        warn(f"{file.name} has no prices, and was not read")
        return
    for note in (x for x in notes if "sheets with bookings" not in x):
        warn(note)
    sheets = {name: _rows(file, x, hotel, warn) for name, x in _sheets(file, tables, hotel).items()}
    if len(sheets) > 1 and not any("posted_on" in x.cells.columns for x in tables):
        sheets = _without_rivals(file, sheets, hotel, warn)
    yield from sheets.values()


def _sheets(file: File, tables: list[Table], hotel: Hotel) -> dict[str, Table]:
    """The tables that may hold prices, by the name of their sheet."""
    sheets = {x.form.partition(", sheet ")[2] or x.form: x for x in tables}
    wanted = hotel.posted_where.get("sheet")
    if wanted and WHERE + "sheet" not in tables[0].cells.columns:
        kept = pl.Series(list(sheets)).filter(matches(pl.Series(list(sheets)), wanted))
        if kept.is_empty():
            raise InputError(
                f"{file.name} has prices only in the sheet(s) {first_few(list(sheets))}: correct "
                "posted_where"
            )
        return {name: sheets[name] for name in kept}
    # Beside a sheet that has the columns which the settings name, the others hold something else.
    named = {x: y for x, y in sheets.items() if set(hotel.posted_columns) <= set(y.cells.columns)}
    sheets = named or sheets
    return {x: y for x, y in sheets.items() if not re.search(NOT_A_PRICE, x)} or sheets


def _without_rivals(
    file: File, sheets: dict[str, _Found], hotel: Hotel, warn: Warn
) -> dict[str, _Found]:
    """Sheets may hold other months or room types. Where they price the same nights, one stands."""
    types = {x for kind in hotel.room_types for x in (kind.name, *kind.includes)}
    for name in types & sheets.keys():
        rows, signs = sheets[name]
        sheets[name] = rows.with_columns(pl.col("room_type").fill_null(name)), signs
    for names in (list(sheets), public_ones(list(sheets))):
        if names and _priced_twice(pl.concat(sheets[x][0] for x in names)).is_empty():
            if len(names) < len(sheets):
                warn(f"{file.name}: of its sheets of prices, only {first_few(names)} was read")
            return {x: sheets[x] for x in names}
    raise InputError(
        f"{file.name} prices the same nights in several sheets ({first_few(list(sheets))}): keep "
        'the public one with posted_where = { sheet = "Its name" }'
    )


def _rows(file: File, table: Table, hotel: Hotel, warn: Warn) -> _Found:
    """posted_on, night, room_type and price, with the file and row of each."""
    companion.check_whole(table)
    settings = companion.shared_settings(hotel)
    cells = _unpivoted(table, _chosen(table, hotel, warn))
    cells = cells.filter(~pl.col("price").str.contains(_NOT_ON_SALE))
    amount, signs = companion.amounts(table, cells, "price", settings)
    cells = cells.with_columns(price=amount).filter(amount > 0)
    cells = companion.dated(table, cells, settings, ["night", "posted_on"], ["last_night"])
    cells = companion.each_night(table, cells)
    if "posted_on" not in cells.columns:
        if len(twice := _priced_twice(cells)):
            raise InputError(
                f"{table.name}: rows {twice['row'][0]} and {twice['row'][1]} both price "
                f"{twice['night'][0]}, and no column says which is the later. Keep the public "
                "price's rows with posted_where, or name the day of each change as posted_on in "
                "posted_columns"
            )
        cells = cells.with_columns(posted_on=pl.lit(_day_of(file, cells, warn), pl.Datetime("us")))
    return cells.select("posted_on", *_KEY, "price", "row", file=pl.lit(table.name)), signs


def _chosen(table: Table, hotel: Hotel, warn: Warn) -> pl.DataFrame:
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
    is_grid = "night" not in cells.columns
    if is_grid:
        cells = price_rows(table, cells, hotel, warn)
    for header, wanted in hotel.posted_where.items():
        if WHERE + header in cells.columns:
            cells = cells.filter(matches(cells[WHERE + header], wanted)) if len(cells) else cells
        elif not is_grid and header != "sheet":
            raise InputError(f"{table.name} has no column {header!r}: correct posted_where")
    picked = {table.layout.positions.get(WHERE + header) for header in hotel.posted_where}
    if is_grid and picked <= {None}:
        picked.add(table.layout.positions.get("rate_plan"))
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


def _priced_twice(cells: pl.DataFrame) -> pl.DataFrame:
    return cells.filter(pl.col("price").n_unique().over(_KEY) > 1).sort(*_KEY, "row")


def _day_of(file: File, cells: pl.DataFrame, warn: Warn) -> datetime | None:
    """The day of a snapshot: from its name or folder, else the eve of its first night."""
    if day := companion.day_in_name(file):
        return datetime.combine(day, time())
    first = cells["night"].min()
    if not isinstance(first, date):
        return None
    eve = first - timedelta(1)
    warn(
        f"{file.name} does not say when its prices were posted, so they are taken to hold from "
        f"{eve}. Keep each download, with its day in its name, as in rates-{eve}.csv"
    )
    return datetime.combine(eve, time())
