from contextlib import ExitStack
from unittest import mock

import pytest

from tests.systems.loop import TINY, joined
from tests.systems.stand_ins.house import House


@pytest.fixture
def join(tmp_path):
    """Join a tiny hotel to a stand-in. No report is written, as none is looked at."""
    with ExitStack() as stack:
        stack.enter_context(mock.patch("hotelrm.nightly.day.report", lambda job: "report"))

        def join(kind, house=None, **settings):
            loop = joined(kind, house or House(), tmp_path, **(TINY | settings))
            return stack.enter_context(loop)

        yield join


@pytest.fixture(params=["cloudbeds", "opera"])
def either(request, join):
    return join(request.param)


@pytest.fixture
def cloudbeds(join):
    return join("cloudbeds")


@pytest.fixture
def opera(join):
    return join("opera")
