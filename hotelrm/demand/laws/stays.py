"""Lengths of stay: as booked, and as they turn out (the paper's sections 6.2 and 6.3)."""

from dataclasses import dataclass

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.demand.laws.cancellations import Cancellations
from hotelrm.demand.laws.censoring import Closures
from hotelrm.demand.past import leads
from hotelrm.demand.past.counting import TINY, YEAR, ratio, refine, tally
from hotelrm.demand.past.history import History
from hotelrm.demand.past.timeline import Timeline
from hotelrm.method import METHOD
from hotelrm.settings.planning import PlanningSettings

MOST_CHANGE = 7
CHANGES = np.arange(-MOST_CHANGE, MOST_CHANGE + 1)  # real nights less booked nights
LONGEST = 90  # stays still to come are planned up to this length
_LENGTH_CLASS = np.searchsorted([2, 3, 5, 8], np.arange(LONGEST + 1), side="right")
_PERIODS = 26  # of the year


@dataclass(frozen=True)
class Stays:
    """Laws over the lengths 1 to max_nights, with a last entry for all longer stays."""

    law: str  # "geometric" or "empirical"
    booked: Floats  # (segments, lead classes, planned days, lengths) under that law
    observed: Floats  # (segments, lengths)
    geometric: Floats  # (segments, lengths)
    empirical: Floats  # (segments, lengths)
    long_stay: Floats  # (LONGEST,) the chance that a longer stay takes each night from arrival
    change: Floats  # (LONGEST + 1, CHANGES) by booked length

    def to_real(self) -> Floats:
        """(lengths, lengths): the chance of each real length, given the booked one."""
        count = self.observed.shape[1]
        booked = np.arange(1, count + 1)
        booked[-1] = min(round(float(self.long_stay.sum())), LONGEST)
        real = np.clip(booked[:, None] + CHANGES, 1, count) - 1
        row = np.repeat(np.arange(count), len(CHANGES))
        return tally((count, count), (row, real.ravel()), self.change[booked].ravel())


def fit_stays(
    history: History,
    cancellations: Cancellations,
    timeline: Timeline,
    settings: PlanningSettings,
    closures: Closures | None,
) -> Stays:
    """Fit both laws, and keep the one that better predicts weeks left out of the fit."""
    lengths = settings.max_nights + 1
    length = np.minimum(history.nights, lengths) - 1
    day = timeline.place(history.arrival)
    weight = history.rooms * cancellations.now * history.party_weight
    weight = weight * np.where(timeline.ordinary, timeline.recency(YEAR), 0.01)[day]
    if closures is not None:  # what fitted between full nights was shorter than what was wanted
        weight = weight * (closures.unhindered + 0.05)
    cell = (history.segment, leads.lead_class(history.lead_days))

    def count(key: Ints, size: int) -> Floats:
        """(segments, lead classes, size, lengths), for a key by day."""
        shape = (len(history.segments), leads.CLASSES, size, lengths)
        return tally(shape, (*cell, key[day], length), weight)

    halves = count((timeline.week % 4 == 0) * 1, 2)
    counts = halves.sum(axis=2)
    law = _better_law(halves) if settings.stay_law == "auto" else settings.stay_law
    base = _LAWS[law](counts)[:, :, None]
    booked = np.repeat(base, timeline.horizon, axis=2)
    period = (timeline.dates.astype(np.int64) % YEAR * _PERIODS // YEAR).astype(np.int64)
    for key, nearby in ((timeline.weekday, np.eye(7)), (period, _near_periods())):
        booked *= _tilt(count(key, len(nearby)), base, nearby, law)[:, :, key[timeline.planned]]

    mix = ratio(counts.sum(axis=-1), counts.sum(axis=(1, 2))[:, None], 1 / leads.CLASSES)[..., None]
    return Stays(
        law=law,
        booked=booked / booked.sum(axis=-1, keepdims=True),
        observed=ratio(counts.sum(axis=1), counts.sum(axis=(1, 2))[:, None]),
        geometric=(_geometric(counts) * mix).sum(axis=1),
        empirical=(_empirical(counts) * mix).sum(axis=1),
        long_stay=_long_stay(history.nights, weight, lengths),
        change=_changes(history),
    )


def _better_law(halves: Floats) -> str:
    fitted, held_out = halves[:, :, 0], halves[:, :, 1]
    return max(_LAWS, key=lambda law: (held_out * np.log(_LAWS[law](fitted) + TINY)).sum())


def _tilt(seen: Floats, base: Floats, nearby: Floats, law: str) -> Floats:
    """The factor on each length's share, by weekday or by time of year."""
    total, prior = seen.sum(axis=-1, keepdims=True), METHOD.forecast.stay_prior
    seen = _geometric(seen) * total if law == "geometric" else seen
    return refine(nearby @ seen, nearby @ (total * base), [((0, 1), prior), ((1,), prior)])


def _geometric(counts: Floats) -> Floats:
    """The likeliest geometric law for each cell, with a thin cell drawn towards the whole."""
    nights = np.arange(counts.shape[-1])
    leaving, staying = counts[..., :-1].sum(axis=-1), counts @ nights
    overall = (leaving.sum() + TINY) / (leaving.sum() + staying.sum() + 2 * TINY)
    leaves = ((leaving + 2 * overall) / (leaving + staying + 2))[..., None]
    law = (1 - leaves) ** nights
    law[..., :-1] *= leaves
    return np.asarray(law)


def _empirical(counts: Floats) -> Floats:
    """Each cell's own shares, drawn towards its segment's, the hotel's and a geometric law.

    No length is blurred into the next, so peaks at a week and a fortnight stay.
    """
    law = _geometric(counts.sum(axis=(0, 1), keepdims=True))
    for axes, prior in (
        ((0, 1), 1.0),
        ((1,), METHOD.forecast.stay_prior / 4),
        ((), METHOD.forecast.stay_prior),
    ):
        pooled = counts.sum(axis=axes, keepdims=True)
        law = (pooled + prior * law) / (pooled.sum(axis=-1, keepdims=True) + prior)
    return law


_LAWS = {"geometric": _geometric, "empirical": _empirical}


def _near_periods() -> Floats:
    apart = np.abs(np.arange(_PERIODS)[:, None] - np.arange(_PERIODS))
    return np.asarray(0.5 ** np.minimum(apart, _PERIODS - apart))


def _long_stay(nights: Ints, weight: Floats, shortest: int) -> Floats:
    long = nights >= shortest
    counts = tally((LONGEST + 1,), (np.minimum(nights[long], LONGEST),), weight[long])
    counts[shortest] += 1e-6
    return np.asarray(1 - counts.cumsum()[:-1] / counts.sum())


def _changes(history: History) -> Floats:
    # Extensions come to light later than early departures, so the last week would mislead.
    rows = history.checked_out & (history.arrival + history.nights < -MOST_CHANGE)
    nights = history.nights[rows]
    change = np.clip(history.real_nights[rows] - nights, -MOST_CHANGE, MOST_CHANGE) + MOST_CHANGE
    kind = _LENGTH_CLASS[np.minimum(nights, LONGEST)]
    counts = tally((_LENGTH_CLASS[-1] + 1, len(CHANGES)), (kind, change), history.rooms[rows])
    counts[:, MOST_CHANGE] += 5
    return np.asarray((counts / counts.sum(axis=1, keepdims=True))[_LENGTH_CLASS])
