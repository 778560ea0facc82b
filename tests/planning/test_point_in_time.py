from datetime import date, datetime, timedelta

import polars as pl
import pytest

import hotelrm
from hotelrm.synthetic.hotel import generate
from tests.planning.checks import TABLES, differing_tables

AS_OF = date(2025, 6, 30)
STATUS, LATER = pl.col("status"), AS_OF + timedelta(1)
AWAITED = (STATUS == "confirmed") & (pl.col("arrival") > AS_OF)
IN_HOUSE = STATUS == "checked_in"


@pytest.fixture(scope="module")
def made():
    """Its export is of the close of AS_OF, so each rewrite adds what could not be known."""
    return generate(rooms=50, demand=1.1, history_days=400, end=AS_OF, denied=True)


def plan(bookings, as_of=AS_OF, **settings):
    hotel = hotelrm.Hotel(id="made", rooms=50, horizon_days=45, scenarios=30, **settings)
    return hotelrm.plan(bookings, hotel, as_of)


@pytest.fixture(scope="module")
def original(made):
    return plan(made.bookings)


def rewrite(bookings, rows, **values):
    assert len(bookings.filter(rows)) > 10
    return bookings.with_columns(
        pl.when(rows).then(value).otherwise(name).alias(name) for name, value in values.items()
    )


def later_bookings(made):
    dear = made.bookings.filter(pl.col("arrival") > AS_OF).with_columns(
        booked_on=LATER, rate=9_000.0, segment=pl.lit("New"), guarantee=pl.lit("new")
    )
    return pl.concat([made.bookings, *[dear] * 20])


def real_outcomes(made):
    denied = pl.when("refused").then(pl.lit("denied")).otherwise("status")
    return made.requests.with_columns(status=denied)


REWRITES = {
    "bookings": later_bookings,
    "real outcomes": real_outcomes,
    "cancellations": lambda made: rewrite(
        made.bookings, AWAITED, status=pl.lit("cancelled"), cancelled_on=LATER
    ),
    "no-shows": lambda made: rewrite(made.bookings, AWAITED, status=pl.lit("no_show")),
    "early check-outs": lambda made: rewrite(
        made.bookings, IN_HOUSE, status=pl.lit("checked_out"), checked_out_on=LATER
    ),
    "extensions": lambda made: rewrite(
        made.bookings,
        IN_HOUSE | AWAITED,
        status=pl.lit("checked_out"),
        checked_out_on=pl.col("departure") + timedelta(30),
    ),
}


@pytest.mark.parametrize("name", REWRITES)
def test_nothing_after_as_of_changes_any_table(made, original, name):
    assert differing_tables(plan(REWRITES[name](made)), original) == []


def test_a_cancellation_on_as_of_itself_does(made, original):
    bookings = rewrite(made.bookings, AWAITED, status=pl.lit("cancelled"), cancelled_on=AS_OF)
    changed = plan(bookings)
    assert changed.run_id != original.run_id
    assert changed.nights["on_books"].sum() < original.nights["on_books"].sum() / 4


def test_the_order_of_rows_and_columns_changes_nothing(made, original):
    shuffled = made.bookings.sample(fraction=1, shuffle=True, seed=1)
    assert not shuffled.equals(made.bookings)
    assert differing_tables(plan(shuffled.select(reversed(shuffled.columns))), original) == []


def test_the_seed_changes_the_draws_and_not_the_fit(made, original):
    other = plan(made.bookings, seed=1)
    assert other.run_id != original.run_id
    changed = {
        name
        for name in TABLES
        if not other.table(name).drop("run_id").equals(original.table(name).drop("run_id"))
    }
    assert "scenarios" in changed
    assert changed <= {"scenarios", "booking_limits", "class_limits", "nights", "room_type_nights"}


def test_settings_that_decide_nothing_keep_the_run_id(made, original):
    other = plan(made.bookings, name="Grand", solver_seconds=99, retain_days=5)
    assert other.run_id == original.run_id


def test_as_of_is_a_day(made, original):
    assert plan(made.bookings, datetime(2025, 6, 30, 18)).run_id == original.run_id
    with pytest.raises(hotelrm.InputError, match="as_of"):
        plan(made.bookings, "2025-06-30")
