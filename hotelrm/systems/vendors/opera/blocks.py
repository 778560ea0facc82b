"""OPERA's group blocks, and its rooms out of order."""

from collections.abc import Iterator
from datetime import date

from hotelrm.systems.calls.faults import Garbled
from hotelrm.systems.calls.fields import Record, day, inner, number, records, text
from hotelrm.systems.calls.spans import DAY
from hotelrm.systems.interface import Block
from hotelrm.systems.vendors.opera.api import Api
from hotelrm.systems.vendors.opera.windows import Windows


def blocks(api: Api, first: date, last: date, today: date) -> list[Block]:
    """Each block's rooms by night and room type."""

    def body(start: date, end: date) -> Record:
        return {"startDate": str(start), "endDate": str(end)}

    query = Windows(api, "blk", "blocks/allocationSummary", "items", body)
    found = (block for _, window in query.over(first, last) for block in window)
    return [row for block in found for row in _nights(block, today)]


def _nights(block: Record, today: date) -> Iterator[Block]:
    block_id = text(block.get("blockCode"), block.get("blockId"))
    if block_id is None:
        raise Garbled("opera gave a block with no blockCode")
    status = "cancelled" if block.get("cancellationDate") else text(block.get("status")) or ""
    days_before = number(block.get("cutOffDays"))
    for entry in records(block, "allocationDates"):
        if (night := day(entry.get("allocationDate"))) is None:
            continue
        rolling = None if days_before is None else night - int(days_before) * DAY
        for rooms in records(entry, "allocations"):
            first, held, picked_up = (
                int(number(rooms.get(f"{name}Rooms")) or 0)
                for name in ("original", "current", "pickup")
            )
            rates = inner(rooms, "rates")
            yield Block(
                block_id,
                night,
                # A past night has given back what it did not pick up, which would hide its wash.
                max(held, picked_up, first if night < today else 0),
                status,
                text(rooms.get("roomType")),
                picked_up,
                number(rates.get("twoPerson"), rates.get("onePerson")),
                day(inner(rooms, "inventory").get("cutoffDate"), block.get("cutOffDate"))
                or rolling,
                text(block.get("marketCode")),
            )


def out_of_order(api: Api, first: date, last: date) -> list[Block]:
    """Rooms out of order. Those that OPERA calls out of service stay on sale."""

    def body(start: date, end: date) -> Record:
        return {"dateRangeStart": str(start), "dateRangeEnd": str(end), "groupBy": ["RoomType"]}

    query = Windows(api, "inv", "revenueInventoryStatistics", "revInvStats", body)
    return [
        Block.closed(night, int(rooms), text(row.get("roomType")))
        for _, window in query.over(first, last)
        for row in window
        if (night := day(row.get("occupancyDate"))) and (rooms := number(row.get("ooRooms")))
    ]
