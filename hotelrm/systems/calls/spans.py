"""Ranges of dates, as calls ask for them. Both ends are included."""

from datetime import date, timedelta

DAY = timedelta(days=1)
Span = tuple[date, date]


def dates(first: date, last: date) -> list[date]:
    return [first + at * DAY for at in range((last - first).days + 1)]


def split(first: date, last: date, days: int) -> list[Span]:
    """The range in parts of at most so many days."""
    return [(day, min(day + (days - 1) * DAY, last)) for day in dates(first, last)[::days]]
