"""Which column counts a row's rooms: it multiplies the price, where a count of guests does not."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from hotelrm.arrays import Floats
from hotelrm.bookings.meaning.growth import Growth, growth
from hotelrm.bookings.meaning.inference.names import AGAINST, MAYBE, SILENT, SURE
from hotelrm.bookings.meaning.inference.sample import Case, Field, share
from hotelrm.bookings.meaning.inference.stay import Stay, because
from hotelrm.bookings.meaning.lists import count_listed
from hotelrm.bookings.questions import column

# Most bookings are for one room and for two guests. A count with fewer ones than this is in doubt.
_ONES = 0.45
_NUMBERED = re.compile(r"\D{0,8}\d{1,4}[A-Za-z]?(\D{1,9}\d{2,4}[A-Za-z]?)*")


@dataclass(frozen=True, eq=False)
class _Count:
    name: str
    source: Field
    rooms: Floats
    named: int
    direct: Growth = field(default_factory=Growth)  # of the price with it
    between: Growth | None = None  # of the price's ratio to an amount that is worked out from it

    @property
    def ones(self) -> float:
        return share(self.rooms == 1, self.rooms > 0)

    @property
    def of_rooms(self) -> bool:
        return self.named > SILENT and "room" in self.source.ideas

    @property
    def proof(self) -> Growth | None:
        return next((x for x in (self.direct, self.between) if x and _proves(x)), None)


def find_rooms(
    case: Case, stay: Stay, price: Field, nightly: Floats, amounts: list[Floats]
) -> Floats:
    """Settle the count of rooms, or ask; return it. ``nightly`` is the ``price`` for one night."""
    for name in ("rooms", "room_nights"):
        if name in case.read and (given := case.read[name].counts) is not None:
            return given if name == "rooms" else given / np.clip(stay.nights, 1, None)
    counts = [
        replace(x, direct=_direct(nightly, x.rooms), between=_between(x.rooms, nightly, amounts))
        for x in (_counts(case, stay, price) if case.wants("rooms", "room_nights") else ())
    ]
    # A total, or the price of a row that is one night, is for all the row's rooms.
    count, law, doubtful = _judge(case, counts, nightly is not price.numbers or stay.nightly)
    if count:
        law = "it lists the booking's rooms" if count.name == "room_number" else law
        case.adopt(count.name, count.source, because(count.named, law))
        return count.rooms
    if doubtful:
        case.ask(
            f"{' or '.join(repr(x.source.header) for x in doubtful[:4])} may count the rooms",
            *(column(x.name, x.source.header) for x in doubtful[:4]),
            column("rooms", "", "each row is one room"),
        )
    return np.ones(case.size)


def _judge(
    case: Case, counts: list[_Count], whole: bool
) -> tuple[_Count | None, str, list[_Count]]:
    """The count of rooms and its law, or else the counts that are in doubt."""
    varying = [x for x in counts if (x.rooms > 1).any()]
    proven = [x for x in varying if x.proof]
    named = [x for x in counts if x.named == SURE and (x.ones >= _ONES / 2 or case.size < 10)]
    best = max(proven, key=_strength, default=None)
    if best and (not named or best.named > SILENT):
        # A night's price also rises with its guests, where the hotel charges for each.
        alike = best.ones >= _ONES and (whole or best.proof is best.between)
        if alike or best.of_rooms or _holds_guests(case, best):
            return best, "a small whole number that multiplies the price", []
        return None, "", [best]
    if named:
        best = min(named, key=lambda x: x.name != "rooms")
        return best if best in varying or case.strange else None, "a small whole number", []
    doubtful = [x for x in varying if _suspect(x, whole, case.strange)]
    likely = [x for x in doubtful if x.name == "rooms" and x.ones >= _ONES]
    if len(housing := [x for x in likely if _holds_guests(case, x)]) == 1:
        return housing[0], "mostly 1, and a count of guests grows with it", []
    for only in likely if whole and len(doubtful) == 1 else ():
        if only.of_rooms and only.ones > 0.6 and only.direct.power > 0.6:
            return only, "mostly 1, and the price is higher where it is more", []
    ones = [x for x in counts if x.of_rooms and x.ones == 1 and case.strange and not doubtful]
    return next(iter(ones), None), "it is 1 on every row so far", doubtful


def _strength(count: _Count) -> tuple[bool, bool, float]:
    assert count.proof
    named = count.name == "rooms" and count.named > SILENT
    return named, count.proof is count.direct, -round(count.proof.noise, 2)


def _counts(case: Case, stay: Stay, price: Field) -> list[_Count]:
    counts = []
    for source in case.spare():
        named, nights = source.says("rooms"), source.says("room_nights")
        if source is price or (nights < SURE and named <= SILENT and not source.nameless):
            continue
        if source.counts is None:
            continue
        values = np.abs(source.counts)
        if share(values >= 1) < (0.3 if max(named, nights) > SILENT else 0.85):
            continue
        if share(values == stay.nights, stay.nights > 1) > 0.98 and named < SURE and case.size > 4:
            continue
        if source.ideas >= {"room", "id"} and named == MAYBE and share(values == 1) > 0.6:
            named = SURE  # a 'number of rooms', since a room's number is seldom 1
        each = values / np.clip(stay.nights, 1, None)
        whole = (stay.nights > 1).sum() >= 3 and share((each >= 1) & (each % 1 == 0)) > 0.95
        if whole and np.nanmedian(each) <= 3 and (nights == SURE or source.nameless):
            counts += [_Count("room_nights", source, each, nights)] * (not stay.nightly)
        elif named != AGAINST and np.nanmedian(values) <= 5 and np.nanmax(values) <= 2_000:
            counts.append(_Count("rooms", source, values, named))
    return counts + _lists(case)


def _lists(case: Case) -> list[_Count]:
    """Columns that may list a booking's rooms, as in 'Double, Twin' or 'Room 4; Room 5'."""
    counts = []
    for source in (*case.spare(), case.read.get("room_type")) if case.wants("room_number") else ():
        if source is None or "room" not in source.ideas or source.spells_dates:
            continue
        if source.ideas & {"guest", "note", "price", "rate", "total", "nightly", "tax"}:
            continue
        sizes = count_listed(pl.Series(source.labels, dtype=pl.String)).fill_null(1).to_list()
        lists = [x for x, size in zip(source.labels, sizes, strict=True) if size > 1]
        numbered = all(_NUMBERED.fullmatch(x) for x in source.labels)
        # The same type twice over is counted in any case.
        mixed = any(len(set(re.split(r" *[,;|+&/] *", x))) > 1 for x in lists)
        if lists and (numbered or (mixed and source.counts is None)):
            named = SURE if numbered and source.says("room_number") > SILENT else SILENT
            rooms = np.array([*sizes, 1.0])[source.codes]
            counts.append(_Count("room_number", source, rooms, named))
    return counts


