"""Two plain forecasts of each night's pickup, and how they did on the hotel's own past nights.

They know nothing of segments or hidden demand, but they see what the laws do not: how this hotel's
sales really answer to full or thin books. Each past night is predicted from what was known that
far before it, so their errors are those of nights held out.
"""

from dataclasses import dataclass

import numpy as np

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.demand.past.counting import by_lead, ratio, spread
from hotelrm.demand.past.history import History
from hotelrm.demand.past.timeline import Timeline
from hotelrm.method import METHOD

LEADS = np.array([0, 3, 7, 14, 30, 60, 100, 180, 365])  # at which errors are measured


@dataclass(frozen=True)
class Baseline:
    """By night ahead."""

    pickup: Floats  # further rooms slept in; NaN where the history has no like night
    error: Floats  # its mean square on past nights
    tested: Floats  # from 0 to 1: how far that error can be believed


@dataclass(frozen=True)
class _LikeNights:
    """The nights on the same weekday, from ``first`` weeks before or the latest that are over."""

    late: Floats  # (lead days, past nights): the rooms booked from that lead on
    usable: Bools
    first: int
    weeks: int

    def means(self, night: Ints, lead: Ints) -> Floats:
        """Their rooms booked after and before ``lead``, as known that far before each night."""
        back = np.maximum(lead // 7 + 1, self.first)[..., None] + np.arange(self.weeks)
        like = np.maximum(night[..., None] - 7 * back, -1)
        weight = ratio(self.usable[like] * 1.0, self.usable[like].sum(-1, keepdims=True), np.nan)
        late = np.vecdot(self.late[np.minimum(lead, LEADS[-1])[..., None], like], weight)
        return np.array([late, np.vecdot(self.late[-1, like], weight) - late])


def baselines(history: History, wanted: Floats, timeline: Timeline) -> tuple[Baseline, Baseline]:
    """From the last weeks' nights on the same weekday, and from those a year before.

    ``wanted`` is each row's rooms that stay.
    """
    nights = (len(timeline.day) - timeline.past,)
    books = spread(nights, (), history.arrival, history.arrival + history.real_nights, wanted)
    # The last night, which no stay takes here, stands for those that are not known.
    past, arrival = np.arange(-timeline.past, 1), history.arrival + timeline.past
    first, stop = (np.clip(arrival + x, 0, timeline.past) for x in (0, history.real_nights))
    late = by_lead(past, first, stop, history.booked, wanted, LEADS[-1] + 1).cumsum(axis=0)
    usable = np.append(timeline.usual[: timeline.past], False)
    recent = _LikeNights(late, usable, 1, METHOD.forecast.pickup_weeks)
    return _baseline(recent, books), _baseline(_LikeNights(late, usable, 51, 3), books)


def _baseline(like: _LikeNights, books: Floats) -> Baseline:
    """The like nights' pickup, plus its usual miss and a slope on how far the books are ahead."""
    lead = np.arange(len(books))
    pickup, usual_books = like.means(len(like.usable) - 1 + lead, lead)
    slope, miss, error, tested = (np.interp(lead, LEADS, x) for x in _record(like))
    return Baseline(np.maximum(pickup + miss + slope * (books - usual_books), 0), error, tested)


def _record(like: _LikeNights) -> tuple[Floats, Floats, Floats, Floats]:
    """By LEADS, from the past nights: the slope, the miss to expect, the error, and its weight."""
    past = len(like.usable) - 1
    tried = np.arange(max(past - 400, 0), past)
    late = like.late[LEADS[:, None], tried]
    pickup, books = like.means(tried, LEADS[:, None])
    miss, ahead = np.nan_to_num([late - pickup, like.late[-1, tried] - late - books])
    weight = np.exp((tried - past) / METHOD.forecast.pickup_memory) * like.usable[tried]
    weight = weight * ~np.isnan(pickup) * (tried >= LEADS[:, None] + 14)
    count = weight.sum(axis=1)

    def mean(values: Floats) -> Floats:
        return ratio((weight * values).sum(axis=1), count)

    tested = count / (count + METHOD.forecast.pickup_prior)
    slope = np.maximum(tested * ratio(mean(miss * ahead), mean(ahead**2 + 0.2 * miss**2)), -0.8)
    miss = miss - slope[:, None] * ahead
    return slope, METHOD.forecast.pickup_miss_kept * tested * mean(miss), mean(miss**2), tested
