"""Warnings about what a history lacks, and about what in it cannot be taken as it stands."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.demand.past.full import Full
from hotelrm.demand.past.history import History
from hotelrm.demand.past.timeline import Timeline
from hotelrm.settings.planning import PlanningSettings

_CURRENCY_STEP = 1.8  # a smaller lasting step in all rates may be the hotel's own doing


def cautions(
    history: History, timeline: Timeline, settings: PlanningSettings, full: Full, unseen: float
) -> Iterator[str]:
    """``unseen`` is the stays that the books should already hold, after their last arrival."""

    def date(day: int) -> str:
        return str(timeline.first_night + timedelta(int(day)))

    if timeline.past < 365:
        yield (
            f"The history has only {timeline.past} days of arrivals, so estimates are pooled, and "
            "a season that it lacks is not expected to fill until its books say so. Give a year or "
            "more, or state the occupancy and rate that you expect in expected_months."
        )
    if unseen > 50:
        yield (
            f"No booking arrives after {date(max(history.arrival[-1], -1))}, where about "
            f"{unseen:,.0f} stays would usually be on the books by now. If the export stops there, "
            "later nights are planned without their books: export future arrivals too."
        )
    if full.never_sold and settings.never_sold_rooms is None:
        yield (
            f"Full nights stop at {settings.rooms - full.never_sold} of the {settings.rooms} "
            "rooms, as if the rest were out of order. Such nights count as sold out, and the plan "
            "sells no more. If every room can be sold, set never_sold_rooms = 0."
        )
    priced = history.rate > 0
    for verb, day in (("booked", history.booked), ("arriving", history.arrival)):
        if step := _rate_step(day[priced], np.log(history.rate[priced])):
            yield (
                f"The rates of stays {verb} from about {date(step[0])} are {step[1]:.3g} times "
                "those before. If the currency changed, convert the older rates in the export: "
                "until then, forecast rates and bid prices mix the two."
            )
            break


def _rate_step(day: Ints, log_rate: Floats) -> tuple[int, float] | None:
    """The day and size of a step in all rates that is sudden, and outlasts any season."""
    first = int(day.min(initial=0))
    count = np.bincount(day - first)
    days = np.flatnonzero(count)
    daily = np.bincount(day - first, log_rate)[days] / count[days]
    week = 7
    if len(days) < 2 * week:
        return None
    means = np.convolve(daily, np.ones(week) / week, "valid")
    at = week + int(np.argmax(np.abs(means[week:] - means[:-week])))
    sudden = np.median(daily[at : at + week]) - np.median(daily[at - week : at])
    lasting = np.median(daily[at:]) - np.median(daily[:at])
    if min(abs(sudden), lasting * np.sign(sudden)) < np.log(_CURRENCY_STEP):
        return None
    return first + int(days[at]), float(np.exp(sudden))
