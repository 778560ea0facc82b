"""The table ``pace`` by month, and the score of a month's earlier forecasts."""

from datetime import date

import polars as pl

from hotelrm.results.pace import YEAR

MONTH = pl.col("night").dt.month_start().alias("month")
DAYS_AHEAD = (0, 30, 90)
NEAR_DAYS = 10  # by which a forecast may miss one of DAYS_AHEAD and still stand for it
_LABELS = ("night", "segment", "house_rooms", "budget_by_segment", "hotel", "as_of", "run_id")


def whole_sum(*names: str) -> list[pl.Expr]:
    """Sums that are null where a part is: half a month is not to be set against a whole one."""
    return [pl.when(pl.col(x).null_count() == 0, pl.len() > 0).then(pl.sum(x)) for x in names]


def house(pace: pl.DataFrame) -> pl.DataFrame:
    """One row for every night, with the rooms in service last year too."""
    nights = (
        pace.group_by("night")
        .agg(pl.first("house_rooms"), *whole_sum(*figures_of(pace)))
        .sort("night")
    )
    rooms = pl.col("house_rooms")
    return nights.with_columns(house_rooms_last_year=rooms.shift(YEAR).fill_null(rooms))


def by_month(rows: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """The nights that the history reaches, added up. ``first`` and ``last`` say which they are."""
    counted = [] if keys else ["house_rooms"]
    return (
        rows.drop_nulls("rooms_sold")
        .group_by(MONTH, *keys)
        .agg(*whole_sum(*counted, *figures_of(rows)), first=pl.min("night"), last=pl.max("night"))
        .with_columns(
            is_whole=(pl.col("first") == pl.col("month"))
            & (pl.col("last") == pl.col("month").dt.month_end())
        )
        .sort("month", *keys)
    )


def figures_of(pace: pl.DataFrame) -> list[str]:
    """The columns that add up over segments."""
    return [name for name in pace.columns if name not in _LABELS]


def month_forecasts(pace: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """What one plan expects of the whole months that begin about DAYS_AHEAD days later.

    Beside it stands the usual method: the books, plus what last year's gained from this far out.
    """
    months = by_month(house(pace.filter(pl.col("night") > as_of))).filter("is_whole")
    lead = (pl.col("month") - as_of).dt.total_days() - 1
    span = pl.coalesce(pl.when((lead - x).abs() <= NEAR_DAYS).then(x) for x in DAYS_AHEAD)
    methods = {
        "hotelrm": {x: pl.col(f"expected_{x}") for x in ("rooms", "revenue")},
        "pickup_last_year": {
            x: pl.col(now) + pl.col(f"{x}_last_year_final") - pl.col(f"{x}_last_year")
            for x, now in (("rooms", "rooms_sold"), ("revenue", "revenue"))
        },
    }
    return pl.concat(
        months.select(
            "month",
            days_ahead=span.cast(pl.Int64),
            made_on=as_of,
            method=pl.lit(method),
            **{f"expected_{x}": value.cast(pl.Float64) for x, value in figures.items()},
        )
        for method, figures in methods.items()
    ).drop_nulls()


def with_outcomes(forecasts: pl.DataFrame, ended: pl.DataFrame) -> pl.DataFrame:
    """Keep the forecasts of the months in ``ended``, with their ``rooms_sold`` and ``revenue``."""
    return forecasts.join(ended.select("month", "rooms_sold", "revenue"), on="month").sort(
        "month", "days_ahead", "method"
    )


def month_errors(scored: pl.DataFrame) -> pl.DataFrame:
    """By ``days_ahead`` and ``method``: the mean miss and the bias, as shares of the outcome.

    Where last year's pickup can be given for some months, only those count, for both methods.
    """
    both = pl.len().over("month", "days_ahead") == pl.col("method").n_unique().over("days_ahead")
    errors: dict[str, pl.Expr] = {}
    for name, outcome in (("rooms", "rooms_sold"), ("revenue", "revenue")):
        miss = pl.col(f"expected_{name}") - pl.col(outcome)
        total = pl.when(pl.sum(outcome) > 0).then(pl.sum(outcome))
        errors |= {f"{name}_error": miss.abs().sum() / total, f"{name}_bias": miss.sum() / total}
    keys = ("days_ahead", "method")
    return scored.filter(both).group_by(keys).agg(months=pl.len(), **errors).sort(keys)
