"""The forecast's demand, put into the rooms."""

from typing import TYPE_CHECKING

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.demand.levels import levels
from hotelrm.demand.past.counting import nested

if TYPE_CHECKING:
    from hotelrm.demand.forecast import Forecast

_OUTCOMES = 50  # of the same law as the scenarios' levels, cut finer to give chances


def night_columns(forecast: "Forecast") -> dict[str, Floats]:
    """The forecast's columns of the table ``nights``, for every night ahead."""
    slept = slept_in(forecast)
    mean = slept.mean(axis=1).round(2)
    p10, p90 = np.quantile(slept, [0.1, 0.9], axis=1, method="hazen")
    wanted = forecast.books.kept.sum(axis=0) + forecast.pickup[0] + forecast.books.refused
    return {
        "expected_demand": np.maximum(wanted.round(2), mean),
        "expected_occupied": mean,
        "occupied_p10": np.minimum(np.rint(p10), mean),
        "occupied_p90": np.maximum(np.rint(p90), mean),
        "fill_probability": fill_chance(forecast)[0].round(3),
    }


def fill_chance(forecast: "Forecast") -> Floats:
    """(room types, nights): the chance that demand fills each type and the better ones."""
    rooms = nested(forecast.sellable)[..., None]
    return np.asarray(((forecast.outcomes >= rooms - 0.5) & (rooms > 0)).mean(axis=-1))


def final_demand(forecast: "Forecast") -> Floats:
    """(room types, nights, outcomes): the books that stay and the pickup, in rising order."""
    variance = nested(forecast.books.variance)
    # Three deviations of the books join the pickup, so that one law covers both.
    unsure = np.minimum(3 * np.sqrt(variance), nested(forecast.books.kept))
    sure, rest = nested(forecast.books.kept) - unsure, unsure + forecast.pickup
    factor = levels(rest, variance + forecast.pickup_variance, _OUTCOMES)
    return np.asarray(sure[..., None] + rest[..., None] * factor)


def full_house(forecast: "Forecast") -> Floats:
    """(nights, outcomes): the rooms slept in if the night fills, as on the past full nights."""
    sellable, full = forecast.sellable.sum(axis=0)[:, None], forecast.full
    empty = (full.left_empty - full.never_sold) * np.linspace(2, 0, _OUTCOMES)
    usual = sellable * (1 - empty / forecast.settings.rooms)
    return np.asarray(np.clip(forecast.books.kept.sum(axis=0)[:, None], usual, sellable))


def slept_in(forecast: "Forecast") -> Floats:
    """(nights, outcomes): the final demand, less what the night or its room types cannot hold."""
    # Guests never move down, so demand beyond the better types' rooms fills nothing.
    beyond = forecast.outcomes[1:] - nested(forecast.sellable)[1:, :, None]
    wanted = forecast.outcomes[0] - beyond.max(axis=0, initial=0)
    return np.asarray(np.minimum(wanted, full_house(forecast)))
