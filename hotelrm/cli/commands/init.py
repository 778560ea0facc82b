"""``hotelrm init``."""

from pathlib import Path
from typing import Annotated

import typer

from hotelrm.errors import InputError


def init(
    files: Annotated[list[str], typer.Argument(help="The exports: files, a folder or a glob.")],
    rooms: Annotated[int, typer.Option(help="The hotel's rooms.")],
    hotel: Annotated[
        str, typer.Option(metavar="ID", help="The hotel's name in the output.")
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
    """Write a commented hotelrm.toml from what the exports show."""
    from hotelrm.bookings.draft import config_text, location_of, summary
    from hotelrm.bookings.survey import survey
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
    entries = survey(parse_config(document, folder, changes or []).hotels[0], bookings)
    config.write_text(config_text(entries), encoding="utf-8")

    for entry in entries:
        if entry.reading:
            print(f"{entry.settings['id']}: {summary(entry.reading)}")
        for (table, name), why in entry.evidence.items() if entry is entries[0] else ():
            if value := entry.settings.get(table, {}).get(name):
                print(f"  inferred: {name} = {value!r} ({why})")
        for warning in entry.warnings:
            print(f"  warning: {warning}")
    if len(entries) > 1:
        print(
            f"Each of the {len(entries)} hotels was given {rooms} rooms: correct that in {config}."
        )
    if entries[0].offer:
        print(f"{entries[0].offer}: init does so with --force --set 'columns.hotel=\"\"'")
    if failure := next((entry.failure for entry in entries if entry.failure), None):
        raise InputError(
            f"{failure}\nWrote {config} as a draft: finish it, then run `hotelrm check`. Or run "
            "init again with --force and each answer, as in --set columns.rooms=Qty."
        )
    print(f"Wrote {config}. Set its timezone, then run `hotelrm check` and `hotelrm run`.")
