"""Find the header row, and decide which header holds which booking column."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from hotelrm.bookings.meaning import vocabulary
from hotelrm.bookings.meaning.vocabulary import key
from hotelrm.errors import InputError
from hotelrm.settings.reading import ReadingSettings

HEADER_WITHIN = 100
WHERE = "where:"
LABELS = ("segment", "room_type", "guarantee")
_NEEDS = {
    "booked_on": ("booked_on", "lead_days"),
    "arrival": ("arrival", "stay_date", "arrival_year"),
    "departure or nights": ("departure", "nights", "stay_date", "week_nights"),
    "rate or total": ("rate", "total"),
}
_UNIT = re.compile(r"(.+?)[\s_]*(?:[(\[]\s*(?:in )?([^()\[\]]+?)\s*[)\]]|[\s_](?:in )?(\S{1,4}))")
_DATE_FORMAT = re.compile(r"(?i)[dmyjta]{1,4}([-./ ][dmyjta]{1,4}){2}|date|local")


class NoHeader(InputError):
    """No row names the columns that a booking needs. ``known`` of them were found."""

    def __init__(self, message: str, known: int = 0) -> None:
        super().__init__(message)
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

    def header(self, column: str) -> str:
        """The file's own name for ``column``."""
        return self.headers[self.positions[column]] if column in self.positions else column

    def unit(self, column: str) -> str | None:
        """The currency that ends a header such as 'Total (EUR)'."""
        unit = _split_unit(self.header(column))[1].upper()
        return unit if unit in vocabulary.CURRENCIES else None

    @property
    def missing(self) -> list[str]:
        return [need for need, ways in _NEEDS.items() if self.positions.keys().isdisjoint(ways)]


def find_header(
    name: str, rows: Iterable[Sequence[str | None]], settings: ReadingSettings
) -> tuple[int, Layout]:
    """The index of the first row that names every column needed, and its layout."""
    best = Layout("", (), {})
    for index, row in zip(range(HEADER_WITHIN), rows, strict=False):
        layout = _layout(tuple(" ".join((cell or "").split()) for cell in row), settings)
        if not layout.missing:
            return index, _checked(name, layout, settings)
        best = max(best, layout, key=_promise)
    absent = [
        f"[hotel.columns] {column} = {header!r} matches no header. "
        for column, header in (settings.columns or {}).items()
        if header and column not in best.positions
    ]
    # A row with numbers in it may be a guest's, so only one without is quoted.
    listed = f" Its headers are: {', '.join(filter(None, best.headers))}." * _is_header(best)
    raise NoHeader(
        f"{name} has no column for {'; '.join(best.missing)}. {''.join(absent)}Export it with "
        "them, or name the headers under [hotel.columns], as in "
        f'{best.missing[-1].split()[0]} = "Its header".{listed}',
        len(best.positions),
    )


def _promise(layout: Layout) -> tuple[int, bool, int]:
    return len(layout.positions), _is_header(layout), sum(map(bool, layout.headers))


def _is_header(layout: Layout) -> bool:
    cells = [cell for cell in layout.headers if cell]
    return len(cells) >= 3 and not any(re.search(r"\d\d|@|.{60}", cell) for cell in cells)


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


def _layout(headers: tuple[str, ...], settings: ReadingSettings) -> Layout:
    keys = [key(_split_unit(header)[0]) for header in headers]
    vendor = _vendor(set(keys))
    mapped: dict[str, str] = {str(column): x for column, x in (settings.columns or {}).items()}
    positions = {
        column: position
        for column, header in mapped.items()
        if header and (position := _position(headers, header)) is not None
    }
    chosen = frozenset(positions)
    closed = {column for column, header in mapped.items() if not header}
    if chosen & {"rate", "total"}:
        closed |= {"rate", "total"}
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


def _checked(name: str, layout: Layout, settings: ReadingSettings) -> Layout:
    """Refuse a header that stands twice, and add the columns of ``where``."""
    for column in layout.positions:
        header = layout.header(column)
        twins = [x for x in layout.headers if key(x) == key(header)]
        if twins.count(header) > 1 or (len(twins) > 1 and column not in layout.chosen):
            raise InputError(
                f"{name} has {len(twins)} columns named {header!r}: rename all but the one that "
                f"holds {column}, or give its exact header under [hotel.columns]"
            )
    for wanted in settings.where or {}:
        position = _position(layout.headers, wanted)
        if position is None and wanted not in layout.positions:
            raise InputError(f"{name} has no column {wanted!r}: correct 'where'")
        layout.positions[WHERE + wanted] = (
            layout.positions[wanted] if position is None else position
        )
    return layout
