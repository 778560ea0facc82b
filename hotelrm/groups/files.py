"""Read the files that ``blocks`` names: plain lists, dated snapshots, or OPERA's report."""

from dataclasses import dataclass
from datetime import timedelta

import polars as pl

from hotelrm import companion
from hotelrm.bookings.files import limits
from hotelrm.bookings.files.cells import Cells, codes, first_few, whole_numbers
from hotelrm.bookings.files.sources import File
from hotelrm.bookings.files.table import Table
from hotelrm.bookings.meaning.layout import Layout
from hotelrm.bookings.meaning.money import common_currency
from hotelrm.bookings.meaning.vocabulary import TOTALS, key
from hotelrm.companion import Rows, Warn, refuse
from hotelrm.groups import opera
from hotelrm.groups.columns import SCHEMA, conform, empty_snapshot
from hotelrm.groups.layouts import STATUS_WORDS, find_blocks
from hotelrm.settings.business import Groups
from hotelrm.settings.hotel import Hotel
from hotelrm.settings.reading import ReadingSettings


def read_blocks(location: str, hotel: Hotel, warn: Warn) -> pl.DataFrame:
    """The blocks in the files at ``location``, as a frame for ``hotelrm.plan``."""
    reader = _Reader(hotel.groups, companion.shared_settings(hotel), warn)
    frames, signs = [], set[str]()
    with companion.about("blocks"):
        for file, tables in companion.tables_at(location, reader.settings, warn, reader.find):
            day = companion.day_in_name(file)
            if any(opera.is_report(x) and x.broken for x in tables):
                tables = reader.with_long_rows(file)
            for table in tables:
                rows, written = reader.rows(table)
                signs |= written
                rows = rows.with_columns(pl.col("known_on").fill_null(pl.lit(day, pl.Date)))
                rows = empty_snapshot(day) if day and rows.is_empty() else rows
                frames.append(rows.with_columns(saved=file.saved, file=pl.lit(table.name)))
            limits.check_rows("the set of files", sum(map(len, frames)))
        common_currency(signs, reader.settings)
    return _newest_file_stands(pl.concat(frames), warn) if frames else SCHEMA.to_frame()


@dataclass(frozen=True)
class _Reader:
    groups: Groups
    settings: ReadingSettings
    warn: Warn

    def find(self, name: str, rows: Rows) -> tuple[int, Layout]:
        return find_blocks(name, rows, self.groups)

    def with_long_rows(self, file: File) -> list[Table]:
        def find(name: str, rows: Rows) -> tuple[int, Layout]:
            index, layout = self.find(name, rows)
            return index, opera.widened(layout)

        return companion.tables_in(file, self.settings, self.warn, find)

    def rows(self, table: Table) -> tuple[pl.DataFrame, frozenset[str]]:
        """One table in the block columns, and the currency signs in it."""
        companion.check_whole(table)
        is_report = opera.is_report(table)
        table = opera.aligned(table) if is_report else table
        cells = _without_totals(table, companion.chosen_rows(table, self.groups.where))
        if is_report:
            cells = self._of_a_block(table, cells)
        if cells.is_empty():
            return SCHEMA.to_frame(), frozenset()
        refuse(table, cells, cells["block_id"].is_null(), "block_id", "names no block")
        cells = self._once(table, cells)
        parsed = [
            codes(cells[x]).alias(x) for x in ("block_id", "room_type", "segment") if x in cells
        ]
        parsed += [_count(table, cells, x) for x in ("rooms", "picked_up") if x in cells]
        parsed += [_share(table, cells, x) for x in ("wash", "chance") if x in cells]
        if "status" in cells:
            parsed.append(self._statuses(table, cells, lenient=is_report))
        signs = frozenset[str]()
        if "rate" in cells:
            rate, signs = companion.amounts(table, cells, "rate", self.settings)
            parsed.append(rate)
        return conform(self._nights(table, cells.with_columns(parsed))), signs

    def _of_a_block(self, table: Table, cells: pl.DataFrame) -> pl.DataFrame:
        stray = cells.filter(pl.col("block_id").is_null())
        if len(stray):
            self.warn(
                f"{table.name}: {len(stray):,} row(s) have rooms but no block and are left out, "
                f"such as row {stray['row'][0]}"
            )
        return cells.drop_nulls("block_id")

    def _once(self, table: Table, cells: pl.DataFrame) -> pl.DataFrame:
        first = cells.drop("row").select(pl.struct(pl.all()).is_first_distinct()).to_series()
        if not first.all():
            self.warn(
                f"{table.name}: {(~first).sum():,} row(s) repeat an earlier one and count once, "
                f"such as row {cells.filter(~first)['row'][0]}. If they are other rooms, give "
                "their room_type"
            )
        return cells.filter(first)

    def _statuses(self, table: Table, cells: pl.DataFrame, *, lenient: bool) -> pl.Series:
        """Each hotel makes up its own codes in OPERA, so an unknown one is no error there."""
        words = STATUS_WORDS | {key(word): x for word, x in self.groups.statuses.items()}
        labels = codes(cells["status"])
        found = {x: words.get(key(x)) for x in labels.drop_nulls().unique().sort()}
        if unknown := [x for x, status in found.items() if status is None]:
            remedy = f'statuses = {{ "{unknown[0][:20]}" = "definite" }} under [hotel.groups]'
            if not lenient:
                bad = labels.is_in(unknown).fill_null(False)
                refuse(table, cells, bad, "status", f"is not known, and needs {remedy}")
            self.warn(
                f"{table.name}: blocks with the status {first_few(unknown)} count as tentative. "
                f"Give its meaning, as in {remedy}"
            )
        found = {x: status or "tentative" for x, status in found.items()}
        return labels.replace_strict(found, default=None, return_dtype=pl.String).alias("status")

    def _nights(self, table: Table, cells: pl.DataFrame) -> pl.DataFrame:
        required = [x for x in ("night", "known_on") if x in cells]
        optional = ("last_night", "departure", "cutoff")
        cells = companion.dated(table, cells, self.settings, required, optional)
        if "departure" in cells and "last_night" not in cells:
            cells = cells.with_columns(last_night=pl.col("departure") - timedelta(1))
        return companion.each_night(table, cells)


