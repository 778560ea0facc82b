"""The fitted laws and the scenario set, as tables."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from hotelrm.arrays import Floats, Ints
from hotelrm.demand.books import occupied
from hotelrm.demand.draws.scenarios import Scenarios
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.past import leads
from hotelrm.demand.past.counting import ratio, tally

_PART = 250_000  # rows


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


def scenario_set(forecast: Forecast, scenarios: Scenarios) -> pl.DataFrame:
    """The scenario set, in the columns that ``hotelrm solve`` reads."""
    return pl.concat(scenario_parts(forecast, scenarios)).cast({pl.Enum: pl.String})


def scenario_parts(forecast: Forecast, scenarios: Scenarios) -> Iterator[pl.DataFrame]:
    """The same in parts, with labels as enums: whole, it may not fit in memory."""
    demand, history = scenarios.demand, forecast.history

    def part(row: Ints, count: Ints, scenario: Ints, wanted: Ints | Floats) -> pl.DataFrame:
        arrival, length, segment, room_type = np.unravel_index(row, forecast.demand.shape)
        scenario = scenario.astype(np.int64)
        stay = np.arange(row.size, dtype=np.uint32).repeat(count)
        return pl.DataFrame(
            {
                "scenario": scenario + 1,
                "probability": scenarios.probability.take(scenario),
                "check_in": arrival.repeat(count),
                "check_out": (arrival + length + 1).repeat(count),
                "segment": _enums(history.segments, segment).gather(stay),
                "room_type": _enums(history.room_types, room_type).gather(stay),
                "demand": wanted.astype(np.int64),
                "rate": forecast.rate.take(row).repeat(count) * scenarios.price.take(scenario),
            }
        )

    seen, counts = np.zeros(demand.shape[0], dtype=bool), np.diff(demand.start)
    for cells, at in demand.blocks(_PART):
        seen[demand.scenario[at]] = True
        yield part(demand.cell[cells], counts[cells], demand.scenario[at], demand.wanted[at])
    # A scenario with no demand still has its probability, in a row of its own.
    if (idle := np.flatnonzero(~seen)).size:
        yield part(0 * idle, np.ones_like(idle), idle, 0 * idle)


def _enums(names: tuple[str, ...], codes: Ints) -> pl.Series:
    return pl.Series(names, dtype=pl.Enum(names)).gather(codes)
