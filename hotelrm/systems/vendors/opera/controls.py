"""Set OPERA's sell limits, hurdles, restrictions and prices."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from hotelrm.systems.calls.faults import Denied, NotFound, Refused
from hotelrm.systems.calls.fields import Record, records, text
from hotelrm.systems.interface import CONTROLS, Rejection, Value
from hotelrm.systems.vendors.opera.api import Api

_Item = list[Value]  # the values that make one entry of a request
_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_FLAGS = {
    "stop_sell": ("Open", "Closed"),
    "closed_to_arrival": ("OpenForArrival", "ClosedForArrival"),
}
_ANY_LENGTH = 999  # no call deletes a restriction, so one that binds nobody takes its place
_SPARE_JOBS = 30  # for finding the entries that make a whole request fail


def _sell_limits(items: list[_Item]) -> object:
    body: dict[str, list[Record]] = defaultdict(list)
    for (limit,) in items:
        entry = {"date": str(limit.date), "amount": int(limit.value), "flatOrPercentage": "Flat"}
        if limit.room_code:
            body["roomTypeSellLimits"].append({**entry, "roomType": limit.room_code})
        else:
            body["houseSellLimits"].append(entry)
    return [body]


def _hurdles(items: list[_Item]) -> object:
    return [
        {
            "hurdleDate": str(item[0].date),
            "roomType": item[0].room_code,
            "lengthOfStay": item[0].nights,
            "roomsSold": 0,  # OPERA counts on from here to maximumSolds
        }
        | dict(
            ("hurdle", x.value) if x.control == "hurdle" else ("maximumSolds", int(x.value))
            for x in item
        )
        for item in items
    ]


def _restrictions(items: list[_Item]) -> object:
    def status(rule: Value) -> Record:
        if rule.control in _FLAGS:
            return {"code": _FLAGS[rule.control][bool(rule.value)]}
        if rule.control == "min_stay":
            return {"code": "MinimumLengthOfStay", "unit": int(rule.value) or 1}
        return {"code": "MaximumLengthOfStay", "unit": int(rule.value) or _ANY_LENGTH}

    rules = [
        {
            "restrictionStatus": status(rule),
            "dateRangeStart": str(rule.date),
            "dateRangeEnd": str(rule.date),
            "roomTypes": [rule.room_code],
            **({"ratePlanCodes": [rule.rate_code]} if rule.rate_code else {}),
            **dict.fromkeys(_WEEK, True),
        }
        for (rule,) in items
    ]
    return {"restrictions": rules}


def _prices(items: list[_Item]) -> object:
    schedule = [
        {
            "ratePlanCode": price.rate_code,
            "roomType": price.room_code,
            "rateDate": str(price.date),
            "rateAmounts": {"onePersonRate": price.value, "twoPersonRate": price.value},
        }
        for (price,) in items
    ]
    return {"dailyRatePlanSchedule": schedule}


@dataclass(frozen=True)
class _Call:
    module: str
    resource: str
    most_items: int
    body: Callable[[list[_Item]], object]


_BY_KIND = {
    "sell_limits": _Call("inv", "sellLimits", 4_000, _sell_limits),
    "hurdles": _Call("rtp", "rates/hurdles", 4_000, _hurdles),
    "restrictions": _Call("par", "restrictions", 1_000, _restrictions),
    "prices": _Call("rtp", "ratePlans/dailySchedules", 4_000, _prices),
}
_CALLS = {control: _BY_KIND[kind] for kind, names in CONTROLS.items() for control in names}


def write(api: Api, values: Sequence[Value]) -> Iterator[Rejection]:
    """One job after another, as Oracle asks, by the first date of each."""
    entries: dict[_Call, dict[object, _Item]] = defaultdict(lambda: defaultdict(list))
    for value in values:
        is_pair = value.control in CONTROLS["hurdles"]
        entries[_CALLS[value.control]][value[is_pair:-1]].append(value)
    jobs = []
    for call, by_key in entries.items():
        items = list(by_key.values())
        for at in range(0, len(items), call.most_items):
            part = items[at : at + call.most_items]
            # The house's limits come before the room types' in a request, and so in its numbering.
            jobs.append((call, sorted(part, key=lambda item: bool(item[0].room_code))))
    jobs.sort(key=lambda job: min(item[0].date for item in job[1]))
    spare = _SPARE_JOBS
    while jobs:
        call, items = jobs.pop(0)
        try:
            result = api.job(call.module, call.resource, call.body(items))
        except (Denied, NotFound):
            raise
        except Refused as refusal:
            if (half := len(items) // 2) and spare > 0:
                jobs[:0], spare = [(call, items[:half]), (call, items[half:])], spare - 2
            else:
                # The refusal may have been that of a poll, after the job had started.
                yield from (Rejection(x, str(refusal), not half) for item in items for x in item)
        else:
            yield from _rejections(api, items, records(result, "warnings"))


def _rejections(api: Api, items: list[_Item], warnings: list[Record]) -> Iterator[Rejection]:
    """The specification does not fix how a warning names its entry, so each clue narrows it."""
    index: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    for place, (value, *_) in enumerate(items):
        for clue in ("date", "room_code", "rate_code"):
            index[clue][str(getattr(value, clue))].add(place)
        index["nights"][f"nights={value.nights}"].add(place)
    everything = frozenset(range(len(items)))
    reasons: dict[frozenset[int], str] = {}
    counts: Counter[frozenset[int]] = Counter()
    warnings = [x for x in warnings if text(x.get("status")) != "Complete"]
    named = [_named(warning, index, everything) for warning in warnings]
    places = [_place(warning) for warning in warnings]
    # A place may be counted from 0 or from 1. The words often rule one out, or both.
    clues = list(zip(places, named, strict=True))
    bases = [n for n in (0, 1) if all(at is None or at - n in own for at, own in clues)]
    for warning, (at, own) in zip(warnings, clues, strict=True):
        suspects = own if at is None or not bases else frozenset(at - base for base in bases)
        reason = text(*map(warning.get, ("shortText", "value", "code"))) or "no reason given"
        reasons.setdefault(suspects, api.client.quote(reason))
        counts[suspects] += 1
    # The narrowest come last, and so have the last word on an entry.
    for suspects in sorted(reasons, key=len, reverse=True):
        certain = counts[suspects] >= len(suspects)
        values = (value for place in sorted(suspects) for value in items[place])
        yield from (Rejection(value, reasons[suspects], certain) for value in values)


def _named(
    warning: Record, index: dict[str, dict[str, set[int]]], everything: frozenset[int]
) -> frozenset[int]:
    said = " ".join(text(warning.get(x)) or "" for x in ("recordId", "tag", "shortText", "value"))
    words = {*re.findall(r"\d{4}-\d\d-\d\d", said), *re.findall(r"[\w.-]*\w", said)}
    words |= {f"nights={x}" for x in re.findall(r"(?i)(?:length ?of ?stay|LOS)\W{0,3}(\d+)", said)}
    suspects = everything
    for places in index.values():
        if named := [places[word] for word in words if word in places]:
            suspects = suspects.intersection(set().union(*named)) or suspects
    return suspects


def _place(warning: Record) -> int | None:
    words = (text(warning.get(name)) or "" for name in ("recordId", "rph"))
    return next((int(word) for word in words if re.fullmatch("[0-9]{1,4}", word)), None)
