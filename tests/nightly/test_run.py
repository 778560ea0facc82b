"""`hotelrm run --direct`, from the export to the files that BI tools read."""

import json
import subprocess
import sys
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import duckdb
import polars as pl
import pyarrow.parquet as pq
import pytest
from polars.testing import assert_frame_equal

import hotelrm
from hotelrm.nightly.day import business_day
from hotelrm.nightly.summary import spans
from hotelrm.publish.run_tables import TABLES
from hotelrm.publish.store import Store
from tests.operating import (
    DAY,
    NEXT_DAY,
    ROOMS,
    SMALL,
    after_a_run,
    bookings,
    direct,
    portfolio,
    published,
    run_once,
)

PORTABLE = {"int64", "double", "date32[day]", "bool", "string", "timestamp[us, tz=UTC]"}


def test_the_tables_are_those_of_the_python_function():
    folder = run_once()
    read = hotelrm.read_bookings(folder / "a.parquet")
    plan = hotelrm.plan(read, hotelrm.Hotel(id="a", **SMALL), DAY)
    for name in ("booking_limits", "nights"):
        for path in (f"latest/{name}/a.parquet", f"history/{name}/a/{DAY}.parquet"):
            stored = pl.read_parquet(folder / "out" / path)
            assert_frame_equal(stored, plan.table(name), check_column_order=False)


@pytest.mark.parametrize("name", TABLES)
def test_every_table_is_stamped_and_portable(name):
    output = run_once() / "out"
    file = pq.ParquetFile(output / "latest" / name / "a.parquet")
    assert file.schema_arrow.metadata[b"hotelrm.format_version"] == b"1"
    assert {str(kind) for kind in file.schema_arrow.types} <= PORTABLE
    assert (output / "history" / name).exists() == (name != "scenarios")
    no_rows_here = ("rejects", "prices", "price_response", "blocks", "market", "market_nights")
    if name not in no_rows_here:
        assert file.metadata.row_group(0).column(0).compression == "SNAPPY"
        stamps = pl.DataFrame(file.read()).select("hotel", "as_of", "run_id").unique().rows()
        assert stamps == [("a", DAY, Store(output).run("a")["run_id"])]


def test_three_libraries_read_the_folders_of_a_portfolio(cli, tmp_path):
    result = direct(cli, after_a_run(tmp_path, "ab"), as_of=NEXT_DAY)
    assert result.status == 0
    for words in (f"b, as of {NEXT_DAY}: 21 nights", "Likely to fill", "Closed", "index.html"):
        assert words in result.out
    pages = {path.name for path in (tmp_path / "out/reports").iterdir()}
    assert pages == {"a.html", "b.html", "index.html"}
    for folder in (*tmp_path.glob("out/latest/*"), *tmp_path.glob("out/history/*")):
        pattern = f"{folder}/**/*.parquet"
        rows = len(duckdb.read_parquet(pattern).fetchall())
        assert rows == pl.read_parquet(pattern).height == pq.read_table(folder).num_rows
    assert pl.read_parquet(tmp_path / "out/history/nights").height == 3 * 21


