"""The clockwork hotel, with pricing on."""

from datetime import timedelta

import polars as pl

import hotelrm
from tests.levers.clockwork import AS_OF, day


def posted(price, first=-420, last=70, on=-500, **labels):
    """One price for a run of nights, posted on one day."""
    nights = pl.DataFrame({"night": pl.date_range(day(first), day(last), eager=True)})
    labels = {name: pl.lit(label) for name, label in labels.items()}
    return nights.with_columns(posted_on=AS_OF + timedelta(on), price=float(price), **labels)


def plan(streams, rooms, log=None, settings=(), **pricing):
    defaults = {"horizon_days": 40, "max_nights": 3, "unconstrain": False, "walk_cost": 1000}
    settings = defaults | {"scenarios": 20} | dict(settings)
    hotel = hotelrm.Hotel(id="shop", rooms=rooms, pricing=pricing, **settings)
    log = pl.concat(log, how="diagonal") if isinstance(log, list) else log
    return hotelrm.plan(pl.concat(streams, how="diagonal"), hotel, AS_OF, posted=log)


def price(plan, number=20, **labels):
    return plan.prices.filter(night=day(number), **labels).row(0, named=True)
