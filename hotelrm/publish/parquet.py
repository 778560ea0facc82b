"""A table as the bytes of a Parquet file, and back."""

from collections.abc import Iterable
from itertools import chain, islice

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from hotelrm.errors import HotelrmError
from hotelrm.publish.schema import Table

# Rises only if a column changes its meaning. New columns and tables leave it as it is.
FORMAT_VERSION = 1
VERSION_KEY = b"hotelrm.format_version"

_TYPES = {
    "integer": pa.int64(),
    "double": pa.float64(),
    "date": pa.date32(),
    "boolean": pa.bool_(),
    "string": pa.string(),
    "timestamp": pa.timestamp("us", "UTC"),
}


def _schema(table: Table) -> pa.Schema:
    fields = [(column.name, _TYPES[column.kind]) for column in table.columns]
    return pa.schema(fields, {VERSION_KEY: str(FORMAT_VERSION)})


def encode(table: Table, frame: pl.DataFrame | Iterable[pl.DataFrame]) -> bytes:
    """The file that holds ``frame``, or its parts, with exactly the table's columns and types."""
    schema = _schema(table)
    parts = iter(frame.iter_slices(250_000) if isinstance(frame, pl.DataFrame) else frame)
    first = list(islice(parts, 1))
    # An enum goes in as a dictionary, so that its text is never spelt out, and comes out as text.
    for name in first[0].select(pl.selectors.enum()).columns if first else ():
        coded = pa.field(name, pa.dictionary(pa.int32(), pa.string()))
        schema = schema.set(schema.get_field_index(name), coded)
    sink = pa.BufferOutputStream()
    with pq.ParquetWriter(
        sink,
        schema,
        compression="snappy",
        store_schema=False,
        write_statistics=[column.name for column in table.columns if column.kind == "date"],
    ) as writer:
        for part in chain(first, parts):
            writer.write_table(part.select(schema.names).to_arrow().cast(schema))
        writer.add_key_value_metadata(schema.metadata)
    return bytes(sink.getvalue())


def empty(table: Table) -> pl.DataFrame:
    """The table with no rows."""
    return pl.DataFrame(_schema(table).empty_table())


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
    return frame.select(
        pl.col(column)
        if column in frame.columns
        else pl.repeat(None, pl.len(), dtype=dtype).alias(column)
        for column, dtype in empty(table).schema.items()
    )


class DamagedFileError(HotelrmError):
    """A published file was cut, replaced or removed by something other than hotelrm."""
