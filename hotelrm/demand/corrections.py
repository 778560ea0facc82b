"""What moves the fitted laws' demand: plain pickup, a missing season, and the hotel's own word."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.ndimage import uniform_filter1d

from hotelrm.arrays import Floats
from hotelrm.demand import grid
from hotelrm.demand.occupancy import fill_chance, full_house, slept_in
from hotelrm.demand.past import leads
from hotelrm.demand.past.counting import nested, ratio
from hotelrm.demand.past.timeline import Timeline
from hotelrm.demand.pickup import Baseline
from hotelrm.method import METHOD

if TYPE_CHECKING:
    from hotelrm.demand.forecast import Forecast


def with_plain_pickup(forecast: "Forecast", recent: Baseline, yearly: Baseline) -> "Forecast":
    """Move each night towards the plain pickups, each by the inverse of its past error.

    They count only what fitted. So they are set against the demand that fits, they count less the
    likelier the night is to fill, and demand beyond the rooms stays as the laws have it.
    """
    kept, before = forecast.books.kept.sum(axis=0), forecast.pickup[0]
    own_error = forecast.pickup_variance[0] + forecast.books.variance.sum(axis=0)
    errors = np.array(
        [1 + x.tested * (x.error - own_error) / (own_error + 0.1) for x in (recent, yearly)]
    )
    pickups, untried = np.array([recent.pickup, yearly.pickup]), 1 - yearly.tested
    weight = _weights(forecast.timeline, untried) * ~np.isnan(pickups) / np.sqrt(errors)
    weight *= (1 - fill_chance(forecast)[0]) / (1 + weight.sum(axis=0))

    fitting = np.minimum(kept + np.nan_to_num(pickups), full_house(forecast).mean(axis=1))
    shift = (weight * (fitting - slept_in(forecast).mean(axis=1))).sum(axis=0)
    moved = forecast.with_pickup(np.clip(before + shift, before / 4, before * 4))

    wider = 1 + (weight * (errors - 1)).sum(axis=0)
    wider *= (1 + untried * (METHOD.forecast.untried_range - 1)) ** 2
    own = forecast.level_error**2
    variance = np.clip(own + (wider - 1) * ratio(own_error, before**2), own / 4, own.clip(1))
    return replace(moved, level_error=np.sqrt(variance))


def _weights(timeline: Timeline, untried: Floats) -> Floats:
    """(recent and yearly, nights): each one's weight if it errs as much as the laws."""
    first_year = np.clip((425 - timeline.past) / 90, 0, 1)  # while the laws lack the season
    lean = np.outer([first_year, 1] * (np.array(METHOD.forecast.untried_weights) - 1), untried)
    usable = (timeline.usual & (timeline.day < timeline.horizon))[timeline.ahead]
    return np.asarray(METHOD.forecast.pickup_weight * (1 + lean) * usable)


def with_unseen_seasons(forecast: "Forecast") -> "Forecast":
    """Where the history lacks the time of year, take the stated months, or else stay modest."""
    timeline = forecast.timeline
    lead, past = timeline.day[timeline.ahead], timeline.past
    # The recent weeks speak for about half as long as the history has lasted. The same time
    # last year is believed in full once there is a whole year to set it in.
    seen = np.exp(-((2 * lead / max(past, 1)) ** 2)) * past / (past + 14)
    seen = np.maximum(seen, np.clip((past + lead % 364 - 364) / 14, 0, min(past / 364, 1)))
    if seen.min() == 1:
        return forecast
    by_month = np.full((12, 2), np.nan)
    for stated in forecast.settings.expected_months:
        by_month[stated.month - 1] = np.array([stated.occupancy, stated.rate], dtype=float)
    occupancy, rate = by_month[timeline.dates[timeline.ahead].astype("M8[M]").astype(int) % 12].T
    pickup = seen * forecast.pickup[0] + (1 - seen) * _unseen_pickup(forecast, occupancy)
    return _at_rate(forecast.with_pickup(pickup), rate, 1 - seen)


