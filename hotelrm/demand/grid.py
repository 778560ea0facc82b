"""Moving between nights and the grid of stays: (arrival days, lengths, ...)."""

import numpy as np

from hotelrm.arrays import Floats, Ints


def over_nights(
    by_night: Floats | Ints, arrivals: int, lengths: int, how: np.ufunc = np.add
) -> Floats:
    """(arrivals, lengths, ...): combine, for each stay, the values (nights, ...) of its nights."""
    night = np.arange(arrivals)[:, None] + np.arange(lengths)
    return np.asarray(how.accumulate(by_night[night], axis=1))


def mean_over_nights(by_night: Floats, arrivals: int, lengths: int) -> Floats:
    """Like ``over_nights``, giving the mean."""
    count = np.arange(1, lengths + 1).reshape(lengths, *[1] * (by_night.ndim - 1))
    return over_nights(by_night, arrivals, lengths) / count


def still_there(stays: Floats) -> Floats:
    """Of the stays by arrival and length, those that take the first night, the second, ..."""
    return np.cumsum(stays[:, ::-1], axis=1)[:, ::-1]


def by_night(by_night_of_stay: Floats) -> Floats:
    """(nights, ...): add up values given by arrival and night of the stay."""
    arrivals, lengths, *rest = by_night_of_stay.shape
    total = np.zeros((arrivals + lengths - 1, *rest))
    for offset in range(lengths):
        total[offset : offset + arrivals] += by_night_of_stay[:, offset]
    return total


def room_nights(stays: Floats) -> Floats:
    """(nights, ...): the rooms that the stays take."""
    return by_night(still_there(stays))
