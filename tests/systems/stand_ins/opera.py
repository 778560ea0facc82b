"""A stand-in for OPERA Cloud. Each segment has its own rate code, and "Direct" books BAR.

Beyond the specifications, it does what Oracle's guides and live clients report: it limits jobs by
rate, entries and bytes, takes no query twice in half an hour, counts Retry-After down from 300,
leaves zeros out, and ignores the prices of a rate code that is not daily.
"""

import base64
import re
from collections import defaultdict
from datetime import UTC, date, datetime, timedelta

from tests.systems.stand_ins.house import DAY, days
from tests.systems.stand_ins.server import Reply, StandIn

SECRET, APP_KEY = "a-secret-that-is-never-shown", "41ecd082-8997-4c69-af34-2f72b83645ff"
SINGLE_OFF, EXTRA_PERSON = 10, 15  # the hotel's own prices, beside that for two
_PATH = r"/\w+/async/v1/externalSystems/\w+/hotels/LIS1/(.+?)(?:/(\d+))?"
_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_QUERIES = ("dailySummary", "allocationSummary", "revenueInventoryStatistics")
_BLOCK_STATUSES = {"definite": "DEF", "tentative": "TEN", "cancelled": "CAN", "prospect": "PSP"}
_STATUSES = {"confirmed": "RESERVED", "checked_in": "IN HOUSE"}
_RULES = {
    "Open": ("stop_sell", False),
    "Closed": ("stop_sell", True),
    "OpenForArrival": ("closed_to_arrival", False),
    "ClosedForArrival": ("closed_to_arrival", True),
    "MinimumLengthOfStay": ("min_stay", None),
    "MaximumLengthOfStay": ("max_stay", None),
}
_OPEN = {"stop_sell": False, "closed_to_arrival": False, "min_stay": 1, "max_stay": 999}


def rate_code(segment):
    return "BAR" if segment == "Direct" else segment.upper()


def _without_zeros(record):
    return {name: value for name, value in record.items() if value}


