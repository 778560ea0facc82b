"""A small Pyomo solver: GLPK in this process, through swiglpk."""

import ctypes
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
import swiglpk as glp
from pyomo.core.kernel.constraint import IConstraint
from pyomo.core.kernel.objective import IObjective
from pyomo.core.kernel.set_types import IntegerSet
from pyomo.core.kernel.variable import IVariable

from hotelrm.errors import SolverError

_NUDGE = 1e-5  # well above GLPK's feasibility tolerance, and far below one room over all nights
_MIP_GAP = 1e-9

Keys = dict[str, list[int]]  # components, by the name of their container


class OutOfTimeError(SolverError):
    """The deadline passed before the optimum was proved."""

    def __init__(self) -> None:
        super().__init__(
            "GLPK ran out of time before it proved an optimum: allow more seconds "
            "(solver_seconds, or --seconds), or use fewer nights, segments or scenarios"
        )


@dataclass(frozen=True)
class Basis:
    """A simplex basis by name, so that it carries over to a model with more rows and columns."""

    basic: Keys  # columns; the others start at the bound that suits their reduced cost
    tight: Keys  # rows whose slack is not basic


class Glpk:
    """Maximises a ``pyomo.kernel`` block of ``linear_constraint`` rows, with ``ub`` or ``rhs``.

    Values are loaded into the variables, and duals into the block's ``dual`` suffix. Anything but
    a proved optimum raises ``SolverError``.
    """

    def __init__(self, seconds: float) -> None:
        self._deadline = time.monotonic() + seconds

    def solve(self, model: Any, start: Basis | None = None) -> Basis:
        """Solve the LP, and then the MIP if any variable is an integer. Gives the LP's basis."""
        groups, families = list(model.children(IVariable)), list(model.children(IConstraint))
        variables = [v for group in groups for v in group.children()]
        rows = [row for family in families for row in family.children()]
        limits = [row.upper for row in rows]
        kinds = [glp.GLP_FX if row.equality else glp.GLP_UP for row in rows]
        if not variables:
            return Basis({}, {})
        printing = glp.glp_term_out(glp.GLP_OFF)
        lp = glp.glp_create_prob()
        try:
            _load(lp, variables, rows, limits, next(model.children(IObjective)))
            if start is not None:
                _restore(lp, _positions(groups, start.basic), _positions(families, start.tight))
            # Of several optimal duals, slightly looser rows pick the value of one *more* unit.
            for nudge in (_NUDGE, 0.0):
                for i, kind, limit in zip(count(1), kinds, limits):
                    glp.glp_set_row_bnds(lp, i, kind, limit, limit + nudge)
                self._simplex(lp)
            for i, row in enumerate(rows, 1):
                model.dual[row] = glp.glp_get_row_dual(lp, i)
            basis = Basis(
                _keys(lp, groups, glp.glp_get_col_stat, basic=True),
                _keys(lp, families, glp.glp_get_row_stat, basic=False),
            )
            read = glp.glp_get_col_prim
            if glp.glp_get_num_int(lp):
                self._branch(lp)
                read = glp.glp_mip_col_val
            for j, variable in enumerate(variables, 1):
                variable.value = read(lp, j)
            return basis
        finally:
            glp.glp_delete_prob(lp)
            glp.glp_term_out(printing)

    def _milliseconds(self) -> int:
        left = self._deadline - time.monotonic()
        if left <= 0:
            raise OutOfTimeError
        return int(min(1000 * left + 1, 2**31 - 2))

    def _simplex(self, lp: Any) -> None:
        options = glp.glp_smcp()
        glp.glp_init_smcp(options)
        options.meth = glp.GLP_DUALP
        options.r_test = glp.GLP_RT_FLIP  # one pivot may pass many pieces
        options.tm_lim = self._milliseconds()
        code = glp.glp_simplex(lp, options)
        if code != glp.GLP_ETMLIM and (code or glp.glp_get_status(lp) != glp.GLP_OPT):
            # A basis that was carried over may be singular here: start afresh, more carefully.
            glp.glp_std_basis(lp)
            options.meth, options.r_test = glp.GLP_PRIMAL, glp.GLP_RT_HAR
            options.tm_lim = self._milliseconds()
            code = glp.glp_simplex(lp, options)
        _require_optimum(code, glp.glp_get_status(lp))

    def _branch(self, lp: Any) -> None:
        options = glp.glp_iocp()
        glp.glp_init_iocp(options)
        options.tol_obj = _MIP_GAP
        options.tm_lim = self._milliseconds()
        _require_optimum(glp.glp_intopt(lp, options), glp.glp_mip_status(lp))


