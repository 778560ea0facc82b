"""Which columns say when a booking was made, when its stay begins, and when it ends.

Every lawful reading gets a score, in which a point is about a factor of e in the odds.
"""

from dataclasses import dataclass, replace

import numpy as np

from hotelrm.arrays import Bools, Floats
from hotelrm.bookings.meaning.growth import growth
from hotelrm.bookings.meaning.inference.calendar import (
    GIVEN,
    Option,
    count_options,
    day_options,
    weekend_options,
)
from hotelrm.bookings.meaning.inference.names import AGAINST, MAYBE, SILENT, SURE
from hotelrm.bookings.meaning.inference.sample import Case, Field, known, share
from hotelrm.bookings.questions import Choice, column

# A reading must lead every other by this much: more asks needless questions.
_MARGIN = 1.5
# With no word or law for it, a reading must look this much like a hotel's stays.
_PLAUSIBLE, _HOPELESS = -7.0, -14.0
_EACH_NIGHT = "it runs through the nights of each stay"
_POINTS = {SILENT: 0.0, MAYBE: 2.0, SURE: 4.0, GIVEN: 4.0}


@dataclass(frozen=True)
class Stay:
    """The days of the sample's rows. In a file of nights, ``nightly`` is true."""

    booked: Floats
    arrival: Floats
    nights: Floats
    nightly: bool

    def of(self, rows: Bools) -> "Stay":
        return Stay(self.booked[rows], self.arrival[rows], self.nights[rows], self.nightly)

    def by_booking(self, ids: Field) -> "Stay":
        """With the nights that each booking has rows for, where each row is taken for a stay."""
        if not self.nightly or (self.nights != 1).any():
            return self
        _, first = np.unique(ids.codes * 1e5 + np.nan_to_num(self.arrival), return_index=True)
        nights = np.bincount(ids.codes[first] + 1, minlength=len(ids.labels) + 1)[ids.codes + 1]
        return replace(self, nights=np.where(ids.codes < 0, np.nan, nights))

    @property
    def departure(self) -> Floats:
        return self.arrival + self.nights


@dataclass(frozen=True)
class _Reading:
    arrival: Option
    end: Option
    nights: Floats
    booked: tuple[Option, ...] = ()  # the best first, then any that may as well be it
    night: Field | None = None
    score: float = 0.0
    laws: tuple[str, ...] = ()


def find_stay(case: Case) -> Stay | None:
    """Settle the columns of the stay, or ask. None if there is nothing to go on with."""
    arrivals = day_options(case, "arrival")
    counts = count_options(case, "nights")
    ends = day_options(case, "last_night") if "last_night" in case.read else []
    if not ends and not (counts and counts[0].named == GIVEN and not case.strange):
        ends = day_options(case, "departure")
    given = [x for x in ends if x.named == GIVEN]
    pairs = [_lawful(a, x) for a in arrivals for x in given or ends + counts if not a.shares(x)]
    if case.strange and all(x.named == SILENT for x in ends + counts):
        pairs += [_lawful(a, x) for a in arrivals for x in weekend_options(case, a)]
    readings = [x for x in pairs if x and _holds_its_nights(case, x)]
    # Where a date and a count are both named, the date stands, as in any other file.
    dated = [x.arrival for x in readings if not x.end.counts and x.end.named > SILENT]
    readings = [x for x in readings if not (x.end.counts and x.arrival in dated)]
    made = day_options(case, "booked_on")
    if not readings:
        return _nights_only(case, made)
    amounts = [x.numbers for x in case.spare() if x.numbers is not None] if case.strange else []
    amounts += [x for n, f in case.read.items() if n == "total" and (x := f.numbers) is not None]
    amounts = [x for x in amounts if np.nanmedian(x) > 15]
    fullest = max(share(known(x.nights + x.arrival.values)) for x in readings)
    readings = [_weighed(case, x, made, counts, amounts, fullest) for x in readings]
    readings.sort(key=lambda x: -x.score)
    plausible = [x for x in readings if x.score > _PLAUSIBLE or x.end.named == GIVEN]
    whole = [x for x in plausible if x.booked and x.score > readings[0].score - 5]
    best, *others = whole or plausible or readings
    rivals = [x for x in others if x.score > best.score - _MARGIN and not _same(x, best)]
    counted = best.end.counts
    unproven = counted and best.end.named == SILENT and not best.laws
    if not case.strange:  # names have settled all but whether a row is a night
        if best.night:
            case.adopt("stay_date", best.night, _EACH_NIGHT)
        booked = best.booked[0].values if best.booked else best.arrival.values
        return Stay(booked, best.arrival.values, best.nights, "stay_date" in case.read)
    if rivals or not plausible or unproven:
        choices = (
            Choice(
                {"columns": {k: f.header for k, f in (x.arrival.columns | x.end.columns).items()}}
            )
            for x in [best, *(rivals or others)][:4]
        )
        case.ask("nothing settles which columns begin and end the stay", *choices)
        return None
    _adopt(case, best, counts)
    booked = _adopt_booked(case, best.booked)
    if booked is None:
        return None
    return Stay(booked, best.arrival.values, best.nights, "stay_date" in case.read)


