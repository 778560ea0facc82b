"""Draw the scenario set: the paper's U and R, with their probabilities."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.demand.draws.levels import draw_levels
from hotelrm.demand.draws.sampling import MOST, deal, gamma_factors, poisson_counts
from hotelrm.demand.draws.sparse import SparseDemand, run_starts
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.past.counting import ratio
from hotelrm.settings.planning import PlanningSettings

_BATCH = 32_768  # factors at a time, to keep the working arrays in the cache
# Like draws share their mean. That keeps 98% of the variance, and makes the table a third the size.
_PRICE_LEVELS = 16
_RARE = 0.1  # below this mean, dealing a row's stays is quicker than a draw in every scenario


@dataclass(frozen=True)
class Scenarios:
    """S scenarios over the forecast's rows, flattened."""

    probability: Floats  # (S,)
    price: Floats  # (S,) a factor on every rate
    level: Floats  # (S, arrival days) the factor on demand under which the counts were drawn
    demand: SparseDemand  # (S, rows) further stays wanted, net of cancellations


def draw_scenarios(forecast: Forecast) -> Scenarios:
    """Poisson counts per row, under a level per day and a gamma factor per day and segment.

    The gamma factor makes a segment's arrivals negative binomial; splitting a Poisson count by the
    law of the length of stay gives independent Poisson counts, which is the paper's (9).
    """
    settings = forecast.settings
    seed = [settings.seed, forecast.timeline.first_night.toordinal()]
    random = np.random.Generator(np.random.SFC64(seed))
    probability, price, response = _price_levels(settings, forecast.rates.price_error, random)
    level = draw_levels(forecast, len(price), random)
    level *= response[:, None]

    demand = SparseDemand.joined(_draw_demand(forecast, level, random))
    return Scenarios(probability, price, level, demand)


def _draw_demand(
    forecast: Forecast, level: Floats, random: np.random.Generator
) -> Iterator[SparseDemand]:
    """A few arrival days at a time: their usual rows, and then their rare ones."""
    days, lengths, segments, types = forecast.demand.shape
    count = len(level)
    size = (count, forecast.demand.size)
    shape = ratio(forecast.demand.sum(axis=(1, 3)), forecast.arrivals.dispersion - 1, np.inf)
    by_day = np.ascontiguousarray(level.T, np.float32)
    step = max(_BATCH // (count * segments), 1)
    # Each row's day and segment, counted from the start of its batch.
    kinds = np.arange(step * segments).reshape(step, 1, segments, 1)
    group = np.broadcast_to(kinds, (step, lengths, segments, types)).ravel()
    for day in range(0, days, step):
        batch, first = slice(day, day + step), day * lengths * segments * types
        mean = forecast.demand[batch].ravel()
        factor = gamma_factors(shape[batch].ravel(), count, random)
        factor *= by_day[batch].repeat(segments, axis=0)

        row = np.flatnonzero(mean >= _RARE)
        expected = factor.take(group[row], axis=0)
        expected *= mean[row, None].astype(np.float32)
        counts = poisson_counts(expected, random)
        entry = np.flatnonzero(counts > 0)
        start = np.searchsorted(entry, np.arange(row.size + 1) * count)
        listed = np.append(start[:-1] < start[1:], True)
        scenario = np.tile(np.arange(count, dtype=np.int16), row.size).take(entry)
        yield SparseDemand(
            size, first + row[listed[:-1]], start[listed], scenario, counts.take(entry)
        )

        # A rare row's stays in all scenarios are one Poisson count, dealt by the factors.
        row = np.flatnonzero((mean > 0) & (mean < _RARE))
        running = factor.cumsum(axis=1)
        row = row.repeat(random.poisson(mean[row] * running[:, -1].take(group[row])))
        key = np.sort(row << 16 | deal(running, group.take(row), random))
        start = run_starts(key)
        key, wanted = key.take(start[:-1]), np.minimum(np.diff(start), MOST).astype(np.int16)
        yield SparseDemand.listed(size, first + (key >> 16), key & 0xFFFF, wanted)


def _price_levels(
    settings: PlanningSettings, error: float, random: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Each scenario's probability, price level and factor on demand."""
    count = settings.scenarios
    if not settings.price_scenarios:
        price = np.sort(np.exp(error * random.standard_normal(count)))
        like = np.arange(count) * min(count, _PRICE_LEVELS) // count
        price = (np.bincount(like, price) / np.bincount(like))[like]
        return np.full(count, 1 / count), price / price.mean(), np.ones(count)
    given = np.array([(s.probability, s.price, s.demand) for s in settings.price_scenarios])
    which = np.arange(count) % len(given)
    probability, price, response = given[which].T
    probability = probability / np.bincount(which)[which]
    mean_price, mean_response = settings.mean_price_effects  # the forecast already has these
    return probability / probability.sum(), price / mean_price, ratio(response, mean_response)
