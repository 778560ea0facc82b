"""The night's LP, against the literal formulation under HiGHS."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import hotelrm
from hotelrm.optimize.solve import solve
from hotelrm.synthetic.hotel import generate


@pytest.fixture(scope="module")
def problem():
    made = generate(rooms=30, history_days=200, demand=1.4)
    hotel = hotelrm.Hotel(id="h", rooms=30, horizon_days=12, max_nights=2, scenarios=12)
    return hotelrm.plan(made.bookings, hotel, made.end).problem


def literal(problem):
    """With w = R: the columns are x, then min(x, U) in each scenario, then z and CVaR's level."""
    p, column = problem.probability, problem.price_column
    demand = np.take_along_axis(problem.demand, problem.outcome[:, column], axis=0)
    revenue = problem.price[:, column] * problem.revenue
    (count, n), risk, walk = demand.shape, problem.risk_aversion, problem.money * problem.walk_cost
    night = np.arange(problem.capacity.shape[1])[:, None]
    in_house = (problem.check_in <= night) & (night < problem.check_out)
    minus_z, zero = -np.eye(count), np.zeros((count, 1))
    if problem.risk_measure == "deviation":
        risk_rows, gains = [p @ revenue - revenue, None, minus_z, zero], [-2 * risk * p, [0]]
    else:
        risk_rows = [None, -sparse.block_diag(revenue[:, None]), minus_z, zero + 1]
        gains = [-2 * risk * p / (1 - problem.cvar_level), [2 * risk]]
    rows = [
        [in_house * 1.0, None, None, None],
        [-sparse.vstack([sparse.eye_array(n)] * count), sparse.eye_array(n * count), None, None],
        risk_rows,
    ]
    upper = np.r_[demand.max(axis=0), demand.ravel(), np.full(count + 1, np.inf)]
    best = linprog(
        -np.concatenate([np.zeros(n), (p[:, None] * (2 * revenue + walk)).ravel(), *gains]),
        sparse.block_array(rows),
        np.r_[problem.capacity[0], np.zeros(n * count + count)],
        bounds=np.column_stack([0 * upper.clip(0, 1), upper]),
    )
    constant = p @ ((revenue + walk) * demand).sum(axis=1)
    return -best.fun - constant, -best.ineqlin.marginals[: night.size] / problem.money


@pytest.mark.parametrize(("measure", "aversion"), [("deviation", 0), ("deviation", 3), ("cvar", 2)])
def test_its_optimum_and_its_duals_are_those_of_the_literal_lp(problem, measure, aversion):
    problem = replace(problem, risk_measure=measure, risk_aversion=aversion)
    optimum, duals = literal(problem)
    solution = solve(problem)
    assert problem.walk_cost.any()
    assert solution.objective == pytest.approx(optimum, rel=1e-6)
    assert solution.dual[0] == pytest.approx(duals, rel=0.01, abs=0.01)
    assert duals.max() > 50
