"""Adding rows up into tables, and estimating factors from thin counts."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from math import prod

import numpy as np

from hotelrm.arrays import Floats, Ints

TINY = 1e-12
YEAR = 365.25


def tally(shape: tuple[int, ...], index: tuple[Ints, ...], amount: Floats) -> Floats:
    """Add each amount to the cell that its indices name."""
    sums = np.bincount(_flat(shape, index), amount, prod(shape))
    return sums.astype(np.float64, copy=False).reshape(shape)


def _flat(shape: tuple[int, ...], index: tuple[Ints | int, ...]) -> Ints:
    flat = np.asarray(index[0])
    for size, position in zip(shape[1:], index[1:], strict=True):
        flat = flat * size + position
    return flat


def spread(
    shape: tuple[int, ...], index: tuple[Ints, ...], start: Ints, stop: Ints, amount: Floats
) -> Floats:
    """Like ``tally``, adding each amount from ``start`` up to ``stop`` along the last axis."""
    wider = (*shape[:-1], shape[-1] + 1)
    row = _flat(wider, (*index, 0)) if index else 0
    steps = tally((prod(wider),), (start.clip(0, shape[-1]) + row,), amount)
    steps -= tally((prod(wider),), (stop.clip(0, shape[-1]) + row,), amount)
    total = steps.reshape(wider).cumsum(axis=-1)[..., :-1]
    return np.where(total > 1e-7, total, 0.0)  # the running sum leaves dust where it should be 0


def by_lead(
    nights: Ints, first: Ints, stop: Ints, day: Ints, amount: Floats, furthest: int
) -> Floats:
    """(lead days, nights): add each amount to ``nights[first:stop]``, at their lead on ``day``."""
    rows = np.flatnonzero((stop > first) & (amount > 0))
    count = (stop - first)[rows]
    place = np.arange(count.sum()) + (stop[rows] - count.cumsum()).repeat(count)
    lead = (nights.take(place) - day[rows].repeat(count)).clip(0, furthest)
    return tally((furthest + 1, len(nights)), (lead, place), amount[rows].repeat(count))


def nested(by_type: Floats) -> Floats:
    """Add to each room type (axis 0) the better ones, which its guests may be given."""
    return np.cumsum(by_type[::-1], axis=0)[::-1]


def ratio(top: Floats | float, bottom: Floats | float, default: Floats | float = 0.0) -> Floats:
    """``top / bottom``, or the default where there is nothing to divide by."""
    return np.where(bottom > TINY, top / np.maximum(bottom, TINY), default)


def blur(values: Floats, days: float) -> Floats:
    """Sum along the last axis, with weights that fall by a factor of e every ``days`` (over 2)."""
    count = values.shape[-1]
    growth, decay = _growth(count, days)
    total = np.cumsum(values * growth, axis=-1)
    total *= decay
    after = np.cumsum((values * decay)[..., ::-1], axis=-1)[..., ::-1]
    total[..., :-1] += after[..., 1:] * growth[:-1]
    return total


@lru_cache(maxsize=32)
def _growth(count: int, days: float) -> tuple[Floats, Floats]:
    growth = np.exp((np.arange(count) - count / 2) / days)
    return growth, 1 / growth


def refine(
    seen: Floats,
    expected: Floats,
    stages: Iterable[tuple[tuple[int, ...], float]],
    pool: Callable[[Floats], Floats] = lambda sums: sums,
) -> Floats:
    """The factor that brings ``expected`` towards ``seen``, from coarse effects to fine ones.

    A stage names the axes that it sums over, and the count that it takes to be half believed: it
    is the posterior mean of a Poisson rate under a gamma prior around the stages before it.
    ``pool`` lends a cell the evidence of its neighbours.
    """
    factor: Floats = np.ones((1,) * seen.ndim)
    for axes, prior in stages:
        top = pool(seen.sum(axis=axes, keepdims=True))
        bottom = pool((expected * factor).sum(axis=axes, keepdims=True))
        factor = factor * (top + prior) / (bottom + prior)
    return factor
