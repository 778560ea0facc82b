"""Cloudbeds' reservations, page by page, as bookings."""

from collections.abc import Iterator
from datetime import UTC, date
from math import ceil
from zoneinfo import ZoneInfo

from hotelrm.errors import InputError
from hotelrm.systems.calls.faults import Fault, Garbled
from hotelrm.systems.calls.fields import Record, day, flag, mean, moment, number, records, text
from hotelrm.systems.interface import Booking, Page
from hotelrm.systems.vendors.cloudbeds.api import Api
from hotelrm.systems.vendors.cloudbeds.rooms import Rooms

_CALL, _PAGE_SIZE = "getReservationsWithRateDetails", 100
_MOST_PASSES, _MOST_STEPS_BACK = 3, 50
_STATUSES = {
    "not_confirmed": "confirmed",
    "not_checked_in": "confirmed",
    "canceled": "cancelled",
    "in_house": "checked_in",
}


def pages(api: Api, real: Rooms, zone: ZoneInfo, query: Record, cursor: Record) -> Iterator[Page]:
    """All that a query finds, though the list may shift between its pages."""
    query = {"propertyID": api.settings.property, "includeDeleted": "true", **query}
    for _ in range(_MOST_PASSES):
        seen: set[int] = set()
        totals: list[int] = []
        for found, after in _one_pass(api, query, cursor):
            bookings = [x for record in found for x in _bookings(api, real, record, zone)]
            seen.update(hash(booking.reservation) for booking in bookings)
            totals.append(after["total"])
            share = (after["page"] - 1) * after["size"] / after["total"] if totals[-1] else None
            yield Page(bookings, after, share)
        if cursor or len(seen) >= min(totals):
            return
    raise Fault(
        f"cloudbeds counts {min(totals):,} reservations, but its pages held {len(seen):,}: "
        "try again later"
    )


def _one_pass(api: Api, query: Record, cursor: Record) -> Iterator[tuple[list[Record], Record]]:
    page, size, total = (cursor.get(name, 0) for name in ("page", "size", "total"))
    page, steps_back = page or 1, 0

    def check(body: Record) -> None:
        given, said = len(records(body, "data")), int(number(body.get("total")) or total)
        if given < min(size or 1, said - (page - 1) * size):
            raise Garbled(
                f"page {page} of cloudbeds's {said:,} reservations came "
                f"{'short' if given else 'empty'}: try again later",
                4,
            )

    while True:
        body = api.get(_CALL, {**query, "pageNumber": page, "pageSize": _PAGE_SIZE}, check)
        found, before = records(body, "data"), total
        size, total = max(size, len(found)), int(number(body.get("total")) or total)
        if total < before:
            # Reservations that left the list have moved later ones onto pages already read.
            page, steps_back = max(page - ceil((before - total) / max(size, 1)), 1), steps_back + 1
            if steps_back > _MOST_STEPS_BACK:
                raise Fault("cloudbeds's list of reservations keeps shrinking: try again later")
            is_last = False
        else:
            is_last = not found or 0 < total <= page * size
            page += 1
        yield found, {"page": page, "size": size, "total": total}
        if is_last:
            return


def count(api: Api) -> dict[str, int]:
    """The reservations that are not deleted, and the cancelled among them."""
    query = {"propertyID": api.settings.property, "pageSize": 1}
    every = number(api.get(_CALL, query).get("total"))
    if every is None:
        return {}
    others = number(api.get(_CALL, {**query, "excludeStatuses": "canceled"}).get("total"))
    cancelled = {"cancelled": int(every - others)} if others and others < every else {}
    return {"reservations": int(every), **cancelled}