def _lawful(arrival: Option, end: Option) -> _Reading | None:
    nights = end.values if end.counts else end.values - arrival.values
    nights = nights + (end.name == "last_night")
    there = known(nights + arrival.values)
    if not there.any():
        return None
    named = min(arrival.named, end.named)
    if named < GIVEN and (
        share(nights >= 0, there) < (0.8 if named == SURE else 0.95)
        or share(nights >= 1, there) < (0.2 if named > SILENT else 0.5)
        or np.median(nights[there]) > (400 if named == SURE else 45)
    ):
        return None
    return _Reading(arrival, end, nights)


def _holds_its_nights(case: Case, reading: _Reading) -> bool:
    """Whether each row's night, if it has one, lies in its stay, and is not always the last."""
    night = case.day_column("stay_date")
    if night is None or reading.end.named == GIVEN:
        return True
    into = night - reading.arrival.values
    left = reading.nights - into
    return share((into >= 0) & (left >= 0), known(left)) > 0.9 and share(left > 1) > 0.02


def _weighed(
    case: Case,
    reading: _Reading,
    made: list[Option],
    counts: list[Option],
    amounts: list[Floats],
    fullest: float,
) -> _Reading:
    arrival, end, nights = reading.arrival, reading.end, reading.nights
    there = known(nights + arrival.values)
    stays = np.clip(nights[there], 1, None)
    # Stays are short and seldom of no night, where the wait for one is long and often of no day.
    score = -1.2 * np.log(stays).mean() - 0.8 * np.log(np.quantile(stays, 0.95))
    score -= 8 * share(nights == 0, there) + 10 * (1 - share(there) / fullest)
    score += _POINTS[arrival.named] + _POINTS[end.named]
    laws = []
    if len(stays) >= 8 and share(stays == np.median(stays)) > 0.9:
        score -= 5  # a deadline or a payout, a fixed time from the stay
    if end.counts:
        score -= 1.5 + 4 * (end.named == SILENT) * share(stays == 1) ** 2
    elif np.ptp(stays) and (count := _agreeing(counts, nights)):
        score += 3
        laws.append(f"the days between match {count.source.header!r}")
    prices = [x for x in amounts if share(x == nights, there) < 0.5]
    # A rate rises with the guests too, but less than in step, and guests are seldom five or more.
    blind = end.counts and end.named == SILENT
    rises = [growth(x, nights) for x in prices if not blind or share(stays > 4) > 0.02]
    in_step = any(x.multiplies and abs(x.power - 1) < 0.15 + x.error for x in rises)
    if in_step or (not blind and any(x.multiplies for x in rises)):
        score += 3 if in_step else 1.5
        laws.append("an amount grows with the nights")
    if score < _HOPELESS and end.named < GIVEN:
        return replace(reading, score=float(score))
    booked = _booked(case, reading, made, prices)
    night = _night(case, reading, booked[:1])
    score += 6 * bool(night) + (_POINTS[booked[0].named] / 2 if booked else 0)
    return replace(reading, booked=booked, night=night, score=float(score), laws=tuple(laws))


def _agreeing(counts: list[Option], nights: Floats) -> Option | None:
    fits = [x for x in counts if share(x.values == nights, known(nights) & (x.values != 0)) > 0.9]
    return max(fits, key=lambda x: x.named, default=None)


def _same(one: _Reading, other: _Reading) -> bool:
    there = known(one.nights + other.nights)
    equal = (one.nights == other.nights) & (one.arrival.values == other.arrival.values)
    return share(equal, there) > 0.995


def _booked(
    case: Case, reading: _Reading, made: list[Option], prices: list[Floats]
) -> tuple[Option, ...]:
    arrival = reading.arrival.values
    lawful = []
    for option in made:
        lead = arrival - option.values
        there = known(lead)
        if option.named == GIVEN:
            return (option,)
        if option.shares(reading.arrival) or option.shares(reading.end):
            continue
        if share(there, known(arrival)) < 0.8 or np.median(lead[there]) > 500:
            continue
        if share(lead >= 0, there) < (0.5 if option.named == SURE else 0.85):
            continue
        fixed = there.sum() >= 8 and share(lead == np.median(lead[there]), there) > 0.9
        stay = share(lead == reading.nights, there) > 0.9 or any(
            growth(x, lead, reading.nights).multiplies for x in prices
        )
        if option.named == SURE or not (fixed or stay):
            lawful.append(option)
    leads = [x for x in count_options(case, "lead_days") if x.named >= SURE]
    lawful += [replace(x, values=arrival - x.values) for x in leads]
    top = [x for x in lawful if x.named == max(y.named for y in lawful)]
    # A booking is made before anything else happens to it.
    top.sort(key=lambda x: (round(float(np.nanmean(x.values - arrival)), 1), x.name == "lead_days"))
    return (*top[:1], *(x for x in top[1:] if share(x.values < top[0].values) > 0.05))


