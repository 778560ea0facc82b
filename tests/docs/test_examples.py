"""The manual's examples run."""

import doctest
import gzip
import re
import shutil
from datetime import date

import polars as pl

from docgen.examples import run_examples
from hotelrm.synthetic.hotel import generate
from tests.operating import ROOT

# The guides' resort, cut down to a hotel that is planned in a moment.
SMALLER = {
    "--rooms 187": "--rooms 12",
    "horizon_days = 140": "horizon_days = 14\nmax_nights = 3\nscenarios = 20",
    "--from 2017-01-01": "--workers 1 --from 2017-03-30",
    "backfill --from 2017-04-04": "backfill --from 2017-04-08",
    "2017-06-1": "2017-04-1",
    "20,20,8": "3,3,1",
    "rooms = 30": "rooms = 3",
}


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def follow(name, folder):
    text = page(name)
    for large, small in SMALLER.items():
        text = text.replace(large, small)
    return run_examples(text, folder)


def test_the_first_week_leads_to_posted_prices_and_a_review(tmp_path):
    bookings = generate(rooms=12, end=date(2017, 4, 30), history_days=200).bookings
    export = bookings.with_columns(
        pl.col("segment").replace("Online", "Online TA"), hotel=pl.lit("Resort Hotel")
    )
    (tmp_path / "hotel_bookings.csv.gz").write_bytes(gzip.compress(export.write_csv().encode()))

    week = follow("guides/first-week.md", tmp_path)
    assert re.search(r"Prices: \d+ of 14 to change", week)
    assert re.search(r"\nhurdles +[\d,]+ ", week)
    assert "Prices posted as advised" in week
    assert (tmp_path / "out/exports/resort-2017-04-09.xlsx").exists()
    # The last plan takes the exported prices as posted.
    sent = pl.read_csv(tmp_path / "rates/posted-2017-04-04.csv", try_parse_dates=True)
    both = pl.read_parquet(tmp_path / "out/latest/prices/resort.parquet").join(sent, on="night")
    assert both.height == 8
    assert both["posted_price"].to_list() == both["price_right"].to_list()

    assert "Break-even rate  " in follow("guides/groups.md", tmp_path)
    assert "Dry run: nothing was published." in follow("guides/levers.md", tmp_path)


def test_the_papers_examples_print_what_the_page_shows(tmp_path):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    shown = page("reference/solve.md")
    untied = r"(?m)^ +(?:Objective|5|15|30)  .*"  # elsewhere, several allocations are optimal
    assert re.findall(untied, run_examples(shown, tmp_path)) == re.findall(untied, shown)
    assert len(re.findall(untied, shown)) == 4


def test_the_worked_examples_give_what_the_page_shows():
    path = str(ROOT / "docs/method/examples.md")
    failed, attempted = doctest.testfile(path, module_relative=False, encoding="utf-8")
    assert attempted > 20
    assert not failed
