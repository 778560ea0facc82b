"""Lengths of stay: as booked, and as they turn out (the paper's sections 6.2 and 6.3)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.demand.laws.cancellations import Cancellations
from hotelrm.demand.laws.censoring import Closures
from hotelrm.demand.laws.seasons import YEAR
from hotelrm.demand.past import leads
from hotelrm.demand.past.counting import TINY, ratio, refine, tally
from hotelrm.demand.past.history import History
from hotelrm.demand.past.timeline import Timeline
from hotelrm.settings.planning import PlanningSettings

MOST_CHANGE = 7
CHANGES = np.arange(-MOST_CHANGE, MOST_CHANGE + 1)  # real nights less booked nights
LONGEST = 90  # stays still to come are planned up to this length
_LENGTH_CLASS = np.searchsorted([2, 3, 5, 8], np.arange(LONGEST + 1), side="right")
_PERIODS = 26  # of the year
_STRONG = 20.0  # stays that it takes to half believe a cell's own lengths


@dataclass(frozen=True)
class Stays:
    """Laws over the lengths 1 to max_nights, with a last entry for all longer stays."""

    law: Literal["geometric", "empirical"]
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
    day = np.clip(history.arrival + timeline.past, 0, len(timeline.day) - 1)
    weight = history.rooms * cancellations.now / np.sqrt(history.party_rooms)
    weight = weight * np.where(timeline.ordinary, timeline.recency(YEAR), 0.01)[day]
    if closures is not None:  # what fitted between full nights was shorter than what was wanted
        weight = weight * (closures.unhindered + 0.05)
    held_out = (history.arrival // 7 % 4 == 0).astype(np.int64)
    segments, lead = len(history.segments), leads.lead_class(history.lead_days)
    shape = (segments, leads.CLASSES)
    halves = tally((2, *shape, lengths), (held_out, history.segment, lead, length), weight)
    counts = halves.sum(axis=0)

    laws = {"geometric": _geometric, "empirical": _empirical}
    score = {name: (halves[1] * np.log(fit(halves[0]) + TINY)).sum() for name, fit in laws.items()}
    auto = settings.stay_law == "auto"
    empirical = (
        score["empirical"] > score["geometric"] if auto else settings.stay_law == "empirical"
    )
    base = (_empirical if empirical else _geometric)(counts)

    period = (timeline.dates.astype(np.int64) % YEAR * _PERIODS // YEAR).astype(np.int64)
    booked = np.repeat(base[:, :, None, :], timeline.horizon, axis=2)
    for key, size, nearby in (
        (timeline.weekday, 7, np.eye(7)),
        (period, _PERIODS, _near_periods()),
    ):
        seen = tally((*shape, size, lengths), (history.segment, lead, key[day], length), weight)
        if not empirical:
            seen = _geometric(seen) * seen.sum(axis=-1, keepdims=True)
        expected = seen.sum(axis=-1, keepdims=True) * base[:, :, None, :]
        tilt = refine(nearby @ seen, nearby @ expected, [((0, 1), _STRONG), ((1,), _STRONG)])
        booked *= tilt[:, :, key[timeline.planned]]

    mix = ratio(counts.sum(axis=-1), counts.sum(axis=(1, 2))[:, None], 1 / leads.CLASSES)[..., None]
    return Stays(
        law="empirical" if empirical else "geometric",
        booked=booked / booked.sum(axis=-1, keepdims=True),
        observed=ratio(counts.sum(axis=1), counts.sum(axis=(1, 2))[:, None]),
        geometric=(_geometric(counts) * mix).sum(axis=1),
        empirical=(_empirical(counts) * mix).sum(axis=1),
        long_stay=_long_stay(history.nights, weight, lengths),
        change=_changes(history),
    )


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
    for axes, doubt in (((0, 1), 1.0), ((1,), _STRONG / 4), ((), _STRONG)):
        pooled = counts.sum(axis=axes, keepdims=True)
        law = (pooled + doubt * law) / (pooled.sum(axis=-1, keepdims=True) + doubt)
    return law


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
