"""How demand answers to price: a logit curve through the hotel's own price."""

import numpy as np
from scipy.special import expit

from hotelrm.arrays import Floats

# The share of those who look that book at the hotel's own price. A half would make the curve
# nearly straight, and a small share exponential; a third errs least when it is either.
BOOKING_SHARE = 1 / 3
_STEEPEST = 8.0  # the most that the starting elasticity may be, where a rate barely covers its cost


def demand(ratio: Floats, elasticity: Floats | float) -> Floats:
    """Demand at ``ratio`` times the own price, over that at the own price."""
    odds = np.log(BOOKING_SHARE / (1 - BOOKING_SHARE))
    return np.asarray(expit(odds - elasticity * (ratio - 1) / (1 - BOOKING_SHARE)) / BOOKING_SHARE)


def implied_elasticity(rate: Floats | float, cost: float) -> Floats:
    """The elasticity at which ``rate`` is the best price for a night that will not fill."""
    return np.asarray(1 / np.maximum(1 - cost / np.maximum(rate, 1e-9), 1 / _STEEPEST))
