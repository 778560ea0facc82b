"""The columns that may give a day or a count of nights: one alone, or several together."""

from dataclasses import dataclass
from itertools import permutations

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.bookings.meaning import vocabulary
from hotelrm.bookings.meaning.inference.names import AGAINST, MAYBE, SILENT, SURE
from hotelrm.bookings.meaning.inference.sample import Case, Field, known, share
from hotelrm.bookings.meaning.layout import PARTS

GIVEN = SURE + 1
# Systems name a night by the day on which it begins or ends.
_WEEKENDS = ("Fri Sat", "Sat Sun", "Sun Mon")


@dataclass(frozen=True, eq=False)
class Option:
    """A way to get days or nights: the booking columns that it reads, and how well it is named."""

    columns: dict[str, Field]
    values: Floats
    named: int

    @property
    def name(self) -> str:
        return next(iter(self.columns))

    @property
    def source(self) -> Field:
        return self.columns[self.name]

    @property
    def counts(self) -> bool:
        """Whether it gives a number of nights, and no day."""
        return self.name.endswith("nights")

    def shares(self, other: "Option") -> bool:
        return not set(self.columns.values()).isdisjoint(other.columns.values())


def day_options(case: Case, name: str) -> list[Option]:
    """The ways to get the date ``name``: the column that is read, or else every candidate."""
    if name in case.read:
        days = case.day_column(name)
        return [] if days is None else [Option({name: case.read[name]}, days, GIVEN)]
    split = _split(case, name)
    if name in case.closed or (split and split[0].named == GIVEN):
        return split
    whole = [Option({name: x}, days, _named(x, name)) for x, days in case.spare_dates()]
    last = [x for x in whole if name == "departure" and x.source.ideas >= {"last", "night"}]
    whole = [Option({"last_night": x.source}, x.values, SURE) if x in last else x for x in whole]
    return [x for x in whole + split if x.named != AGAINST]


def _named(source: Field, name: str) -> int:
    named = source.says(name)
    return MAYBE if named == SURE and "actual" in source.ideas else named


def _split(case: Case, name: str) -> list[Option]:
    """A date whose year, month and day stand in three columns."""
    parts: dict[str, Field] = {}
    for part in PARTS:
        if source := case.read.get(f"{name}_{part}") or _part(case, name, part, parts):
            parts[f"{name}_{part}"] = source
        else:
            return []
    year, month, day = (_numbers(x) for x in parts.values())
    valid = (year >= 1971) & (year < 2100) & (month >= 1) & (month <= 12) & known(day)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype("datetime64[M]")
    days = np.where(valid, months.astype("datetime64[D]").astype(float) + day - 1, np.nan)
    named = GIVEN if parts.keys() <= case.read.keys() else max(x.says(name) for x in parts.values())
    return [Option(parts, days, named)] if named > SILENT or name == "arrival" else []


def _numbers(source: Field) -> Floats:
    if source.counts is not None:
        return source.counts
    months = [vocabulary.MONTHS.get(vocabulary.key(x), np.nan) for x in source.labels]
    return np.array([*months, np.nan], float)[source.codes]


def _part(case: Case, name: str, part: str, taken: dict[str, Field]) -> Field | None:
    low, high = {"year": (1990, 2099), "month": (1, 12), "day": (1, 31)}[part]
    ranked: dict[tuple[bool, ...], list[Field]] = {}
    for source in case.spare():
        if source in taken.values() or source.ideas & {"week", "lead", "night", "guest"}:
            continue
        said = {"day", "date"} if part == "day" else {part}
        worded = bool(source.ideas & said) and (part != "month" or "day" not in source.ideas)
        if source.says(name) == AGAINST or not (worded or source.nameless):
            continue
        if source.counts is None and not (part == "month" and source.has_few(14)):
            continue
        values = _numbers(source)
        sizes = np.unique(values, return_counts=True)[1]
        even = len(sizes) >= 0.8 * high and sizes.max() < (0.1 + 2 / high) * len(values)
        spans = part == "year" or even or source.counts is None
        if share((values >= low) & (values <= high)) > 0.9 and (worded or spans):
            rank = (source.says(name) > SILENT, worded, source.counts is None)
            ranked.setdefault(rank, []).append(source)
    best = ranked[max(ranked)] if ranked else []
    return best[0] if len(best) == 1 else None


def count_options(case: Case, name: str) -> list[Option]:
    """The ways to get ``nights`` or ``lead_days``."""
    if name in case.read:
        counts = case.read[name].counts
        return [] if counts is None else [Option({name: case.read[name]}, counts, GIVEN)]
    if name in case.closed:
        return []
    options = _week_and_weekend(case) if name == "nights" else []
    if options and options[0].named == GIVEN:
        return options
    for source in case.spare():
        named = source.says(name)
        if (named > SILENT or (named == SILENT and source.nameless)) and source.counts is not None:
            most = 800 if name == "lead_days" else 60 if named > SILENT else 14
            if share((source.counts >= 0) & (source.counts <= most)) > 0.6:
                options.append(Option({name: source}, source.counts, named))
    return options


def _week_and_weekend(case: Case) -> list[Option]:
    parts = {}
    for name in ("week_nights", "weekend_nights"):
        named = [case.read[name]] if name in case.read else case.spare()
        named = [x for x in named if name in case.read or x.says(name) == SURE]
        if len(named) != 1 or named[0].counts is None:
            return []
        parts[name] = named[0]
    nights = np.sum([x.counts for x in parts.values() if x.counts is not None], axis=0)
    return [Option(parts, nights, GIVEN if parts.keys() <= case.read.keys() else SURE)]


def weekend_options(case: Case, arrival: Option) -> list[Option]:
    """Two nameless counts of which one is just the weekend nights of a stay of them both."""
    there = np.flatnonzero(known(arrival.values))[:: case.size // 300 + 1]
    if len(there) < 20:
        return []
    small = {x: x.counts[there] for x in case.spare() if x.nameless and x.counts is not None}
    small = {x: y for x, y in small.items() if 0 <= y.min() < y.max() < 400 and np.median(y) < 10}
    days = arrival.values[there].astype("datetime64[D]")
    for (first, week), (second, weekend) in permutations(small.items(), 2):
        ends = days + (week + weekend).astype(int)
        counted = (np.busday_count(days, ends, weekmask=x) for x in _WEEKENDS)
        if share(weekend > 0) > 0.2 and any(share(x == weekend) > 0.95 for x in counted):
            assert first.counts is not None and second.counts is not None
            parts = {"week_nights": first, "weekend_nights": second}
            return [Option(parts, first.counts + second.counts, SURE)]
    return []
