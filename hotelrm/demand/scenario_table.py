"""The scenario set as a table of whole stays, which ``hotelrm solve`` reads."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from hotelrm.arrays import Ints
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.scenarios import Scenarios

_STAYS_IN_A_PART = 250_000


def scenario_set(forecast: Forecast, scenarios: Scenarios) -> pl.DataFrame:
    """The whole table."""
    return pl.concat(scenario_parts(forecast, scenarios)).cast({pl.Enum: pl.String})


def scenario_parts(forecast: Forecast, scenarios: Scenarios) -> Iterator[pl.DataFrame]:
    """A few scenarios at a time, with labels as enums: whole, it may not fit in memory.

    A scenario's demand is fractional. It is rounded so that the running total over the rows stays
    right, from a random start, which leaves every row's mean as it is.
    """
    count = len(scenarios.probability)
    running = [
        (forecast.demand * level[:, :, None]).cumsum()
        for level in np.moveaxis(scenarios.level, -1, 0)
    ]
    week_size = 7 * forecast.demand[0].size
    edges = np.append(np.arange(0, forecast.demand.size, week_size), forecast.demand.size)
    before = np.array([np.append(0, total[edges[1:] - 1]) for total in running])
    random = np.random.default_rng(forecast.settings.seed)
    step = max(int(_STAYS_IN_A_PART / (forecast.demand.sum() + 1)), 1)
    for first in range(0, count, step):
        rows = []
        for outcome in scenarios.outcome[first : first + step, : edges.size - 1].tolist():
            found = []
            for week, (k, offset) in enumerate(
                zip(outcome, random.random(len(outcome)), strict=True)
            ):
                marks = np.arange(before[k, week] + offset, before[k, week + 1])
                found.append(running[k].searchsorted(marks, side="right"))
            rows.append(np.concatenate(found))
        yield _part(forecast, scenarios, first, rows)


def _part(forecast: Forecast, scenarios: Scenarios, first: int, rows: list[Ints]) -> pl.DataFrame:
    """``rows`` gives, for each scenario from ``first`` on, the row of each of its stays."""
    counted = [np.unique(x, return_counts=True) if x.size else ([0], [0]) for x in rows]
    scenario = first + np.arange(len(rows)).repeat([len(row) for row, _ in counted])
    row, wanted = (np.concatenate(x) for x in zip(*counted, strict=True))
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
