"""A hotel's exports to checked bookings, with an account of every row."""

import hashlib
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import polars as pl
from pydantic import ValidationError

from hotelrm.bookings.columns import SCHEMA
from hotelrm.bookings.files import limits, remote
from hotelrm.bookings.files.cells import first_few, shown
from hotelrm.bookings.files.formats import read_tables
from hotelrm.bookings.files.sources import File, local_files, unpack
from hotelrm.bookings.meaning.layout import WHERE, NoHeader
from hotelrm.bookings.meaning.money import common_currency
from hotelrm.bookings.questions import SeveralHotels as SeveralHotels
from hotelrm.bookings.stays.merge import join_nights, with_rates
from hotelrm.bookings.stays.overlap import merge_exports
from hotelrm.bookings.stays.rejects import roomless
from hotelrm.bookings.stays.repair import repair
from hotelrm.bookings.stays.repeats import drop_repeats
from hotelrm.bookings.stays.rooms import split_room_types
from hotelrm.bookings.stays.rows import Export, Source, read_rows
from hotelrm.errors import InputError
from hotelrm.settings.reading import DATABASE_SCHEMES, ReadingSettings

_MOST_WARNINGS = 30
# Rarer repairs are only counted: a warning that stands every night is no longer read.
_NOTABLE_REPAIRS = 0.001


@dataclass(frozen=True)
class Reading:
    """The bookings, and what became of every row.

    In ``counts``, read = used + merged + rejected + filtered, and the repaired are among the used.
    """

    bookings: pl.DataFrame
    rejects: pl.DataFrame
    counts: dict[str, int]
    repairs: dict[str, int]
    warnings: tuple[str, ...]
    currency: str | None
    sources: tuple[Source, ...]

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the bookings, whatever the form and order of their rows."""
        return hashlib.sha256(self.bookings.sort(pl.all()).write_csv().encode()).hexdigest()[:32]


def read_bookings(
    path: str | os.PathLike[str],
    columns: Mapping[str, str] | None = None,
    statuses: Mapping[str, str] | None = None,
    date_order: str | None = None,
    **settings: Any,
) -> pl.DataFrame:
    """Read a file, a folder or a glob of exports into a frame of the booking columns.

    ``columns`` maps a booking column to the file's header, and ``statuses`` the file's word to a
    status. Any other setting of docs/input.md, such as ``where`` or ``timezone``, may follow as a
    keyword. Exports of several hotels come back with a further column, ``hotel``.

    Raises ``InputError`` for a file that cannot be read for certain. Rows that are lost,
    frequent repairs and other doubts are reported as a ``UserWarning``.
    """
    given = {"columns": columns, "statuses": statuses, "date_order": date_order, **settings}
    try:
        checked = ReadingSettings(bookings=os.fspath(path), **given)
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, x['loc'][:2]))}: {x['msg']}" for x in error.errors())
        raise InputError("; ".join(faults)) from None
    reading = read_hotel(checked, allow_several=True)
    for warning in reading.warnings:
        warnings.warn(warning, stacklevel=2)
    return reading.bookings


def read_hotel(hotel: ReadingSettings, *, allow_several: bool = False) -> Reading:
    """Read the bookings that a hotel's settings name."""
    notes: list[str] = []
    warn = notes.append
    exports = list(_exports(hotel, warn))
    sources = tuple(export.source for export in exports)
    _check_settings_apply(hotel, sources)
    currency = common_currency((sign for x in sources for sign in x.currencies), hotel)
    several = _several_hotels(exports, hotel)
    if several and (own := _own_name(several, hotel)):
        where = {**(hotel.where or {}), several.header: own}
        return read_hotel(hotel.model_copy(update={"where": where}))
    if several and not allow_several:
        raise several
    if several:
        warn(f"{several}, or filter the column 'hotel'")
    frames = [
        drop_repeats(with_rates(x, warn), x.source, hotel, warn).with_columns(file=pl.lit(number))
        for number, x in enumerate(exports)
    ]
    # Merged first: a booking changed to day use or to no rooms replaces its earlier version.
    stays = join_nights(merge_exports(sources, frames, warn))
    merged = sum(export.rows.height for export in exports) - stays.height
    stays, rejects = _set_aside(stays, exports, hotel, warn)
    if stays.is_empty():
        raise InputError(_nothing_left(sources, rejects))
    stays, repaired, repairs = repair(stays)
    notes += [
        f"{count:,} of {stays.height:,} bookings repaired: {kind}"
        for kind, count in repairs.items()
        if count >= _NOTABLE_REPAIRS * stays.height
    ]
    counts = {
        "read": sum(source.read for source in sources),
        "used": stays.height,
        "merged": merged,
        "rejected": rejects.height,
        "filtered": sum(source.filtered for source in sources),
        "repaired": repaired,
    }
    bookings = split_room_types(stays, _room_types(sources))
    bookings = bookings.select(*SCHEMA, *["hotel"] * bool(several)).cast(SCHEMA)
    return Reading(bookings, rejects, counts, repairs, _shortened(notes), currency, sources)


