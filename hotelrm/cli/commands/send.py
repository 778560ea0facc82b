"""``hotelrm send``."""

import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hotelrm.cli.commands.pull import for_each_system
from hotelrm.cli.commands.run import DEFAULT_CONFIG, ConfigPath, Hotels
from hotelrm.errors import InputError

if TYPE_CHECKING:
    from hotelrm.settings.hotel import Hotel

_LINES = 20


def send(
    config: ConfigPath = DEFAULT_CONFIG,
    hotel: Hotels = None,
    confirm: Annotated[
        bool, typer.Option("--confirm", help="Send it, and do not just show it.")
    ] = False,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KIND", help="Only sell_limits, hurdles, restrictions or prices; repeatable."
        ),
    ] = None,
    undo: Annotated[
        bool, typer.Option("--undo", help="Put back what was there before the last send.")
    ] = False,
    undo_all: Annotated[
        bool, typer.Option("--undo-all", help="Put back what was there before any send.")
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Also replace the values that people have set.")
    ] = False,
    past_limits: Annotated[
        bool,
        typer.Option(
            "--past-limits", help="Send even if it closes many nights or moves prices far."
        ),
    ] = False,
    take_over: Annotated[
        bool,
        typer.Option(
            "--take-over",
            help="After a lost folder: treat the system's restrictions as hotelrm's, and its "
            "prices as the hotel's own. Sends nothing.",
        ),
    ] = False,
    every: Annotated[
        bool, typer.Option("--list", help=f"List every value, not the first {_LINES}.")
    ] = False,
) -> None:
    """Show what the newest plan would change in the property system; send it with --confirm."""
    from hotelrm.systems import send as sending
    from hotelrm.systems import wording

    most = None if every else _LINES
    kinds: list[Any] = only or []  # the system checks them
    back: sending.Undo | None = "all" if undo_all else "last" if undo else None

    verb = "take over" if take_over else "send"
    if take_over and (back or force or past_limits):
        raise InputError(
            "--take-over sends nothing: give it by itself, and send or undo afterwards"
        )

    def one(chosen: "Hotel", output: str) -> int:
        if take_over:
            sent = sending.take_over(chosen, output, confirm=confirm, kinds=kinds)
        else:
            sent = sending.send(
                chosen,
                output,
                confirm=confirm,
                kinds=kinds,
                undo=back,
                force=force,
                past_limits=past_limits,
            )
        print(f"{chosen.id}: {wording.summary(sent, confirm, verb)}")
        changes = wording.changes(sent)
        for line in wording.lines(changes, most):
            print(f"  {line}")
        for text in wording.of_outcome(sent, "left", most):
            print(f"{chosen.id}: {text}")
        if take_over and not confirm:
            print("Nothing was taken over: add --confirm to do so.")
        elif changes.height and not confirm and not sent.breaches:
            print("Nothing was sent: add --confirm to send it.")
        for text in sent.warnings:
            print(f"warning: {chosen.id}: {text}", file=sys.stderr)
        failures = wording.failures(sent, None if every else 10 * _LINES)
        if sent.breaches and not confirm:  # a look at it is no failure
            print(f"warning: {chosen.id}: {failures.pop()}", file=sys.stderr)
        for text in failures:
            print(f"error: {chosen.id}: {text}", file=sys.stderr)
        return sent.fault.exit_status if sent.fault else int(bool(failures))

    for_each_system(config, hotel, one)
