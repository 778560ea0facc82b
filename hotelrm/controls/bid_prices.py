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
from scipy.linalg import solve_banded
from scipy.special import ndtr

from hotelrm.arrays import Floats, Ints
from hotelrm.controls.allocation import never_closed
from hotelrm.controls.overbooking import night_rate
from hotelrm.demand import grid
from hotelrm.demand.counting import ratio, tally
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.outlook import nested
from hotelrm.demand.rates import BAND_SHARES

ROUNDS = 5
STEP = 0.8  # the share of each Newton step that is taken
RIDGE = 0.5  # keeps the step small where nights share nearly all their guests
TOP = 4  # a night's price axis ends at this many times its rate, or at the walk cost
PRICES = 48  # points on each night's price axis
SHARES = np.linspace(0, 1, 21)
# One set of prices serves every rule. Hurdles can pick the dearer requests of a row, while limits
# and patterns take it whole, so this share of the spread between rate bands is counted.
SPREAD = 0.5
NEGLIGIBLE = 0.01  # the share of the demand, in the thinnest rows, that is not priced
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
    """One entry for each night of each row worth pricing."""

    row: Ints
    night: Ints
    room_type: Ints
    revenue: Floats  # (claims, bands)
    rooms: Floats  # (claims, bands)


def price_nights(forecast: Forecast, worth: Floats, dual: Floats, caution: Floats) -> Prices:
    """Price every night.

    ``worth`` (rows) is the value of a stay, ``dual`` the LP's value of each type's room, and
    ``caution`` (nights,) a factor on the demand still to come.
    """
    top = np.maximum(forecast.walk_cost, TOP * night_rate(forecast))
    filling = _chance_of_filling(forecast, caution)
    can_fill = filling[..., -1] > 1e-4
    contract = never_closed(forecast)[:, None]
    claims = _claims(forecast, worth, forecast.demand * ~contract)
    axis = np.linspace(0, 1, PRICES) * top[:, None]
    priced, unpriced = _split_pickup(forecast, axis)

    premium = np.maximum(np.diff(dual, axis=0, prepend=0), 0) * can_fill

    def share_above(kind: int) -> Floats:
        above = _share_above(claims, premium, kind, top, worth.shape)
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
    bands = np.zeros((2 * lengths - 1, nights))
    bands[lengths - 1] = 1.0 + RIDGE
    for apart in range(1, lengths):
        both = shared[apart, :-apart]
        bands[lengths - 1 - apart, apart:] = slope[:-apart] * both
        bands[lengths - 1 + apart, :-apart] = slope[apart:] * both
    return np.asarray(
        solve_banded((lengths - 1, lengths - 1), bands, miss * (1 + RIDGE * (1 - response)))
    )


def _chance_of_filling(forecast: Forecast, caution: Floats) -> Floats:
    """(room types, nights, SHARES): if only that share of the pickup is accepted."""
    rooms = nested(forecast.timeline.rooms[:, forecast.timeline.ahead] * 1.0)
    kept, pickup = forecast.outlook.kept, forecast.outlook.pickup * caution[:, None]
    chance = np.zeros((*rooms.shape, len(SHARES)))
    near = (kept + pickup).max(axis=-1) > rooms - 3
    free = (rooms[near][:, None] - 0.5 - kept[near])[:, None, :]
    wanted = pickup[near][:, None, :] * SHARES[:, None]
    noise = np.sqrt(LUMPS * wanted * (1 - SHARES[:, None]) + 0.02 * (1 + wanted))
    chance[near] = ndtr((wanted - free) / noise).mean(axis=-1)
    return chance


def _claims(forecast: Forecast, worth: Floats, demand: Floats) -> _Claims:
    lengths, rooms = demand.shape[1], demand.ravel()
    # Thin is judged within each arrival day and room type, so that no night loses its demand.
    weight = demand * np.arange(1, lengths + 1)[:, None, None]
    share = ratio(weight, weight.sum(axis=(1, 2), keepdims=True)).ravel()
    rows = np.flatnonzero((rooms > 0) & (share > 3 * NEGLIGIBLE / (lengths * demand.shape[2])))
    arrival, length, segment, room_type = np.unravel_index(rows, demand.shape)
    which, offset = np.nonzero(np.arange(lengths) <= length[:, None])
    bands = 1 + SPREAD * (forecast.rates.bands - 1)
    return _Claims(
        row=((arrival * lengths + length) * demand.shape[3] + room_type)[which],
        night=arrival[which] + offset,
        room_type=room_type[which],
        revenue=(worth.ravel()[rows, None] * bands[segment])[which].astype(np.float32),
        rooms=(rooms[rows, None] * BAND_SHARES)[which],
    )


def _share_above(
    claims: _Claims, premium: Floats, kind: int, top: Floats, shape: tuple[int, ...]
) -> Floats:
    """(nights, PRICES): the share of the set's demand whose net worth passes each price."""
    chosen = slice(None) if kind == 0 else np.flatnonzero(claims.room_type >= kind)
    night = claims.night[chosen]
    hurdle = grid.over_nights(np.cumsum(premium, axis=0).T, shape[0], shape[1]).ravel()
    elsewhere = (hurdle[claims.row[chosen]] - premium[kind, night]).astype(np.float32)
    position = claims.revenue[chosen] - elsewhere[:, None]
    position *= ((PRICES - 1) / top).astype(np.float32)[night, None]
    # Bin 0 holds the worthless; bin i + 1 the worths from price i up to price i + 1.
    np.clip(position + 1, 0, PRICES, out=position)
    cell = position.astype(np.int64)
    cell += night[:, None] * (PRICES + 1)
    rooms = tally((len(top) * (PRICES + 1),), (cell.ravel(),), claims.rooms[chosen].ravel())
    above = np.cumsum(rooms.reshape(len(top), -1)[:, ::-1], axis=1)[:, ::-1]
    return ratio(above[:, 1:], above[:, :1])


def _look_up(table: Floats, share: Floats) -> Floats:
    """Interpolate each night's row of ``table``, which is given at SHARES."""
    position = np.clip(share, 0, 1) * (len(SHARES) - 1)
    below = np.minimum(position.astype(np.int64), len(SHARES) - 2)
    low, high = (np.take_along_axis(table, below + step, axis=1) for step in (0, 1))
    return np.asarray(low + (high - low) * (position - below))
