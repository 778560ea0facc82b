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
    if not timeline.past:
        yield (
            "No guest has arrived yet, so nothing shows how many bookings cancel late, fail to "
            "show or come in the last days. The plan does not overbook: export past arrivals too."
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
            "counts on no more. If every room can be sold, set never_sold_rooms = 0."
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
    count, total = (np.bincount(day - first, x) for x in (None, log_rate))
    days = np.flatnonzero(count)
    count, total = (np.append(0, x[days].cumsum()) for x in (count, total))
    at = np.arange(180, len(days) - 6)  # half a year of days before, and a week after

    def step(reach: int) -> Floats:
        ends = np.stack([np.maximum(at - reach, 0), at, np.minimum(at + reach, len(days))])
        before, after = np.diff(total[ends], axis=0) / np.diff(count[ends], axis=0)
        return np.asarray(after - before)

    sudden = step(7)
    size = np.minimum(np.abs(sudden), step(365) * np.sign(sudden))
    if size.max(initial=0) < np.log(_CURRENCY_STEP):
        return None
    best = np.argmax(np.abs(sudden) * (size >= np.log(_CURRENCY_STEP)))
    return first + int(days[at[best]]), float(np.exp(sudden[best]))
