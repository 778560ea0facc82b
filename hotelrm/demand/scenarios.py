"""Draw the scenario set: the paper's U and R, with their probabilities."""

from dataclasses import dataclass

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.demand.counting import TINY, ratio
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.levels import draw_levels
from hotelrm.settings.planning import PlanningSettings

_BATCH = 16  # scenarios at a time, to keep the working arrays in the cache


@dataclass(frozen=True)
class Scenarios:
    """S scenarios over the forecast's rows, flattened."""

    probability: Floats  # (S,)
    price: Floats  # (S,) a factor on every rate
    level: Floats  # (S, arrival days) the factor on demand under which the counts were drawn
    demand: Ints  # (S, rows) further stays wanted, net of cancellations


def draw_scenarios(forecast: Forecast) -> Scenarios:
    """Poisson counts per row, under a level per day and a gamma factor per day and segment.

    The gamma factor makes a segment's arrivals negative binomial; splitting a Poisson count by the
    law of the length of stay gives independent Poisson counts, which is the paper's (9).
    """
    settings = forecast.settings
    random = np.random.default_rng([settings.seed, forecast.timeline.first_night.toordinal()])
    probability, price, response = _price_levels(settings, forecast.rates.price_error, random)
    level = draw_levels(forecast, len(price), random)
    level *= response[:, None]

    mean = forecast.demand
    lumpy = np.flatnonzero(forecast.arrivals.dispersion > 1)
    shape = np.maximum(mean.sum(axis=(1, 3))[:, lumpy], TINY)
    shape /= forecast.arrivals.dispersion[lumpy] - 1
    demand = np.empty((len(price), mean.size), dtype=np.int16)
    for first in range(0, len(price), _BATCH):
        factor = np.repeat(level[first : first + _BATCH, :, None], mean.shape[2], axis=2)
        factor[..., lumpy] *= random.standard_gamma(shape, (len(factor), *shape.shape)) / shape
        counts = random.poisson(mean * factor[:, :, None, :, None])
        demand[first : first + _BATCH] = np.minimum(counts, 32_767).reshape(len(factor), -1)
    return Scenarios(probability, price, level, demand)


def _price_levels(
    settings: PlanningSettings, error: float, random: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Each scenario's probability, price level and factor on demand."""
    count = settings.scenarios
    if not settings.price_scenarios:
        price = np.exp(error * random.standard_normal(count))
        return np.full(count, 1 / count), price / price.mean(), np.ones(count)
    given = np.array([(s.probability, s.price, s.demand) for s in settings.price_scenarios])
    which = np.arange(count) % len(given)
    probability, price, response = given[which].T
    probability = probability / np.bincount(which)[which]
    mean_price, mean_response = settings.mean_price_effects  # the forecast already has these
    return probability / probability.sum(), price / mean_price, ratio(response, mean_response)
