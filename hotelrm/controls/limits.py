"""The controls for each row: hurdle, pattern and nested limit."""

from dataclasses import dataclass, replace

import numpy as np

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.controls.allocation import (
    contract_allocation,
    never_closed,
    row_weights,
    stay_margin,
    stay_revenue,
)
from hotelrm.controls.bid_prices import Prices, price_nights
from hotelrm.controls.claims import PRICES
from hotelrm.controls.overbooking import firmness, rooms_left
from hotelrm.demand import grid
from hotelrm.demand.draws.scenarios import Scenarios
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.laws.rates import PARTY_SIZES
from hotelrm.demand.past.counting import nested, ratio
from hotelrm.optimize.problem import Solution

# Hurdles let in the dearer requests, so the books overstate what guests offer, and the price that
# would just fill a night overstates a room's worth. Lower fills more rooms, and sells them cheaper.
SHADE = 0.92


@dataclass(frozen=True)
class Controls:
    """Arrays are by row, or by room type and night."""

    prices: Prices
    bid_price: Floats  # (room types, nights) in cents, as published
    rooms_left: Ints  # (room types, nights) under the type's sell limit and the house's
    capped: Bools  # (nights,) where max_overbooking sets the house's sell limit
    allocation: Ints
    booking_limit: Ints
    hurdle: Floats
    usual_rate: Floats  # in cents, as published
    has_room: Bools
    is_open: Bools


def set_controls(forecast: Forecast, scenarios: Scenarios, solution: Solution) -> Controls:
    """Turn the LP's solution into what a hotel can apply."""
    shape = forecast.demand.shape
    days, lengths = shape[:2]
    # With w = k R, one more sure request adds (1 + k) R to the objective: twice its worth.
    favour = (1 + row_weights(forecast)) / 2
    worth = np.maximum(stay_margin(forecast) * favour - solution.risk_charge.reshape(shape), 0)
    prices = price_nights(forecast, worth, solution.dual, _caution(forecast, scenarios, solution))
    relief = _shade(forecast) if forecast.relief is None else forecast.relief
    prices = replace(prices, premium=prices.premium * relief)
    bid_price = (prices.bid + forecast.room_cost).round(2)
    contract = never_closed(forecast)[:, None]
    cost = grid.over_nights(bid_price.T, days, lengths)[:, :, None].round(2) * ~contract
    hurdle = (cost / favour).round(2)  # a favoured stay has less to clear

    left, capped = rooms_left(forecast)
    left = np.minimum.accumulate(left)
    room = np.maximum(grid.over_nights(left.T, days, lengths, np.minimum), 0)[:, :, None]
    usual_rate = forecast.usual_rate.round(2)
    surplus = (stay_revenue(usual_rate) * favour).round(2) - cost
    is_open = (surplus >= 0) & (room > 0)
    allocation = np.where(
        contract,
        np.minimum(contract_allocation(forecast), room),
        solution.allocation.reshape(shape),
    )
    limit = np.maximum(_unprotected(forecast, prices, surplus), np.maximum(allocation, 1))
    limit = np.minimum(limit, _for_parties(forecast, prices, surplus + cost, cost))
    return Controls(
        prices=prices,
        bid_price=bid_price,
        rooms_left=left,
        capped=capped[0],
        allocation=allocation,
        booking_limit=np.where(contract, room, np.minimum(limit, room) * is_open).astype(np.int64),
        hurdle=hurdle,
        usual_rate=usual_rate,
        has_room=np.broadcast_to(room > 0, shape),
        is_open=is_open,
    )


def _shade(forecast: Forecast) -> float:
    """SHADE, as far as refusals leave no row. Denied rows show the cheaper requests too."""
    history = forecast.history
    asked = history.rooms * forecast.cancellations.now * (history.arrival < 0)
    denied = float(asked @ history.denied)
    # A few stray rows are no log of refusals, even where nothing is known to be hidden.
    unseen = max(float(forecast.arrivals.hidden.sum()), 0.01 * float(asked.sum()), 1.0)
    return SHADE + (1 - SHADE) * denied / (denied + unseen)


def _for_parties(forecast: Forecast, prices: Prices, worth: Floats, cost: Floats) -> Floats:
    """Rows: the most rooms worth selling to one party, which may pay less than a single guest."""
    by_party = forecast.rates.by_party[:, 1:, None]
    clears = worth[..., None, :] * by_party >= cost[..., None, :]
    large = _unprotected(forecast, prices, worth * by_party[:, 1:].mean(axis=1) - cost)
    large = np.where(clears[..., 1, :], np.maximum(large, PARTY_SIZES[1]), PARTY_SIZES[1])
    return np.asarray(np.where(clears[..., 0, :], large, PARTY_SIZES[0]))


def _caution(forecast: Forecast, scenarios: Scenarios, solution: Solution) -> Floats:
    """(nights,): demand as the risk measure weighs the scenarios, over the expected demand."""
    if np.array_equal(solution.risk_probability, scenarios.probability):
        return np.ones(solution.dual.shape[1])
    weighed, expected = (
        grid.room_nights((p @ scenarios.demand).reshape(*forecast.demand.shape[:2], -1).sum(axis=2))
        for p in (solution.risk_probability, scenarios.probability)
    )
    return ratio(weighed, expected, 1.0)


def _unprotected(forecast: Forecast, prices: Prices, surplus: Floats) -> Floats:
    """Rows: the bookings that fit once rooms are held for all demand that is worth more.

    That is the nesting: a row may use every room that rows worth less would get.
    """
    days, lengths, _, types = surplus.shape
    rooms = nested(forecast.timeline.rooms[:, forecast.timeline.ahead] - forecast.books.kept)
    held = prices.share_above * forecast.outlook.pickup.mean(axis=-1)[..., None]
    # Mostly parties reach a limit, and as far as their rooms share one fate, all of them may come.
    firm = 1 - (1 - firmness(forecast)) * (1 - forecast.cancellations.together)
    free = ((rooms[..., None] - held) / firm[:, None]).reshape(types, -1)
    limit = np.full(surplus.shape, np.inf)
    for kind in range(types):
        for offset in range(lengths):
            night = np.arange(offset, offset + days)[:, None, None, None]
            worth = surplus[:, offset:, :, kind:] + prices.premium[kind, night]
            # Read the curve just above the row's own worth, so that it holds no room from itself.
            point = np.clip(worth * ((PRICES - 1) / prices.top[night]) + 1, 0, PRICES - 1)
            part = limit[:, offset:, :, kind:]
            np.minimum(part, free[kind, night * PRICES + point.astype(np.int64)], out=part)
    return np.asarray(np.floor(limit + 0.5))
