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
from hotelrm.optimize.program import Prices, Primal, Program

Terms = tuple[Ints, Any, Floats]  # rows, their variables, and the coefficients


@dataclass(frozen=True)
class WorkingSet:
    """The part of the LP that GLPK decides. The rest is held where it is thought to end up."""

    free: Bools  # (P,) pieces that are columns
    held: Floats  # (P,) rooms in each of the others; 0 where free
    upgrades: Bools  # (T, G) types other than its home that a stay may take
    watched: Bools  # (S,) scenarios with a risk row
    pressure: Floats  # (S,) of each of the others, 0 or its penalty; 0 where watched
    ceiling: Floats | None = None  # (T, nights) a price at which the model may borrow rooms
    toll: Floats | None = None  # (T, nights) one at which a guest may spend a night a type higher


def solve_part(
    program: Program,
    part: WorkingSet,
    solver: Glpk,
    start: Basis | None = None,
    *,
    whole: bool = False,
) -> tuple[Primal, Prices, Basis]:
    """Build the model, solve it, in whole rooms if ``whole``, and read the answer back."""
    with PauseGC():
        model = _Model(program, part, whole)
        # Upgrades cost nothing and so tie, which stalls the dual simplex once it is near the end.
        basis = solver.solve(model.block, start, primal=bool(start and model.moved.size))
        return model.primal(), model.prices(), basis


class _Model:
    """Money is divided by ``program.unit`` throughout."""

    def __init__(self, program: Program, part: WorkingSet, whole: bool) -> None:
        self.program, self.part, self.network = program, part, program.network
        self.block = block()
        self.block.dual = suffix(direction=suffix.IMPORT)
        self.gains: list[float] = []
        self.columns: list[Any] = []

        network = self.network
        self.free = np.flatnonzero(part.free)
        self.held = network.total(part.held)
        self.most = self.held + network.total(program.upper * part.free)
        self.to_type, self.moved = np.nonzero(part.upgrades & (self.most > 0))
        slope = program.slope(part.pressure)[self.free] / program.unit
        self.x = self._variables("x", self.free, slope, program.upper[self.free], whole)
        self.move = self._variables(
            "upgrade",
            self.to_type * self.most.size + self.moved,
            np.zeros(self.moved.size),
            self.most[self.moved],
            whole,
        )
        self._capacity_rows()
        self._upgrade_rows()
        self._risk_rows()
        total = LinearExpression(linear_coefs=self.gains, linear_vars=self.columns)
        self.block.objective = objective(total, sense=-1)

    def _capacity_rows(self) -> None:
        """The stays in house on a night fit the rooms of their type: the corrected (2) and (3)."""
        network, part = self.network, self.part
        stay = network.stay[self.free]
        terms: list[Terms] = []
        for room_type, stays, variables, sign in (
            (network.home[stay], stay, self.x, 1),
            (self.to_type, self.moved, self.move, 1),
            (network.home[self.moved], self.moved, self.move, -1),
        ):
            row, position, coefficient = network.terms(room_type, stays)
            terms.append((row, variables[position], sign * coefficient))
        # A night that cannot fill needs no row.
        fullest = network.occupancy(network.at_home(self.most) + part.upgrades * self.most)
        if part.toll is not None:
            fullest = np.where(network.capacity > 0, fullest.cumsum(axis=0), fullest)
            lower, higher = network.steps
            price = part.toll.ravel()[lower] / self.program.unit
            lodged = self._variables("lodged", lower, -price, fullest.ravel()[lower])
            terms += [(lower, lodged, -np.ones(lower.size)), (higher, lodged, np.ones(lower.size))]
        rows = np.flatnonzero(fullest >= np.maximum(network.capacity, 1))
        if part.ceiling is not None:
            price = part.ceiling.ravel()[rows] / self.program.unit
            borrowed = self._variables("borrowed", rows, -price, fullest.ravel()[rows])
            terms.append((rows, borrowed, -np.ones(rows.size)))
        left = network.capacity - network.load(network.at_home(self.held))
        self._rows("capacity", rows, left.ravel()[rows], terms)

    def _upgrade_rows(self) -> None:
        """No more stays move to better types, each for all its nights, than are accepted."""
        stay = self.network.stay[self.free]
        ways = np.bincount(self.moved, minlength=self.most.size)
        # One way out of a fixed number of stays is limited by its own upper bound.
        rows = np.flatnonzero((ways > 1) | ((ways == 1) & (self.most > self.held)))
        terms: list[Terms] = [(self.moved, self.move, np.ones(self.moved.size))]
        terms.append((stay, self.x, -np.ones(stay.size)))
        self._rows("upgraded", rows, self.held[rows], terms)

    def _risk_rows(self) -> None:
        """z[s] >= level - g[s]: the z row of (8) with its sign corrected, or that of CVaR."""
        risk, unit = self.program.risk, self.program.unit
        rows = np.flatnonzero(self.part.watched)
        if not rows.size:
            return self._rows("risk", rows, np.zeros(0), [])
        held = risk.outcome(self.part.held)
        coefficients = risk.coefficients(rows, self.free) / unit
        at, column = np.nonzero(coefficients)
        minus_one = -np.ones(rows.size)
        terms = [(rows[at], self.x[column], -coefficients[at, column])]
        terms.append((rows, self._variables("z", rows, -risk.penalty[rows]), minus_one))
        if risk.reward:
            # Counted from the least that a watched scenario holds, to keep the numbers small.
            held = held - held[rows].min()
            reward = np.array([risk.reward - self.part.pressure.sum()])
            level = self._variables("level", np.zeros(1, dtype=int), reward)
            level[0].lb = None
            terms.append((rows, level.repeat(rows.size), -minus_one))
        return self._rows("risk", rows, held[rows] / unit, terms)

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

    def _rows(self, name: str, rows: Ints, limit: Floats, terms: list[Terms]) -> None:
        """Add these rows, each at most its limit. Terms of other rows are left out."""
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
            family[key] = linear_constraint(members[start:stop], factors[start:stop], ub=most)

    def primal(self) -> Primal:
        """The allocation, held pieces included."""
        rooms = self.part.held.copy()
        rooms[self.free] = [x.value for x in self.x]
        moves = np.zeros(self.part.upgrades.shape)
        moves[self.to_type, self.moved] = [move.value for move in self.move]
        staying = self.network.total(rooms) - moves.sum(axis=0)
        return Primal(rooms, self.network.at_home(staying) + moves)

    def prices(self) -> Prices:
        """The duals, within their bounds. A night with no row has a dual of 0."""
        dual, pressure = np.zeros(self.network.capacity.size), self.part.pressure.copy()
        for family, values in ((self.block.capacity, dual), (self.block.risk, pressure)):
            values[list(family)] = [self.block.dual.get(row, 0.0) for row in family.values()]
        return Prices(
            np.maximum(dual, 0).reshape(self.network.capacity.shape) * self.program.unit,
            np.clip(pressure, 0, self.program.risk.penalty),
        )
