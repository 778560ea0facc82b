"""hotelrm frontier"""

import json
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hotelrm.cli import solving
from hotelrm.errors import InputError

if TYPE_CHECKING:
    from hotelrm.optimize.problem import Problem

_FILE, _HOTEL = "For a scenario file", "For a hotel"


def frontier(
    source: Annotated[
        Path, typer.Argument(help="A config file, or scenarios as `hotelrm solve` reads them.")
    ] = Path("hotelrm.toml"),
    risk: Annotated[
        list[str] | None,
        typer.Option(
            metavar="L,L,...", help="The values of lambda.", show_default="0 to 30; CVaR: 0 to 10"
        ),
    ] = None,
    measure: Annotated[
        solving.Measure | None,
        typer.Option(help=solving.MEASURE_HELP, show_default="the hotel's, or deviation"),
    ] = None,
    cvar_level: Annotated[
        float | None,
        typer.Option(metavar="LEVEL", help=solving.LEVEL_HELP, show_default="the hotel's, or 0.9"),
    ] = None,
    chart: Annotated[
        Path, typer.Option(metavar="FILE", help="Write the chart to this page.")
    ] = Path("frontier.html"),
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the table: .csv or .parquet.")
    ] = None,
    as_json: solving.AsJson = False,
    rooms: Annotated[
        int | None,
        typer.Option(
            min=1, max=solving.MOST_ROOMS, help="The rooms on every night.", rich_help_panel=_FILE
        ),
    ] = None,
    weight: Annotated[
        str | None,
        typer.Option(
            metavar="W", help=solving.WEIGHT_HELP, show_default="revenue", rich_help_panel=_FILE
        ),
    ] = None,
    seconds: Annotated[
        float | None,
        typer.Option(help="Fail if one solve needs longer.", show_default="solver_seconds, or 300"),
    ] = None,
    hotel: Annotated[
        str | None,
        typer.Option(metavar="ID", help="The hotel, if there are several.", rich_help_panel=_HOTEL),
    ] = None,
    as_of: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"],
            metavar="DATE",
            help="The last closed day.",
            show_default="that of the newest plan, else yesterday",
            rich_help_panel=_HOTEL,
        ),
    ] = None,
) -> None:
    """Show what risk aversion costs, as a table and a chart. Publishes nothing."""
    from hotelrm.cli.published import save, warn
    from hotelrm.studies import frontier as job

    texts = [text for given in risk or () for text in given.split(",")]
    risks = [solving.number("--risk", text, 0, solving.MOST_RISK) for text in texts]
    level = None if cvar_level is None else solving.level_of(cvar_level)
    seconds = None if seconds is None else solving.number("--seconds", seconds, 1e-6, 1e6)
    solving.check_target("--out", out, (".csv", ".parquet"), source)
    solving.check_target("--chart", chart, (".html", ".htm"), source)
    if source.is_dir() or source.suffix.lower() == ".toml":
        if rooms is not None or weight is not None:
            raise InputError("--rooms and --weight go with a scenario file: a config has its own")
        case = _of_hotel(source, hotel, as_of.date() if as_of else None)
    else:
        if hotel is not None or as_of is not None:
            raise InputError("--hotel and --as-of go with a config, whose name ends in .toml")
        case = _of_file(source, rooms, weight or "revenue")
    problem = replace(
        case.problem,
        risk_measure=measure or case.problem.risk_measure,
        cvar_level=level or case.problem.cvar_level,
    )
    risks = risks or list(job.USUAL_RISKS[problem.risk_measure])
    points = job.sweep(problem, risks, seconds or case.seconds)

    from hotelrm.studies.frontier_chart import chart as draw

    title = f"{case.title}; risk measure: {problem.risk_measure}"
    save(chart, draw(points, problem, title))
    if out is not None:
        solving.save_table(out, points)
    warnings = case.warnings
    if problem.risk_measure == "deviation" and (problem.price == problem.price[0]).all():
        warnings += (
            "all scenarios have the same prices, so lambda does nothing: try --measure cvar",
        )
    if as_json:
        answer = {"risk_measure": problem.risk_measure, "cvar_level": problem.cvar_level}
        print(json.dumps({**answer, "points": points.to_dicts(), "warnings": warnings}))
    else:
        print(title, job.as_text(points, problem), f"Chart: {chart}", sep="\n")
    for warning in warnings:
        warn(warning)


@dataclass(frozen=True)
class _Case:
    title: str
    problem: "Problem"
    warnings: tuple[str, ...]
    seconds: float = 300.0


def _of_hotel(path: Path, hotel_id: str | None, as_of: date | None) -> _Case:
    from hotelrm.settings.config import load_config
    from hotelrm.studies.frontier import hotel_problem

    config = load_config(path)
    if len(hotels := config.select(hotel_id)) > 1:
        raise InputError(f"the config has {len(hotels)} hotels: choose one with --hotel")
    problem, day, warnings = hotel_problem(hotels[0], config.output, as_of)
    title = f"{hotels[0].id}, bookings still to come after {day}"
    return _Case(title, problem, warnings, hotels[0].solver_seconds)


def _of_file(path: Path, rooms: int | None, weight: str) -> _Case:
    from hotelrm.studies.scenario_set import load_scenarios

    if rooms is None:
        raise InputError(f"the scenarios in {path} need the hotel's size: add --rooms N")
    scenarios = load_scenarios(path, rooms, solving.weight_of(weight))
    return _Case(
        f"{path.name}, {rooms} rooms, weight {weight}", scenarios.problem, scenarios.warnings
    )
