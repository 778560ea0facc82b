"""A stand-in for Cloudbeds. Each room type has a base rate, and one derived from it.

Beyond the specification, it does what live clients report: a page takes 4.5 s, a time with a T is
refused, any text but 0 is true, and a derived rate takes restrictions but no price.
"""

from collections import defaultdict
from datetime import UTC, date, datetime

from tests.systems.stand_ins.house import DAY, days
from tests.systems.stand_ins.server import Reply, StandIn

KEY = "cbat_a-key-that-is-never-shown"
OPEN = {"minLos": 0, "maxLos": 0, "closedToArrival": False, "blocked": False}
_ROOM_STATUSES = {"checked_in": "in_house", "checked_out": "checked_out", "cancelled": "cancelled"}


class Cloudbeds(StandIn):
    kind, calls_per_second, root, property = "cloudbeds", 5, "/api/v1.3", "1234"

    def __init__(self, house, clock):
        super().__init__(house, clock)
        self.environment = {"CLOUDBEDS_API_KEY": KEY}
        self.codes = {kind["name"]: str(71 + at) for at, kind in enumerate(house.room_types)}
        self.nights, self.jobs, self.extra = defaultdict(dict), {}, []
        self.written, self.savers = [], defaultdict(dict)  # the derived rates' own restrictions
        self.virtual = {}  # by the code of a virtual room type, the real rooms that it is made of
        self.page_seconds = 4.5

    def night(self, room_type, day):
        """The base rate's values."""
        own = 100.0 + 25 * list(self.codes).index(room_type)
        return {"rate": own, **OPEN, **self.nights.get((room_type, day), {})}

    def saver(self, room_type, day):
        return OPEN | self.savers.get((room_type, day), {})

    def answer(self, request):
        if request.headers["x-api-key"] != KEY:
            return Reply(
                401, {"success": False, "message": f"bad key {request.headers['x-api-key']}"}
            )
        name = request.path.removeprefix(self.root + "/")
        if not hasattr(self, name):
            return Reply(404)
        self.spend(self.page_seconds if name.startswith("getReservations") else 0.1)
        return Reply(200, {"success": True, **getattr(self, name)(request.query or request.json)})

    def getReservationsWithRateDetails(self, query):
        if "T" in (since := query.get("modifiedFrom", "1970-01-01 00:00:00")):
            return {"success": False, "message": "Parameter modifiedFrom is not valid"}
        since = datetime.fromisoformat(since).replace(tzinfo=UTC)
        first = date.fromisoformat(query.get("reservationCheckOutFrom", "1970-01-01"))
        last = date.fromisoformat(query.get("reservationCheckOutTo", "2999-01-01"))
        excluded = query.get("excludeStatuses", "").replace("canceled", "cancelled").split(",")
        with_deleted = query.get("includeDeleted", "0") != "0"
        rows = [
            row
            for row in self.house.bookings.values()
            if row["modified"] >= since
            and first <= row["departure"] <= last
            and row["status"] not in excluded
            and (with_deleted or not row["deleted"])
        ] + self.extra
        size, page = min(int(query["pageSize"]), 100), int(query.get("pageNumber", 1))
        data = [
            self.record(x) if "booking_id" in x else x for x in rows[(page - 1) * size :][:size]
        ]
        return {"data": data, "count": len(data), "total": len(rows)}

    def record(self, row):
        nights = [
            row["arrival"] + at * DAY for at in range((row["departure"] - row["arrival"]).days)
        ]
        code = self.codes[row["room_type"]]
        room = {
            "roomTypeID": code,
            "roomTypeName": row["room_type"],
            "roomTypeIsVirtual": False,
            "subReservationID": row["booking_id"],
            "guestName": "A Guest's Name",
            "rateID": code + ("1" if row["rate"] < 90 else "0"),
            "roomCheckIn": str(row["arrival"]),
            "roomCheckOut": str(row["departure"]),
            "roomStatus": _ROOM_STATUSES.get(row["status"], "not_checked_in"),
            "detailedRoomRates": {str(night): row["rate"] for night in nights},
            "marketName": row["segment"],
        }
        return {
            "propertyID": self.property,
            "reservationID": row["booking_id"],
            "isDeleted": row["deleted"],
            "dateCreated": f"{row['booked_on']}T09:00:00Z",
            "dateModifiedUTC": row["modified"].isoformat(),
            "dateCancelled": row["cancelled_on"] and f"{row['cancelled_on']}T12:00:00Z",
            "status": row["status"].replace("cancelled", "canceled"),
            "propertyCurrency": "EUR",
            "rooms": [room],
        }

    def getRatePlans(self, query):
        first, end = (date.fromisoformat(query[name]) for name in ("startDate", "endDate"))
        data = []
        for room_type, code in self.codes.items():
            asked = days(first, end - DAY)
            nights = [{"date": str(day), **self.night(room_type, day)} for day in asked]
            base = [{"rateBase": night.pop("rate"), **night} for night in nights]
            derived = [
                {**night, "rateBase": 0.9 * night["rateBase"], **self.saver(room_type, day)}
                for day, night in zip(asked, base, strict=True)
            ]
            saver = {"isDerived": True, "parentRateID": code + "0", "ratePlanID": "9"}
            data += [
                {"rateID": code + "1", "roomTypeID": code, **saver, "roomRateDetailed": derived},
                {
                    "rateID": code + "0",
                    "roomTypeID": code,
                    "isDerived": False,
                    "roomRateDetailed": base,
                },
            ]
        return {"data": data}

    def getRooms(self, query):
        rooms = [
            {"roomID": f"{code}-{at}", "roomTypeID": code, "roomTypeName": kind["name"]}
            | {"isVirtual": False}
            for kind, code in zip(self.house.room_types, self.codes.values(), strict=True)
            for at in range(kind["rooms"])
        ]
        for code, parts in self.virtual.items():
            links = {"linkedRoomIDs": parts} if query.get("includeRoomRelations") == "1" else {}
            rooms.append({"roomID": f"{code}-0", "roomTypeID": code, "isVirtual": True, **links})
        data = [{"propertyID": self.property, "rooms": _page(rooms, query)}]
        return {"data": data, "count": 1, "total": len(rooms)}

    def getAllotmentBlocks(self, query):
        blocks = {}
        for row in self.house.blocks:
            if query["startDate"] <= str(row["night"]) <= query["endDate"]:
                head = {
                    "allotmentBlockCode": row["block_id"],
                    "allotmentBlockStatus": row["status"].replace("prospect", "lead"),
                    "allotmentType": row.get("type", "allotment"),
                    "releaseDate": str(row["cutoff"]),
                    "allotmentIntervals": [],
                }
                night = {
                    "date": str(row["night"]),
                    "blockAllotted": row["rooms"],
                    "blockConfirmed": row["picked_up"],
                    "blockRemaining": row["rooms"] - row["picked_up"],
                    "rate": str(row["rate"]),
                }
                code = self.codes.get(row["room_type"], row["room_type"])
                interval = {"roomTypeId": code, "availability": [night]}
                blocks.setdefault(row["block_id"], head)["allotmentIntervals"].append(interval)
        return {"data": _page(list(blocks.values()), query), "total": len(blocks)}

    def getRoomBlocks(self, query):
        first, last = (date.fromisoformat(query[name]) for name in ("startDate", "endDate"))
        if last - first >= 35 * DAY:
            self.breaches.append("more than 35 days")
        blocks = [
            {
                "roomBlockID": str(at),
                "roomBlockType": row.get("type", "out_of_service"),
                "roomBlockReason": "A Guest's Name flooded it",
                "startDate": str(row["first"]),
                "endDate": str(row["last"]),
                "rooms": [
                    {"roomID": room, "roomTypeID": room.partition("-")[0]}
                    for room in row.get("ids") or [f"{self.codes[row['room_type']]}-{at % 3}"]
                ],
            }
            for at, row in enumerate(self.house.closed)
            if row["first"] <= last and row["last"] >= first
        ]
        data = {"propertyID": self.property, "roomBlocks": _page(blocks, query)}
        return {"data": data, "total": len(blocks)}

    def patchRate(self, body):
        if body is None or any(type(rate["interval"]) is not list for rate in body["rates"]):
            self.breaches.append("a form, in which false is true, or an interval that is no list")
            return {"success": False, "message": "invalid"}
        rates = [{"rateID": x["rateID"], **one} for x in body["rates"] for one in x["interval"]]
        if len(rates) > 30 or any(x["rateID"].endswith("1") and "rate" in x for x in rates):
            self.breaches.append("too many intervals, or a price for a derived rate")
            return {"success": False, "message": "invalid"}
        self.written += rates
        job = str(len(self.jobs))
        self.jobs[job] = {"rates": rates, "updates": None, "polls": 0}
        return {"jobReferenceID": job}

    def getRateJobs(self, query):
        name = query["jobReferenceID"]
        job = self.jobs[name]
        job["polls"] += 1
        if job["polls"] > 1:
            self.finish(int(name))
        updates = job["updates"] or []
        failed = any(update["action"] == "error" for update in updates)
        status = "error" if failed else "completed" if updates else "in_progress"
        return {"data": [{"jobReferenceID": name, "status": status, "updates": updates}]}

    def finish(self, last=None):
        """Run the queue, in order."""
        for job in list(self.jobs.values())[: None if last is None else last + 1]:
            job["updates"] = job["updates"] or [self._apply(rate) for rate in job["rates"]]

    def _apply(self, rate):
        fields = dict(rate)
        update = {name: fields.pop(name) for name in ("rateID", "startDate", "endDate")}
        first, last = (date.fromisoformat(update[name]) for name in ("startDate", "endDate"))
        if self.is_refused(first, rate["rateID"]):
            return {**update, "action": "error", "message": "The date is locked"}
        room_type = next(name for name, code in self.codes.items() if code == rate["rateID"][:-1])
        for day in days(first, last):
            (self.savers if rate["rateID"].endswith("1") else self.nights)[room_type, day] |= fields
        return {**update, "action": "updated"}

    def controls(self, days):
        """Everything that binds a sale, by control, date and room type, and "saver" if derived."""
        self.finish()
        held = {}
        for room_type in self.codes:
            for day in days:
                base, saver = self.night(room_type, day), self.saver(room_type, day)
                held["price", day, room_type] = base["rate"]
                for night, *place in ((base, day, room_type), (saver, day, room_type, "saver")):
                    held |= {
                        ("min_stay", *place): night["minLos"] or 1,
                        ("max_stay", *place): night["maxLos"] or None,
                        ("closed_to_arrival", *place): night["closedToArrival"],
                        ("stop_sell", *place): night["blocked"],
                    }
        return held


def _page(items, query):
    size = min(int(query.get("pageSize", 20)), 20)
    return items[(int(query.get("pageNumber", 1)) - 1) * size :][:size]
