"""A history's requests as guests who answer to price, along a curve that the plan is not told."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl
from scipy.optimize import minimize
from scipy.special import expit, ndtr

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.backtest.history import Window, taken
from hotelrm.backtest.house import or_better
from hotelrm.backtest.market import Market, lay_out_market
from hotelrm.backtest.opening import open_market
from hotelrm.demand.past.counting import ratio, spread
from hotelrm.errors import InputError
from hotelrm.pricing.rules import HIGHEST, LOWEST
from hotelrm.settings.hotel import Hotel

# Demand over that at the list price, by the price's share of it and the elasticity there.
CURVES: dict[str, Callable[[Floats, float], Floats]] = {
    "s-shaped": lambda price, e: 2 * expit(-2 * e * (price - 1)),
    "exponential": lambda price, e: np.exp(-e * (price - 1)),
    "linear": lambda price, e: np.maximum(1 - e * (price - 1), 0),
    "log-normal": lambda price, e: 2 * ndtr(-e * np.sqrt(np.pi / 2) * np.log(price)),
}


@dataclass(frozen=True)
class Guests:
    """``market`` has several copies of each priced request, and the opening book of list prices."""

    market: Market
    curve: Callable[[Floats], Floats]
    copies: int
    priced: Bools
    need: Floats  # a priced row books while the curve is above this
    list_price: Floats  # (types, nights) from the window's first night
    limits: tuple[float, float]  # of a posted price, as shares of the list price
    cost: float

    def paid(self, price: Floats, rows: slice) -> tuple[Bools, Floats]:
        """Which of these rows book at ``price``, and the factor on what each then pays."""
        kind, start, stop = (x[rows] for x in self._stays)
        asked, listed = (
            np.pad(x.cumsum(axis=1), ((0, 0), (1, 0))) for x in (price, self.list_price)
        )
        factor = (asked[kind, stop] - asked[kind, start]) / (
            listed[kind, stop] - listed[kind, start]
        )
        priced = self.priced[rows]
        return ~priced | (self.curve(factor) > self.need[rows]), np.where(priced, factor, 1.0)

    @cached_property
    def _stays(self) -> list[Ints]:
        return [self.market.requests[name].to_numpy() for name in ("kind", "start", "stop")]


def invite(
    bookings: pl.DataFrame,
    hotel: Hotel,
    window: Window,
    *,
    rooms: int,
    curve: str,
    elasticity: float,
    seed: int = 0,
) -> Guests:
    """Copy each priced request, and give each copy the highest price at which it books."""
    pricing = hotel.pricing
    assert pricing is not None
    layers = (pricing, *pricing.seasons)
    limits = (
        min(pricing.lowest or LOWEST, *(x.lowest or np.inf for x in layers)),
        max(pricing.highest or HIGHEST, *(x.highest or 0 for x in layers)),
    )
    segment = pl.col("segment").fill_null("ALL")
    follows = (
        segment.is_in(pricing.segments) if pricing.segments else ~segment.is_in(hotel.never_close)
    )
    real = taken(bookings).filter(pl.col("arrival") <= window.last).with_columns(priced=follows)
    copies = max(int(np.ceil(CURVES[curve](np.array(limits[0]), elasticity))), 2)
    rng = np.random.default_rng([seed, 1])
    frame = real[np.repeat(np.arange(len(real)), np.where(real["priced"], copies, 1))]
    need = copies * rng.random(len(frame)) * frame["priced"].to_numpy()
    frame = frame.with_columns(need=need)
    earlier = pl.col("booked_on") < window.first
    before = open_market(frame.filter(pl.col("need") < 1), hotel, window, rooms=rooms, seed=seed)
    opening = before.bookings.filter(before.opening).with_columns(priced=False, need=0.0)
    offered = frame.filter(~earlier)
    offered = offered[rng.permutation(len(offered))].sort("booked_on", maintain_order=True)
    frame = pl.concat([opening, offered])
    small = before.hotel.model_copy(update={"pricing": pricing})
    market = lay_out_market(frame.drop("priced", "need"), small, window, seed, blind=True)
    market = replace(market, opening=~market.offered)
    listed = lay_out_market(real.filter("priced").drop("priced"), small, window, seed, blind=True)
    return Guests(
        market=market,
        curve=lambda price: CURVES[curve](price, elasticity),
        copies=copies,
        priced=frame["priced"].to_numpy(),
        need=frame["need"].to_numpy(),
        list_price=_list_prices(listed.requests, market.in_service.shape),
        limits=limits,
        cost=pricing.cost,
    )


def _list_prices(requests: pl.DataFrame, shape: tuple[int, ...]) -> Floats:
    """The mean rate paid for each night, times each type's usual share of it."""
    stays = requests.filter("stayed", pl.col("rate") > 0)
    kind, start, stop, rooms = (stays[c].to_numpy() for c in ("kind", "start", "stop", "rooms"))
    rate = stays["rate"].to_numpy()
    paid, sold = (spread(shape, (kind,), start, stop, rooms * x) for x in (rate, 1.0))
    if not sold.any():
        raise InputError("no guest of pricing.segments paid for a night of the replay: see --from")
    mean = ratio(paid.sum(axis=0), sold.sum(axis=0))
    by_type = ratio(paid.sum(axis=1), sold @ mean, 1.0)
    nights = np.flatnonzero(sold.any(axis=0))
    level = np.interp(np.arange(shape[1]), nights, ratio(paid.sum(axis=0), by_type @ sold)[nights])
    return np.asarray((by_type[:, None] * level).round(2))


