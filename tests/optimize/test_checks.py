"""Nothing but a proved optimum comes out."""

from dataclasses import replace

import numpy as np
import pytest
import swiglpk

from hotelrm.errors import SolverError
from hotelrm.optimize import measures
from hotelrm.optimize import solve as solving
from hotelrm.optimize.glpk import OutOfTimeError
from hotelrm.optimize.relaxation import relax
from tests.optimize.literal import random_problem


def test_a_time_out_is_a_failure():
    with pytest.raises(SolverError, match=r"out of time.*solver_seconds"):
        solving.solve(random_problem(0), seconds=1e-9)


@pytest.mark.parametrize("routine", ["glp_simplex", "glp_intopt"])
def test_a_time_out_inside_glpk_is_a_failure_whatever_its_status(routine, monkeypatch):
    real = getattr(swiglpk, routine)
    monkeypatch.setattr(swiglpk, routine, lambda *args: real(*args) or swiglpk.GLP_ETMLIM)
    with pytest.raises(OutOfTimeError):
        solving.solve(random_problem(0, days=2, risk_aversion=20.0), exact=True)


def test_slow_branching_leaves_the_rounded_answer_unless_exact_was_asked_for(monkeypatch):
    monkeypatch.setattr(swiglpk, "glp_intopt", lambda *_: swiglpk.GLP_ETMLIM)
    problem = random_problem(0, days=2, risk_aversion=20.0)
    solution = measures.solve_well(problem, None, 60)
    assert solution.objective < solution.bound
    with pytest.raises(OutOfTimeError):
        measures.solve_well(problem, True, 60)


@pytest.mark.parametrize(("factor", "fault"), [(2.0, "breaks the limit"), (0.5, "not proved")])
def test_an_infeasible_or_poor_answer_is_refused(factor, fault, monkeypatch):
    def spoiled(program, solver):
        rooms, prices = relax(program, solver)
        return rooms * factor, prices

    monkeypatch.setattr(solving, "relax", spoiled)
    with pytest.raises(SolverError, match=fault):
        solving.solve(random_problem(1, risk_aversion=0.0))


def test_a_number_that_is_not_finite_never_reaches_glpk():
    problem = random_problem(1)
    with pytest.raises(SolverError, match="extreme"), np.errstate(all="ignore"):
        solving.solve(replace(problem, revenue=problem.revenue * np.inf))


@pytest.mark.parametrize("factor", [1e-4, 1e7])
def test_the_currency_does_not_matter(factor):
    problem = random_problem(3, weight_is_revenue=True)
    problem = replace(problem, weight=np.ones(problem.revenue.size))
    scaled = solving.solve(replace(problem, revenue=problem.revenue * factor))
    assert scaled.bound / factor == pytest.approx(solving.solve(problem).bound)
