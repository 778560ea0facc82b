"""E|U - x| as bounded columns: each cell's x is cut at every demand that a scenario holds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.optimize.problem import Problem

_MOST_SLOTS = 20_000_000  # past this, sorting the demands beats a table with a slot for each


@dataclass(frozen=True)
class Pieces:
    """The pieces of every cell, in order of cell and then of demand.

    A scenario wants every piece of a cell up to the one at which its demand ends. A fractional
    demand ends at the whole numbers on both sides of it, each with a share, which leaves |U - x|
    and min(x, U) as they are at every whole x.
    """

    problem: Problem
    cell: Ints  # (P,)
    top: Ints  # (P,) the x at which the piece is full
    ends: list[Ints]  # per scenario, the pieces at which its demands end
    shares: list[Floats] | None  # their shares, where some demand is fractional

    @cached_property
    def first(self) -> Ints:
        """For each piece, the first piece of its cell."""
        count = np.bincount(self.cell)
        return (np.cumsum(count) - count)[self.cell]

    @cached_property
    def _after(self) -> Ints:
        return np.cumsum(np.bincount(self.cell))[self.cell]

    @cached_property
    def _price(self) -> Floats:
        # np.add.at is ten times slower on an unpickled array, whose dtype is not NumPy's own copy.
        return np.asarray(self.problem.price, dtype=float).view(np.float64)

    @cached_property
    def _width(self) -> Floats:
        width = np.diff(self.top, prepend=0)
        return np.where(self.first == np.arange(width.size), self.top, width).astype(float)

    @cached_property
    def length(self) -> Floats:
        """Each piece's upper bound, in whole rooms; together they make x <= max U."""
        if self.shares is None:
            return self._width
        most: Floats = self.problem.demand.max(axis=0)
        return self._width * (self.top <= most[self.cell])

    @cached_property
    def revenue(self) -> Floats:
        """The revenue of a stay at a price of 1."""
        return self.problem.revenue[self.cell]

    @cached_property
    def column(self) -> Ints:
        """The column of ``Problem.price`` that applies."""
        return self.problem.price_column[self.cell]

    @cached_property
    def mean_revenue(self) -> Floats:
        """E[R] of one stay."""
        mean_price: Floats = self.problem.probability @ self.problem.price
        return self.revenue * mean_price[self.column]

    @cached_property
    def _wanted_weight(self) -> Floats:
        """E[w; the piece is wanted]."""
        problem = self.problem
        return problem.weight[self.cell] * (
            self.takings(problem.probability)
            if problem.weight_is_revenue
            else self._where_wanted(problem.probability, priced=False)
        )

    @cached_property
    def slope(self) -> Floats:
        """What one more stay in the piece adds to E[R x] - E[w |U - x|]."""
        weight = self.problem.weight[self.cell]
        if self.problem.weight_is_revenue:
            weight = weight * self.mean_revenue
        return self.mean_revenue - weight + 2 * self._wanted_weight

    @cached_property
    def constant(self) -> float:
        """The objective at x = 0."""
        return -float((self._wanted_weight * self._width).sum())

    def takings(self, scenario_weight: Floats) -> Floats:
        """For each piece, R added up with these weights over the scenarios that want it."""
        return self.revenue * self._where_wanted(scenario_weight, priced=True)

    def sold_revenue(self, rooms: Floats) -> Floats:
        """R min(x, U) in each scenario, given the rooms in each piece."""
        running = np.cumsum(rooms)
        earned = self.revenue * (running - (running - rooms)[self.first])
        return np.array(
            [(earned[ends] * self._worth(s, priced=True)).sum() for s, ends in enumerate(self.ends)]
        )

    def fill(self, allocation: Ints) -> Floats:
        """The rooms in each piece when every cell fills its pieces in order."""
        return np.clip(allocation[self.cell] - (self.top - self._width), 0, self.length)

    def _worth(self, scenario: int, *, priced: bool) -> Floats | float:
        """The share of each of the scenario's ends, times its price if ``priced``."""
        share = 1.0 if self.shares is None else self.shares[scenario]
        if not priced:
            return share
        price = self._price[scenario]
        worth: Floats = price[0] if price.size == 1 else price[self.column[self.ends[scenario]]]
        return worth * share

    def _where_wanted(self, scenario_weight: Floats, *, priced: bool) -> Floats:
        ending = np.zeros(self.cell.size + 1)
        for s in np.flatnonzero(scenario_weight).tolist():
            np.add.at(ending, self.ends[s], self._worth(s, priced=priced) * scenario_weight[s])
        from_here = np.cumsum(ending[::-1])[::-1]
        return from_here[:-1] - from_here[self._after]


def cut(problem: Problem) -> Pieces:
    """Find the pieces. One scenario at a time, so that the work stays in the processor's cache."""
    demand = np.ascontiguousarray(problem.demand)
    whole = demand.dtype.kind != "f" or bool((demand == np.floor(demand)).all())
    most = np.ceil(demand.max(axis=0)).astype(np.int64)
    before = np.cumsum(most) - most - 1  # a demand of u in cell c has the slot before[c] + u

    slots, shares = [], []
    for row in demand:
        cells = np.flatnonzero(row != 0)
        wanted = row[cells]
        below = wanted.astype(np.int64)
        slot = before[cells] + below
        if not whole:
            part = wanted - below
            slot = np.concatenate([slot[below > 0], slot[part > 0] + 1])
            shares.append(np.concatenate([1 - part[below > 0], part[part > 0]]))
        slots.append(slot)

    if most.sum() <= _MOST_SLOTS:
        taken = np.zeros(most.sum(), dtype=bool)
        for slot in slots:
            taken[slot] = True
        breaks = np.flatnonzero(taken)
        piece_of = np.cumsum(taken) - 1
        for slot in slots:
            slot[:] = piece_of[slot]
    else:
        breaks = np.unique(np.concatenate(slots))
        slots = [np.searchsorted(breaks, slot) for slot in slots]
    cell = np.repeat(
        np.arange(most.size), np.diff(np.searchsorted(breaks, before + most + 1), prepend=0)
    )
    return Pieces(problem, cell, breaks - before[cell], slots, None if whole else shares)
