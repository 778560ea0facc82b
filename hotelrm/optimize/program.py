"""The whole piecewise LP as arrays, and the two sums that judge any answer to it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hotelrm.arrays import Bools, Floats
from hotelrm.optimize.network import Network, connect
from hotelrm.optimize.pieces import Pieces, cut
from hotelrm.optimize.problem import Problem
from hotelrm.optimize.risk import Risk, measure


@dataclass(frozen=True)
class Primal:
    """An allocation."""

    rooms: Floats  # (P,) stays in each piece
    placing: Floats  # (T, G) stays housed in each type


@dataclass(frozen=True)
class Prices:
    """Duals, in the units of the objective."""

    dual: Floats  # (T, nights) of the capacity rows
    pressure: Floats  # (S,) of the risk rows


@dataclass(frozen=True)
class Program:
    """One bounded column per piece, one row per type and night, and the risk rows."""

    pieces: Pieces
    network: Network
    risk: Risk

    @classmethod
    def of(cls, problem: Problem) -> "Program":
        """Put a problem into piecewise form."""
        pieces = cut(problem)
        return cls(pieces, connect(pieces), measure(pieces))

    @cached_property
    def upper(self) -> Floats:
        """(P,): each piece's length, or 0 where it cannot be housed or can gain nothing."""
        pieces, network = self.pieces, self.network
        housed: Bools = network.possible.max(axis=0)[network.stay]
        useful = (pieces.slope > 0) | ((pieces.revenue > 0) & self.risk.penalty.any())
        return pieces.length * (housed & (useful | network.printed))

    @cached_property
    def unit(self) -> float:
        """The size of a typical slope, by which money is divided to suit GLPK's tolerances."""
        size = np.abs(self.pieces.slope).sum() + self.risk.reward * self.pieces.mean_revenue.sum()
        return float(size / self.upper.size) if size > 0 else 1.0

    def slope(self, pressure: Floats) -> Floats:
        """(P,): each piece's slope once the risk rows are priced in."""
        if not pressure.any():
            return self.pieces.slope
        return self.pieces.slope + self.risk.shift(pressure)

    def cheapest(self, dual: Floats) -> Floats:
        """(G,): what each stay displaces in the type where that is least."""
        cost: Floats = np.where(self.network.possible, self.network.cost(dual), np.inf).min(axis=0)
        return cost

    def margin(self, prices: Prices) -> Floats:
        """(P,): reduced costs; minus infinity where the stay cannot be housed."""
        return self.slope(prices.pressure) - self.cheapest(prices.dual)[self.network.stay]

    def objective(self, rooms: Floats) -> float:
        """Formulation (5)."""
        linear = float((self.pieces.slope * rooms).sum())
        return self.pieces.constant + linear + self.risk.value(rooms)

    def bound(self, prices: Prices) -> float:
        """The Lagrangian: by weak duality no feasible allocation scores more."""
        surplus = (np.maximum(self.margin(prices), 0) * self.upper).sum()
        return self.pieces.constant + float(surplus + (prices.dual * self.network.capacity).sum())

    def gap(self, objective: float, bound: float) -> float:
        """Their distance, relative to the larger of the objective and its constant."""
        return abs(bound - objective) / max(abs(bound), abs(self.pieces.constant), self.unit)
