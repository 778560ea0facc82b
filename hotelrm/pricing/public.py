"""The demand that follows the public price."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hotelrm.arrays import Bools, Floats
from hotelrm.demand import grid
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.past.counting import ratio
from hotelrm.pricing.belief import Belief


@dataclass(frozen=True)
class Public:
    """At the own prices, by room type and night."""

    rooms: Floats  # still to be asked for, net of cancellations
    rate: Floats
    cost: float
    belief: Belief

    @cached_property
    def factor(self) -> Floats:
        """On the elasticity."""
        return self.belief.by_night(self.rate, self.cost)

    def demand(self, price: Floats, *, cautious: bool = False) -> Floats:
        """(types, nights, ...): at ``price`` times the own price, over that at the own price."""
        factor = self.factor.reshape(*self.factor.shape, *[1] * (price.ndim - 2))
        return self.belief.expected(price, factor, cautious=cautious)

    def margin(self, price: Floats, room_value: Floats) -> Floats:
        """What the demand at ``price`` earns, less its costs and what it displaces."""
        return self.rooms * (self.rate * price - self.cost - room_value) * self.demand(price)


def public_demand(forecast: Forecast, priced: Bools, belief: Belief) -> Public:
    """Add up the priced segments' rows by night."""
    stays, rate = forecast.demand[:, :, priced], forecast.rate[:, :, priced]
    # The dust gives a night with no demand the plain mean of its rows' rates.
    rooms, paid = (grid.room_nights(((stays + 1e-9) * x).sum(axis=2)).T for x in (1.0, rate))
    mean = ratio(paid, rooms)
    return Public(rooms, np.where(mean > 0, mean, forecast.rates.mean), forecast.room_cost, belief)
