from dataclasses import dataclass
from pathlib import Path

import pytest

from hotelrm.cli.app import main


@pytest.fixture(scope="session")
def shared():
    """The reference folder beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "CONTRACT.md").exists():
        pytest.skip("../shared, with the public history and the sample exports, is absent")
    return folder


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run a command in this process."""

    def run(*args):
        with pytest.raises(SystemExit) as stop:
            main([str(arg) for arg in args])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run