def _bookings(api: Api, real: Rooms, record: Record, zone: ZoneInfo) -> Iterator[Booking]:
    """One booking for each room."""
    reservation, owner = text(record.get("reservationID")), text(record.get("propertyID"))
    if reservation is None:
        raise Garbled("cloudbeds gave a reservation with no reservationID")
    if owner not in (None, api.settings.property):
        raise InputError(
            f"cloudbeds gave a reservation of property {api.client.quote(owner)}: correct "
            "system.property, or use that property's key"
        )

    def local_day(name: str) -> date | None:
        time = moment(record.get(f"{name}UTC"), UTC)
        return day(record.get(name)) or (time.astimezone(zone).date() if time else None)

    modified = moment(record.get("dateModifiedUTC"), UTC) or moment(
        record.get("dateModified"), zone
    )
    if flag(record.get("isDeleted")):
        yield Booking(reservation, reservation, modified, deleted=True)
        return
    source = record.get("source")
    source = text(record.get("sourceName"), isinstance(source, dict) and source.get("name"))
    rooms = records(record, "rooms") or [{}]
    ids = [text(room.get("subReservationID")) or "" for room in rooms]
    if len(rooms) == 1:
        ids = [reservation]
    elif len(set(ids) - {""}) < len(rooms):
        ids = [f"{reservation}-{at}" for at in range(1, len(rooms) + 1)]
    stays = [
        (
            day(room.get("roomCheckIn"), record.get("reservationCheckIn")),
            day(room.get("roomCheckOut"), record.get("reservationCheckOut")),
        )
        for room in rooms
    ]
    room_nights = sum((end - start).days for start, end in stays if start and end)
    for booking_id, room, (arrival, departure) in zip(ids, rooms, stays, strict=True):
        status = _status(record, room, len(rooms))
        rate = mean(_amounts(room.get("detailedRoomRates")))
        booking = Booking(
            reservation,
            booking_id,
            modified,
            booked_on=local_day("dateCreated"),
            arrival=arrival,
            departure=departure,
            rate=_mean_rate(record, room_nights) if rate is None else rate,
            status=status,
            cancelled_on=local_day("dateCancelled") if status == "cancelled" else None,
            segment=text(room.get("marketName"), room.get("marketCode"), source),
            room_type=text(room.get("roomTypeName"), room.get("roomTypeID")),
            currency=text(record.get("propertyCurrency")),
            room_code=text(room.get("roomTypeID")),
            rate_code=text(room.get("rateID")),
        )
        is_virtual = flag(room.get("roomTypeIsVirtual")) and real.are_known
        yield from _as_real(booking, real) if is_virtual else [booking]


def _as_real(booking: Booking, rooms: Rooms) -> Iterator[Booking]:
    """A virtual room as the real ones that it takes, which share its rate."""
    parts = rooms.real(booking.room_code)
    for at, (code, count) in enumerate(parts.items()):
        yield booking._replace(
            booking_id=f"{booking.booking_id}/{code}" if at else booking.booking_id,
            rooms=count,
            rate=booking.rate and round(booking.rate / sum(parts.values()), 6),
            room_type=booking.room_type if code == booking.room_code else rooms.name(code),
            room_code=code,
        )


def _status(record: Record, room: Record, rooms: int) -> str | None:
    """The reservation's, unless the room has gone its own way."""
    whole, own = text(record.get("status")), text(room.get("roomStatus"))
    apart = rooms > 1 and whole == "checked_in"
    word = own if own and (own == "cancelled" or apart or not whole) else whole
    return whole if whole == "no_show" else word and _STATUSES.get(word, word)


def _amounts(by_date: object) -> list[object]:
    return list(by_date.values()) if isinstance(by_date, dict) else []


def _mean_rate(record: Record, room_nights: int) -> float | None:
    """For a room with no rates of its own, that of the whole reservation."""
    balance = record.get("balanceDetailed")
    nightly = [number(amount) or 0.0 for amount in _amounts(record.get("detailedRates"))]
    total = number(
        sum(nightly) if nightly else None,
        balance.get("subTotal") if isinstance(balance, dict) else None,
        record.get("total"),
    )
    return round(total / room_nights, 6) if total is not None and room_nights > 0 else None
