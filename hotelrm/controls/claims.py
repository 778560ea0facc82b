"""Who wants each night, and what it is worth to them: their revenue less their other nights."""

from dataclasses import dataclass

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.controls.allocation import never_closed
from hotelrm.controls.overbooking import night_rate
from hotelrm.demand import grid
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.laws.rates import BAND_SHARES
from hotelrm.demand.past.counting import blur, nested, ratio

PRICES = 48  # points on each night's price axis
# Rows under this share of an arrival day's room nights are priced through a sample of them, which
# moves a bid price by about 0.3%.
THIN = 0.006


@dataclass(frozen=True)
class _Rows:
    """One entry for each night of each row."""

    stay: Ints  # the row's place among arrivals, lengths and room types
    night: Ints
    scale: Floats  # points of the night's price axis to a unit of money
    revenue: Floats  # (bands, entries) in those points
    share: Floats  # of the night's pickup


class Claims:
    """The pickup that competes for one room type and the better ones.

    It is the rows, the stays too long for a row, and contracts, which take rooms at any price.
    """

    def __init__(self, forecast: Forecast, worth: Floats, kind: int, top: Floats) -> None:
        self.kind, self.top, self.shape = kind, top, worth.shape[:2]
        self.axis = np.linspace(0, 1, PRICES) * top[:, None]
        contract = never_closed(forecast)[:, None]
        demand = forecast.demand[..., kind:] * ~contract
        rows = grid.room_nights(demand.sum(axis=(2, 3)))
        promised = grid.room_nights((forecast.demand[..., kind:] * contract).sum(axis=(2, 3)))
        long_stays = nested(forecast.long_stays.T)[kind]
        pickup = rows + promised + long_stays
        self.rows = _rows(forecast, worth, demand, top, ratio(rows, pickup))
        long_worth, long_share = _long_worth(forecast, kind), ratio(long_stays, pickup)
        paying = (long_worth[..., None] >= self.axis).mean(axis=0)
        self.others_above = long_share[:, None] * paying + ratio(promised, pickup)[:, None]
        self.others_beyond = long_share * np.maximum(long_worth - top, 0).mean(axis=0)

    def share_above(self, premium: Floats) -> Floats:
        """(nights, PRICES): the share of the pickup whose worth passes each price."""
        rows = self.rows
        # Bin 0 holds the worthless; bin i + 1 the worths from price i up to price i + 1.
        first, shares = rows.night * (PRICES + 1), np.zeros(len(self.top) * (PRICES + 1))
        elsewhere = self._elsewhere(premium) - 1
        for band, revenue in zip(BAND_SHARES, rows.revenue, strict=True):
            cell = (revenue - elsewhere).clip(0, PRICES).astype(np.int32) + first
            shares += band * np.bincount(cell, rows.share, shares.size)
        above = np.cumsum(shares.reshape(-1, PRICES + 1)[:, :0:-1], axis=1)[:, ::-1]
        return np.asarray(above + self.others_above)

    def beyond(self, premium: Floats) -> Floats:
        """(nights,): the mean, over all the pickup, of the worth past the end of the axis."""
        rows = self.rows
        over = np.maximum(rows.revenue - (self._elsewhere(premium) + (PRICES - 1)), 0)
        of_rows = np.bincount(
            rows.night, BAND_SHARES.astype(np.float32) @ over * rows.share, len(self.top)
        )
        return np.asarray(of_rows * self.top / (PRICES - 1) + self.others_beyond)

    def _elsewhere(self, premium: Floats) -> Floats:
        """What each entry pays for its other nights and room types, in points of the axis."""
        hurdle = grid.over_nights(np.cumsum(premium, axis=0).T, *self.shape)
        other = hurdle.take(self.rows.stay) - premium[self.kind].take(self.rows.night)
        return np.asarray(other.astype(np.float32) * self.rows.scale)


def _long_worth(forecast: Forecast, kind: int) -> Floats:
    """(bands, nights): of a stay too long for a row.

    Its other nights cost their mean rate where they fill. Their bid prices would never settle.
    """
    timeline, lasts, rate = forecast.timeline, forecast.stays.long_stay, night_rate(forecast)
    # The longest stays take the most nights, so they count the most.
    nights = float(lasts @ (2 * np.arange(len(lasts)) + 1) / lasts.sum())
    rooms = nested(timeline.rooms[:, timeline.ahead] * 1.0)[: kind + 1, :, None]
    fills = (forecast.outlook.final[: kind + 1] >= rooms - 0.5).any(axis=0).mean(axis=-1)
    cost = np.maximum(rate - forecast.room_cost, 0) * fills
    around = blur(cost, nights / 3) / blur(np.ones(len(cost)), nights / 3)
    margin = forecast.rates.long_bands[:, None] * rate - forecast.room_cost
    return np.asarray(nights * margin - (nights - 1) * around)


def _rows(forecast: Forecast, worth: Floats, demand: Floats, top: Floats, share: Floats) -> _Rows:
    """``demand`` holds only the room types that compete, and is ``share`` of each night's."""
    days, lengths, segments, competing = demand.shape
    types = worth.shape[-1]
    demand, worth = demand.reshape(days, -1), worth[..., types - competing :].ravel()
    weight = demand * np.arange(1, lengths + 1).repeat(segments * competing)
    chance = np.minimum(weight / np.maximum(THIN * weight.sum(axis=1, keepdims=True), 1e-300), 1)
    rows = np.flatnonzero(np.diff(np.floor(chance.cumsum() + 0.5), prepend=0))
    arrival, length, segment, better = np.unravel_index(rows, (days, lengths, segments, competing))
    count = length + 1
    night = np.arange(count.sum()) + (arrival - count.cumsum() + count).repeat(count)
    scale = ((PRICES - 1) / top).astype(np.float32).take(night)
    revenue = (worth.take(rows) * forecast.rates.bands.T.take(segment, axis=1)).astype(np.float32)
    rooms = (demand.take(rows) / chance.take(rows)).repeat(count)
    sampled = np.asarray(np.bincount(night, rooms, len(top)), float)
    return _Rows(
        stay=((arrival * lengths + length + 1) * types - competing + better).repeat(count),
        night=night,
        scale=scale,
        revenue=revenue.repeat(count, axis=1) * scale,
        share=rooms * ratio(share, sampled).take(night),
    )
