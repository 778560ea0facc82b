"""Read and set Cloudbeds' prices and restrictions."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from urllib.parse import parse_qsl, urlsplit

from hotelrm.systems.calls.faults import Denied, NotFound, Refused
from hotelrm.systems.calls.fields import Record, day, flag, number, records, text
from hotelrm.systems.calls.spans import DAY
from hotelrm.systems.interface import Rate, Rejection, Value
from hotelrm.systems.vendors.cloudbeds.api import Api

_INTERVALS_A_CALL = 30
_SPARE_CALLS = 60  # for finding the intervals that make a whole call fail
_UNLISTED_POLLS, _MOST_PAGES = 8, 50
_FLAGS = {"stop_sell": "blocked", "closed_to_arrival": "closedToArrival"}
_STAYS = {"min_stay": "minLos", "max_stay": "maxLos"}
_PLAN_NAMES = ("ratePlanID", "ratePlanNamePublic", "ratePlanNamePrivate", "promoCode")


def read(api: Api, first: date, last: date) -> tuple[list[Rate], list[Value]]:
    """Every rate, and its values from ``first`` to ``last``."""
    plans = [plan for plan in _plans(api, first, last) if text(plan.get("rateID"))]
    values = []
    for plan in plans:
        room, rate = _room(plan), str(text(plan["rateID"]))
        for night in records(plan, "roomRateDetailed"):
            if (when := day(night.get("date"))) and first <= when <= last:
                values += [Value(name, when, room, rate, 0, x) for name, x in _values(night)]
    return _rates(plans, api.settings.rate_plan), values


def _plans(api: Api, first: date, last: date) -> list[Record]:
    query = {
        "propertyIDs": api.settings.property,
        "startDate": str(first),
        "endDate": str(last + DAY),  # a day of check-out
        "detailedRates": "true",
    }
    try:
        return records(api.get("getRatePlans", query), "data")
    except Refused as refusal:
        # The specification names no longest range, so a refusal may be about that.
        if isinstance(refusal, Denied | NotFound) or (last - first).days < 28:
            raise
    middle = first + (last - first) // 2
    return _plans(api, first, middle) + _plans(api, middle + DAY, last)


def _room(plan: Record) -> str:
    return text(plan.get("roomTypeID"), plan.get("roomTypeName"), plan["rateID"]) or ""


def _values(night: Record) -> Iterator[tuple[str, float]]:
    price = number(night.get("rateBase"), night.get("rate"), night.get("totalRate"))
    if price is not None:
        yield "price", round(price, 2)
    for control, name in _STAYS.items():
        yield control, number(night.get(name)) or 0.0
    for control, name in _FLAGS.items():
        if name in night:
            yield control, float(flag(night[name]))


def _rates(plans: list[Record], chosen: str | None) -> list[Rate]:
    """A room's public rate is the chosen plan, else its base rate, else its only settable one."""
    by_room: dict[str, dict[str, Record]] = defaultdict(dict)
    for plan in plans:
        by_room[_room(plan)][str(text(plan["rateID"]))] = plan
    rates = []
    for room, own in by_room.items():
        settable = [rate for rate, plan in own.items() if not flag(plan.get("isDerived"))]
        names = {x: {text(own[x].get(name)) for name in _PLAN_NAMES} - {None} for x in settable}
        if chosen:
            public = [rate for rate in settable if chosen in {rate, *names[rate]}]
        else:
            public = [rate for rate in settable if not names[rate] or len(settable) == 1]
        for rate, plan in own.items():
            parent = None if rate in settable else text(plan.get("parentRateID"), rate)
            rates.append(
                Rate(rate, room, text(plan.get("roomTypeName")), rate in public[:1], parent)
            )
    return rates


@dataclass
class _Interval:
    rate: str
    first: date
    last: date
    fields: Record
    values: list[Value]

    def entry(self) -> Record:
        """The specification has one interval to a rate, but the live system takes a list."""
        dates = {"startDate": str(self.first), "endDate": str(self.last)}
        return {"rateID": self.rate, "interval": [dates | self.fields]}

    def rejected(self, reason: str, certain: bool = True) -> Iterator[Rejection]:
        return (Rejection(value, reason, certain) for value in self.values)


