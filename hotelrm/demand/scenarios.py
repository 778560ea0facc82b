"""The scenario set: the doubt that all stays share, about the level of demand and of prices.

A scenario gives each week of arrival one of a few outcomes, from a slump to a rush. Every week has
each outcome equally often, so the random draw decides only which weeks rise and fall together.
That matters to a risk measure, and to nothing else.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from hotelrm.arrays import Floats, Ints
from hotelrm.demand import grid
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.levels import levels
from hotelrm.demand.past.counting import nested, ratio
from hotelrm.method import METHOD
from hotelrm.settings.planning import PlanningSettings


@dataclass(frozen=True)
class Scenarios:
    """S scenarios, each of which gives every week one of K outcomes."""

    probability: Floats  # (S,)
    price: Floats  # (S,) a factor on every rate
    outcome: Ints  # (S, weeks ahead)
    level: Floats  # (arrival days, lengths, room types, K) a factor on the forecast's demand
    kept: Floats  # (room types, nights, K) the rooms now on the books that are slept in


def draw_scenarios(forecast: Forecast) -> Scenarios:
    """Deal the scenarios to the user's price scenarios, and those of each to the levels."""
    settings = forecast.settings
    random = np.random.default_rng(settings.seed)
    chance, price, response = _price_scenarios(settings)
    which = np.arange(settings.scenarios) % chance.size
    counts = np.bincount(which)
    slices = min(METHOD.model.levels, (counts.min() + 1) // 2)
    correlation = _weekly_root(forecast)
    outcome = np.empty((which.size, len(correlation)), np.int64)
    for number, count in enumerate(counts):
        outcome[which == number] = number * slices + _ranks(correlation, count, slices, random)
    probability = (chance / counts)[which]
    own = _levels(forecast, slices, float(chance @ response**2))
    level = np.concatenate([own * factor for factor in response], axis=-1)
    share = np.bincount(outcome[:, 0], probability, level.shape[-1])
    noise = 0.0 if settings.price_scenarios else forecast.rates.price_error
    return Scenarios(
        probability=probability,
        price=price[which] * (1 + noise * _mirrored(which.size, random)),
        outcome=outcome,
        level=ratio(level, (level @ share)[..., None]),
        kept=np.tile(_kept(forecast, slices), chance.size),
    )


def _price_scenarios(settings: PlanningSettings) -> tuple[Floats, Floats, Floats]:
    """Their probabilities, prices and factors on demand, over the means that the forecast has."""
    given = [(s.probability, s.price, s.demand) for s in settings.price_scenarios]
    chance, price, response = np.array(given or [(1.0, 1.0, 1.0)]).T
    mean_price, mean_response = settings.mean_price_effects
    return chance / chance.sum(), price / mean_price, ratio(response, mean_response, 1.0)


def _weekly_root(forecast: Forecast) -> Floats:
    """(weeks, weeks): turns independent shocks into ones as correlated as the fit says."""
    covariance = forecast.arrivals.covariance
    return np.linalg.cholesky(covariance + 1e-9 * np.eye(len(covariance)))


def _ranks(root: Floats, count: int, slices: int, random: np.random.Generator) -> Ints:
    """(count, weeks): the slice of its law in which each week falls. Scenarios come in twins."""
    twin = np.arange(count) // 2
    shock = random.standard_normal((twin[-1] + 1, len(root))) @ root.T
    rank = shock[twin].argsort(axis=0, kind="stable").argsort(axis=0)
    return np.asarray(rank * slices // count)


def _mirrored(count: int, random: np.random.Generator) -> Floats:
    """Normal draws, opposite within each pair of twins, so that no level of demand is dearer."""
    # In steps of a half, they make the published table far smaller and keep nearly their spread.
    draw = np.round(2 * random.standard_normal(count // 2).clip(-4, 4)) / 2
    return np.append(np.column_stack([draw, -draw]), np.zeros(count % 2))


def _own_deviation(variance: Floats) -> Floats:
    """Each type's part of the standard deviation, from the variance of it and the better ones.

    All types move together in a scenario, so these parts add up to the right spread for each set.
    """
    return np.maximum(-np.diff(np.sqrt(variance), axis=0, append=0), 0)


def _levels(forecast: Forecast, slices: int, response_square: float) -> Floats:
    """Log-normal, as wide as the whole pickup of the stay's nights, less the price scenarios."""
    square = (forecast.pickup_variance + forecast.pickup**2) / response_square
    deviation = _own_deviation(np.maximum(square - forecast.pickup**2, 0))
    mean = -np.diff(forecast.pickup, axis=0, append=0)
    mean, deviation = (grid.over_nights(x.T, *forecast.demand.shape[:2]) for x in (mean, deviation))
    return levels(mean, deviation**2, slices)


def _kept(forecast: Forecast, slices: int) -> Floats:
    """The means of equally likely slices of a normal law, up to the rooms that are booked."""
    density = np.exp(-(ndtri(np.linspace(0, 1, slices + 1)) ** 2) / 2) / np.sqrt(2 * np.pi)
    books = forecast.books
    deviation = _own_deviation(nested(books.variance))[..., None]
    most = np.maximum(books.on_books + books.blocked + books.tentative, books.kept)[..., None]
    kept: Floats = np.clip(books.kept[..., None] - deviation * slices * np.diff(density), 0, most)
    return kept
