"""Booking limits by class of rate: the table ``class_limits``."""

import numpy as np
import polars as pl

from hotelrm.arrays import Floats, Ints
from hotelrm.controls.limits import Controls
from hotelrm.controls.tables import planned_dates
from hotelrm.demand import grid
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.past.counting import ratio
from hotelrm.demand.tables import labels

# Round figures about an eighth apart. They repeat in every power of ten.
_LADDER = np.array(
    [10, 11, 12.5, 14, 16, 18, 20, 22.5, 25, 28, 32, 36, 40, 45, 50, 56, 63, 70, 80, 90]
)
_STRIDE = 4  # the lowest and highest class begin on every fourth figure, so they seldom move
_COVERED = (0.05, 0.995)  # the quantiles of the rates paid that lie between those two


def class_starts(forecast: Forecast) -> Floats:
    """Where each class begins: at 0, and at the hotel's ``rate_classes`` or at round figures."""
    if forecast.settings.rate_classes:
        return np.array([0.0, *forecast.settings.rate_classes])
    paid = forecast.history.rate[forecast.history.rate > 0]
    low, high = np.quantile(paid, _COVERED).clip(forecast.rates.mean / 4, 5 * forecast.rates.mean)
    ladder = np.outer(10.0 ** np.arange(-4, 12), _LADDER).ravel().round(6)
    first, last = np.searchsorted(ladder[::_STRIDE], [low, high], side="right")
    return np.append(0.0, ladder[max(first - 1, 0) * _STRIDE : last * _STRIDE + 1])


def class_limits(controls: Controls) -> pl.DataFrame:
    """One row for every arrival, length, room type and class, in that order."""
    forecast, starts = controls.forecast, class_starts(controls.forecast)
    stays, rate = _by_class(controls, starts)
    is_open = (_surplus(controls, rate) > -1e-6) & ~controls.restricted.all(axis=2, keepdims=True)
    # Rooms are held only for stays that beat the dearest of the class, and so none for itself.
    dearest = np.broadcast_to(np.append(starts[1:], np.inf)[:, None], rate.shape)
    limit = np.minimum(controls.nesting.limit(_surplus(controls, dearest)), controls.room) * is_open
    allocation = controls.in_whole_rooms(stays)
    limit, allocation = (x.swapaxes(2, 3) for x in (limit, allocation))
    arrival, length, room_type, number = np.indices(limit.shape).reshape(4, -1)
    return pl.DataFrame(
        {
            "arrival": planned_dates(forecast).gather(arrival),
            "nights": length + 1,
            "room_type": labels(forecast.history.room_types, room_type),
            "rate_from": starts[number],
            "rate_to": pl.Series([*starts[1:], None], dtype=pl.Float64).gather(number),
            "allocation": allocation.ravel(),
            "booking_limit": limit.ravel().astype(np.int64),
        }
    )


def _by_class(controls: Controls, starts: Floats) -> tuple[Floats, Floats]:
    """(arrival days, lengths, classes, room types): the LP's x, and the rate that stands for it.

    That is the middle of the class, or the mean rate of its requests where that is higher.
    """
    lp, bands = controls.lp, controls.lp.bands
    days, lengths, _, types = controls.forecast.demand.shape
    stay = np.arange(days * lengths).reshape(days, lengths, 1, 1)
    number = np.searchsorted(starts, bands.rate + 0.005, side="right") - 1
    slot: Ints = ((stay * starts.size + number) * types + np.arange(types)).ravel()

    def added_up(by_band: Floats) -> Floats:
        total = np.bincount(slot, by_band.ravel(), stay.size * starts.size * types)
        return total.astype(float).reshape(days, lengths, -1, types)

    stays = added_up(lp.by_band(controls.solution.allocation * 1.0))
    asked, paid = added_up(bands.demand), added_up(bands.demand * bands.rate)
    middle = (starts + np.append(starts[1:], starts[-1])) / 2
    return stays, np.maximum(ratio(paid, asked).round(2), middle[:, None])


def _surplus(controls: Controls, rate: Floats) -> Floats:
    """A class holds all segments, so it has their mean commission, extra margin and weight."""
    forecast, terms = controls.forecast, controls.lp.terms
    mix = forecast.demand + 1e-9
    mix = mix / mix.sum(axis=2, keepdims=True)
    kept, extra = (
        (mix * terms.favour * x).sum(axis=2, keepdims=True) for x in (terms.share_kept, terms.extra)
    )
    cost = grid.over_nights(controls.bid_price.T, *rate.shape[:2])[:, :, None]
    return np.asarray((rate * kept + extra) * terms.nights - cost)
