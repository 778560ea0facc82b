"""The LP's optimum, from a working set that grows until nothing outside it would move."""

from dataclasses import replace

import numpy as np

from hotelrm.arrays import Bools, Floats
from hotelrm.optimize.estimate import estimate
from hotelrm.optimize.glpk import Glpk
from hotelrm.optimize.model import WorkingSet, solve_part
from hotelrm.optimize.program import Prices, Primal, Program

_FEW_PIECES = 600  # up to here, guessing duals takes longer than it saves
_NEAR = 0.12  # a piece is near the margin when its slope is within this share of its cost
_WATCHED = 6  # scenarios that first get a risk row, on each side of the level
_TOLERANCE = 1e-7


def relax(program: Program, solver: Glpk) -> tuple[Primal, Prices]:
    """Solve the whole LP. The set only grows, so at worst it ends as the LP itself."""
    if np.count_nonzero(program.upper) <= _FEW_PIECES:
        return solve_part(program, everything(program), solver)[:2]
    part, basis = _near(program, estimate(program)), None
    while True:
        primal, prices, basis = solve_part(program, part, solver, basis)
        grown = _grow(program, part, primal, prices)
        if grown is None:
            return primal, prices
        part = grown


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


def _near(program: Program, guess: Prices) -> WorkingSet:
    """Free what the guess leaves in doubt."""
    risk, network = program.risk, program.network
    distance = _distance(program, guess)
    free = (np.abs(distance) < _NEAR) & (program.upper > 0)
    rooms = program.upper * (distance > 0)
    watched, pressure = np.zeros(risk.penalty.size, dtype=bool), np.zeros(risk.penalty.size)
    if risk.penalty.any():
        outcome = risk.outcome(rooms)
        order = np.argsort(outcome, kind="stable")
        edge = np.searchsorted(outcome[order], risk.level(outcome))
        watched[order[max(edge - _WATCHED, 0) : edge + _WATCHED]] = True
        pressure = risk.pressure(outcome)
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
    )


def _grow(program: Program, part: WorkingSet, primal: Primal, prices: Prices) -> WorkingSet | None:
    """Add what was held on the wrong side of these duals. None if nothing was."""
    network, risk = program.network, program.risk
    small = _TOLERANCE * program.unit
    margin = program.margin(prices)
    outside = ~part.free & (program.upper > 0)
    wrong = outside & np.where(part.held > 0, margin < -small, margin > small)

    cost = np.where(network.possible, network.cost(prices.dual), np.inf)
    offered = part.upgrades | (network.at_home(np.ones(network.home.size)) > 0)
    wanted = network.total(np.maximum(primal.rooms, margin > small)) > _TOLERANCE
    better = np.flatnonzero(
        wanted & (cost.min(axis=0) + small < np.where(offered, cost, np.inf).min(axis=0))
    )
    upgrades = part.upgrades.copy()
    upgrades[cost[:, better].argmin(axis=0), better] = True

    crossed = np.zeros_like(part.watched)
    if risk.penalty.any():
        outcome = risk.outcome(primal.rooms)
        above = outcome - risk.level(outcome)
        crossed = np.where(part.pressure > 0, above > small, above < -small)
        if risk.reward:  # the level moves with the tail, so compare the tails themselves
            crossed |= np.abs(risk.pressure(outcome) - part.pressure) > _TOLERANCE * risk.reward
        crossed &= ~part.watched & (risk.penalty > 0)

    borrowed = network.load(primal.placing) > network.capacity + _TOLERANCE
    if not (wrong.any() or better.size or crossed.any() or borrowed.any()):
        return None
    assert part.ceiling is not None
    raised = replace(prices, dual=prices.dual * (1 + 0.5 * borrowed))
    free = part.free | wrong | (outside & (np.abs(_distance(program, prices)) < _NEAR / 2))
    free |= (part.held > 0) & (program.margin(raised) < 0)
    return WorkingSet(
        free=free,
        held=part.held * ~free,
        upgrades=upgrades,
        watched=part.watched | crossed,
        pressure=part.pressure * ~crossed,
        ceiling=part.ceiling * (1 + 2 * borrowed),
    )
