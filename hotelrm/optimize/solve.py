"""Solve a problem, and check the answer before anyone sees it."""

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.errors import SolverError
from hotelrm.optimize.glpk import Glpk
from hotelrm.optimize.problem import Problem, Solution
from hotelrm.optimize.program import Prices, Program
from hotelrm.optimize.relaxation import relax
from hotelrm.optimize.whole_rooms import Housed, branch, left_over, round_off

MOST_GAP = 1e-6
_NO_GAP = 1e-10


def solve(problem: Problem, *, exact: bool = False, seconds: float = 300.0) -> Solution:
    """The LP's optimum. Whole rooms are rounded from it, or with ``exact`` are the best of all.

    The duals are the LP's either way. Both pool the room types night by night, and ``bound`` shows
    what it then costs to keep each guest in one type. Raises ``SolverError`` if time runs out or a
    check fails.
    """
    solver = Glpk(seconds)
    program = Program.of(problem)
    relaxed, prices = relax(program, solver)
    bound = program.bound(prices)
    gap = program.gap(program.objective(relaxed), bound)
    _check_feasible(program, relaxed, tolerance=1e-5)
    _check_prices(program, prices, gap)

    pieces, network = program.pieces, program.network
    allocation: Floats | Ints
    occupancy: Floats | Ints
    if problem.whole_rooms:
        housed = round_off(program, relaxed, prices)
        if exact and program.gap(program.objective(housed.rooms), bound) > _NO_GAP:
            best = branch(program, housed.rooms, prices, solver)
            housed, bound = round_off(program, best, prices), program.objective(best)
        _check_feasible(program, housed.rooms, tolerance=0.0)
        _check_housed(program, housed)
        allocation = np.bincount(pieces.cell, housed.rooms, problem.revenue.size).astype(np.int64)
        occupancy = np.array([network.occupancy(x).sum(axis=0) for x in housed.placing], np.int64)
    else:
        allocation = np.bincount(pieces.cell, relaxed, problem.revenue.size).clip(0)
        occupancy = network.occupancy(network.total(relaxed))

    rooms = pieces.fill(allocation)
    objective = program.objective(rooms)
    return Solution(
        problem=problem,
        allocation=allocation,
        objective=objective,
        bound=bound if program.gap(objective, bound) > _NO_GAP else objective,
        gap=gap,
        status="optimal",
        expected_revenue=float((pieces.mean_revenue * rooms).sum()),
        occupancy=occupancy,
        dual=_room_values(program, prices) / problem.money,
        sold=np.bincount(pieces.cell, pieces.chance * rooms, allocation.size).astype(float),
        sold_revenue=pieces.sold_revenue(rooms),
    )


def _check_feasible(program: Program, rooms: Floats, tolerance: float) -> None:
    """Test the whole problem's constraints, without trusting GLPK or the working set."""
    network = program.network
    _require("rooms", network.load(network.total(rooms)) - network.capacity, tolerance)
    _require("demand", np.maximum(rooms - program.upper, -rooms), tolerance)


def _check_housed(program: Program, housed: Housed) -> None:
    network, placing = program.network, housed.placing
    too_low = np.arange(len(placing))[:, None] < network.room_type
    _require("rooms of a type", -left_over(network, placing))
    _require("room types", np.where(too_low, np.abs(placing), -placing))
    _require("stays accepted", np.abs(network.total(housed.rooms) - placing.sum(axis=0)))


def _require(what: str, excess: Floats, tolerance: float = 0.0) -> None:
    if not (excess <= tolerance).all():
        raise SolverError(
            f"GLPK's answer breaks the limit on {what} by {excess.max():.3g}: "
            "look for extreme rates, weights or risk aversion"
        )


def _check_prices(program: Program, prices: Prices, gap: float) -> None:
    reward = program.risk.reward
    unspent = abs(prices.pressure.sum() / reward - 1) if reward else 0.0
    if not (gap <= MOST_GAP and unspent <= MOST_GAP):
        raise SolverError(
            f"GLPK's answer is not proved optimal (gap {max(gap, unspent):.3g}): "
            "look for extreme rates, weights or risk aversion"
        )


def _room_values(program: Program, prices: Prices) -> Floats:
    """(T, nights): the worth of a room, which loosens its own type's row and the lower types'.

    A night with no room at all has no row, and any value high enough to keep every stay out is
    optimal. Each stay that such nights shut out bids its surplus, split evenly among them, and a
    night is worth its highest bid.
    """
    network, value = program.network, prices.dual.cumsum(axis=0)
    sold_out = network.capacity == 0
    if network.printed or not sold_out.any():
        return value
    best = np.zeros(network.nights.size)
    np.maximum.at(best, network.stay, program.margin(prices) * (program.pieces.length > 0))
    missing = network.nights_with(sold_out)
    stay = np.flatnonzero((missing > 0) & (best > 0))
    row, position, _ = network.terms(stay)
    own = row // sold_out.shape[1] == network.room_type[stay[position]]
    highest = np.zeros(sold_out.size)
    np.maximum.at(highest, row[own], (best[stay] / missing[stay])[position[own]])
    return np.asarray(value + np.maximum.accumulate(highest.reshape(value.shape) * sold_out))
