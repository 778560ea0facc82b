"""The ways of applying a plan's published tables to requests."""

from collections.abc import Callable

import numpy as np
import polars as pl

from hotelrm.arrays import Bools, Floats
from hotelrm.backtest.desk import Quota
from hotelrm.backtest.market import Market, Tables, by_night
from hotelrm.controls.restrictions import KEYS, choose_restrictions

ROW = ["arrival", "nights", "segment", "room_type"]
Rule = Callable[[Tables, pl.DataFrame, Market], Quota]

_ROUNDING = 1e-6  # keeps a tie from being lost in a running total


def limits(plan: Tables, requests: pl.DataFrame, market: Market) -> Quota:
    return _quota(_rows(plan, requests, "booking_limit"))


def allocations(plan: Tables, requests: pl.DataFrame, market: Market) -> Quota:
    return _quota(_rows(plan, requests, "allocation"))


def classes(plan: Tables, requests: pl.DataFrame, market: Market) -> Quota:
    """The table has no segments, so a hotel leaves its contracts out of it."""
    stay = ["arrival", "nights", "room_type"]
    table = (
        plan.class_limits.select(*stay, "rate_from", value="booking_limit")
        .cast({"nights": pl.Int64, "room_type": pl.String, "rate_from": pl.Float64})
        .join(requests.select(stay), on=stay, how="semi")
        .with_row_index("row")
    )
    held = (
        requests.select(*stay, "rate", contract=_contracts(requests, market))
        .with_row_index("request")
        .filter(~pl.col("contract"))
        .join(table, on=stay)
        .filter(pl.col("rate_from") <= pl.col("rate").clip(0))
        .filter(pl.col("rate_from") == pl.col("rate_from").max().over("request"))
    )
    every = requests.with_row_index("request").select("request")
    return _quota(every.join(held, on="request", how="left", maintain_order="left"))


def pattern(plan: Tables, requests: pl.DataFrame, market: Market) -> Quota:
    return Quota.of(_rows(plan, requests, "is_open")["value"].fill_null(True).to_numpy())


def hurdles(plan: Tables, requests: pl.DataFrame, market: Market) -> Quota:
    clears = _clears(plan, requests, market, "bid_price")
    if market.hotel.weights or market.hotel.overrides:  # they show only in the rows' own hurdles
        own = _rows(plan, requests, "hurdle")["value"].to_numpy()
        paid = (requests["rate"] * requests["nights"]).to_numpy()
        clears = np.where(np.isnan(own), clears, paid >= own - _ROUNDING)
    return Quota.of(clears | _contracts(requests, market))


def lp_duals(plan: Tables, requests: pl.DataFrame, market: Market) -> Quota:
    return Quota.of(_clears(plan, requests, market, "lp_dual") | _contracts(requests, market))


class Restricted:
    """Posts each plan's restrictions given the last ones, as a nightly run does."""

    def __init__(self) -> None:
        self.posted: pl.DataFrame | None = None

    def __call__(self, plan: Tables, requests: pl.DataFrame, market: Market) -> Quota:
        self.posted = choose_restrictions(
            plan.booking_limits, plan.nights, market.hotel, self.posted
        )
        return Quota.of(allowed(self.posted, requests))


def allowed(restrictions: pl.DataFrame, requests: pl.DataFrame) -> Bools:
    """The requests that pass the restrictions, with lengths of stay counted by arrival."""
    arrival, nights = pl.col("arrival"), pl.col("nights")
    wrong_length = (nights < pl.col("min_stay")) | (nights > pl.col("max_stay"))
    on_arrival = (pl.col("date") == arrival) & (pl.col("closed_to_arrival") | wrong_length)
    refused = (
        requests.select(ROW)
        .with_row_index()
        .with_columns(later=pl.int_ranges("nights"))
        .explode("later")
        .with_columns(date=arrival + pl.duration(days="later"))
        .join(restrictions, on=KEYS)
        .filter(pl.col("stop_sell") | on_arrival)
    )
    return ~np.isin(np.arange(len(requests)), refused["index"].to_numpy())


def _rows(plan: Tables, requests: pl.DataFrame, column: str) -> pl.DataFrame:
    """Each request's ``row`` of booking_limits and its ``value`` there, or nulls."""
    rows = plan.booking_limits.select(*ROW, value=column).cast({"nights": pl.Int64})
    return requests.select(ROW).join(
        rows.with_row_index("row"), on=ROW, how="left", maintain_order="left"
    )


def _quota(found: pl.DataFrame) -> Quota:
    """A request with no row answers to the sell limit alone."""
    rooms = found["value"].cast(pl.Float64).fill_null(np.inf)
    return Quota(rooms.to_numpy(), found["row"].cast(pl.Int64).fill_null(-1).to_numpy())


def _contracts(requests: pl.DataFrame, market: Market) -> Bools:
    return requests["segment"].is_in(market.hotel.never_close).to_numpy()


def _clears(plan: Tables, requests: pl.DataFrame, market: Market, column: str) -> Bools:
    """Whether what the hotel would keep of a stay reaches that column, added up over its nights."""
    prices = np.nan_to_num(by_night(plan, market, column, typed=True))
    total = np.pad(prices.cumsum(axis=1), ((0, 0), (1, 0)))
    kind, start, stop = (requests[name].to_numpy() for name in ("kind", "start", "stop"))
    a_night = requests["rate"] * (1 - requests["commission"]) + requests["extra"]
    kept: Floats = (a_night * requests["nights"]).to_numpy()
    return np.asarray(kept >= total[kind, stop] - total[kind, start] - _ROUNDING)


RULES: dict[str, Rule] = {
    "hurdles": hurdles,
    "classes": classes,
    "limits": limits,
    "pattern": pattern,
    "restrictions": Restricted(),
    "lp_dual": lp_duals,
    "allocations": allocations,
}
