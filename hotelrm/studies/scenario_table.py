"""Read a file of the user's own scenarios into checked columns."""

import gzip
import re
import zlib
from datetime import date
from pathlib import Path

import polars as pl

from hotelrm.errors import InputError

COLUMNS = ("scenario", "probability", "check_in", "check_out", "demand", "rate")
LABELS = ("segment", "room_type")
_LARGEST = {"probability": 1, "demand": 1_000_000, "rate": 1_000_000_000_000}
_LAST_DAY = 1_000_000
_DAY = "a whole day number, or on all rows a date (2027-03-31)"
_HEADER_LINES = 20
_UNREADABLE = (pl.exceptions.PolarsError, pl.exceptions.PanicException)


def read_table(path: Path) -> pl.DataFrame:
    """``COLUMNS``, those of ``LABELS`` that the file has, and each ``row`` as a sheet numbers it.

    ``check_in`` and ``check_out`` are both day numbers, or both dates.
    """
    try:
        data = path.read_bytes()
        data = gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
        frame, comma = (_parquet(data), False) if data.startswith(b"PAR1") else _csv(path, data)
        return _checked(frame, comma)
    except FileNotFoundError:
        raise InputError(f"there is no file at {path}: give a CSV or Parquet file") from None
    except (gzip.BadGzipFile, zlib.error, EOFError, *_UNREADABLE) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{path} is damaged or ragged ({cause}): save it again") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _key(header: str) -> str:
    return re.sub(r"[\s_-]+", "_", header.strip().strip('"').strip().lower())


def _places(headers: list[str]) -> dict[str, int]:
    """The position of each column that is read."""
    keys = [_key(header) for header in headers]
    if missing := [name for name in COLUMNS if name not in keys]:
        raise InputError(f"there is no column {missing[0]!r}: it needs {', '.join(COLUMNS)}")
    names = [name for name in (*COLUMNS, *LABELS, "hotel") if name in keys]
    if repeated := [name for name in names if keys.count(name) > 1]:
        raise InputError(f"two columns are named {repeated[0]!r}: remove one")
    return {name: keys.index(name) for name in names}


def _chosen(frame: pl.LazyFrame, headers: list[str], first_row: int) -> pl.DataFrame:
    columns = (pl.nth(place).alias(name) for name, place in _places(headers).items())
    return frame.select(columns).collect().with_row_index("row", first_row)


def _parquet(data: bytes) -> pl.DataFrame:
    frame = pl.scan_parquet(data)
    return _chosen(frame, frame.collect_schema().names(), 1)


def _csv(path: Path, data: bytes) -> tuple[pl.DataFrame, bool]:
    """The cells as text, and whether a comma may be their decimal mark."""
    from hotelrm.bookings.files.decoding import to_utf8
    from hotelrm.bookings.files.sources import File

    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("it is a workbook or an archive: save the scenarios as CSV or Parquet")
    text = re.sub(rb"\r+\n?", b"\n", to_utf8(File(path.name, data), None)[0]).rstrip(b"\x1a\0")
    lines = text.split(b"\n", _HEADER_LINES)

    def known(choice: tuple[int, str]) -> int:
        headers = lines[choice[0]].decode().split(choice[1])
        return len({*map(_key, headers)}.intersection(COLUMNS))

    choices = [(at, mark) for at in range(min(len(lines), _HEADER_LINES)) for mark in ",;\t|"]
    above, separator = max(choices, key=known)
    if not known((above, separator)):
        raise InputError(f"it has no header: the first row must name {', '.join(COLUMNS)}")
    grid = pl.read_csv(
        b"\n".join(lines[above:]), has_header=False, separator=separator, infer_schema=False
    )
    grid = grid.select(pl.all().str.strip_chars().replace("", None))
    frame = _chosen(grid.slice(1).lazy(), [header or "" for header in grid.row(0)], above + 2)
    return frame.filter(pl.any_horizontal(pl.exclude("row").is_not_null())), separator != ","


def _checked(frame: pl.DataFrame, comma: bool) -> pl.DataFrame:
    if frame.is_empty():
        raise InputError("it has no rows: give one for each scenario and stay")
    if "hotel" in frame.columns and frame["hotel"].ne_missing(frame["hotel"].head(1)).any():
        raise InputError("it holds more than one hotel: give the rows of one")
    _require(frame, "scenario", frame["scenario"].is_not_null(), "a name or a number")
    columns = [frame["row"], frame["scenario"], *_days(frame)]
    for name, largest in _LARGEST.items():
        values = _numbers(frame, name, comma)
        _require(frame, name, values.is_between(0, largest), f"a number from 0 to {largest:,}")
        columns.append(values)
    columns += (frame[x].cast(pl.String).fill_null("ALL") for x in LABELS if x in frame.columns)
    return pl.DataFrame(columns)


def _numbers(frame: pl.DataFrame, name: str, comma: bool) -> pl.Series:
    cells = frame[name]
    if not cells.dtype.is_numeric():
        cells = cells.cast(pl.String)
        if comma and cells.str.contains(",").any():
            _require(frame, name, ~cells.str.contains(r"\."), "written with one decimal mark")
            grouped = cells.str.contains(r"^[1-9]\d{0,2},\d{3}$")
            if (grouped == cells.str.contains(",")).all():
                _require(frame, name, ~grouped, "free of thousands marks, and not look like them")
            cells = cells.str.replace(",", ".")
    return cells.cast(pl.Float64, strict=False)


def _days(frame: pl.DataFrame) -> list[pl.Series]:
    dated = _dates(frame["check_in"].head(1)).is_not_null().all()
    days = []
    for name in ("check_in", "check_out"):
        if dated:
            values = _dates(frame[name])
            usual = values.is_between(date(1900, 1, 1), date(2999, 12, 31))
            _require(frame, name, usual, "a date like 2027-03-31, as the first check_in is")
        elif frame[name].dtype == pl.Int64:
            values = frame[name]
            _require(frame, name, values.is_between(-_LAST_DAY, _LAST_DAY), _DAY)
        else:
            values = _numbers(frame, name, comma=False)
            whole = (values == values.floor()) & (values.abs() <= _LAST_DAY)
            _require(frame, name, whole, _DAY)
            values = values.cast(pl.Int64)
        days.append(values)
    _require(frame, "check_out", days[1] > days[0], "after check_in")
    return days


def _dates(cells: pl.Series) -> pl.Series:
    if cells.dtype in (pl.Date, pl.Datetime):
        return cells.cast(pl.Date)
    return cells.cast(pl.String).str.extract(r"^(\d{4}-\d\d-\d\d)").str.to_date("%F", strict=False)


def _require(frame: pl.DataFrame, name: str, good: pl.Series, wanted: str) -> None:
    good = good.fill_null(False)
    if not good.all():
        row, value = frame.filter(~good).select("row", name).row(0)
        found = "empty" if value is None else repr(str(value)[:40])
        raise InputError(f"row {row}: {name} is {found}, but must be {wanted}")
