"""The LP's optimum, from a working set that grows until nothing outside it would move.

Two kinds of stand-in keep a partial model's duals near the true ones: rooms borrowed at a price,
and single nights in a better type at a toll. Both grow dearer until the answer uses neither.
"""

from itertools import count

import numpy as np

from hotelrm.arrays import Bools, Floats
from hotelrm.optimize.estimate import estimate
from hotelrm.optimize.glpk import Glpk
from hotelrm.optimize.model import WorkingSet, solve_part
from hotelrm.optimize.program import Prices, Primal, Program

_FEW_PIECES = 600  # up to here, guessing duals takes longer than it saves
_NEAR = 0.06  # a piece is near the margin when its slope is within this share of its cost
_PER_ROW = 20  # the most pieces in the first round, for each capacity row with a price
_WATCHED = 6  # scenarios that first get a risk row, on each side of the level
_GROWTH = 500  # pieces that may join in a round, or half as many as there are
_TRIMS = 2  # rounds after which pieces may leave the set again
_TOLL = 0.05  # at first, as a share of a typical night's slope
_TOLERANCE = 1e-7


def relax(program: Program, solver: Glpk) -> tuple[Primal, Prices]:
    """Solve the whole LP. After a few rounds the set only grows, at worst to the LP itself."""
    if np.count_nonzero(program.upper) <= _FEW_PIECES:
        return solve_part(program, everything(program), solver)[:2]
    guess = estimate(program)
    distance = _distance(program, guess)
    part, basis = _near(program, guess, distance), None
    for done in count():
        primal, prices, basis = solve_part(program, part, solver, basis)
        revised = _revise(program, part, primal, prices, np.abs(distance), trim=done < _TRIMS)
        if revised is None:
            break
        part = revised
    return primal, prices


def everything(program: Program) -> WorkingSet:
    """The plain LP, with nothing held."""
    return WorkingSet(
        free=program.upper > 0,
        held=np.zeros(program.upper.size),
        upgrades=_upgrades(program),
        watched=program.risk.penalty > 0,
        pressure=np.zeros(program.risk.penalty.size),
    )


def _upgrades(program: Program) -> Bools:
    network = program.network
    return network.possible & (np.arange(len(network.capacity))[:, None] > network.home)


def _distance(program: Program, prices: Prices) -> Floats:
    """(P,): each margin as a share of the sums that make it up. Long stays' errors average out."""
    network, slope = program.network, program.slope(prices.pressure)
    cost = np.nan_to_num(program.cheapest(prices.dual), posinf=0.0)[network.stay]
    size = np.abs(cost) + np.abs(slope - program.pieces.slope) + 0.02 * program.unit
    distance: Floats = (slope - cost) / size * np.sqrt(network.nights)[network.stay]
    return distance


def _near(program: Program, guess: Prices, distance: Floats) -> WorkingSet:
    """Free what the guess leaves in doubt."""
    risk, network = program.risk, program.network
    most = _PER_ROW * int(np.count_nonzero(guess.dual))
    free = _nearest(np.abs(distance), _NEAR, most) & (program.upper > 0)
    rooms = program.upper * (distance > 0)
    watched, pressure = np.zeros(risk.penalty.size, dtype=bool), np.zeros(risk.penalty.size)
    if risk.penalty.any():
        outcome = risk.outcome(rooms)
        order = np.argsort(outcome, kind="stable")
        edge = np.searchsorted(outcome[order], risk.level(outcome))
        watched[order[max(edge - _WATCHED, 0) : edge + _WATCHED]] = True
        pressure += risk.pressure(outcome)
        watched |= (pressure > 0) & (pressure < risk.penalty * (1 - _TOLERANCE))
        watched &= risk.penalty > 0
    nightly = program.unit / network.nights.mean()
    return WorkingSet(
        free=free,
        held=rooms * ~free,
        upgrades=_upgrades(program) & (network.nights == 1),
        watched=watched,
        pressure=pressure * ~watched,
        ceiling=guess.dual * 1.5 + 0.1 * nightly,
        toll=np.full(guess.dual.shape, _TOLL * nightly) if len(guess.dual) > 1 else None,
    )


