"""``hotelrm run``."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hotelrm.errors import InputError

if TYPE_CHECKING:
    from hotelrm.settings.config import Config

ConfigPath = Annotated[Path, typer.Argument(help="The config file.")]
Direct = Annotated[
    bool, typer.Option("--direct", help="Skip Prefect, the scheduler. The plan is the same.")
]
Hotels = Annotated[
    list[str] | None, typer.Option("--hotel", metavar="ID", help="Only this hotel; repeatable.")
]
DEFAULT_CONFIG = Path("hotelrm.toml")
_NO_CONFIG = "One hotel, with no config"


def day_option(flag: str, text: str) -> Any:
    """An option that takes an ISO date."""
    return typer.Option(flag, formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=text)


def run(
    config: Annotated[
        Path | None, typer.Argument(help="The config file.", show_default=str(DEFAULT_CONFIG))
    ] = None,
    as_of: Annotated[
        datetime | None,
        day_option("--as-of", "The last closed day. By default, yesterday at each hotel."),
    ] = None,
    hotel: Hotels = None,
    direct: Direct = False,
    force: Annotated[
        bool, typer.Option("--force", help="Publish a plan that would be held back.")
    ] = False,
    changes: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="Change a setting for this run; repeatable."
        ),
    ] = None,
    dry_run: Annotated[
        bool,
        typer.Option(
            "--dry-run", help="Show the change against the current plan; publish nothing."
        ),
    ] = False,
    bookings: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A file, folder or glob.", rich_help_panel=_NO_CONFIG),
    ] = None,
    rooms: Annotated[
        int | None, typer.Option(help="The hotel's rooms.", rich_help_panel=_NO_CONFIG)
    ] = None,
    out: Annotated[
        str | None,
        typer.Option(
            metavar="DIR", help="The output folder.", show_default="out", rich_help_panel=_NO_CONFIG
        ),
    ] = None,
) -> None:
    """The nightly job: read the bookings, plan, and publish the tables and the report."""
    source: str | dict[str, Any]
    if bookings is None:
        if rooms is not None or out is not None:
            raise InputError(
                "--rooms and --out go with --bookings. With a config, use --set rooms=N, "
                "or its setting output"
            )
        source = str((config or DEFAULT_CONFIG).absolute())
    else:
        if config is not None:
            raise InputError("give a config or --bookings, not both")
        if rooms is None:
            raise InputError("--bookings needs the hotel's size: add --rooms N")
        if hotel and len(hotel) > 1:
            raise InputError("with --bookings, --hotel names the one hotel: give it once")
        entry = {"id": hotel[0] if hotel else "hotel", "bookings": bookings, "rooms": rooms}
        source = {"output": out or "out", "hotel": [entry]}
        if hotel:
            entry["hotel_name"] = hotel[0]

    loaded = _load(source, changes)
    hotels = loaded.select(hotel)
    day, now = as_of.date() if as_of else None, datetime.now(UTC)
    with nullcontext() if bookings is None else _settings_as_options():
        if dry_run:
            from hotelrm.studies import whatif

            pairs = zip(_load(source, None).select(hotel), hotels, strict=True)
            whatif.dry_run(pairs, loaded.output, day, now).finish()
        elif direct:
            from hotelrm.nightly.batch import run_night
            from hotelrm.nightly.pool import direct_engine

            engine = direct_engine(loaded.workers)
            run_night(hotels, loaded.output, engine, moment=now, as_of=day, force=force).finish()
        else:
            from hotelrm.flows.session import prefect_api

            with prefect_api():
                from hotelrm.flows.nightly import nightly

                nightly(source, hotel, day, force, changes)


def _load(source: str | dict[str, Any], changes: list[str] | None) -> "Config":
    from hotelrm.settings.config import load_config, parse_config

    if isinstance(source, str):
        return load_config(source, changes or ())
    return parse_config(source, Path.cwd(), changes or ())


@contextmanager
def _settings_as_options() -> Iterator[None]:
    """Where an error asks for a setting, say how to give one with no config."""
    from hotelrm.bookings.questions import NeedsSettings, SeveralHotels

    try:
        yield
    except InputError as error:
        remedy = "any setting can be given with --set KEY=VALUE"
        if isinstance(error, SeveralHotels):
            remedy = 'name that hotel with --hotel "NAME"'
        elif isinstance(error, NeedsSettings):
            remedy = "give a setting with --set KEY=VALUE, or --set columns.KEY=VALUE in a table"
        raise InputError(f"{error}\nWith no config, {remedy}.") from None
