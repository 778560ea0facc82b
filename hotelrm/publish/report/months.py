"""Pickup, and each month against last year, the budget and the last forecast."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import polars as pl

from hotelrm.publish.published import Published
from hotelrm.results.months import by_month, house, whole_sum
from hotelrm.results.pace import WEEK

# Each view of a month, and its columns for rooms and for revenue.
VIEWS = {
    "books": ("rooms_sold", "revenue"),
    "books_last_year": ("rooms_last_year", "revenue_last_year"),
    "final": ("expected_rooms", "expected_revenue"),
    "last_year": ("rooms_last_year_final", "revenue_last_year_final"),
    "budget": ("budget_rooms", "budget_revenue"),
    "before": ("rooms_before", "revenue_before"),
}
_ENDED_MONTHS = 2  # that the page shows


@dataclass(frozen=True)
class Months:
    """Beside the sums of ``pace``, a row has ``<view>_<measure>`` for each of VIEWS."""

    nights: pl.DataFrame  # the whole house
    months: pl.DataFrame
    years: pl.DataFrame  # the calendar years whose nights are all known or planned
    segments: pl.DataFrame  # by month and segment
    forecast_of: date | None  # the earlier plan that the view ``before`` is from


def months_of(plan: Published) -> Months | None:
    """None for output that has no table ``pace``."""
    pace = plan.table("pace")
    if pace.is_empty():
        return None
    forecast_of, before = _last_forecast(plan)
    pace = pace.join(before, on=["night", "segment"], how="left", maintain_order="left")
    is_covered = pl.col("night").is_in(before["night"].implode())
    nights = house(
        pace.with_columns(pl.when(is_covered).then(pl.col(VIEWS["before"]).fill_null(0)))
    )
    months = by_month(nights)
    # The horizon's last few nights make no month, unless the horizon is short.
    soon = pl.col("month") <= plan.as_of + timedelta(62)
    shown = months.filter(pl.col("is_whole") | soon)
    sums = whole_sum(*months.select(pl.selectors.numeric()).columns)
    years = (
        months.filter("is_whole")
        .group_by(year=pl.col("month").dt.year())
        .agg(*sums, count=pl.len(), last=pl.max("last"))
        .filter(pl.col("count") == 12, pl.col("year") >= plan.as_of.year)
        .sort("year")
    )
    stated = pl.when("budget_by_segment").then(pl.col(VIEWS["budget"]))
    segments = by_month(pace.with_columns(stated), "segment").join(
        shown.select("month", "house_rooms", "house_rooms_last_year"), on="month"
    )
    return Months(
        _with_measures(nights),
        _with_measures(shown),
        _with_measures(years),
        _with_measures(segments).sort("month", -pl.col("expected_revenue"), "segment"),
        forecast_of,
    )


def pickup(nights: pl.DataFrame) -> dict[str, Any]:
    """What was booked and cancelled on the last day and in the last week, for any night."""
    return nights.select(pl.col("^.*_[17]d$").sum()).row(0, named=True)


def page_months(found: Months | None, as_of: date) -> dict[str, Any] | None:
    """What the page shows: from the last months that ended to the horizon."""
    if found is None:
        return None
    ended = found.months.filter(pl.col("last") <= as_of).height
    months = found.months.slice(max(ended - _ENDED_MONTHS, 0))
    sold = pl.sum_horizontal("expected_rooms", "rooms_last_year_final", "budget_rooms") >= 0.5
    segments = found.segments.filter(sold).partition_by("month", as_dict=True)
    rows = [
        row | {"segments": segments.get((row["month"],), pl.DataFrame()).to_dicts()}
        for row in months.to_dicts()
    ]
    heights = months.select(pl.max_horizontal(pl.col("^.*_revenue$").max())).item()
    return {
        "rows": rows,
        "years": found.years.to_dicts(),
        "current": min(ended, _ENDED_MONTHS, len(rows) - 1),
        "top": heights or 1.0,
        "pickup": pickup(found.nights),
        "forecast_of": found.forecast_of,
        "has": {
            name: months[name].count() > 0
            for name in ("budget_revenue", "budget_rooms", "last_year_revenue", "net_revenue")
        },
    }


def _last_forecast(plan: Published) -> tuple[date | None, pl.DataFrame]:
    """That of a week before; in the first week, the oldest that there is."""
    days = plan.earlier_days()
    day = max((x for x in days if (plan.as_of - x).days >= WEEK), default=min(days, default=None))
    pace = None if day is None else plan.earlier("pace", day)
    if pace is None or pace.is_empty():
        day, pace = None, plan.table("pace").clear()
    return day, pace.select(
        "night", "segment", rooms_before="expected_rooms", revenue_before="expected_revenue"
    )


def _with_measures(rows: pl.DataFrame) -> pl.DataFrame:
    def over(top: str, bottom: str) -> pl.Expr:
        return pl.when(pl.col(bottom) > 0).then(pl.col(top) / pl.col(bottom))

    measures: dict[str, pl.Expr] = {}
    for view, (rooms, revenue) in VIEWS.items():
        available = "house_rooms_last_year" if "last_year" in view else "house_rooms"
        measures |= {
            f"{view}_rooms": pl.col(rooms),
            f"{view}_occupancy": over(rooms, available),
            f"{view}_rate": over(revenue, rooms),
            f"{view}_revenue": pl.col(revenue),
            f"{view}_revpar": over(revenue, available),
        }
    return rows.with_columns(**measures)
