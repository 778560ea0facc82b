"""The nights and months of a budget, which is often written with no year."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import polars as pl

from hotelrm.bookings.files.table import Table
from hotelrm.bookings.meaning.dates import DATE_LIKE, ORDERS, parse_dates
from hotelrm.bookings.meaning.vocabulary import MONTHS, key
from hotelrm.companion import dated
from hotelrm.errors import InputError
from hotelrm.settings.reading import ReadingSettings

_NUMBERED = re.compile(
    r"(?P<year>20\d\d)[-/. mM](?P<month>0?[1-9]|1[0-2])|(?P<m>0?[1-9]|1[0-2])[-/.](?P<y>20\d\d)"
)


@dataclass(frozen=True)
class Period:
    """A night, or with no ``day`` a month."""

    year: int | None
    month: int
    day: int | None = None


def is_period(text: str) -> bool:
    """Whether a cell is spelled like a date or a month."""
    return bool(DATE_LIKE.search(text) or _NUMBERED.fullmatch(text) or _worded(text))


@lru_cache(maxsize=4096)
def _worded(text: str) -> tuple[int, str] | None:
    """The month that a text names, and the one number beside the name or else ""."""
    months = [MONTHS[key(x)] for x in re.findall(r"[^\W\d_]+", text) if key(x) in MONTHS]
    numbers = re.findall(r"\d+", text)
    return (months[-1], "".join(numbers)) if months and len(numbers) < 2 else None


def read_periods(
    table: Table, rows: dict[str, int], settings: ReadingSettings, *, monthly: bool
) -> dict[str, Period]:
    """The period of each text, given with the first row that has it, for an error to name."""
    worded = {text: found for text in rows if (found := _worded(text))}
    # "Jan 26" is a month of 2026, unless January comes with many other numbers too.
    numbers = Counter(month for month, number in set(worded.values()) if len(number) in (1, 2))
    has_days = max(numbers.values(), default=0) > 4
    periods = {}
    for text in rows:
        if text in worded:
            month, number = worded[text]
            if has_days and len(number) in (1, 2):
                periods[text] = Period(None, month, int(number))
            else:
                periods[text] = Period(2000 + int(number) % 100 if number else None, month)
        elif parts := _NUMBERED.fullmatch(re.sub(r"^(20\d\d)(\d\d)$", r"\1-\2", text)):
            periods[text] = Period(*(int(parts[x] or parts[x[0]]) for x in ("year", "month")))
        elif monthly and re.fullmatch(r"0?[1-9]|1[0-2]", text):
            periods[text] = Period(None, int(text))
    if dates := {text: row for text, row in rows.items() if text not in periods}:
        periods |= _dates(table, dates, settings, monthly)
    return periods


def _dates(
    table: Table, rows: dict[str, int], settings: ReadingSettings, monthly: bool
) -> dict[str, Period]:
    """A spreadsheet keeps a month as its first day, and some keep it as its last."""
    cells = pl.DataFrame({"night": list(rows), "row": list(rows.values())})
    readings = parse_dates(cells["night"], None)
    for order in sorted(ORDERS, key=lambda x: x != settings.date_order):
        days = readings[order].dt.date()
        at_edge = (days == days.dt.month_start()).all() or (days == days.dt.month_end()).all()
        if at_edge and not days.has_nulls() and (len(days) > 1 or monthly):
            return {text: Period(x.year, x.month) for text, x in zip(rows, days, strict=True)}
    days = dated(table, cells, settings, ["night"])["night"]
    monthly = monthly and days.dt.month_start().n_unique() == len(days)
    return {
        text: Period(x.year, x.month, None if monthly else x.day)
        for text, x in zip(rows, days, strict=True)
    }


def years_by_month(months: Sequence[int], titles: Sequence[str]) -> dict[int, int]:
    """The year that the titles give to each month, in the file's order; none if they do not tell.

    Months that run over a new year need both years, as in "2026/27".
    """
    order = list(dict.fromkeys(months))
    wraps = [month < order[0] for month in order]
    patterns = (
        [r"(20\d\d) ?[-/–_] ?(?:20)?\d\d(?![-/\d])"]
        if any(wraps)
        else [r"(?i)budget\D{0,12}(20\d\d)(?!\d)", r"(?<![\d./-])(20\d\d)(?!\d|[-/.]\d)"]
    )
    for pattern in patterns:
        for title in titles:
            if years := re.findall(pattern, title):
                first = max(map(int, years))
                return {month: first + wrap for month, wrap in zip(order, wraps, strict=True)}
    return {}


def first_day(period: Period, year: int | None, where: str) -> date:
    """The night, or the month's first one. ``year`` is for a period that has none."""
    if not (year := period.year or year):
        raise InputError(
            f"{where}: nothing says which year this is. Write it with the month, as in "
            "'Jan 2027', or in a title, as in 'Budget 2027' or 'Budget 2026/27'"
        )
    try:
        return date(year, period.month, 1 if period.day is None else period.day)
    except ValueError:
        raise InputError(f"{where}: there is no such day in {year}: correct it") from None
