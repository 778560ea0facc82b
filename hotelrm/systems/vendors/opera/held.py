"""Read back what OPERA holds, through its synchronous calls.

They leave out what binds nobody, which is given here as the neutral value, so that a control that
a person has lifted shows as a change.
"""

import re
from collections.abc import Callable, Iterator
from datetime import date
from itertools import product
from urllib.parse import quote

from hotelrm.settings.system import Kind
from hotelrm.systems.calls.faults import Fault, Garbled
from hotelrm.systems.calls.fields import Record, day, flag, inner, number, records, text
from hotelrm.systems.calls.spans import dates, split
from hotelrm.systems.interface import CONTROLS, NEUTRAL, Scope, Value
from hotelrm.systems.vendors.opera.api import Api

WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
CODES = {
    "stop_sell": "Closed",
    "closed_to_arrival": "ClosedForArrival",
    "min_stay": "MinimumLengthOfStay",
    "max_stay": "MaximumLengthOfStay",
}
ANY_LENGTH = 999  # the longest stay of a restriction that binds nobody
_WIDER = ("house", "bookingChannelCode", "roomClass", "ratePlanCategory")
_PAGE_ROWS, _MOST_RESTRICTIONS = 500, 4_000
_YEAR_DAYS, _STATISTICS_DAYS, _RESTRICTION_DAYS = 365, 62, 92


def amounts(api: Api, rate_code: str, first: date, last: date) -> dict[tuple[date, str], Record]:
    """A rate code's amounts for each number of persons, by night and room type."""
    found: dict[tuple[date, str], Record] = {}
    resource = f"ratePlans/{quote(rate_code, safe='')}/schedules"
    for start, end in split(first, last, _YEAR_DAYS):
        query = {"startDate": str(start), "endDate": str(end), "excludeRatePlanPackage": "true"}
        for row in _pages(api, "rtp", resource, query, "ratePlanScheduleList", "ratePlanSchedule"):
            detail = inner(row, "ratePlanScheduleDetail")
            if (number(detail.get("tierID")) or 1) == 1:  # higher tiers are for longer stays
                rooms = filter(None, map(text, detail.get("roomTypeList") or ()))
                places = product(_nights(detail, start, end), rooms)
                found |= dict.fromkeys(places, inner(detail, "rateAmounts"))
    return found


def public_price(amounts: Record) -> float | None:
    """The price for two persons, or for one in a single room."""
    return number(amounts.get("twoPersonRate") or None, amounts.get("onePersonRate"))


def _prices(api: Api, first: date, last: date, scope: Scope) -> Iterator[Value]:
    for code in sorted({rate.rate_code for rate in scope.rates if rate.public}):
        for (night, room), own in amounts(api, code, first, last).items():
            if price := public_price(own):
                yield Value("price", night, room, code, 0, round(price, 2))


def _hurdles(api: Api, first: date, last: date, scope: Scope) -> Iterator[Value]:
    rooms = sorted({rate.room_code for rate in scope.rates})
    blank = {"maxSolds": NEUTRAL["rooms_left"]}
    stays = dict.fromkeys(product(dates(first, last), rooms, range(1, scope.max_nights + 1)), blank)
    query = {"hurdleRangeStart": str(first), "hurdleRangeEnd": str(last)}
    for row in _pages(api, "par", "hurdles", query, "hurdleRates"):
        when, room = day(row.get("hurdleDate")), text(row.get("roomType"))
        if when and room and not row.get("yieldMarketCode"):
            stays[when, room, int(number(row.get("lengthOfStay")) or 0)] = row
    for (when, room, nights), row in stays.items():
        yield Value("hurdle", when, room, "", nights, round(number(row.get("hurdle")) or 0.0, 2))
        # Left out, it may mean no room or no limit.
        if (left := number(row.get("maxSolds"))) is not None:
            yield Value("rooms_left", when, room, "", nights, left)


