"""Against SciPy."""

import numpy as np
import pytest
from scipy import special

from hotelrm import numerics


def test_the_normal_law():
    x = np.linspace(-6, 5, 221).reshape(13, 17)
    assert numerics.normal_cdf(x) == pytest.approx(special.ndtr(x), rel=1e-12)
    assert numerics.rough_normal_cdf(x) == pytest.approx(special.ndtr(x), abs=2e-4)
    assert numerics.normal_quantile(special.ndtr(x)) == pytest.approx(x, abs=1e-8)


def test_gamma_quantiles():
    shapes, chances = np.geomspace(0.02, 5_000, 40), (np.arange(55) + 0.5) / 55
    true = special.gammaincinv(shapes[:, None], chances)
    assert numerics.gamma_quantiles(shapes, chances) == pytest.approx(true, rel=2e-3, abs=1e-5)


@pytest.mark.parametrize("size", [1, 48, 49, 211])
def test_a_cholesky_factor(size):
    factor = np.random.default_rng(0).normal(size=(size, size))
    matrix = factor @ factor.T + np.eye(size)
    root, true = numerics.Cholesky(matrix), np.linalg.inv(matrix)
    assert np.allclose(root.inverse(), true, atol=1e-10)
    assert np.allclose(root.solve(factor[0]), true @ factor[0], atol=1e-10)
    assert np.allclose(np.linalg.cholesky(matrix) @ root.halve(factor), factor, atol=1e-10)


@pytest.mark.parametrize(("size", "reach"), [(1, 0), (60, 0), (96, 13), (101, 13), (200, 59)])
def test_a_banded_system(size, reach):
    random = np.random.default_rng(0)
    matrix = np.triu(np.tril(random.random((size, size)), reach), -reach) + 8 * np.eye(size)
    target = random.normal(size=size)
    true = np.linalg.solve(matrix, target)
    assert numerics.solve_banded(matrix, reach, target) == pytest.approx(true)
