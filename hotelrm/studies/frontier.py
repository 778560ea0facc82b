"""Revenue against risk: one problem, solved at each of several values of lambda."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

import polars as pl

from hotelrm.optimize.measures import measure_solution, solve_well
from hotelrm.optimize.problem import Problem
from hotelrm.settings.hotel import Hotel

USUAL_RISKS = {"deviation": (0, 1, 2, 5, 10, 15, 30), "cvar": (0, 0.25, 0.5, 1, 2, 5, 10)}


def hotel_problem(
    hotel: Hotel, output: str, as_of: date | None
) -> tuple[Problem, date, tuple[str, ...]]:
    """The LP of a nightly run, its day, and the run's warnings."""
    from hotelrm import planning
    from hotelrm.optimize.night import state_lp
    from hotelrm.studies.known import read_known

    known, warnings = read_known(hotel, output, as_of)
    fitted = planning.fit(known)
    problem = state_lp(fitted.forecast, planning.draw(fitted).scenarios).problem
    return problem, known.as_of, (*warnings, *fitted.forecast.warnings)


def sweep(problem: Problem, risks: Iterable[float], seconds: float) -> pl.DataFrame:
    """One row of measures for each lambda, in rising order."""
    rows = []
    for risk in sorted({*map(float, risks)}):
        averse = replace(problem, risk_aversion=risk)
        figures = measure_solution(averse, solve_well(averse, None, seconds))
        rows.append({"risk_aversion": risk, **figures.as_dict()})
    return pl.DataFrame(rows, schema_overrides={"bookings_per_room_night": pl.Float64})


def headings(problem: Problem) -> dict[str, str]:
    """What a person reads for each column of money."""
    return {
        "expected_revenue": "expected revenue",
        "deviation": "deviation",
        "sold_revenue": "really sold",
        "sold_deviation": "its deviation",
        "sold_cvar": f"worst {100 * (1 - problem.cvar_level):g}%",
    }


def as_text(points: pl.DataFrame, problem: Problem) -> str:
    """The table, in aligned columns."""
    ratios = points["bookings_per_room_night"]
    columns = [
        ["lambda", *(f"{risk:.10g}" for risk in points["risk_aversion"])],
        *([text, *(f"{x:,.2f}" for x in points[name])] for name, text in headings(problem).items()),
        ["bookings/room night", *("-" if ratio is None else f"{ratio:.3f}" for ratio in ratios)],
    ]
    padded = ([cell.rjust(max(map(len, column))) for cell in column] for column in columns)
    return "\n".join("  ".join(row) for row in zip(*padded, strict=True))
