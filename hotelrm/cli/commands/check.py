"""``hotelrm check``."""

import json
import re
from datetime import UTC, date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hotelrm.cli.commands.run import DEFAULT_CONFIG, Hotels, day_option
from hotelrm.errors import InputError

if TYPE_CHECKING:
    from hotelrm.bookings.read import Reading
    from hotelrm.settings.hotel import Hotel


def check(
    config: Annotated[
        str | None,
        typer.Argument(help="The config file, or an export.", show_default=str(DEFAULT_CONFIG)),
    ] = None,
    hotel: Hotels = None,
    as_of: Annotated[
        datetime | None,
        day_option("--as-of", "Check for a run of this day. By default, yesterday."),
    ] = None,
    bookings: Annotated[
        str | None, typer.Option(metavar="FILE", help="A file, folder or glob, with no config.")
    ] = None,
    rooms: Annotated[
        int | None, typer.Option(help="The hotel's rooms, to check the fullest night.")
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Try a setting; repeatable."),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one object, with each hotel's totals.")
    ] = False,
) -> None:
    """Show how each export is read. Writes nothing."""
    from hotelrm.bookings.describe import describe, facts
    from hotelrm.bookings.read import read_hotel
    from hotelrm.bookings.survey import MANY
    from hotelrm.settings.config import load_config, parse_config

    if config is not None and bookings is not None:
        raise InputError("give a config or --bookings, not both")
    if config and not config.endswith(".toml") and not Path(config, DEFAULT_CONFIG).is_file():
        bookings = config
    changes = [*(changes or []), *([] if rooms is None else [f"rooms={rooms}"])]
    sized = bookings is None or any(x.partition("=")[0].strip() == "rooms" for x in changes)
    if bookings is None:
        hotels = load_config(config or DEFAULT_CONFIG, changes).select(hotel)
    else:
        entry = {"id": hotel[0] if hotel else "hotel", "bookings": bookings, "rooms": 1}
        hotels = parse_config({"hotel": [entry]}, Path.cwd(), changes).hotels
    failures, found = [], dict[str, list[dict[str, Any]]](hotels=[], refused=[])
    brief = []
    for each in hotels:
        try:
            _check_pulled(each)
            reading = read_hotel(each, previews=True)
            posted, doubts = _other_files(each)
        except InputError as error:
            failures.append(f"hotel {each.id!r}: {error}" if bookings is None else str(error))
            found["refused"].append({"id": each.id, "error": str(error)})
            continue
        warnings = _warnings(reading, each, as_of.date() if as_of else None, sized) + doubts
        if as_json:
            found["hotels"].append({"id": each.id, **facts(reading), "warnings": warnings})
        elif len(hotels) > MANY:
            brief.append((each.id, reading, posted, warnings))
        else:
            lines = describe(reading, each.rooms if sized else None)
            lines += posted + [f"warning: {x}" for x in warnings]
            print(*[f"== {each.id} =="] * (bookings is None), *lines, sep="\n", flush=True)
    if as_json:
        print(json.dumps(found, indent=2))
    elif brief:
        print(*_together(brief), sep="\n")
    if failures:
        raise InputError("\n".join(failures))


def _check_pulled(hotel: "Hotel") -> None:
    if hotel.system is None:
        return
    from hotelrm.systems.pull import has_copy

    if not has_copy(hotel):
        raise InputError(
            f"nothing has been pulled from {hotel.system.kind} yet: run `hotelrm pull` first"
        )


def _together(hotels: "list[tuple[str, Reading, list[str], list[str]]]") -> list[str]:
    """A line for each of many hotels, and each kind of warning once."""
    from hotelrm.bookings.draft import summary

    kinds: dict[str, dict[str, str]] = {}
    for name, _, _, warnings in hotels:
        for warning in warnings:
            kinds.setdefault(re.sub(r"\d[\d,.-]*", "", warning), {}).setdefault(name, warning)
    return [
        *("; ".join([f"{name}: {summary(x)}", *more]) for name, x, more, _ in hotels),
        *(
            "warning for {} hotel(s), such as {}: {}".format(len(x), *next(iter(x.items())))
            for x in kinds.values()
        ),
        "`hotelrm check --hotel ID` shows how one hotel's exports are read.",
    ]


def _other_files(hotel: "Hotel") -> tuple[list[str], list[str]]:
    """Lines on the posted prices, blocks and rate shops that a hotel names, and their warnings."""
    lines, warnings = list[str](), list[str]()
    if hotel.pricing is not None:
        from hotelrm.bookings.describe import span
        from hotelrm.pricing.posted.files import read_posted

        posted = read_posted(hotel)
        if (frame := posted.frame) is not None:
            lines.append(f"{frame.height:,} posted prices, for the nights {span(frame['night'])}")
            warnings += posted.warnings
    if hotel.blocks or hotel.competitors or hotel.system:
        from hotelrm.nightly.business import read_business

        files = read_business(hotel)
        lines += files.lines
        warnings += files.warnings
    return lines, warnings


def _warnings(reading: "Reading", hotel: "Hotel", as_of: date | None, sized: bool) -> list[str]:
    from hotelrm.bookings.freshness import check_freshness
    from hotelrm.bookings.occupancy import capacity_warnings
    from hotelrm.nightly.day import business_day

    warnings = list(reading.warnings)
    day = as_of or business_day(hotel, datetime.now(UTC))
    if sized:
        warnings += capacity_warnings(reading.bookings, hotel.rooms, day)
    try:
        warnings += check_freshness(reading.bookings, hotel, day)
    except InputError as refusal:
        warnings.append(f"a run would stop: {refusal}")
    return warnings
