"""Read the files that ``competitors`` names: plain tables, or a rate shopper's workbooks."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import partial

import polars as pl

from hotelrm import companion
from hotelrm.bookings.files import limits
from hotelrm.bookings.files.cells import codes, first_few
from hotelrm.bookings.files.sources import File
from hotelrm.bookings.files.table import Table
from hotelrm.bookings.meaning.layout import NoHeader
from hotelrm.bookings.meaning.money import common_currency
from hotelrm.bookings.meaning.vocabulary import CURRENCIES, TOTALS, key
from hotelrm.companion import Warn, refuse
from hotelrm.errors import InputError
from hotelrm.market.known import is_own
from hotelrm.market.layouts import CELL, RATES_SHEET, find_shop, is_shoppers, meaning
from hotelrm.settings.hotel import Hotel

_COLUMNS = ("night", "competitor", "price", "shopped_on", "status", "own")
_STAMP = re.compile(r"(?<![\d./-])(\d\d?)[/.](\d\d?)\.?(?:[/.](20\d\d))?,? (\d\d?)[:h](\d\d)")
_ISO_STAMP = re.compile(r"(20\d\d)-(\d\d)-(\d\d)[ T](\d\d):(\d\d)")
_NO_NIGHT = r"(?i)^(0(\.0)?|1899-12-3[01].*|00:00(:00)?)$"  # pads a workbook below its last night


def read_competitors(location: str, hotel: Hotel, warn: Warn) -> pl.DataFrame:
    """The shops in the files at ``location``, as a frame for ``hotelrm.plan``."""
    settings, find = companion.shared_settings(hotel), partial(find_shop, settings=hotel.market)
    frames, signs = [], set[str]()
    with companion.about("competitors"):
        for file, tables in companion.tables_at(location, settings, _of_files(warn), find):
            for table in _of_prices(tables):
                rows, written = _rows(file, table, hotel, warn)
                frames.append(rows.select(*_COLUMNS, file=pl.lit(file.name)))
                signs |= written
            limits.check_rows("the set of files", sum(map(len, frames)))
        common_currency(signs, settings)
        if not sum(map(len, frames)):
            raise InputError(f"{location} holds no price: export it again")
    frame = pl.concat(frames)
    rivals = pl.col("file").n_unique().over("night", "competitor", "shopped_on")
    if len(frames) > 1 and len(twice := frame.filter(rivals > 1)):
        warn(
            f"{first_few(twice['file'].unique().sort().to_list())} were shopped at one time, and "
            "the lowest price stands. Keep one channel, length of stay and number of guests"
        )
    return frame.drop("file")


def own_prices(file: File, hotel: Hotel, warn: Warn) -> pl.DataFrame | None:
    """The hotel's own column of a rate shop, as posted prices. None if the file is no rate shop."""
    settings, find = companion.shared_settings(hotel), partial(find_shop, settings=hotel.market)
    try:
        tables = _of_prices(companion.tables_in(file, settings, lambda _: None, find))
    except NoHeader:
        return None
    table, own = tables[0], hotel.market.own
    headers = {key(header) for header in table.layout.headers}
    if not (
        is_shoppers(table.layout.headers) or headers & {"competitor", key(own or "competitor")}
    ):
        return None
    rows = pl.concat(_rows(file, x, hotel, warn)[0] for x in tables).filter("own")
    if rows.is_empty():
        raise InputError(
            f"{file.name} is a rate shop: give this hotel's name in it as own under [hotel.market]"
        )
    return rows.drop_nulls("price").select(
        pl.col("shopped_on").alias("posted_on"),
        "night",
        pl.lit(None, pl.String).alias("room_type"),
        "price",
        "row",
        file=pl.lit(file.name),
    )


def _of_files(warn: Warn) -> Warn:
    """A workbook's other sheets are expected, so what the reader says of them is left out."""
    return lambda note: None if "sheet" in note.partition(":")[2] else warn(note)


def _of_prices(tables: list[Table]) -> list[Table]:
    """A shopper repeats its sheet of rates with the changes since earlier days."""
    shoppers = [x for x in tables if is_shoppers(x.layout.headers)]
    return [x for x in tables if RATES_SHEET.search(x.form)] or shoppers[:1] or tables


