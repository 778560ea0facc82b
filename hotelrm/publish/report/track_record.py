"""How the forecasts of earlier plans turned out."""

from datetime import date, timedelta
from typing import Any

import polars as pl

from hotelrm.publish.published import Published

_LEADS = ((1, 7), (8, 30), (31, 90))


def track_record(plan: Published, earlier_days: list[date]) -> list[dict[str, Any]]:
    """For each span of days ahead that history reaches: its errors, and its nights.

    A night is scored once in a span, by the earliest forecast that falls within it.
    """
    ended = plan.table("past_nights").filter(pl.col("rooms") > 0).select("night", "occupied")
    # One plan a week covers every night, and bounds what is read each night from a remote store.
    recent = [day for day in earlier_days if day >= plan.as_of - timedelta(days=365)]
    weekly = {day.toordinal() // 7: day for day in sorted(recent, reverse=True)}.values()
    columns = ["as_of", "night", "expected_occupied", "occupied_p10", "occupied_p90"]
    plans = [x.select(columns) for x in map(plan.earlier_nights, weekly) if x is not None]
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
