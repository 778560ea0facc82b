"""The bare rival of `hotelrm solve`: read scenarios, cut them into pieces, and call HiGHS.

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

STAY = ["check_in", "check_out", "segment"]


def piecewise(scenarios: pl.DataFrame, capacity: Any) -> tuple[dict[str, Any], float]:
    """The arguments of ``linprog``, and the constant from which its minimum is subtracted."""
    worth = pl.col("probability") * pl.col("rate") * (pl.col("check_out") - pl.col("check_in"))
    pieces = (
        scenarios.group_by(*STAY, "demand")
        .agg(worth=worth.sum())
        .sort(*STAY, "demand")
        .with_columns(
            slope=pl.col("worth").cum_sum(reverse=True).over(STAY),
            width=pl.col("demand") - pl.col("demand").shift(fill_value=0).over(STAY),
        )
    )
    first, last, slope, width = (pieces[x].to_numpy() for x in (*STAY[:2], "slope", "width"))
    starts = np.append(0, np.cumsum(last - first))
    night = np.arange(starts[-1]) + np.repeat(first - starts[:-1], last - first)
    matrix = csc_array((np.ones(night.size), night, starts), (len(capacity), first.size))
    bounds = np.column_stack([np.zeros(width.size), width])
    return {"c": -2 * slope, "A_ub": matrix, "b_ub": capacity, "bounds": bounds}, -slope @ width


def highs(arguments: dict[str, Any], constant: float) -> float:
    """The objective of formulation (5)."""
    return float(constant - linprog(**arguments, method="highs").fun)


if __name__ == "__main__":
    table = pl.read_parquet(sys.argv[1], columns=[*STAY, "probability", "demand", "rate"])
    rooms = np.full(table["check_out"].to_numpy().max(), int(sys.argv[2]))
    print(json.dumps({"objective": highs(*piecewise(table, rooms))}))
