"""The controls for each row, read from the LP's solution: hurdle, pattern and nested limit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.controls.allocation import whole_rooms
from hotelrm.controls.nesting import Nesting, nest
from hotelrm.controls.overbooking import SellLimits, sell_limits
from hotelrm.demand import grid
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.laws.rates import PARTY_SIZES
from hotelrm.demand.past.counting import nested
from hotelrm.method import METHOD
from hotelrm.optimize.night import NightlyLp
from hotelrm.optimize.overrides import restricted, stated
from hotelrm.optimize.problem import Solution


@dataclass(frozen=True)
class Controls:
    """Arrays are by row, unless they say otherwise. Money is in whole cents, as published."""

    forecast: Forecast
    lp: NightlyLp
    solution: Solution
    dual: Floats  # (room types, nights)
    bid_price: Floats  # (room types, nights): the dual and the room's cost, or what is stated
    left: SellLimits

    @cached_property
    def cost(self) -> Floats:
        """The bid prices of the stay's nights, added up. A contract pays none."""
        forecast, shape = self.forecast, self.forecast.demand.shape
        prices = [
            _with_stated(self.bid_price, stated(forecast, "bid_price", name)).T
            for name in forecast.history.segments
        ]
        return grid.over_nights(np.stack(prices, axis=1), *shape[:2]) * ~self.lp.terms.contract

    @cached_property
    def hurdle(self) -> Floats:
        """What the guest must pay, for the hotel to keep ``cost``. A favoured stay needs less."""
        terms = self.lp.terms
        to_keep = self.cost / terms.favour - terms.extra * terms.nights
        return np.maximum(to_keep / terms.share_kept, 0).round(2)

    @cached_property
    def usual_rate(self) -> Floats:
        return self.forecast.usual_rate.round(2)

    @cached_property
    def restricted(self) -> Bools:
        return restricted(self.forecast)

    @cached_property
    def room(self) -> Floats:
        """(arrival days, lengths, 1, room types): what the sell limits leave on every night."""
        days, lengths = self.forecast.demand.shape[:2]
        return grid.over_nights(self.left.types.T, days, lengths, np.minimum)[:, :, None].clip(0)

    @cached_property
    def is_open(self) -> Bools:
        clears = (self.usual_rate * self.lp.terms.nights).round(2) >= self.hurdle
        return np.asarray(clears & (self.room > 0) & ~self.restricted)

    @cached_property
    def nesting(self) -> Nesting:
        return nest(self.forecast, self.lp, self.solution)

    @cached_property
    def allocation(self) -> Ints:
        return self.in_whole_rooms(self.lp.by_band(self.solution.allocation * 1.0).sum(axis=0))

    def in_whole_rooms(self, stays: Floats) -> Ints:
        """Round x within the sell limits. Stays too long for a row have none, and come first."""
        forecast = self.forecast
        free = nested(forecast.sellable - forecast.books.kept - forecast.long_stays.T)
        return whole_rooms(stays * (self.room > 0), np.minimum(self.left.pools, np.rint(free)))

    @cached_property
    def booking_limit(self) -> Ints:
        limit = np.minimum(self.nesting.limit(self._surplus(self.usual_rate)), self._for_parties())
        limit = np.where(self.lp.terms.contract, self.room, np.minimum(limit, self.room))
        return np.asarray(limit * self.is_open, np.int64)

    def _surplus(self, rate: Floats) -> Floats:
        terms = self.lp.terms
        return terms.net(rate) * terms.nights * terms.favour - self.cost

    def _for_parties(self) -> Ints:
        """The most rooms worth selling to one party, which may pay less than a single guest."""
        by_party = self.forecast.rates.by_party[..., None]
        small, medium, large = (
            self._surplus(self.usual_rate * factor)
            for factor in (by_party[:, 1], by_party[:, 2], by_party[:, 2:].mean(axis=1))
        )
        most = np.maximum(self.nesting.limit(large) * (medium >= 0), PARTY_SIZES[1])
        return np.asarray(np.where(small >= 0, most, PARTY_SIZES[0]))


def set_controls(forecast: Forecast, lp: NightlyLp, solution: Solution) -> Controls:
    """The value of a room is the LP's dual."""
    dual = (solution.dual * (1 - METHOD.model.tie_margin)).round(2)
    bid_price = _with_stated(dual + forecast.room_cost, stated(forecast, "bid_price")).round(2)
    return Controls(
        forecast, lp, solution, dual, bid_price, sell_limits(forecast, lp.set_aside(solution))
    )


def _with_stated(bid_price: Floats, given: Floats) -> Floats:
    """A price stated for the house is the plainest type's. The others keep their distance to it."""
    moved = bid_price + np.nan_to_num(given[0] - bid_price[0])
    return np.where(np.isnan(given[1:]), moved, given[1:])
