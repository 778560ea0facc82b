"""The house's level of demand by week of arrival and time of booking, with its uncertainty.

The log of the level is a Gaussian process: a sum of patterns, such as a season that all lead times
share, a season of each lead time's own, and a drift over the days of booking. How strong each
pattern is, and so how far last year, recent pickup and the books are trusted, is fitted to how well
the hotel's own weeks predict each other. Where nights were closed there is little evidence, so the
level there stays uncertain until bookings show it.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.demand.past import leads
from hotelrm.demand.past.counting import ratio, tally
from hotelrm.demand.past.timeline import Timeline
from hotelrm.numerics import Cholesky


@dataclass(frozen=True)
class Pattern:
    """One way in which the log level varies, as it is until the hotel's weeks say otherwise."""

    late: float  # its standard deviation in the last month of booking
    early: float  # and three months or more ahead
    shared: float  # its correlation between one stage of booking and the next
    weeks: float  # over which it changes
    yearly: float = 0.0  # the share of it that comes back a year later
    by_booking_day: bool = False  # whether it follows the day of booking, not that of arrival


PATTERNS = {
    "season": Pattern(0.25, 0.7, 0.4, 10, 0.8),
    "peaks": Pattern(0.12, 0.3, 0.3, 2, 0.5),
    "drift": Pattern(0.3, 0.45, 0.8, 80, by_booking_day=True),
    "week": Pattern(0.1, 0.2, 0.2, 0.1),
}
MEAN_DOUBT = 0.3  # of each stage's mean log level, which the booking curve has already given
DOUBT = 5.0  # the degrees of freedom that it takes to half believe a pattern's fitted size
FINE_WEEKS = 58  # older weeks are taken four at a time
FEWEST = 6.0  # stays in a week and stage; a hotel with fewer takes its weeks two at a time
_LAGS = 330  # weeks: the longest history and the longest horizon


@dataclass(frozen=True)
class Surface:
    """Weeks start at day 0."""

    level: Floats  # (stages, days)
    covariance: Floats  # (weeks ahead, weeks ahead) of the log of the demand still to come


@dataclass(frozen=True)
class _Posterior:
    """The process, given the cells at ``stage`` and ``week``."""

    stage: Ints
    week: Ints
    kernel: Floats  # by flattened lag
    root: Cholesky  # of the cells' covariance, noise included
    weight: Floats


def fit_surface(seen: Floats, expected: Floats, to_come: Floats, timeline: Timeline) -> Surface:
    """Fit ``seen / expected``. All three are (stages, days), and ``to_come`` is at a level of 1."""
    week = timeline.day // 7
    fit = _condition(*_cells(seen, expected, week))
    weeks = np.arange(week[0], week[-1] + 1)
    stage, when = np.repeat(np.arange(leads.STAGES), len(weeks)), np.tile(weeks, leads.STAGES)
    cross = fit.kernel[_lags(stage, when, fit.stage, fit.week)]
    fitted = cross @ fit.weight

    rest = np.add.reduceat(to_come, np.searchsorted(week, weeks), axis=1).ravel()
    ahead = np.flatnonzero((rest > 0) & (when >= 0))
    stage, when, half = stage[ahead], when[ahead], fit.root.halve(cross[ahead].T)
    doubt = fit.kernel[_lags(stage, when, stage, when)] - half.T @ half
    fitted[ahead] += np.diag(doubt) / 2  # from the median to the mean
    share = np.eye(weeks[-1] + 1)[when].T * (rest * np.exp(fitted))[ahead]
    share = ratio(share, share.sum(axis=1, keepdims=True))
    by_day = [np.interp(timeline.day, 7 * weeks + 3, x) for x in fitted.reshape(leads.STAGES, -1)]
    return Surface(np.exp(by_day), share @ doubt @ share.T)


def _condition(stage: Ints, week: Ints, count: Floats, exposure: Floats) -> _Posterior:
    """Two Newton steps of a Poisson fit, with the patterns' sizes refitted between them."""
    lag = _lags(stage, week, stage, week)
    shapes, sizes = _shapes()

    def step(log_level: Floats, sizes: Floats, lumps: float) -> tuple[_Posterior, Floats, Floats]:
        mean = exposure * np.exp(log_level)
        target, noise = log_level + np.minimum(count / mean - 1, 2), lumps / mean
        kernel = np.einsum("pij,pijl->ijl", sizes, shapes)
        kernel = (kernel + MEAN_DOUBT**2 * np.eye(leads.STAGES)[..., None]).ravel()
        matrix = kernel[lag]
        matrix.flat[:: len(mean) + 1] += noise
        root = Cholesky(matrix)
        weight = root.solve(target)
        return _Posterior(stage, week, kernel, root, weight), target - weight * noise, noise

    first, log_level, noise = step(np.log((count + 5) / (exposure + 5)), sizes, 1.0)
    inverse = first.root.inverse()
    lumps = float((20 + first.weight**2 @ noise) / (20 + np.diag(inverse) @ noise))
    return step(log_level, _refit(sizes, first.weight, inverse, lag), lumps)[0]