def bound(guests: Guests) -> float:
    """The best expected score with the curve and all outcomes known, and a price for each request.

    It is the dual of that LP, minimised over the values of the rooms. Any values give a bound, and
    the search ends within a few hundredths of a per cent of the least.
    """
    market = guests.market
    rows = market.offered & market.requests["stayed"].to_numpy()
    stays, priced = market.requests.filter(rows), guests.priced[rows]
    kind, start, left, rooms = (stays[c].to_numpy() for c in ("kind", "start", "left", "rooms"))
    revenue = (stays["revenue"] * (1 - stays["commission"])).to_numpy() / rooms + 1e-9
    extra = stays["extra"].to_numpy() * (left - start)
    rooms = rooms / np.where(priced, guests.copies, 1)
    free = (market.in_service - or_better(market.occupied(market.opening))).clip(0)
    # A request's best price depends only on the share of its revenue that its rooms cost.
    # An extra margin makes that share negative. Past the grid's end, the price is at its floor.
    step = guests.limits[1] / 800
    shares = np.arange(-2400, 801) * step
    price = np.linspace(*guests.limits, 91)[:, None]
    best = np.maximum((price - shares) * guests.curve(price), 0).max(axis=0)
    sold = -np.diff(best, append=0) / step
    unit = float(revenue.sum() / (left - start).sum())

    def dual(scaled: Floats) -> tuple[float, Floats]:
        value = scaled.reshape(free.shape) * unit
        running = np.pad((value.cumsum(axis=0) + guests.cost).cumsum(axis=1), ((0, 0), (1, 0)))
        share = (running[kind, left] - running[kind, start] - extra) / revenue
        on_grid = share.clip(shares[0], shares[-1])
        at_best = np.interp(share, shares, best) + np.maximum(shares[0] - share, 0) * sold[0]
        gain = np.where(priced, at_best, np.maximum(1 - share, 0))
        books = np.where(priced, sold[((on_grid - shares[0]) / step).astype(np.int64)], share < 1)
        used = spread(free.shape, (kind,), start, left, rooms * books)[::-1].cumsum(axis=0)[::-1]
        return float((rooms * revenue) @ gain + (value * free).sum()) / unit, (free - used).ravel()

    box = [(0, market.walk_cost / unit)] * free.size
    found = minimize(dual, np.zeros(free.size), jac=True, method="L-BFGS-B", bounds=box).x
    found = found.reshape(free.shape)
    found /= np.maximum(found.sum(axis=0) * unit / market.walk_cost, 1)  # a walk frees every pool
    return dual(found.ravel())[0] * unit