def _own_name(several: SeveralHotels, hotel: ReadingSettings) -> str | None:
    wanted = (hotel.hotel_name or "").casefold()
    return next((name for name in several.hotels if name.casefold() == wanted), None)


def _room_types(sources: Iterable[Source]) -> set[str]:
    return {name for source in sources for name in source.room_types}


def _files(hotel: ReadingSettings, warn: Callable[[str], None]) -> Iterator[File]:
    location = hotel.bookings
    if not location:
        raise InputError("'bookings' is not set: give a file, a folder or a glob of exports")
    if location.startswith(DATABASE_SCHEMES):
        yield remote.query_file(location, hotel.query or "", hotel.known_timezone)
    elif location.startswith("s3://"):
        yield from remote.s3_files(location, warn)
    elif scheme := re.match(r"[\w+]{2,}://", location):
        raise InputError(
            f"{scheme[0]} cannot be read: set 'bookings' to a path, s3:// or postgresql://"
        )
    else:
        yield from local_files(location, warn)


def _exports(hotel: ReadingSettings, warn: Callable[[str], None]) -> Iterator[Export]:
    rows, notes = 0, []
    for file in (inner for outer in _files(hotel, warn) for inner in unpack(outer, warn)):
        try:
            tables = read_tables(file, hotel, warn)
        except NoHeader as failure:
            is_note = file.name.lower().endswith(".txt") and len(file.data) < 10_000
            if failure.known > 1 or not (file.found and is_note):
                raise
            warn(f"{file.name} has no booking columns, and was not read")
            notes.append(failure)
            continue
        for table in tables:
            if hotel.query:
                table = replace(table, form="PostgreSQL", decimal=hotel.decimal or ".")
            export = read_rows(table, file.saved, hotel, warn)
            rows += export.source.read - export.source.filtered
            limits.check_rows("the set of exports", rows)
            yield export
    if notes and not rows:
        raise notes[0]


def _check_settings_apply(hotel: ReadingSettings, sources: tuple[Source, ...]) -> None:
    for column, header in (hotel.columns or {}).items():
        if header and not any(column in source.layout.chosen for source in sources):
            raise InputError(
                f"{sources[0].name} has no column {header!r}: correct [hotel.columns] {column}"
            )


def _several_hotels(exports: list[Export], hotel: ReadingSettings) -> SeveralHotels | None:
    """The error for rows of several hotels, unless ``where`` asks for just these."""
    named = [export for export in exports if "hotel" in export.source.layout.positions]
    names = {
        x.lower(): x for export in named for x in export.rows["hotel"].drop_nulls().unique().sort()
    }
    if len(names) < 2:
        return None
    layout = named[0].source.layout
    if layout.positions["hotel"] in (layout.positions[WHERE + x] for x in hotel.where or {}):
        return None
    header, hotels = layout.header("hotel"), tuple(sorted(names.values()))
    return SeveralHotels(
        f"the bookings are of {len(hotels):,} hotels ({first_few(hotels)}): keep one with "
        f"the setting where = {{ {header!r} = {shown(hotels[0])} }}",
        header,
        hotels,
    )


def _set_aside(
    stays: pl.DataFrame, exports: list[Export], hotel: ReadingSettings, warn: Callable[[str], None]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The stays that take a room, and the file, row and reason of every row that is left out."""
    parts = [x.rejects.with_columns(file=pl.lit(number)) for number, x in enumerate(exports)]
    tests = roomless(hotel, _room_types(x.source for x in exports))
    aside = stays.select(pl.any_horizontal(tests.values()).fill_null(False)).to_series()
    if aside.any():
        reason = pl.coalesce(pl.when(test).then(pl.lit(text)) for text, test in tests.items())
        parts.append(stays.filter(aside).select("row", reason=reason, fault=False, file="file"))
        stays = stays.filter(~aside)
    names = pl.Series([export.source.name for export in exports])
    rejects = pl.concat(parts).sort("file", "row")
    rejects = rejects.with_columns(pl.col("row").cast(pl.Int64), file=names.gather(rejects["file"]))
    if (faults := rejects.filter("fault")).height:
        first = faults.row(0, named=True)
        warn(
            f"{faults.height:,} row(s) could not be read and are left out, such as "
            f"{first['file']}, row {first['row']}: {first['reason']}"
        )
    return stays, rejects.select("file", "row", "reason")


def _nothing_left(sources: tuple[Source, ...], rejects: pl.DataFrame) -> str:
    name = sources[0].name + (" and the other exports" if len(sources) > 1 else "")
    if rejects.height:
        file, row, reason = rejects.row(0)
        return f"no row of {name} is a stay ({file}, row {row}: {reason}): export the reservations"
    if any(source.filtered for source in sources):
        return f"no row of {name} matches 'where': correct its value"
    return f"there are no bookings under the header of {name}: export a longer period"


def _shortened(notes: list[str]) -> tuple[str, ...]:
    """Keep the last warnings, which are about all the files, when each file adds its own."""
    distinct = list(dict.fromkeys(notes))
    if (hidden := len(distinct) - _MOST_WARNINGS) > 0:
        return (*distinct[hidden:], f"{hidden:,} more warning(s) about single files are not shown")
    return tuple(distinct)
