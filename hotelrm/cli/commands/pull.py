"""``hotelrm pull``."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hotelrm.cli.commands.run import DEFAULT_CONFIG, ConfigPath, Hotels
from hotelrm.errors import HotelrmError, InputError

if TYPE_CHECKING:
    from hotelrm.settings.hotel import Hotel


def pull(
    config: ConfigPath = DEFAULT_CONFIG,
    hotel: Hotels = None,
    full: Annotated[
        bool, typer.Option("--full", help="Read the whole history again, and accept deletions.")
    ] = False,
) -> None:
    """Bring the local copy of the property system's bookings and prices up to date."""
    from hotelrm.systems import pull as pulling
    from hotelrm.systems.memory import LostStateError, check_state
    from hotelrm.systems.progress import pull_progress

    def one(chosen: "Hotel", output: str) -> int:
        try:
            notes = check_state(chosen, output)
        except LostStateError as error:  # a pull is the first step of the remedy
            notes = (str(error),)
        with pull_progress(chosen.id) as progress:
            pulled = pulling.pull(chosen, full=full, progress=progress)
        print(f"{chosen.id}: {pulled.summary}")
        for text in (*notes, *pulled.warnings):
            print(f"warning: {chosen.id}: {text}", file=sys.stderr)
        return 0

    for_each_system(config, hotel, one)


def for_each_system(
    config: Path, ids: list[str] | None, work: Callable[["Hotel", str], int]
) -> None:
    """Do ``work``, which gives an exit status, for each hotel with a system, whichever fail."""
    from hotelrm.settings.config import load_config

    loaded = load_config(config)
    hotels = [hotel for hotel in loaded.select(ids) if hotel.system or ids]
    if not hotels:
        raise InputError(
            f"{config} has no property system: add a [hotel.system] table with kind, url and "
            "property"
        )
    statuses = set()
    for hotel in hotels:
        try:
            statuses.add(work(hotel, loaded.output))
        except (HotelrmError, OSError) as error:
            print(f"error: {hotel.id}: {error}", file=sys.stderr)
            statuses.add(error.exit_status if isinstance(error, HotelrmError) else 1)
    if failed := statuses - {0}:
        raise typer.Exit(min(failed))