def _cells(seen: Floats, expected: Floats, week: Ints) -> tuple[Ints, Ints, Floats, Floats]:
    """The stage, week, count and exposure of each cell that holds any evidence."""
    busy = np.median(expected[:3, week < 0].sum(axis=0)) if week[0] < 0 else 0.0
    width = np.where(week < -FINE_WEEKS, 4, 1 if 7 * busy / 3 >= FEWEST else 2)
    start = np.flatnonzero(np.diff(week // width * width, prepend=week[0] - 9))
    count, exposure, moment = (
        np.add.reduceat(x, start, axis=1) for x in (seen, expected, expected * week)
    )
    used = (exposure > 0.2) | (count > 0.5) & (exposure > 0.01)
    used[0, 0] = True
    when = np.rint(ratio(moment, exposure)[used] + 1e-6).astype(np.int64)  # halves go up
    return np.nonzero(used)[0], when, count[used], np.maximum(exposure[used], 1e-6)


def _lags(stage: Ints, week: Ints, other_stage: Ints, other_week: Ints) -> Ints:
    """Where each pair's correlation stands in a flattened (stages, stages, lags) table."""
    span = 2 * _LAGS + 1
    row = stage * leads.STAGES * span + week + _LAGS
    return np.asarray(row[:, None] + (other_stage * span - other_week))


@cache
def _shapes() -> tuple[Floats, Floats]:
    """Each pattern's correlation by (stage, stage, lag), and its covariance between the stages."""
    stages = np.arange(leads.STAGES)
    by_arrival = np.arange(-_LAGS, _LAGS + 1.0)
    by_booking = by_arrival - np.subtract.outer(leads.STAGE_LEAD, leads.STAGE_LEAD)[..., None] / 7
    year = 365.25 / 7
    round_the_year = year / np.pi * np.abs(np.sin(np.pi * by_arrival / year))

    def smooth(weeks: Floats) -> Floats:  # Matern's 3/2
        return np.asarray((1 + 3**0.5 * np.abs(weeks)) * np.exp(-(3**0.5) * np.abs(weeks)))

    shapes, priors = [], []
    for pattern in PATTERNS.values():
        if pattern.by_booking_day:
            over_time = np.exp(-np.abs(by_booking) / pattern.weeks)
        else:
            again = smooth(round_the_year / pattern.weeks) * 0.9 ** (np.abs(by_arrival) / year)
            once = smooth(by_arrival / pattern.weeks)
            over_time = pattern.yearly * again + (1 - pattern.yearly) * once
        shapes.append(np.broadcast_to(over_time, by_booking.shape))
        size = np.interp(stages, [1, 3], [pattern.late, pattern.early])
        priors.append(np.outer(size, size) * pattern.shared ** np.abs(stages[:, None] - stages))
    return np.stack(shapes), np.stack(priors)


def _refit(sizes: Floats, weight: Floats, inverse: Floats, lag: Ints) -> Floats:
    """MacKay's step, for matrices: what a pattern explains, over the freedom that it had to."""
    shapes, prior = _shapes()

    def summed(lags: Ints, pairs: Floats) -> Floats:
        by_lag = tally((shapes[0].size,), (lags.ravel(),), pairs.ravel()).reshape(shapes.shape[1:])
        return np.asarray(np.einsum("pijl,ijl->pij", shapes, by_lag))

    freedom = summed(lag, inverse)
    explained = sizes @ summed(lag, np.outer(weight, weight)) @ sizes
    root = np.linalg.cholesky(sizes)
    value, vector = np.linalg.eigh(root.mT @ freedom @ root)
    shrink = root @ (vector / np.sqrt(DOUBT + value)[:, None]) @ vector.mT @ np.linalg.inv(root)
    return np.asarray(shrink @ (DOUBT * prior + explained) @ shrink.mT)
