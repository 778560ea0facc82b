"""Which entries of a request a job's warnings are about."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from hotelrm.systems.calls.fields import Record, text
from hotelrm.systems.interface import Rejection, Value
from hotelrm.systems.vendors.opera.api import Api


def rejections(api: Api, items: list[list[Value]], warnings: list[Record]) -> Iterator[Rejection]:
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
