"""hotelrm backtest"""

from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from hotelrm.errors import InputError

_SHARE = 0.8
_DAY = ["%Y-%m-%d"]


class Rule(StrEnum):
    hurdles = "hurdles"
    classes = "classes"
    limits = "limits"
    pattern = "pattern"
    restrictions = "restrictions"
    lp_dual = "lp_dual"
    allocations = "allocations"


_USUAL_RULES = [rule for rule in Rule if rule is not Rule.lp_dual]


def backtest(
    config: Annotated[
        Path | None, typer.Argument(help="The config file.", show_default="hotelrm.toml")
    ] = None,
    hotel: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only this hotel. May be repeated.")
    ] = None,
    bookings: Annotated[
        str | None, typer.Option(metavar="FILE", help="Replay this export, with no config.")
    ] = None,
    rooms: Annotated[
        int | None, typer.Option(min=1, max=20_000, help="Replay into this many rooms.")
    ] = None,
    share: Annotated[
        float | None,
        typer.Option(help="Replay into this share of the rooms.", show_default=str(_SHARE)),
    ] = None,
    first: Annotated[
        datetime | None,
        typer.Option("--from", formats=_DAY, metavar="DATE", help="The first day to replay."),
    ] = None,
    last: Annotated[
        datetime | None,
        typer.Option("--to", formats=_DAY, metavar="DATE", help="The last day to replay."),
    ] = None,
    rule: Annotated[
        list[Rule] | None,
        typer.Option(metavar="NAME", help=f"Only this rule: {', '.join(Rule)}. May be repeated."),
    ] = None,
    every: Annotated[int, typer.Option(min=1, help="Days between plans.")] = 1,
    seed: Annotated[int, typer.Option(min=0, help="Decides the order of each day's requests.")] = 0,
    seeds: Annotated[int, typer.Option(min=1, max=100, help="How many such orders to replay.")] = 2,
    revenue: Annotated[bool, typer.Option(help="Replay the controls.")] = True,
    forecast: Annotated[bool, typer.Option(help="Score the forecast.")] = True,
    prices: Annotated[bool, typer.Option(help="Score prices, where pricing is on.")] = True,
    elasticity: Annotated[
        list[float] | None,
        typer.Option(
            min=0.1,
            max=8,
            help="Score prices as if guests had this elasticity. May be repeated.",
            show_default="0.7, 1.3 and 2.5",
        ),
    ] = None,
    blind: Annotated[
        bool,
        typer.Option(
            "--blind/--told", help="Hide the refused requests from the plan, or show them to it."
        ),
    ] = True,
    workers: Annotated[
        int | None,
        typer.Option(
            min=1,
            help="Processes to use.",
            show_default="one a core",
        ),
    ] = None,
    out: Annotated[
        str | None, typer.Option(metavar="DIR", help="Write here, not to the config's output.")
    ] = None,
) -> None:
    """Show what each control would have earned on your past requests, and score the forecast."""
    from hotelrm.backtest.history import peak_occupancy
    from hotelrm.backtest.job import Options, run_backtest
    from hotelrm.backtest.prices.score import ELASTICITIES
    from hotelrm.bookings.read import read_hotel
    from hotelrm.nightly.pool import cores
    from hotelrm.settings.config import load_config, parse_config

    if rooms is not None and share is not None:
        raise InputError("--rooms and --share both give the size to replay into: choose one")
    if share is not None and not 0 < share <= 1:
        raise InputError(f"--share {share:g} is not above 0 and at most 1: 80% is 0.8")
    if bookings is None:
        settings = load_config(config or "hotelrm.toml")
    elif config is not None:
        raise InputError("--bookings takes the place of a config: give one or the other")
    else:
        entries = [{"id": name, "bookings": bookings, "rooms": 1} for name in hotel or ["hotel"]]
        settings = parse_config({"hotel": entries}, Path.cwd())

    for chosen in settings.select(hotel):
        if elasticity and chosen.pricing is None:
            raise InputError(f"--elasticity scores prices: give {chosen.id!r} a pricing table")
        if not (revenue or forecast or (prices and chosen.pricing)):
            raise InputError("--no-revenue and --no-forecast leave nothing to do: drop one")
        reading = read_hotel(chosen)
        if bookings is not None:
            size = max(peak_occupancy(reading.bookings), rooms or 1)
            chosen = chosen.model_copy(update={"rooms": size})
        options = Options(
            rooms=rooms or round((share or _SHARE) * chosen.rooms),
            first=first.date() if first else None,
            last=last.date() if last else None,
            rules=[name.value for name in dict.fromkeys(rule or _USUAL_RULES)],
            seeds=range(seed, seed + seeds * revenue),
            every=every,
            forecast=forecast,
            blind=blind,
            elasticities=tuple(dict.fromkeys(elasticity or ELASTICITIES)) if prices else (),
        )
        run_backtest(
            reading, chosen, options, out or settings.output, workers or settings.workers or cores()
        )
