"""A stand-in for Cloudbeds. Each room type has a base rate, and one derived from it."""

from collections import defaultdict
from datetime import date, datetime

from tests.systems.stand_ins.house import DAY
from tests.systems.stand_ins.server import Reply, StandIn
from tests.systems.stand_ins.specs import nested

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
        self.written = []

    def night(self, room_type, day):
        """The base rate's values."""
        own = 100.0 + 25 * list(self.codes).index(room_type)
        return {"rate": own, **OPEN, **self.nights.get((room_type, day), {})}

    def answer(self, request):
        if request.headers["x-api-key"] != KEY:
            return Reply(
                401, {"success": False, "message": f"bad key {request.headers['x-api-key']}"}
            )
        name = request.path.removeprefix(self.root + "/")
        if not hasattr(self, name):
            return Reply(404)
        return Reply(200, {"success": True, **getattr(self, name)(request.query or request.form)})

    def getReservationsWithRateDetails(self, query):
        since = datetime.fromisoformat(query.get("modifiedFrom", "1970-01-01T00:00:00Z"))
        first = date.fromisoformat(query.get("reservationCheckOutFrom", "1970-01-01"))
        last = date.fromisoformat(query.get("reservationCheckOutTo", "2999-01-01"))
        excluded = query.get("excludeStatuses", "").replace("canceled", "cancelled").split(",")
        with_deleted = query.get("includeDeleted") == "true"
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
            days = [first + at * DAY for at in range((end - first).days)]
            nights = [{"date": str(day), **self.night(room_type, day)} for day in days]
            base = [{"rateBase": night.pop("rate"), **night} for night in nights]
            derived = [{**night, "rateBase": 0.9 * night["rateBase"]} for night in base]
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

    def patchRate(self, form):
        rates = list(nested(form)["rates"].values())
        if len(rates) > 30 or any(rate["rateID"].endswith("1") for rate in rates):
            self.breaches.append("too many intervals, or a derived rate")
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
        fields = dict(rate["interval"].get("0", rate["interval"]))
        dates = {name: fields.pop(name) for name in ("startDate", "endDate")}
        first, last = map(date.fromisoformat, dates.values())
        update = {"rateID": rate["rateID"], **dates}
        if self.is_refused(first, rate["rateID"]):
            return {**update, "action": "error", "message": "The date is locked"}
        room_type = next(name for name, code in self.codes.items() if code + "0" == rate["rateID"])
        values = {k: v == "true" if v in ("true", "false") else float(v) for k, v in fields.items()}
        values |= {name: int(values[name]) for name in ("minLos", "maxLos") if name in values}
        for at in range((last - first).days + 1):
            self.nights[room_type, first + at * DAY] |= values
        return {**update, "action": "updated"}

    def controls(self, days):
        """Everything that binds a sale, by control, date and room type."""
        self.finish()
        held = {}
        for room_type in self.codes:
            for day in days:
                night = self.night(room_type, day)
                held |= {
                    ("price", day, room_type): night["rate"],
                    ("min_stay", day, room_type): night["minLos"] or 1,
                    ("max_stay", day, room_type): night["maxLos"] or None,
                    ("closed_to_arrival", day, room_type): night["closedToArrival"],
                    ("stop_sell", day, room_type): night["blocked"],
                }
        return held