def test_one_hotel_needs_no_config_and_every_row_is_accounted_for(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = bookings().select("booked_on", "arrival", "departure", "rate").head(800).write_csv()
    (tmp_path / "export.csv").write_text(rows + "2025-01-01,soon,2025-01-03,90\n")
    day = bookings().head(800)["booked_on"].max()
    options = ("--rooms", ROOMS, "--set", "horizon_days=14", "--out", "plans", "--as-of", day)
    assert cli("run", "--bookings", "export.csv", "--direct", *options).status == 0
    store = Store("plans")
    ((file, row, reason),) = store.read("hotel", "rejects").select("file", "row", "reason").rows()
    assert (file, row) == ("export.csv", 802)
    assert "arrival" in reason
    run = store.run("hotel")
    assert (run["rows_read"], run["rows_used"], run["rows_rejected"]) == (801, 800, 1)
    assert run["solver_status"] == "optimal"
    assert json.loads(run["settings"])["horizon_days"] == 14
    assert json.loads(run["seconds"]).keys() >= {"read", "fit", "optimise"}
    assert any("row 802" in warning for warning in json.loads(run["warnings"]))


def test_with_no_config_a_hotel_of_a_shared_export_is_chosen_by_name(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parts = [bookings(n).with_columns(hotel=pl.lit(x)) for n, x in enumerate(("Inn", "Old Mill"))]
    pl.concat(parts).write_csv("both.csv")
    assert "--bookings FILE" in cli("run", "both.csv").err
    run = ("run", "--bookings", "both.csv", "--rooms", ROOMS, "--as-of", DAY, "--direct")
    for refused in (cli(*run), cli(*run, "--hotel", "Lodge")):
        assert refused.status == 2
        assert "'Old Mill'" in refused.err
        assert "--hotel" in refused.err
    opened, read_bytes = [], Path.read_bytes
    monkeypatch.setattr(Path, "read_bytes", lambda x: opened.append(x.name) or read_bytes(x))
    assert cli(*run, "--hotel", "old mill", "--set", "horizon_days=14").status == 0
    assert opened.count("both.csv") == 1
    assert Store("out").run("old mill")["rows_filtered"] == parts[0].height


def test_the_hint_goes_by_the_kind_of_error_and_not_by_its_words(cli, tmp_path):
    export = tmp_path / "the setting where.csv"
    result = cli("run", "--bookings", export, "--rooms", ROOMS, "--out", tmp_path, "--direct")
    assert "does not exist" in result.err
    assert "--hotel" not in result.err


def test_one_hotels_failure_stops_no_other_and_keeps_its_plan(cli, tmp_path):
    config = after_a_run(tmp_path, "ab")
    (tmp_path / "a.parquet").write_bytes(b"PAR1 and no more")
    result = direct(cli, config, as_of=NEXT_DAY)
    assert result.status == 2
    assert f"hotel 'a' as of {NEXT_DAY} failed" in result.err
    assert "Traceback" not in result.err
    store = Store(tmp_path / "out")
    assert (store.newest("a"), store.newest("b")) == (DAY, NEXT_DAY)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--set", "rooms=0"], "rooms"),
        (["--set", "bookings=absent.csv"], "absent.csv does not exist"),
        (["--set", "output=a.parquet"], "is a file"),
        (["--hotel", "z"], "no hotel 'z'"),
        (["--as-of", "2205-06-20"], "in the future"),
        (["--as-of", "0001-06-20"], "check the year"),
        (["--set", "output=a.parquet/out"], "a.parquet is a file"),
        (["--set", "bookings=~absent.csv"], "~absent.csv does not exist"),
        (["--as-of", "2025-12-01"], "stale"),
        (["--rooms", "3"], "--bookings"),
        (["--bookings", "a.parquet"], "not both"),
    ],
)
def test_bad_input_is_exit_2_and_changes_nothing(cli, tmp_path, options, message):
    config = after_a_run(tmp_path)
    before = published(tmp_path)
    result = direct(cli, config, *options)
    assert result.status == 2
    assert message in result.err
    assert published(tmp_path) == before


def test_a_report_that_fails_costs_no_plan(cli, tmp_path):
    (tmp_path / "out/reports/a.html").mkdir(parents=True)
    result = direct(cli, portfolio(tmp_path))
    assert result.status == 0
    assert "the report was not written" in result.out
    assert Store(tmp_path / "out").newest("a") == DAY


@pytest.mark.parametrize(
    ("settings", "kept"), [({}, 2), ({"retain_days": 3}, 2), ({"retain_days": 2}, 1)]
)
def test_history_is_kept_unless_retain_days_is_set(cli, tmp_path, settings, kept):
    config = after_a_run(tmp_path, **settings)
    assert direct(cli, config, as_of=DAY + timedelta(days=3)).status == 0
    assert {len(list(x.glob("a/*"))) for x in tmp_path.glob("out/history/*")} == {kept}


@pytest.mark.parametrize(
    ("zone", "day"), [("UTC", 19), ("Pacific/Auckland", 20), ("Pacific/Honolulu", 19)]
)
def test_as_of_is_yesterday_at_the_hotel(zone, day):
    hotel = hotelrm.Hotel(id="a", rooms=1, timezone=zone)
    assert business_day(hotel, datetime(2025, 6, 20, 13, tzinfo=UTC)) == date(2025, 6, day)


def test_days_are_told_as_spans():
    assert spans(date(2025, 6, day) for day in (3, 1, 2, 2, 9)) == (
        "2025-06-01 to 2025-06-03, 2025-06-09"
    )


@pytest.mark.parametrize(
    ("args", "unwanted"),
    [
        (["--help"], ["prefect", "polars", "numpy", "pyomo"]),
        (["run", "--direct", "--as-of", str(DAY)], ["prefect"]),
    ],
)
def test_prefect_is_not_imported(tmp_path, args, unwanted):
    portfolio(tmp_path)
    line = [sys.executable, "-X", "importtime", "-m", "hotelrm", *args]
    log = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    imported = {row.split("|")[-1].strip() for row in log.splitlines()}
    assert "typer" in imported
    assert imported.isdisjoint(unwanted)
