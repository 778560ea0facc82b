"""What holds for every plan."""

from datetime import timedelta

import numpy as np
import polars as pl
import polars.selectors as cs

TABLES = (
    *("booking_limits", "nights", "room_type_nights", "arrivals", "arrival_history"),
    *("stay_lengths", "cancellations", "past_nights", "scenarios", "class_limits"),
)
KEY = ["arrival", "nights", "segment", "room_type"]
MAY_BE_NULL = {"closed_by", "on_books_last_year", "event", "override", "rate_to"}


def differing_tables(one, other):
    return [name for name in TABLES if not one.table(name).equals(other.table(name))]


def check_plan(plan):
    for check in (_values, _keys, _nights, _rows):
        check(plan)


def _values(plan):
    for name in TABLES:
        table = plan.table(name)
        assert table.columns[:3] == ["hotel", "as_of", "run_id"]
        assert {column.name for column in table if column.has_nulls()} <= MAY_BE_NULL, name
        for column in table.select(cs.numeric()):
            assert (column.is_finite() & (column >= 0)).all(), (name, column.name)


def _keys(plan):
    hotel, limits = plan.known.hotel, plan.booking_limits
    days = [plan.known.as_of + timedelta(day + 1) for day in range(hotel.horizon_days)]
    segments = set(plan.known.frame["segment"])
    types = {kind.name for kind in hotel.room_types} or {"ALL"}
    expected = [set(days), set(range(1, hotel.max_nights + 1)), segments, types]
    assert plan.nights["night"].to_list() == days
    assert [set(limits[name]) for name in KEY] == expected
    assert len(limits) == limits.n_unique(KEY) == np.prod([len(x) for x in expected])


def _nights(plan):
    nights, hotel = plan.nights, plan.known.hotel
    order = ["occupied_p10", "expected_occupied", "occupied_p90", "rooms", "sell_limit"]
    assert (np.diff(nights.select(order).to_numpy(), axis=1) >= 0).all()
    assert (nights["expected_occupied"] <= nights["expected_demand"] + 0.011).all()
    assert (nights["sell_limit"] <= nights["rooms"] * (1 + hotel.max_overbooking)).all()


def _rows(plan):
    limits = plan.booking_limits
    assert limits["allocation"].dtype.is_signed_integer()
    assert limits["booking_limit"].dtype.is_signed_integer()
    assert ((limits["booking_limit"] > 0) == limits["is_open"]).all()

    left = (pl.col("sell_limit") - pl.col("on_books")).clip(0)
    leaves = pl.col("arrival") + pl.duration(days="nights")
    by_night = (
        limits.with_columns(night=pl.date_ranges("arrival", leaves, closed="left"))
        .explode("night")
        .join(plan.nights.select("night", left=left), on="night")
        .join(
            plan.room_type_nights.select("night", "room_type", "bid_price", type_left=left),
            on=["night", "room_type"],
        )
    )
    assert by_night.filter(
        pl.col("booking_limit") > pl.min_horizontal("left", "type_left")
    ).is_empty()
    allocated = by_night.group_by("night").agg(pl.sum("allocation"), pl.first("left"))
    assert (allocated["allocation"] <= allocated["left"]).all()
    stays = by_night.group_by(KEY).agg(pl.first("hurdle"), pl.sum("bid_price"), pl.len())
    inside = stays.filter(pl.col("len") == pl.col("nights"))
    assert (inside["hurdle"] - inside["bid_price"]).abs().max() < 0.005
