"""The manager's overrides, laid out over nights and rows. A later one has the last word."""

import numpy as np

from hotelrm.arrays import Bools, Floats
from hotelrm.demand import grid
from hotelrm.demand.forecast import Forecast
from hotelrm.settings.levers import Override


def stated(forecast: Forecast, name: str, segment: str | None = None) -> Floats:
    """(1 + room types, nights): the ``bid_price`` or ``sell_limit`` stated, or NaN.

    The first row is for the whole house. Only overrides for this ``segment``, or for none, count.
    """
    labels = (None, *forecast.history.room_types)
    values = np.full((len(labels), forecast.pickup.shape[1]), np.nan)
    for rule in forecast.settings.overrides:
        if getattr(rule, name) is not None and rule.segment == segment:
            values[labels.index(rule.room_type), _nights(forecast, rule)] = getattr(rule, name)
    return values


def restricted(forecast: Forecast) -> Bools:
    """Rows: the stays that a restriction refuses."""
    days, lengths = forecast.demand.shape[:2]
    length = np.arange(1, lengths + 1)
    refused = np.zeros(forecast.demand.shape, bool)
    for rule in forecast.settings.overrides:
        nights = _nights(forecast, rule)
        wrong = (length < (rule.min_nights or 1)) | (length > (rule.max_nights or lengths))
        stays = nights[:days, None] & (wrong | rule.closed_to_arrival)
        stays |= (grid.over_nights(nights * 1.0, days, lengths) > 0) & rule.closed
        segments = [[rule.segment in (None, name)] for name in forecast.history.segments]
        types = [rule.room_type in (None, name) for name in forecast.history.room_types]
        refused |= stays[..., None, None] & segments & types
    return refused


def notes(forecast: Forecast) -> list[str | None]:
    """For each planned night, the notes of its overrides."""
    found: list[list[str]] = [[] for _ in range(forecast.timeline.horizon)]
    for rule in forecast.settings.overrides:
        for night in np.flatnonzero(_nights(forecast, rule)[: len(found)]):
            found[night].append(rule.words)
    return ["; ".join(words) or None for words in found]


def _nights(forecast: Forecast, rule: Override) -> Bools:
    return forecast.timeline.within(rule)[forecast.timeline.ahead]
