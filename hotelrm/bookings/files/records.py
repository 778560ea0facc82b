"""Parquet and JSON, whose records may be nested, or wrapped in an object."""

import io
import json
import re
from collections.abc import Iterator
from typing import Any

import polars as pl

from hotelrm.bookings.files import limits
from hotelrm.bookings.files.sources import File
from hotelrm.bookings.files.table import Locator, Table, numbered, sampled
from hotelrm.bookings.meaning.dates import DATE_LIKE
from hotelrm.bookings.meaning.inference.names import ideas
from hotelrm.bookings.meaning.layout import PRICES
from hotelrm.errors import InputError

_UNREADABLE = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)
_DEEPEST = 8


def read_parquet(file: File, locator: Locator) -> Table:
    try:
        scan = pl.scan_parquet(io.BytesIO(file.data))
        limits.check_rows(file.name, scan.select(pl.len()).collect().item())
        return _table(file.name, "Parquet", scan, locator)
    except _UNREADABLE:
        raise InputError(f"{file.name} is damaged or cut short: export it again") from None


def read_json(name: str, text: bytes, locator: Locator) -> Table:
    """Read JSON Lines, an array of records, or an object with the records somewhere inside."""
    if not re.match(rb"\s*[\[{]", text):
        text = re.sub(rb"(?m)^[ \t]*(//|#|```).*", b"", text)
    is_array = bool(re.match(rb"\s*\[", text))
    if not is_array and (records := _unwrapped(name, text)) is not None:
        text, is_array = json.dumps(records).encode(), True
    limits.check_rows(name, 0 if is_array else text.count(b"\n"))
    try:
        read = pl.read_json if is_array else pl.read_ndjson
        frame = read(text, infer_schema_length=None)
    except _UNREADABLE:
        frame = _loose(name, text, is_array)
    return _table(name, "JSON" if is_array else "JSON Lines", frame.lazy(), locator)


def _unwrapped(name: str, text: bytes) -> list[Any] | None:
    """The records of a text that is one object; None if it is JSON Lines."""
    if re.match(rb"\s*\{.*\}[ \t\r,]*\n\s*\{", text):
        return None
    try:
        document = json.loads(text.rstrip(b", \t\r\n"))
    except (ValueError, RecursionError) as error:
        raise _broken(name, getattr(error, "lineno", 1)) from None
    plain = [x for x, y in document.items() if isinstance(y, str | int | float)]
    if len(plain) >= 4 and any(ideas(x) - {"date"} == {"arrival"} for x in plain):
        return [document]
    return max(_lists(document, _DEEPEST), key=lambda x: len(x) * len(x[0]), default=[document])


def _lists(node: Any, depth: int) -> Iterator[list[dict[str, Any]]]:
    """Each list of records within an object, be it an array or an object by their ids."""
    inner = list(node.values()) if isinstance(node, dict) else node
    if not isinstance(inner, list) or not inner or not depth:
        return
    if all(isinstance(x, dict) for x in inner):
        keys = set(inner[0])
        if inner is node or (
            len(inner) > 1 and all(2 * len(keys & set(x)) > len(x) for x in inner)
        ):
            yield inner
            return
    if isinstance(node, dict):
        names, rows = node.get("columns"), node.get("data") or node.get("rows")
        if isinstance(names, list) and isinstance(rows, list) and isinstance(rows[0], list):
            yield [dict(zip(map(str, names), x, strict=False)) for x in rows if isinstance(x, list)]
        for child in inner:
            yield from _lists(child, depth - 1)


def _broken(name: str, line: int) -> InputError:
    return InputError(
        f"{name}, line {line}, is not a whole JSON record: correct it, or export again"
    )


def _loose(name: str, text: bytes, is_array: bool) -> pl.DataFrame:
    """Records with NaN, or with keys whose type changes. Finds the line at fault otherwise."""
    records = []
    for number, line in enumerate([text] if is_array else text.splitlines(), 1):
        if not line.strip():
            continue
        try:
            parsed = json.loads(line.rstrip(b", \t"))
            records += [dict(_texts(record, "")) for record in (parsed if is_array else [parsed])]
        except (ValueError, AttributeError, RecursionError) as error:
            raise _broken(name, number + getattr(error, "lineno", 1) - 1) from None
    return pl.DataFrame(records, {k: pl.String for record in records for k in record})