def _revise(
    program: Program, part: WorkingSet, primal: Primal, prices: Prices, doubt: Floats, trim: bool
) -> WorkingSet | None:
    """Add what was held on the wrong side of these duals. None if nothing was."""
    network = program.network
    small = _TOLERANCE * program.unit
    margin = program.margin(prices)
    outside = ~part.free & (program.upper > 0)
    wrong = np.flatnonzero(outside & np.where(part.held > 0, margin < -small, margin > small))
    better = _better_upgrades(program, part, prices, np.maximum(primal.rooms, margin > small))
    crossed = _crossed_scenarios(program, part, primal)
    borrowed = network.load(primal.placing) > network.capacity + _TOLERANCE
    if not (wrong.size or better.any() or crossed.any() or borrowed.any()):
        return None

    # Far-off duals make a great many pieces look wrong: take those most in doubt at the start.
    budget = max(int(part.free.sum()) // 2, _GROWTH)
    free = part.free.copy()
    free[wrong[np.argsort(doubt[wrong], kind="stable")[:budget]]] = True
    distance = np.abs(_distance(program, prices))
    if wrong.size <= budget:
        free |= outside & _nearest(distance, _NEAR / 2, budget)
    if trim and wrong.size < budget / 4 and not (borrowed.any() or better.any() or crossed.any()):
        free &= distance < _NEAR / 2
        free[wrong] = True
    assert part.ceiling is not None
    return WorkingSet(
        free=free,
        held=primal.rooms.round() * ~free,
        upgrades=part.upgrades | better,
        watched=part.watched | crossed,
        pressure=part.pressure * ~crossed,
        ceiling=part.ceiling * (1 + borrowed * (wrong.size <= budget)),
        toll=part.toll if part.toll is None or trim else part.toll * np.where(borrowed, 10, 1),
    )


def _nearest(distance: Floats, limit: float, most: int) -> Bools:
    """The pieces within the limit, or about the ``most`` nearest of them."""
    near = distance[distance < limit]
    if near.size > most:
        limit = np.partition(near, most)[most] + _TOLERANCE
    return distance < limit


def _better_upgrades(program: Program, part: WorkingSet, prices: Prices, rooms: Floats) -> Bools:
    """(T, G): stays that want rooms, each in a type cheaper than any that it was offered.

    Most would do as well as one another, so only the best of each arrival day and type is named.
    """
    network = program.network
    cost = np.where(network.possible, network.cost(prices.dual), np.inf)
    at_home = np.arange(len(cost))[:, None] == network.home
    offered = np.where(part.upgrades | at_home, cost, np.inf).min(axis=0)
    cheaper = cost.min(axis=0) + _TOLERANCE * program.unit < offered
    better = np.zeros(cost.shape, dtype=bool)
    if not cheaper.any():
        return better
    stay = np.flatnonzero(cheaper & (network.total(rooms) > _TOLERANCE))
    saving = (offered[stay] - cost[:, stay].min(axis=0)) / np.sqrt(network.nights[stay])
    stay = stay[np.argsort(-saving, kind="stable")]
    group = network.check_in[stay] * len(cost) + network.home[stay]
    stay = stay[np.unique(group, return_index=True)[1]]
    better[cost[:, stay].argmin(axis=0), stay] = True
    return better


def _crossed_scenarios(program: Program, part: WorkingSet, primal: Primal) -> Bools:
    """(S,): scenarios with no row that ended on the other side of the risk term's level."""
    risk = program.risk
    if not risk.penalty.any():
        return part.watched
    shift = np.abs(risk.pressure(risk.outcome(primal.rooms)) - part.pressure)
    return ~part.watched & (shift > _TOLERANCE * float(risk.penalty.max()))
