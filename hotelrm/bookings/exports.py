"""Each table that a hotel's ``bookings`` names, as typed rows."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from hotelrm.bookings.files import limits
from hotelrm.bookings.files.formats import read_tables
from hotelrm.bookings.files.sources import File, local_files, unpack
from hotelrm.bookings.meaning.layout import NoHeader
from hotelrm.bookings.questions import NeedsSettings
from hotelrm.bookings.stays.rows import Export, Source, read_rows
from hotelrm.errors import InputError
from hotelrm.settings.reading import DATABASE_SCHEMES, ReadingSettings


def read_exports(
    hotel: ReadingSettings, warn: Callable[[str], None], note: Callable[[tuple[str, ...]], None]
) -> list[Export]:
    """Read every table. ``note`` is told the headers of the one in hand, or () between files."""
    exports, rows, notes = [], 0, []
    for file in (
        inner for outer in files_at(hotel.bookings, hotel, warn) for inner in unpack(outer, warn)
    ):
        note(())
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
            note(table.layout.headers)
            if hotel.query:
                table = replace(table, form="PostgreSQL", decimal=hotel.decimal or ".")
            exports.append(read_rows(table, file.saved, hotel, warn))
            rows += exports[-1].source.read - exports[-1].source.filtered
            limits.check_rows("the set of exports", rows)
    if notes and not rows:
        raise notes[0]
    sources = [x.source for x in exports]
    _check_settings_apply(hotel, sources)
    if inferred := {x: None for source in sources for x in _inferred(source)}:
        warn(
            f"inferred from the rows: {', '.join(inferred)}. `hotelrm init` writes this into a "
            "config, so that it cannot change from night to night"
        )
    return exports


def files_at(
    location: str | None, hotel: ReadingSettings, warn: Callable[[str], None]
) -> Iterator[File]:
    """The files at a path or a URL, or the result of the hotel's query."""
    if not location:
        raise InputError("'bookings' is not set: give a file, a folder or a glob of exports")
    if location.startswith(DATABASE_SCHEMES):
        from hotelrm.bookings.files import remote

        yield remote.query_file(location, hotel.query or "", hotel.known_timezone)
    elif location.startswith("s3://"):
        from hotelrm.bookings.files import remote

        yield from remote.s3_files(location, warn)
    elif location.startswith("sftp://"):
        from hotelrm.bookings.files.sftp import sftp_files

        yield from sftp_files(location, warn)
    elif scheme := re.match(r"[\w+]{2,}://", location):
        raise InputError(
            f"{scheme[0]} cannot be read: set 'bookings' to a path, s3://, sftp:// or postgresql://"
        )
    else:
        yield from local_files(location, warn)


def _inferred(source: Source) -> list[str]:
    return [
        *(f"{x} = {source.layout.header(x)!r}" for x in source.layout.evidence),
        *(f"{x!r} = {source.statuses[x]}" for x in source.told),
    ]


def _check_settings_apply(hotel: ReadingSettings, sources: list[Source]) -> None:
    for column, headers in hotel.mapped.items():
        if headers and not any(column in source.layout.chosen for source in sources):
            raise NeedsSettings(
                f"{sources[0].name} has no column {headers[0]!r}: correct [hotel.columns] {column}",
                headers=sources[0].layout.headers,
            )
