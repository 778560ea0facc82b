"""What goes into the robust LP, and what comes out."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.demand.draws.sparse import SparseDemand


@dataclass(frozen=True)
class Problem:
    """Formulation (5) over n cells and S scenarios. A cell is one kind of stay: one x.

    A stay of cell c earns ``revenue[c] * price[s, price_column[c]]`` in scenario s, and takes a
    room on the nights from ``check_in[c]`` up to but not including ``check_out[c]``.
    """

    check_in: Ints  # (n,)
    check_out: Ints  # (n,), at most capacity.shape[1]
    room_type: Ints  # (n,) row of capacity; a stay may take any later row for all its nights
    capacity: Ints  # (room types, nights) rooms left to allocate, never negative
    probability: Floats  # (S,)
    demand: SparseDemand | Ints | Floats  # (S, n)
    revenue: Floats  # (n,)
    price: Floats  # (S, K)
    price_column: Ints  # (n,)
    weight: Floats  # (n,) the paper's w ...
    weight_is_revenue: bool = True  # ... as a multiple of the stay's revenue in each scenario
    risk_aversion: float = 0.0
    risk_measure: Literal["deviation", "cvar"] = "deviation"
    cvar_level: float = 0.9
    capacity_rule: Literal["occupancy", "printed"] = "occupancy"


@dataclass(frozen=True)
class Solution:
    """A checked answer. Money is in the units of ``Problem.revenue``."""

    problem: Problem
    allocation: Ints  # (n,) whole rooms
    objective: float  # formulation (5) at `allocation`
    bound: float  # no whole-room allocation scores more
    gap: float  # relative primal-dual gap of what GLPK solved
    status: str
    expected_revenue: float  # the paper's E[R x]
    occupancy: Ints  # (room types, nights) rooms allocated, after upgrades
    dual: Floats  # (room types, nights) money value of a room: halved if weight_is_revenue
    risk_charge: Floats  # (n,) what the deviation term takes off one more stay, scaled as dual
    risk_probability: Floats  # (S,) scenario weights at the optimum under CVaR, else probability

    @cached_property
    def sold_revenue(self) -> Floats:
        """(S,): R min(x, U)."""
        problem, demand = self.problem, SparseDemand.of(self.problem.demand)
        sold = np.zeros(demand.shape[0])
        for cells, entries in demand.blocks():
            cell, scenario = demand.spread(demand.cell, cells), demand.scenario[entries]
            stays = np.minimum(self.allocation[cell], demand.wanted[entries])
            paid = problem.revenue[cell] * problem.price[scenario, problem.price_column[cell]]
            sold += np.bincount(scenario, stays * paid, sold.size)
        return sold
