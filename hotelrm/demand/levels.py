"""The level of demand in each scenario."""

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.demand.forecast import Forecast

CORRELATION_DAYS = 21  # over which the passing part of a shock to demand falls by a factor of e
LASTING_SHARE = 0.4  # of the variance of the level of demand, common to a scenario's days


def draw_levels(forecast: Forecast, count: int, random: np.random.Generator) -> Floats:
    """(scenarios, days): log-normal, correlated across nearby days, with a mean of 1."""
    error = forecast.level_error[: forecast.settings.horizon_days]
    shock = random.standard_normal((len(error), count))
    kept = np.exp(-1 / CORRELATION_DAYS)
    for day in range(1, len(error)):
        shock[day] = kept * shock[day - 1] + np.sqrt(1 - kept**2) * shock[day]
    lasting = random.standard_normal(count)
    shock = np.sqrt(1 - LASTING_SHARE) * shock + np.sqrt(LASTING_SHARE) * lasting
    level = np.exp(np.sqrt(np.log1p(error**2))[:, None] * shock).T
    return np.asarray(level / level.mean(axis=0))
