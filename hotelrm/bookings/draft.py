"""A first hotelrm.toml, from what the exports show."""

import glob
import os
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from hotelrm.bookings.describe import span
from hotelrm.bookings.files.sources import local_names
from hotelrm.bookings.occupancy import peak
from hotelrm.bookings.questions import TABLES, toml_line
from hotelrm.bookings.read import Reading
from hotelrm.bookings.survey import Entry
from hotelrm.errors import InputError
from hotelrm.settings.hotel import Hotel

_NOTES = {
    "bookings": "a file, a folder or a glob",
    "where": "keep only these rows of a shared export",
    "date_order": "as found; it also settles a later file that is too short to tell",
    "currency": "as found in the prices",
    "infer": "columns that are not named below are told from the rows, each night anew",
    "stay_lines": "as found; lines of any other type are left out",
    "rebookings": "as found: far more cancellations are rebooked that day than chance would give",
    "timezone": "for the business day; by default UTC",
    "horizon_days": "arrival days to plan",
    "max_nights": "the longest stay that gets a limit of its own",
    "risk_aversion": "above 0, give up expected revenue for a steadier one",
    "walk_cost": "per room night oversold; by default a multiple of the rate",
}
_OPEN_COLUMNS = ("booking_id", "booked_on", "arrival", "departure", "rooms", "rate", "status")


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


def summary(reading: Reading) -> str:
    """What was found, in a sentence."""
    known = ", ".join(sorted({source.layout.name for source in reading.sources} - {"general"}))
    tables = f" in {len(reading.sources):,} tables" if len(reading.sources) > 1 else ""
    layouts = f" (layout: {known})" if known else ""
    return (
        f"{reading.counts['used']:,} bookings{tables}{layouts}, arriving "
        f"{span(reading.bookings['arrival'])}, with at most "
        f"{peak(reading.bookings)[0]:,} rooms taken"
    )


def config_text(entries: Sequence[Entry], further: Callable[[Entry], list[str]]) -> str:
    """The config, with ``further`` lines for each hotel. What is only suggested is a comment."""
    lines = [
        "# Settings for hotelrm. Paths are relative to this file.",
        "# `hotelrm check` shows how the exports are read, and `hotelrm run` plans.",
        'output = "out"',
    ]
    for entry in entries:
        own = _hotel(entry)
        if entry is not entries[0] and not entry.failure:  # the first hotel's comments serve all
            own = [x for x in own if x and not x.startswith("#")]
        lines += ["", "[[hotel]]", *own, *further(entry)]
    return "\n".join(lines) + "\n"


def _hotel(entry: Entry) -> list[str]:
    settings = dict(entry.settings)
    own_columns, own_statuses = settings.pop("columns", {}), settings.pop("statuses", {})
    ideas: dict[str, Any] = {"timezone": "Europe/Lisbon"}
    columns, statuses, notes = dict[str, str](), dict[str, str](), _NOTES
    if entry.reading:
        found = [entry.offer, f"Found {summary(entry.reading)}."]
        for source in reversed(entry.reading.sources):
            statuses |= source.statuses
        unread = dict.fromkeys(x for source in entry.reading.sources for x in source.layout.unread)
        found.append(f"Not read: {', '.join(unread)}." * bool(unread))
    elif any(x.choices for x in entry.questions):
        found = ["TO DO: for each question below, take the # off one answer and fill in any '?'."]
    else:
        found = [f"TO DO: {entry.failure}"]
        columns = dict.fromkeys(_OPEN_COLUMNS, "Its header")
        statuses = {"Its word": "?"}
        ideas |= {"date_order": "dmy", "currency": "EUR"}
        notes = {**_NOTES, "date_order": 'or "mdy"', "currency": ""}
    ideas |= {
        x: Hotel.model_fields[x].default for x in ("horizon_days", "max_nights", "risk_aversion")
    }
    ideas["walk_cost"] = 300.0
    asked = {name for x in entry.questions for y in x.choices for name in y.settings}
    ideas = {name: x for name, x in ideas.items() if name not in asked}
    why = {x: {k: y for (t, k), y in entry.evidence.items() if t == x} for x in TABLES}
    return [
        *(line for text in found for line in _comment(text)),
        *_lines(settings, ideas, notes),
        *_questions(entry, ""),
        "",
        "# The header that holds each column, with the evidence where it was inferred.",
        "[hotel.columns]",
        *_lines(own_columns, columns, why["columns"]),
        *_questions(entry, "columns"),
        "",
        "# Map to confirmed, checked_in, checked_out, cancelled, no_show, denied or ignore.",
        "[hotel.statuses]",
        *_lines(own_statuses, statuses, why["statuses"]),
        *_questions(entry, "statuses"),
    ]


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(_one_line(text), 98)]


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]", " ", text)


def _questions(entry: Entry, table: str) -> list[str]:
    """Each open question, with those lines of its answers that belong in this table."""
    lines = []
    for question in entry.questions:
        answers = [
            _line(f"# {line}", note) for _, place, line, note in question.lines() if place == table
        ]
        if answers or (not table and not question.choices):
            lines += [*_comment(f"TO DO: {question.text}."), *answers]
    return lines


def _lines(
    settings: Mapping[str, Any], ideas: Mapping[str, Any], notes: Mapping[str, str]
) -> list[str]:
    values = {**settings} | {x: y for x, y in ideas.items() if x not in settings}
    return [
        _line(f"{'' if name in settings else '# '}{toml_line(name, value)}", notes.get(name, ""))
        for name, value in values.items()
    ]


def _line(setting: str, note: str) -> str:
    return f"{setting:<30}  # {_one_line(note)}" if note else setting
