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
from scipy.linalg import cho_solve, cholesky, lapack, solve_triangular

from hotelrm.arrays import Floats, Ints
from hotelrm.demand.past import leads
from hotelrm.demand.past.counting import YEAR, ratio, tally
from hotelrm.demand.past.timeline import Timeline
from hotelrm.method import METHOD, Pattern

_MEAN_ERROR = 0.3  # of each stage's mean log level, which the booking curve has already given
_FINE_WEEKS = 58  # older weeks are taken four at a time
_FEWEST_STAYS = 6.0  # in a week and stage; a hotel with fewer takes its weeks two at a time
_LAGS = 330  # weeks: the longest history and the longest horizon


@dataclass(frozen=True)
class Surface:
    """The fitted level."""

    level: Floats  # (stages, days)
    error: Floats  # (days ahead,) the coefficient of variation of the demand still to come
    covariance: Floats  # of its log, between the runs of seven days from day 0


@dataclass(frozen=True)
class _Posterior:
    """The process, given the cells that hold evidence."""

    places: Ints  # (2, cells): the stage and week of each
    kernel: Floats  # by flattened lag
    root: Floats  # the lower Cholesky factor of the cells' covariance, noise included
    weight: Floats


def fit_surface(timeline: Timeline, seen: Floats, expected: Floats, to_come: Floats) -> Surface:
    """Fit ``seen / expected``. All three are (stages, days), and ``to_come`` is at a level of 1."""
    fit = _condition(*_cells(seen, expected, timeline))
    weeks, starts = np.unique(timeline.week, return_index=True)
    places = np.stack(np.meshgrid(range(leads.STAGES), weeks, indexing="ij")).reshape(2, -1)
    cross = fit.kernel[_lags(places, fit.places)]
    fitted = cross @ fit.weight

    rest = np.add.reduceat(to_come, starts, axis=1).ravel()
    ahead = np.flatnonzero(rest > 0)
    covariance = _covariance(fit, places[:, ahead], cross[ahead])
    fitted[ahead] += np.diag(covariance) / 2  # from the median to the mean
    share = (places[1, ahead] == weeks[:, None]) * (rest * np.exp(fitted))[ahead]
    share = ratio(share, share.sum(axis=1, keepdims=True))
    covariance = share @ covariance @ share.T

    # Each day's place among the weeks, whose own figures stand on their Thursdays.
    day = timeline.week - weeks[0] + (timeline.weekday - 3) / 7
    index, now = np.arange(len(weeks)), timeline.week[timeline.past] - weeks[0]
    level = [np.interp(day, index, x) for x in fitted.reshape(leads.STAGES, -1)]
    variance = np.interp(day[timeline.ahead], index[now:], np.diag(covariance)[now:])
    runs = timeline.week[timeline.past :: 7] - weeks[0]
    return Surface(np.exp(level), np.sqrt(np.expm1(variance)), covariance[np.ix_(runs, runs)])


def _covariance(fit: _Posterior, places: Ints, cross: Floats) -> Floats:
    """What the evidence leaves of the covariance between these cells, capped."""
    half = solve_triangular(fit.root, cross.T, lower=True, check_finite=False)
    covariance = fit.kernel[_lags(places, places)] - half.T @ half
    scale = np.sqrt(np.minimum(ratio(METHOD.forecast.max_level_variance, np.diag(covariance)), 1))
    return np.asarray(covariance * np.outer(scale, scale))


