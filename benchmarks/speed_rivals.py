"""The LP against other routes to its optimum, which take one room type and one price level."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import swiglpk as glp
from scipy.sparse import csc_array

from benchmarks import speed_highs
from benchmarks.speed_bench import ROOMS, Bench, Rows, agree
from hotelrm.arrays import Bools
from hotelrm.optimize.pieces import cut
from hotelrm.optimize.problem import Problem
from hotelrm.optimize.solve import solve
from hotelrm.studies.scenario_set import load_scenarios


def _bound(problem: Problem) -> float:
    """The LP's optimum, before rounding."""
    return solve(problem).bound


def _against(ours: float, theirs: float) -> tuple[str, str]:
    ratio = f"{theirs / ours:.0f} times faster" if ours < theirs else f"{ours / theirs:.1f} times"
    return f"{ours:.3f} s against {theirs:.2f} s", ratio


def lp(bench: Bench) -> Rows:
    problem = bench.reference.problem
    pieces, nights = cut(problem), problem.capacity.shape[1]
    whole = {
        "c": -pieces.slope,
        "A_ub": csc_array(_in_house(problem) * 1.0)[:, pieces.cell],
        "b_ub": problem.capacity[0],
        "bounds": np.column_stack([0 * pieces.length, pieces.length]),
    }
    (ours, a), (theirs, b) = bench.timed(
        partial(_bound, problem), partial(speed_highs.highs, whole, pieces.constant)
    )
    agree(a, b)
    size = f"{pieces.top.size:,} pieces over {nights} nights"
    yield f"The nightly LP, against HiGHS on the same {size}", *_against(ours, theirs)


def risk(bench: Bench) -> Rows:
    neutral = bench.reference.problem
    noise = np.random.default_rng(0).lognormal(0, 0.1, neutral.price.shape)
    varied = replace(neutral, price=neutral.price * noise)
    averse = replace(varied, risk_aversion=1.0)
    problems = (varied, averse, replace(averse, risk_measure="cvar"))
    (plain, _), (deviation, _), (cvar, _) = bench.timed(*(partial(solve, x) for x in problems))
    yield "The LP step at λ = 1 against 0, with prices by week", *_against(deviation, plain)
    yield "The same under CVaR", *_against(cvar, plain)


def literal(bench: Bench) -> Rows:
    bookings = bench.made.bookings.drop("segment")
    plan = bench.plan(bookings, horizon_days=90, scenarios=30)
    plan.table("scenarios").write_parquet(path := bench.folder / "few.parquet")
    problem = replace(load_scenarios(path, ROOMS, None).problem, risk_aversion=1.0)
    [(ours, a)] = bench.timed(partial(_bound, problem))
    [(theirs, b)] = bench.timed(partial(_literal, problem), once=True)
    agree(a, b)
    size = "90 nights, 1 segment, 30 scenarios, λ = 1"
    yield f"The LP of `solve`, against a literal (8): {size}", *_against(ours, theirs)


def revpy(bench: Bench) -> Rows:
    forecast = bench.reference.forecast
    arrival, length, _, room_type = np.indices(forecast.demand.shape).reshape(4, -1)
    certain = Problem(
        check_in=arrival,
        check_out=arrival + length + 1,
        room_type=room_type,
        capacity=np.rint(forecast.sellable - forecast.books.kept).clip(0).astype(int),
        probability=np.ones(1),
        demand=np.diff(np.rint(forecast.demand.cumsum()), prepend=0)[None],
        revenue=forecast.rate.ravel() * (length + 1),
        price=np.ones((1, 1)),
        price_column=0 * arrival,
        weight=0.0 * arrival,
    )
    segments = bench.reference.booking_limits["segment"].n_unique()
    [(ours, _)] = bench.timed(
        lambda: (plan := bench.plan()).booking_limits.height + plan.nights.height
    )
    [(theirs, b)] = bench.timed(_revpy(certain, segments), once=True)
    agree(_bound(certain), b)
    yield "All of `hotelrm.plan`, against RevPy's deterministic LP", *_against(ours, theirs)


def _in_house(problem: Problem) -> Bools:
    night = np.arange(problem.capacity.shape[1])[:, None]
    return (problem.check_in <= night) & (night < problem.check_out)


def _literal(problem: Problem) -> float:
    """Formulation (8) with its misprints corrected, in Pyomo, solved as `glpsol` would."""
    import pyomo.environ as pyo

    p, revenue = problem.probability, problem.price * problem.revenue
    demand = np.asarray(problem.demand)
    scenarios, cells = map(range, demand.shape)
    weight, mean = problem.weight * revenue, p @ revenue
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(cells, bounds=lambda _, c: (0, int(demand[:, c].max())))
    model.y = y = pyo.Var(scenarios, cells, bounds=(0, None))
    model.z = z = pyo.Var(scenarios, bounds=(0, None))
    model.rows = rows = pyo.ConstraintList()
    for in_house, rooms in zip(_in_house(problem), problem.capacity[0].tolist(), strict=True):
        rows.add(sum(x[c] for c in np.flatnonzero(in_house).tolist()) <= rooms)
    for s in scenarios:
        rows.add(sum(float(mean[c] - revenue[s, c]) * x[c] for c in cells) - z[s] <= 0)
        for c in cells:
            rows.add(x[c] - y[s, c] <= int(demand[s, c]))
    gain, cost = (mean + p @ weight).tolist(), (2 * p[:, None] * weight).tolist()
    model.objective = pyo.Objective(
        expr=sum(gain[c] * x[c] for c in cells)
        - sum(cost[s][c] * y[s, c] for s in scenarios for c in cells)
        - sum(2 * problem.risk_aversion * float(p[s]) * z[s] for s in scenarios),
        sense=pyo.maximize,
    )
    glp.glp_term_out(glp.GLP_OFF)
    lp, options = glp.glp_create_prob(), glp.glp_smcp()
    with tempfile.TemporaryDirectory() as folder:
        model.write(path := str(Path(folder, "literal.lp")))
        glp.glp_read_lp(lp, None, path)
    glp.glp_init_smcp(options)
    options.presolve = glp.GLP_ON  # which also scales the LP and finds a first basis
    glp.glp_simplex(lp, options)
    objective = glp.glp_get_obj_val(lp)
    glp.glp_delete_prob(lp)
    return float(objective - p @ (weight * demand).sum(axis=1))


def _revpy(problem: Problem, segments: int) -> Callable[[], float]:
    """RevPy's network LP on the first scenario, ready to run. Segments are its fare classes."""
    import pulp
    from revpy.lp_solve import solve_network_lp

    pulp.LpSolverDefault.msg = False
    fares, demands = (
        x.reshape(-1, segments).T for x in (problem.revenue, np.ravel(problem.demand))
    )
    incidence = _in_house(problem)[:, ::segments].T.astype(int)
    capacity = problem.capacity[0].tolist()
    return lambda: float(solve_network_lp(fares, demands.astype(float), capacity, incidence)[2])
