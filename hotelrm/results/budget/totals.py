"""Leave a budget's totals out, so that nothing counts twice, and check the parts against them."""

from collections.abc import Callable

import polars as pl

from hotelrm.errors import InputError

_KEY = ("day", "is_month", "segment", "measure")
_MONTH = pl.col("day").dt.month_start()
_VALUE = pl.col("value")
_ADDS_UP = pl.col("measure").is_in(["rooms", "revenue"])
_ROUNDING = 0.02  # the share by which rounded parts may miss their total


def settle(figures: pl.DataFrame, warn: Callable[[str], None]) -> pl.DataFrame:
    """One ``value`` for each day or month, segment ("" for the house) and measure."""
    figures = _without_dated_totals(figures.unique([*_KEY, "value"], maintain_order=True))
    figures = _without_house(_without_months(figures, warn), warn)
    # Occupancy and rate only stand in for what is not given.
    given = (pl.col("measure").filter(_ADDS_UP).n_unique() == 2).over("day", "is_month")
    figures = figures.filter(_ADDS_UP | ~given)
    if len(twice := figures.filter(pl.struct(_KEY).is_duplicated()).sort(_KEY)):
        first, second = twice.head(2).to_dicts()
        raise InputError(
            f"{first['where']} gives {first['measure']} of {first['value']:,.0f} for "
            f"{_period(first)}, and {second['where']} gives {second['value']:,.0f}. Remove one, "
            "write 'Budget' or 'Last year' over each, or choose with budget_columns or budget_sheet"
        )
    return figures


def _period(row: dict[str, object]) -> str:
    return f"{row['day']:%B %Y}" if row["is_month"] else str(row["day"])


def _agrees(total: pl.Expr, parts: pl.Expr) -> pl.Expr:
    return (total - parts).abs() <= _ROUNDING * total + 1


def _without_dated_totals(figures: pl.DataFrame) -> pl.DataFrame:
    """A month's total may carry the date of one of its nights."""
    others = _VALUE.sum().over(_MONTH, *_KEY[1:]) - _VALUE
    is_total = pl.struct(_KEY).is_duplicated() & _agrees(_VALUE, others) & (_VALUE > 0)
    many = pl.len().over(_MONTH, *_KEY[1:]) > 7
    totals = figures.filter(is_total, many, _ADDS_UP)["where"]
    return figures.filter(~pl.col("where").is_in(totals.implode()))


def _without_months(figures: pl.DataFrame, warn: Callable[[str], None]) -> pl.DataFrame:
    """A month whose nights are set is their total."""
    nightly = _VALUE.filter(~pl.col("is_month")).sum()
    figures = figures.with_columns(
        parts=nightly.over(_MONTH, "segment", "measure"), by_night=nightly.over(_MONTH) > 0
    )
    totals = figures.filter("is_month", _ADDS_UP, pl.col("parts") > 0, _VALUE > 0)
    for row in totals.filter(~_agrees(_VALUE, pl.col("parts"))).head(1).to_dicts():
        warn(
            f"{row['where']} gives {row['measure']} of {row['value']:,.0f} for {_period(row)}, but "
            f"its nights add up to {row['parts']:,.0f}. The nights are used"
        )
    has_month = pl.col("is_month").any().over(_MONTH)
    return figures.filter((pl.col("is_month") != pl.col("by_night")) | ~has_month)


def _without_house(figures: pl.DataFrame, warn: Callable[[str], None]) -> pl.DataFrame:
    """Segments are read if they add up to the house. If not, they are something else."""
    is_house, period = pl.col("segment") == "", ("day", "is_month", "measure")
    figures = figures.with_columns(parts=_VALUE.filter(~is_house).sum().over(period))
    totals = figures.filter(is_house, _ADDS_UP, _VALUE > 0)
    wrong = totals.filter(~_agrees(_VALUE, pl.col("parts")))
    if wrong.is_empty():
        return figures.filter(~is_house | is_house.all().over("day", "is_month"))
    for row in wrong.filter(pl.col("parts") > 0).head(1).to_dicts():
        warn(
            f"{row['where']} gives {row['measure']} of {row['value']:,.0f} for {_period(row)}, but "
            f"the other lines add up to {row['parts']:,.0f}. They are not read as segments"
        )
    return figures.filter(is_house | ~is_house.any().over("day", "is_month"))
