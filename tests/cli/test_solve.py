import gzip
import json
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import hotelrm
from benchmarks import speed_highs
from hotelrm.synthetic.hotel import generate

DATA = Path(__file__).resolve().parents[2] / "data"
HEADER = "scenario,probability,check_in,check_out,demand,rate"
SMALL = f"{HEADER}\nlow,0.5,0,1,2,90.5\nlow,0.5,0,2,1,80\nhigh,0.5,0,1,4,110\nhigh,0.5,0,2,3,100\n"


@pytest.fixture
def answer(cli):
    def run(*args):
        outcome = cli("solve", *args, "--json")
        assert outcome.status == 0, outcome.err
        return json.loads(outcome.out)

    return run


@pytest.fixture
def written(tmp_path):
    def write(data):
        path = tmp_path / "scenarios.csv"
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return path

    return write


@pytest.mark.parametrize(
    ("example", "lever", "rule", "objective"),
    [
        (1, 0, "occupancy", 2497.32),
        (2, 1, "occupancy", 2174.48),
        (3, 1, "occupancy", 1945.104),
        (1, 0, "printed", 2722.44),
        (2, 1, "printed", 2536.68),
        (3, 1, "printed", 2283.624),
    ],
)
def test_the_papers_examples(answer, example, lever, rule, objective):
    options = ("--rooms", 400, "--risk", lever, "--weight", lever, "--capacity-rule", rule)
    found = answer(DATA / f"example_5_{example}.csv", *options)
    assert found["objective"] == pytest.approx(objective, abs=1e-6)
    assert (found["peak_occupancy"] > 400) == bool(found["warnings"]) == (rule == "printed")


def test_rounded_gives_the_relaxed_bound(answer):
    options = ("--rooms", 400, "--weight", 0, "--capacity-rule", "printed", "--rounded")
    assert answer(DATA / "example_5_1.csv", *options)["bound"] == pytest.approx(2722.86)


@pytest.mark.parametrize("example", [1, 2, 3])
def test_the_shipped_examples_hold_the_papers_numbers(shared, example):
    ours, theirs = (pl.read_csv(x / f"example_5_{example}.csv") for x in (DATA, shared / "paper"))
    assert sorted(ours.rows()) == sorted(theirs.rows())


def test_a_small_case_as_text_and_as_a_table(cli, written, tmp_path):
    # Worth per room: 180 then 100, 100 for two nights; 100.25, 100.25 then 55, 55 for one.
    outcome = cli("solve", written(SMALL), "--rooms", 3, "--out", tmp_path / "x.csv")
    assert "Really sold       380.50" in outcome.out
    assert pl.read_csv(tmp_path / "x.csv").rows() == [(0, 1, 2, 3, 100.25), (0, 2, 1, 2, 90)]


@pytest.mark.parametrize(
    "data",
    [
        SMALL.encode("utf-16"),
        SMALL.replace("\n", "\r\n").encode("utf-8-sig"),
        SMALL.replace(",", ";").replace(".", ",").replace("low", "très bas").encode("cp1252"),
        f"My scenarios\n\n{SMALL}\n,,,,,\n",
        SMALL.replace(HEADER, HEADER.upper().replace("_", " ")).replace(",", " \t"),
        SMALL.replace(",0,1,", ",2027-02-28,2027-03-01,").replace(
            ",0,2,", ",2027-02-28,2027-03-02,"
        ),
        SMALL.replace(",0,1,", ",500,501,").replace(",0,2,", ",500,502,"),
        gzip.compress(SMALL.encode()),
    ],
    ids=["utf-16", "windows", "european", "title", "typed", "dates", "later days", "gzip"],
)
def test_the_form_of_the_file_does_not_matter(answer, written, data):
    assert answer(written(data), "--rooms", 3)["sold_revenue"] == pytest.approx(380.5)


