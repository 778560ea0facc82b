"""The fitted laws and the scenario set, as tables."""

import numpy as np
import polars as pl

from hotelrm.arrays import Ints
from hotelrm.demand.books import occupied
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.past import leads
from hotelrm.demand.past.counting import ratio, tally


def labels(names: tuple[str, ...], codes: Ints) -> pl.Series:
    """The name of each code."""
    return pl.Series(names, dtype=pl.String).gather(codes)


def arrivals(forecast: Forecast) -> pl.DataFrame:
    """Requests still to come, those for stays beyond ``max_nights`` included."""
    timeline, law = forecast.timeline, forecast.arrivals
    day, segment = np.indices((timeline.horizon, len(law.dispersion))).reshape(2, -1)
    to_come = law.to_come[..., timeline.planned]
    within = (to_come * (1 - forecast.stays.booked[..., -1])).sum(axis=1).T
    asked, stays = law.requests[:, timeline.planned].T, to_come.sum(axis=1).T
    in_rows = forecast.requests.sum(axis=(1, 3))
    levers = ratio(in_rows, asked * ratio(within, stays), 1.0)
    paid = (forecast.requests * forecast.rate).sum(axis=(1, 3))
    return pl.DataFrame(
        {
            "arrival": timeline.dates[timeline.planned][day],
            "segment": labels(forecast.history.segments, segment),
            "expected_requests": (asked * levers).ravel().round(4),
            "expected_stays": (stays * levers).ravel().round(4),
            "law": labels(("poisson", "negative_binomial"), (law.dispersion > 1)[segment] * 1),
            "dispersion": law.dispersion[segment].round(3),
            "expected_rate": ratio(paid, in_rows, forecast.rate[:, 0, :, 0]).ravel().round(2),
        }
    )


def arrival_history(forecast: Forecast) -> pl.DataFrame:
    """Observed and fitted arrivals over the past year."""
    timeline, law = forecast.timeline, forecast.arrivals
    days = min(timeline.past, 365)
    day, segment = np.indices((days, len(law.dispersion))).reshape(2, -1)
    day = day + timeline.past - days
    return pl.DataFrame(
        {
            "arrival": timeline.dates[day],
            "segment": labels(forecast.history.segments, segment),
            "observed": law.observed[segment, day].round(3),
            "fitted": law.fitted[segment, day].round(3),
        }
    )


def stay_lengths(forecast: Forecast) -> pl.DataFrame:
    """The observed lengths beside both laws."""
    stays = forecast.stays
    segment, length = np.indices(stays.observed.shape).reshape(2, -1)
    return pl.DataFrame(
        {
            "segment": labels(forecast.history.segments, segment),
            "nights": length + 1,
            "observed": stays.observed.ravel().round(6),
            "geometric": stays.geometric.ravel().round(6),
            "empirical": stays.empirical.ravel().round(6),
        }
    ).with_columns(law=pl.lit(stays.law))


def cancellations(forecast: Forecast) -> pl.DataFrame:
    """The mean fitted risk of the bookings made in each band of lead times."""
    history = forecast.history
    shape = (len(history.segments), len(history.guarantees), leads.BANDS)
    index = (history.segment, history.guarantee, leads.band(history.lead_days))
    made = tally(shape, index, history.rooms)
    kept = tally(shape, index, history.rooms * forecast.cancellations.when_booked)
    segment, guarantee, band = np.nonzero(made)
    return pl.DataFrame(
        {
            "segment": labels(history.segments, segment),
            "guarantee": labels(history.guarantees, guarantee),
            "lead_days_from": leads.EDGES[band],
            "lead_days_to": leads.EDGES[band + 1] - 1,
            "rooms": made[made > 0].round().astype(np.int64),
            "cancel_probability": (1 - ratio(kept, made))[made > 0].round(4),
        }
    )


def past_nights(forecast: Forecast) -> pl.DataFrame:
    """Rooms in service and slept in over the past year."""
    timeline = forecast.timeline
    year = slice(max(timeline.past - 365, 0), timeline.past)
    return pl.DataFrame(
        {
            "night": timeline.dates[year],
            "rooms": timeline.rooms.sum(axis=0)[year],
            "occupied": occupied(forecast.history, timeline)[year].round().astype(np.int64),
        }
    )
