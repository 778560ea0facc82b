"""Gamma and Poisson draws from tables of quantiles, some ten times faster than NumPy's own.

A draw takes one of 1,024 equally likely outcomes from the row of the nearest tabulated law.
"""

from functools import cache
from math import prod

import numpy as np

from hotelrm.arrays import Floats, Ints

_BITS = 10
_OUTCOMES = 1 << _BITS
_SHAPE_STEPS = 8  # to a doubling, which keeps a gamma's variance within 5%
_SHAPES = np.exp2(np.arange(-10 * _SHAPE_STEPS, 14 * _SHAPE_STEPS) / _SHAPE_STEPS)
# A mean's row is the head of its float32: the exponent and 5 bits, so it is within 1.6%.
_TAIL_BITS = 23 - 5
_FIRST, _LAST = (np.array([2.0**-12, 2.0**6], np.float32).view(np.int32) >> _TAIL_BITS).tolist()
MOST = 32_767


def gamma_factors(shape: Floats, count: int, random: np.random.Generator) -> Floats:
    """(shapes, count): gamma draws with a mean of 1. An infinite shape gives 1."""
    steps = np.log2(np.maximum(shape, _SHAPES[0]) / _SHAPES[0]) * _SHAPE_STEPS
    row = np.minimum(steps, _SHAPES.size).round().astype(np.intp)
    entry = row[:, None] * _OUTCOMES + _outcomes((row.size, count), random)
    return np.asarray(_gamma_table().take(entry))


def poisson_counts(mean: Floats, random: np.random.Generator) -> Ints:
    """A count, of at most ``MOST``, for each float32 mean."""
    row = mean.view(np.int32) >> _TAIL_BITS
    large = np.flatnonzero(row >= _LAST)
    row -= _FIRST
    row <<= _BITS
    row |= _outcomes(mean.shape, random)
    # Clipping sends the means below the table to its first entry, which is 0.
    counts: Ints = _poisson_table().take(row, mode="clip").astype(np.int16)
    if large.size:
        counts.ravel()[large] = np.minimum(random.poisson(mean.ravel()[large]), MOST)
    return counts


def deal(running: Floats, row: Ints, random: np.random.Generator) -> Ints:
    """For each row named, a column drawn in proportion to the weights that ``running`` adds up."""
    width = running.shape[1]
    target = random.random(row.size, dtype=np.float32) * running[:, -1].take(row)
    first = row * width
    at = first.copy()
    while width > 1:  # all the binary searches at once
        half = width // 2
        at += half * (running.ravel()[half - 1 :].take(at) <= target)
        width -= half
    column: Ints = at - first
    return column


def _outcomes(shape: tuple[int, ...], random: np.random.Generator) -> Ints:
    size = prod(shape)
    bits = random.bit_generator.random_raw(size // 4 + 1).view(np.int16)
    outcomes: Ints = bits[:size].reshape(shape) & (_OUTCOMES - 1)
    return outcomes


@cache
def _gamma_table() -> Floats:
    """Each outcome is the mean of its slice of the law, so every row has a mean of exactly 1."""
    shape = _SHAPES[:, None]
    x = (shape + 1) * np.exp(np.linspace(5, -12, 256) / np.sqrt(shape + 1))
    log_density = (shape + 1) * np.log(x) - x
    share = np.exp(log_density - log_density.max(axis=1, keepdims=True))  # of the mean, near x
    share /= share.sum(axis=1, keepdims=True)
    chance, share = (np.pad(y.cumsum(axis=1), ((0, 0), (1, 0))) for y in (share * shape / x, share))
    edges = np.linspace(0, 1, _OUTCOMES + 1)
    table = np.ones((_SHAPES.size + 1, _OUTCOMES), np.float32)
    for row in range(_SHAPES.size):
        table[row] = np.diff(np.interp(edges, chance[row], share[row])) * _OUTCOMES
    return table.ravel()


@cache
def _poisson_table() -> Ints:
    head = np.arange(_FIRST, _LAST, dtype=np.int32)
    mean = (head << _TAIL_BITS | 1 << _TAIL_BITS - 1).view(np.float32).astype(float)[:, None]
    count = np.arange(128).astype(np.int8)
    chance = np.exp(-mean) * np.where(count > 0, mean / np.maximum(count, 1), 1).cumprod(axis=1)
    # Rows round at different points, so that neighbours' errors cancel.
    offset = (np.arange(head.size)[:, None] * 0.618034 + 0.99) % 1
    reached = np.minimum((chance.cumsum(axis=1) * _OUTCOMES + offset).astype(int), _OUTCOMES)
    reached[:, -1] = _OUTCOMES
    return np.repeat(np.tile(count, head.size), np.diff(reached, prepend=0).ravel())
