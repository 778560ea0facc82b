"""Numbers and dates as the pages print them. common.js does the same for the scripts."""

from datetime import date, timedelta

_SYMBOLS = {"EUR": "€", "USD": "$", "GBP": "£", "JPY": "¥", "INR": "₹", "KRW": "₩"}
_NONE = "–"


def symbol(currency: str | None) -> str:
    """What stands before an amount."""
    if not currency:
        return ""
    return _SYMBOLS.get(currency, currency + "\u00a0" * currency[-1].isalpha())


def number(value: float | None, digits: int = 0) -> str:
    return _NONE if value is None else f"{value:z,.{digits}f}".replace("-", "−")


def signed(value: float | None, digits: int = 0) -> str:
    return "+" * (round(value or 0, digits) > 0) + number(value, digits)


def money(value: float | None, currency: str | None, digits: int = 0) -> str:
    if value is None:
        return _NONE
    return "−" * (value <= -0.5) + symbol(currency) + number(abs(value), digits)


def large_money(value: float | None, currency: str | None) -> str:
    """An amount that has to fit a headline, in currencies with many zeros too."""
    for size, unit in ((1e9, "B"), (1e6, "M")):
        if value is not None and value >= max(size, 1e7):
            return symbol(currency) + number(value / size, 1) + unit
    return money(value, currency)


def short(value: float) -> str:
    """Three digits at most, for a label in a chart."""
    for size, unit in ((1e9, "B"), (1e6, "M"), (1e3, "k")):
        if value >= 0.9995 * size:
            return number(value / size, int(value < 9.95 * size)) + unit
    return number(value)


def percent(value: float | None, digits: int = 0) -> str:
    return _NONE if value is None else number(100 * value, digits) + "%"


def change(now: float | None, then: float | None, digits: int = 0) -> str:
    """By how many per cent ``now`` is over ``then``."""
    return _NONE if now is None or not then else signed(100 * (now / then - 1), digits) + "%"


def signed_money(value: float | None, currency: str | None) -> str:
    return "+" * (value is not None and value >= 0.5) + money(value, currency)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def long_date(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def span(first: date, last: date, as_of: date) -> str:
    """A night or a run of nights, with the year only where it could be mistaken."""
    year = f" {last.year}" if abs((last - as_of).days) > 300 else ""
    if first == last:
        return f"{first:%a} {first.day} {first:%b}{year}"
    month = f" {first:%b}" if (first.year, first.month) != (last.year, last.month) else ""
    return f"{first.day}{month}–{last.day} {last:%b}{year}"


def next_day(day: date) -> date:
    return day + timedelta(1)


def epoch_day(day: date) -> int:
    return (day - date(1970, 1, 1)).days


FILTERS = (
    *(number, signed, money, signed_money, large_money, short, percent, change),
    *(plural, long_date, span, next_day, epoch_day),
)
