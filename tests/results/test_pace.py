"""The table pace against a count made booking by booking and night by night."""

import csv
import gzip
from collections import Counter
from datetime import date, datetime, timedelta
from functools import cache

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import hotelrm
from hotelrm.backtest.history import Window
from hotelrm.backtest.months import month_ends, score_months
from hotelrm.results.months import month_errors
from hotelrm.synthetic.hotel import generate

SMALL = {"max_nights": 3, "scenarios": 8}
AS_OF = date(2025, 6, 20)
TOTALS = pl.selectors.numeric().sum()
YEAR = timedelta(364)


@cache
def generated():
    return generate(rooms=20, end=date(2025, 6, 30), history_days=500).bookings


def pace_of(budget=None, **settings):
    hotel = hotelrm.Hotel(id="inn", rooms=20, horizon_days=45, **SMALL, **settings)
    return hotelrm.plan(generated(), hotel, AS_OF, budget=budget).table("pace")


def held(stay, day):
    """The nights for which a booking stood at the close of a day."""
    booked, arrival, departure, released, left = stay
    if booked > day or (released and released <= day):
        return set()
    until = max(left, arrival + timedelta(1)) if left and left <= day else departure
    return {arrival + timedelta(x) for x in range((until - arrival).days)}


def counted(stays, as_of):
    """By column, then by segment and night. ``stays`` are (segment, rooms, rate, dates)."""
    found = Counter()
    year_ago, first = as_of - YEAR, date(as_of.year - 1, 1, 1) - YEAR

    def add(rooms_column, revenue_column, nights, sign=1, shift=timedelta(0)):
        for night in nights:
            found[rooms_column, segment, night + shift] += rooms
            found[revenue_column, segment, night + shift] += sign * rooms * rate

    for (segment, rate, stay), rooms in stays.items():  # noqa: B007
        if stay[0] > as_of or stay[2] < first - timedelta(30):
            continue
        now = held(stay, as_of)
        add("rooms_sold", "revenue", now)
        add("rooms_last_year_final", "revenue_last_year_final", now, shift=YEAR)
        add("rooms_last_year", "revenue_last_year", held(stay, year_ago), shift=YEAR)
        for days in (1, 7):
            if max(x for x in stay if x) <= as_of - timedelta(days):
                continue
            before = held(stay, as_of - timedelta(days))
            ever = before | now
            if stay[0] > as_of - timedelta(days):  # booked within these days, as it first stood
                ever |= held((*stay[:3], None, None), as_of)
            add(f"rooms_booked_{days}d", f"revenue_pickup_{days}d", ever - before)
            add(f"rooms_cancelled_{days}d", f"revenue_pickup_{days}d", ever - now, sign=-1)
    return found


def check(plan, stays, as_of):
    pace, found = plan.table("pace"), counted(stays, as_of)
    opens = min(stay[1] for *_, stay in stays)
    nights = (as_of - date(as_of.year - 1, 1, 1)).days + 1 + plan.nights.height
    assert pace.height == pace.n_unique(["segment", "night"]) == nights * pace.n_unique("segment")
    for row in pace.iter_rows(named=True):
        segment, night = row["segment"], row["night"]
        want = {name: found[name, segment, night] for name in row if name.startswith(("ro", "re"))}
        want["rooms_pickup_7d"] = want["rooms_booked_7d"] - want["rooms_cancelled_7d"]
        if night <= as_of:
            want |= {"expected_rooms": want["rooms_sold"], "expected_revenue": want["revenue"]}
        for name, value in want.items():
            then = night - YEAR * ("last_year" in name)
            if then < opens or (name.endswith("final") and then > as_of):
                assert row[name] is None, (name, row)
            else:
                assert abs(row[name] - value) < 0.011, (name, value, row)
    coming = pace.filter(pl.col("night") > as_of).group_by("night").agg(TOTALS).sort("night")
    assert_frame_equal(
        coming.select(
            "expected_revenue", on_books="rooms_sold", expected_occupied="expected_rooms"
        ),
        plan.nights.select("expected_revenue", "on_books", "expected_occupied"),
        abs_tol=1e-6,
        rel_tol=0,
    )
    assert pace["expected_rooms"].min() >= 0


def test_a_generated_hotel_with_early_and_late_departures():
    stays = Counter()
    for row in generated().iter_rows(named=True):
        released = row["arrival"] if row["status"] == "no_show" else row["cancelled_on"]
        dates = (
            row["booked_on"],
            row["arrival"],
            row["departure"],
            released,
            row["checked_out_on"],
        )
        stays[row["segment"], row["rate"], dates] += row["rooms"]
    hotel = hotelrm.Hotel(id="inn", rooms=20, horizon_days=366, **SMALL)
    check(hotelrm.plan(generated(), hotel, AS_OF), stays, AS_OF)


