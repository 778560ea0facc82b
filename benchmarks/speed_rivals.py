"""Other routes to the same optimum. Each takes a problem with one room type and one price level."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import swiglpk as glp

from hotelrm.arrays import Bools
from hotelrm.optimize.problem import Problem


def _in_house(problem: Problem) -> Bools:
    night = np.arange(problem.capacity.shape[1])[:, None]
    return (problem.check_in <= night) & (night < problem.check_out)


def literal(problem: Problem) -> float:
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


def revpy(problem: Problem, segments: int) -> Callable[[], float]:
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
