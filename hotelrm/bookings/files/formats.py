"""Tell a file's format from its bytes, never from its name, and read its tables."""

import io
import json
import re
from collections.abc import Callable
from dataclasses import replace

import polars as pl

from hotelrm.bookings.files import limits
from hotelrm.bookings.files.decoding import to_utf8
from hotelrm.bookings.files.delimited import read_delimited
from hotelrm.bookings.files.sheets import read_markup, read_workbook
from hotelrm.bookings.files.sources import File
from hotelrm.bookings.files.table import Table, numbered
from hotelrm.bookings.meaning.layout import Layout, find_header
from hotelrm.errors import InputError
from hotelrm.settings.reading import ReadingSettings

_UNREADABLE = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)


def read_tables(file: File, settings: ReadingSettings, warn: Callable[[str], None]) -> list[Table]:
    """The tables of bookings in a file that is no archive."""
    if file.data.startswith(b"PAR1"):
        return [_parquet(file, settings)]
    if file.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(file, settings, warn)
    text, encoding, guessed = to_utf8(file, settings.encoding)
    if not re.search(rb"\S", text):
        raise InputError(f"{file.name} is empty, as a failed export leaves it: export it again")
    if text.startswith(b"%PDF") or len(re.findall(rb"[\x01-\x08\x0e-\x19]", text[:2_000])) > 20:
        raise InputError(
            f"{file.name} is not CSV, Excel, Parquet or JSON Lines: export it as one of those"
        )
    if re.match(rb"\s*<", text):
        tables = read_markup(file.name, text, settings, warn)
    elif re.match(rb'(\s*(//|#|```).*\n)*\s*(\[\s*)?\{\s*["}]', text):
        tables = [_json(file.name, text, settings)]
    else:
        tables = [read_delimited(file.name, text, settings)]
    return [
        replace(x, form=f"{x.form}, {encoding}", guessed_encoding=encoding if guessed else None)
        for x in tables
    ]


def _parquet(file: File, settings: ReadingSettings) -> Table:
    try:
        scan = pl.scan_parquet(io.BytesIO(file.data))
        _, layout = find_header(file.name, [scan.collect_schema().names()], settings)
        limits.check_rows(file.name, scan.select(pl.len()).collect().item())
        return _typed(file.name, "Parquet", layout, scan)
    except _UNREADABLE:
        raise InputError(f"{file.name} is damaged or cut short: export it again") from None


def _json(name: str, text: bytes, settings: ReadingSettings) -> Table:
    if not re.match(rb"\s*[\[{]", text):
        text = re.sub(rb"(?m)^[ \t]*(//|#|```).*", b"", text)
    is_array = bool(re.match(rb"\s*\[", text))
    limits.check_rows(name, 0 if is_array else text.count(b"\n"))
    try:
        read = pl.read_json if is_array else pl.read_ndjson
        frame = read(text, infer_schema_length=None)
    except _UNREADABLE:
        frame = _loose_json(name, text, is_array)
    _, layout = find_header(name, [frame.columns], settings)
    return _typed(name, "JSON" if is_array else "JSON Lines", layout, frame.lazy())


def _loose_json(name: str, text: bytes, is_array: bool) -> pl.DataFrame:
    """Records with NaN, or with keys whose type changes. Finds the line at fault otherwise."""
    records = []
    for number, line in enumerate([text] if is_array else text.splitlines(), 1):
        if not line.strip():
            continue
        try:
            parsed = json.loads(line.rstrip(b", \t"))
            for record in parsed if is_array else [parsed]:
                records.append({k: None if x is None else str(x) for k, x in record.items()})
        except (ValueError, AttributeError, RecursionError) as error:
            at = number + getattr(error, "lineno", 1) - 1
            raise InputError(
                f"{name}, line {at}, is not a whole JSON record: correct it, or export again"
            ) from None
    return pl.DataFrame(records, {k: pl.String for record in records for k in record})


def _typed(name: str, form: str, layout: Layout, frame: pl.LazyFrame) -> Table:
    """Typed columns go on as text, so that every format passes through the same checks."""
    types = frame.collect_schema().dtypes()
    columns = []
    for column, at in layout.positions.items():
        cells, dtype = pl.nth(at), types[at]
        if isinstance(dtype, pl.List) and not dtype.inner.is_nested():
            cells = cells.cast(pl.List(pl.String)).list.join(", ")
        elif dtype == pl.Duration:
            cells = cells.dt.total_days()
        elif dtype.is_nested():
            raise InputError(
                f"{name}: column {layout.header(column)!r} holds records: export plain values, "
                f'or set {column} = "" under [hotel.columns] to leave it out'
            )
        columns.append(cells.cast(pl.String).alias(column))
    prices = [types[layout.positions[x]] for x in ("rate", "total") if x in layout.positions]
    decimal = "." if all(dtype.is_numeric() for dtype in prices) else None
    return Table(name, form, layout, numbered(frame.select(columns).collect(), 1), decimal=decimal)