class Opera(StandIn):
    kind, calls_per_second, property = "opera", 50, "LIS1"

    def __init__(self, house, clock):
        super().__init__(house, clock)
        self.environment = {
            "OPERA_CLIENT_ID": "client",
            "OPERA_CLIENT_SECRET": SECRET,
            "OPERA_APP_KEY": APP_KEY,
            "OPERA_ENTERPRISE_ID": "ENT1",
        }
        self.tokens, self.jobs, self.held, self.extra, self.written = {}, {}, {}, [], []
        self.most_reservations, self.cuts_nights = 4_000, False
        self.refuses_changes = None  # a pattern, for the requests that it refuses
        self.warning = lambda at, key: {"recordId": "|".join(map(str, key[1:])), "rph": str(at + 1)}
        self.job_seconds, self.is_daily, self.denied, self.page_rows = 12, True, (), 500
        self.amounts, self.rules = {}, []  # the prices beside that for two; wider restrictions
        self.takes_turns = True  # a job begins only when the one before it has ended
        self._asked, self._job_calls = {}, []

    def expire(self):
        self.tokens = dict.fromkeys(self.tokens, self.clock.now())

    def answer(self, request):
        scheme, _, token = request.headers["Authorization"].partition(" ")
        if request.path == "/oauth/v1/tokens":
            if (given := base64.b64decode(token).decode()) != f"client:{SECRET}":
                return Reply(401, {"title": f"no such client {given}, {token}"})
            token = f"token-{len(self.tokens)}"
            self.tokens[token] = self.clock.now() + timedelta(hours=1)
            return Reply(200, {"access_token": token, "expires_in": 3600})
        if scheme != "Bearer" or self.tokens.get(token, self.clock.now()) <= self.clock.now():
            self.met["401"] += 1
            return Reply(401)
        if any(request.path.startswith(f"/{module}/") for module in self.denied):
            return Reply(403, {"title": "The application is not subscribed"})
        if "/async/" in request.path:
            return self._job(request)
        self.spend(0.3)
        resource, *names = request.path.partition("/hotels/LIS1/")[2].split("/")
        body = getattr(self, f"{request.method.lower()}_{resource}")(request, *names)
        return Reply(204 if body is None else 200, body)

    def _job(self, request):
        now, (resource, name) = self.clock.now(), re.fullmatch(_PATH, request.path).groups()
        self._job_calls.append(now)
        most = 3 * self.calls_per_second
        if len(self._job_calls) > most and (now - self._job_calls[-1 - most]).total_seconds() < 60:
            self.breaches.append("over 150 calls a minute")
        if request.method == "POST":
            return self._start(request, resource.rpartition("/")[2], now)
        if name not in self.jobs:
            return Reply(404)
        age = (now - self.jobs[name]["begun"]).total_seconds()
        if request.method == "GET":  # a result can be fetched only once
            is_done = age >= self.job_seconds
            return Reply(200, self.jobs.pop(name)["result"]) if is_done else Reply(404)
        if age < self.job_seconds:
            left = str(max(300 - max(int(age), 0), 1))
            return Reply(200, None, {"Status": "Processing", "Retry-After": left})
        return Reply(201, None, {"Status": "Completed", "Location": self.url + request.path})

    def _start(self, request, resource, now):
        if int(request.headers["Content-Length"]) > 100_000:
            self.breaches.append("a body over 100 KB")
            return Reply(413)
        if self.refuses_changes and re.search(self.refuses_changes, str(request.json)):
            return Reply(400, {"detail": "One such request is allowed in three hours"})
        if resource in _QUERIES:
            query = resource, str(request.json)
            if query in self._asked and abs(now - self._asked[query]) < timedelta(minutes=30):
                self.met["repeated"] += 1
                return Reply(400, {"detail": "An identical request was made within 30 minutes"})
            self._asked[query] = now
        name = str(len(self.requests))
        ends = (x["begun"] + timedelta(seconds=self.job_seconds) for x in self.jobs.values())
        begun = max([now, *ends]) if self.takes_turns else now
        self.jobs[name] = {"result": getattr(self, resource)(request.json), "begun": begun}
        links = [] if resource in ("restrictions", "allocationSummary") else None
        return Reply(202, links, {"Location": f"{self.url}{request.path}/{name}"})

    def _span(self, fields, start, end, most):
        first, last = date.fromisoformat(fields[start]), date.fromisoformat(fields[end])
        if last - first >= most * DAY:
            self.breaches.append(f"more than {most} days")
        return first, last

    def allocationSummary(self, body):
        first, last = self._span(body, "startDate", "endDate", 94)
        blocks = {}
        for row in self.house.blocks:
            if first <= row["night"] <= last:
                head = {
                    "blockCode": row["block_id"],
                    "blockName": "A Guest's Name's wedding",
                    "status": _BLOCK_STATUSES.get(row["status"], row["status"]),
                    "cutOffDate": f"{row['cutoff']}T00:00:00Z",
                    "allocationDates": [],
                }
                # What a past night did not pick up has gone back to the house.
                is_past = row["night"] <= self.house.as_of
                rooms = {
                    "roomType": row["room_type"],
                    "originalRooms": row["rooms"],
                    "currentRooms": row["picked_up" if is_past else "rooms"],
                    "pickupRooms": row["picked_up"],
                    "rates": {"twoPerson": row["rate"]},
                }
                night = {
                    "allocationDate": f"{row['night']}T00:00:00Z",
                    "allocations": [_without_zeros(rooms)],
                }
                blocks.setdefault(row["block_id"], head)["allocationDates"].append(night)
        return list(blocks.values())

    def revenueInventoryStatistics(self, body):
        first, last = self._span(body, "dateRangeStart", "dateRangeEnd", 94)
        assert body["groupBy"] == ["RoomType"]
        # Rooms out of service, unlike those out of order, stay on sale.
        rows = [
            {"occupancyDate": str(day), "roomType": name, "ooRooms": str(rooms), "osRooms": "1"}
            for (day, name), rooms in self.house.out_of_order().items()
            if first <= day <= last
        ]
        return {"revInvStats": rows}

    def dailySummary(self, body):
        rows = [row for row in self.house.bookings.values() if not row["deleted"]]
        first, last = date.min, date.max
        if span := body["criteria"].get("timeSpan"):
            start, end = first, last = tuple(map(date.fromisoformat, span.values()))
            rows = [row for row in rows if row["arrival"] <= last and row["departure"] > first]
        else:
            times = map(datetime.fromisoformat, body["criteria"]["lastModifiedDate"].values())
            start, end = (time.replace(tzinfo=UTC) for time in times)
            rows = [row for row in rows if start <= row["modified"] <= end]
        if end - start >= 94 * DAY:
            self.breaches.append("more than 94 days")
        first, last = (first, last) if self.cuts_nights else (date.min, date.max)
        found = [self.record(row, first, last) for row in rows[: self.most_reservations]]
        return {"reservations": found + self.extra}

    def record(self, row, first=date.min, last=date.max):
        count = (row["departure"] - row["arrival"]).days
        # Unequal nights with the booking's rate as their mean, and a free day of departure.
        amounts = [row["rate"] + 2 * at - (count - 1) for at in range(count)] + [0]
        if count >= 3:  # three nights for the price of two
            amounts[:3] = [amounts[0] + amounts[2], amounts[1], 0]
        nights = [
            {
                "trxDate": f"{day}T00:00:00Z",
                **_without_zeros({"rateAmount": amount, "roomRevenue": round(amount / 1.1, 2)}),
                "rateAmountCurrency": "EUR",
                "rateCode": rate_code(row["segment"]),
                "marketCode": row["segment"],
                "roomType": row["room_type"],
            }
            for at, amount in enumerate(amounts)
            if first <= (day := row["arrival"] + at * DAY) <= last
        ]
        times = {
            "arrival": row["arrival"],
            "departure": row["departure"],
            "bookingDate": row["booked_on"],
            "cancellationDate": row["cancelled_on"],
        }
        return {
            "reservationIdList": [
                {"id": f"C{row['booking_id']}", "type": "Confirmation"},
                {"id": row["booking_id"], "type": "Reservation"},
            ],
            "resvStatus": _STATUSES.get(row["status"], row["status"].upper().replace("_", " ")),
            **{name: f"{day}T00:00:00Z" for name, day in times.items() if day},
            "lastModifiedDateTime": row["modified"].isoformat(),
            "noOfRooms": 1,
            "resvContactName": "A Guest's Name",
            "dailySummary": nights,
        }

    def _set(self, entries):
        if len(entries) > 200:
            self.breaches.append("too many entries")
        warnings = []
        for at, (key, value) in enumerate(entries):
            key = (key[0], date.fromisoformat(key[1]), *key[2:])
            self.written.append(key)
            if self.is_refused(key[1], key):
                warnings.append({"shortText": "The date is locked", **self.warning(at, key)})
            else:
                self.held[key] = value
        return {"warnings": warnings}

    def hurdles(self, body):
        keys = [("hurdle", x["hurdleDate"], x["roomType"], x["lengthOfStay"]) for x in body]
        values = [(x["hurdle"], x["maximumSolds"]) for x in body]
        return self._set(list(zip(keys, values, strict=True)))

    def sellLimits(self, body):
        limits = [x for name in ("house", "roomType") for x in body[0].get(f"{name}SellLimits", ())]
        return self._set([(("extra", x["date"], x.get("roomType")), x["amount"]) for x in limits])

    def dailySchedules(self, body):
        rows = body["dailyRatePlanSchedule"]
        assert {row["ratePlanCode"] for row in rows} == {"BAR"}
        if not self.is_daily:
            return {"warnings": []}
        prices = [(("price", x["rateDate"], x["roomType"]), x["rateAmounts"]) for x in rows]
        result = self._set([(key, amounts["twoPersonRate"]) for key, amounts in prices])
        for (_, day, room), amounts in prices:  # an entry replaces all the amounts of its night
            if self.price(day := date.fromisoformat(day), room) == amounts["twoPersonRate"]:
                self.amounts[day, room] = amounts
        return result

    def price(self, day, room):
        """For two persons."""
        own = 100.0 + 25 * [kind["name"] for kind in self.house.room_types].index(room)
        return self.held.get(("price", day, room), own)

    def prices(self, day, room):
        price, sent = self.price(day, room), self.amounts.get((day, room), {})
        return sent if sent.get("twoPersonRate") == price else _amounts(price)

    def restrictions(self, body):
        entries = []
        for rule in body["restrictions"]:
            control, value = _RULES[rule["restrictionStatus"]["code"]]
            key = (control, rule["dateRangeStart"], *rule["roomTypes"], *rule["ratePlanCodes"])
            entries.append((key, rule["restrictionStatus"].get("unit", value)))
        return self._set(entries)

    def _page(self, rows, query):
        start, size = int(query.get("offset", 0)), min(int(query.get("limit", 20)), self.page_rows)
        return rows[start : start + size], _without_zeros({"hasMore": start + size < len(rows)})

    def get_ratePlans(self, request, code, schedules=None):
        if not schedules:
            return {"ratePlans": [_without_zeros({"ratePlanCode": code, "daily": self.is_daily})]}
        first, last = self._span(request.query, "startDate", "endDate", 365)
        details = [
            {"start": str(day), "end": str(day), "roomTypeList": [kind["name"]]}
            | {"rateAmounts": self.prices(day, kind["name"]), _WEEK[day.weekday()]: True}
            for day in days(first, last)
            for kind in self.house.room_types
        ]
        rows, more = self._page([{"ratePlanScheduleDetail": x} for x in details], request.query)
        return {"ratePlanScheduleList": {"ratePlanSchedule": rows, **more}}

    def _held(self, controls, first, last):
        return [(k, x) for k, x in self.held.items() if k[0] in controls and first <= k[1] <= last]

    def get_hurdles(self, request):
        span = self._span(request.query, "hurdleRangeStart", "hurdleRangeEnd", 999)
        page, more = self._page(self._held(["hurdle"], *span), request.query)
        rows = [
            {"hurdleDate": str(day), "roomType": room, "lengthOfStay": nights}
            | _without_zeros({"hurdle": hurdle, "maxSolds": left})
            for (_, day, room, nights), (hurdle, left) in page
        ]
        return {"hurdleRates": rows, **more} if rows else None

    def delete_hurdles(self, request):
        lists = (request.lists[name] for name in ("hurdleDate", "roomType", "lengthOfStay"))
        keys = zip(*lists, strict=True)
        return self._delete([("hurdle", day, room, int(nights)) for day, room, nights in keys])

    def get_restrictions(self, request):
        span = self._span(request.query, "restrictionSearchCriteriaStartDate", "end", 999)
        codes = {rule: code for code, rule in _RULES.items()}
        sets = [
            {
                "restrictionControl": {"roomType": room, "ratePlanCode": rate},
                "restrictionStatus": {"code": codes[control, None], "unit": value}
                if control.endswith("_stay")
                else {"code": codes[control, value]},
                **{"start": str(day), "end": str(day), **dict.fromkeys(_WEEK, True)},
            }
            for (control, day, room, rate), value in self._held(_OPEN, *span)
        ]
        sets, more = self._page(self.rules + sets, request.query)
        inner = {"restrictionsByDateRange": {"restrictionSets": sets, **more}}
        return {"restrictionsByDateRange": inner}

    def delete_restrictions(self, request, code):
        query = request.query
        assert query["restrictionStartDate"] == query["restrictionEndDate"]
        place = (query[name] for name in ("restrictionStartDate", "roomType", "ratePlanCode"))
        return self._delete([(_RULES[code][0], *place)])

    def _delete(self, keys):
        keys = [(key[0], date.fromisoformat(key[1]), *key[2:]) for key in keys]
        self.written += keys
        refused = [key for key in keys if self.is_refused(key[1], key)]
        for key in set(keys) - set(refused):
            self.held.pop(key, None)
        return {"warnings": [{"shortText": "The date is locked"} for _ in refused]}

    def get_inventoryStatistics(self, request):
        first, last = self._span(request.query, "dateRangeStart", "dateRangeEnd", 62)
        statistics = defaultdict(list)
        for room in [None, *(kind["name"] for kind in self.house.room_types)]:
            for day in days(first, last):
                count = {"code": "OverBooking", "value": self.held.get(("extra", day, room), 0)}
                counts = [{"code": "SequenceId", "value": 1}, _without_zeros(count)]
                statistics[room].append({"statisticDate": str(day), "inventory": counts})
        groups = [
            {"statCategoryCode": "HotelRoomCode" if room else "HotelCode"}
            | {"statCode": room or "HOTEL", "statisticDate": rows}
            for room, rows in statistics.items()
        ]
        return [{"statistics": groups}]

    def controls(self, days):
        """Everything that binds a sale, and any prices that have lost their distances."""
        unbound = _OPEN | {"extra": 0}
        held = {k: x for k, x in self.held.items() if k[1] in days and unbound.get(k[0], "") != x}
        for place in ((day, kind["name"]) for day in days for kind in self.house.room_types):
            held["price", *place] = self.price(*place)
            if self.prices(*place) != _amounts(self.price(*place)):
                held["amounts", *place] = self.prices(*place)
        return held


def _amounts(price):
    single = round(price - SINGLE_OFF, 2)
    return {"onePersonRate": single, "twoPersonRate": price, "extraPersonRate": EXTRA_PERSON}
