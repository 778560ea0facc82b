import json
import re
import shutil
from pathlib import Path

import polars as pl
import pytest

import hotelrm
from hotelrm.synthetic.hotel import generate

DATA = Path(__file__).resolve().parents[2] / "data"
EXAMPLE = DATA / "example_5_3.csv"


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def points(outcome):
    assert outcome.status == 0, outcome.err
    return pl.DataFrame(json.loads(outcome.out)["points"])


def test_the_papers_figures_2_and_3(cli):
    options = ("--rooms", 400, "--weight", 1, "--risk", "30,0,5", "--risk", "10,15")
    table = points(cli("frontier", EXAMPLE, *options, "--json", "--out", "f.parquet"))
    assert table["risk_aversion"].to_list() == [0, 5, 10, 15, 30]
    revenue, ratio = table["expected_revenue"].round(2), table["bookings_per_room_night"]
    assert revenue[[0, 1, 3, 4]].to_list() == [2857.68, 2773.68, 1675.80, 0]
    assert ratio.round(3)[3:].to_list() == [0.381, None]
    # Optima tie at 0 and at 10, over the ranges that HiGHS finds among them.
    assert 0.278 <= ratio[0] <= 0.284
    assert 2388.96 <= revenue[2] <= 2472.96
    assert table["objective"].to_list()[:4] == pytest.approx([2174.48, 1041.8, -23.36, -862.7])
    assert table["deviation"].is_sorted(descending=True)
    assert pl.read_parquet("f.parquet").equals(table)


def test_cvar_buys_a_better_worst_case_with_expected_revenue(cli):
    table = points(cli("frontier", EXAMPLE, "--rooms", 400, "--measure", "cvar", "--json"))
    worst, mean = table["sold_cvar"].round(6), table["sold_revenue"].round(6)
    assert worst.is_sorted() and worst[0] < worst[-1]
    assert mean.is_sorted(descending=True) and mean[0] > mean[-1]


def test_the_page_stands_alone_and_keeps_a_name_as_text(cli):
    shutil.copy(EXAMPLE, "R&D {{7}}.csv")
    outcome = cli("frontier", "R&D {{7}}.csv", "--rooms", 400, "--weight", 1, "--risk", "0,30")
    page = Path("frontier.html").read_text(encoding="utf-8")
    assert "2,857.68" in outcome.out and "2,857.68" in page
    assert "<h1>R&amp;D {{7}}.csv" in page
    assert not re.search(r"<(script|link)[^>]*(src|href)=", page)


def test_equal_prices_point_to_cvar(cli):
    outcome = cli("frontier", DATA / "example_5_2.csv", "--rooms", 400, "--risk", 1)
    assert "--measure cvar" in outcome.err


def test_a_hotels_frontier_passes_through_its_plan(cli):
    made = generate(rooms=25, history_days=200)
    made.bookings.write_parquet("bookings.parquet")
    settings = {"rooms": 25, "horizon_days": 40, "scenarios": 20}
    lines = ["[[hotel]]", 'id = "inn"', 'bookings = "bookings.parquet"']
    Path("hotelrm.toml").write_text("\n".join(lines + [f"{k} = {v}" for k, v in settings.items()]))
    table = points(cli("frontier", "--as-of", made.end, "--risk", "0,1000", "--json"))
    bookings = hotelrm.read_bookings("bookings.parquet")
    plan = hotelrm.plan(bookings, hotelrm.Hotel(id="inn", **settings), made.end)
    assert table["objective"][0] == pytest.approx(plan.solution.objective)
    assert table["deviation"][1] < table["deviation"][0]
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        ((), "no config"),
        ((EXAMPLE,), "--rooms"),
        (("--rooms", 4), "scenario file"),
        ((EXAMPLE, "--rooms", 4, "--hotel", "a"), "go with a config"),
        ((EXAMPLE, "--rooms", 4, "--risk", "1,x"), "--risk x"),
        ((EXAMPLE, "--rooms", 4, "--chart", "f.png"), ".html"),
    ],
)
def test_bad_arguments_are_refused_by_name(cli, args, cause):
    outcome = cli("frontier", *args)
    assert outcome.status == 2
    assert cause in outcome.err
    assert not Path("frontier.html").exists()
