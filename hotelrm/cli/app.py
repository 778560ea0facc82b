"""Gather the commands, and turn expected failures into a message and an exit status."""

import atexit
import gc
import os
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

from hotelrm import __version__
from hotelrm.cli import commands
from hotelrm.console import print_anything
from hotelrm.errors import HotelrmError

COMMANDS = [module.name for module in pkgutil.iter_modules(commands.__path__)]


def build_app(first_word: str | None = None) -> typer.Typer:
    """With the one command that is asked for, or else with them all."""
    app = typer.Typer(
        help="Prices, booking limits and overbooking, from a hotel's own reservations.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,  # they would print locals, which may hold guests' data
    )
    app.callback()(_options)
    for name in [first_word] if first_word in COMMANDS else COMMANDS:
        app.command()(getattr(import_module(f"{commands.__name__}.{name}"), name))
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"hotelrm {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Options that come before any command."""


def _tune_process() -> None:
    """Spare a short process the work that only a long one gains from."""
    # Imports make a million objects and no garbage, and none needs collecting at exit.
    gc.set_threshold(200_000, 20)
    atexit.register(gc.freeze)
    # No command gains from BLAS threads, so none is started.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def main(args: list[str] | None = None) -> None:
    """Run one command. Always ends in ``SystemExit``."""
    print_anything()
    if args is None:
        _tune_process()
    words = sys.argv[1:] if args is None else args
    try:
        build_app(words[0] if words else None)(args=args, prog_name="hotelrm")
    except (HotelrmError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        raise SystemExit(error.exit_status if isinstance(error, HotelrmError) else 1) from None
