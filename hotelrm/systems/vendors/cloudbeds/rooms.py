"""Cloudbeds' rooms. A virtual one, such as a suite made of two doubles, is its real ones."""

from collections import Counter
from collections.abc import Callable
from functools import cached_property

from hotelrm.systems.calls.faults import Refused
from hotelrm.systems.calls.fields import Record, flag, number, records, text
from hotelrm.systems.vendors.cloudbeds.api import Api


class Rooms:
    """They are asked for only once they are needed."""

    def __init__(self, api: Api, warn: Callable[[str], None]) -> None:
        self._api, self._warn = api, warn

    @cached_property
    def are_known(self) -> bool:
        """A key may lack the right to read rooms."""
        try:
            return bool(self._all)
        except Refused as refusal:
            self._warn(
                f"a virtual room counts as one room, as its real ones are unknown: {refusal}"
            )
            return False

    def name(self, code: str | None) -> str | None:
        """A room type's name, as the bookings have it."""
        return self._names.get(code, code)

    def real(self, code: str | None) -> dict[str | None, int]:
        """The real rooms, by their type's code, that one room of a type takes."""
        return self._parts.get(code) or {code: 1}

    def is_virtual(self, code: str | None) -> bool:
        return code in self._parts

    @cached_property
    def _all(self) -> list[Record]:
        query = {"propertyIDs": self._api.settings.property, "includeRoomRelations": 1}
        return self._api.pages(
            "getRooms",
            query,
            lambda body: [x for part in records(body, "data") for x in records(part, "rooms")],
        )

    @cached_property
    def _names(self) -> dict[str | None, str | None]:
        return {_type(x): text(x.get("roomTypeName"), _type(x)) for x in self._all}

    @cached_property
    def _parts(self) -> dict[str | None, dict[str | None, int]]:
        """A virtual room's links may include other virtual rooms, which are left out."""
        real = {text(x.get("roomID")): _type(x) for x in self._all if not flag(x.get("isVirtual"))}
        parts = {}
        for room in (x for x in self._all if flag(x.get("isVirtual"))):
            linked = {text(x) for x in room.get("linkedRoomIDs") or ()}
            counts = dict(Counter(real[x] for x in linked if x in real)) or {
                text(x.get("roomTypeId")): int(number(x.get("roomQty")) or 1)
                for x in records(room, "linkedRoomTypeQty")
                if text(x.get("roomTypeId")) in real.values()
            }
            parts[_type(room)] = dict(sorted(counts.items(), key=str))
        return parts


def _type(room: Record) -> str | None:
    return text(room.get("roomTypeID"))
