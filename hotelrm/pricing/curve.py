"""How demand answers to price: a logit curve through the hotel's own price."""

import numpy as np
from scipy.special import expit, logit

from hotelrm.arrays import Floats
from hotelrm.method import METHOD

_STEEPEST = 8.0  # the largest elasticity that the settings accept


def demand(ratio: Floats, elasticity: Floats | float) -> Floats:
    """Demand at ``ratio`` times the own price, over that at the own price."""
    share = METHOD.pricing.booking_share
    return np.asarray(expit(logit(share) - elasticity * (ratio - 1) / (1 - share)) / share)


def implied_elasticity(rate: Floats | float, cost: Floats | float) -> Floats:
    """The elasticity at which ``rate`` is the best price for a room that costs ``cost``."""
    return np.asarray(1 / np.clip(1 - cost / np.maximum(rate, 1e-9), 1 / _STEEPEST, _STEEPEST))
