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


def inner(parent: Record, *names: str) -> Record:
    """The object that lies under these names, one within another."""
    for name in names:
        parent = child if isinstance(child := parent.get(name), dict) else {}
    return parent


def text(*values: object) -> str | None:
    """The first value that is a word or a number."""
    for value in values:
        if type(value) in (str, int) and (word := str(value).strip()):
            return word
    return None


def number(*values: Any) -> float | None:
    """The first value that is a finite number."""
    for value in values:
        try:
            if value is not None and math.isfinite(found := float(value)):
                return found
        except (TypeError, ValueError, OverflowError):
            continue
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
        try:
            if isinstance(value, str):
                return date.fromisoformat(value[:10])
        except ValueError:
            continue
    return None


def moment(value: object, zone: tzinfo) -> datetime | None:
    """A time in UTC. One that is written without an offset is in ``zone``."""
    if isinstance(value, str):
        with suppress(ValueError, OverflowError):
            written = datetime.fromisoformat(value)
            return written.replace(tzinfo=written.tzinfo or zone).astimezone(UTC)
    return None