def _rows(
    file: File, table: Table, hotel: Hotel, warn: Warn
) -> tuple[pl.DataFrame, frozenset[str]]:
    """One table with a row for each night and hotel, and the currency signs in it."""
    companion.check_whole(table)
    settings = companion.shared_settings(hotel)
    cells = _unpivoted(table, companion.chosen_rows(table, hotel.market.where))
    night = pl.col("night")
    is_note = ~night.str.contains(r"\d").fill_null(False) & (pl.col("price").fill_null("0") == "0")
    is_extra = night.str.contains(_NO_NIGHT) | night.str.to_lowercase().is_in(list(TOTALS))
    is_header = night == table.layout.header("night")
    cells = cells.filter(~(is_note | is_extra | is_header).fill_null(False))
    refuse(table, cells, cells["competitor"].is_null(), "competitor", "names no hotel")
    cells = _with_own(table, cells.with_columns(codes(cells["competitor"])), hotel)
    required = [x for x in ("night", "shopped_on") if x in cells]
    cells = companion.each_night(table, companion.dated(table, cells, settings, required))
    if "shopped_on" not in cells:
        day = _time_of(file, table, cells["night"].min(), warn) if len(cells) else None
        cells = cells.with_columns(shopped_on=pl.lit(day, pl.Datetime("us")))
    cells = _without_words(table, cells, warn)
    amount, signs = companion.amounts(table, cells, "price", settings)
    if len(cells) and not amount.count() and (cells["status"] == "no_price").all():
        raise InputError(f"{table.name} holds no price: export it again")
    price = pl.when(amount > 0).then(amount)
    status = pl.when(amount > 0).then(pl.lit("priced")).otherwise("status")
    return cells.with_columns(price=price, status=status).select(*_COLUMNS, "row"), signs


def _without_words(table: Table, cells: pl.DataFrame, warn: Warn) -> pl.DataFrame:
    """Move the words out of ``price``, and what they mean into ``status``."""
    is_word = _words(cells["price"])
    cells = cells.with_columns(word=pl.when(is_word).then("price"))
    said = meaning(pl.col("word"))
    if len(unknown := cells.filter(is_word & said.is_null())):
        words = unknown["word"].unique(maintain_order=True).to_list()
        warn(f"{table.name}: {first_few(words)} counts as no price, as in row {unknown['row'][0]}")
    return cells.with_columns(
        status=pl.coalesce(said, meaning(pl.col("^status$")), pl.lit("no_price")),
        price=pl.when(~is_word).then("price"),
    )


def _words(text: pl.Series) -> pl.Series:
    """Which cells hold a word. 'LOS2' and '1 guest only' do; 'EUR 120' and '12O' do not."""
    letters = text.str.replace_all(r"[\d\s.,'’+-]", "").str.to_uppercase()
    is_money = letters.is_in([sign.replace(".", "") for sign in CURRENCIES])
    return (~text.str.contains(r"\d") | (letters.str.len_chars() > 1) & ~is_money).fill_null(False)


def _unpivoted(table: Table, cells: pl.DataFrame) -> pl.DataFrame:
    """One row for each cell of a grid, whose header is its hotel or its night."""
    grid = {x: table.layout.header(x) for x in cells.columns if x.startswith(CELL)}
    if not grid:
        return cells
    heads = "competitor" if "night" in cells else "night"
    rest = [x for x in cells.columns if x not in grid]
    cells = cells.unpivot(index=rest, variable_name=heads, value_name="price")
    return cells.with_columns(pl.col(heads).replace_strict(grid)).sort("row", maintain_order=True)


def _with_own(table: Table, cells: pl.DataFrame, hotel: Hotel) -> pl.DataFrame:
    names = cells["competitor"].unique(maintain_order=True).to_list()
    own = [x for x in names if is_own(x, hotel)]
    if names and not own and is_shoppers(table.layout.headers):
        if hotel.market.own:
            raise InputError(
                f"{table.name} has no hotel {hotel.market.own!r}, only {first_few(names)}: "
                "correct own under [hotel.market]"
            )
        own = names[:1]
    return cells.with_columns(own=pl.col("competitor").is_in(own))


def _time_of(file: File, table: Table, first: object, warn: Warn) -> datetime:
    """The time of a shop: above its header, or in its name, else the eve of its first night."""
    assert isinstance(first, date)
    above, in_name = table.layout.name, companion.day_in_name(file)
    spellings = _ISO_STAMP.findall(above)
    for a, b, year, *clock in _STAMP.findall(above):
        # The stamp has no year, and no sign of its order. A shop starts on or near its own day.
        years = [int(year)] if year else [first.year - 1, first.year, first.year + 1]
        spellings += [(y, m, d, *clock) for y in years for d, m in ((a, b), (b, a))]
    times = []
    for spelling in spellings:
        year, month, day, hour, minute = map(int, spelling)
        with suppress(ValueError):
            times.append(datetime(year, month, day, hour, minute))
    if times:
        return min(times, key=lambda moment: abs(moment.date() - (in_name or first)))
    if in_name:
        return datetime.combine(in_name, time())
    eve = first - timedelta(1)
    warn(
        f"{file.name} does not say when it was shopped, so it is taken to be from {eve}. Add a "
        f"shopped_on column, or put the day in its name, as in shop-{eve}.csv"
    )
    return datetime.combine(eve, time())
