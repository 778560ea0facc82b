"""Which columns say when a booking was made, when its stay begins, and when it ends."""

from dataclasses import dataclass, replace

import numpy as np

from hotelrm.arrays import Bools, Floats
from hotelrm.bookings.meaning.inference.calendar import (
    GIVEN,
    Option,
    count_options,
    day_options,
    weekend_options,
)
from hotelrm.bookings.meaning.inference.candidates import (
    Candidate,
    agreeing,
    days_of_booking,
    holds_its_nights,
    lawful,
    rank,
)
from hotelrm.bookings.meaning.inference.names import SILENT, SURE
from hotelrm.bookings.meaning.inference.sample import Case, Field, known, share
from hotelrm.bookings.questions import Choice, column

_EACH_NIGHT = "it runs through the nights of each stay"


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


def find_stay(case: Case) -> Stay | None:
    """Settle the columns of the stay, or ask. None if there is nothing to go on with."""
    arrivals = day_options(case, "arrival")
    counts = count_options(case, "nights")
    ends = day_options(case, "last_night") if "last_night" in case.read else []
    if not ends and not (counts and counts[0].named == GIVEN and not case.strange):
        ends = day_options(case, "departure")
    given = [x for x in ends if x.named == GIVEN]
    pairs = [lawful(a, x) for a in arrivals for x in given or ends + counts if not a.shares(x)]
    if case.strange and all(x.named == SILENT for x in ends + counts):
        pairs += [lawful(a, x) for a in arrivals for x in weekend_options(case, a)]
    readings = [x for x in pairs if x and holds_its_nights(case, x)]
    # Where a date and a count are both named, the date stands, as in any other file.
    dated = [x.arrival for x in readings if not x.end.counts and x.end.named > SILENT]
    readings = [x for x in readings if not (x.end.counts and x.arrival in dated)]
    made = day_options(case, "booked_on")
    if not readings:
        return _nights_only(case, made)
    best, rivals = rank(case, readings, made, counts)
    if rivals is None or not case.strange:
        best = _more_exact(case, best, counts)
    if not case.strange:  # names have settled all but whether a row is a night
        if best.night:
            case.adopt("stay_date", best.night, _EACH_NIGHT)
        days = best.booked[0].values if best.booked else best.arrival.values
        return Stay(days, best.arrival.values, best.nights, "stay_date" in case.read)
    if rivals is not None:
        ways = (x.arrival.columns | x.end.columns for x in [best, *rivals][:4])
        choices = (Choice({"columns": {name: x.header for name, x in way.items()}}) for way in ways)
        case.ask("nothing settles which columns begin and end the stay", *choices)
        return None
    _adopt(case, best, counts)
    booked = _adopt_booked(case, best.booked)
    if booked is None:
        return None
    return Stay(booked, best.arrival.values, best.nights, "stay_date" in case.read)


def _more_exact(case: Case, best: Candidate, counts: list[Option]) -> Candidate:
    """A date overrules a count of days, but the nights overrule a check-in after midnight."""
    late = best.arrival.source.after_midnight
    for count in (x for x in counts if x.name == "nights" and not best.end.counts):
        more = late & (count.values == best.nights + 1)
        if more.any() and agreeing([count], best.nights + more):
            if count.named < GIVEN:
                case.prefer("nights", count.source, "it counts the night of a late check-in")
            arrival = replace(best.arrival, values=best.arrival.values - more)
            return replace(best, arrival=arrival, nights=best.nights + more)
    if case.strange:
        return best
    ends = [x for x in day_options(case, "departure") if x.named > SILENT and best.end.counts]
    dates = [(x, best.arrival.values + best.nights) for x in ends if "actual" not in x.source.ideas]
    if (lead := case.read.get("lead_days")) and lead.counts is not None:
        dates += [(x, best.arrival.values - lead.counts) for x in best.booked[:1]]
    for date, counted in dates:
        same = share(date.values == counted, known(counted))
        whole = share(known(date.values), known(counted)) > 0.98 and date.source in case.spare()
        if whole and date.name in ("booked_on", "departure") and 0.5 * (date in ends) < same < 1:
            instead = ["nights" if date in ends else "lead_days"]
            case.prefer(date.name, date.source, "a date is more exact than a count", instead)
    return best


def _adopt(case: Case, best: Candidate, counts: list[Option]) -> None:
    end, nights = best.end, best.nights
    usual = f"stays last a median of {np.nanmedian(nights):g} night(s)"
    dated = not end.counts
    if dated and end.named < GIVEN:
        inclusive = agreeing([x for x in counts if "night" in x.source.ideas], nights + 1)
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
    count = agreeing(counts, nights) if dated else None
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
    booked = _adopt_booked(case, days_of_booking(case, Candidate(night, night, ones), made, []))
    return None if booked is None else Stay(booked, night.values, ones, True)
