from datetime import UTC, date, datetime, timedelta

import pytest

from hotelrm import InputError
from hotelrm.nightly.demo import write_demo
from hotelrm.publish.store import Store


def test_the_demo_plans_a_year_from_yesterday(cli, tmp_path):
    began = datetime.now(UTC).date()
    result = cli("demo", tmp_path, "--direct")
    assert result.status == 0
    assert "synthetic" in result.out
    assert "Warning" not in result.out
    store = Store(tmp_path / "out")
    assert store.newest("demo") + timedelta(days=1) in (began, datetime.now(UTC).date())
    nights = store.read("demo", "nights")
    assert nights.height == 365
    assert 0 < (nights["fill_probability"] > 0.5).sum() < 365
    page = store.read_file("reports/demo.html").decode()
    shown = ("synthetic", "On budget", "net revenue", "Medical congress", "Rivals €", "no proof")
    assert [words for words in (*shown, "Forecasts of whole months") if words not in page] == []


def test_the_demo_replaces_only_its_own_files(tmp_path):
    write_demo(tmp_path, date(2025, 6, 1))
    config = write_demo(tmp_path, date(2025, 6, 2))
    config.write_text("mine")
    with pytest.raises(InputError, match="would overwrite"):
        write_demo(tmp_path, date(2025, 6, 3))
    assert config.read_text() == "mine"
