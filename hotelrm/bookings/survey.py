"""What ``hotelrm init`` finds: the settings that pin a reading, for each hotel in the exports."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from hotelrm.bookings.describe import columns_of
from hotelrm.bookings.hotels import POOL
from hotelrm.bookings.meaning.layout import PRICES
from hotelrm.bookings.meaning.vocabulary import key
from hotelrm.bookings.occupancy import capacity_warnings
from hotelrm.bookings.questions import Question, SeveralHotels, merged
from hotelrm.bookings.read import Reading, try_reading
from hotelrm.settings.hotel import Hotel

_MOST_HOTELS = 200
# More hotels than this are described together.
MANY = 8
_STAY = re.compile("arrival|departure|booked_on|lead_days|stay_date|last_night|(week.*_)?nights")


@dataclass(frozen=True)
class Entry:
    """One [[hotel]]: its settings, and its bookings or the reason that there are none.

    ``evidence`` is by table and key, such as ("columns", "rooms").
    """

    settings: dict[str, Any]
    reading: Reading | None = None
    failure: str | None = None
    questions: tuple[Question, ...] = ()
    warnings: tuple[str, ...] = ()
    evidence: dict[tuple[str, str], str] = field(default_factory=dict)
    offer: str = ""


def survey(hotel: Hotel, bookings: str) -> list[Entry]:
    """Read the exports, and make an entry for each hotel in them."""
    given = {"id": hotel.id, "bookings": bookings, "rooms": hotel.rooms}
    given |= {x: y for x, y in _settings(hotel).items() if x not in given}
    unpinned = configured(hotel, {"infer": True, **given})
    reading, failure = try_reading(unpinned, allow_several=True, previews=True)
    questions: tuple[Question, ...] = getattr(failure, "questions", ())
    several = reading.several if reading else None
    answers = [y.settings for x in questions for y in x.choices]
    if several and len(several.hotels) > _MOST_HOTELS:
        return [Entry(given, failure=str(failure or several), questions=several.questions)]
    if several and answers and all("exchange_rates" in x for x in answers):
        return [y for x in _each(several, given) for y in survey(configured(hotel, x), bookings)]
    if failure or not reading:
        return [_draft(given, reading, str(failure), questions)]
    settings, evidence = merged(_pins(reading), given), _evidence(reading)
    settings = {**given, **settings}
    if several and len(several.hotels) > MANY:
        # To read the exports again for each of them would take long, and say the same each time.
        held = {x.lower() for x in reading.bookings["hotel"].drop_nulls().unique()}
        each = [x for x in _each(several, settings) if x["where"][several.header].lower() in held]
        doubts = tuple(x for x in reading.warnings if not x.startswith((str(several), "inferred")))
        offer = POOL * several.small
        return [Entry(x, reading, warnings=doubts, evidence=evidence, offer=offer) for x in each]
    entries = [
        _checked(hotel, x, evidence) for x in (_each(several, settings) if several else [settings])
    ]
    if several:
        return [replace(x, offer=POOL * several.small) for x in entries]
    if entries[0].reading and entries[0].reading.fingerprint == reading.fingerprint:
        return entries
    # One header means different things in different files, so each is left to its own evidence.
    return [_checked(hotel, given | {"infer": True}, {})]


def _settings(hotel: Hotel) -> dict[str, Any]:
    return hotel.model_dump(mode="json", exclude_unset=True)


def configured(hotel: Hotel, settings: Mapping[str, Any]) -> Hotel:
    """With these settings, but for ``bookings``, which a config gives relative to its folder."""
    return Hotel.model_validate({**_settings(hotel), **settings, "bookings": hotel.bookings})


def _checked(hotel: Hotel, settings: dict[str, Any], evidence: dict[tuple[str, str], str]) -> Entry:
    """Read as the nightly run will."""
    reading, failure = try_reading(configured(hotel, settings), allow_several=False, previews=True)
    if failure or not reading:
        questions = getattr(failure, "questions", ())
        return Entry(settings, failure=str(failure), questions=questions, evidence=evidence)
    warnings = (*reading.warnings, *capacity_warnings(reading.bookings, hotel.rooms, date.today()))
    return Entry(settings, reading, warnings=warnings, evidence=evidence)


def _each(several: SeveralHotels, settings: dict[str, Any]) -> list[dict[str, Any]]:
    from anyascii import anyascii

    each: dict[str, dict[str, Any]] = {}
    for number, name in enumerate(several.hotels, 1):
        slug = "-".join(map(key, re.findall(r"[^\W_]+", anyascii(name))))[:24].strip("-")
        slug = slug if slug and slug not in each else f"{slug or 'hotel'}-{number}"
        each[slug] = merged(settings, {"id": slug, "where": {several.header: name}})
    return list(each.values())


def _pins(reading: Reading) -> dict[str, Any]:
    """The settings under which a later export is read as this one was."""
    pins: dict[str, Any] = {}
    orders = {source.date_order for source in reading.sources} - {None}
    if len(orders) == 1:
        pins["date_order"] = orders.pop()
    if reading.currency and re.fullmatch("[A-Z]{3}", reading.currency):
        pins["currency"] = reading.currency
    if lines := [x for source in reading.sources for x in source.layout.stay_lines]:
        pins["stay_lines"] = list(dict.fromkeys(lines))
    if reading.rebooked:
        pins["rebookings"] = "changes"
    headers: dict[str, dict[str, None]] = {}
    for source in reading.sources:
        for name, header in columns_of(source).items():
            # To name a price that is in doubt would put an end to the warning about it.
            doubted = name in PRICES and any(f": {header!r} is" in x for x in reading.warnings)
            if name in source.layout.evidence or not doubted:
                headers.setdefault(name, {})[header] = None
    pins["columns"] = {name: [*x] if len(x) > 1 else next(iter(x)) for name, x in headers.items()}
    dropped = {x for source in reading.sources for x in source.layout.dropped}
    pins["columns"] |= dict.fromkeys(sorted(dropped - headers.keys() - set(PRICES)), "")
    pins["statuses"] = {x: source.statuses[x] for source in reading.sources for x in source.told}
    return pins


def _evidence(reading: Reading) -> dict[tuple[str, str], str]:
    evidence: dict[tuple[str, str], str] = {}
    for source in reading.sources:
        evidence |= {("columns", name): why for name, why in source.layout.evidence.items()}
        evidence |= {("statuses", word): why for word, why in source.told.items()}
    return evidence


def _draft(
    given: dict[str, Any], likely: Reading | None, failure: str, questions: tuple[Question, ...]
) -> Entry:
    """The entry for exports that need answers, with what holds whatever the answers are."""
    asked = {(table, x) for y in questions for z in y.choices for table, x, _ in z.entries()}
    pins = {x: y for x, y in (_pins(likely) if likely else {}).items() if ("", x) not in asked}
    if columns := {name for table, name in asked if table == "columns"}:
        firm = not any(map(_STAY.match, columns))
        stay = {x: y for x, y in pins.get("columns", {}).items() if firm and _STAY.match(x)}
        pins = {"infer": True, "columns": stay}
    settings = {**given, **merged(pins, given)}
    return Entry(settings, None, failure, questions, evidence=_evidence(likely) if likely else {})
