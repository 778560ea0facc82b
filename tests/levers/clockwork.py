"""A hotel that gets the same requests every day, so that its plan can be worked out by hand."""

from datetime import date, timedelta

import polars as pl

import hotelrm

AS_OF = date(2025, 6, 30)


def day(number):
    """Day 1 is the plan's first night."""
    return AS_OF + timedelta(number)


def period(first, last, **more):
    return {"from": day(first), "to": day(last), **more}


def daily(rooms, rate, *, nights=1, lead=3, first=-420, last=60, **labels):
    """So many bookings of one room for every arrival day, all made ``lead`` days ahead."""
    arrival = pl.date_range(day(first), day(last), eager=True)
    return pl.concat([pl.DataFrame({"arrival": arrival})] * rooms).with_columns(
        booked_on=pl.col("arrival") - timedelta(lead),
        nights=nights,
        rate=float(rate),
        **{name: pl.lit(label) for name, label in labels.items()},
    )


def plan(streams, rooms, **settings):
    """The streams are all the demand there is, unless ``unconstrain`` says otherwise."""
    defaults = {"horizon_days": 40, "max_nights": 3, "unconstrain": False, "walk_cost": 1000}
    hotel = hotelrm.Hotel(id="clockwork", rooms=rooms, **(defaults | settings))
    return hotelrm.plan(pl.concat(streams, how="diagonal"), hotel, AS_OF)


def night(plan, number, room_type=None):
    table = plan.room_type_nights.filter(room_type=room_type) if room_type else plan.nights
    return table.filter(night=day(number)).row(0, named=True)


def row(plan, number, nights=1, **labels):
    table = plan.booking_limits.filter(arrival=day(number), nights=nights, **labels)
    assert len(table) == 1
    return table.row(0, named=True)
