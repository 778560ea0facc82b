"""Tell a file's format from its bytes, never from its name, and read its tables."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from hotelrm.bookings.files.decoding import to_utf8
from hotelrm.bookings.files.delimited import read_delimited
from hotelrm.bookings.files.sources import File
from hotelrm.bookings.files.table import Locator, Table
from hotelrm.bookings.meaning.header import Rows, find_header
from hotelrm.bookings.meaning.inference.settle import settle
from hotelrm.bookings.meaning.layout import Layout
from hotelrm.errors import InputError
from hotelrm.settings.reading import ReadingSettings


def read_tables(
    file: File,
    settings: ReadingSettings,
    warn: Callable[[str], None],
    find: Callable[[str, Rows, ReadingSettings], tuple[int, Layout]] | None = None,
) -> list[Table]:
    """The tables of bookings in a file that is no archive.

    For tables of something else, ``find`` gives the header's row and layout, or raises NoHeader.
    """

    def header(name: str, rows: Rows) -> tuple[int, Layout]:
        at, layout = (find or find_header)(name, rows, settings)
        return at, replace(layout, of_bookings=find is None)

    locator = Locator(header, partial(settle, settings=settings))
    if file.data.startswith(b"PAR1"):
        from hotelrm.bookings.files.records import read_parquet

        return [read_parquet(file, locator)]
    if file.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from hotelrm.bookings.files.sheets import read_workbook

        return read_workbook(file, settings.sheet, locator, warn)
    text, encoding, guessed = to_utf8(file, settings.encoding)
    if not re.search(rb"\S", text):
        raise InputError(f"{file.name} is empty, as a failed export leaves it: export it again")
    if text.startswith(b"%PDF") or len(re.findall(rb"[\x01-\x08\x0e-\x19]", text[:2_000])) > 20:
        raise InputError(
            f"{file.name} is not CSV, Excel, Parquet or JSON Lines: export it as one of those"
        )
    if re.match(rb"\s*<", text):
        from hotelrm.bookings.files.sheets import read_markup

        tables = read_markup(file.name, text, locator, warn)
    elif re.match(rb'(\s*(//|#|```).*\n)*\s*(\[\s*)?\{\s*["}]', text):
        from hotelrm.bookings.files.records import read_json

        tables = [read_json(file.name, text, locator)]
    else:
        tables = [read_delimited(file.name, text, locator)]
    return [
        replace(x, form=f"{x.form}, {encoding}", guessed_encoding=encoding if guessed else None)
        for x in tables
    ]
