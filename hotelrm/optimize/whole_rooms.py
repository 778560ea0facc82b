"""From the LP's optimum to whole rooms: by rounding, or by branch and bound."""

from dataclasses import replace

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.optimize.glpk import Glpk
from hotelrm.optimize.model import solve_part
from hotelrm.optimize.program import Prices, Primal, Program
from hotelrm.optimize.relaxation import everything

_TOLERANCE = 1e-6


def round_off(program: Program, relaxed: Primal, prices: Prices) -> Primal:
    """A feasible allocation near the LP's. With one room type and no risk rows it is the same."""
    network = program.network
    nearest = Primal(relaxed.rooms.round(), relaxed.placing.round())
    errors = (relaxed.rooms - nearest.rooms, relaxed.placing - nearest.placing)
    if all(np.abs(error).max(initial=0) <= _TOLERANCE for error in errors):
        return nearest

    slope = program.slope(prices.pressure)
    rooms, placing = np.floor(relaxed.rooms + _TOLERANCE), np.floor(relaxed.placing + _TOLERANCE)
    # Pieces and types were rounded apart, so a stay's two totals may differ: keep the lower.
    surplus = network.total(rooms) - placing.sum(axis=0)
    for stay in np.flatnonzero(surplus).tolist():
        if surplus[stay] < 0:
            placing[::-1, stay] = _without(placing[::-1, stay], -surplus[stay])
        else:
            own = np.flatnonzero(network.stay == stay)
            own = own[np.argsort(slope[own], kind="stable")]
            rooms[own] = _without(rooms[own], surplus[stay])
    floor = Primal(rooms, placing)
    while (over := network.load(placing) > network.capacity).any():
        # Only under the printed rule, where dropping a stay takes a room from its check-out day.
        room_type, night = np.argwhere(over)[0]
        in_house = (network.check_in <= night) & (night < network.check_out)
        candidates = (in_house & (placing[room_type] > 0))[network.stay] & (rooms > 0)
        piece = np.where(candidates, slope, np.inf).argmin()
        rooms[piece] -= 1
        placing[room_type, network.stay[piece]] -= 1
    refilled = _refill(program, floor, slope, program.margin(prices))
    return max(refilled, floor, key=lambda primal: program.objective(primal.rooms))


def _without(counts: Floats, amount: float) -> Floats:
    """Take ``amount`` away, from the first counts first."""
    left: Floats = np.diff(np.maximum(np.cumsum(counts) - amount, 0), prepend=0)
    return left


def _refill(program: Program, primal: Primal, slope: Floats, margin: Floats) -> Primal:
    """Give the rooms that rounding freed to the stays that the LP likes best."""
    network = program.network
    rooms, placing = primal.rooms.copy(), primal.placing.copy()
    left = network.capacity - network.load(placing)
    full = (left < 1).astype(float)
    fits = (network.possible & (network.cost(full) <= 0)).max(axis=0)
    pieces = np.flatnonzero(fits[network.stay] & (rooms < program.upper) & (slope > 0))
    order = np.lexsort((-slope[pieces], -(margin[pieces] / program.unit).round(6)))
    for piece in pieces[order].tolist():
        stay = network.stay[piece]
        nights = slice(network.check_in[stay], network.check_out[stay])
        for room_type in np.flatnonzero(network.possible[:, stay]).tolist():
            more = min(program.upper[piece] - rooms[piece], left[room_type, nights].min())
            rooms[piece] += more
            placing[room_type, stay] += more
            left[room_type, nights] -= more
    return Primal(rooms, placing)


def branch(program: Program, rounded: Primal, prices: Prices, solver: Glpk) -> Primal:
    """The whole-room optimum.

    Moving a piece by one room against its reduced cost lowers the bound by that cost. So a piece
    whose reduced cost exceeds what rounding lost cannot move in any better allocation.
    """
    lost = program.bound(prices) - program.objective(rounded.rooms)
    margin = program.margin(prices)
    plain = everything(program)
    free = plain.free & (np.abs(margin) <= lost + _TOLERANCE * program.unit)
    part = replace(plain, free=free, held=rounded.rooms * ~free)
    best = solve_part(program, part, solver, whole=True)[0]
    return Primal(best.rooms.round(), best.placing.round())
