"""How much hidden demand is recovered, on generated hotels whose exports omit their refusals."""

import numpy as np
import polars as pl

import hotelrm
from hotelrm.demand import grid
from hotelrm.demand.arrivals import count_pickup
from hotelrm.demand.censoring import unconstrain
from hotelrm.synthetic.hotel import Generated, generate

HOTELS = {"city": 150, "resort": 150, "airport": 100, "inn": 20}
SEEDS = 3
DEMAND = 1.15  # over the rooms


def recovery(shape: str, rooms: int) -> dict[str, float]:
    """Mean rooms on sold-out nights, and the shares of the shortfall removed.

    ``removed`` is for the past year. ``carried`` is for the forecast of the coming year, and is
    set against a forecast from the full record: nights are picked by their outcome, so even that
    one falls short of the truth on them.
    """
    made = [
        generate(shape=shape, rooms=rooms, demand=DEMAND, seed=seed, denied=True)
        for seed in range(SEEDS)
    ]
    past, ahead = (
        pl.concat(frames).filter(occupied=rooms) for frames in zip(*map(_nights, made), strict=True)
    )
    wanted, added = past.select(pl.mean("wanted", "added")).row(0)
    plain, mended, told = ahead.select(pl.mean("plain", "mended", "told")).row(0)
    return {
        "nights": len(past),
        "wanted": wanted,
        "estimated": rooms + added,
        "removed": 1 - abs(wanted - rooms - added) / (wanted - rooms),
        "carried": 1 - abs(told - mended) / (told - plain),
    }


def _nights(made: Generated) -> tuple[pl.DataFrame, pl.DataFrame]:
    hidden = made.bookings.filter(pl.col("status") != "denied")
    plans = {
        name: hotelrm.plan(
            bookings, hotelrm.Hotel(id=name, rooms=made.rooms, unconstrain=on), made.end
        )
        for name, bookings, on in (
            ("plain", hidden, False),
            ("mended", hidden, True),
            ("told", made.bookings, False),
        )
    }
    ahead = made.nights
    for name, plan in plans.items():
        ahead = ahead.join(plan.nights.select("night", **{name: "expected_demand"}), on="night")
    return made.nights.join(_added(plans["mended"]).tail(365), on="night"), ahead


def _added(plan: hotelrm.Plan) -> pl.DataFrame:
    """The rooms that unconstraining adds to each past night, at the fitted lengths of stay."""
    fit = plan.forecast
    parts = (fit.history, fit.cancellations, fit.timeline)
    stays = unconstrain(count_pickup(*parts), *parts).sum(axis=1)
    rooms = grid.room_nights(np.einsum("gd,gl->dl", stays, fit.stays.observed))
    past = slice(fit.timeline.past)
    return pl.DataFrame({"night": fit.timeline.dates[past], "added": rooms[past]})
