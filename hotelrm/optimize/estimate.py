"""Rough duals, to tell which pieces are near the margin. Only speed depends on their quality."""

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.optimize.program import Prices, Program

_COARSE, _FINE = 24, 160  # prices at which each stay's demand curve is tabulated
_TABLE_SIZE = 2_000_000
_STEPS = 32
_RISK_ROUNDS = 3
_BLUR = 0.06  # a piece fills by degrees as its slope passes its cost by this share


def estimate(program: Program) -> Prices:
    """Guess the duals."""
    pressure = _pressure(program)
    levels = min(max(_TABLE_SIZE // program.network.nights.size, _COARSE), _FINE)
    return Prices(_clearing_prices(program, program.slope(pressure), levels), pressure)


def _pressure(program: Program) -> Floats:
    """Press on the scenarios that come out worst, in steps sized by Barzilai and Borwein's rule."""
    risk, network = program.risk, program.network
    before: Floats = np.zeros(risk.penalty.size)
    if not risk.penalty.any():
        return before

    def outcome(pressure: Floats) -> Floats:
        slope = program.slope(pressure)
        cost = network.cost(_clearing_prices(program, slope, _COARSE)).take(network.stay)
        share = 0.5 + (slope - cost) / (_BLUR * np.abs(cost) + 1e-9 * program.unit)
        earned = risk.outcome(program.upper * np.clip(share, 0, 1))
        return np.asarray(earned - earned.mean() * bool(risk.reward))

    earlier = outcome(before)
    pressure = risk.pressure(earlier)
    for _ in range(_RISK_ROUNDS):
        moved, now = pressure - before, outcome(pressure)
        response = float(moved @ (now - earlier))
        if response <= 1e-6 * np.abs(moved) @ np.abs(now):
            break
        before, earlier = pressure, now
        pressure = risk.nearest(pressure - now * (moved @ moved) / response)
    return pressure


def _clearing_prices(program: Program, slope: Floats, levels: int) -> Floats:
    """Raise the dual of each overfull row and lower the others', in steps that adapt (Rprop)."""
    network = program.network
    types, horizon = network.capacity.shape
    nights = network.nights.astype(float)
    nightly = np.maximum(slope, 0) / nights[network.stay]
    rooms = program.upper * (slope > 0)
    if not rooms.any():
        return np.zeros((types, horizon))
    typical = float((nightly * rooms).sum() / rooms.sum())

    def level(price: Floats) -> Floats:
        root: Floats = np.sqrt(price / typical)
        return levels * root / (root + 1.0)

    # wanted[k, g] is the rooms of stay g whose slope per night reaches level k.
    stays = np.arange(nights.size)
    slot = level(nightly).astype(int) * stays.size + network.stay
    wanted = np.bincount(slot, rooms, (levels + 2) * nights.size).reshape(levels + 2, -1)
    for k in range(levels - 1, -1, -1):
        wanted[k] += wanted[k + 1]

    shape = (types, horizon + 1)
    first = network.room_type * shape[1] + network.check_in
    last = network.room_type * shape[1] + network.check_out
    capacity = network.rooms
    premium = np.zeros((types, horizon))
    step = np.full(premium.shape, 0.2 * typical / types)
    before, running = np.zeros(premium.shape), np.zeros(shape)
    for _ in range(_STEPS):
        running[:, 1:] = premium.cumsum(axis=0).cumsum(axis=1)
        at = level((running.take(last) - running.take(first)) / nights)
        below = at.astype(int)
        slot = below * stays.size + stays
        taken = wanted.take(slot)
        taken -= (at - below) * (taken - wanted.take(slot + stays.size))
        change = np.bincount(first, taken, running.size) - np.bincount(last, taken, running.size)
        excess = change.reshape(shape).cumsum(axis=1)[:, :-1] - capacity
        push = np.sign(excess[::-1].cumsum(axis=0)[::-1].round(6))
        push[(premium == 0) & (push < 0)] = 0
        agreement = push * before
        step *= np.where(agreement > 0, 1.2, np.where(agreement < 0, 0.6, 1.0))
        premium = np.maximum(premium + push * step, 0)
        before = push
    return premium * (network.capacity > 0)
