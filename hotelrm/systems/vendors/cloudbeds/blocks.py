"""Cloudbeds' allotment blocks, and its room blocks, which take rooms out of order."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from hotelrm.systems.calls.faults import Garbled
from hotelrm.systems.calls.fields import Record, day, flag, inner, number, records, text
from hotelrm.systems.calls.spans import DAY, dates, split
from hotelrm.systems.interface import Block
from hotelrm.systems.vendors.cloudbeds.api import Api
from hotelrm.systems.vendors.cloudbeds.rooms import Rooms

_MARGIN = 90 * DAY  # in case only a block that lies wholly within the dates is given
_LONGEST_DAYS = 35


def blocks(api: Api, rooms: Rooms, first: date, last: date, today: date) -> list[Block]:
    """Each block's real rooms by night and room type."""
    query = {"propertyID": api.settings.property, "allotmentBlockType": "allotment"}
    query |= {"startDate": str(first - _MARGIN), "endDate": str(last + _MARGIN)}
    found: dict[object, Block] = {}
    for block in api.pages("getAllotmentBlocks", query, lambda body: records(body, "data")):
        if block.get("allotmentType") == "based_on_availability":  # a rate, which holds no room
            continue
        for row in _nights(block, rooms, today):
            key = row.block_id, row.night, row.room_type
            if same := found.get(key):
                row = same._replace(
                    rooms=same.rooms + row.rooms, picked_up=same.picked_up + row.picked_up
                )
            found[key] = row
    return list(found.values())


def _nights(block: Record, rooms: Rooms, today: date) -> Iterator[Block]:
    block_id = text(block.get("allotmentBlockCode"), block.get("allotmentBlockId"))
    if block_id is None:
        raise Garbled("cloudbeds gave a block with no allotmentBlockCode")
    status = text(block.get("allotmentBlockStatus")) or ""
    for interval in records(block, "allotmentIntervals"):
        real = rooms.real(text(interval.get("roomTypeId")))
        for entry in records(interval, "availability"):
            if (night := day(entry.get("date"))) is None:
                continue
            picked_up = int(number(entry.get("blockConfirmed")) or 0)
            held = number(entry.get("blockAllotted")) or 0
            # What was released early is free again. On a past night, that is the wash.
            if night >= today and (left := number(entry.get("blockRemaining"))) is not None:
                held = picked_up + left
            rate = number(entry.get("rate"))
            for code, count in real.items():
                yield Block(
                    block_id,
                    night,
                    count * max(int(held), picked_up),
                    "prospect" if status == "lead" else status,
                    rooms.name(code),
                    count * picked_up,
                    rate and rate / sum(real.values()),
                    _cutoff(block, night),
                )


def _cutoff(block: Record, night: date) -> date | None:
    release = inner(block, "autoRelease")  # an object in some replies, and a list in others
    if isinstance(block.get("autoRelease"), list):
        release = next(iter(records(block, "autoRelease")), {})
    days = number(release.get("releaseDays"))
    if (
        flag(block.get("isAutoRelease"))
        and release.get("releaseType") == "by_day"
        and days is not None
    ):
        return night - int(days) * DAY
    return day(block.get("releaseDate"))


def out_of_order(api: Api, rooms: Rooms, first: date, last: date) -> list[Block]:
    """A room counts once a night. A courtesy hold lasts for hours, and does not count."""
    closed: set[tuple[date, str | None, str | None]] = set()
    for start, end in split(first, last, _LONGEST_DAYS):
        query = {"propertyID": api.settings.property, "startDate": str(start), "endDate": str(end)}
        for block in api.pages("getRoomBlocks", query, _room_blocks):
            begins, ends = day(block.get("startDate")), day(block.get("endDate"))
            if not (begins and ends) or block.get("roomBlockType") == "courtesy_hold":
                continue
            for room in records(block, "rooms"):
                # The real rooms of a virtual one are listed beside it.
                if not rooms.is_virtual(code := text(room.get("roomTypeID"))):
                    nights = dates(max(begins, start), min(ends, end))
                    closed.update((night, code, text(room.get("roomID"))) for night in nights)
    counts = Counter((night, rooms.name(code)) for night, code, _ in closed)
    return [Block.closed(night, count, name) for (night, name), count in counts.items()]


def _room_blocks(body: Record) -> list[Record]:
    """``data`` is one property's, or a list of them."""
    parts = [body["data"]] if isinstance(body.get("data"), dict) else records(body, "data")
    return [block for part in parts for block in records(part, "roomBlocks")]