def _require_optimum(code: int, status: int) -> None:
    if code == glp.GLP_ETMLIM:
        raise OutOfTimeError
    if code or status != glp.GLP_OPT:
        raise SolverError(
            f"GLPK found no optimum (code {code}, status {status}): "
            "look for extreme rates, weights or risk aversion"
        )


def _load(
    lp: Any, variables: list[Any], rows: list[Any], limits: list[float], objective: Any
) -> None:
    """Copy the model into GLPK, which aborts the process on a bad argument: so check first."""
    column = dict(zip(map(id, variables), count(1)))
    gain = [0.0] * (len(variables) + 1)
    for term in objective.expr.args:
        if not isinstance(term, (int, float)):
            coefficient, variable = term.args if term.is_expression_type() else (1.0, term)
            gain[column[id(variable)]] += coefficient
    j_list: list[int] = []
    a_list: list[float] = []
    counts = []
    for row in rows:
        members, coefficients = tuple(zip(*row.terms, strict=True)) or ((), ())
        j_list += map(column.__getitem__, map(id, members))
        a_list += coefficients
        counts.append(len(members))
    i = np.repeat(np.arange(1, len(rows) + 1), np.array(counts, dtype=int))
    j, a = np.array(j_list, dtype=np.int64), np.array(a_list, dtype=float)
    if not all(np.isfinite(part).all() for part in (a, gain, limits)):
        raise SolverError("the LP holds a number that is not finite: look for extreme rates")
    if not np.diff(np.sort(i * len(gain) + j)).all():
        raise SolverError("a row of the LP names a variable twice: please report this")

    glp.glp_set_obj_dir(lp, glp.GLP_MAX)
    glp.glp_add_cols(lp, len(variables))
    for k, variable in enumerate(variables, 1):
        lower, upper = variable.lower, variable.upper
        glp.glp_set_obj_coef(lp, k, gain[k])
        if upper is None:
            glp.glp_set_col_bnds(lp, k, glp.GLP_FR if lower is None else glp.GLP_LO, lower or 0, 0)
        else:
            glp.glp_set_col_bnds(lp, k, glp.GLP_DB if lower < upper else glp.GLP_FX, lower, upper)
            if gain[k] > 0:  # dual feasible from the start
                glp.glp_set_col_stat(lp, k, glp.GLP_NU)
        if variable.domain_type is IntegerSet:
            glp.glp_set_col_kind(lp, k, glp.GLP_IV)
    if rows:
        glp.glp_add_rows(lp, len(rows))
        glp.glp_load_matrix(lp, a.size, _c_array(i), _c_array(j), _c_array(a))


def _c_array(values: Any) -> Any:
    """GLPK's arrays start at 1. swiglpk's own ``as_intArray`` gives wrong values in 5.0.13."""
    real = values.dtype.kind == "f"
    source = np.ascontiguousarray(values, dtype=np.double if real else np.intc)
    array = (glp.doubleArray if real else glp.intArray)(source.size + 1)
    ctypes.memmove(int(array.cast()) + source.itemsize, source.ctypes.data, source.nbytes)
    return array


def _keys(lp: Any, families: list[Any], read: Callable[[Any, int], int], *, basic: bool) -> Keys:
    index = count(1)
    return {
        each.storage_key: [key for key in each if (read(lp, next(index)) == glp.GLP_BS) == basic]
        for each in families
    }


def _positions(families: list[Any], keys: Keys) -> list[int]:
    """GLPK's numbers for those of these rows or columns that exist."""
    found, first = [], 1
    for each in families:
        index = dict(zip(each, count(first)))
        found += [index[key] for key in keys.get(each.storage_key, ()) if key in index]
        first += len(index)
    return found


def _restore(lp: Any, basic: list[int], tight: list[int]) -> None:
    if len(basic) == len(tight):
        for j in basic:
            glp.glp_set_col_stat(lp, j, glp.GLP_BS)
        for i in tight:
            glp.glp_set_row_stat(lp, i, glp.GLP_NU)
