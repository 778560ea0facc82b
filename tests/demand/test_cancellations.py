"""The fit's memory holds about a year of bookings, and tolerances are four standard errors."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from hotelrm import Hotel, plan
from hotelrm.demand import tables
from hotelrm.synthetic.laws import Segment, Shape
from tests.demand.truth import case, share_error

WEB = Segment("Web", lead_days=40, cancel=0.45, cancel_days=20, no_show=0.04, prepaid=0.3)
OFFICE = Segment("Office", lead_days=10, cancel=0.1, no_show=0.15)


@pytest.fixture(scope="module")
def hotel():
    return case(Shape((WEB, OFFICE)), rooms=300)


def lost(segment, lead_days, risk=1.0):
    return 1 - (1 - risk * segment.cancel_chance(lead_days)) * (1 - risk * segment.no_show)


@pytest.mark.parametrize("leads", [(0, 6), (7, 29), (30, 364)])
@pytest.mark.parametrize(
    ("segment", "guarantee", "risk"),
    [(WEB, "flexible", 1), (WEB, "prepaid", WEB.prepaid_risk), (OFFICE, "flexible", 1)],
)
def test_the_risk_by_segment_guarantee_and_lead_time(hotel, segment, guarantee, risk, leads):
    lead = (pl.col("arrival") - pl.col("booked_on")).dt.total_days()
    made = hotel.lately(segment.name).filter(lead.is_between(*leads), guarantee=guarantee)
    true = lost(segment, made.select(lead).to_series().to_numpy(), risk).mean()
    rows = tables.cancellations(hotel.fit).filter(
        pl.col("lead_days_from").is_between(*leads), segment=segment.name, guarantee=guarantee
    )
    found = np.average(rows["cancel_probability"], weights=rows["rooms"])
    assert found == pytest.approx(true, abs=4 * share_error(true, len(made)))


def test_a_booking_that_has_lasted_until_the_eve_has_only_the_last_risks(hotel):
    history = hotel.fit.history
    rows = history.awaited & (history.arrival == 0) & (history.segment == 0)
    assert history.segments[0] == "Office"
    # Its day of cancellation is even over its lead + 1 days, of which one is left.
    last_day = OFFICE.cancel / (history.lead_days[rows] + 1)
    true = (1 - OFFICE.cancel) / (1 - OFFICE.cancel + last_day) * (1 - OFFICE.no_show)
    error = share_error(true.mean(), len(hotel.lately("Office")))
    assert hotel.fit.cancellations.now[rows].mean() == pytest.approx(true.mean(), abs=4 * error)


def test_the_books_are_thinned_to_those_that_really_stay(hotel):
    end, history = hotel.made.end, hotel.fit.history
    awaited = hotel.made.requests.filter(
        pl.col("booked_on") <= end,
        pl.col("arrival") > end,
        (pl.col("cancelled_on") > end).fill_null(True),
    )
    stayed = (awaited["status"] == "checked_out").mean()
    assert len(awaited) == history.rooms[history.awaited].sum()
    found = np.average(hotel.fit.cancellations.now, weights=history.rooms * history.awaited)
    assert found == pytest.approx(stayed, abs=4 * share_error(stayed, len(awaited)))
    books = hotel.fit.books
    assert 0.7 < books.kept.sum() / books.on_books.sum() < 0.9


def test_future_demand_is_thinned_too(hotel):
    rows = hotel.to_come.filter(segment="Office")
    true = (1 - OFFICE.cancel) * (1 - OFFICE.no_show)
    error = share_error(true, len(hotel.lately("Office")))
    found = rows["expected_stays"].sum() / rows["expected_requests"].sum()
    assert found == pytest.approx(true, abs=4 * error)
    demand, requests = (x[:, :, 0].sum() for x in (hotel.fit.demand, hotel.fit.requests))
    assert demand / requests == pytest.approx(true, abs=4 * error)


def test_parties_cancel_together_and_strangers_do_not(hotel):
    parties = case(Shape((Segment("Group", party_rooms=8, cancel=0.3),)), rooms=100, days=365)
    assert parties.fit.cancellations.together > 0.8
    assert hotel.fit.cancellations.together < 0.05


def test_a_hotel_without_cancellations_keeps_all_its_books():
    books = case(Shape((Segment("Firm"),)), rooms=50, days=100).fit.books
    assert books.on_books.sum() > 500
    assert books.kept == pytest.approx(books.on_books)


def test_a_booking_that_has_outlived_its_first_days_is_firm():
    """A third are dropped on the day after booking, and no other is ever lost."""
    end = date(2026, 6, 30)
    made = [
        (booked, booked + timedelta(lead), booked + timedelta(1) if guest == 0 else None)
        for booked in (end - timedelta(ago) for ago in range(300))
        for lead in (3, 5, 9, 12, 20)
        for guest in range(3)
    ]
    bookings = pl.DataFrame(made, ["booked_on", "arrival", "cancelled_on"], orient="row")
    fit = plan(bookings.with_columns(nights=1, rate=100.0), Hotel(id="a", rooms=30), end).forecast
    history, survival = fit.history, fit.cancellations.now
    assert survival[history.awaited & (history.booked == -1)] == pytest.approx(2 / 3, abs=0.03)
    assert survival[history.awaited & (history.booked < -1)].min() > 0.99
