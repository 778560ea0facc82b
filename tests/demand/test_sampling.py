"""The tabulated draws, against SciPy's laws."""

import numpy as np
import pytest
from scipy import stats

from hotelrm.demand.draws.sampling import MOST, deal, gamma_factors, poisson_counts

COUNT = 200_000


@pytest.mark.parametrize("mean", [0.01, 0.3, 1, 7.7, 63, 64, 500])
def test_counts_are_poisson(mean):
    random = np.random.default_rng(0)
    means = (mean * random.uniform(0.9, 1.1, COUNT)).astype(np.float32)
    counts = poisson_counts(means, random)
    assert counts.mean() == pytest.approx(mean, abs=4 * (mean / COUNT) ** 0.5 + mean / 1000)
    points = np.unique(counts)
    true = stats.poisson.cdf(points[:, None], mean * np.linspace(0.9, 1.1, 201)).mean(axis=1)
    found = np.searchsorted(np.sort(counts), points, side="right") / COUNT
    assert found == pytest.approx(true, abs=0.004)


def test_no_demand_gives_no_count_and_a_vast_one_is_capped():
    means = np.repeat(np.array([[0], [1e-30], [1e7]], np.float32), 5_000, axis=1)
    counts = poisson_counts(means, np.random.default_rng(0))
    assert [set(row) for row in counts.tolist()] == [{0}, {0}, {MOST}]


@pytest.mark.parametrize("shape", [0.02, 0.4, 3, 900])
def test_factors_are_gamma_with_a_mean_of_one(shape):
    [factors] = gamma_factors(np.array([shape]), COUNT, np.random.default_rng(0)).astype(float)
    assert factors.mean() == pytest.approx(1, abs=4 / (shape * COUNT) ** 0.5)
    assert factors.var() == pytest.approx(1 / shape, rel=0.1)
    assert (factors < 1).mean() == pytest.approx(stats.gamma.cdf(shape, shape), abs=0.02)


def test_a_law_with_no_spread_gives_ones():
    assert (gamma_factors(np.array([np.inf]), 100, np.random.default_rng(0)) == 1).all()


@pytest.mark.parametrize("width", [1, 2, 7, 200])
def test_dealing_follows_each_rows_weights(width):
    random = np.random.default_rng(0)
    weights = (random.random((2, width)) * (np.arange(width) % 3 != 1)).astype(np.float32)
    dealt = deal(weights.cumsum(axis=1), np.arange(COUNT) % 2, random)
    for row, wanted in enumerate(weights):
        found = np.bincount(dealt[row::2], minlength=width) / (COUNT / 2)
        assert found == pytest.approx(wanted / wanted.sum(), abs=0.006)
        assert not found[wanted == 0].any()