def test_segments_are_kept_apart_and_stay_text(cli, written, tmp_path):
    path = written(f"{HEADER},segment\n1,1,0,1,5,90,=1+1\n1,1,0,1,2,120,007\n")
    for name in ("x.csv", "x.parquet"):
        assert cli("solve", path, "--rooms", 3, "--out", tmp_path / name).status == 0
    table = pl.read_parquet(tmp_path / "x.parquet")
    assert table.select("segment", "allocation").rows() == [("007", 2), ("=1+1", 1)]
    assert "'=1+1" in (tmp_path / "x.csv").read_text()


def test_a_missing_row_has_no_demand_at_its_scenarios_price_level(answer, written):
    sparse = f"{HEADER}\na,0.5,0,1,2,100\nb,0.5,0,1,2,120\nb,0.5,1,2,3,60\n"
    options = ("--rooms", 9, "--weight", 1, "--risk", 0.5)
    full = answer(written(f"{sparse}a,0.5,1,2,0,50\n"), *options)
    assert answer(written(sparse), *options)["objective"] == pytest.approx(full["objective"])
    assert full["expected_revenue"] == pytest.approx(2 * 110 + 3 * 55)


def test_solve_reads_the_published_scenario_set(answer, tmp_path):
    made = generate(rooms=30, history_days=200, end=date(2025, 6, 30))
    hotel = hotelrm.Hotel(id="a", rooms=30, horizon_days=20, scenarios=25)
    table = hotelrm.plan(made.bookings, hotel, made.end).table("scenarios")
    table.write_parquet(path := tmp_path / "a.parquet")
    expected = speed_highs.highs(*speed_highs.piecewise(table, np.full(40, 8)))
    assert answer(path, "--rooms", 8, "--rounded")["bound"] == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("", "no header"),
        (HEADER, "no rows"),
        (SMALL.replace("rate", "price"), "no column 'rate'"),
        (SMALL.replace("90.5", "lots"), "row 2: rate is 'lots'"),
        (SMALL.replace("90.5", "nan"), "row 2: rate"),
        (SMALL.replace("90.5", "90,5"), "ragged"),
        (SMALL.replace(",80", ","), "row 3: rate is empty"),
        (SMALL.replace(",4,", ",-4,"), "row 4: demand is '-4'"),
        (SMALL.replace("0,2,1", "2,2,1"), "row 3: check_out is '2', but must be after check_in"),
        (SMALL.replace("0,2,1", "0.5,2,1"), "row 3: check_in"),
        (SMALL.replace("0,2,1", "0,9000,1"), "9,000 nights"),
        (SMALL.replace("0,2,1", "0,1,1"), "rows 2 and 3 give the same stay"),
        (SMALL.replace("high,0.5", "high,0.4"), "add up to 0.9"),
        (SMALL.replace("0.5,0,2,3", "0.4,0,2,3"), "0.5 on row 4 and 0.4 on row 5"),
        (SMALL.replace(",", ";").replace("90.5", "1,250"), "thousands"),
        (f"{HEADER},hotel\n1,1,0,1,1,1,a\n1,1,0,2,1,1,b", "more than one hotel"),
        (b"PAR1 and no more", "damaged"),
    ],
)
def test_a_bad_file_is_refused_by_its_cause(cli, written, data, cause):
    outcome = cli("solve", written(data), "--rooms", 3)
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err
    assert "scenarios.csv" in outcome.err


@pytest.mark.parametrize(
    "option",
    [
        ("--risk", "-1"),
        ("--risk", "nan"),
        ("--weight", "heavy"),
        ("--cvar-level", 1),
        ("--out", "x"),
    ],
)
def test_a_bad_option_is_refused_by_name(cli, written, option):
    outcome = cli("solve", written(SMALL), "--rooms", 3, *option)
    assert outcome.status == 2
    assert option[0] in outcome.err


def test_the_input_is_never_overwritten(cli, written):
    path = written(SMALL)
    assert cli("solve", path, "--rooms", 3, "--out", path).status == 2
    assert path.read_text() == SMALL


def test_a_time_out_fails_and_writes_nothing(cli, written, tmp_path):
    out = tmp_path / "x.csv"
    outcome = cli("solve", written(SMALL), "--rooms", 3, "--seconds", 1e-6, "--out", out)
    assert (outcome.status, outcome.out, out.exists()) == (1, "", False)
    assert "out of time" in outcome.err
