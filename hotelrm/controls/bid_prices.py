"""From the LP's duals to bid prices.

The LP gives each row rooms of its own and one rate, so its duals miss two things: rows share the
rooms, and rates differ inside a row. Starting from the duals, each night is therefore priced
against all its demand at once. A request is worth its revenue less the bid prices of its other
nights, and

    bid price = integral over p of P(the books and the requests worth over p fill the night),

which is the mean over outcomes of the price that would just fill it. A few Newton steps settle
all nights against each other.

No plan can steer the last days' sales, and a night that fills by accident refuses its dearest
requests too. So a night counts as filled once it is within a reserve of its rooms, which is a
newsvendor's: large where late sales are lumpy and the requests let in are worth far more than p.
"""

from dataclasses import dataclass

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.controls.claims import PRICES, Claims
from hotelrm.controls.overbooking import night_rate
from hotelrm.demand import grid
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.laws.arrivals import dispersion
from hotelrm.demand.past import leads
from hotelrm.demand.past.counting import nested, ratio, spread
from hotelrm.numerics import rough_normal_cdf, solve_banded

ROUNDS = 5
RESERVE_ROUNDS = (0, 2)  # those in which the reserve follows the prices
STEP = 0.8  # the share of each Newton step that is taken
RIDGE = 0.5  # keeps the step small where nights share nearly all their guests
TOP = 4  # a night's price axis ends at this many times its rate, or at the walk cost
SHARES = np.linspace(0, 1, 21)
LUMPS = 2.0  # variance over mean of the split of a night's requests into dearer and cheaper
LATE_DAYS = 4  # whose sales come too late to be steered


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


def price_nights(forecast: Forecast, worth: Floats, dual: Floats, caution: Floats) -> Prices:
    """Price every night.

    ``worth`` (rows) is the value of a stay, ``dual`` the LP's value of each type's room, and
    ``caution`` (nights,) a factor on the demand still to come.
    """
    top = np.maximum(forecast.walk_cost, TOP * night_rate(forecast))
    claims = [Claims(forecast, worth, kind, top) for kind in range(len(dual))]
    rooms = nested(forecast.timeline.rooms[:, forecast.timeline.ahead] * 1.0)
    free = rooms[..., None] - 0.5 - forecast.outlook.kept
    pickup = forecast.outlook.pickup * caution[:, None]
    late = pickup.mean(axis=-1) * _late_variance(forecast)
    shared = _shared_nights(forecast.demand, worth)

    premium = np.maximum(np.diff(dual, axis=0, prepend=0), 0)
    filling = np.ones((*dual.shape, len(SHARES)))
    for done in range(ROUNDS):
        for kind in np.flatnonzero(filling.any(axis=(1, 2))):
            above = claims[kind].share_above(premium)
            if done in RESERVE_ROUNDS:
                reserve = _reserve(above, claims[kind].beyond(premium), top, late[kind])
                filling[kind] = _chance_of_filling(free[kind], pickup[kind], reserve)
            can_fill = filling[kind].max(axis=-1) > 1e-4
            chance = _look_up(filling[kind], above)
            # Books that overflow by themselves cost a walk, and no more.
            chance = chance - (claims[kind].axis > forecast.walk_cost) * filling[kind, :, :1]
            # Rounded down to the axis, so that the rate which fills the night still passes.
            price = chance[:, 1:].sum(axis=1) * top / (PRICES - 1)
            response = np.maximum(chance[:, 0] - chance[:, -1], 0)
            step = _newton_step((price - premium[kind]) * can_fill, response, shared)
            premium[kind] = np.clip(premium[kind] + STEP * step, 0, top) * can_fill
    # A night that will not fill still holds rooms for its dearer demand against one large party.
    return Prices(premium, top, np.stack([each.share_above(premium) for each in claims]))


def _late_variance(forecast: Forecast) -> Floats:
    """(nights,): the variance of the last days' sales, for each room still to be asked for."""
    history, timeline = forecast.history, forecast.timeline
    start = history.arrival + timeline.past
    stop = np.clip(history.booked + timeline.past + LATE_DAYS, start, start + history.nights)
    sold = spread(timeline.day.shape, (), start, stop, history.rooms * forecast.cancellations.now)
    past = (timeline.day < 0) * 1.0
    [lumps] = dispersion((sold * past)[None], past[None], timeline)
    lead = np.append(LATE_DAYS - 1, timeline.day[timeline.ahead])
    to_come = forecast.arrivals.curve.sum(axis=0) @ leads.share_up_to(lead)
    return np.asarray(lumps * np.minimum(ratio(to_come[0], to_come[1:]), 1))


def _reserve(above: Floats, beyond: Floats, top: Floats, variance: Floats) -> Floats:
    """(nights, SHARES): the rooms to keep in hand at the price which lets in that share.

    The odds against filling should be the mean surplus of the requests let in, over the price.
    """
    step = top[:, None] / (PRICES - 1)
    surplus = (above[:, ::-1].cumsum(axis=1)[:, ::-1] - above / 2) * step + beyond[:, None]
    odds = ratio(surplus, above) / (np.arange(PRICES).clip(1) * step)
    # Many prices let in about the same share: the middle one speaks for them.
    edges = np.append(SHARES, 1 + SHARES[1]) - SHARES[1] / 2
    passing = (above[:, None] > edges[:, None]).sum(axis=-1)
    point = ((passing[:, 1:] + passing[:, :-1]) // 2).clip(max=PRICES - 1)
    # The logistic law stands for the normal one.
    deviations = np.log(np.take_along_axis(odds, point, axis=1).clip(0.1, 50)) / 1.7
    return np.asarray(deviations * np.sqrt(SHARES * variance[:, None]))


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


def _chance_of_filling(free: Floats, pickup: Floats, reserve: Floats) -> Floats:
    """(nights, SHARES): if only that share of the pickup is accepted. The others are by outcome."""
    chance = np.zeros(reserve.shape)
    near = (pickup - free).max(axis=-1) + reserve.max(axis=-1) > -2.5
    free, pickup, reserve = (x[near].astype(np.float32) for x in (free, pickup, reserve))
    mean = np.full(free.shape[1], 1 / free.shape[1], np.float32)
    for at, share in enumerate(SHARES.tolist()):
        noise = np.sqrt(pickup * (share * (LUMPS * (1 - share) + 0.02)) + 0.02)
        excess = pickup * share + reserve[:, at, None] - free
        chance[near, at] = rough_normal_cdf(excess / noise) @ mean
    return chance


def _look_up(table: Floats, share: Floats) -> Floats:
    """Interpolate each night's row of ``table``, which is given at SHARES."""
    position = np.clip(share, 0, 1) * (len(SHARES) - 1)
    below = np.minimum(position.astype(np.int64), len(SHARES) - 2)
    low, high = (np.take_along_axis(table, below + step, axis=1) for step in (0, 1))
    return np.asarray(low + (high - low) * (position - below))
