"""Prices through the commands."""

import csv
from datetime import timedelta

import openpyxl
import polars as pl
import pytest

from hotelrm.publish.store import Store
from tests.operating import DAY, NEXT_DAY, direct, portfolio, published

RULES = """
[hotel.pricing]
segments = ["Direct", "Online"]
cost = 20
elasticity = 0.6
ceiling = 170
"""


def post(folder, day, price):
    nights = pl.date_range(DAY - timedelta(30), DAY + timedelta(40), eager=True)
    (folder / "rates").mkdir(exist_ok=True)
    pl.DataFrame({"night": nights, "price": price}).write_csv(folder / "rates" / f"{day}.csv")


@pytest.fixture
def config(tmp_path):
    path = portfolio(tmp_path, posted="rates")
    path.write_text(path.read_text() + RULES)
    post(tmp_path, DAY - timedelta(30), 150)
    return path


@pytest.mark.filterwarnings("ignore:.*extension is not supported")  # openpyxl, of the data bars
def test_a_run_publishes_reports_and_exports_prices(cli, config, tmp_path):
    assert "Prices: 21 of 21 to change (21 up, 0 down), 21 of them held" in direct(cli, config).out
    store = Store(tmp_path / "out")
    assert set(store.read("a", "prices").select("posted_price", "price", "bound").rows()) == {
        (150, 170, "ceiling")
    }
    page = store.read_file("reports/a.html").decode()
    assert page.index("Prices to change on") < page.index("Needs attention")
    assert "⚑ at the ceiling" in page

    for name in ("prices", "xlsx"):
        assert cli("export", config, "--format", name, "--out", tmp_path / f"up.{name}").status == 0
    first = next(csv.DictReader((tmp_path / "up.prices").read_text().splitlines()))
    assert (first["night"], first["price"], first["changed"]) == (str(NEXT_DAY), "170.00", "true")
    book = openpyxl.load_workbook(tmp_path / "up.xlsx")
    assert (book["Prices"]["C5"].value, book["Price grid"]["B5"].value) == (170, 170)

    changed = direct(cli, config, "--dry-run", "--set", "pricing.ceiling=160").out
    assert "It changes 21 of 21 prices, and their mean from 170.00 to 160.00" in changed


def test_a_bad_or_forgetful_log_leaves_the_last_plan(cli, config, tmp_path):
    direct(cli, config)
    before = published(tmp_path / "out" / "latest")
    (tmp_path / "rates" / f"{NEXT_DAY}.csv").write_text("night,price\nsoon,100\n")
    bad = direct(cli, config, as_of=NEXT_DAY)
    assert (bad.status, "row 2: 'soon'" in bad.err) == (2, True)

    (tmp_path / "rates" / f"{DAY - timedelta(30)}.csv").unlink()
    post(tmp_path, NEXT_DAY, 170)
    forgetful = direct(cli, config, as_of=NEXT_DAY)
    assert forgetful.status
    assert "would build on its own advice" in forgetful.err
    assert published(tmp_path / "out" / "latest") == before


def test_a_backfill_redoes_only_the_days_that_knew_a_new_price(cli, config, tmp_path):
    command = ("backfill", config, "--direct", "--from", DAY, "--to", NEXT_DAY)
    assert "2 days published" in cli(*command).out
    post(tmp_path, NEXT_DAY, 165)
    assert "1 day skipped (already done), 1 day published" in cli(*command).out
    store = Store(tmp_path / "out")
    assert [store.read("a", "prices", x)["posted_price"][0] for x in (DAY, NEXT_DAY)] == [150, 165]


def test_a_backtest_scores_prices_and_says_what_it_assumes(cli, config, tmp_path):
    only = (
        "--no-forecast",
        "--rule",
        "hurdles",
        "--seeds",
        1,
        "--share",
        1,
        "--every",
        20,
        "--workers",
        1,
    )
    result = cli("backtest", config, *only, "--elasticity", 0.6)
    assert "response to price is assumed" in result.out
    replay = pl.read_parquet(tmp_path / "out/backtest/price_replay/a.parquet")
    share = dict(replay.select("policy", "bound_share").rows())
    assert 0.6 < share["list"] < share["plan"] < 1.05
    direct(cli, config)
    assert b"Latest backtest of prices" in Store(tmp_path / "out").read_file("reports/a.html")


def test_a_run_takes_any_price_that_it_did_not_advise_for_a_persons(cli, config, tmp_path):
    direct(cli, config)
    path = tmp_path / "rates" / f"{NEXT_DAY}.csv"
    path.write_text(f"night,price\n{DAY + timedelta(5)},170\n{DAY + timedelta(6)},160\n")
    assert direct(cli, config, as_of=NEXT_DAY).status == 0
    prices = Store(tmp_path / "out").read("a", "prices")
    assert prices.select("posted_price", "own_price").rows()[3:5] == [(170, 150), (160, 160)]
