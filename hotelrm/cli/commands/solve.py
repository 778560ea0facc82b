"""hotelrm solve"""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from hotelrm.cli import solving


def solve(
    file: Annotated[
        Path,
        typer.Argument(
            help="CSV or Parquet with scenario, probability, check_in, check_out, demand, rate "
            "and, if you wish, segment."
        ),
    ],
    rooms: Annotated[
        int, typer.Option(min=1, max=solving.MOST_ROOMS, help="The rooms on every night.")
    ],
    risk: Annotated[float, typer.Option(metavar="L", help="Risk aversion: lambda.")] = 0.0,
    weight: Annotated[str, typer.Option(metavar="W", help=solving.WEIGHT_HELP)] = "revenue",
    measure: Annotated[solving.Measure, typer.Option(help=solving.MEASURE_HELP)] = "deviation",
    cvar_level: Annotated[float, typer.Option(metavar="LEVEL", help=solving.LEVEL_HELP)] = 0.9,
    capacity_rule: Annotated[
        Literal["occupancy", "printed"],
        typer.Option(help="'printed' is the paper's constraint (2), which oversells."),
    ] = "occupancy",
    exact: Annotated[
        bool | None,
        typer.Option(
            "--exact/--rounded",
            help="Prove the best whole-room allocation, or round the LP's.",
            show_default="exact where that is quick",
        ),
    ] = None,
    seconds: Annotated[float, typer.Option(help="Fail if GLPK needs longer.")] = 300.0,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the allocation: .csv or .parquet.")
    ] = None,
    as_json: solving.AsJson = False,
) -> None:
    """Solve the robust LP on your own scenarios."""
    from hotelrm.optimize.measures import solve_well
    from hotelrm.studies.scenario_set import load_scenarios
    from hotelrm.studies.solve import Answer

    risk = solving.number("--risk", risk, 0, solving.MOST_RISK)
    level, seconds = solving.level_of(cvar_level), solving.number("--seconds", seconds, 1e-6, 1e6)
    solving.check_target("--out", out, (".csv", ".parquet"), file)
    scenarios = load_scenarios(file, rooms, solving.weight_of(weight))
    problem = replace(
        scenarios.problem,
        risk_aversion=risk,
        risk_measure=measure,
        cvar_level=level,
        capacity_rule=capacity_rule,
    )
    answer = Answer(replace(scenarios, problem=problem), solve_well(problem, exact, seconds))
    if out is not None:
        solving.save_table(out, answer.allocation)
    print(answer.as_json() if as_json else answer.as_text())
    for warning in answer.warnings:
        print(f"warning: {warning}", file=sys.stderr)
