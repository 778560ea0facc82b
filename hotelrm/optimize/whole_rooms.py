"""From the LP's optimum to whole rooms, each guest in one room type for the whole stay."""

from dataclasses import dataclass, replace

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.optimize.glpk import Glpk
from hotelrm.optimize.model import solve_part
from hotelrm.optimize.network import Network
from hotelrm.optimize.program import Prices, Program
from hotelrm.optimize.relaxation import everything

_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Housed:
    """An allocation, and where its guests sleep."""

    rooms: Floats  # (P,) stays in each piece
    placing: Floats  # (T, G) stays housed in each type


def round_off(program: Program, relaxed: Floats, prices: Prices) -> Housed:
    """A feasible allocation near the LP's. With one room type and no risk rows it is the same."""
    network = program.network
    rooms = np.floor(relaxed + _TOLERANCE)
    if len(network.rooms) == 1 and (relaxed - rooms).max(initial=0) <= _TOLERANCE:
        return Housed(rooms, network.total(rooms)[None])

    slope = program.slope(prices.pressure)
    while (over := network.load(network.total(rooms)) > network.capacity).any():
        # Only under the printed rule, where dropping a stay takes a room from its check-out day.
        night = np.argwhere(over)[0, 1]
        in_house = (network.check_in <= night) & (night < network.check_out)
        rooms[np.where(in_house[network.stay] & (rooms > 0), slope, np.inf).argmin()] -= 1
    margin = program.margin(prices)
    floor = _house(network, rooms, margin)
    refilled = _refill(program, floor, slope, margin)
    return max(refilled, floor, key=lambda housed: program.objective(housed.rooms))


def left_over(network: Network, placing: Floats) -> Floats:
    """(T, nights): the rooms of each type that nobody takes."""
    return np.asarray(network.rooms - np.array([network.load(stays)[0] for stays in placing]))


def _house(network: Network, rooms: Floats, margin: Floats) -> Housed:
    """Give each stay the lowest type that is free on all its nights, or else drop it.

    Stays that cannot move up go first, the long and dear before the others, and single nights
    last, since they fit any gap. An upgrade takes only rooms that those still waiting can spare.
    """
    stays = network.total(rooms)
    if len(network.rooms) == 1:
        return Housed(rooms, stays[None])
    rooms, placing = rooms.copy(), np.zeros((len(network.rooms), stays.size))
    slack = network.capacity - network.load(stays)
    crowded = network.nights_with(network.occupancy(stays) > network.rooms) > 0
    placing[network.room_type, np.arange(stays.size)] = stays * ~crowded
    left, spare = left_over(network, placing).astype(int).tolist(), slack.astype(int).tolist()

    pieces = np.flatnonzero(rooms * crowded[network.stay])
    free_above = network.nights_with(np.pad(slack[1:], ((0, 1), (0, 0))) < 1) == 0
    length = network.nights[network.stay[pieces]]
    order = (-margin[pieces] * length, free_above[network.stay[pieces]], length == 1)
    pieces = pieces[np.lexsort(order)]
    stay = network.stay[pieces]
    facts = (network.room_type[stay], network.check_in[stay], network.check_out[stay])
    listed = np.array([pieces, stay, rooms[pieces].astype(int), *facts]).T.tolist()
    for piece, stay, count, asked, first, last in listed:
        nights, movable = slice(first, last), count
        for room_type in range(asked, len(left)):
            if room_type > asked:
                movable = min(movable, *spare[room_type][nights])
            if housed := min(movable, *left[room_type][nights]):
                placing[room_type, stay] += housed
                for row in (left[room_type], *spare[asked + 1 : room_type + 1]):
                    row[nights] = [free - housed for free in row[nights]]
                count, movable = count - housed, movable - housed
            if not movable:
                break
        if count:
            rooms[piece] -= count
            for row in spare[: asked + 1]:
                row[nights] = [free + count for free in row[nights]]
    return Housed(rooms, placing)


def _refill(program: Program, housed: Housed, slope: Floats, margin: Floats) -> Housed:
    """Give the rooms that were freed to the stays that the LP likes best."""
    network = program.network
    rooms, placing = housed.rooms.copy(), housed.placing.copy()
    left = left_over(network, placing)
    pieces: Ints = np.flatnonzero(
        network.fits(left)[network.stay] & (rooms < program.upper) & (slope > 0)
    )
    pieces = pieces[np.lexsort((-slope[pieces], -(margin[pieces] / program.unit).round(6)))]
    free, shut_out = left.tolist(), set()
    for piece, stay in zip(pieces.tolist(), network.stay[pieces].tolist(), strict=True):
        if stay in shut_out:
            continue
        nights = slice(network.check_in[stay], network.check_out[stay])
        wanted = program.upper[piece] - rooms[piece]
        for room_type in range(network.room_type[stay], len(free)):
            if more := min(wanted, *free[room_type][nights]):
                rooms[piece] += more
                placing[room_type, stay] += more
                free[room_type][nights] = [room - more for room in free[room_type][nights]]
                wanted -= more
        if wanted:
            shut_out.add(stay)
    return Housed(rooms, placing)


def branch(program: Program, rounded: Floats, prices: Prices, solver: Glpk) -> Floats:
    """The whole-room optimum, before housing.

    Moving a piece by one room against its reduced cost lowers the bound by that cost. So a piece
    whose reduced cost exceeds what rounding lost cannot move in any better allocation.
    """
    lost = program.bound(prices) - program.objective(rounded)
    margin = program.margin(prices)
    plain = everything(program)
    free = plain.free & (np.abs(margin) <= lost + _TOLERANCE * program.unit)
    part = replace(plain, free=free, held=rounded * ~free)
    return solve_part(program, part, solver, whole=True)[0].round()
