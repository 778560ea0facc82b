"""Which header holds which booking column, as far as the settings and known names tell."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from hotelrm.bookings.meaning import vocabulary
from hotelrm.bookings.meaning.vocabulary import key
from hotelrm.bookings.questions import NeedsSettings, Question
from hotelrm.settings.reading import ReadingSettings

HEADER_WITHIN = 100
WHERE = "where:"
LABELS = ("segment", "room_type", "guarantee")
# By whether the price is for all the nights, and for all the rooms.
BASES = {
    (False, False): ("rate", "for one room and one night"),
    (True, True): ("total", "for all the row's rooms and nights"),
    (False, True): ("night_total", "for all the row's rooms, and one night"),
    (True, False): ("room_total", "for one room, and all the nights"),
}
PRICES = tuple(name for name, _ in BASES.values())
PARTS = ("year", "month", "day")
SPLIT_DATES = {x: tuple(f"{x}_{y}" for y in PARTS) for x in ("arrival", "departure", "booked_on")}
SPLIT_NIGHTS = ("week_nights", "weekend_nights")
# Each way to meet a need is a column, or several that go together.
_NEEDS: dict[str, tuple[str | tuple[str, ...], ...]] = {
    "booked_on": ("booked_on", "lead_days", SPLIT_DATES["booked_on"]),
    "arrival": ("arrival", "stay_date", SPLIT_DATES["arrival"]),
    "departure or nights": (
        *("departure", "nights", "stay_date", "last_night"),
        *(SPLIT_DATES["departure"], SPLIT_NIGHTS),
    ),
    "rate or total": PRICES,
}
_EVERY_NAME = frozenset(vocabulary.HEADERS).union(
    *(map(key, x) for vendor in vocabulary.LAYOUTS for x in vendor["columns"].values())
)
_UNIT = re.compile(r"(.+?)[\s_]*(?:[(\[]\s*(?:in )?([^()\[\]]+?)\s*[)\]]|[\s_](?:in )?(\S{1,4}))")
_DATE_FORMAT = re.compile(r"(?i)[dmyjta]{1,4}([-./ ][dmyjta]{1,4}){2}|date|local")


class NoHeader(NeedsSettings):
    """The columns that a booking needs were not all found. ``known`` columns were."""

    def __init__(
        self,
        message: str = "",
        known: int = 0,
        questions: Sequence[Question] = (),
        headers: Sequence[str] = (),
    ) -> None:
        super().__init__(message, questions, headers)
        self.known = known


@dataclass(frozen=True)
class Layout:
    """A header row, and the position in it of each column that is read."""

    name: str
    headers: tuple[str, ...]
    positions: dict[str, int]
    chosen: frozenset[str] = frozenset()  # the columns that the settings map
    closed: frozenset[str] = frozenset()  # those that the settings rule out
    statuses: dict[str, str] = field(default_factory=dict)
    lists_rooms: bool = False
    repeats: bool = False
    familiar: bool = True  # known names alone, with no settings, give every column needed
    evidence: dict[str, str] = field(default_factory=dict)  # for each column that was inferred
    dropped: frozenset[str] = frozenset()  # known names over values of another kind
    doubts: tuple[str, ...] = ()
    stay_lines: tuple[str, ...] = ()
    of_bookings: bool = True
    pinned: bool = False  # the settings decide the reading, and nothing is inferred

    def header(self, column: str) -> str:
        """The file's own name for ``column``."""
        return self.headers[self.positions[column]] if column in self.positions else column

    def unit(self, column: str) -> str | None:
        """The currency that ends a header such as 'Total (EUR)'."""
        unit = _split_unit(self.header(column))[1].upper()
        return unit if unit in vocabulary.CURRENCIES else None

    @property
    def missing(self) -> list[str]:
        """The needs that no column meets."""
        return [
            need
            for need, ways in (_NEEDS.items() if self.of_bookings else ())
            if not any(
                self.positions.keys() >= ({x} if isinstance(x, str) else set(x)) for x in ways
            )
        ]

    @property
    def unread(self) -> list[str]:
        return [x for at, x in enumerate(self.headers) if x and at not in self.positions.values()]