def _texts(record: dict[str, Any], path: str) -> Iterator[tuple[str, str | None]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _texts(value, f"{path}{name}.")
        elif isinstance(value, list) and any(isinstance(x, dict) for x in value):
            yield f"{path}{name}.count", str(len(value))
        elif isinstance(value, list):
            yield path + name, ", ".join(map(str, value))
        else:
            yield path + name, None if value is None else str(value)


def _flat(cells: pl.Expr, name: str, dtype: Any) -> Iterator[tuple[str, pl.Expr]]:
    """A column for each plain value within a record, named by its path, as in ``total.amount``."""
    if isinstance(dtype, pl.Struct):
        for at, part in enumerate(dtype.fields):
            yield from _flat(cells.struct[at], f"{name}.{part.name}".lstrip("."), part.dtype)
    elif isinstance(dtype, pl.List) and isinstance(dtype.inner, pl.Struct):
        yield f"{name}.count", cells.list.len()
        for path, leaf, kind in _leaves(pl.element(), name, dtype.inner):
            values = cells.list.eval(leaf).list.drop_nulls()
            if kind.is_numeric() and "id" not in ideas(path.rpartition(".")[2]):
                yield path, pl.when(values.list.len() > 0).then(values.list.sum())
            else:
                distinct = values.list.unique(maintain_order=True)
                yield path, distinct.cast(pl.List(pl.String)).list.join(", ")
    elif isinstance(dtype, pl.List) and not dtype.inner.is_nested():
        yield name, cells.cast(pl.List(pl.String)).list.join(", ")
    elif dtype == pl.Duration:
        yield name, cells.dt.total_days()
    elif not dtype.is_nested() and dtype not in (pl.Binary, pl.Object):
        yield name, cells


def _leaves(cells: pl.Expr, name: str, dtype: Any) -> Iterator[tuple[str, pl.Expr, pl.DataType]]:
    if isinstance(dtype, pl.Struct):
        for at, part in enumerate(dtype.fields):
            yield from _leaves(cells.struct[at], f"{name}.{part.name}", part.dtype)
    elif not dtype.is_nested():
        yield name, cells, dtype


def _flattened(frame: pl.LazyFrame) -> pl.LazyFrame:
    types = frame.collect_schema().items()
    columns = dict(
        x for at, (name, dtype) in enumerate(types) for x in _flat(pl.nth(at), name, dtype)
    )
    return frame.select(cells.alias(name) for name, cells in columns.items())


def _dates(frame: pl.LazyFrame) -> list[str]:
    """The columns whose first value is a date, but not those that sum up a list."""
    head = _flattened(frame.head(20)).collect()
    lists = tuple(x.removesuffix("count") for x in head.columns if x.endswith(".count"))
    firsts = {x.name: str(x.drop_nulls().first()) for x in head if not x.name.startswith(lists)}
    return [name for name, value in firsts.items() if DATE_LIKE.search(value)]


def _stays(frame: pl.LazyFrame, depth: int = _DEEPEST) -> pl.LazyFrame:
    """A row for each stay, where the records are pages of them or bookings that list them."""
    schema = frame.collect_schema()
    lists = [x for x, y in schema.items() if isinstance(y, pl.List) and y.inner == pl.Struct]
    if not lists or not depth:
        return frame
    own = _dates(frame)
    if len(own) >= 2 and any(ideas(x) & {"arrival", "start"} for x in own):
        return frame
    for name in lists:
        rows = frame.filter(pl.nth(schema.names().index(name)).list.len() > 0).explode(name)
        inner = rows.select(pl.nth(schema.names().index(name)).struct.unnest())
        if len(dates := _dates(inner)) >= 3 and len(own) < 2 and frame.head(2).collect().height < 2:
            return _stays(inner, depth - 1)
        if len(dates) >= 2 and (len(own) < 3 or any("arrival" in ideas(x) for x in dates)):
            return _stays(rows if own else inner, depth - 1)
        if not own and (deeper := _stays(inner, depth - 1)) is not inner:
            return deeper
    return frame


def _table(name: str, form: str, records: pl.LazyFrame, locator: Locator) -> Table:
    """Typed columns go on as text, so that every format passes through the same checks."""
    frame = _flattened(_stays(records))
    schema = frame.collect_schema()

    def sample() -> pl.DataFrame:
        rows = frame.filter(sampled(frame.select(pl.len()).collect().item()))
        return rows.select(
            pl.nth(x).cast(pl.String).alias(str(x)) for x in range(len(schema))
        ).collect()

    layout = locator.settle(name, locator.find(name, [schema.names()])[1], sample)
    cells = frame.select(pl.nth(at).cast(pl.String).alias(x) for x, at in layout.positions.items())
    prices = [schema.dtypes()[at] for x, at in layout.positions.items() if x in PRICES]
    decimal = "." if all(dtype.is_numeric() for dtype in prices) else None
    return Table(name, form, layout, numbered(cells.collect(), 1), decimal=decimal)
