import numpy as np
import pytest

from hotelrm.optimize.sparse import SparseDemand


@pytest.mark.parametrize("mean", [0, 0.05, 3])
def test_it_acts_as_the_matrix_that_it_was_made_from(mean):
    random = np.random.default_rng(0)
    dense, weights = random.poisson(mean, (30, 4_000)), random.random(30)
    sparse = SparseDemand.of(dense)
    assert np.array_equal(sparse, dense)
    assert weights @ sparse == pytest.approx(weights @ dense)
    assert np.array_equal(sparse.most(), dense.max(axis=0)[sparse.cell])
    assert sum(sparse.wanted[at].sum() for _, at in sparse.blocks(100)) == dense.sum()