def _restrictions(api: Api, first: date, last: date, scope: Scope) -> Iterator[Value]:
    """Those of one rate code on one room type. Wider ones are the hotel's, and never touched."""
    controls = {code: control for control, code in CODES.items()}
    found: dict[tuple[str, date, str, str], float] = {}
    for rule in _restriction_sets(api, first, last):
        place, status = inner(rule, "restrictionControl"), inner(rule, "restrictionStatus")
        control, room = controls.get(str(status.get("code"))), text(place.get("roomType"))
        value = number(status.get("unit"), 0) if control in ("min_stay", "max_stay") else 1.0
        is_void = not value or (control == "max_stay" and value >= ANY_LENGTH)
        if control and room and value and not (is_void or any(map(place.get, _WIDER))):
            strictest = min if control == "max_stay" else max
            for night in _nights(rule, first, last):
                key = control, night, room, text(place.get("ratePlanCode")) or ""
                found[key] = strictest(found.get(key, value), value)
    for control, night, rate in product(CONTROLS["restrictions"], dates(first, last), scope.rates):
        found.setdefault((control, night, rate.room_code, rate.rate_code), NEUTRAL[control])
    return (Value(*key, 0, value) for key, value in found.items())


def _restriction_sets(api: Api, first: date, last: date) -> Iterator[Record]:
    """This call has no second page, so a range that holds more is asked for in halves."""
    spans = split(first, last, _RESTRICTION_DAYS)
    while spans:
        start, end = spans.pop()
        query = {"restrictionSearchCriteriaStartDate": str(start), "end": str(end)}
        query |= {"restrictionInfo": "Detail", "limit": str(_MOST_RESTRICTIONS)}
        reply = api.call("GET", "par", "restrictions", query)
        found = inner(reply, "restrictionsByDateRange", "restrictionsByDateRange")
        if not flag(found.get("hasMore")):
            yield from records(found, "restrictionSets")
        elif start < end:
            spans += split(start, end, (end - start).days // 2 + 1)
        else:
            raise Fault(f"{start} has more restrictions than one reply of opera holds")


def _sell_limits(api: Api, first: date, last: date, scope: Scope) -> Iterator[Value]:
    """The specification does not name the figure. Where none is of overbooking, none is given."""
    for start, end in split(first, last, _STATISTICS_DAYS):
        query = {
            "dateRangeStart": str(start),
            "dateRangeEnd": str(end),
            "reportCode": "RoomsAvailabilitySummary",
            "parameterName": ["HouseOverBookingYN", "RoomOverBookingYN"],
            "parameterValue": ["Y", "Y"],
        }
        for report in records(api.call("GET", "inv", "inventoryStatistics", query), "items"):
            for group in records(report, "statistics"):
                if group.get("statCategoryCode") == "HotelCode":
                    yield from _overbooking(group, "")
                elif room := text(group.get("statCode")):
                    yield from _overbooking(group, room)


def _overbooking(group: Record, room: str) -> Iterator[Value]:
    for entry in records(group, "statisticDate"):
        night = day(entry.get("statisticDate"))
        for count in records(entry, "inventory"):
            if night and re.match("(?i)(house|room)?overbook", str(count.get("code"))):
                yield Value("overbooking", night, room, "", 0, number(count.get("value")) or 0.0)


READERS: dict[Kind, Callable[[Api, date, date, Scope], Iterator[Value]]] = {
    "sell_limits": _sell_limits,
    "hurdles": _hurdles,
    "restrictions": _restrictions,
    "prices": _prices,
}


def _nights(entry: Record, first: date, last: date) -> list[date]:
    """The nights from ``first`` to ``last`` on which an entry holds."""
    start = day(entry.get("start"), inner(entry, "actualTimeSpan").get("startDate"))
    if start is None:
        raise Garbled("opera gave a price or a restriction with no start date")
    end = day(entry.get("end"), inner(entry, "actualTimeSpan").get("endDate")) or start
    weekdays = [at for at, name in enumerate(WEEK) if flag(entry.get(name))] or range(7)
    return [x for x in dates(max(start, first), min(end, last)) if x.weekday() in weekdays]


def _pages(api: Api, module: str, resource: str, query: Record, *path: str) -> Iterator[Record]:
    """The records of every page, which lie under ``path`` in the reply."""
    offset, before = 0, None
    while True:
        page = {"limit": _PAGE_ROWS, **({"offset": offset} if offset else {})}
        parent = inner(api.call("GET", module, resource, query | page), *path[:-1])
        rows = records(parent, path[-1])
        yield from rows
        if not flag(parent.get("hasMore")):
            return
        if not rows or rows == before:
            raise Garbled(f"opera's {resource} says that it has more, but does not give them")
        offset, before = offset + len(rows), rows
