"""The risk term. Both measures have one form, in an outcome g[s] that is linear in the pieces:

    reward * level  -  sum over s of  penalty[s] * max(0, level - g[s])

The dual of scenario s's row, its *pressure*, lies between 0 and penalty[s].
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.optimize.pieces import Pieces


class Risk(ABC):
    """A risk measure, already multiplied by lambda."""

    reward: float
    penalty: Floats  # (S,)

    @abstractmethod
    def outcome(self, rooms: Floats) -> Floats:
        """g in every scenario, given the rooms in each piece."""

    @abstractmethod
    def coefficients(self, scenarios: Ints, chosen: Ints) -> Floats:
        """(scenarios, chosen): what one stay in each chosen piece adds to g."""

    @abstractmethod
    def shift(self, pressure: Floats) -> Floats:
        """(P,): what these pressures add to each piece's slope."""

    @abstractmethod
    def level(self, outcome: Floats) -> float:
        """The level below which an outcome is penalised."""

    @abstractmethod
    def pressure(self, outcome: Floats) -> Floats:
        """Pressures at which the term equals ``pressure @ outcome``."""

    def nearest(self, wish: Floats) -> Floats:
        """The nearest pressures that lie within their bounds and add up to any reward."""
        if self.reward:
            # Their sum rises piecewise linearly as all are raised alike.
            knots = np.append(-wish, self.penalty - wish)
            order = np.argsort(knots, kind="stable")
            moving = np.where(order < wish.size, 1, -1).cumsum()[:-1]
            sums = np.append(0, (moving * np.diff(knots[order])).cumsum())
            wish = wish + np.interp(self.reward, sums, knots[order])
        return np.clip(wish, 0, self.penalty)

    def value(self, rooms: Floats) -> float:
        """The term's part of the objective."""
        if not self.penalty.any():
            return 0.0
        outcome = self.outcome(rooms)
        return float(self.pressure(outcome) @ outcome)


class Deviation(Risk):
    """-lambda E|R x - E[R x]|, which is twice the mean shortfall, by the paper's Theorem 4.1."""

    def __init__(self, pieces: Pieces) -> None:
        problem = pieces.problem
        self._pieces = pieces
        varies = problem.risk_aversion > 0 and bool(np.ptp(problem.price, axis=0).any())
        self.reward = 0.0
        self.penalty = 2 * problem.risk_aversion * problem.probability * varies

    @cached_property
    def _spread(self) -> Floats:
        problem = self._pieces.problem
        return problem.price - problem.probability @ problem.price

    def outcome(self, rooms: Floats) -> Floats:
        pieces = self._pieces
        columns = self._spread.shape[1]
        return self._spread @ np.bincount(pieces.column, pieces.revenue * rooms, columns)

    def coefficients(self, scenarios: Ints, chosen: Ints) -> Floats:
        pieces = self._pieces
        spread: Floats = self._spread[np.ix_(scenarios, pieces.column[chosen])]
        return spread * pieces.revenue[chosen]

    def shift(self, pressure: Floats) -> Floats:
        shift: Floats = (pressure @ self._spread)[self._pieces.column] * self._pieces.revenue
        return shift

    def level(self, outcome: Floats) -> float:
        return 0.0

    def pressure(self, outcome: Floats) -> Floats:
        return self.penalty * (outcome < 0)


class Cvar(Risk):
    """lambda times the mean of R min(x, U) over the worst scenarios (Rockafellar and Uryasev).

    Under revenue weights the rest of the objective counts sold revenue twice, so this does too.
    """

    def __init__(self, pieces: Pieces) -> None:
        problem = pieces.problem
        self._pieces = pieces
        self.reward = problem.risk_aversion * (2 if problem.weight_is_revenue else 1)
        self.penalty = self.reward * problem.probability / (1 - problem.cvar_level)

    def outcome(self, rooms: Floats) -> Floats:
        return self._pieces.sold_revenue(rooms)

    def coefficients(self, scenarios: Ints, chosen: Ints) -> Floats:
        pieces, problem = self._pieces, self._pieces.problem
        wanted = pieces.wanted_in(scenarios, chosen)
        price = problem.price[np.ix_(scenarios, pieces.column[chosen])]
        earned: Floats = wanted * price * pieces.revenue[chosen]
        return earned

    def shift(self, pressure: Floats) -> Floats:
        return self._pieces.takings(pressure)

    def level(self, outcome: Floats) -> float:
        return float(outcome[self.pressure(outcome) > 0].max())

    def pressure(self, outcome: Floats) -> Floats:
        return tail(outcome, self.penalty, self.reward)


def tail(outcome: Floats, weight: Floats, total: float) -> Floats:
    """Spend ``total`` on the lowest outcomes first, and at most ``weight`` on each."""
    order = np.argsort(outcome, kind="stable")
    spent = np.empty_like(weight)
    spent[order] = np.diff(np.minimum(np.cumsum(weight[order]), total), prepend=0)
    return spent


def measure(pieces: Pieces) -> Risk:
    """The problem's risk term."""
    return Cvar(pieces) if pieces.problem.risk_measure == "cvar" else Deviation(pieces)
