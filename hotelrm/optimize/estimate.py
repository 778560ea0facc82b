"""Rough duals, to tell which pieces are near the margin. Only speed depends on their quality."""

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.optimize.program import Prices, Program

_LEVELS = 48  # prices at which each stay's demand curve is tabulated
_STEPS = 50
_RISK_ROUNDS = 4


def estimate(program: Program) -> Prices:
    """Guess the duals. With a risk term, guess them and the pressures in turn."""
    risk = program.risk
    pressure = np.zeros(risk.penalty.size)
    if not risk.penalty.any():
        return Prices(_clearing_prices(program, program.pieces.slope), pressure)
    for done in range(_RISK_ROUNDS):
        prices = Prices(_clearing_prices(program, program.slope(pressure)), pressure)
        rooms = program.upper * (program.margin(prices) > 0)
        pressure = pressure + (risk.pressure(risk.outcome(rooms)) - pressure) / max(done, 1)
    return Prices(_clearing_prices(program, program.slope(pressure)), pressure)


def _clearing_prices(program: Program, slope: Floats) -> Floats:
    """Raise the price of each overfull night and lower the others', in steps that adapt (Rprop).

    Guests may change rooms here, so the limits are nested: the stays that ask for a type or a
    better one fit those types' rooms. The prices then never fall from one type to the next.
    """
    network = program.network
    types, horizon = network.capacity.shape
    nights = network.nights.astype(float)
    nightly = np.maximum(slope, 0) / nights[network.stay]
    rooms = program.upper * (slope > 0)
    if not rooms.any():
        return np.zeros((types, horizon))
    typical = float((nightly * rooms).sum() / rooms.sum())

    def level(price: Floats) -> Floats:
        root = np.sqrt(price / typical)
        return _LEVELS * root / (root + 1.0)

    # wanted[g, k] is the rooms of stay g whose slope per night reaches level k.
    origin = np.arange(nights.size) * (_LEVELS + 1)
    slot = origin[network.stay] + level(nightly).astype(int)
    leaving = np.bincount(slot, rooms, nights.size * (_LEVELS + 1))
    wanted = np.cumsum(leaving.reshape(-1, _LEVELS + 1)[:, ::-1], axis=1)[:, ::-1].ravel()

    shape = (types, horizon + 1)
    first = network.room_type * shape[1] + network.check_in
    last = network.room_type * shape[1] + network.check_out
    capacity = network.capacity
    premium = np.zeros((types, horizon))
    step = np.full(premium.shape, 0.2 * typical / types)
    before, running = np.zeros(premium.shape), np.zeros(shape)
    for _ in range(_STEPS):
        running[:, 1:] = premium.cumsum(axis=0).cumsum(axis=1)
        at = level((running.take(last) - running.take(first)) / nights)
        below = at.astype(int)
        slot = origin + below
        taken = wanted.take(slot) - (at - below) * leaving.take(slot)
        change = np.bincount(first, taken, running.size) - np.bincount(last, taken, running.size)
        excess = change.reshape(shape).cumsum(axis=1)[:, :-1] - capacity
        push = np.sign(excess[::-1].cumsum(axis=0)[::-1].round(6))
        push[(premium == 0) & (push < 0)] = 0
        agreement = push * before
        step *= np.where(agreement > 0, 1.2, np.where(agreement < 0, 0.6, 1.0))
        premium = np.maximum(premium + push * step, 0)
        before = push
    return np.where(capacity > 0, premium.cumsum(axis=0), 0.0)
