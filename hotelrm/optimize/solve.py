"""Solve a problem, and check the answer before anyone sees it."""

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.errors import SolverError
from hotelrm.optimize.glpk import Glpk
from hotelrm.optimize.problem import Problem, Solution
from hotelrm.optimize.program import Prices, Primal, Program
from hotelrm.optimize.relaxation import relax
from hotelrm.optimize.risk import Deviation
from hotelrm.optimize.whole_rooms import branch, round_off

MOST_GAP = 1e-6
_NO_GAP = 1e-10


def solve(problem: Problem, *, exact: bool = False, seconds: float = 300.0) -> Solution:
    """The LP's optimum rounded to whole rooms, or with ``exact`` the best of all whole rooms.

    The duals are the LP's either way. Raises ``SolverError`` if time runs out or a check fails.
    """
    solver = Glpk(seconds)
    program = Program.of(problem)
    relaxed, prices = relax(program, solver)
    bound = program.bound(prices)
    gap = program.gap(program.objective(relaxed.rooms), bound)
    _check_feasible(program, relaxed, tolerance=1e-5)
    _check_prices(program, prices, gap)

    primal = round_off(program, relaxed, prices)
    if exact and program.gap(program.objective(primal.rooms), bound) > _NO_GAP:
        primal = branch(program, primal, prices, solver)
    _check_feasible(program, primal, tolerance=0.0)

    pieces, risk = program.pieces, program.risk
    allocation = np.bincount(pieces.cell, primal.rooms, problem.revenue.size).astype(np.int64)
    rooms = pieces.fill(allocation)
    objective = program.objective(rooms)

    scale = 2.0 if problem.weight_is_revenue else 1.0
    risk_charge, risk_probability = np.zeros(allocation.size), problem.probability
    if isinstance(risk, Deviation):
        risk_charge -= problem.revenue * risk.price_shift(prices.pressure)[problem.price_column]
    else:
        risk_probability = (scale * problem.probability + prices.pressure) / (scale + risk.reward)
        scale += risk.reward
    return Solution(
        allocation=allocation,
        objective=objective,
        bound=objective if exact else max(bound, objective),
        gap=gap,
        status="optimal",
        expected_revenue=float((pieces.mean_revenue * rooms).sum()),
        sold_revenue=pieces.sold_revenue(rooms),
        occupancy=program.network.occupancy(primal.placing).astype(np.int64),
        dual=_with_sold_out_nights(program, prices) / scale,
        risk_charge=risk_charge / scale,
        risk_probability=risk_probability,
    )


def _check_feasible(program: Program, primal: Primal, tolerance: float) -> None:
    """Test the whole problem's constraints, without trusting GLPK or the working set."""
    network, rooms, placing = program.network, primal.rooms, primal.placing
    for what, excess in {
        "rooms": network.load(placing) - network.capacity,
        "demand": np.maximum(rooms - program.upper, -rooms),
        "room types": np.where(network.eligible, -placing, np.abs(placing)),
        "stays accepted": np.abs(network.total(rooms) - placing.sum(axis=0)),
    }.items():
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


def _with_sold_out_nights(program: Program, prices: Prices) -> Floats:
    """Add duals for the nights with no room at all, which have no row.

    Any value high enough to keep every stay out is optimal there. Each stay that such nights shut
    out bids its surplus, split evenly among them, and a night is worth its highest bid.
    """
    network = program.network
    shut_out = network.eligible & ~network.possible
    if not shut_out.any():
        return prices.dual
    best = np.zeros(network.nights.size)
    np.maximum.at(best, network.stay, program.slope(prices.pressure) * (program.pieces.length > 0))
    surplus = np.minimum(best, program.cheapest(prices.dual)) - network.cost(prices.dual)
    sold_out = network.capacity == 0
    room_type, stay = np.nonzero(shut_out & (surplus > 0))
    bid = surplus[room_type, stay] / network.cost(sold_out.astype(float))[room_type, stay]
    row, position, _ = network.terms(room_type, stay)
    highest = np.zeros(sold_out.size)
    np.maximum.at(highest, row, bid[position])
    return np.where(sold_out, highest.reshape(sold_out.shape), prices.dual)
