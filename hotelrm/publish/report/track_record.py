"""How the forecasts of earlier plans turned out."""

from datetime import date, timedelta
from typing import Any

import polars as pl

from hotelrm.publish.history import one_a_week
from hotelrm.publish.published import Published
from hotelrm.results.months import NEAR_DAYS, month_errors, month_forecasts, with_outcomes

_LEADS = ((1, 7), (8, 30), (31, 90))


def track_record(plan: Published, earlier_days: list[date]) -> list[dict[str, Any]]:
    """For each span of days ahead that history reaches: its errors, and its nights.

    A night is scored once in a span, by the earliest forecast that falls within it.
    """
    ended = plan.table("past_nights").filter(pl.col("rooms") > 0).select("night", "occupied")
    recent = [day for day in earlier_days if day >= plan.as_of - timedelta(days=365)]
    weekly = (plan.earlier("nights", day) for day in one_a_week(recent))
    columns = ["as_of", "night", "expected_occupied", "occupied_p10", "occupied_p90"]
    plans = [x.select(columns) for x in weekly if x is not None]
    if not plans:
        return []
    scored = pl.concat(plans).join(ended, on="night").sort("night", "as_of")
    lead = (pl.col("night") - pl.col("as_of")).dt.total_days()
    error = pl.col("expected_occupied") - pl.col("occupied")
    low, high = pl.col("occupied_p10").round(), pl.col("occupied_p90").round()
    spans = []
    for least, most in _LEADS:
        rows = scored.filter(lead.is_between(least, most))
        rows = rows.unique("night", keep="first", maintain_order=True).drop("as_of")
        if rows.height:
            figures = rows.select(
                count=pl.len(),
                error=error.abs().mean(),
                bias=error.mean(),
                in_range=pl.col("occupied").is_between(low, high).mean(),
            )
            spans.append({"label": f"{least}–{most} days", "rows": rows})
            spans[-1].update(figures.row(0, named=True))
    return spans


def month_record(
    plan: Published, earlier_days: list[date], months: pl.DataFrame
) -> list[dict[str, Any]]:
    """The errors of the monthly forecasts, from the plans nearest to the past year's month ends."""
    ended = months.filter("is_whole", pl.col("last") <= plan.as_of)
    forecasts = []
    for month in ended["month"].tail(12):
        eve = month - timedelta(1)
        gap, day = min(((abs(x - eve).days, x) for x in earlier_days), default=(0, None))
        if day and gap <= NEAR_DAYS and (pace := plan.earlier("pace", day)) is not None:
            forecasts.append(month_forecasts(pace, day))
    return month_errors(with_outcomes(pl.concat(forecasts), ended)).to_dicts() if forecasts else []
