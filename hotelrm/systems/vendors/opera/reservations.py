"""OPERA's daily summaries, window by window, as bookings."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

from hotelrm.systems import clock
from hotelrm.systems.calls.faults import Fault, Garbled, Refused
from hotelrm.systems.calls.fields import Record, day, flag, mean, moment, number, records, text
from hotelrm.systems.calls.spans import DAY, Span
from hotelrm.systems.interface import Booking, Page
from hotelrm.systems.vendors.opera import windows
from hotelrm.systems.vendors.opera.api import Api, Job

_MODULE, _RESOURCE = "rsv", "reservations/dailySummary"
_WINDOWS_A_PAGE = 12  # more share one wait for their jobs, and take more memory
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
        self._windows = windows.Windows(api, _MODULE, _RESOURCE, "reservations", self._staying)

    def history(self, cursor: Record) -> Iterator[Page]:
        """Forward from today and then back, each until a year has held no booking."""
        today = day(cursor.get("today")) or clock.today(self._zone)
        at = day(cursor.get("at")) or today
        empty, found = cursor.get("empty", 0), cursor.get("found", False)
        while True:
            if empty >= _EMPTY_DAYS and at >= today:
                at, empty = today - DAY, 0
            if empty >= (_EMPTY_DAYS if found else _SEARCHED_DAYS):
                return
            step = DAY if at >= today else -DAY
            days = min(self._page_days, _EMPTY_DAYS - empty % _EMPTY_DAYS)
            end = at + (days - 1) * step
            bookings = self._between(min(at, end), max(at, end))
            gaps = ((end - x) // step for stay in bookings if (x := stay.arrival))
            empty = max(min(gaps, default=empty + days), 0)
            at, found = end + step, found or bool(bookings)
            yield Page(
                bookings, {"today": str(today), "at": str(at), "empty": empty, "found": found}
            )

    def stays(self, first: date, last: date) -> Iterator[Page]:
        while first <= last:
            end = min(first + (self._page_days - 1) * DAY, last)
            yield Page(self._between(first, end))
            first = end + DAY

    def changes(self, since: datetime) -> Iterator[Page]:
        # The end lies a day ahead, in case OPERA reads both times on the hotel's own clock.
        end = (clock.now() + DAY).astimezone(UTC)
        spans = [(max(since, end - (windows.WINDOW_DAYS - 1) * DAY).astimezone(UTC), end)]
        while spans:
            start, end = spans.pop()
            # The specification has times, and Oracle's own example plain dates.
            try:
                found = self._changed(start, end, "%Y-%m-%dT%H:%M:%SZ", timedelta(seconds=1))
                shortest = timedelta(hours=1)
            except Refused:
                found, shortest = self._changed(start, end + DAY, "%Y-%m-%d", DAY), timedelta.max
            if len(found) < windows.FULL_REPLY:
                yield Page([_booking(record, self._zone) for record in found])
            elif end - start > shortest:
                middle = start + (end - start) / 2
                spans += [(middle, end), (start, middle)]
            else:
                raise Refused("more reservations changed at once than one reply of opera holds")

    @property
    def _page_days(self) -> int:
        return _WINDOWS_A_PAGE * self._windows.days

    def _between(self, first: date, last: date) -> list[Booking]:
        """The stays on these nights. One given only up to its window's edge is asked for again."""
        bookings: dict[str, Booking] = {}
        cut: dict[date, list[Booking]] = defaultdict(list)
        for window, found in self._windows.over(first, last):
            for record in found:
                booking = _booking(record, self._zone)
                bookings[booking.reservation] = booking
                if edge := _cut_edge(record, window):
                    cut[edge].append(booking)
        wanted = {x.reservation for stays in cut.values() for x in stays}
        for window, found in self._windows.read([_around(*x) for x in cut.items()]) if cut else ():
            for record in found:
                booking = _booking(record, self._zone)
                if booking.reservation in wanted and not _cut_edge(record, window):
                    bookings[booking.reservation] = booking
        return list(bookings.values())

    def _changed(self, start: datetime, end: datetime, form: str, unit: timedelta) -> list[Record]:
        def body(way: int) -> Record:
            times = {
                "startLastModifiedDate": (start - way * unit).strftime(form),
                "endLastModifiedDate": end.strftime(form),
            }
            return self._criteria(lastModifiedDate=times)

        ((_, result),) = self._api.run([Job(_MODULE, _RESOURCE, body, ways=8)])
        if isinstance(result, Fault):
            raise result
        return records(result, "reservations")

    def _staying(self, first: date, last: date) -> Record:
        return self._criteria(timeSpan={"startDate": str(first), "endDate": str(last)})

    def _criteria(self, **criteria: Record) -> Record:
        return {"criteria": {"hotelId": self._api.settings.property, **criteria}}


def _around(edge: date, stays: list[Booking]) -> Span:
    """A window that holds these stays whole, as far as one can."""
    reach = windows.WINDOW_DAYS // 2 * DAY
    first = max(min(x.arrival or edge for x in stays), edge - reach)
    return first, min(max(x.departure or edge for x in stays), edge + reach)


def _cut_edge(record: Record, window: Span) -> date | None:
    return next((edge for edge in window if _is_cut_at(record, edge)), None)


def _is_cut_at(record: Record, edge: date) -> bool:
    arrival, departure = day(record.get("arrival")), day(record.get("departure"))
    if not (arrival and departure and arrival <= edge < departure):
        return False
    dates = [x for night in records(record, "dailySummary") if (x := day(night.get("trxDate")))]
    return bool(dates) and (arrival < min(dates) == edge or edge == max(dates) < departure - DAY)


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
        rate=_rate(nights),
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


def _rate(nights: list[Record]) -> float | None:
    """The mean gross rate. OPERA leaves a zero out, so a night with no amount is a free one."""
    amounts = [number(night.get("rateAmount")) for night in nights]
    if any(amount is not None for amount in amounts):
        return mean(amount or 0 for amount in amounts)
    # A stay with revenue but no rate: the other amounts are net, so the tax is put back.
    net = (number(x.get("netRateAmount"), x.get("roomRevenue"), 0) for x in nights)
    return mean(
        amount and amount + (number(night.get("tax")) or 0)
        for amount, night in zip(net, nights, strict=True)
    )


def _shared(record: Record, reservation: str, confirmation: str) -> str | None:
    """The lowest id among the reservations that share a room."""
    if flag(record.get("sharedYn")):
        for name, own in (("sharersResvIdList", reservation), ("sharersList", confirmation)):
            if others := re.findall(r"[^\s,;|]+", text(record.get(name)) or ""):
                return str(min(own, *others))
    return None
