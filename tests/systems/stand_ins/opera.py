"""A stand-in for OPERA Cloud. Each segment has its own rate code, and "Direct" books BAR."""

import base64
import re
from datetime import date, datetime, timedelta

from tests.systems.stand_ins.house import DAY
from tests.systems.stand_ins.server import Reply, StandIn

SECRET, APP_KEY = "a-secret-that-is-never-shown", "41ecd082-8997-4c69-af34-2f72b83645ff"
_PATH = r"/\w+/async/v1/externalSystems/\w+/hotels/LIS1/(.+?)(?:/(\d+))?"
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
        self.most_reservations, self.cuts_nights, self.refuses_changes = 4_000, False, False
        self.warning = lambda at, key: {"recordId": "|".join(map(str, key[1:])), "rph": str(at + 1)}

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
        resource, name = re.fullmatch(_PATH, request.path).groups()
        if request.method == "POST":
            if self.refuses_changes and "lastModifiedDate" in str(request.json):
                return Reply(400, {"detail": "One such request is allowed in three hours"})
            name = str(len(self.requests))
            work = getattr(self, resource.rpartition("/")[2])
            self.jobs[name] = {"result": work(request.json), "polls": 0}
            links = [] if resource == "restrictions" else None
            return Reply(202, links, {"Location": f"{self.url}{request.path}/{name}"})
        if name not in self.jobs:
            return Reply(404)
        if request.method == "GET":  # a result can be fetched only once
            return Reply(200, self.jobs.pop(name)["result"])
        self.jobs[name]["polls"] += 1
        if self.jobs[name]["polls"] == 1:
            return Reply(200, None, {"Status": "Processing", "Cache-Control": "max-age=0"})
        return Reply(201, None, {"Status": "Completed", "Location": self.url + request.path})

    def dailySummary(self, body):
        rows = [row for row in self.house.bookings.values() if not row["deleted"]]
        first, last = date.min, date.max
        if span := body["criteria"].get("timeSpan"):
            start, end = first, last = tuple(map(date.fromisoformat, span.values()))
            rows = [row for row in rows if row["arrival"] <= last and row["departure"] > first]
        else:
            start, end = map(datetime.fromisoformat, body["criteria"]["lastModifiedDate"].values())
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
        days = [
            {
                "trxDate": f"{day}T00:00:00Z",
                "rateAmount": amount,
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
            "dailySummary": days,
        }

    def _set(self, entries, most=4_000):
        if len(entries) > most:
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
        prices = [(("price", x["rateDate"], x["roomType"]), x["rateAmounts"]) for x in rows]
        return self._set([(key, amounts["onePersonRate"]) for key, amounts in prices])

    def restrictions(self, body):
        entries = []
        for rule in body["restrictions"]:
            control, value = _RULES[rule["restrictionStatus"]["code"]]
            key = (control, rule["dateRangeStart"], *rule["roomTypes"], *rule["ratePlanCodes"])
            entries.append((key, rule["restrictionStatus"].get("unit", value)))
        return self._set(entries, 1_000)

    def controls(self, days):
        """Everything that binds a sale."""
        return {k: x for k, x in self.held.items() if k[1] in days and _OPEN.get(k[0], "") != x}
