"""hotelrm quote"""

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
    nights: Annotated[int, typer.Option(min=1, max=730, help="Its length of stay.")],
    rooms: Annotated[int, typer.Option(min=1, help="Its rooms.")],
    config: Annotated[Path, typer.Argument(help="The config file.")] = Path("hotelrm.toml"),
    rate: Annotated[
        float | None, typer.Option(min=0, help="The rate offered, per room and night.")
    ] = None,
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
    from hotelrm.settings.config import load_config
    from hotelrm.studies.quote import Enquiry, quote_group

    if rate is not None and not math.isfinite(rate):
        raise InputError("--rate must be an amount of money")
    settings = load_config(config)
    chosen, *others = settings.select(hotel)
    if others:
        raise InputError(f"the config has {len(others) + 1} hotels: choose one with --hotel")
    enquiry = Enquiry(arrival.date(), nights, rooms, room_type, rate, within)
    print(quote_group(chosen, settings.output, as_of.date() if as_of else None, enquiry))
