"""Two plain forecasts of each night's pickup, and how they did on the hotel's own past nights.

They know nothing of segments or hidden demand, but they see what the laws do not: how this hotel's
sales really answer to full or thin books. Each past night is predicted from what was known that
far before it, so their errors are those of nights held out.
"""

from dataclasses import dataclass

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.demand.laws.cancellations import Cancellations
from hotelrm.demand.past.counting import ratio, spread
from hotelrm.demand.past.history import History
from hotelrm.demand.past.timeline import Timeline

LEADS = np.array([0, 3, 7, 14, 30, 60, 100, 180, 365])  # others lie between these
RECENT_WEEKS = 16
MEMORY_DAYS = 180.0  # over which a past error fades
GROWTH_KEPT = 0.4  # the share of a method's mean miss that is expected again
DOUBT = 30.0  # the nights that it takes to half believe a slope or an error


@dataclass(frozen=True)
class Baseline:
    """By night ahead."""

    pickup: Floats  # further rooms slept in; NaN where the history has no like night
    error: Floats  # its mean square on past nights
    tested: Floats  # from 0 to 1: how far that error can be believed


def baselines(
    history: History, cancellations: Cancellations, timeline: Timeline, kept: Floats
) -> tuple[Baseline, Baseline]:
    """From the last weeks' nights on the same weekday, and from those a year before."""
    rows = np.flatnonzero((cancellations.now > 0) & ~history.denied & (history.arrival < 0))
    start, booked = (x[rows] + timeline.past for x in (history.arrival, history.booked))
    stop, rooms = start + history.real_nights[rows], history.rooms[rows]
    shape = (timeline.past + 1,)  # the last entry stands for a night that is not known
    slept = spread(shape, (), start, stop, rooms)
    late = np.stack(
        [spread(shape, (), start, np.clip(booked + lead + 1, start, stop), rooms) for lead in LEADS]
    )
    usable = np.append(timeline.ordinary[: timeline.past], False)
    usable[:-1] &= timeline.holiday[: timeline.past] == 0
    ahead = np.arange(len(kept))
    recent = [x[:, None, None] // 7 + 1 + np.arange(RECENT_WEEKS) for x in (LEADS, ahead)]
    yearly = [np.maximum(x[:, None, None] // 7 + 1, 51) + np.arange(3) for x in (LEADS, ahead)]
    last_weeks, last_year = (
        _baseline(late, slept - late, usable, kept, *weeks) for weeks in (recent, yearly)
    )
    return last_weeks, last_year


def _baseline(
    late: Floats, early: Floats, usable: Floats, kept: Floats, before: Ints, ahead: Ints
) -> Baseline:
    """The like nights' pickup, plus its usual miss and a slope on how far the books are ahead.

    ``before`` and ``ahead`` give the like nights in weeks back, for each of LEADS and each night.
    """
    past = len(usable) - 1

    def like(nights: Ints, weeks: Ints, lead: Ints) -> list[Floats]:
        night = nights[..., None] - 7 * weeks
        night = np.where(night < 0, past, night)
        weight = ratio(usable[night] * 1.0, usable[night].sum(axis=-1, keepdims=True) * 1.0, np.nan)
        cell = lead[..., None] * (past + 1) + night
        return [np.einsum("...w,...w", x.take(cell), weight) for x in (late, early)]

    tried = np.arange(max(past - 400, 0), past)
    pickup, books = like(tried, before, np.arange(len(LEADS))[:, None])
    miss, lead_on = np.nan_to_num(late[:, tried] - pickup), np.nan_to_num(early[:, tried] - books)
    weight = np.exp((tried - past) / MEMORY_DAYS) * usable[tried] * ~np.isnan(pickup)
    weight *= tried >= LEADS[:, None] + 14
    count = weight.sum(axis=1)

    def mean(values: Floats) -> Floats:
        return ratio((weight * values).sum(axis=1), count)

    tested = count / (count + DOUBT)
    slope = np.maximum(tested * ratio(mean(miss * lead_on), mean(lead_on**2 + 0.2 * miss**2)), -0.8)
    miss = miss - slope[:, None] * lead_on
    error, growth = mean(miss**2), GROWTH_KEPT * tested * mean(miss)

    lead = np.arange(len(kept))
    place = np.interp(lead, LEADS, np.arange(len(LEADS)))
    below = np.minimum(place.astype(np.int64), len(LEADS) - 2)
    sides = [like(past + lead, ahead[:, 0], below + step) for step in (0, 1)]
    pickup, books = (low + (place - below) * (high - low) for low, high in zip(*sides, strict=True))
    slope, growth, error, tested = (
        np.interp(lead, LEADS, x) for x in (slope, growth, error, tested)
    )
    return Baseline(np.maximum(pickup + growth + slope * (kept - books), 0), error, tested)
