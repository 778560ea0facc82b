"""A table as the bytes of a Parquet file, and back."""

from collections.abc import Iterable
from functools import cache
from itertools import chain

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from hotelrm.errors import HotelrmError
from hotelrm.publish.schema import Table

# Rises only if a column changes its meaning. New columns and tables leave it as it is.
FORMAT_VERSION = 1
VERSION_KEY = b"hotelrm.format_version"

_TYPES: dict[str, pl.DataType] = {
    "integer": pl.Int64(),
    "double": pl.Float64(),
    "date": pl.Date(),
    "boolean": pl.Boolean(),
    "string": pl.String(),
    "timestamp": pl.Datetime("us", "UTC"),
}


def encode(table: Table, frame: pl.DataFrame | Iterable[pl.DataFrame]) -> bytes:
    """The file that holds ``frame``, or its parts, with exactly the table's columns and types."""
    types = empty(table).schema

    def typed(part: pl.DataFrame) -> pa.Table:
        # An enum goes in as a dictionary, so that its text is not spelt out, and comes out as text.
        plain = {name: dtype for name, dtype in types.items() if part[name].dtype != pl.Enum}
        return part.select(types.names()).cast(pl.Schema(plain)).to_arrow()

    parts = map(typed, frame.iter_slices(250_000) if isinstance(frame, pl.DataFrame) else frame)
    first = next(parts, empty(table).to_arrow())
    sink = pa.BufferOutputStream()
    with pq.ParquetWriter(
        sink,
        first.schema,
        compression="snappy",
        store_schema=False,
        # The scenarios' rates are too many for a dictionary, and a small limit gives up early.
        dictionary_pagesize_limit=None if table.in_history else 2**13,
        write_statistics=[column.name for column in table.columns if column.kind == "date"],
    ) as writer:
        for part in chain([first], parts):
            writer.write_table(part)
        writer.add_key_value_metadata({VERSION_KEY: str(FORMAT_VERSION)})
    return bytes(sink.getvalue())


def empty(table: Table) -> pl.DataFrame:
    """The table with no rows."""
    return _empty(table).clone()


@cache
def _empty(table: Table) -> pl.DataFrame:
    return pl.DataFrame(schema={column.name: _TYPES[column.kind] for column in table.columns})


def decode(table: Table, data: bytes, name: str) -> pl.DataFrame:
    """Read the file called ``name``. A column that its release did not have is null."""
    try:
        version = int(pl.read_parquet_metadata(data).get(VERSION_KEY.decode(), FORMAT_VERSION))
        frame = pl.read_parquet(data)
    except (pl.exceptions.PolarsError, OSError, ValueError):
        raise DamagedFileError(
            f"{name} is damaged: write it again with `hotelrm run --as-of DATE`"
        ) from None
    if version > FORMAT_VERSION:
        raise HotelrmError(
            f"{name} has format version {version}, and this release knows {FORMAT_VERSION}: "
            "upgrade hotelrm"
        )
    if frame.columns == empty(table).columns:
        return frame
    return frame.select(
        pl.col(column)
        if column in frame.columns
        else pl.repeat(None, pl.len(), dtype=dtype).alias(column)
        for column, dtype in empty(table).schema.items()
    )


class DamagedFileError(HotelrmError):
    """A published file was cut, replaced or removed by something other than hotelrm."""
