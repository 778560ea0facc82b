"""From the LP's duals to bid prices.

The LP gives each row rooms of its own and one rate, so its duals miss two things: rows share the
rooms, and rates differ inside a row. Starting from the duals, each night is therefore priced
against all its demand at once. A request is worth its revenue less the bid prices of its other
nights, and

    bid price = integral over p of P(the books and the requests worth over p fill the night),

which is the mean over outcomes of the price that would just fill it. A few Newton steps settle
all nights against each other.
"""

from dataclasses import dataclass

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.controls.allocation import never_closed
from hotelrm.controls.overbooking import night_rate
from hotelrm.demand import grid
from hotelrm.demand.counting import ratio
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.outlook import nested
from hotelrm.demand.rates import BAND_SHARES
from hotelrm.numerics import rough_normal_cdf, solve_banded

ROUNDS = 5
STEP = 0.8  # the share of each Newton step that is taken
RIDGE = 0.5  # keeps the step small where nights share nearly all their guests
TOP = 4  # a night's price axis ends at this many times its rate, or at the walk cost
PRICES = 48  # points on each night's price axis
SHARES = np.linspace(0, 1, 21)
# One set of prices serves every rule. Hurdles can pick the dearer requests of a row, while limits
# and patterns take it whole, so this share of the spread between rate bands is counted.
SPREAD = 0.5
# Rows under this share of an arrival day's room nights are priced through a sample of them, which
# moves a bid price by about 0.3%.
THIN = 0.006
LUMPS = 2.0  # variance over mean of the split of a night's requests into dearer and cheaper


@dataclass(frozen=True)
class Prices:
    """By room type and night, where each type stands for itself and the better ones."""

    premium: Floats  # the value of a room in this set, over a room in the next wider one
    top: Floats  # (nights,) the end of each night's price axis
    share_above: Floats  # (.., PRICES) the share of the pickup that is worth more than each price

    @property
    def bid(self) -> Floats:
        """(room types, nights): the value of one room of each type."""
        return np.cumsum(self.premium, axis=0)


@dataclass(frozen=True)
class _Claims:
    """One entry for each night of each row that competes for a set of room types."""

    stay: Ints  # the row's place among arrivals, lengths and room types
    night: Ints
    scale: Floats  # points of the night's price axis to a unit of money
    revenue: Floats  # (bands, claims) in those points
    rooms: Floats


def price_nights(forecast: Forecast, worth: Floats, dual: Floats, caution: Floats) -> Prices:
    """Price every night.

    ``worth`` (rows) is the value of a stay, ``dual`` the LP's value of each type's room, and
    ``caution`` (nights,) a factor on the demand still to come.
    """
    top = np.maximum(forecast.walk_cost, TOP * night_rate(forecast))
    filling = _chance_of_filling(forecast, caution)
    can_fill = filling[..., -1] > 1e-4
    contract = never_closed(forecast)[:, None]
    demand = forecast.demand * ~contract
    claims = [_claims(forecast, worth, demand, kind, top) for kind in range(len(dual))]
    axis = np.linspace(0, 1, PRICES) * top[:, None]
    priced, unpriced = _split_pickup(forecast, axis)

    premium = np.maximum(np.diff(dual, axis=0, prepend=0), 0) * can_fill

    def share_above(kind: int) -> Floats:
        above = _share_above(claims[kind], premium, kind, worth.shape)
        return np.asarray(unpriced[kind] + priced[kind] * above)

    shared = _shared_nights(forecast.demand, worth)
    for _ in range(ROUNDS):
        for kind in np.flatnonzero(can_fill.any(axis=1)):
            chance = _look_up(filling[kind], share_above(int(kind)))
            # Books that overflow by themselves cost a walk, and no more.
            chance = chance - (axis > forecast.walk_cost) * filling[kind, :, :1]
            # Rounded down to the axis, so that the rate which fills the night still passes.
            price = chance[:, 1:].sum(axis=1) * top / (PRICES - 1) * can_fill[kind]
            response = (chance[:, 0] - chance[:, -1]) * can_fill[kind]
            step = _newton_step(price - premium[kind], response, shared)
            premium[kind] = np.clip(premium[kind] + STEP * step, 0, top)
    premium *= can_fill
    # A night that will not fill still holds rooms for its dearer demand against one large party.
    return Prices(premium, top, np.stack([share_above(kind) for kind in range(len(premium))]))


def _split_pickup(forecast: Forecast, axis: Floats) -> tuple[Floats, Floats]:
    """The share of each night's pickup that rows compete for, and the rest's share by price.

    Contracts take their rooms at any price. Stays too long for a row pay the night's mean rate.
    """
    contract = never_closed(forecast)[:, None]
    rows, promised = (
        nested(grid.room_nights((forecast.demand * which).sum(axis=2)).T)[..., None]
        for which in (~contract, contract)
    )
    long_stays = nested(forecast.long_stays.T)[..., None]
    pickup = rows + promised + long_stays
    paying = long_stays * (axis <= night_rate(forecast)[:, None])
    return ratio(rows, pickup), ratio(promised + paying, pickup)


