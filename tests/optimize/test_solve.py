"""The piecewise LP and each of its shortcuts, against formulation (8) under HiGHS."""

from dataclasses import replace

import numpy as np
import pytest

from hotelrm.optimize import pieces, relaxation
from hotelrm.optimize.solve import solve
from tests.optimize.literal import can_house, literal_optimum, random_problem, score

KINDS = {
    "deviation": {},
    "no risk": {"risk_aversion": 0.0},
    "cvar": {"risk_measure": "cvar"},
    "printed": {"capacity_rule": "printed"},
    "room types": {"types": 3, "days": 4},
    "room types, no risk": {"types": 4, "days": 4, "risk_aversion": 0.0},
    "room types, cvar": {"types": 2, "days": 4, "risk_measure": "cvar"},
}


def close(value):
    return pytest.approx(value, rel=1e-6, abs=1e-4)


def take_every_shortcut(monkeypatch):
    """Make a small problem go the way of a large one, in many rounds."""
    monkeypatch.setattr(relaxation, "_FEW_PIECES", 0)
    monkeypatch.setattr(relaxation, "_GROWTH", 4)
    monkeypatch.setattr(relaxation, "_WATCHED", 1)
    monkeypatch.setattr(pieces, "_MOST_SLOTS", 0)


def check_whole_rooms(problem, solution):
    x = solution.allocation
    assert x.dtype.kind == "i"
    assert ((x >= 0) & (x <= problem.demand.max(axis=0))).all()
    assert solution.objective == close(score(problem, x))
    night = np.arange(problem.capacity.shape[1])[:, None]
    in_house = (problem.check_in <= night) & (night < problem.check_out)
    assert (in_house @ x == solution.occupancy.sum(axis=0)).all()
    if problem.capacity_rule == "occupancy":
        assert (solution.occupancy <= problem.capacity).all()


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("kind", KINDS)
def test_the_lp_equals_the_literal_one_with_and_without_shortcuts(kind, seed, monkeypatch):
    problem = random_problem(seed, **KINDS[kind])
    optimum = literal_optimum(problem, whole=False)
    plain = solve(problem)
    take_every_shortcut(monkeypatch)
    for solution in (plain, solve(problem)):
        assert solution.bound == close(optimum)
        assert solution.gap <= 1e-6
        check_whole_rooms(problem, solution)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("fractional", [False, True])
@pytest.mark.parametrize("kind", ["deviation", "cvar", "printed"])
def test_the_exact_answer_equals_the_literal_integer_program(kind, fractional, seed):
    problem = random_problem(seed, fractional=fractional, **{**KINDS[kind], "days": 2})
    solution = solve(problem, exact=True)
    assert solution.objective == close(literal_optimum(problem, whole=True))
    check_whole_rooms(problem, solution)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("exact", [False, True])
def test_each_guest_keeps_one_room_type_and_the_bound_covers_what_that_costs(seed, exact):
    problem = random_problem(seed, types=4, days=4, risk_aversion=0.0)
    problem = replace(problem, capacity=problem.capacity // 2)
    solution = solve(problem, exact=exact)
    check_whole_rooms(problem, solution)
    assert can_house(problem, solution.allocation)
    best = literal_optimum(problem, whole=True, pooled=False)
    assert solution.objective - 1e-4 <= best <= solution.bound + 1e-4


@pytest.mark.parametrize("kind", ["deviation", "cvar", "room types", "room types, no risk"])
def test_the_working_set_as_tuned_equals_the_plain_lp(kind, monkeypatch):
    problem = random_problem(2, **{**KINDS[kind], "days": 60})
    assert pieces.cut(problem).cell.size > relaxation._FEW_PIECES
    quick = solve(problem)
    monkeypatch.setattr(relaxation, "_FEW_PIECES", 10**9)
    assert quick.bound == close(solve(problem).bound)
    check_whole_rooms(problem, quick)


@pytest.mark.parametrize("seed", range(5))
def test_rounding_loses_nothing_with_one_type_and_no_risk(seed):
    solution = solve(random_problem(seed, risk_aversion=0.0))
    assert solution.objective == close(solution.bound)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("shortcuts", [False, True])
def test_a_dual_is_what_one_more_room_earns(seed, shortcuts, monkeypatch):
    problem = random_problem(seed, risk_aversion=0.0, weight_is_revenue=True)
    problem = replace(
        problem, capacity=problem.capacity // 2 + 1, weight=np.ones(problem.weight.size)
    )
    if shortcuts:
        take_every_shortcut(monkeypatch)
    solution = solve(problem)
    assert solution.dual.any()

    def sold(change):
        changed = solve(replace(problem, capacity=problem.capacity + change))
        return problem.probability @ changed.sold_revenue

    # Where several duals are optimal, each lies between the worth of one room more and one less.
    now = sold(0)
    for room, dual in zip(np.eye(problem.capacity.size, dtype=int), solution.dual[0], strict=True):
        assert sold(room) - now - 1e-6 <= dual <= now - sold(-room) + 1e-6
    assert solution.dual.sum() == close(sold(1) - now)
