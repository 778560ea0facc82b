"""The distribution of each night's final demand, as a fixed set of equally likely outcomes."""

from dataclasses import dataclass

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.demand.past.counting import TINY, ratio
from hotelrm.numerics import gamma_quantiles, normal_quantile

OUTCOMES = 55
_LEVELS = (np.arange(OUTCOMES) + 0.5) / OUTCOMES
# A Fibonacci lattice pairs the quantiles of two independent variables evenly.
_PAIRED = _LEVELS[(np.arange(OUTCOMES) * 34 + 27 * 22) % OUTCOMES]
_SHAPES = np.geomspace(0.02, 5_000, 80)
_GAMMA = gamma_quantiles(_SHAPES, _LEVELS)
_GAMMA /= _GAMMA.mean(axis=1, keepdims=True)
FEWEST_NIGHTS = 56


@dataclass(frozen=True)
class Plateau:
    """A level that the history's best nights crowd against, closer than chance would put them.

    A history cut off by the hotel's size shows one. Above the level, only ``slope`` of the excess
    appears. With a slope of 1 there is none.
    """

    level: float = 0.0
    slope: float = 1.0

    def flatten(self, rooms: Floats) -> Floats:
        return np.asarray(rooms - (1 - self.slope) * np.maximum(rooms - self.level, 0))


def find_plateau(nightly: Floats, rooms: int, free_spread: float = 0.0) -> Plateau:
    """Compare the spread of a year's best fifth of the nights with what it would be unchecked.

    That is Poisson noise, and ``free_spread`` as a share of the level. Far below the hotel's size,
    a small spread is only steady demand.
    """
    if len(nightly) < FEWEST_NIGHTS:
        return Plateau()
    ends = range(len(nightly), min(180, len(nightly) - 1), -365)
    # The busiest year speaks, since a hotel's own controls cut off those that follow it.
    good, best = max(
        tuple(np.quantile(nightly[max(end - 365, 0) : end], [0.8, 0.95])) for end in ends
    )
    slope = (best - good) ** 2 / (0.64 * (good + (free_spread * good) ** 2) + TINY)
    if slope >= 1 or good < 0.85 * rooms:
        return Plateau()
    # Demand above the rooms is an estimate, whose noise lifts the best nights over their level.
    return Plateau(float(max(2 * good - best, min(good, rooms))), float(slope))


@dataclass(frozen=True)
class Outlook:
    """(room types, nights, OUTCOMES). Each room type stands for itself and all better ones."""

    kept: Floats  # rooms now on the books that are slept in
    pickup: Floats  # further rooms wanted

    @property
    def final(self) -> Floats:
        return self.kept + self.pickup


def outlook(kept: Floats, kept_variance: Floats, pickup: Floats, variance: Floats) -> Outlook:
    """Normal outcomes for the books, paired with gamma outcomes for the pickup."""
    shape = np.log(np.clip(ratio(pickup**2, variance, 1.0), _SHAPES[0], _SHAPES[-1]))
    position = np.interp(shape, np.log(_SHAPES), np.arange(len(_SHAPES)))
    below = np.minimum(position.astype(np.int64), len(_SHAPES) - 2)
    part = (position - below)[..., None]
    factor = _GAMMA[below] * (1 - part) + _GAMMA[below + 1] * part
    books = kept[..., None] + np.sqrt(kept_variance)[..., None] * normal_quantile(_PAIRED)
    return Outlook(np.maximum(books, 0), pickup[..., None] * factor)
