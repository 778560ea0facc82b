"""The steps for reading a file that comes beside the bookings: blocks, prices, a budget.

Such a file is small, and every row of it counts. So a cell that cannot be read is an error, where
a booking would be set aside.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import date
from pathlib import PurePosixPath

import polars as pl

from hotelrm.bookings.columns import converted
from hotelrm.bookings.exports import files_at
from hotelrm.bookings.files import limits
from hotelrm.bookings.files.cells import matches, shown, tidy
from hotelrm.bookings.files.formats import read_tables
from hotelrm.bookings.files.sources import File, unpack
from hotelrm.bookings.files.table import Table
from hotelrm.bookings.meaning.date_order import WORDS
from hotelrm.bookings.meaning.dates import ORDERS, parse_dates
from hotelrm.bookings.meaning.layout import HEADER_WITHIN, WHERE, Layout, NoHeader
from hotelrm.bookings.meaning.money import read_prices
from hotelrm.bookings.meaning.vocabulary import key
from hotelrm.errors import InputError
from hotelrm.settings.reading import ReadingSettings

Warn = Callable[[str], None]
Rows = Iterable[Sequence[str | None]]
# Given a table's name and top rows, the header's index and its layout. It raises NoHeader.
Find = Callable[[str, Rows], tuple[int, Layout]]

_DATED_NAME = re.compile(r"(?<!\d)(20\d\d)[-_./]?([01]\d)[-_./]?([0-3]\d)(?:(?!\d)|(?=\d{4}))")
_LONGEST_RANGE = 1_100  # nights in one row


@contextmanager
def about(setting: str) -> Iterator[None]:
    """Make an error name the setting whose files were being read."""
    try:
        yield
    except InputError as error:
        message = str(error).replace("'bookings'", repr(setting))
        raise InputError(f"{setting}: {message}") from None


def shared_settings(hotel: ReadingSettings) -> ReadingSettings:
    """What holds for all of a hotel's files. The sheet and the columns are the bookings' alone."""
    shared = {"timezone", "currency", "exchange_rates", "date_order", "decimal"}
    return ReadingSettings(**hotel.model_dump(include=shared & hotel.model_fields_set))


def tables_in(file: File, settings: ReadingSettings, warn: Warn, find: Find) -> list[Table]:
    """The tables of one file whose header ``find`` knows."""
    return read_tables(file, settings, warn, find=lambda name, rows, _: find(name, rows))


def tables_at(
    location: str, settings: ReadingSettings, warn: Warn, find: Find
) -> Iterator[tuple[File, list[Table]]]:
    """Each file at a path or a URL, with its tables. A note that lies among them is passed over."""
    for outer in files_at(location, settings, warn):
        for file in unpack(outer, warn):
            try:
                yield file, tables_in(file, settings, warn, find)
            except NoHeader as failure:
                is_note = file.name.lower().endswith(".txt") and len(file.data) < 10_000
                if failure.known > 1 or not (file.found and is_note):
                    raise
                warn(f"{file.name} has none of the columns, and was not read")


def header_rows(rows: Rows, least: int = 2) -> Iterator[tuple[int, tuple[str, ...]]]:
    """The top rows that have at ``least`` so many filled cells, each with its index."""
    for index, row in zip(range(HEADER_WITHIN), rows, strict=False):
        headers = tuple(" ".join((cell or "").split()) for cell in row)
        if sum(map(bool, headers)) >= least:
            yield index, headers


def where_columns(headers: Sequence[str], where: Iterable[str]) -> dict[str, int]:
    """The positions of the columns that a ``where`` setting names."""
    keys = [key(header) for header in headers]
    return {WHERE + x: keys.index(key(x)) for x in where if key(x) in keys}


def chosen_rows(table: Table, where: Mapping[str, str | tuple[str, ...]]) -> pl.DataFrame:
    """The table's tidied cells, in the rows that ``where`` keeps."""
    cells = table.cells
    for header, wanted in where.items():
        if WHERE + header not in cells.columns:
            raise InputError(f"{table.name} has no column {header!r}: correct 'where'")
        if len(cells):
            cells = cells.filter(matches(cells[WHERE + header], wanted))
    if len(table.cells) and not len(cells):
        raise InputError(f"{table.name} has no row with {dict(where)}: correct 'where'")
    return cells.with_columns(tidy(x).alias(x.name) for x in cells.drop("row"))


def named(
    headers: Sequence[str], known: Mapping[str, str], chosen: Mapping[str, str]
) -> dict[str, int]:
    """The position of each column: by the header that is ``chosen``, else by one that is known.

    ``known`` lists each column's headers with commas, the most telling first.
    """
    # 'Price (EUR)' is a price.
    bare = [
        key(re.sub(r"\s*[(\[].*[)\]]$" + "|[ _][A-Z]{3}$" * (x != x.upper()), "", x))
        for x in headers
    ]
    exact = [key(header) for header in headers]
    found = {name: exact.index(key(x)) for name, x in chosen.items() if x and key(x) in exact}
    for name, listed in known.items():
        spellings = () if name in chosen else map(key, listed.split(", "))
        places = (keys.index(x) for x in spellings for keys in (exact, bare) if x in keys)
        if (at := next((at for at in places if at not in found.values()), None)) is not None:
            found[name] = at
    return found


def check_whole(table: Table) -> None:
    """Refuse a table with a row that could not be split into cells."""
    for row, reason in table.broken.items():
        raise InputError(f"{table.name}, row {row}: {reason}")


