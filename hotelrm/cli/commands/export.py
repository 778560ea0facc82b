"""hotelrm export"""

from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

from hotelrm.errors import InputError


def export(
    format: Annotated[
        Literal["ota", "opera", "restrictions", "prices", "xlsx"],
        typer.Option(
            case_sensitive=False,
            help="OpenTravel XML, OPERA hurdles, restrictions or prices as CSV, or a workbook.",
        ),
    ],
    config: Annotated[
        str | None, typer.Argument(help="The config, hotelrm.toml by default, or an output folder.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            dir_okay=False,
            metavar="FILE",
            help="The file to write. By default it goes in the output, under exports/.",
        ),
    ] = None,
    as_of: Annotated[
        str | None, typer.Option(metavar="DATE", help="An earlier plan, in place of the latest.")
    ] = None,
    hotel: Annotated[str | None, typer.Option(metavar="ID", help="Only this hotel.")] = None,
    booking_limits: Annotated[
        bool,
        typer.Option(
            "--booking-limits",
            help="With ota: add the nested limits. A receiver that takes them for inventory "
            "would oversell.",
        ),
    ] = False,
) -> None:
    """Write a published plan in a form that a hotel system takes. Calls no service."""
    from hotelrm.cli.published import save, select, warn
    from hotelrm.publish.exports import FORMATS
    from hotelrm.publish.exports.ota import ota
    from hotelrm.publish.restrictions import outdated
    from hotelrm.settings.exporting import Codes

    write, ending = FORMATS[format]
    if booking_limits:
        if format != "ota":
            raise InputError("--booking-limits goes with --format ota")
        write = partial(ota, booking_limits=True)
    chosen = select(config, hotel, as_of)
    for plan in chosen.plans:
        now = chosen.hotels.get(plan.hotel_id)
        made = write(plan, now.codes if now else Codes(**plan.settings.get("codes", {})))
        if now and format in ("restrictions", "xlsx"):
            made.warnings.extend(outdated(plan, now))
        for text in made.warnings:
            warn(f"{plan.hotel_id}: {text}")
        path = out and chosen.own_file(out, plan)
        name = f"exports/{plan.hotel_id}-{plan.as_of}{ending}"
        for number, body in enumerate(made.bodies, 1):
            if path is None:
                chosen.store.write_file(_part(name, number), body)
                print(chosen.place(_part(name, number)))
            else:
                save(Path(_part(str(path), number)), body)
                print(_part(str(path), number))
        if len(made.bodies) > 1:
            warn(f"{plan.hotel_id}: the plan takes {len(made.bodies)} files: send every one")
        left_over = _part(str(path or chosen.place(name)), len(made.bodies) + 1)
        if format == "opera" and Path(left_over).exists():
            warn(f"{left_over} is left from an earlier export: do not send it, nor any after it")


def _part(name: str, number: int) -> str:
    """hurdles.json, then hurdles.2.json, and so on."""
    suffix = Path(name).suffix
    return name if number == 1 else f"{name.removesuffix(suffix)}.{number}{suffix}"