def _shared_nights(demand: Floats, worth: Floats) -> Floats:
    """(lengths, nights): the requests near the margin that take a night and the one so many later.

    The dearer a row, the wider its revenues spread, and the fewer lie near any one price.
    """
    near = grid.still_there(
        (demand / np.maximum(worth, 0.1 * worth.mean() + 1e-9)).sum(axis=(2, 3))
    )
    days, lengths = near.shape
    shared = np.zeros((lengths, days + lengths - 1))
    for later in range(lengths):
        shared[later, : days + lengths - 1 - later] = grid.by_night(near[:, later:])
    return shared


def _newton_step(miss: Floats, response: Floats, shared: Floats) -> Floats:
    """Close each night's miss, given that a rise on one night lowers the prices of those around.

    Without this, the nights of a hotel with long stays overshoot together and never settle.
    """
    lengths, nights = shared.shape
    slope = ratio(response, shared[0])
    matrix = np.diag(np.full(nights, 1.0 + RIDGE))
    for apart in range(1, lengths):
        both = shared[apart, :-apart]
        matrix.ravel()[apart :: nights + 1][: both.size] = slope[:-apart] * both
        matrix.ravel()[apart * nights :: nights + 1] = slope[apart:] * both
    return solve_banded(matrix, lengths - 1, miss * (1 + RIDGE * (1 - response)))


def _chance_of_filling(forecast: Forecast, caution: Floats) -> Floats:
    """(room types, nights, SHARES): if only that share of the pickup is accepted."""
    rooms = nested(forecast.timeline.rooms[:, forecast.timeline.ahead] * 1.0)
    kept, pickup = forecast.outlook.kept, forecast.outlook.pickup * caution[:, None]
    chance = np.zeros((*rooms.shape, len(SHARES)))
    near = (kept + pickup).max(axis=-1) > rooms - 3
    free = (rooms[near][:, None] - 0.5 - kept[near]).astype(np.float32)
    pickup, mean = (
        pickup[near].astype(np.float32),
        np.full(free.shape[1], 1 / free.shape[1], np.float32),
    )
    for at, share in enumerate(SHARES.tolist()):
        noise = np.sqrt(pickup * (share * (LUMPS * (1 - share) + 0.02)) + 0.02)
        chance[near, at] = rough_normal_cdf((pickup * share - free) / noise) @ mean
    return chance


def _claims(forecast: Forecast, worth: Floats, demand: Floats, kind: int, top: Floats) -> _Claims:
    """Those of the rows that ask for this room type or a better one."""
    days, lengths, segments, types = demand.shape
    demand, worth = demand[..., kind:].reshape(days, -1), worth[..., kind:].ravel()
    weight = demand * np.arange(1, lengths + 1).repeat(demand.shape[1] // lengths)
    chance = np.minimum(weight / np.maximum(THIN * weight.sum(axis=1, keepdims=True), 1e-300), 1)
    rows = np.flatnonzero(np.diff(np.floor(chance.cumsum() + 0.5), prepend=0))
    arrival, length, segment, better = np.unravel_index(
        rows, (days, lengths, segments, types - kind)
    )
    count = length + 1
    night = np.arange(count.sum()) + (arrival - count.cumsum() + count).repeat(count)
    scale = ((PRICES - 1) / top).astype(np.float32).take(night)
    bands = 1 + SPREAD * (forecast.rates.bands.T - 1)
    revenue = (worth.take(rows) * bands.take(segment, axis=1)).astype(np.float32)
    return _Claims(
        stay=((arrival * lengths + length) * types + kind + better).repeat(count),
        night=night,
        scale=scale,
        revenue=revenue.repeat(count, axis=1) * scale,
        rooms=(demand.take(rows) / chance.take(rows)).repeat(count),
    )


def _share_above(claims: _Claims, premium: Floats, kind: int, shape: tuple[int, ...]) -> Floats:
    """(nights, PRICES): the share of the set's demand whose net worth passes each price."""
    hurdle = grid.over_nights(np.cumsum(premium, axis=0).T, shape[0], shape[1])
    elsewhere = (hurdle.take(claims.stay) - premium[kind].take(claims.night)).astype(np.float32)
    # Bin 0 holds the worthless; bin i + 1 the worths from price i up to price i + 1.
    elsewhere = elsewhere * claims.scale - 1
    first, rooms = claims.night * (PRICES + 1), np.zeros(premium.shape[1] * (PRICES + 1))
    for share, revenue in zip(BAND_SHARES, claims.revenue, strict=True):
        cell = (revenue - elsewhere).clip(0, PRICES).astype(np.int32) + first
        rooms += share * np.bincount(cell, claims.rooms, rooms.size)
    above = np.cumsum(rooms.reshape(-1, PRICES + 1)[:, ::-1], axis=1)[:, ::-1]
    return ratio(above[:, 1:], above[:, :1])


def _look_up(table: Floats, share: Floats) -> Floats:
    """Interpolate each night's row of ``table``, which is given at SHARES."""
    position = np.clip(share, 0, 1) * (len(SHARES) - 1)
    below = np.minimum(position.astype(np.int64), len(SHARES) - 2)
    low, high = (np.take_along_axis(table, below + step, axis=1) for step in (0, 1))
    return np.asarray(low + (high - low) * (position - below))
