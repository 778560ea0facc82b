"""Take fields from a reply, in which any may be absent, null, or a number written as text."""

import math
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, tzinfo
from typing import Any

from hotelrm.systems.calls.faults import Garbled

Record = dict[str, Any]


def records(parent: Record, name: str) -> list[Record]:
    """The objects in a list."""
    value = parent.get(name) or []
    if not (isinstance(value, list) and all(isinstance(item, dict) for item in value)):
        raise Garbled(f"the system's reply has a field {name!r} that is not a list of objects", 4)
    return value


def text(*values: object) -> str | None:
    """The first value that is a word or a number."""
    words = (str(value).strip() for value in values if type(value) in (str, int))
    return next(filter(None, words), None)


def number(*values: Any) -> float | None:
    """The first value that is a finite number."""
    for value in values:
        if value is not None:
            with suppress(TypeError, ValueError, OverflowError):
                if math.isfinite(float(value)):
                    return float(value)
    return None


def mean(values: Iterable[object]) -> float | None:
    """The mean of the values that are numbers."""
    numbers = [x for x in map(number, values) if x is not None]
    return round(math.fsum(numbers) / len(numbers), 6) if numbers else None


def flag(value: object) -> bool:
    return str(value).lower() in ("true", "1", "y")


def day(*values: object) -> date | None:
    """The first value's date as written: a hotel's calendar is never moved to another zone."""
    for value in values:
        if isinstance(value, str):
            with suppress(ValueError):
                return date.fromisoformat(value[:10])
    return None


def moment(value: object, zone: tzinfo) -> datetime | None:
    """A time in UTC. One that is written without an offset is in ``zone``."""
    if isinstance(value, str):
        with suppress(ValueError, OverflowError):
            written = datetime.fromisoformat(value)
            return written.replace(tzinfo=written.tzinfo or zone).astimezone(UTC)
    return None


def rfc3339(time: datetime) -> str:
    return time.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