@cache
def public(path):
    """Each hotel's stays, straight from the file's own columns."""
    stays = {"Resort Hotel": Counter(), "City Hotel": Counter()}
    day = cache(lambda text, form: datetime.strptime(text, form).date())
    with gzip.open(path, "rt") as file:
        for row in csv.DictReader(file):
            parts = (row[f"arrival_date_{x}"] for x in ("year", "month", "day_of_month"))
            arrival = day(" ".join(parts), "%Y %B %d")
            nights = int(row["stays_in_week_nights"]) + int(row["stays_in_weekend_nights"])
            text, status = row["reservation_status_date"], row["reservation_status"]
            ended = day(text, "%m/%d/%Y" if "/" in text else "%Y-%m-%d")
            booked, rate = arrival - timedelta(int(row["lead_time"])), float(row["adr"])
            released = {"Canceled": ended, "No-Show": arrival}.get(status)
            dates = (
                booked,
                arrival,
                arrival + timedelta(nights),
                released,
                None if released else ended,
            )
            if nights:
                stays[row["hotel"]][row["market_segment"], rate * (0 < rate < 2000), dates] += 1
    return stays, hotelrm.read_bookings(path)


@pytest.mark.parametrize(
    ("name", "rooms", "as_of"),
    [("Resort Hotel", 187, date(2017, 4, 10)), ("City Hotel", 226, date(2016, 8, 31))],
)
@pytest.mark.filterwarnings("ignore:the bookings are of 2 hotels")
def test_the_public_hotels(shared, name, rooms, as_of):
    stays, bookings = public(shared / "data/hotel_bookings.csv.gz")
    hotel = hotelrm.Hotel(id="public", rooms=rooms, where={"hotel": name}, **SMALL)
    check(hotelrm.plan(bookings, hotel, as_of), stays[name], as_of)


def test_a_budget_for_the_house_adds_up_and_one_by_segment_stays_with_it():
    budget = pl.DataFrame(
        {
            "month": ["2025-05", "2025-06", "2025-06", "2025-07"],
            "segment": [None, "direct", "Crew", None],
            "rooms": [500, 90, 30, 0],
            "revenue": [62_000, 15_000, 3_000, 0],
        }
    )
    pace = pace_of(budget=budget).drop_nulls("budget_revenue")
    months = pace.group_by(pl.col("night").dt.month(), "budget_by_segment").agg(
        pl.sum("budget_rooms", "budget_revenue").round(6)
    )
    assert sorted(months.rows()) == [(5, False, 500, 62_000), (6, True, 120, 18_000)]
    own = pace.filter("budget_by_segment", pl.col("budget_rooms") > 0)
    assert set(own["segment", "budget_revenue"].rows()) == {("Direct", 500), ("Crew", 100)}
    assert own.filter(segment="Crew")["expected_revenue"].sum() == 0


def test_net_revenue_takes_off_commission_and_adds_other_margin():
    assert pace_of()["net_revenue"].count() == 0
    pace = pace_of(segments={"Online": {"commission": 0.2, "extra": 5.0}})
    sums = pace.group_by(online=pl.col("segment") == "Online").agg(TOTALS).sort("online")
    others, online = sums.select("net_revenue", "revenue", "rooms_sold").rows()
    assert others[0] == pytest.approx(others[1])
    assert online[0] == pytest.approx(0.8 * online[1] + 5 * online[2], abs=1)


def test_months_are_scored_beside_the_books_plus_last_years_pickup():
    """A room sold 10 days ahead for every night, and in the second year one more long before."""
    nights = pl.date_range(date(2023, 1, 1), date(2024, 12, 31), eager=True)
    late = pl.DataFrame({"arrival": nights, "booked_on": nights - timedelta(10), "rate": 100.0})
    early = late.filter(nights.dt.year() == 2024).with_columns(
        booked_on=date(2023, 9, 1), rate=50.0
    )
    bookings = pl.concat([late, early]).with_columns(nights=1)
    window = Window(date(2024, 6, 1), date(2024, 8, 15))
    assert month_ends(window) == [date(2024, 5, 31), date(2024, 6, 30)]
    scored = score_months(bookings, hotelrm.Hotel(id="inn", rooms=9, **SMALL), window)
    july = scored.filter(month=date(2024, 7, 1), days_ahead=30, method="pickup_last_year")
    assert july["expected_rooms", "expected_revenue", "rooms_sold", "revenue"].rows() == [
        (62, 4_650, 62, 4_650)
    ]
    errors = month_errors(scored)
    assert errors["days_ahead", "months"].rows() == [(0, 2), (0, 2), (30, 1), (30, 1)]
    assert errors.filter(method="pickup_last_year")["revenue_error"].max() == 0
