"""OPERA's daily summaries, window by window, as bookings."""

import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from hotelrm.systems import clock
from hotelrm.systems.calls.faults import Fault, Garbled, Refused
from hotelrm.systems.calls.fields import (
    Record,
    day,
    flag,
    mean,
    moment,
    number,
    records,
    rfc3339,
    text,
)
from hotelrm.systems.interface import Booking, Page
from hotelrm.systems.vendors.opera.api import Api

_DAY = timedelta(days=1)
_LONGEST_DAYS = 94
_FULL_REPLY = 4_000  # a reply holds no more, and does not say that it was cut
_EMPTY_DAYS = 365  # so long without a booking is the end of the history
_SEARCHED_DAYS = 15 * 365
_STATUSES = {
    **dict.fromkeys(("RESERVED", "REQUESTED", "DUE IN", "PROSPECT"), "confirmed"),
    **dict.fromkeys(
        ("IN HOUSE", "CHECKED IN", "DUE OUT", "WALKIN", "PENDING CHECKOUT"), "checked_in"
    ),
    "CHECKED OUT": "checked_out",
    "CANCELLED": "cancelled",
    "NO SHOW": "no_show",
}


class Summaries:
    def __init__(self, api: Api, zone: ZoneInfo) -> None:
        self._api, self._zone = api, zone
        self._days = _LONGEST_DAYS  # narrows to what one reply can hold

    def history(self, cursor: Record) -> Iterator[Page]:
        """Forward from today and then back, each until a year has held no booking."""
        today = day(cursor.get("today")) or clock.today(self._zone)
        at = day(cursor.get("at")) or today
        empty, found = cursor.get("empty", 0), cursor.get("found", False)
        while True:
            if empty >= _EMPTY_DAYS and at >= today:
                at, empty = today - _DAY, 0
            if empty >= (_EMPTY_DAYS if found else _SEARCHED_DAYS):
                return
            step = _DAY if at >= today else -_DAY
            bookings, days = self._window(at, step, _LONGEST_DAYS)
            at, empty, found = at + days * step, 0 if bookings else empty + days, found or bookings
            found = bool(found)
            yield Page(
                bookings, {"today": str(today), "at": str(at), "empty": empty, "found": found}
            )

    def stays(self, first: date, last: date) -> Iterator[Page]:
        while first <= last:
            bookings, days = self._window(first, _DAY, (last - first).days + 1)
            first += days * _DAY
            yield Page(bookings)

    def changes(self, since: datetime) -> Iterator[Page]:
        # The end lies a day ahead, in case OPERA reads both times on the hotel's own clock.
        end = clock.now() + _DAY
        spans = [(max(since, end - (_LONGEST_DAYS - 1) * _DAY), end)]
        while spans:
            start, end = spans.pop()
            times = {"startLastModifiedDate": rfc3339(start), "endLastModifiedDate": rfc3339(end)}
            found = self._ask({"lastModifiedDate": times})
            if len(found) < _FULL_REPLY:
                yield Page([_booking(record, self._zone) for record in found])
            elif end - start > timedelta(hours=1):
                middle = start + (end - start) / 2
                spans += [(middle, end), (start, middle)]
            else:
                raise Refused("more reservations changed in an hour than one reply of opera holds")

    def _window(self, at: date, step: timedelta, most: int) -> tuple[list[Booking], int]:
        """The bookings of as many days from ``at`` as one reply holds, and that number."""
        while True:
            days = min(self._days, most)
            first, last = sorted((at, at + (days - 1) * step))
            try:
                found = self._span(first, last)
                if len(found) < _FULL_REPLY:
                    break
            except Garbled:  # Oracle cuts long replies off
                if days == 1:
                    raise
            if days == 1:
                raise Fault(f"{at} has more reservations than one reply of opera holds")
            self._days = days // 2
        if len(found) < _FULL_REPLY // 4:
            self._days = min(2 * self._days, _LONGEST_DAYS)
        bookings = {x.reservation: x for x in (_booking(record, self._zone) for record in found)}
        for edge in {first, last}:
            self._complete(bookings, [x for x in found if _is_cut_at(x, edge)], edge)
        return list(bookings.values()), days

    def _complete(self, bookings: dict[str, Booking], cut: list[Record], edge: date) -> None:
        """Ask again for stays whose nights were given only up to the window's edge."""
        if not cut:
            return
        stays = [_booking(record, self._zone) for record in cut]
        reach = (_LONGEST_DAYS // 2 - 1) * _DAY
        first = max(min(x.arrival or edge for x in stays), edge - reach)
        last = min(max(x.departure or edge for x in stays), edge + reach)
        wanted = {x.reservation for x in stays}
        again = (_booking(record, self._zone) for record in self._span(first, last))
        bookings.update((x.reservation, x) for x in again if x.reservation in wanted)

    def _span(self, first: date, last: date) -> list[Record]:
        return self._ask({"timeSpan": {"startDate": str(first), "endDate": str(last)}})

    def _ask(self, criteria: Record) -> list[Record]:
        body = {"criteria": {"hotelId": self._api.settings.property, **criteria}}
        return records(self._api.job("rsv", "reservations/dailySummary", body), "reservations")


def _is_cut_at(record: Record, edge: date) -> bool:
    arrival, departure = day(record.get("arrival")), day(record.get("departure"))
    if not (arrival and departure and arrival <= edge < departure):
        return False
    dates = [x for night in records(record, "dailySummary") if (x := day(night.get("trxDate")))]
    return bool(dates) and (arrival < min(dates) == edge or edge == max(dates) < departure - _DAY)


def _booking(record: Record, zone: ZoneInfo) -> Booking:
    ids = {text(x.get("type")): text(x.get("id")) for x in records(record, "reservationIdList")}
    reservation = text(ids.get("Reservation"), ids.get("Confirmation"), *ids.values())
    if reservation is None:
        raise Garbled("opera gave a reservation with no id in its reservationIdList")
    arrival, departure = day(record.get("arrival")), day(record.get("departure"))
    days = records(record, "dailySummary")
    # The day of departure may have a row too.
    nights = [x for x in days if not departure or day(x.get("trxDate")) != departure] or days

    def commonest(name: str) -> str | None:
        words = [word for night in nights if (word := text(night.get(name)))]
        return max(sorted(set(words)), key=words.count, default=None)

    word = text(record.get("resvStatus"))
    status = word and _STATUSES.get(word.upper(), word)
    stamps = map(record.get, ("modifiedHotelDateTime", "lastModifiedDateTime", "lastModifiedDate"))
    rooms = number(record.get("noOfRooms"))
    room = commonest("roomType") or commonest("bookedRoomType")
    return Booking(
        reservation,
        reservation,
        next(filter(None, (moment(stamp, zone) for stamp in stamps)), None),
        deleted=word == "WAITLIST",  # it holds no room
        booked_on=day(*map(record.get, ("createdHotelDateTime", "bookingDate", "createDateTime"))),
        arrival=arrival,
        departure=departure,
        rooms=1 if rooms is None else int(rooms),
        rate=mean(
            number(*map(x.get, ("rateAmount", "netRateAmount", "roomRevenue"))) for x in nights
        ),
        status=status,
        cancelled_on=day(record.get("cancellationDate")) if status == "cancelled" else None,
        checked_out_on=day(record.get("checkedOutDate")) if status == "checked_out" else None,
        segment=commonest("marketCode"),
        room_type=room,
        guarantee=text(record.get("resvType")),
        currency=commonest("rateAmountCurrency"),
        room_code=room,
        rate_code=commonest("rateCode"),
        shared=_shared(record, reservation, ids.get("Confirmation") or reservation),
    )


def _shared(record: Record, reservation: str, confirmation: str) -> str | None:
    """The lowest id among the reservations that share a room."""
    if flag(record.get("sharedYn")):
        for name, own in (("sharersResvIdList", reservation), ("sharersList", confirmation)):
            if others := re.findall(r"[^\s,;|]+", text(record.get(name)) or ""):
                return str(min(own, *others))
    return None
