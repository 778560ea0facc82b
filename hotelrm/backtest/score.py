"""What a replay earned, and the most that it could have."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.backtest.house import or_better
from hotelrm.backtest.market import NET_REVENUE, Market
from hotelrm.errors import SolverError

HINDSIGHT = "hindsight"


@dataclass(frozen=True)
class Score:
    """All but ``occupancy`` leave the opening book out."""

    revenue: float  # less the cost of walks
    net_revenue: float  # also less commission, and with the segments' extra margin
    room_nights: int
    average_rate: float
    occupancy: float
    walked_room_nights: int
    walked_share: float
    refused_rooms: int


def score(market: Market, accepted: Bools) -> Score:
    """Score the rows that a replay accepted."""
    rooms = market.requests["rooms"].to_numpy()
    return _score(market, np.where(accepted & market.offered, rooms, 0))


def hindsight(market: Market) -> Score:
    """The best score with every request and outcome foreseen. ``net_revenue`` has its own best."""
    best = _score(market, best_choice(market))
    if not (market.requests["commission"].sum() or market.requests["extra"].abs().sum()):
        return best
    return replace(best, net_revenue=_score(market, best_choice(market, net=True)).net_revenue)


def best_choice(market: Market, *, net: bool = False) -> Ints:
    """The rooms of each row that hindsight would sell.

    It may take part of a booking of several rooms, and move a guest between room types during a
    stay, so where those occur it is a bound that no rule can quite reach.
    """
    rows = np.flatnonzero(market.offered & market.requests["stayed"].to_numpy())
    stays = market.requests[rows].with_row_index("column")
    types, nights = market.in_service.shape
    uses = (
        stays.select("column", "kind", night=pl.int_ranges("start", "left"))
        .explode("night")
        .select("column", "night", pool=pl.int_ranges(0, pl.col("kind") + 1))
        .explode("pool")
        .drop_nulls()
        .select("column", row=pl.col("pool") * nights + pl.col("night"))
    )
    takes = sparse.coo_array(
        (np.ones(len(uses)), (uses["row"].to_numpy(), uses["column"].to_numpy())),
        shape=(types * nights, len(stays)),
    )
    walks = sparse.vstack([sparse.eye_array(nights)] * types)
    free = market.in_service - or_better(market.occupied(market.opening))
    rooms = stays["rooms"].to_numpy()
    takings = stays.select(NET_REVENUE if net else "revenue").to_series().to_numpy()
    best = milp(
        np.r_[-takings / rooms, np.full(nights, market.walk_cost)],
        constraints=LinearConstraint(sparse.hstack([takes, -walks]), ub=free.ravel()),
        bounds=Bounds(0, np.r_[rooms, np.full(nights, np.inf)]),
        # With one room type, stays are intervals and the LP's vertices are whole already.
        integrality=np.r_[np.full(len(stays), types > 1), np.zeros(nights)],
        options={"mip_rel_gap": 1e-6},
    )
    if not best.success:
        raise SolverError(f"the hindsight optimum was not found: {best.message}")
    sold = np.zeros(len(market.requests), np.int64)
    sold[rows] = best.x[: len(rows)].round()
    return sold


def by_period(market: Market, sold: Ints, periods: int) -> Floats:
    """The score of selling those rooms of each row, by equal parts of the window."""
    requests, days = market.requests, market.window.days
    opening = market.occupied(market.opening)
    walked = _walked(market, opening + market.occupied(sold > 0, sold)) - _walked(market, opening)
    day = np.r_[requests["start"].to_numpy(), np.arange(len(walked))].clip(0, days - 1)
    takings = (requests["revenue"] / requests["rooms"]).to_numpy() * sold
    amounts = np.r_[takings, -market.walk_cost * walked]
    return np.asarray(np.bincount(day * periods // days, amounts, periods), dtype=np.float64)


def _score(market: Market, sold: Ints) -> Score:
    requests = market.requests
    rooms, stayed = requests["rooms"].to_numpy(), requests["stayed"].to_numpy()
    opening = market.occupied(market.opening)
    added = market.occupied(sold > 0, sold)
    walked = int((_walked(market, opening + added) - _walked(market, opening)).sum())
    takings = float(requests["revenue"].to_numpy() @ (sold / rooms))
    kept = float(requests.select(NET_REVENUE).to_series().to_numpy() @ (sold / rooms))
    room_nights = int(added.sum())
    house = market.in_service[0, : market.window.days]
    slept = np.minimum((opening + added).sum(axis=0)[: len(house)], house)
    return Score(
        revenue=takings - market.walk_cost * walked,
        net_revenue=kept - market.walk_cost * walked,
        room_nights=room_nights,
        average_rate=takings / max(room_nights, 1),
        occupancy=float(slept.sum() / max(house.sum(), 1)),
        walked_room_nights=walked,
        walked_share=walked / max(room_nights, 1),
        refused_rooms=int((rooms - sold)[market.offered & stayed].sum()),
    )


def _walked(market: Market, occupied: Ints) -> Ints:
    """(nights,): the guests for whom no room of the booked type or a better one is left."""
    return np.asarray((or_better(occupied) - market.in_service).max(axis=0).clip(0))
