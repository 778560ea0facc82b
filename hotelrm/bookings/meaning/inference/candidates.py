"""The ways to read a stay from a table's dates and counts, and how likely each is.

Every lawful reading gets a score, in which a point is about a factor of e in the odds.
"""

from dataclasses import dataclass, replace

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.bookings.meaning.growth import growth
from hotelrm.bookings.meaning.inference.calendar import GIVEN, Option, count_options
from hotelrm.bookings.meaning.inference.names import AGAINST, MAYBE, SILENT, SURE
from hotelrm.bookings.meaning.inference.sample import Case, Field, known, share

# A reading must lead every other by this much: more asks needless questions.
_MARGIN = 1.5
# With no word or law for it, a reading must look this much like a hotel's stays.
_PLAUSIBLE, _HOPELESS = -7.0, -14.0
_POINTS = {SILENT: 0.0, MAYBE: 2.0, SURE: 4.0, GIVEN: 4.0}


@dataclass(frozen=True)
class Candidate:
    arrival: Option
    end: Option
    nights: Floats
    booked: tuple[Option, ...] = ()  # the best first, then any that may as well be it
    night: Field | None = None
    score: float = 0.0
    laws: tuple[str, ...] = ()

    @property
    def blind(self) -> bool:
        """Whether the nights are a count that has no name."""
        return self.end.counts and self.end.named == SILENT


def lawful(arrival: Option, end: Option) -> Candidate | None:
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
    return Candidate(arrival, end, nights)


def holds_its_nights(case: Case, reading: Candidate) -> bool:
    """Whether each row's night, if it has one, lies in its stay, and is not always the last."""
    night = case.day_column("stay_date")
    if night is None or reading.end.named == GIVEN:
        return True
    into = night - reading.arrival.values
    left = reading.nights - into
    return share((into >= 0) & (left >= 0), known(left)) > 0.9 and share(left > 1) > 0.02


def rank(
    case: Case, readings: list[Candidate], made: list[Option], counts: list[Option]
) -> tuple[Candidate, list[Candidate] | None]:
    """The best reading, and the next best ones if it is in doubt."""
    sources = [*case.spare()] if case.strange else []
    sources += [x for name, x in case.read.items() if name == "total"]
    amounts = [x.numbers for x in sources if x.numbers is not None and np.nanmedian(x.numbers) > 15]
    fill = [share(known(x.nights + x.arrival.values)) for x in readings]
    timely = [_timely(case, x.arrival) for x in readings]
    priors = 10 * (np.array(fill) / max(fill) - 1) + 4 * (np.array(timely) - max(timely))
    readings = [replace(x, score=prior) for x, prior in zip(readings, priors, strict=True)]
    readings = [_weighed(case, x, made, counts, amounts) for x in readings]
    readings.sort(key=lambda x: -x.score)
    plausible = [
        x
        for x in readings
        if x.end.named == GIVEN or (x.score > _PLAUSIBLE and (x.laws or not x.blind))
    ]
    if any(x.laws and x.booked and not x.end.counts for x in plausible):
        plausible = [x for x in plausible if not x.blind]  # a tax grows with the guests
    whole = [x for x in plausible if x.booked and x.score > plausible[0].score - 5]
    best, *others = whole or plausible or readings
    near = [x for x in others if x.score > best.score - _MARGIN or _contests(x, best)]
    rivals = [x for x in near if not _same(x, best)]
    return best, (rivals or None) if plausible else others


def _contests(other: Candidate, best: Candidate) -> bool:
    """A nameless count is in doubt beside a date, or a count that is no oftener 1."""
    if not best.blind or other.arrival is not best.arrival:
        return False
    return not other.end.counts or share(other.nights == 1) < share(best.nights == 1) + 0.1


