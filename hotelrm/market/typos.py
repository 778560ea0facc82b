"""Find the prices that a rival mistyped, and what each was meant to be."""

import numpy as np

from hotelrm.arrays import Bools, Floats

# A digit too many or too few is a factor of 10. A real price seldom leaves its rivals by this one.
ODD_NIGHT = 3.0
ODD_RIVAL = 6.0  # no real rival is this far from the others on every night


def median(prices: Floats, axis: int = 1) -> Floats:
    """The median of those that are not NaN, and NaN where all are."""
    ordered = np.sort(prices, axis=axis)  # NaN sorts last
    count = np.sum(~np.isnan(prices), axis=axis, keepdims=True)
    if not prices.shape[axis]:
        return np.full(count.shape, np.nan).squeeze(axis)
    low, high = (np.take_along_axis(ordered, x, axis) for x in ((count - 1) // 2, count // 2))
    return np.asarray((low + high) / 2).squeeze(axis)


def mend(prices: Floats, earlier: Floats) -> tuple[Floats, Bools]:
    """(nights, rivals): the prices with a stand-in for each doubtful one, and which those are.

    A median polish gives each rival's usual place among the others. Leaving a doubtful price out
    would still shift the median, so its stand-in is its ``earlier`` price, or else its usual place.
    """
    logs = np.log(prices)
    place = median(logs - median(logs)[:, None], axis=0)
    place = np.where(np.abs(place) > np.log(ODD_RIVAL), 0, place)
    usual = median(logs - place)[:, None] + place
    # It takes three to say who is wrong.
    enough = np.sum(~np.isnan(logs), axis=1, keepdims=True) >= 3
    doubtful = (np.abs(logs - usual) > np.log(ODD_NIGHT)) & enough
    others = median(np.where(doubtful, np.nan, logs - place))[:, None] + place
    stand_in = np.where(
        np.abs(np.log(earlier) - others) < np.log(ODD_NIGHT), earlier, np.exp(others)
    )
    return np.where(doubtful, stand_in, prices), doubtful
