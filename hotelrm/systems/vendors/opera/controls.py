"""Set and lift OPERA's sell limits, hurdles, restrictions and prices."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from typing import NamedTuple

from hotelrm.settings.system import Kind
from hotelrm.systems import clock
from hotelrm.systems.calls.faults import Denied, Fault, Refused
from hotelrm.systems.calls.fields import Record, records
from hotelrm.systems.interface import CONTROLS, NEUTRAL, Rejection, Value
from hotelrm.systems.vendors.opera.api import Api, Job
from hotelrm.systems.vendors.opera.held import ANY_LENGTH, CODES, WEEK
from hotelrm.systems.vendors.opera.prices import with_amounts
from hotelrm.systems.vendors.opera.refusals import rejections

_KINDS = {control: kind for kind, names in CONTROLS.items() for control in names}
_OPENINGS = {"stop_sell": "Open", "closed_to_arrival": "OpenForArrival"}
_MOST_ENTRIES, _MOST_BYTES = 200, 95_000
_SPARE_JOBS = 30  # for finding the entries that make a whole request fail
_HURDLES_A_DELETION = 25  # they go in the URL
_DELETING = timedelta(minutes=10)  # after which a job overwrites the rest, many at a time


class _Entry(NamedTuple):
    """One entry of a request, and the values that it sets."""

    values: list[Value]
    fields: Record


_Deletion = tuple[str, Record, list[_Entry]]  # a resource, its query, and what it deletes


def _sell_limits(entries: list[Record]) -> object:
    body: dict[str, list[Record]] = defaultdict(list)
    for entry in entries:
        body["roomTypeSellLimits" if "roomType" in entry else "houseSellLimits"].append(entry)
    return [body]


_CALLS: dict[Kind, tuple[str, str, Callable[[list[Record]], object]]] = {
    "sell_limits": ("inv", "sellLimits", _sell_limits),
    "hurdles": ("rtp", "rates/hurdles", list),
    "restrictions": ("par", "restrictions", lambda entries: {"restrictions": entries}),
    "prices": ("rtp", "ratePlans/dailySchedules", lambda rows: {"dailyRatePlanSchedule": rows}),
}


class Writer:
    """``hurdles`` holds those last read, since a hurdle and its rooms can only be set together."""

    def __init__(self, api: Api) -> None:
        self.hurdles: dict[tuple[object, ...], float] = {}
        self._api = api
        self._deleted: set[Value] = set()
        self._deleting = _DELETING

    def write(self, values: Sequence[Value]) -> Iterator[Rejection]:
        """Delete what is to bind nobody, and set the rest by jobs, nearest first."""
        own: dict[Kind, list[Value]] = defaultdict(list)
        for value in values:
            own[_KINDS[value.control]].append(value)
        prices = list(with_amounts(self._api, own["prices"]))
        yield from (x for x in prices if isinstance(x, Rejection))
        entries: dict[Kind, list[_Entry]] = {
            "sell_limits": [_sell_limit(x) for x in own["sell_limits"]],
            "hurdles": self._without_lifted(self._hurdles(own["hurdles"]), _hurdle_deletions),
            "restrictions": self._without_lifted(
                [_restriction(x) for x in own["restrictions"]], _restriction_deletions
            ),
            "prices": [_price(*x) for x in prices if not isinstance(x, Rejection)],
        }
        batches = [(kind, x) for kind, whole in entries.items() for x in _batches(whole)]
        yield from self._set(sorted(batches, key=lambda batch: batch[1][0].values[0].date))

    def _hurdles(self, values: list[Value]) -> list[_Entry]:
        stays: dict[tuple[object, ...], list[Value]] = defaultdict(list)
        for value in values:
            stays[value[1:-1]].append(value)
        entries = []
        for stay, own in stays.items():
            pair = {x: self.hurdles.get((x, *stay), NEUTRAL[x]) for x in CONTROLS["hurdles"]}
            pair |= {value.control: value.value for value in own}
            fields = {
                "hurdleDate": str(own[0].date),
                "roomType": own[0].room_code,
                "lengthOfStay": own[0].nights,
                "hurdle": pair["hurdle"],
                "maximumSolds": int(pair["rooms_left"]),
                "roomsSold": 0,  # OPERA counts on from here to maximumSolds
            }
            entries.append(_Entry(own, fields))
        return entries

    def _without_lifted(
        self, entries: list[_Entry], deletions: Callable[[list[_Entry]], Iterator[_Deletion]]
    ) -> list[_Entry]:
        """Delete the entries that bind nobody, and return those that a job must set.

        One that cannot be deleted, or is asked for again, is overwritten with its neutral value.
        """
        lifted = [x for x in entries if _binds_nobody(x) and x.values[0] not in self._deleted]
        done: set[Value] = set()
        for resource, query, own in deletions(lifted):
            if self._deleting <= timedelta():
                break
            self._deleted.update(firsts := [entry.values[0] for entry in own])
            start = clock.now()
            try:
                if not records(self._api.call("DELETE", "par", resource, query), "warnings"):
                    done.update(firsts)
            except Denied:
                self._deleting = timedelta()
            except Refused:
                pass
            self._deleting -= clock.now() - start
        return [entry for entry in entries if entry.values[0] not in done]

    def _set(self, batches: list[tuple[Kind, list[_Entry]]]) -> Iterator[Rejection]:
        spare = _SPARE_JOBS
        while batches:
            asked, batches = batches, []
            ends = self._api.run([_job(*batch) for batch in asked])
            for (kind, entries), (way, result) in zip(asked, ends, strict=True):
                items = [entry.values for entry in _ordered(entries, way)]
                if not isinstance(result, Fault):
                    yield from rejections(self._api, items, records(result, "warnings"))
                elif not isinstance(result, Refused):
                    raise result
                elif (half := len(entries) // 2) and spare > 0:
                    batches += [(kind, entries[:half]), (kind, entries[half:])]
                    spare -= 2
                else:
                    # The refusal may have been that of a poll, after the job had started.
                    yield from (Rejection(x, str(result), not half) for own in items for x in own)


def _binds_nobody(entry: _Entry) -> bool:
    first = entry.values[0]
    if first.control in CODES:
        return first.value in (0, NEUTRAL[first.control])
    return bool(
        entry.fields["hurdle"] == 0 and entry.fields["maximumSolds"] == NEUTRAL["rooms_left"]
    )


def _hurdle_deletions(entries: list[_Entry]) -> Iterator[_Deletion]:
    """Only the dates differ within a call, so it means the same however its lists are paired."""
    alike: dict[object, list[_Entry]] = defaultdict(list)
    for entry in entries:
        alike[entry.fields["roomType"], entry.fields["lengthOfStay"]].append(entry)
    names = ("hurdleDate", "roomType", "lengthOfStay")
    for own in alike.values():
        for at in range(0, len(own), _HURDLES_A_DELETION):
            part = own[at : at + _HURDLES_A_DELETION]
            yield "hurdles", {name: [x.fields[name] for x in part] for name in names}, part


def _restriction_deletions(entries: list[_Entry]) -> Iterator[_Deletion]:
    for entry in entries:
        (rule,) = entry.values
        query = dict.fromkeys(("restrictionStartDate", "restrictionEndDate"), str(rule.date))
        query |= {"roomType": rule.room_code, "ratePlanCode": rule.rate_code}
        # Without a rate code, the call might take every rate's restriction with it.
        if rule.rate_code:
            yield f"restrictions/{CODES[rule.control]}", query, [entry]


def _sell_limit(limit: Value) -> _Entry:
    fields = {"date": str(limit.date), "amount": int(limit.value), "flatOrPercentage": "Flat"}
    return _Entry([limit], fields | ({"roomType": limit.room_code} if limit.room_code else {}))


def _restriction(rule: Value) -> _Entry:
    status: Record = {"code": CODES[rule.control]}
    if rule.control not in _OPENINGS:
        status["unit"] = int(rule.value) or (1 if rule.control == "min_stay" else ANY_LENGTH)
    elif not rule.value:
        status["code"] = _OPENINGS[rule.control]
    fields = {
        "restrictionStatus": status,
        "dateRangeStart": str(rule.date),
        "dateRangeEnd": str(rule.date),
        "roomTypes": [rule.room_code],
        **({"ratePlanCodes": [rule.rate_code]} if rule.rate_code else {}),
        **dict.fromkeys(WEEK, True),
    }
    return _Entry([rule], fields)


def _price(price: Value, amounts: Record) -> _Entry:
    fields = {"ratePlanCode": price.rate_code, "roomType": price.room_code}
    return _Entry([price], fields | {"rateDate": str(price.date), "rateAmounts": amounts})


def _batches(entries: list[_Entry]) -> Iterator[list[_Entry]]:
    batch: list[_Entry] = []
    size = 0
    for entry in entries:
        size += (own := len(json.dumps(entry.fields)) + 2)
        if batch and (len(batch) == _MOST_ENTRIES or size > _MOST_BYTES):
            yield batch
            batch, size = [], own
        batch.append(entry)
    if batch:
        yield batch


def _ordered(entries: list[_Entry], way: int) -> list[_Entry]:
    """A request that is sent again begins at another entry. The house's limits always lead."""
    return sorted(entries[way:] + entries[:way], key=lambda x: bool(x.values[0].room_code))


def _job(kind: Kind, entries: list[_Entry]) -> Job:
    module, resource, wrap = _CALLS[kind]

    def body(way: int) -> object:
        return wrap([entry.fields for entry in _ordered(entries, way)])

    return Job(module, resource, body, len(entries), is_query=False)