def _proves(found: Growth) -> bool:
    return found.multiplies and found.power > 0.75 - found.error


def _direct(nightly: Floats, rooms: Floats) -> Growth:
    """Parties may pay much less a room than single guests do, so they are also taken alone."""
    every = growth(nightly, rooms)
    parties = growth(nightly, np.where(rooms > 1, rooms, np.nan))
    return parties if not _proves(every) and _proves(parties) and share(rooms == 1) > 0.8 else every


def _between(rooms: Floats, nightly: Floats, amounts: list[Floats]) -> Growth | None:
    """How the count grows an amount that follows the price, or the price beside such an amount."""
    fits = [
        growth(more, rooms, less)
        for other in amounts
        if other is not nightly
        for more, less in ((other, nightly), (nightly, other))
        if growth(more, less, rooms).multiplies
    ]
    return max(fits, key=lambda x: (_proves(x), x.power), default=None)


def _suspect(count: _Count, whole: bool, strange: bool) -> bool:
    """Whether a count that is not proven to be of rooms is not proven to be anything else."""
    found = count.direct
    if found.flat if whole else count.between and count.between.flat:
        return False
    if whole and found.power > max(0.5, 2 * found.error) and count.ones >= _ONES:
        return True
    if count.name == "room_number":  # 'Twin, sea view' is one room
        return strange and "type" not in count.source.ideas
    if count.named > SILENT:
        numbers = count.of_rooms and count.ones < 0.3  # rooms 1 to 8 of an inn
        return not numbers or (whole and found.power > 0.5)
    commonest = count.ones >= max(0.28, 0.8 * share(count.rooms == 2))
    return strange and commonest


def _holds_guests(case: Case, count: _Count) -> bool:
    """Whether another count is this one's guests: one to a room at least, and often more."""
    for source in case.spare():
        guests = source.counts
        if guests is None or source is count.source or not np.nanmedian(guests) <= 6:
            continue
        shared = share(guests >= 2, count.rooms == 1) > 0.5 and share(guests >= count.rooms) > 0.99
        if shared and growth(guests, count.rooms).multiplies:
            return True
    return False
