"""The little that a plan needs of SciPy, whose import would take longer than the plan."""

import math
from statistics import NormalDist

import numpy as np

from hotelrm.arrays import Floats

_BLOCK = 48  # rows at a time: enough for quick matrix products, and few enough to invert


def normal_cdf(x: Floats) -> Floats:
    """Exact, and meant for hundreds of values."""
    return np.asarray(np.frompyfunc(math.erfc, 1, 1)(-x / math.sqrt(2)) / 2, dtype=float)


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


class Cholesky:
    """A positive definite matrix as ``root @ root.T``, worked on a block of rows at a time."""

    def __init__(self, matrix: Floats) -> None:
        self.root = np.linalg.cholesky(matrix)
        blocks = [slice(first, first + _BLOCK) for first in range(0, len(matrix), _BLOCK)]
        self._blocks = [(rows, np.tril(np.linalg.inv(self.root[rows, rows]))) for rows in blocks]

    def halve(self, target: Floats) -> Floats:
        """Solve ``root @ x = target``."""
        x = np.empty(target.shape)
        for rows, inverse in self._blocks:
            x[rows] = inverse @ (target[rows] - self.root[rows, : rows.start] @ x[: rows.start])
        return x

    def solve(self, target: Floats) -> Floats:
        """Solve ``matrix @ x = target``."""
        x = self.halve(target)
        for rows, inverse in reversed(self._blocks):
            x[rows] = inverse.T @ (x[rows] - self.root[rows.stop :, rows].T @ x[rows.stop :])
        return x

    def inverse(self) -> Floats:
        """The matrix's inverse. The loops leave out the zeros of the triangles."""
        half, whole = np.zeros_like(self.root), np.empty_like(self.root)
        for rows, inverse in self._blocks:
            before = slice(rows.start)
            half[rows, before] = -inverse @ self.root[rows, before] @ half[before, before]
            half[rows, rows] = inverse
        for rows, _ in self._blocks:
            whole[rows, : rows.stop] = half[rows.start :, rows].T @ half[rows.start :, : rows.stop]
            whole[: rows.start, rows] = whole[rows, : rows.start].T
        return whole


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
