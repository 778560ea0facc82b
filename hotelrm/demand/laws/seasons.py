"""Carry a quantity, seen by segment, lead class and day, into the days to come.

Both demand and rates go through here. A day's forecast is its weekday effect, times the season as
earlier years had it, times this year's growth, times the pace of the days around it.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.demand.past import leads
from hotelrm.demand.past.counting import TINY, blur, ratio, refine
from hotelrm.demand.past.timeline import HOLIDAY_EVES, Timeline

# The axes that an effect is summed over. Arrays are (segments, lead classes, days).
HOUSE, SEGMENT, CLASS, CELL = (0, 1), (1,), (0,), ()
YEAR = 365.25


@dataclass(frozen=True)
class Memory:
    """How far a quantity's past is trusted."""

    season_days: float  # the width of the seasonal smoother
    older_years: float  # the weight of a year, against the year after it
    last_year: float  # the power of last year's level, against the recent one
    growth_days: float  # how far back growth is measured
    growth_kept: float  # the power of that growth which is carried forward
    growth_limit: float  # the most that it may be, as a logarithm
    pace_days: float  # how far a day's pace informs its neighbours
    pace_kept: float  # the power of that pace which is carried forward
    doubt: float  # the evidence that it takes to half believe a fine effect
    date_doubt: float  # likewise for the effect of one date, such as New Year's Eve


@dataclass(frozen=True)
class Projection:
    """The quantity per unit of exposure, (segments, lead classes, days)."""

    fitted: Floats  # smoothed from the same days; for the past
    forecast: Floats
    unpaced: Floats  # the forecast before the pace of nearby days, whose errors show its accuracy
    covered: Floats  # (days,) from 0 to 1: how well earlier years know this time of year


def project(
    seen: Floats, exposure: Floats, evidence: Floats, timeline: Timeline, memory: Memory
) -> Projection:
    """Project ``seen / exposure``, which is about 1 on average.

    ``evidence`` (segments,) is what one unit is worth in Poisson counts: less for lumpy groups.
    """
    all_seen = seen * evidence[:, None, None] * timeline.ordinary
    all_exposure = exposure * evidence[:, None, None] * timeline.ordinary
    seen, exposure = all_seen * (timeline.holiday == 0), all_exposure * (timeline.holiday == 0)
    doubt = memory.doubt
    stages = [(HOUSE, 1.0), (CLASS, doubt), (SEGMENT, doubt), (CELL, doubt)]

    season = refine(seen, exposure, stages, partial(blur, days=memory.season_days))
    by_week = refine(seen, exposure * season, [(HOUSE, memory.date_doubt)], _same_weekday)
    by_date = refine(seen, exposure * season * by_week, [(HOUSE, memory.date_doubt)], _three_days)

    full = exposure.sum(axis=HOUSE)
    observed = blur(full, memory.season_days) / blur(np.full_like(full, 1.0), memory.season_days)
    typical = np.median(full[full > 0]) if full.any() else 1.0
    known = np.clip(4 * observed / typical - 1, 0, 1) * (timeline.day < 0)
    earlier, covered = _earlier_years(season * by_date, by_week, known, memory.older_years)

    # Weigh evidence by the day on which it was booked, not by the day of arrival.
    booked = np.minimum(timeline.day - leads.TYPICAL_LEAD[:, None], 0)
    fresh = np.exp(booked / memory.growth_days)

    def lately(expected: Floats, weight: Floats) -> Floats:
        sums = [(x * weight).sum(axis=-1, keepdims=True) for x in (seen, expected)]
        return refine(sums[0], sums[1], stages)

    recent = lately(exposure, fresh)
    level = earlier**memory.last_year * recent ** (1 - memory.last_year)
    growth = np.log(lately(exposure * level, fresh * covered))
    growth = memory.growth_limit * np.tanh(memory.growth_kept * growth / memory.growth_limit)
    unpaced = covered * level * np.exp(growth) + (1 - covered) * recent
    near = [(axes, doubt) for axes in (HOUSE, SEGMENT, CELL)]
    pace = refine(seen, exposure * unpaced, near, partial(blur, days=memory.pace_days))

    fitted = season * by_week
    holiday = _holiday_effect(all_seen, all_exposure * fitted, timeline)
    forecast = holiday * unpaced * pace**memory.pace_kept
    return Projection(fitted * holiday, forecast, holiday * unpaced, covered)


def weekday_effect(
    seen: Floats, exposure: Floats, evidence: Floats, timeline: Timeline, memory: Memory
) -> Floats:
    """(segments, lead classes, days): each weekday against the weeks around it."""
    usable = evidence[:, None, None] * (timeline.ordinary & (timeline.holiday == 0))
    seen, exposure = seen * usable, exposure * usable
    stages = [(HOUSE, 1.0), *((axes, memory.doubt) for axes in (CLASS, SEGMENT, CELL))]
    days = np.eye(7)[timeline.weekday] * timeline.recency(YEAR)[:, None]
    level = refine(seen, exposure, stages[:3], partial(blur, days=14))
    effect = refine(seen @ days, (exposure * level) @ days, [(a, d + 5) for a, d in stages])
    return np.asarray((effect / effect.mean(axis=-1, keepdims=True))[..., timeline.weekday])


def _same_weekday(sums: Floats) -> Floats:
    pooled = np.empty_like(sums)
    for first in range(7):
        pooled[..., first::7] = blur(sums[..., first::7], 3.0)
    return pooled


def _three_days(sums: Floats) -> Floats:
    pooled = sums.copy()
    pooled[..., 1:] += sums[..., :-1] / 2
    pooled[..., :-1] += sums[..., 1:] / 2
    return pooled


def _earlier_years(
    by_date: Floats, by_week: Floats, known: Floats, older: float
) -> tuple[Floats, Floats]:
    """Each day's level in earlier years, and how well those years are known."""
    count = len(known)
    total, weights, covered = np.zeros_like(by_date), np.zeros(count), np.zeros(count)
    for years in range(1, int((count - 5) / YEAR) + 1):
        lag = round(years * YEAR)
        weeks = np.maximum(np.arange(lag, count) - 7 * round(lag / 7), 0)
        weight = known[:-lag] * older**years
        total[..., lag:] += weight * by_date[..., :-lag] * by_week[..., weeks]
        weights[lag:] += weight
        covered[lag:] = np.maximum(covered[lag:], known[:-lag])
    return np.maximum(ratio(total, weights, 1.0), TINY), covered


def _holiday_effect(seen: Floats, expected: Floats, timeline: Timeline) -> Floats:
    """(segments, 1, days): learnt for holidays in general, then for each by name."""
    effect = np.ones((len(seen), 1, len(timeline.day)))
    days = np.flatnonzero(timeline.holiday)
    number = timeline.holiday[days]
    for group in (number % (HOLIDAY_EVES + 1), number) if len(days) else ():
        member = np.eye(group.max() + 1)[group]
        sums = [x[..., days] @ member for x in (seen, expected * effect)]
        effect[..., days] *= refine(sums[0], sums[1], [(HOUSE, 10.0), (SEGMENT, 20.0)])[..., group]
    return effect
