"""A night's pickup as a few equally likely levels."""

import numpy as np
from scipy.special import ndtr, ndtri

from hotelrm.arrays import Floats
from hotelrm.demand.past.counting import ratio


def levels(mean: Floats, variance: Floats, count: int = 10) -> Floats:
    """(..., count): rising factors on ``mean``, which average exactly 1.

    Each is the mean of one of ``count`` equally likely slices of the log-normal law that has this
    mean and variance. No random draw moves them.
    """
    sigma = np.sqrt(np.log1p(ratio(variance, mean**2)))[..., None]
    return np.asarray(count * np.diff(ndtr(ndtri(np.linspace(0, 1, count + 1)) - sigma)))
