"""The level of demand in each scenario."""

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.demand.forecast import Forecast


def draw_levels(forecast: Forecast, count: int, random: np.random.Generator) -> Floats:
    """(scenarios, days): log-normal with a mean of 1, and with weeks as correlated as the fit's."""
    covariance = forecast.arrivals.covariance
    days = forecast.settings.horizon_days
    root = np.linalg.cholesky(covariance + 1e-9 * np.eye(len(covariance)))
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    shock = (random.standard_normal((count, len(root))) @ root.T)[:, np.arange(days) // 7]
    level = np.exp(np.sqrt(np.log1p(forecast.level_error[:days] ** 2)) * shock)
    if forecast.swing is not None:
        level *= forecast.swing[np.arange(count) % len(forecast.swing)]
    return np.asarray(level / level.mean(axis=0))