def _night(case: Case, reading: _Reading, booked: tuple[Option, ...]) -> Field | None:
    """A date that runs through the nights of each stay, one row for each."""
    if not case.wants("stay_date"):
        return None
    arrival, nights = reading.arrival.values, reading.nights
    used = [
        x for option in (reading.arrival, reading.end, *booked) for x in option.columns.values()
    ]
    for source, days in case.spare_dates():
        into, longer = days - arrival, nights > 1
        if (
            source in used
            or source.says("stay_date") == AGAINST
            or not (longer & known(into)).any()
        ):
            continue
        if share((into >= 0) & (into <= nights), known(nights)) < 0.95:
            continue
        first, last = share(into == 0, longer), share(into == nights - 1, longer)
        keys = np.column_stack([arrival, nights, *(x.values for x in booked)])[longer]
        stays = len(np.unique(keys, axis=0))
        runs = len(np.unique(np.column_stack([keys, into[longer]]), axis=0)) > 1.5 * stays
        even = 0.6 < first / max(last, 1e-9) < 1.6 and max(first, last) < 0.7
        if runs or (even and case.size > 2_000):
            return source
    return None


def _adopt(case: Case, best: _Reading, counts: list[Option]) -> None:
    end, nights = best.end, best.nights
    usual = f"stays last a median of {np.nanmedian(nights):g} night(s)"
    dated = not end.counts
    if dated and end.named < GIVEN:
        inclusive = _agreeing([x for x in counts if "night" in x.source.ideas], nights + 1)
        if end.name == "departure" and inclusive:
            end = replace(end, columns={"last_night": end.source})
        elif end.named < SURE and share(nights == 0, known(nights)) > 0.2 and not best.laws:
            case.ask(
                f"many stays end on the day that they begin, by {end.source.header!r}",
                column("departure", end.source.header, "they are day use"),
                column("last_night", end.source.header, "it is the last night, not the next day"),
            )
    for option, what in ((best.arrival, "the stay begins on it"), (end, usual)):
        for name, source in option.columns.items():
            case.adopt(name, source, because(option.named, what, *best.laws[: option is end]))
    count = _agreeing(counts, nights) if dated else None
    if count and (count.named > SILENT or np.nanstd(nights) > 0) and end.name != "last_night":
        for name, source in count.columns.items():
            case.adopt(name, source, "it is the days from arrival to departure")
    if best.night:
        case.adopt("stay_date", best.night, _EACH_NIGHT)


def because(named: int, *laws: str) -> str:
    """The evidence for a column, in words."""
    return "; ".join([*["its name"] * (named > SILENT), *laws])


def _adopt_booked(case: Case, booked: tuple[Option, ...]) -> Floats | None:
    if len(booked) > 1:
        sources = [x.source for x in booked]
        case.ask_which("booked_on", "several dates may be the day of booking", sources)
        return None
    if not booked:
        dates = [column("booked_on", x.header) for x, _ in case.spare_dates()]
        leads = sorted(count_options(case, "lead_days"), key=lambda x: -np.nanstd(x.values))
        case.ask(
            "no column seems to hold the day of booking, or the days from it to arrival, and no "
            "plan can be made without: export it too, unless it is one of the file's",
            *[column("lead_days", x.source.header) for x in leads if np.nanmax(x.values) > 31][:2],
            *dates[:3],
        )
        return None
    for name, source in booked[0].columns.items():
        law = "it is the days before arrival" if name == "lead_days" else "the earliest date"
        case.adopt(name, source, because(booked[0].named, law))
    return booked[0].values


def _nights_only(case: Case, made: list[Option]) -> Stay | None:
    """A file with a row for each night need not say where stays begin and end."""
    nights = [x for x in day_options(case, "stay_date") if x.named >= SURE]
    if len(nights) != 1:
        return None
    (night,) = nights
    ones = np.ones(case.size)
    case.adopt("stay_date", night.source, "its name")
    booked = _adopt_booked(case, _booked(case, _Reading(night, night, ones), made, []))
    return None if booked is None else Stay(booked, night.values, ones, True)
