"""The scenario set as a table of whole stays, which ``hotelrm solve`` reads."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from hotelrm.arrays import Floats, Ints
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.scenarios import Scenarios


def scenario_set(forecast: Forecast, scenarios: Scenarios) -> pl.DataFrame:
    """The whole table."""
    return pl.concat(scenario_parts(forecast, scenarios)).cast({pl.Enum: pl.String})


def scenario_parts(forecast: Forecast, scenarios: Scenarios) -> Iterator[pl.DataFrame]:
    """A week of arrivals at a time, with labels as enums: whole, it may not fit in memory."""
    count, random = len(scenarios.probability), np.random.default_rng(forecast.settings.seed)
    seen = np.zeros(count, np.bool_)
    for day in range(0, len(forecast.demand), 7):
        demand = forecast.demand[day : day + 7, ..., None] * scenarios.level[day : day + 7, :, None]
        by_outcome = demand.reshape(-1, demand.shape[-1]).T
        row, scenario, wanted = _whole_stays(by_outcome, scenarios.outcome[:, day // 7], random)
        seen[scenario] = True
        yield _part(forecast, scenarios, row + day * forecast.demand[0].size, scenario, wanted)
    # A scenario with no demand still has its probability, in a row of its own.
    if (idle := np.flatnonzero(~seen)).size:
        yield _part(forecast, scenarios, 0 * idle, idle, 0 * idle)


def _whole_stays(
    demand: Floats, outcome: Ints, random: np.random.Generator
) -> tuple[Ints, Ints, Ints]:
    """The rows, scenarios and stays, from fractional ``demand`` (outcomes, rows).

    A stay falls wherever the running total passes a whole number, counted from a random start. That
    keeps each scenario's total, and each row's mean.
    """
    keys = []
    for number, running in enumerate(demand.cumsum(axis=1)):
        scenario = np.flatnonzero(outcome == number)
        marks = np.arange(running[-1])[:, None] + random.random(scenario.size)
        row = running.searchsorted(marks, side="right")
        keys.append((row * outcome.size + scenario)[row < running.size])
    key, wanted = np.unique(np.concatenate(keys), return_counts=True)
    return key // outcome.size, key % outcome.size, wanted


def _part(
    forecast: Forecast, scenarios: Scenarios, row: Ints, scenario: Ints, wanted: Ints
) -> pl.DataFrame:
    arrival, length, segment, room_type = np.unravel_index(row, forecast.demand.shape)
    return pl.DataFrame(
        {
            "scenario": scenario + 1,
            "probability": scenarios.probability[scenario],
            "check_in": arrival,
            "check_out": arrival + length + 1,
            "segment": _enums(forecast.history.segments, segment),
            "room_type": _enums(forecast.history.room_types, room_type),
            "demand": wanted,
            "rate": forecast.rate.take(row) * scenarios.price[scenario],
        }
    )


def _enums(names: tuple[str, ...], codes: Ints) -> pl.Series:
    return pl.Series(names, dtype=pl.Enum(names)).gather(codes)
