"""The little that a plan needs of SciPy, whose import would take longer than the plan."""

import math
from statistics import NormalDist

import numpy as np

from hotelrm.arrays import Floats

_BLOCK = 48  # rows that LAPACK takes at once; larger matrices are split, for matrix products


def normal_cdf(x: Floats) -> Floats:
    """Exact, and meant for hundreds of values."""
    return np.asarray(np.frompyfunc(math.erfc, 1, 1)(-x / math.sqrt(2)), dtype=float) / 2


def rough_normal_cdf(x: Floats) -> Floats:
    """Within 0.0002, and meant for millions (Page's approximation)."""
    curve = x * x
    curve *= 0.044715 * math.sqrt(2 / math.pi)
    curve += math.sqrt(2 / math.pi)
    curve *= x
    chance: Floats = np.tanh(curve, out=curve)
    chance += 1
    chance /= 2
    return chance


def normal_quantile(chance: Floats) -> Floats:
    """Exact, and meant for hundreds of values."""
    return np.asarray(np.frompyfunc(NormalDist().inv_cdf, 1, 1)(chance), dtype=float)


def gamma_quantiles(shapes: Floats, chances: Floats) -> Floats:
    """(shapes, chances), at a scale of 1, from the density of the logarithm."""
    shape = shapes[:, None]
    # The grid is finest at the top. Below it the law is a power, and 1e-5 of the mean at most.
    depth = np.linspace(1, 0, 1_000) ** 2
    log_x = np.log(shape + 1) + (5 - 20 * depth) / np.sqrt(shape + 1)
    log_gamma = np.array([math.lgamma(value) for value in shapes])[:, None]
    density = np.exp(shape * log_x - np.exp(log_x) - log_gamma)
    slices = (density[:, 1:] + density[:, :-1]) / 2 * np.diff(log_x)
    below = np.cumsum(np.column_stack([density[:, :1] / shape, slices]), axis=1)
    return np.exp(
        [np.interp(chances, *row, left=-np.inf) for row in zip(below, log_x, strict=True)]
    )


def inverse_root(matrix: Floats) -> Floats:
    """The inverse of the lower Cholesky factor: ``root.T @ root`` is the matrix's inverse."""
    if len(matrix) <= _BLOCK:
        return np.tril(np.linalg.inv(np.linalg.cholesky(matrix)))
    half = len(matrix) // 2
    root = np.zeros_like(matrix)
    root[:half, :half] = upper = inverse_root(matrix[:half, :half])
    across = matrix[half:, :half] @ upper.T
    root[half:, half:] = lower = inverse_root(matrix[half:, half:] - across @ across.T)
    root[half:, :half] = -lower @ (across @ upper)
    return root


def solve_banded(matrix: Floats, reach: int, target: Floats) -> Floats:
    """Solve, where no entry lies further than ``reach`` from the diagonal. Overwrites ``matrix``.

    It does not pivot between blocks, so the matrix must be like a positive definite one.
    """
    step, answer, stages = max(_BLOCK, reach), target.copy(), []
    for first in range(0, len(matrix), step):
        own, later = slice(first, first + step), slice(first + step, first + step + reach)
        solved = np.linalg.solve(
            matrix[own, own], np.column_stack([answer[own], matrix[own, later]])
        )
        answer[own], passed = solved[:, 0], matrix[later, own] @ solved
        answer[later] -= passed[:, 0]
        matrix[later, later] -= passed[:, 1:]
        stages.append((own, later, solved[:, 1:]))
    for own, later, effect in reversed(stages):
        answer[own] -= effect @ answer[later]
    return answer
