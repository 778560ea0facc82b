"""Which column counts a row's rooms: it multiplies the price, where a count of guests does not."""

from dataclasses import dataclass

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.bookings.meaning.growth import Growth, growth
from hotelrm.bookings.meaning.inference.names import AGAINST, MAYBE, SILENT, SURE
from hotelrm.bookings.meaning.inference.sample import Case, Field, share
from hotelrm.bookings.meaning.inference.stay import Stay, because
from hotelrm.bookings.questions import column

# Most bookings are for one room and for two guests. A count with fewer ones than this is in doubt.
_ONES = 0.45


@dataclass(frozen=True)
class _Count:
    name: str
    source: Field
    rooms: Floats
    named: int

    @property
    def ones(self) -> float:
        return share(self.rooms == 1, self.rooms > 0)


def find_rooms(
    case: Case, stay: Stay, price: Field, nightly: Floats, amounts: list[Floats]
) -> Floats:
    """Settle the count of rooms, or ask; return it. ``nightly`` is the ``price`` for one night."""
    for name in ("rooms", "room_nights"):
        if name in case.read and (given := case.read[name].counts) is not None:
            return given if name == "rooms" else given / np.clip(stay.nights, 1, None)
    counts = _counts(case, stay, price) if case.wants("rooms", "room_nights") else []
    varying = [x for x in counts if (x.rooms > 1).any()]
    direct = {id(x): growth(nightly, x.rooms) for x in varying}
    proven = [(x, direct[id(x)]) for x in varying if _proves(direct[id(x)])]
    proven = proven or [(x, y) for x in varying if (y := _between(x.rooms, nightly, amounts))]
    proven.sort(key=lambda x: (x[0].name == "rooms" and x[0].named > 0, -round(x[1].noise, 2)))
    named = [x for x in counts if x.named == SURE and (x.ones >= _ONES / 2 or case.size < 10)]
    named.sort(key=lambda x: x.name != "rooms")
    if proven and (not named or proven[-1][0].named > SILENT):
        best = proven[-1][0]
        if best.ones >= _ONES or best.named == SURE or "room" in best.source.ideas:
            return _adopt(case, best, "a small whole number that multiplies the price")
        doubtful = [best]
    elif named:
        if named[0] in varying or case.strange:
            return _adopt(case, named[0], "a small whole number")
        doubtful = []
    else:
        by_total = nightly is not price.numbers
        doubtful = [x for x in varying if _suspect(x, direct[id(x)], by_total, case.strange)]
        if len(doubtful) == 1 and doubtful[0].ones > 0.6 and _holds_guests(case, doubtful[0]):
            return _adopt(case, doubtful[0], "mostly 1, and a count of guests grows with it")
    if doubtful:
        case.ask(
            f"{' or '.join(repr(x.source.header) for x in doubtful[:4])} may count the rooms",
            *(column(x.name, x.source.header) for x in doubtful[:4]),
            column("rooms", "", "each row is one room"),
        )
    elif case.strange and case.wants("rooms"):
        for count in (x for x in counts if x.named == MAYBE and "room" in x.source.ideas):
            if count.ones == 1:
                return _adopt(case, count, "it is 1 on every row so far")
    return np.ones(case.size)


def _adopt(case: Case, count: _Count, law: str) -> Floats:
    case.adopt(count.name, count.source, because(count.named, law))
    return count.rooms


def _counts(case: Case, stay: Stay, price: Field) -> list[_Count]:
    counts = []
    for source in case.spare():
        named, nights = source.says("rooms"), source.says("room_nights")
        if source is price or (nights < SURE and named <= SILENT and not source.nameless):
            continue
        if (values := source.counts) is None:
            continue
        values = np.abs(values)
        if share(values >= 1) < (0.3 if max(named, nights) > SILENT else 0.85):
            continue
        if share(values == stay.nights, stay.nights > 1) > 0.98 and named < SURE and case.size > 4:
            continue
        if source.ideas >= {"room", "id"} and named == MAYBE and share(values == 1) > 0.6:
            named = SURE  # a 'number of rooms', since a room's number is seldom 1
        each = values / np.clip(stay.nights, 1, None)
        whole = (stay.nights > 1).sum() >= 3 and share((each >= 1) & (each % 1 == 0)) > 0.95
        if whole and not stay.nightly and (nights == SURE or source.nameless):
            counts.append(_Count("room_nights", source, each, nights))
        elif named != AGAINST and np.nanmedian(values) <= 5 and np.nanmax(values) <= 2_000:
            counts.append(_Count("rooms", source, values, named))
    return counts


def _proves(found: Growth) -> bool:
    return found.multiplies and found.power > 0.75 - found.error


def _between(rooms: Floats, nightly: Floats, amounts: list[Floats]) -> Growth | None:
    """The fit, if another amount is the price times this count, or the price over it."""
    for other in (x for x in amounts if x is not nightly):
        for more, less in ((other, nightly), (nightly, other)):
            found = growth(more, rooms, less)
            if _proves(found) and growth(more, less, rooms).multiplies:
                return found
    return None


def _suspect(count: _Count, found: Growth, by_total: bool, strange: bool) -> bool:
    """Whether a count that is not proven to be of rooms is not proven to be anything else."""
    if by_total and found.flat:
        return False
    if by_total and found.power > 0.5 and found.power > 2 * found.error and count.ones >= _ONES:
        return True
    if count.named > SILENT:
        numbers = "room" in count.source.ideas and count.ones < _ONES  # rooms 1 to 8 of an inn
        return not numbers or (by_total and found.power > 0.5)
    return strange and count.ones >= (0.5 if by_total else 0.55)


def _holds_guests(case: Case, count: _Count) -> bool:
    for source in case.spare():
        guests = source.counts
        if guests is None or source is count.source or not np.nanmedian(guests) <= 6:
            continue
        shared = share(guests >= 2, count.rooms == 1) > 0.4
        if (
            shared
            and share(guests >= count.rooms) > 0.99
            and growth(guests, count.rooms).multiplies
        ):
            return True
    return False
