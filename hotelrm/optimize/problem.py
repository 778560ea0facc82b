"""What goes into the robust LP, and what comes out."""

from dataclasses import dataclass
from typing import Literal

from hotelrm.arrays import Floats, Ints
from hotelrm.optimize.sparse import SparseDemand


@dataclass(frozen=True)
class Problem:
    """Formulation (5) over n cells and S scenarios. A cell is one kind of stay: one x.

    A stay of cell c earns ``revenue[c] * price[s, price_column[c]]`` in scenario s, and takes a
    room on the nights from ``check_in[c]`` up to but not including ``check_out[c]``.

    Scenario s has the demand ``demand[s, c]``. Where many scenarios share a few outcomes, each
    outcome is given once, and it has ``demand[outcome[s, price_column[c]], c]``.
    """

    check_in: Ints  # (n,)
    check_out: Ints  # (n,), at most capacity.shape[1]
    room_type: Ints  # (n,) row of capacity; a stay may take any later row for all its nights
    capacity: Ints | Floats  # (room types, nights) rooms to allocate, never negative
    probability: Floats  # (S,)
    demand: SparseDemand | Ints | Floats  # (S, n), or (outcomes, n)
    revenue: Floats  # (n,)
    price: Floats  # (S, K)
    price_column: Ints  # (n,)
    weight: Floats  # (n,) the paper's w ...
    weight_is_revenue: bool = True  # ... as a multiple of the stay's revenue in each scenario
    risk_aversion: float = 0.0
    risk_measure: Literal["deviation", "cvar"] = "deviation"
    cvar_level: float = 0.9
    capacity_rule: Literal["occupancy", "printed"] = "occupancy"
    outcome: Ints | None = None  # (S, K)
    walk_cost: Floats | None = None  # (n,) the cost of each stay of the demand that gets no room
    whole_rooms: bool = True  # false where demand is a mean, so that x may be a fraction too

    @property
    def money(self) -> float:
        """What one sure unit of revenue adds to the objective."""
        tail = self.risk_aversion if self.risk_measure == "cvar" else 0.0
        return (2.0 if self.weight_is_revenue else 1.0) * (1 + tail)


@dataclass(frozen=True)
class Solution:
    """A checked answer. Money is in the units of ``Problem.revenue``."""

    problem: Problem
    allocation: Ints | Floats  # (n,) x
    objective: float  # formulation (5) at `allocation`
    bound: float  # no allocation scores more
    gap: float  # relative primal-dual gap of what GLPK solved
    status: str
    expected_revenue: float  # the paper's E[R x]
    occupancy: Ints | Floats  # (room types, nights) rooms allocated, after upgrades
    dual: Floats  # (room types, nights) the value of one more room
    sold: Floats  # (n,) E[min(x, U)]
    sold_revenue: Floats  # (S,) R min(x, U)
