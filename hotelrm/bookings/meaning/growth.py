"""Whether an amount is multiplied by a count, as a total is by nights and a rate is not."""

from dataclasses import dataclass

import numpy as np

from hotelrm.arrays import Floats, Ints

# The log odds between a power of 0 and one of 1 that make a finding, as three standard errors do:
# higher asks more questions, and lower risks a wrong reading.
_CERTAIN = 4.5
_FEWEST = 6


@dataclass(frozen=True)
class Growth:
    """The ``power`` of the count in the amount, and its standard ``error``."""

    power: float = 0.0
    error: float = np.inf
    noise: float = np.inf  # the spread of the amount's logarithm that is left unexplained

    @property
    def _odds(self) -> float:
        return (self.power - 0.5) / self.error**2

    @property
    def multiplies(self) -> bool:
        return 0.62 < self.power < 1.4 + 2 * self.error and self._odds > _CERTAIN

    @property
    def flat(self) -> bool:
        return -0.38 - 2 * self.error < self.power < 0.38 and self._odds < -_CERTAIN


def growth(amount: Floats, count: Floats, *others: Floats) -> Growth:
    """Regress log ``amount`` on log ``count`` and the logs of ``others``, without outliers."""
    usable = np.logical_and.reduce([x > 0 for x in (amount, count, *others)])
    logs = np.log(np.array([x[usable] for x in (amount, count, *others)], float)).T
    found = Growth()
    for _ in range(2):
        if len(logs) < _FEWEST + len(others) or np.ptp(logs[:, 1]) == 0:
            break
        centred = logs - logs.mean(axis=0)
        y, x = centred[:, 0], centred[:, 1:]
        inverse = np.linalg.inv(x.T @ x + 1e-9 * np.eye(x.shape[1]))
        powers = inverse @ x.T @ y
        left = y - x @ powers
        noise = max(float(np.sqrt(left @ left / (len(y) - x.shape[1] - 1))), 0.01)
        found = Growth(float(powers[0]), noise * float(np.sqrt(inverse[0, 0])), noise)
        usual = np.abs(left) < 3.5 * noise
        if usual.all():
            break
        logs = logs[usual]
    return found


def totals_repeat(bookings: Ints, totals: Floats, room_nights: Floats) -> bool | None:
    """Whether the rows of a booking seem each to repeat its total; None if too few rows tell.

    Then a booking of three rows costs three times as much a night as one of a single row.
    """
    usable = (bookings >= 0) & (totals > 0) & (room_nights > 0)
    _, first, index, sizes = np.unique(
        bookings[usable], return_index=True, return_inverse=True, return_counts=True
    )
    totals, room_nights = totals[usable], room_nights[usable]
    unequal = np.bincount(index, np.abs(totals - totals[first][index]) > 0.005) > 0
    if not (sizes > 1).any() or unequal[sizes > 1].mean() > 0.2:
        return False
    nightly, rows = (totals / room_nights)[first], sizes.astype(float)
    found = growth(nightly, rows)
    if found.power > 0.5 and found.power > 2 * found.error and (sizes > 1).sum() >= 2:
        return True
    return False if found.flat or found.power < 0.5 < 1 - 2 * found.error else None
