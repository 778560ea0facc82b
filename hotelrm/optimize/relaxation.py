"""The LP's optimum, from a working set that grows until nothing outside it would move.

Where the held pieces overfill a night, rooms are borrowed at a price that keeps the duals near the
true ones. It rises until the answer borrows none.
"""

from itertools import count

import numpy as np

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.optimize.estimate import estimate
from hotelrm.optimize.glpk import Basis, Glpk
from hotelrm.optimize.model import WorkingSet, solve_part
from hotelrm.optimize.program import Prices, Program

_FEW_PIECES = 600  # up to here, guessing duals takes longer than it saves
_NEAR = 0.06  # a piece is near the margin when its slope is within this share of its cost
_PER_ROW = 20  # the most of those in the first round, for each capacity row with a price
_WATCHED = 2  # scenarios on each side of the level that get a risk row, whatever the guess
_GROWTH = 500  # pieces that may join in a round, or half as many as there are
_TRIMS = 2  # rounds after which pieces may leave the set again
_TOLERANCE = 1e-7


def relax(program: Program, solver: Glpk) -> tuple[Floats, Prices]:
    """The stays in each piece, and the duals. The set grows, at worst to the LP itself."""
    if np.count_nonzero(program.upper) <= _FEW_PIECES:
        return solve_part(program, everything(program), solver)[:2]
    guess = estimate(program)
    doubt = _distance(program, guess)
    part, basis = _near(program, guess, doubt)
    for done in count():
        rooms, prices, basis = solve_part(program, part, solver, basis)
        revised = _revise(program, part, rooms, prices, doubt, trim=done < _TRIMS)
        if revised is None:
            break
        part = revised
    return rooms, prices


def everything(program: Program) -> WorkingSet:
    """The plain LP, with nothing held."""
    return WorkingSet(
        free=program.upper > 0,
        held=np.zeros(program.upper.size),
        watched=program.risk.penalty > 0,
        pressure=np.zeros(program.risk.penalty.size),
    )


def _distance(program: Program, prices: Prices) -> Floats:
    """(P,): each margin as a share of the sums that make it up. Long stays' errors average out."""
    network = program.network
    size = (np.abs(network.cost(prices.dual)) + 0.02 * program.unit).take(network.stay)
    if prices.pressure.any():
        size += np.abs(program.slope(prices.pressure) - program.pieces.slope)
    distance: Floats = np.abs(program.margin(prices)) / size
    distance *= np.sqrt(network.nights).take(network.stay)
    return distance


def _near(program: Program, guess: Prices, distance: Floats) -> tuple[WorkingSet, Basis]:
    """Free what the guess leaves in doubt, and name a basis whose duals are about the guess."""
    network, margin = program.network, program.margin(guess)
    most = _PER_ROW * int(np.count_nonzero(guess.dual))
    free = _nearest(distance, _NEAR, most) & (program.upper > 0)
    rooms = program.upper * (margin > 0)

    # However far from the margin, the nearest pieces on each side of it are what bounds a dual.
    size = np.where(program.upper > 0, np.abs(margin), np.inf)
    first, last = (_top_row(program, guess, x) for x in (network.check_in, network.check_out - 1))
    for row in (first, last):
        free[_least(size, 2 * row + (margin > 0))] = True
    for row in (first, last):
        free[_least(np.where(free | (margin > 0), np.inf, size), row)] = True
    # One piece that starts in each priced row makes a triangular basis.
    basic = _least(size, first)
    basic = basic[guess.dual.take(first[basic]) > 0]
    free[basic] = True

    watched, pressure = _watch(program, rooms, guess.pressure), guess.pressure
    nightly = program.unit / network.nights.mean()
    part = WorkingSet(free, rooms * ~free, watched, pressure, guess.dual * 1.5 + 0.1 * nightly)
    return part, Basis({"x": basic.tolist()}, {"capacity": first[basic].tolist()})


def _top_row(program: Program, prices: Prices, night: Ints) -> Ints:
    """(P,): of a piece's capacity rows on this night (G,), the highest that has a price."""
    network, (types, horizon) = program.network, prices.dual.shape
    top = np.maximum.accumulate((prices.dual > 0) * np.arange(types)[:, None])
    row: Ints = (top[network.room_type, night] * horizon + night).take(network.stay)
    return row


def _least(size: Floats, group: Ints) -> Ints:
    """In each group, the first position of the least finite size."""
    least = np.full(group.max() + 1, np.finfo(float).max)
    np.minimum.at(least, group, size)
    found = np.flatnonzero(size == least.take(group))
    return found[np.unique(group[found], return_index=True)[1]]


def _watch(program: Program, rooms: Floats, pressure: Floats) -> Bools:
    """The scenarios whose pressure is in doubt."""
    risk = program.risk
    if not risk.penalty.any():
        return risk.penalty > 0
    outcome = risk.outcome(rooms)
    watched = np.abs(risk.pressure(outcome) - pressure) > _TOLERANCE * risk.penalty
    watched |= (pressure > 0) & (pressure < risk.penalty * (1 - _TOLERANCE))
    order = np.argsort(outcome, kind="stable")
    edge = np.searchsorted(outcome[order], risk.level(outcome))
    watched[order[max(edge - _WATCHED, 0) : edge + _WATCHED]] = True
    return watched & (risk.penalty > 0)


def _revise(
    program: Program, part: WorkingSet, rooms: Floats, prices: Prices, doubt: Floats, trim: bool
) -> WorkingSet | None:
    """Add what was held on the wrong side of these duals. None if nothing was."""
    network, margin = program.network, program.margin(prices)
    outside = ~part.free & (program.upper > 0)
    beyond = np.abs(margin) > _TOLERANCE * program.unit
    wrong = np.flatnonzero(outside & beyond & ((part.held > 0) != (margin > 0)))
    crossed = _crossed_scenarios(program, part, rooms)
    borrowed = network.load(network.total(rooms)) > network.capacity + _TOLERANCE
    if not (wrong.size or crossed.any() or borrowed.any()):
        return None

    # Far-off duals make a great many pieces look wrong: take those most in doubt at the start.
    budget = max(int(part.free.sum()) // 2, _GROWTH)
    free = part.free.copy()
    free[wrong[np.argsort(doubt[wrong], kind="stable")[:budget]]] = True
    if wrong.size <= budget:
        distance = _distance(program, prices)
        free |= outside & _nearest(distance, _NEAR / 2, budget)
        if trim and wrong.size < budget / 4 and not (borrowed.any() or crossed.any()):
            free &= distance < _NEAR / 2
            free[wrong] = True
    assert part.ceiling is not None
    return WorkingSet(
        free=free,
        held=program.upper * (rooms > program.upper / 2) * ~free,
        watched=part.watched | crossed,
        pressure=part.pressure,
        ceiling=part.ceiling * (1 + borrowed * (wrong.size <= budget)),
    )


def _nearest(distance: Floats, limit: float, most: int) -> Bools:
    """The pieces within the limit, or about the ``most`` nearest of them."""
    near = distance[distance < limit]
    if near.size > most:
        limit = np.partition(near, most)[most] + _TOLERANCE
    return distance < limit


def _crossed_scenarios(program: Program, part: WorkingSet, rooms: Floats) -> Bools:
    """(S,): scenarios with no row that ended on the other side of the risk term's level."""
    risk = program.risk
    if not risk.penalty.any():
        return part.watched
    shift = np.abs(risk.pressure(risk.outcome(rooms)) - part.pressure)
    return ~part.watched & (shift > _TOLERANCE * float(risk.penalty.max()))