def refuse(table: Table, cells: pl.DataFrame, bad: pl.Series, column: str, fault: str) -> None:
    """Raise for the first of the ``bad`` rows, if there is one."""
    if bad.any():
        row = cells.filter(bad).row(0, named=True)
        value = "an empty cell" if row[column] is None else shown(str(row[column]))
        raise InputError(
            f"{table.name}, row {row['row']}: {value} for {column} {fault} ({bad.sum():,} such in "
            "all): correct or remove it"
        )


def amounts(
    table: Table, cells: pl.DataFrame, column: str, settings: ReadingSettings
) -> tuple[pl.Series, frozenset[str]]:
    """A column as money in the hotel's currency, null where it is empty; and its currency signs."""
    text = cells[column]
    if not text.count():
        return text.cast(pl.Float64), frozenset()
    at = table.layout.positions.get(column)  # its header may name the currency
    layout = replace(table.layout, positions={} if at is None else {"rate": at})
    typed = text.cast(pl.Float64, strict=False).count() == text.count()
    money = cells.select(pl.col("^(row|currency)$"), rate=column)
    decimal = table.decimal if typed else None
    try:
        prices = read_prices(
            Table(table.name, table.form, layout, money, {}, decimal, table.usual_decimal), settings
        )
    except InputError as error:
        if "[hotel.columns]" in str(error):  # that setting is for the bookings
            words = text.is_not_null() & text.cast(pl.Float64, strict=False).is_null()
            refuse(table, cells, words, column, "is no price")
        raise
    amount = prices.amounts["rate"].alias(column)
    refuse(table, cells, amount.is_null() & text.is_not_null(), column, "is no price")
    return amount, prices.signs


def dated(
    table: Table,
    cells: pl.DataFrame,
    settings: ReadingSettings,
    required: Sequence[str],
    optional: Sequence[str] = (),
) -> pl.DataFrame:
    """Parse these columns as times, in the one order that fits the file. Absent ones stay absent.

    The first of ``required`` holds the nights.
    """
    names = [name for name in (*required, *optional) if name in cells.columns]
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
    times = readings[_order(table, readings, names[0], settings.date_order)]
    given = texts.filter(parsed["given"]).implode()
    for name in names:
        needed = cells[name].is_in(given).fill_null(False) | (name in required)
        refuse(table, cells, times[name].is_null() & needed, name, "is no date")
    return cells.with_columns(times)


def _order(table: Table, readings: dict[str, pl.DataFrame], night: str, setting: str | None) -> str:
    """The order that reads the most dates; then the one whose nights follow on day by day."""

    def misfit(order: str) -> tuple[int, bool]:
        times = readings[order]
        steps = times[night].dt.date().unique().sort().diff().dt.total_days()
        return sum(times.null_count().row(0)), not (steps == 1).any()

    fits = {order: misfit(order) for order in ORDERS}
    best = [order for order in ORDERS if fits[order] == min(fits.values())]
    if setting in best:
        return str(setting)
    for rival in best[1:]:
        if readings[rival][night].count() == len(readings[rival]) and not readings[rival].equals(
            readings[best[0]]
        ):
            raise InputError(
                f"{table.name}: the dates could be {WORDS[best[0]]} or {WORDS[rival]}, and no row "
                f'settles it: set date_order = "{best[0]}" or "{rival}"'
            )
    return best[0]


def each_night(table: Table, cells: pl.DataFrame) -> pl.DataFrame:
    """Make ``night`` a date, with a row for each night up to ``last_night`` where there is one."""
    cells = cells.with_columns(pl.col("^(last_)?night$").dt.date())
    if "last_night" not in cells.columns:
        return cells
    last = pl.col("last_night").fill_null(pl.col("night"))
    days = cells.select((last - pl.col("night")).dt.total_days()).to_series()
    odd = ~days.is_between(0, _LONGEST_RANGE)
    refuse(table, cells, odd, "last_night", "ends no range of nights")
    limits.check_rows(table.name, int(days.sum()))
    return cells.with_columns(night=pl.date_ranges("night", last)).explode("night")


def day_in_name(file: File) -> date | None:
    """The day that a file's name or folder gives, as in rates-2026-05-15.csv."""
    for part in (PurePosixPath(file.name).name, file.name):
        if found := _DATED_NAME.search(part):
            with suppress(ValueError):
                return date(int(found[1]), int(found[2]), int(found[3]))
    return None


def typed_frame(
    name: str, frame: pl.DataFrame, schema: pl.Schema, required: Sequence[str]
) -> pl.DataFrame:
    """A frame that was given in Python, in the schema's types. An absent column is null."""
    needs = ", ".join(required)
    if not isinstance(frame, pl.DataFrame):
        raise InputError(f"{name} must be a polars.DataFrame with {needs}")
    if missing := [column for column in required if column not in frame.columns]:
        raise InputError(f"{name} has no column {missing[0]!r}: it needs {needs}")
    frame = frame.with_columns(pl.lit(None).alias(x) for x in schema if x not in frame.columns)
    columns = []
    for column, dtype in schema.items():
        given = frame[column].fill_nan(None) if frame[column].dtype.is_float() else frame[column]
        if (typed := converted(given, dtype)) is None:
            raise InputError(
                f"column {column!r} of {name} holds {given.dtype} that is not a {dtype}: convert it"
            )
        columns.append(typed)
    return pl.DataFrame(columns)
