"""The Pyomo model of a working set: one function for each family of rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr.numeric_expr import LinearExpression
from pyomo.core.kernel.block import block
from pyomo.core.kernel.constraint import constraint_dict, linear_constraint
from pyomo.core.kernel.objective import objective
from pyomo.core.kernel.set_types import IntegerSet
from pyomo.core.kernel.suffix import suffix
from pyomo.core.kernel.variable import variable, variable_dict

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.optimize.glpk import Basis, Glpk
from hotelrm.optimize.program import Prices, Program

Terms = tuple[Ints, Any, Floats]  # rows, their variables, and the coefficients


@dataclass(frozen=True)
class WorkingSet:
    """The part of the LP that GLPK decides. The rest is held where it is thought to end up."""

    free: Bools  # (P,) pieces that are columns
    held: Floats  # (P,) rooms in each of the others; 0 where free
    watched: Bools  # (S,) scenarios with a risk row
    pressure: Floats  # (S,) of each of the others, 0 or its penalty; a guess where watched
    ceiling: Floats | None = None  # (T, nights) a price at which the model may borrow rooms


def solve_part(
    program: Program,
    part: WorkingSet,
    solver: Glpk,
    start: Basis | None = None,
    *,
    whole: bool = False,
) -> tuple[Floats, Prices, Basis]:
    """Build the model, solve it, in whole rooms if ``whole``, and read the answer back."""
    with PauseGC():
        model = _Model(program, part, start or Basis({}, {}), whole)
        basis = solver.solve(model.block, start)
        return model.rooms(), model.prices(), basis


class _Model:
    """Money is divided by ``program.unit`` throughout."""

    def __init__(self, program: Program, part: WorkingSet, start: Basis, whole: bool) -> None:
        self.program, self.part, self.network = program, part, program.network
        self.block = block()
        self.block.dual = suffix(direction=suffix.IMPORT)
        self.gains: list[float] = []
        self.columns: list[Any] = []

        self.free = np.flatnonzero(part.free)
        slope = program.slope(part.pressure)[self.free] / program.unit
        self.x = self._variables("x", self.free, slope, program.upper[self.free], whole)
        self._capacity_rows(start)
        self._risk_rows()
        total = LinearExpression(linear_coefs=self.gains, linear_vars=self.columns)
        self.block.objective = objective(total, sense=-1)

    def _capacity_rows(self, start: Basis) -> None:
        """sum of x[c] over cells of type t or better in house on night k <= C[t or better, k].

        These are (2) and (3), corrected. Their duals are the bid prices.
        """
        network, part = self.network, self.part
        row, position, coefficient = network.terms(network.stay[self.free])
        terms: list[Terms] = [(row, self.x[position], coefficient)]
        left = (network.capacity - network.load(network.total(part.held))).ravel()
        most = self.program.upper[self.free][position] * (coefficient > 0)
        # A night that cannot fill needs no row.
        fills = np.bincount(row, most, left.size) >= left
        fills &= (network.capacity.ravel() > 0) | network.printed
        fills[start.tight.get("capacity", [])] = True
        rows = np.flatnonzero(fills)
        if part.ceiling is not None:
            borrowing = left < 0
            borrowing[start.basic.get("borrowed", [])] = True
            short = np.flatnonzero(borrowing)
            price = part.ceiling.ravel()[short] / self.program.unit
            borrowed = self._variables("borrowed", short, -price)
            terms.append((short, borrowed, -np.ones(short.size)))
        self._rows("capacity", rows, left[rows], terms)

    def _risk_rows(self) -> None:
        """z[s] >= level - g[s]: the z row of (8) with its sign corrected, or that of CVaR.

        Each row is an equation, whose guessed pressure is already in the objective. Its dual is
        only the correction, so the simplex starts from the guess.
        """
        risk, unit = self.program.risk, self.program.unit
        rows = np.flatnonzero(self.part.watched)
        if not rows.size:
            return self._rows("risk", rows, np.zeros(0), [])
        held = risk.outcome(self.part.held)
        coefficients = risk.coefficients(rows, self.free) / unit
        at, column = np.nonzero(coefficients)
        minus_one = -np.ones(rows.size)
        terms = [(rows[at], self.x[column], -coefficients[at, column])]
        guess = self.part.pressure[rows]
        terms.append((rows, self._variables("z", rows, guess - risk.penalty[rows]), minus_one))
        terms.append((rows, self._variables("above", rows, -guess), -minus_one))
        if risk.reward:
            # Counted from the least that a watched scenario holds, to keep the numbers small.
            held = held - held[rows].min()
            reward = np.array([risk.reward - self.part.pressure.sum()])
            level = self._variables("level", np.zeros(1, dtype=int), reward)
            level[0].lb = None
            terms.append((rows, level.repeat(rows.size), -minus_one))
        return self._rows("risk", rows, held[rows] / unit, terms, "rhs")

    def _variables(
        self, name: str, keys: Ints, gain: Floats, upper: Floats | None = None, whole: bool = False
    ) -> Any:
        limits = [None] * keys.size if upper is None else upper.tolist()
        domain = IntegerSet if whole else None
        made = [variable(domain, None, 0.0, limit) for limit in limits]
        setattr(self.block, name, variable_dict(zip(keys.tolist(), made, strict=True)))
        self.columns += made
        self.gains += gain.tolist()
        return np.fromiter(made, dtype=object, count=len(made))

    def _rows(
        self, name: str, rows: Ints, limit: Floats, terms: list[Terms], side: str = "ub"
    ) -> None:
        """Add these rows, with their limits on that side. Terms of other rows are left out."""
        family = constraint_dict()
        setattr(self.block, name, family)
        if not rows.size:
            return
        row, variables, coefficients = map(np.concatenate, zip(*terms, strict=True))
        order = np.argsort(row, kind="stable")
        members, factors = variables[order].tolist(), coefficients[order].tolist()
        starts, stops = (np.searchsorted(row[order], rows + k).tolist() for k in (0, 1))
        for key, start, stop, most in zip(
            rows.tolist(), starts, stops, limit.tolist(), strict=True
        ):
            family[key] = linear_constraint(
                members[start:stop], factors[start:stop], **{side: most}
            )

    def rooms(self) -> Floats:
        """The stays in each piece, held ones included."""
        rooms = self.part.held.copy()
        rooms[self.free] = [x.value for x in self.x]
        return rooms

    def prices(self) -> Prices:
        """The duals, within their bounds. A night with no row has a dual of 0."""
        dual, pressure = np.zeros(self.network.capacity.size), self.part.pressure.copy()
        for family, values in ((self.block.capacity, dual), (self.block.risk, pressure)):
            values[list(family)] += [self.block.dual.get(row, 0.0) for row in family.values()]
        return Prices(
            np.maximum(dual, 0).reshape(self.network.capacity.shape) * self.program.unit,
            np.clip(pressure, 0, self.program.risk.penalty),
        )