def _timely(case: Case, arrival: Option) -> float:
    """The share of what may be cancellations that come by this arrival, and not all on its day."""
    dates = [days for x, days in case.spare_dates() if x.says("cancelled_on") != AGAINST]
    dates += [days] if (days := case.day_column("cancelled_on")) is not None else []
    ahead = [(arrival.values - x)[known(x)] for x in dates if share(known(x)) < 0.6]
    return max((share(x >= 0) for x in ahead if share(x == 0) < 0.8), default=0)


def _weighed(
    case: Case, reading: Candidate, made: list[Option], counts: list[Option], amounts: list[Floats]
) -> Candidate:
    arrival, end, nights = reading.arrival, reading.end, reading.nights
    there = known(nights + arrival.values)
    stays = np.clip(nights[there], 1, None)
    # Stays are short and seldom of no night, where the wait for one is long and often of no day.
    score = -1.2 * np.log(stays).mean() - 0.8 * np.log(np.quantile(stays, 0.95))
    if reading.blind:  # rooms multiply a price too, but are mostly 1
        score = min(score, -2.6) - 5 * share(stays == 1) ** 2 - 5 * (share(stays == 1) > 0.55)
    score += reading.score - 8 * share(nights == 0, there)
    score += _POINTS[arrival.named] + _POINTS[end.named]
    laws = []
    if len(stays) >= 8 and share(stays == np.median(stays)) > 0.9:
        score -= 5  # a deadline or a payout, a fixed time from the stay
    if end.counts:
        score -= 1.5
    elif np.ptp(stays) and (count := agreeing(counts, nights)):
        score += 3
        laws.append(f"the days between match {count.source.header!r}")
    prices = [x for x in amounts if share(x == nights, there) < 0.5]
    # A rate rises with the guests too, but less than in step.
    rises = [growth(x, nights) for x in prices]
    in_step = any(x.multiplies and abs(x.power - 1) < 0.1 + 1.5 * x.error for x in rises)
    if in_step or (not reading.blind and any(x.multiplies for x in rises)):
        score += 3 if in_step else 1.5
        laws.append("an amount grows with the nights")
    if score < _HOPELESS and end.named < GIVEN:
        return replace(reading, score=float(score))
    booked = days_of_booking(case, reading, made, prices)
    night = _night(case, reading, booked[:1])
    score += 6 * bool(night) + (_POINTS[booked[0].named] / 2 if booked else 0)
    return replace(reading, booked=booked, night=night, score=float(score), laws=tuple(laws))


def agreeing(counts: list[Option], nights: Floats) -> Option | None:
    fits = [x for x in counts if share(x.values == nights, known(nights) & (x.values != 0)) > 0.9]
    return max(fits, key=lambda x: x.named, default=None)


def _same(one: Candidate, other: Candidate) -> bool:
    there = known(one.nights + other.nights)
    equal = (one.nights == other.nights) & (one.arrival.values == other.arrival.values)
    return share(equal, there) > 0.995


def days_of_booking(
    case: Case, reading: Candidate, made: list[Option], prices: list[Floats]
) -> tuple[Option, ...]:
    arrival = reading.arrival.values
    fitting = []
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
            fitting.append(option)
    leads = [x for x in count_options(case, "lead_days") if x.named >= SURE]
    leads = [replace(x, values=arrival - x.values) for x in leads]
    # A count of days is worked out from a date, and may be rounded or capped.
    near = [x for x in fitting for y in leads if share(np.abs(x.values - y.values) <= 1) > 0.8]
    fitting = near or fitting + leads * all(x.named < SURE for x in fitting)
    fitting = leads if "lead_days" in case.chosen else fitting
    top = [x for x in fitting if x.named == max(y.named for y in fitting)]
    # A booking is made before anything else happens to it.
    top.sort(key=lambda x: round(float(np.nanmean(x.values - arrival)), 1))
    return (*top[:1], *(x for x in top[1:] if share(x.values < top[0].values) > 0.05))


def _night(case: Case, reading: Candidate, booked: tuple[Option, ...]) -> Field | None:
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
