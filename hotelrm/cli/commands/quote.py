"""hotelrm quote"""

import json
import math
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from hotelrm.errors import InputError

_DAY = ["%Y-%m-%d"]


def quote(
    arrival: Annotated[
        datetime, typer.Option(formats=_DAY, metavar="DATE", help="The group's first night.")
    ],
    rooms: Annotated[
        str, typer.Option(metavar="N[,N...]", help="Its rooms, or those of each night: 20,20,8.")
    ],
    config: Annotated[Path, typer.Argument(help="The config file.")] = Path("hotelrm.toml"),
    nights: Annotated[
        int | None,
        typer.Option(min=1, max=730, help="Its length of stay, if --rooms is one number."),
    ] = None,
    rate: Annotated[
        float | None, typer.Option(min=0, help="The rate offered, per room and night.")
    ] = None,
    wash: Annotated[
        float, typer.Option(help="The share of its rooms that will not be taken, such as 0.1.")
    ] = 0.0,
    commission: Annotated[
        float, typer.Option(help="The share of the rate that goes to its agent, such as 0.1.")
    ] = 0.0,
    extra: Annotated[
        float, typer.Option(help="The margin on its other spending, per room and night.")
    ] = 0.0,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    room_type: Annotated[
        str | None, typer.Option(metavar="NAME", help="Its room type.", show_default="the first")
    ] = None,
    within: Annotated[
        int, typer.Option(min=0, max=60, help="Look for cheaper dates this many days either way.")
    ] = 7,
    hotel: Annotated[
        str | None, typer.Option(metavar="ID", help="The hotel, if there are several.")
    ] = None,
    as_of: Annotated[
        datetime | None,
        typer.Option(
            formats=_DAY,
            metavar="DATE",
            help="Plan from the close of this day.",
            show_default="that of the newest plan, else yesterday",
        ),
    ] = None,
) -> None:
    """Price a group by the revenue that it would displace. Writes nothing."""
    from hotelrm.planning import plan_known
    from hotelrm.settings.config import load_config
    from hotelrm.studies.known import read_known
    from hotelrm.studies.quote import as_text

    if rate is not None and not math.isfinite(rate):
        raise InputError("--rate must be an amount of money")
    nightly = _nightly(rooms, nights)
    settings = load_config(config)
    chosen, *others = settings.select(hotel)
    if others:
        raise InputError(f"the config has {len(others) + 1} hotels: choose one with --hotel")
    known, warnings = read_known(chosen, settings.output, as_of.date() if as_of else None)
    plan = plan_known(known)
    terms = {"wash": wash, "commission": commission, "extra": extra}
    answer = plan.quote(arrival, nightly, room_type=room_type, within=within, **terms)
    if rate is not None:
        kept = rate * (1 - commission) + extra - plan.forecast.room_cost
        answer |= {
            "rate": rate,
            "gain": round(kept * answer["room_nights"] - answer["displaced"], 2),
        }
    answer["warnings"] = [*warnings, *plan.warnings]
    answer = {"hotel": chosen.id, "as_of": known.as_of, **answer}
    print(
        json.dumps(answer, default=str) if as_json else as_text(plan, answer, room_type, within > 0)
    )


def _nightly(rooms: str, nights: int | None) -> list[int]:
    try:
        counts = [int(text) for text in rooms.split(",")]
    except ValueError:
        raise InputError(f"--rooms {rooms!r} is not a number, or a list such as 20,20,8") from None
    if len(counts) == 1:
        if nights is None:
            raise InputError("give --nights, or the rooms of each night, as in --rooms 20,20,8")
        return counts * nights
    if nights not in (None, len(counts)):
        raise InputError(f"--rooms lists {len(counts)} nights, but --nights is {nights}")
    return counts
