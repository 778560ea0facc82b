"""The price LP: how much demand to price away on each night, against the rooms that it frees.

A stay pays the sum of its nights, so a higher price on one night thins the stays that take it, and
frees rooms on all their other nights too. Both sides are piecewise linear:

    maximise    sum of worth[n, i] * freed[n, i]  -  sum of loss[m, j] * step[m, j]
    subject to  cut[m] <= sum over j of step[m, j]                         for each price m
                sum over i of freed[n, i] <= sum over m of frees[n, m] * cut[m]   for each pool n

The scenarios enter through ``worth``, as they do through the slopes of the main LP's pieces.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr.numeric_expr import LinearExpression
from pyomo.core.kernel.block import block
from pyomo.core.kernel.constraint import constraint_dict, linear_constraint
from pyomo.core.kernel.objective import objective
from pyomo.core.kernel.suffix import suffix
from pyomo.core.kernel.variable import variable, variable_dict
from scipy import sparse

from hotelrm.arrays import Bools, Floats
from hotelrm.optimize.glpk import Glpk


@dataclass(frozen=True)
class PriceProblem:
    """M prices and N pools of rooms, each for one night. Amounts are room nights."""

    step: Floats  # (M, J) the demand that each further rise of a price turns away
    loss: Floats  # (M, J) the margin lost by it, per room night; rising
    freed: Floats  # (N, I) successive amounts of demand that a pool may be spared
    worth: Floats  # (N, I) the expected value of each, per room night; falling
    frees: sparse.csr_array  # (N, M) the rooms freed in each pool, per room night turned away


def price_away(problem: PriceProblem, seconds: float) -> Floats:
    """(M,): the demand that each price should turn away."""
    # A step can be taken only if the rooms that it frees may be worth its loss.
    steps = (problem.step > 1e-9) & (
        problem.loss < (problem.frees.T @ problem.worth[:, 0])[:, None]
    )
    reach = problem.frees @ (problem.step * steps).sum(axis=1)
    before = problem.freed.cumsum(axis=1) - problem.freed
    pieces = (problem.worth > 0) & (problem.freed > 1e-9) & (before <= reach[:, None])
    pieces &= reach[:, None] > 0
    taken = np.zeros(steps.shape)
    if pieces.any():
        with PauseGC():
            model = _model(problem, steps, pieces, float(problem.worth[pieces].mean()))
            Glpk(seconds).solve(model)
        taken[steps] = [step.value for step in model.step.values()]
    return np.asarray(taken.sum(axis=1))


def _model(problem: PriceProblem, steps: Bools, pieces: Bools, unit: float) -> Any:
    model = block()
    model.dual = suffix(direction=suffix.IMPORT)
    prices = np.flatnonzero(steps.any(axis=1))
    model.step = _variables(problem.step[steps])
    model.freed = _variables(problem.freed[pieces])
    model.cut = _variables(2 * problem.step.sum(axis=1)[prices])
    step, freed, cut = (list(x.values()) for x in (model.step, model.freed, model.cut))

    ends = np.append(0, steps.sum(axis=1)[prices].cumsum()).tolist()
    model.prices = constraint_dict(
        (k, _at_most([cut[k]], step[ends[k] : ends[k + 1]], [1.0] * (ends[k + 1] - ends[k])))
        for k in range(len(prices))
    )
    frees = problem.frees[:, prices]
    begin, column, share = (x.tolist() for x in (frees.indptr, frees.indices, frees.data))
    ends = np.append(0, pieces.sum(axis=1).cumsum()).tolist()
    model.pools = constraint_dict(
        (
            n,
            _at_most(
                freed[ends[n] : ends[n + 1]],
                [cut[k] for k in column[begin[n] : begin[n + 1]]],
                share[begin[n] : begin[n + 1]],
            ),
        )
        for n in np.flatnonzero(pieces.any(axis=1)).tolist()
    )
    gains = np.append(-problem.loss[steps], problem.worth[pieces]) / unit
    total = LinearExpression(linear_coefs=gains.tolist(), linear_vars=step + freed)
    model.objective = objective(total, sense=-1)
    return model


def _variables(upper: Floats) -> Any:
    return variable_dict((k, variable(lb=0.0, ub=most)) for k, most in enumerate(upper.tolist()))


def _at_most(left: list[Any], right: list[Any], shares: list[float]) -> Any:
    """The sum of ``left`` is at most that of ``right``, each at its share."""
    coefficients = [1.0] * len(left) + [-share for share in shares]
    return linear_constraint(variables=left + right, coefficients=coefficients, ub=0.0)
