"""The ways of applying a plan. Each gives, per request, the rooms its row may sell."""

from collections.abc import Callable

import numpy as np
import polars as pl

from hotelrm.arrays import Floats
from hotelrm.backtest.market import Market, Tables
from hotelrm.controls.restrictions import restrictions as nearest_restrictions

ROW = ["arrival", "nights", "segment", "room_type"]
Rule = Callable[[Tables, pl.DataFrame, Market], Floats]


def by_night(plan: Tables, market: Market, column: str, *, typed: bool) -> Floats:
    """A column of the plan's nights as (types or 1, nights); NaN where the plan has no row."""
    names = [kind.name for kind in market.hotel.room_types] if typed else []
    table = plan.room_type_nights if names else plan.nights
    night = table.select(market.window.index(pl.col("night"))).to_series().to_numpy()
    kind = np.zeros_like(night)
    if names:
        kind = table["room_type"].replace_strict(names, range(len(names))).to_numpy()
    values = np.full((len(names) or 1, market.in_service.shape[1]), np.nan)
    inside = night < values.shape[1]
    values[kind[inside], night[inside]] = table[column].to_numpy()[inside]
    return values


def _look_up(requests: pl.DataFrame, table: pl.DataFrame, quota: pl.Expr) -> Floats:
    """A request with no row answers to the sell limit alone."""
    rows = table.select(*ROW, quota=quota).cast({"nights": pl.Int64, "quota": pl.Float64})
    found = requests.select(ROW).join(rows, on=ROW, how="left", maintain_order="left")
    return found["quota"].fill_null(np.inf).to_numpy()


def limits(plan: Tables, requests: pl.DataFrame, market: Market) -> Floats:
    return _look_up(requests, plan.booking_limits, pl.col("booking_limit"))


def allocations(plan: Tables, requests: pl.DataFrame, market: Market) -> Floats:
    return _look_up(requests, plan.booking_limits, pl.col("allocation"))


def pattern(plan: Tables, requests: pl.DataFrame, market: Market) -> Floats:
    return _look_up(requests, plan.booking_limits, pl.when("is_open").then(np.inf).otherwise(0))


def hurdles(plan: Tables, requests: pl.DataFrame, market: Market) -> Floats:
    hurdle = _added_up(plan, requests, market, "bid_price")
    if market.hotel.weights:  # they show only in the rows' own hurdles
        own = _look_up(requests, plan.booking_limits, pl.col("hurdle"))
        hurdle = np.where(np.isinf(own), hurdle, own)
    return _clearing(hurdle, requests, market)


def lp_duals(plan: Tables, requests: pl.DataFrame, market: Market) -> Floats:
    return _clearing(_added_up(plan, requests, market, "lp_dual"), requests, market)


def _added_up(plan: Tables, requests: pl.DataFrame, market: Market, column: str) -> Floats:
    prices = np.nan_to_num(by_night(plan, market, column, typed=True))
    total = np.pad(prices.cumsum(axis=1), ((0, 0), (1, 0)))
    kind, start, stop = (requests[name].to_numpy() for name in ("kind", "start", "stop"))
    return np.asarray(total[kind, stop] - total[kind, start])


def _clearing(hurdle: Floats, requests: pl.DataFrame, market: Market) -> Floats:
    # The margin keeps a tie from being lost to rounding in the running total.
    clears = requests["worth"].to_numpy() >= hurdle - 1e-6
    contract = requests["segment"].is_in(market.hotel.never_close).to_numpy()
    return np.where(clears | contract, np.inf, 0)


def restrictions(plan: Tables, requests: pl.DataFrame, market: Market) -> Floats:
    table = nearest_restrictions(plan.booking_limits)
    nights = pl.col("nights")
    wrong_length = (nights < pl.col("min_stay")) | (nights > pl.col("max_stay"))
    on_arrival = (pl.col("date") == pl.col("arrival")) & (
        pl.col("closed_to_arrival") | wrong_length
    )
    refused = (
        requests.with_row_index()
        .with_columns(
            date=pl.date_ranges(
                "arrival", pl.col("arrival") + pl.duration(days=nights), closed="left"
            )
        )
        .explode("date")
        .join(table, on=["date", "segment", "room_type"])
        .filter(pl.col("stop_sell") | on_arrival)
    )
    quota = np.full(len(requests), np.inf)
    quota[refused["index"].to_numpy()] = 0
    return quota


RULES: dict[str, Rule] = {
    "hurdles": hurdles,
    "limits": limits,
    "pattern": pattern,
    "restrictions": restrictions,
    "lp_dual": lp_duals,
    "allocations": allocations,
}
