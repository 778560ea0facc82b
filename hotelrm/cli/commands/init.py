"""``hotelrm init``."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hotelrm.errors import InputError

if TYPE_CHECKING:
    from hotelrm.bookings.survey import Entry


def init(
    files: Annotated[list[str], typer.Argument(help="The exports: files, a folder or a glob.")],
    rooms: Annotated[int, typer.Option(help="The hotel's rooms.")],
    hotel: Annotated[
        str, typer.Option(metavar="ID", help="A short name for the hotel's files.")
    ] = "hotel",
    config: Annotated[Path, typer.Option(metavar="FILE", help="Where to write the config.")] = Path(
        "hotelrm.toml"
    ),
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A further setting; repeatable."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing config.")] = False,
) -> None:
    """Read your exports, and write a first hotelrm.toml for them.

    If a file can be read in two ways, it asks you. With no terminal, it writes its questions into
    the config.
    """
    from hotelrm.bookings.draft import config_text, location_of
    from hotelrm.bookings.survey import configured, survey
    from hotelrm.cli.commissions import commissions, offered
    from hotelrm.cli.dialogue import answered
    from hotelrm.settings.config import parse_config

    if config.is_dir():
        config /= "hotelrm.toml"
    if config.exists() and not force:
        raise InputError(f"{config} exists already: edit it, or replace it with --force")
    if config.suffix != ".toml":
        raise InputError(f"--config {config}: give a name that ends in .toml")
    folder = config.resolve().parent
    bookings = location_of(files, folder)
    folder.mkdir(parents=True, exist_ok=True)
    document = {"hotel": [{"id": hotel, "bookings": bookings, "rooms": rooms}]}
    given = parse_config(document, folder, changes or []).hotels[0]
    entries = survey(given, bookings)
    if at_terminal():
        entries = answered(given, bookings, entries)
    shares = {
        x.settings["id"]: commissions(configured(given, x.settings), x.reading)
        for x in entries
        if x.reading and not x.reading.several
    }
    text = config_text(entries, lambda x: offered(shares.get(x.settings["id"], {})))
    config.write_text(text, encoding="utf-8")

    if entries[0].offer:
        offer = f"The export has {len(entries)} properties. {entries[0].offer}"
        print(f"{offer}: init does so with --force --set 'columns.hotel=\"\"'")
    print(*(f"{x}\n" for x in _findings(entries, shares)), sep="", end="")
    if len(entries) > 1:
        print(
            f"Each of the {len(entries)} hotels was given {rooms} rooms: correct that in {config}."
        )
    if failure := next((entry.failure for entry in entries if entry.failure), None):
        raise InputError(
            f"{failure}\nWrote {config} as a draft: finish it, then run `hotelrm check`. Or run "
            "init again with --force and each answer, as in --set columns.rooms=Qty."
        )
    zone = "Now" if "timezone" in entries[0].settings else "Set its timezone, then"
    print(f"Wrote {config}. {zone} run `hotelrm check` and `hotelrm run`.")


def at_terminal() -> bool:
    """Whether a person is there to answer."""
    return all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))


def _findings(entries: "list[Entry]", shares: dict[str, dict[str, float]]) -> list[str]:
    """What was found. Hotels that were read together are described once."""
    from hotelrm.bookings.draft import summary

    first, lines = entries[0], []
    together = first.reading and first.reading.several
    for entry in entries[:1] if together else entries:
        if entry.reading:
            name = f"{len(entries)} hotels" if together else entry.settings["id"]
            lines.append(f"{name}: {summary(entry.reading)}")
        for (table, name), why in entry.evidence.items() if entry is first else ():
            if value := entry.settings.get(table, {}).get(name):
                lines.append(f"  inferred: {name} = {value!r} ({why})")
        lines += [f"  warning: {x}" for x in entry.warnings]
        if own := shares.get(entry.settings["id"]):
            listed = ", ".join(f"{x} {share:.1%}" for x, share in own.items())
            lines.append(f"  commissions: {listed}. The config offers them under [hotel.segments].")
    return lines
