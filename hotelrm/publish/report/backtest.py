"""The hotel's latest backtest, where it has one."""

from typing import Any

import polars as pl

from hotelrm.publish.backtest_tables import FORECAST, REVENUE, path_of
from hotelrm.publish.pace_tables import MONTHS
from hotelrm.publish.parquet import DamagedFileError, decode
from hotelrm.publish.published import Published
from hotelrm.publish.schema import Table
from hotelrm.results.months import month_errors

_RULES = {
    "hindsight": "Perfect hindsight",
    "hurdles": "Hurdles",
    "classes": "Limits by rate class",
    "limits": "Booking limits",
    "pattern": "Open pattern",
    "restrictions": "Restrictions",
    "first_come": "First come, first served",
    "lp_dual": "LP duals alone",
    "allocations": "Allocations as caps",
}
_FOR_COMPARISON = ("lp_dual", "allocations")
_METHODS = {
    "hotelrm": "This forecast",
    "pickup_recent": "Recent pickup",
    "pickup_last_year": "Last year's pickup",
}


def latest_backtest(plan: Published) -> dict[str, Any]:
    """``revenue``, ``forecast`` and ``months``, each only if its file is there."""
    found: dict[str, Any] = {}
    if (revenue := _read(plan, REVENUE)) is not None:
        net = [name for name in ("net_revenue", "net_uplift") if name in revenue.columns]
        rules = (
            revenue.group_by("rule", maintain_order=True)
            .agg(
                pl.mean(
                    "revenue", "hindsight_share", "uplift", "occupancy", "walked_room_nights", *net
                )
            )
            .sort("revenue", descending=True, maintain_order=True)
            .with_columns(pl.col(pl.Float64).fill_nan(None), name=pl.col("rule").replace(_RULES))
        )
        found["revenue"] = revenue.row(0, named=True) | {
            "seeds": revenue["seed"].n_unique(),
            "rules": rules.to_dicts(),
            "has_net": bool(net) and bool((rules["net_revenue"] != rules["revenue"]).any()),
            "losses": losses(revenue),
        }
    if (forecast := _read(plan, FORECAST)) is not None:
        errors = (
            forecast.with_columns(pl.col("method").replace(_METHODS))
            .sort("days_ahead", maintain_order=True)
            .pivot("days_ahead", index="method", values="mean_absolute_error")
        )
        found["forecast"] = {"days": errors.columns[1:], "methods": errors.rows()}
    if (months := _read(plan, MONTHS)) is not None:
        found["months"] = month_errors(months).to_dicts()
    return found


def losses(revenue: pl.DataFrame) -> list[str]:
    """A sentence for each rule that earned less than no control, over all seeds."""
    uplift = revenue.group_by("rule", maintain_order=True).agg(pl.mean("uplift"))
    return [
        f"{_RULES.get(rule, rule)} earned {-change:.1%} less than no control at this hotel."
        + ("" if rule in _FOR_COMPARISON else " Do not apply that rule here.")
        for rule, change in uplift.filter(pl.col("uplift") <= -0.0005).rows()
    ]


def _read(plan: Published, table: Table) -> pl.DataFrame | None:
    path = path_of(table, plan.hotel_id)
    data = plan.store.read_file(path)
    try:
        frame = decode(table, data, path) if data else pl.DataFrame()
    except DamagedFileError:
        raise DamagedFileError(f"{path} is damaged: delete it, or run `hotelrm backtest`") from None
    return frame if frame.height else None
