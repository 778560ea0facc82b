"""Carry a quantity, seen by segment, lead class and day, into the days to come.

Both demand and rates go through here. A day's forecast is its weekday effect, times the season as
earlier years had it, times this year's growth, times the pace of the days around it.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.demand.past import leads
from hotelrm.demand.past.counting import TINY, YEAR, blur, ratio, refine
from hotelrm.demand.past.timeline import HOLIDAY_EVES, Timeline
from hotelrm.method import METHOD, Carry

# The axes that an effect is summed over. Arrays are (segments, lead classes, days).
HOUSE, SEGMENT, CLASS, CELL = (0, 1), (1,), (0,), ()


@dataclass(frozen=True)
class Projection:
    """The quantity per unit of exposure, (segments, lead classes, days)."""

    fitted: Floats  # smoothed from the same days; for the past
    forecast: Floats
    unpaced: Floats  # the forecast before the pace of nearby days, whose errors show its accuracy
    covered: Floats  # (days,) from 0 to 1: how well earlier years know this time of year


def project(
    seen: Floats, exposure: Floats, evidence: Floats, timeline: Timeline, carry: Carry
) -> Projection:
    """Project ``seen / exposure``, which is about 1 on average.

    ``evidence`` (segments,) is what one unit counts for in Poisson counts: less for parties.
    """
    ordinary = [x * (evidence[:, None, None] * timeline.ordinary) for x in (seen, exposure)]
    seen, exposure = (x * timeline.usual for x in ordinary)
    season = refine(seen, exposure, _stages(carry), partial(blur, days=carry.season_days))
    by_week = refine(seen, exposure * season, [(HOUSE, carry.date_prior)], _same_weekday)
    by_date = refine(seen, exposure * season * by_week, [(HOUSE, carry.date_prior)], _three_days)
    earlier, covered = _earlier_years(season * by_date, by_week, _known(exposure, timeline, carry))
    unpaced = _grown(seen, exposure, earlier, covered, timeline, carry)
    near = [(axes, carry.prior) for axes in (HOUSE, SEGMENT, CELL)]
    pace = refine(seen, exposure * unpaced, near, partial(blur, days=carry.pace_days))
    holiday = _holiday_effect(ordinary[0], ordinary[1] * season * by_week, timeline)
    unpaced = unpaced * holiday
    return Projection(season * by_week * holiday, unpaced * pace**carry.pace_kept, unpaced, covered)


def weekday_effect(
    seen: Floats, exposure: Floats, evidence: Floats, timeline: Timeline, carry: Carry
) -> Floats:
    """(segments, lead classes, days): each weekday against the weeks around it."""
    seen, exposure = (x * (evidence[:, None, None] * timeline.usual) for x in (seen, exposure))
    days = np.eye(7)[timeline.weekday] * timeline.recency(YEAR)[:, None]
    level = refine(seen, exposure, _stages(carry)[:3], partial(blur, days=14))
    effect = refine(seen @ days, (exposure * level) @ days, [(a, x + 5) for a, x in _stages(carry)])
    return np.asarray((effect / effect.mean(axis=-1, keepdims=True))[..., timeline.weekday])


def _stages(carry: Carry) -> list[tuple[tuple[int, ...], float]]:
    return [(HOUSE, 1.0), *((axes, carry.prior) for axes in (CLASS, SEGMENT, CELL))]


def _known(exposure: Floats, timeline: Timeline, carry: Carry) -> Floats:
    """(days,) from 0 to 1: how much of the season around each past day was seen."""
    whole = exposure.sum(axis=HOUSE)
    observed = blur(whole, carry.season_days) / blur(np.ones_like(whole), carry.season_days)
    typical = np.median(whole[whole > 0]) if whole.any() else 1.0
    return np.asarray(np.clip(4 * observed / typical - 1, 0, 1) * (timeline.day < 0))


def _grown(
    seen: Floats, exposure: Floats, earlier: Floats, covered: Floats, days: Timeline, carry: Carry
) -> Floats:
    """The earlier years times the growth since, or the recent level where they are unknown."""
    # Weigh evidence by the day on which it was booked, not by the day of arrival.
    fresh = np.exp(np.minimum(days.day - leads.TYPICAL_LEAD[:, None], 0) / carry.growth_memory)

    def lately(expected: Floats, weight: Floats) -> Floats:
        sums = [(x * weight).sum(axis=-1, keepdims=True) for x in (seen, expected)]
        return refine(sums[0], sums[1], _stages(carry))

    recent = lately(exposure, fresh)
    level = earlier**carry.last_year * recent ** (1 - carry.last_year)
    growth = np.log(lately(exposure * level, fresh * covered))
    growth = carry.growth_limit * np.tanh(carry.growth_kept * growth / carry.growth_limit)
    return np.asarray(covered * level * np.exp(growth) + (1 - covered) * recent)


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


def _earlier_years(by_date: Floats, by_week: Floats, known: Floats) -> tuple[Floats, Floats]:
    """Each day's level in earlier years, and how well those years are known."""
    count = len(known)
    total, weights, covered = np.zeros_like(by_date), np.zeros(count), np.zeros(count)
    for years in range(1, int((count - 5) / YEAR) + 1):
        lag = round(years * YEAR)
        weeks = np.maximum(np.arange(lag, count) - 7 * round(lag / 7), 0)
        weight = known[:-lag] * METHOD.forecast.older_year_weight**years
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
