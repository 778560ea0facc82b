"""The demand that follows the public price, and its best price for a given value of a room."""

from dataclasses import dataclass

import numpy as np

from hotelrm.arrays import Bools, Floats
from hotelrm.demand import grid
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.past.counting import ratio
from hotelrm.method import METHOD
from hotelrm.optimize.terms import terms_of
from hotelrm.pricing.belief import Belief
from hotelrm.pricing.curve import implied_elasticity
from hotelrm.pricing.level import spare_premium
from hotelrm.pricing.past import Past

_GRAIN = 0.01  # prices are chosen in steps of this share


@dataclass(frozen=True)
class Public:
    """At the own prices, by room type and night. Prices are shares of the own price, and may have
    further axes in front."""

    priced: Bools  # (segments,)
    rooms: Floats  # still to be asked for, net of cancellations
    wanted: Floats  # rooms of the type in the end, by all segments and with the books
    rate: Floats  # less commission
    cost: Floats  # of a room night, less the guest's other margin
    premium: Floats  # the share of the rate that was asked for a full house which will not come
    steepness: Floats  # a factor on the elasticity
    caution: Floats
    belief: Belief

    def demand(self, price: Floats, *, cautious: bool = False) -> Floats:
        """Over that at the own price."""
        return self.belief.expected((price - 1) * self.steepness, self.caution * cautious)

    def margin(
        self, price: Floats, room_value: Floats | float, *, cautious: bool = False
    ) -> Floats:
        """For each room wanted at the own price: what is kept, less its cost and ``room_value``."""
        return (self.rate * price - self.cost - room_value) * self.demand(price, cautious=cautious)

    def best(self, room_value: Floats, low: Floats, high: Floats) -> Floats:
        """The price with the most margin. It may pass a bound, to show that it binds."""
        ends = np.log([min(low.min(), 1), max(high.max(), 1)]).clip(-3, 3) // _GRAIN
        ladder = np.exp(_GRAIN * np.arange(ends[0] - 3, ends[1] + 5))
        margin = self.margin(ladder[:, None, None], room_value[..., None, :, :], cautious=True)
        return np.asarray(ladder[margin.argmax(axis=-3)])


def _by_night(forecast: Forecast, priced: Bools, values: Floats) -> tuple[Floats, Floats]:
    """(types, nights): the priced rows' rooms, and the mean of ``values`` (rows) over them."""
    # The dust gives a night with no demand the plain mean of its rows.
    stays = (forecast.demand + 1e-9) * priced[:, None]
    rooms, total = (grid.room_nights((stays * x).sum(axis=2)).T for x in (1.0, values))
    return rooms, ratio(total, rooms)


def usual_rate(forecast: Forecast, priced: Bools) -> Floats:
    """(types, nights): what the priced segments' guests to come will pay."""
    paid = _by_night(forecast, priced, forecast.rate)[1]
    return np.where(paid > 0, paid, forecast.rates.mean)


def room_value(forecast: Forecast, priced: Bools, dual: Floats) -> Floats:
    """(types, nights): the hurdle per night, less the room's cost, of the stays that take a night.

    A stay pays the sum of its prices, so only the sum of its duals matters. A shut night's dual
    says that stays cannot take it, not that rooms are scarce.
    """
    by_stay = grid.mean_over_nights((dual * (forecast.sellable > 0)).T, *forecast.demand.shape[:2])
    return _by_night(forecast, priced, by_stay[:, :, None])[1]


def public_demand(forecast: Forecast, priced: Bools, past: Past, belief: Belief) -> Public:
    """As far as the own prices are trusted, each night has the elasticity that makes its own right.

    One that was set for a full house was right for a room that also cost its premium. So where the
    house will not fill, demand is taken to be steeper, and the own price has no benefit of doubt.
    """
    terms = terms_of(forecast)
    rooms, commission = _by_night(forecast, priced, 1 - terms.share_kept)
    paid = usual_rate(forecast, priced)
    rate = paid * (1 - commission)
    cost = forecast.room_cost - _by_night(forecast, priced, terms.extra)[1]
    wanted = forecast.books.kept - np.diff(forecast.pickup, axis=0, append=0)
    premium = spare_premium(forecast, past, paid, wanted) * belief.trust
    steepness = (implied_elasticity(rate, cost + premium * rate) / belief.start) ** belief.trust
    caution = METHOD.pricing.caution * (1 - np.minimum(premium / METHOD.pricing.sure_premium, 1))
    return Public(priced, rooms, wanted, rate, cost, premium, steepness, caution, belief)