def _without_totals(table: Table, cells: pl.DataFrame) -> pl.DataFrame:
    """Leave out lines of totals, headers that each page repeats, and notes below the table."""
    labels = pl.concat([cells["block_id"], cells["night"]]).drop_nulls().unique()
    totals = [x for x in labels if {key(x), key(x.split()[0]), key(x.split()[-1])} & TOTALS]
    block, night = pl.col("block_id"), pl.col("night")
    is_total = night.is_in(totals) | (block.is_in(totals) & night.is_null())
    is_total |= block.is_in([x for x in totals if key(x) in TOTALS])
    is_note = pl.col("rooms").is_null() & (night.is_null() | block.is_null())
    is_header = night == table.layout.header("night")
    return cells.filter(~(is_total | is_note | is_header).fill_null(False))


def _count(table: Table, cells: pl.DataFrame, column: str) -> pl.Series:
    counts = whole_numbers(Cells.of(cells[column]))
    bad = (counts < 0).fill_null(column == "rooms")
    refuse(table, cells, bad, column, "is no whole number of rooms")
    # In a column of pickup, an empty cell is none so far.
    return (counts.fill_null(0) if counts.count() else counts).alias(column)


def _share(table: Table, cells: pl.DataFrame, column: str) -> pl.Series:
    """0.2 or 20%; and 20 where the header says per cent."""
    text = cells[column]
    number = text.str.replace(r" ?%$", "").str.replace(",", ".").cast(pl.Float64, strict=False)
    header = table.layout.header(column).lower()
    # A spreadsheet stores a cell that shows 20% as 0.2, whatever its header says.
    in_per_cent = any(x in header for x in ("%", "percent", "pct")) and bool((number > 1).any())
    share = number / (1 + 99 * (text.str.ends_with("%") | in_per_cent).cast(pl.Int64))
    bad = text.is_not_null() & ~share.is_between(0, 1).fill_null(False)
    refuse(table, cells, bad, column, "is no share such as 0.2 or 20%")
    return share.alias(column)


def _newest_file_stands(frame: pl.DataFrame, warn: Warn) -> pl.DataFrame:
    """A block's night that two files of one day both list counts once."""
    newest = pl.col("file").sort_by("saved", "file").last().over("known_on", "block_id", "night")
    frame = frame.with_columns(newest=newest)
    if len(older := frame.filter(pl.col("file") != pl.col("newest"))):
        warn(
            f"{older['file'][0]} and {older['newest'][0]} list the same nights of a block, and the "
            "one saved last stands. Put each download's day in its name, as in "
            "blocks-2026-05-15.csv"
        )
    return frame.filter(pl.col("file") == pl.col("newest")).select(SCHEMA.names())
