"""What each release left on its users' disks still opens whole. record.py stores a release."""

import json
import shutil
import tomllib
from datetime import timedelta
from pathlib import Path

import duckdb
import polars as pl
import pyarrow.parquet as pq
import pytest
from polars.testing import assert_frame_equal

from hotelrm import Hotel
from hotelrm.publish.backtest_tables import FORECAST, REVENUE
from hotelrm.publish.exports import FORMATS
from hotelrm.publish.parquet import FORMAT_VERSION, VERSION_KEY, empty
from hotelrm.publish.run_tables import TABLES
from hotelrm.publish.store import Store
from hotelrm.settings.config import load_config
from tests.operating import published

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/hotelrm.toml"))
DECLARED = {**TABLES, REVENUE.name: REVENUE, FORECAST.name: FORECAST}


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def store(request, tmp_path, monkeypatch):
    """A copy of a release's folder, as the current one."""
    shutil.copytree(request.param, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return Store("out")


def rewrite(path, change):
    pq.write_table(change(pq.read_table(path)), path)


def test_every_format_version_has_a_stored_output():
    runs = (folder / "out/latest/runs/inn.parquet" for folder in RELEASES)
    versions = {int(pq.read_schema(path).metadata[VERSION_KEY]) for path in runs}
    assert versions == set(range(1, FORMAT_VERSION + 1))


def test_the_config_has_every_setting_of_its_release_and_means_the_same(store):
    then = json.loads(store.run("inn")["settings"])
    document = tomllib.loads(Path("hotelrm.toml").read_text())
    assert then.keys() == set().union(document["defaults"], *document["hotel"])
    (hotel,) = load_config("hotelrm.toml").select("inn")
    files = ("bookings", "posted", "budget", "blocks", "competitors")
    paths = {name: getattr(hotel, name) for name in files}
    assert Hotel(**then | paths).model_dump() == hotel.model_dump()


def test_no_table_loses_a_column_or_changes_its_type(store):
    paths = [*Path("out/latest").glob("*/*"), *Path("out/backtest").glob("*/*")]
    assert {path.parent.name for path in paths} > set(json.loads(store.run("inn")["tables"]))
    for path in paths:
        then, now = pl.read_parquet(path).schema, empty(DECLARED[path.parent.name]).schema
        assert {name: now.get(name) for name in then} == dict(then), path


def test_every_value_reads_back(store):
    day = store.newest("inn")
    for folder in Path("out/latest").iterdir():
        stored = pl.read_parquet(folder / "inn.parquet")
        assert stored.height, folder
        assert_frame_equal(store.read("inn", folder.name, day).select(stored.columns), stored)


@pytest.mark.parametrize("source", ["hotelrm.toml", "out"])
def test_the_report_and_every_export_are_made_from_it(cli, store, source):
    assert cli("report", source, "--hotel", "inn").status == 0
    page = store.read_file("reports/inn.html").decode()
    assert "Old Inn" in page
    assert "Perfect hindsight" in page
    has_prices = store.read("inn", "prices").height
    for form in (x for x in FORMATS if has_prices or x != "prices"):
        result = cli("export", source, "--hotel", "inn", "--format", form)
        assert result.status == 0, result.err
        body = Path(result.out.splitlines()[0]).read_bytes()
        assert (b"xl/workbook.xml" if form == "xlsx" else b"STE") in body


def test_the_next_night_runs_on_top_of_it(cli, store):
    day, history = store.newest("inn"), published("out/history")
    next_day = day + timedelta(days=1)
    run = ("run", "--hotel", "inn", "--direct", "--as-of", next_day)
    assert f"against the plan published as of {day}" in cli(*run, "--dry-run").out
    # The guard compares with the stored forecast, which a better one may leave far behind.
    result = cli(*run, "--set", "max_change=0.95")
    assert result.status == 0, result.err
    assert "Report: " in result.out
    assert store.days("inn") == [day, next_day]
    assert store.newest("inn") == next_day
    assert history.items() < published("out/history").items()
    for folder in Path("out/history").iterdir():
        # A table has no rows where its settings are off, or in a release that lacked it.
        days = {x for x in (day, next_day) if store.read("inn", folder.name, x).height}
        both = duckdb.read_parquet(f"{folder}/*/*.parquet", union_by_name=True)
        assert {as_of for (as_of,) in both.select("as_of").fetchall()} == days


def test_a_column_or_a_table_that_came_later_reads_as_empty(store):
    day = store.newest("inn")
    rewrite(f"out/history/nights/inn/{day}.parquet", lambda x: x.drop_columns("occupied_p10"))
    assert store.read("inn", "nights")["occupied_p10"].is_null().all()

    runs = Path(f"out/history/runs/inn/{day}.parquet")
    pl.read_parquet(runs).with_columns(tables=pl.lit('["nights", "runs"]')).write_parquet(runs)
    assert_frame_equal(store.read("inn", "past_nights", day), empty(TABLES["past_nights"]))


def test_output_of_a_later_format_is_refused_and_left_alone(cli, store):
    day, later = store.newest("inn"), {VERSION_KEY: str(FORMAT_VERSION + 1)}
    for path in Path("out").rglob("*.parquet"):
        rewrite(path, lambda table: table.replace_schema_metadata(later))
    before = published("out")
    for args in (("report",), ("run", "--direct", "--force", "--as-of", day)):
        result = cli(*args, "--hotel", "inn")
        assert result.status == 1
        assert "upgrade hotelrm" in result.err
    assert published("out") == before
