from textwrap import dedent

import pytest

from tests.bookings.forms import read


@pytest.fixture
def save(tmp_path):
    """Write bytes, or indented text, into the test's folder."""

    def write(data, name="export.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data if isinstance(data, bytes) else dedent(data).lstrip("\n").encode())
        return path

    return write


@pytest.fixture
def reads(save):
    """Read bytes or indented text as one export."""
    return lambda data, **settings: read(save(data), **settings)