def write(api: Api, values: Sequence[Value]) -> Iterator[Rejection]:
    """Queue every call, then follow each job."""
    intervals, spare = _intervals(values), _SPARE_CALLS
    starts = range(0, len(intervals), _INTERVALS_A_CALL)
    calls = [intervals[at : at + _INTERVALS_A_CALL] for at in starts]
    jobs = []
    while calls:
        batch = calls.pop(0)
        try:
            reply = api.post("patchRate", {"rates": [x.entry() for x in batch]})
        except (Denied, NotFound):
            raise
        except Refused as refusal:
            if len(batch) > 1 and spare > 0:
                calls[:0], spare = [batch[: len(batch) // 2], batch[len(batch) // 2 :]], spare - 2
            else:
                yield from (x for interval in batch for x in interval.rejected(str(refusal)))
        else:
            jobs.append((text(reply.get("jobReferenceID")), batch))
    for job, batch in jobs:
        yield from _rejections(api, batch, *_follow(api, job))


def _intervals(values: Sequence[Value]) -> list[_Interval]:
    """Runs of dates on which one rate takes the same values."""
    nights: dict[tuple[date, str], list[Value]] = defaultdict(list)
    for value in values:
        nights[value.date, value.rate_code].append(value)
    intervals: list[_Interval] = []
    newest: dict[str, _Interval] = {}
    for (when, rate), own in nights.items():
        fields, run = dict(map(_field, own)), newest.get(rate)
        if run and run.last + DAY == when and run.fields == fields:
            run.last = when
            run.values += own
        else:
            newest[rate] = _Interval(rate, when, when, fields, own)
            intervals.append(newest[rate])
    return intervals


def _field(value: Value) -> tuple[str, float]:
    if value.control in _FLAGS:
        return _FLAGS[value.control], bool(value.value)
    if value.control in _STAYS:
        return _STAYS[value.control], round(value.value)
    return "rate", round(value.value, 2)


def _follow(api: Api, job: str | None) -> tuple[str, list[Record]]:
    """The status in which a job ends, and its updates."""
    for turn, _ in enumerate(api.client.polls("patchRate") if job else ()):
        entries = [x for x in _jobs(api, str(job)) if text(x.get("jobReferenceID"), job) == job]
        updates = [update for entry in entries for update in records(entry, "updates")]
        states = [text(entry.get("status")) or "unknown" for entry in entries]
        words = states + [str(update.get("action")) for update in updates]
        if entries and not any(x.startswith(("in_progress", "pending", "queued")) for x in words):
            return next((x for x in states if x != "completed"), "completed"), updates
        if not entries and turn >= _UNLISTED_POLLS:
            break
    return "unlisted", []


def _jobs(api: Api, job: str) -> Iterator[Record]:
    query = {"jobReferenceID": job}
    for _ in range(_MOST_PAGES):
        body = api.get("getRateJobs", query)
        yield from records(body, "data")
        if not (flag(body.get("hasNextPage")) and (following := text(body.get("nextPage")))):
            return
        # Its query alone: the host that it names is not trusted with the key.
        query = {"jobReferenceID": job, **dict(parse_qsl(urlsplit(following).query))}


def _rejections(
    api: Api, batch: list[_Interval], status: str, updates: list[Record]
) -> Iterator[Rejection]:
    for interval in batch:
        own = [
            update
            for update in updates
            if text(update.get("rateID")) == interval.rate
            and (day(update.get("startDate")) or date.max) <= interval.last
            and (day(update.get("endDate"), update.get("startDate")) or date.min) >= interval.first
        ]
        if errors := [x for x in own if x.get("action") not in ("updated", "created", None)]:
            reason = errors[0].get("message") or f"its update ended as {errors[0]['action']}"
            yield from interval.rejected(api.client.quote(reason), errors[0]["action"] == "error")
        elif status != "completed" and not own:
            yield from interval.rejected(api.client.quote(f"its job ended as {status}"), False)
