"""Two hotels meet the same requests for some mornings. One follows the advice, one does not."""

import json
from datetime import date, timedelta

import polars as pl
import pytest

import hotelrm
from hotelrm.publish.parquet import encode
from hotelrm.publish.run_tables import TABLES
from hotelrm.publish.store import Store
from hotelrm.synthetic.hotel import generate
from tests.publish.made_plan import days_from, publish_plan, stamped

FIRST, MORNINGS = date(2025, 6, 1), 6
READ = ["nights", "booking_limits", "prices", "new_bookings", "pace", "past_nights"]


def run_hotel(output, *, follows):
    made = generate(rooms=30, end=date(2025, 6, 30), history_days=200, demand=1.5, capped=False)
    hotel = hotelrm.Hotel(
        id="inn", rooms=30, horizon_days=21, max_nights=4, scenarios=16, pricing={"elasticity": 1.5}
    )
    requests = made.bookings.filter(pl.col("departure") - pl.col("arrival") <= timedelta(4))
    bookings = requests.filter(pl.col("booked_on") < FIRST)
    posted = pl.DataFrame({"night": days_from(FIRST, 40), "posted_on": date(2025, 1, 1)})
    posted = posted.with_columns(price=150.0)
    for day in days_from(FIRST, MORNINGS):
        as_of = day - timedelta(1)
        plan = hotelrm.plan(bookings, hotel, as_of, posted=posted)
        files = {name: stamped(table, None) for name, table in TABLES.items()}
        files |= {name: encode(TABLES[name], plan.table(name)) for name in READ}
        run = {"settings": hotel.model_dump_json(), "tables": json.dumps([*READ, "runs"])}
        files["runs"] = stamped(TABLES["runs"], [run], "inn", as_of, plan.run_id)
        Store(output).publish("inn", as_of, files)

        asked = requests.filter(booked_on=day)
        if follows:
            bids = dict(plan.nights["night", "bid_price"].rows())
            asked = asked.filter(
                [
                    rate * (until - arrival).days
                    >= sum(bids.get(x, 0) for x in days_from(arrival, (until - arrival).days))
                    for arrival, until, rate in asked["arrival", "departure", "rate"].rows()
                ]
            )
            posted = pl.concat([posted, plan.prices.select("night", posted_on=day, price="price")])
        bookings = pl.concat([bookings, asked])


def reviewed(cli, output, first, last):
    result = cli("review", output, "--from", first, "--to", last, "--json")
    assert result.status == 0, result.err
    return json.loads(result.out)["hotels"][0]


def test_a_hotel_that_follows_the_advice_is_told_from_one_that_ignores_it(cli, tmp_path):
    found = {}
    for name in ("follows", "ignores"):
        run_hotel(tmp_path / name, follows=name == "follows")
        found[name] = reviewed(cli, tmp_path / name, FIRST, "2025-06-30")
    follows, ignores = found.values()
    assert (follows["last"], follows["plans"]) == ("2025-06-05", MORNINGS - 1)
    assert follows["prices"]["posted"] == follows["prices"]["advised"] > 5
    assert ignores["prices"]["posted"] == 0 < ignores["prices"]["advised"]
    assert follows["bookings"]["under_hurdle"] <= 0.05 * follows["bookings"]["with_hurdle"] > 0
    assert ignores["bookings"]["under_hurdle"] >= 0.2 * ignores["bookings"]["with_hurdle"] > 0
    words = cli("review", tmp_path / "follows").out
    assert "Prices posted as advised: 100%" in words
    assert "no proof of cause" in words


@pytest.fixture
def history(tmp_path):
    """4 March ends empty after its stays were closed, and 10 March ends full at 90 a room."""
    kept = [pl.col("on_books").cast(pl.Float64).alias("expected_kept")]
    publish_plan(tmp_path, nights_with=kept)
    tenth = pl.col("night") == date(2030, 3, 10)
    sold = pl.when(tenth).then(50).when(night=date(2030, 3, 4)).then(40).otherwise(48)
    ended = {"rooms_sold": sold, "revenue": sold * pl.when(tenth).then(90.0).otherwise(100.0)}
    publish_plan(tmp_path, as_of=date(2030, 3, 12), pace_with=ended)
    return tmp_path


def test_nights_that_sold_out_cheaply_or_stayed_empty_are_named(cli, history):
    found = reviewed(cli, history, "2030-03-01", "2030-03-10")
    (early,), (empty,) = found["sold_out_early"], found["empty_while_closed"]
    assert early["was_cheap"]
    assert [early[x] for x in ("night", "days_ahead", "rate")] == ["2030-03-10", 10, 90]
    assert (empty["night"], empty["empty"]) == ("2030-03-04", 20)
    assert found["result"]["revenue"] == 8 * 9_600 + 8_000 + 9_000
    words = cli("review", history, "--from=2030-03-01", "--to=2030-03-10").out
    # Last year had 60 rooms at 100 a night, and the plan expected 787 room nights at 150.
    assert "Against last year: revenue +56.3%, room nights +58.0%." in words
    assert "Against the forecast of 2030-02-28: revenue −20.5%, room nights +20.5%." in words


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--from=2030-03-09", "--to=2030-03-01"], "swap them"),
        (["--from=2030-04-01", "--to=2030-04-30"], "no ended night from 2030-04-01"),
        (["--from=2020-01-01", "--to=2020-01-31"], "no ended night from 2020-01-01"),
    ],
)
def test_a_period_that_cannot_be_reviewed_is_refused(cli, history, options, words):
    result = cli("review", history, *options)
    assert (result.status, words in result.err) == (2, True)