def _unseen_pickup(forecast: "Forecast", occupancy: Floats) -> Floats:
    """(nights,): what the stated occupancy implies, or a modest pickup where that is NaN."""
    rooms, kept = forecast.sellable.sum(axis=0), forecast.books.kept.sum(axis=0)
    own = forecast.pickup[0]
    modest = np.maximum(
        METHOD.forecast.unseen_occupancy * rooms, METHOD.forecast.unseen_times_books * kept
    )
    # The stated rooms' usual pickup, and the same share of what their usual books lack.
    to_come = leads.USUAL_CURVE @ leads.share_up_to(np.arange(len(own)))
    stated = to_come * np.maximum(occupancy * rooms * (2 - to_come) - kept, 0)
    weekdays = ratio(own, uniform_filter1d(own, 7), 1.0)
    pickup = np.where(np.isnan(occupancy), np.minimum(own, modest - kept), stated * weekdays)
    return np.asarray(pickup)


def _at_rate(forecast: "Forecast", rate: Floats, weight: Floats) -> "Forecast":
    """Move each week's mean rate towards ``rate``, unless that is NaN."""
    paid, sold = (
        uniform_filter1d(grid.room_nights((forecast.demand * x).sum(axis=(2, 3))), 7)
        for x in (forecast.rate, 1)
    )
    nightly = np.nan_to_num(ratio(rate * sold, paid, 1.0), nan=1) ** weight
    factor = grid.mean_over_nights(nightly, *forecast.demand.shape[:2])[..., None, None]
    return replace(forecast, rate=forecast.rate * factor, usual_rate=forecast.usual_rate * factor)


def with_levers(forecast: "Forecast") -> "Forecast":
    """Apply events and price scenarios, and drop the stays that take a shut night."""
    settings, timeline = forecast.settings, forecast.timeline
    shape = (timeline.horizon, settings.max_nights)
    is_open = (nested(timeline.rooms[:, timeline.ahead] * 1.0).T > 0) * 1.0
    if is_open.all() and not (settings.events or settings.price_scenarios):
        return forecast
    price, response = settings.mean_price_effects
    factor = response * grid.over_nights(is_open, *shape, np.minimum)[:, :, None]
    for event in settings.events:  # it multiplies every stay that takes one of its nights
        factor[grid.over_nights(timeline.within(event)[timeline.ahead] * 1, *shape) > 0] *= (
            event.demand
        )
    moved = forecast.times(factor)
    square = sum(s.probability * s.demand**2 for s in settings.price_scenarios)
    spread = max(square / response**2, 1) if square else 1.0
    return replace(
        moved,
        long_stays=moved.long_stays * is_open,
        level_error=np.sqrt((1 + forecast.level_error**2) * spread - 1),
        rate=forecast.rate * price,
        usual_rate=forecast.usual_rate * price,
    )


def with_overrides(forecast: "Forecast") -> "Forecast":
    """Set the pickup that brings these nights to the final rooms that the hotel expects."""
    timeline, history = forecast.timeline, forecast.history
    for override in forecast.settings.overrides:
        nights = timeline.within(override)[timeline.ahead]
        if override.expected_rooms is None or not nights.any():
            continue
        part = np.outer(
            [override.segment in (None, name) for name in history.segments],
            [override.room_type in (None, name) for name in history.room_types],
        )
        pickup = override.expected_rooms - forecast.books.kept_by_segment[part].sum(axis=0)
        forecast = forecast.with_pickup(np.where(nights, pickup.clip(0), np.nan), part, rounds=30)
        if (over := nights & (pickup < -0.5)).any():
            warning = (
                f"An override expects {override.expected_rooms:g} rooms on "
                f"{timeline.dates[timeline.ahead][over][0]}, but more are booked and likely to "
                "stay. The plan keeps those, and expects no more."
            )
            forecast = replace(forecast, warnings=(*forecast.warnings, warning))
    return forecast
