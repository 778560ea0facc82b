"""The whole piecewise LP as arrays, and the two sums that judge any answer to it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.optimize.network import Network, connect
from hotelrm.optimize.pieces import Pieces, cut
from hotelrm.optimize.problem import Problem
from hotelrm.optimize.risk import Risk, measure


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
    _latest: dict[str, tuple[bytes, Floats]] = field(default_factory=dict)

    @classmethod
    def of(cls, problem: Problem) -> "Program":
        """Put a problem into piecewise form."""
        pieces = cut(problem)
        return cls(pieces, connect(pieces), measure(pieces))

    @cached_property
    def upper(self) -> Floats:
        """(P,): each piece's length, or 0 where it cannot be housed or can gain nothing."""
        pieces, network = self.pieces, self.network
        housed = network.possible[network.stay]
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
        return self._recall(
            "slope", pressure.tobytes(), lambda: self.pieces.slope + self.risk.shift(pressure)
        )

    def margin(self, prices: Prices) -> Floats:
        """(P,): reduced costs."""
        network, key = self.network, prices.dual.tobytes() + prices.pressure.tobytes()
        return self._recall(
            "margin",
            key,
            lambda: self.slope(prices.pressure) - network.cost(prices.dual).take(network.stay),
        )

    def _recall(self, name: str, key: bytes, compute: Callable[[], Floats]) -> Floats:
        """Each step asks several times over about the same prices."""
        if name not in self._latest or self._latest[name][0] != key:
            self._latest[name] = key, compute()
        return self._latest[name][1]

    def objective(self, rooms: Floats) -> float:
        """Formulation (5)."""
        linear = float(np.einsum("p,p", self.pieces.slope, rooms))
        return self.pieces.constant + linear + self.risk.value(rooms)

    def bound(self, prices: Prices) -> float:
        """The Lagrangian: by weak duality no feasible allocation scores more."""
        surplus = (np.maximum(self.margin(prices), 0) * self.upper).sum()
        return self.pieces.constant + float(surplus + (prices.dual * self.network.capacity).sum())

    def gap(self, objective: float, bound: float) -> float:
        """Their distance, relative to the larger of the objective and its constant."""
        return abs(bound - objective) / max(abs(bound), abs(self.pieces.constant), self.unit)
