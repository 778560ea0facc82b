"""The yardstick: read scenarios, cut them into pieces with NumPy, and call HiGHS.

    python benchmarks/speed_highs.py SCENARIOS.parquet ROOMS

It shares no code with hotelrm, checks nothing, and knows only revenue weights with lambda = 0.
"""

import json
import sys
from typing import Any

import numpy as np
import polars as pl
from scipy.optimize import linprog
from scipy.sparse import csc_array

COLUMNS = ["scenario", "probability", "check_in", "check_out", "segment", "demand", "rate"]


def piecewise(table: pl.DataFrame, capacity: Any) -> tuple[dict[str, Any], float]:
    """The arguments of ``linprog``, and the constant from which its minimum is subtracted."""
    table = table.with_columns(pl.col("segment").cast(pl.Categorical).to_physical())
    scenario, chance, check_in, check_out, segment, wanted, rate = (
        table[name].to_numpy() for name in COLUMNS
    )
    nights = check_out - check_in
    kinds = (check_in.max() + 1, nights.max(), int(segment.max()) + 1)
    slot = np.ravel_multi_index((check_in, nights - 1, segment), kinds), scenario - 1
    demand = np.zeros((np.prod(kinds), scenario.max()), np.int16)
    worth = np.zeros(demand.shape)
    demand[slot], worth[slot] = wanted, chance * rate * nights

    order = np.argsort(demand, axis=1, kind="stable")
    order += np.arange(0, demand.size, demand.shape[1])[:, None]
    width = np.diff(demand.take(order), axis=1, prepend=np.int16(0))
    piece = stay, _ = np.nonzero(width)
    slope, width = worth.take(order)[:, ::-1].cumsum(axis=1)[:, ::-1][piece], width[piece]

    first, last, _ = np.unravel_index(stay, kinds)
    starts = np.append(0, np.cumsum(last + 1))
    night = np.arange(starts[-1]) + np.repeat(first - starts[:-1], last + 1)
    matrix = csc_array((np.ones(night.size), night, starts), (len(capacity), stay.size))
    bounds = np.column_stack([np.zeros(width.size), width])
    return {"c": -2 * slope, "A_ub": matrix, "b_ub": capacity, "bounds": bounds}, -slope @ width


def highs(arguments: dict[str, Any], constant: float) -> float:
    """The objective of formulation (5)."""
    return float(constant - linprog(**arguments, method="highs").fun)


if __name__ == "__main__":
    table = pl.read_parquet(sys.argv[1], columns=COLUMNS)
    rooms = np.full(table["check_out"].to_numpy().max(), int(sys.argv[2]))
    print(json.dumps({"objective": highs(*piecewise(table, rooms))}))