def _condition(places: Ints, count: Floats, exposure: Floats) -> _Posterior:
    """Two Newton steps of a Poisson fit, with the patterns' sizes refitted between them."""
    lag = _lags(places, places)
    shapes, sizes = _shapes(METHOD.forecast.patterns)

    def step(level: Floats, sizes: Floats, dispersion: float) -> tuple[_Posterior, Floats, Floats]:
        mean = exposure * np.exp(level)
        target, noise = level + np.minimum(count / mean - 1, 2), dispersion / mean
        kernel = np.einsum("pij,pijl->ijl", sizes, shapes)
        kernel = (kernel + _MEAN_ERROR**2 * np.eye(leads.STAGES)[..., None]).ravel()
        matrix = kernel[lag]
        matrix.flat[:: len(mean) + 1] += noise
        root = cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
        weight = cho_solve((root, True), target, check_finite=False)
        return _Posterior(places, kernel, root, weight), target - weight * noise, noise

    first, log_level, noise = step(np.log((count + 5) / (exposure + 5)), sizes, 1.0)
    inverse = lapack.dpotri(first.root, lower=True)[0]
    inverse = inverse + inverse.T - np.diag(np.diag(inverse))
    dispersion = float((20 + first.weight**2 @ noise) / (20 + np.diag(inverse) @ noise))
    return step(log_level, _refit(first.weight, inverse, lag), dispersion)[0]


def _cells(seen: Floats, expected: Floats, timeline: Timeline) -> tuple[Ints, Floats, Floats]:
    """The place, count and exposure of each cell that holds any evidence.

    Cells follow the calendar, so that a new day adds to the evidence and does not regroup it.
    """
    week, now = timeline.week, timeline.week[timeline.past]
    busy = np.median(expected[:3, week <= now].sum(axis=0))
    old = week // 4 < (now - _FINE_WEEKS) // 4
    width = np.where(old, 4, 1 if 7 * busy / 3 >= _FEWEST_STAYS else 2)
    start = np.flatnonzero(np.diff(week // width * width, prepend=week[0] - 9))
    count, exposure, moment = (
        np.add.reduceat(x, start, axis=1) for x in (seen, expected, expected * (week - week[0]))
    )
    used = (exposure > 0.2) | (count > 0.5) & (exposure > 0.01)
    used[0, 0] = True
    when = week[0] + np.rint(ratio(moment, exposure)[used] + 1e-6).astype(np.int64)  # halves go up
    return np.stack([np.nonzero(used)[0], when]), count[used], np.maximum(exposure[used], 1e-6)


def _lags(places: Ints, others: Ints) -> Ints:
    """Where each pair's correlation stands in a flattened (stages, stages, lags) table."""
    span = 2 * _LAGS + 1
    row = places[0] * leads.STAGES * span + places[1] + _LAGS
    return np.asarray(row[:, None] + (others[0] * span - others[1]))


@cache
def _shapes(patterns: tuple[Pattern, ...]) -> tuple[Floats, Floats]:
    """Each pattern's correlation by (stage, stage, lag), and its covariance between the stages."""
    stages = np.arange(leads.STAGES)
    by_arrival = np.arange(-_LAGS, _LAGS + 1.0)
    by_booking = by_arrival - np.subtract.outer(leads.STAGE_LEAD, leads.STAGE_LEAD)[..., None] / 7
    year = YEAR / 7
    round_the_year = year / np.pi * np.abs(np.sin(np.pi * by_arrival / year))

    def smooth(weeks: Floats) -> Floats:  # Matern's 3/2
        return np.asarray((1 + 3**0.5 * np.abs(weeks)) * np.exp(-(3**0.5) * np.abs(weeks)))

    shapes, priors = [], []
    for pattern in patterns:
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


def _refit(weight: Floats, inverse: Floats, lag: Ints) -> Floats:
    """MacKay's step, for matrices: what a pattern explains, over the freedom that it had to."""
    shapes, sizes = _shapes(METHOD.forecast.patterns)

    def summed(pairs: Floats) -> Floats:
        by_lag = tally((shapes[0].size,), (lag.ravel(),), pairs.ravel()).reshape(shapes.shape[1:])
        return np.asarray(np.einsum("pijl,ijl->pij", shapes, by_lag))

    explained = sizes @ summed(np.outer(weight, weight)) @ sizes
    root, prior = np.linalg.cholesky(sizes), METHOD.forecast.pattern_prior
    value, vector = np.linalg.eigh(root.mT @ summed(inverse) @ root)
    shrink = root @ (vector / np.sqrt(prior + value)[:, None]) @ vector.mT @ np.linalg.inv(root)
    return np.asarray(shrink @ (prior * sizes + explained) @ shrink.mT)
