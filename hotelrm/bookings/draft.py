"""A first hotelrm.toml, from what the exports show."""

import glob
import json
import os
import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, get_args

from hotelrm.bookings.describe import capacity_warnings, columns_of, peak, span
from hotelrm.bookings.files.sources import local_names
from hotelrm.bookings.meaning.vocabulary import key
from hotelrm.bookings.read import Reading, SeveralHotels, read_hotel
from hotelrm.errors import InputError
from hotelrm.settings.hotel import Hotel
from hotelrm.settings.reading import Column

_NOTES = {
    "bookings": "a file, a folder or a glob",
    "where": "keep only these rows of a shared export",
    "date_order": "as found; it also settles a later file that is too short to tell",
    "currency": "as found in the prices",
    "timezone": "for the business day; by default UTC",
    "horizon_days": "arrival days to plan",
    "max_nights": "the longest stay that gets a limit of its own",
    "risk_aversion": "above 0, give up expected revenue for a steadier one",
    "walk_cost": "per room night oversold; by default a multiple of the rate",
}
_OPEN_COLUMNS = ("booking_id", "booked_on", "arrival", "departure", "rooms", "rate", "status")
_MOST_HOTELS = 200


@dataclass(frozen=True)
class Entry:
    """One [[hotel]]: its settings, and its bookings or the reason that there are none."""

    settings: dict[str, Any]
    reading: Reading | None = None
    failure: str | None = None
    warnings: list[str] = field(default_factory=list)


def location_of(files: Sequence[str], folder: Path) -> str:
    """One value of ``bookings``, relative to ``folder``, for just these files.

    It is a folder or a glob where one fits, so that it will find tomorrow's export too.
    """
    if any("://" in file for file in files):
        if len(files) > 1:
            raise InputError("give one URL: it may be a prefix or a glob")
        return files[0]
    paths = sorted({os.path.abspath(Path(file).expanduser()) for file in files})  # noqa: PTH100
    wanted = set().union(*map(_found, paths))
    root = Path(os.path.commonpath(paths))
    if len(paths) > 1:
        names = [Path(path).relative_to(root).as_posix() for path in paths]
        start = re.sub(r"[\d_. -]*$", "", os.path.commonprefix(names))  # noqa: RUF071
        suffixes = {Path(name).suffix for name in names}
        pattern = f"{glob.escape(start)}*{suffixes.pop() if len(suffixes) == 1 else ''}"
        # The config's own folder will also hold whatever else is written there.
        fits = [
            x for x in ([] if root == folder else [root]) + [root / pattern] if x != folder / "*"
        ]
        listed = root / f"{{{','.join(names)}}}"
        root = next((x for x in fits if _found(str(x)) == wanted), listed)
        if root == listed and re.search("[,{}]", "".join(names)):
            raise InputError("put these files in a folder of their own, and give the folder")
    near = root.is_relative_to(folder.parent)
    return Path(os.path.relpath(root, folder) if near else root).as_posix()


def _found(location: str) -> set[Path]:
    root, names = local_names(location, lambda _: None)
    return {root / name for name in names}


def survey(hotel: Hotel, bookings: str) -> list[Entry]:
    """Read the exports, and make an entry for each hotel in them."""
    given = hotel.model_dump(mode="json", exclude_unset=True)
    settings = {"id": hotel.id, "bookings": bookings, "rooms": hotel.rooms}
    settings |= {name: x for name, x in given.items() if name not in settings}
    try:
        reading = read_hotel(hotel)
    except SeveralHotels as several:
        if len(several.hotels) > _MOST_HOTELS:
            return [Entry(settings, failure=str(several))]
        entries: list[Entry] = []
        for number, name in enumerate(several.hotels, 1):
            slug = "-".join(map(key, re.findall(r"[^\W_]+", name)))[:24].strip("-")
            if not slug or any(entry.settings["id"] == slug for entry in entries):
                slug = f"{slug or 'hotel'}-{number}"
            where = {**(hotel.where or {}), several.header: name}
            entries += survey(hotel.model_copy(update={"id": slug, "where": where}), bookings)
        return entries
    except InputError as error:
        return [Entry(settings, failure=str(error))]
    orders = {source.date_order for source in reading.sources} - {None}
    if len(orders) == 1:
        settings.setdefault("date_order", orders.pop())
    if reading.currency and re.fullmatch("[A-Z]{3}", reading.currency):
        settings.setdefault("currency", reading.currency)
    warnings = [*reading.warnings, *capacity_warnings(reading.bookings, hotel.rooms)]
    return [Entry(settings, reading, warnings=warnings)]


def summary(reading: Reading) -> str:
    """What was found, in a sentence."""
    layouts = ", ".join(sorted({source.layout.name for source in reading.sources}))
    return (
        f"{reading.counts['used']:,} bookings in {len(reading.sources):,} table(s) (layout: "
        f"{layouts}), arriving {span(reading.bookings['arrival'])}, with at most "
        f"{peak(reading.bookings)[0]:,} rooms taken"
    )


def config_text(entries: Sequence[Entry]) -> str:
    """The config. What is only assumed or suggested is commented out."""
    lines = [
        "# Settings for hotelrm. Paths are relative to this file.",
        "# `hotelrm check` shows how the exports are read, and `hotelrm run` plans.",
        'output = "out"',
    ]
    for entry in entries:
        lines += ["", "[[hotel]]", *_hotel(entry)]
    return "\n".join(lines) + "\n"


def _hotel(entry: Entry) -> list[str]:
    settings = dict(entry.settings)
    own_columns, own_statuses = settings.pop("columns", {}), settings.pop("statuses", {})
    ideas: dict[str, Any] = {"timezone": "Europe/Lisbon"}
    columns, statuses = dict[str, str](), dict[str, str]()
    if entry.reading:
        found = f"Found {summary(entry.reading)}."
        for source in reversed(entry.reading.sources):
            columns |= {x: y for x, y in columns_of(source).items() if x in get_args(Column)}
            statuses |= source.statuses
    else:
        found = f"TO DO: {entry.failure}"
        columns = dict.fromkeys(_OPEN_COLUMNS, "Its header")
        statuses = {"Its word": "confirmed"}
        ideas |= {"date_order": "dmy", "currency": "EUR"}
    ideas |= {
        x: Hotel.model_fields[x].default for x in ("horizon_days", "max_nights", "risk_aversion")
    }
    ideas["walk_cost"] = 300.0
    notes = _NOTES if entry.reading else {**_NOTES, "date_order": 'or "mdy"', "currency": ""}
    return [
        *(f"# {line}" for line in textwrap.wrap(re.sub(r"[\x00-\x1f\x7f]", " ", found), 98)),
        *_lines(settings, ideas, notes),
        "",
        "# The header that holds each column. Set one only to change how it is read.",
        "[hotel.columns]",
        *_lines(own_columns, columns, {}),
        "",
        "# Map to confirmed, checked_in, checked_out, cancelled, no_show, denied or ignore.",
        "[hotel.statuses]",
        *_lines(own_statuses, statuses, {}),
    ]


def _lines(
    settings: Mapping[str, Any], ideas: Mapping[str, Any], notes: Mapping[str, str]
) -> list[str]:
    lines = []
    for name, value in (
        {**settings} | {x: y for x, y in ideas.items() if x not in settings}
    ).items():
        line = f"{'' if name in settings else '# '}{_key(name)} = {_toml(value)}"
        lines.append(f"{line:<30}  # {notes[name]}" if notes.get(name) else line)
    return lines


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_key(k)} = {_toml(x)}' for k, x in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