def lacking(name: str, layout: Layout, settings: ReadingSettings) -> NoHeader:
    """The error for a table that has no column for some need."""
    absent = [
        f"[hotel.columns] {column} = {headers[0]!r} matches no header. "
        for column, headers in settings.mapped.items()
        if headers and column not in layout.positions
    ]
    advice = (
        "Export it with them, or name the headers under [hotel.columns], as in "
        f'{layout.missing[-1].split()[0]} = "Its header"'
        if layout.headers
        else "No row of headers was found above the values: export it with one"
    )
    return NoHeader(
        f"{name} has no column for {'; '.join(layout.missing)}. {''.join(absent)}{advice}",
        len(layout.positions),
        headers=layout.headers,
    )


def _split_unit(header: str) -> tuple[str, str]:
    parts = _UNIT.fullmatch(unicodedata.normalize("NFKC", header)) if len(header) < 80 else None
    if parts:
        unit = parts[2] or parts[3]
        if unit.upper() in vocabulary.CURRENCIES or (parts[2] and _DATE_FORMAT.fullmatch(unit)):
            return parts[1], unit
    return header, ""


def _vendor(keys: set[str]) -> Mapping[str, Any]:
    for vendor in vocabulary.LAYOUTS:
        for sign in vendor["signs"]:
            if not any(keys.isdisjoint(map(key, words.split("|"))) for words in sign):
                return vendor
    return {}


def named_layout(headers: tuple[str, ...], settings: ReadingSettings) -> Layout:
    """The columns that a row of headers has by the settings, and by names that are known."""
    layout = _layout(headers, settings.mapped)
    return replace(layout, familiar=not (_layout(headers, {}) if layout.chosen else layout).missing)


def _layout(headers: tuple[str, ...], mapped: Mapping[str, Sequence[str]]) -> Layout:
    keys = [key(_split_unit(header)[0]) for header in headers]
    if not mapped and _EVERY_NAME.isdisjoint(keys):
        return Layout("general", headers, {})
    vendor = _vendor(set(keys))
    positions = {
        column: position
        for column, wanted in mapped.items()
        for header in reversed(wanted)
        if (position := _position(headers, header)) is not None
    }
    chosen = frozenset(positions)
    closed = {column for column, wanted in mapped.items() if not wanted}
    for alternatives in (PRICES, ("departure", "last_night"), ("rooms", "room_nights")):
        if not chosen.isdisjoint(alternatives):
            closed |= set(alternatives) - chosen
    closed |= {x for x, parts in SPLIT_DATES.items() if chosen.issuperset(parts)} - chosen
    never = set(map(key, vendor.get("never", ())))
    free = {
        text: position
        for position, text in reversed(list(enumerate(keys)))
        if position not in positions.values() and text not in never
    }
    for aliases in (vendor.get("columns", {}), vocabulary.COLUMNS):
        for column, words in aliases.items():
            word = next((word for word in map(key, words) if word in free), None)
            if word and column not in positions and column not in closed:
                positions[column] = free.pop(word)
    for whole, parts in (*SPLIT_DATES.items(), ("nights", SPLIT_NIGHTS)):
        if whole in positions and chosen.isdisjoint(parts):
            positions = {x: at for x, at in positions.items() if x not in parts}
    plain = all(keys[position] == key(column) for column, position in positions.items())
    return Layout(
        vendor.get("name", "hotelrm" if plain else "general"),
        headers,
        positions,
        chosen,
        frozenset(closed),
        vocabulary.meanings(vendor.get("statuses", {})),
        vendor.get("lists_rooms", False),
        vendor.get("repeats", False),
    )


def _position(headers: Sequence[str], wanted: str) -> int | None:
    if wanted in headers:
        return headers.index(wanted)
    return next((i for i, header in enumerate(headers) if key(header) == key(wanted)), None)


def checked(name: str, layout: Layout, settings: ReadingSettings) -> Layout:
    """Refuse a header that stands twice, and add the columns of ``where``."""
    for column in layout.positions:
        header = layout.header(column)
        twins = [x for x in layout.headers if key(x) == key(header)]
        if twins.count(header) > 1 or (len(twins) > 1 and column not in layout.chosen):
            raise NeedsSettings(
                f"{name} has {len(twins)} columns named {header!r}: rename all but the one that "
                f"holds {column}, or give its exact header under [hotel.columns]",
                headers=layout.headers,
            )
    for wanted in settings.where or {}:
        position = _position(layout.headers, wanted)
        if position is None and wanted not in layout.positions:
            message = f"{name} has no column {wanted!r}: correct 'where'"
            if layout.missing:
                raise NoHeader(message, len(layout.positions), headers=layout.headers)
            raise NeedsSettings(message, headers=layout.headers)
        layout.positions[WHERE + wanted] = (
            layout.positions[wanted] if position is None else position
        )
    return layout
