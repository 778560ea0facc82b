import numpy  # noqa: F401 - loads the BLAS
import pytest
from threadpoolctl import ThreadpoolController

from hotelrm.blas import _libraries, one_blas_thread


def threads():
    return {library["num_threads"] for library in _libraries().select(user_api="blas").info()}


def test_the_callers_threads_come_back_when_the_last_of_two_plans_ends():
    if not threads():
        pytest.skip("this BLAS has no setting for its threads")
    first, second = one_blas_thread(), one_blas_thread()
    with ThreadpoolController().limit(limits=2, user_api="blas"):
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert threads() == {1}
        assert not second.__exit__(ValueError, ValueError(), None)
        assert threads() == {2}
