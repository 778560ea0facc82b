"""E|U - x| as bounded columns: each cell's x is cut at every demand that a scenario holds."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.demand.draws.sparse import SparseDemand
from hotelrm.optimize.problem import Problem

_MOST_SLOTS = 1_000_000  # past this, sorting the demands beats a table with a slot for each


@dataclass(frozen=True)
class Pieces:
    """The pieces of every cell, cell by cell and in order of demand.

    A scenario wants every piece of a cell up to the one at which its demand ends. A fractional
    demand ends at the whole numbers on both sides of it, each with a share, which leaves |U - x|
    and min(x, U) as they are at every whole x.
    """

    problem: Problem
    demand: SparseDemand
    start: Ints  # (m + 1,) the first piece of each cell that ``demand`` lists
    top: Ints  # (P,) the x at which the piece is full
    end: Ints  # (entries,) the piece at which each demand, rounded up, ends

    def spread(self, values: Any) -> Any:
        """Repeat the values (m,) of the listed cells, once for each of their pieces."""
        return np.repeat(values, np.diff(self.start))

    @cached_property
    def cell(self) -> Ints:
        """Each piece's cell."""
        cell: Ints = self.spread(self.demand.cell)
        return cell

    @cached_property
    def _width(self) -> Floats:
        width = np.diff(self.top, prepend=0).astype(float)
        width[self.start[:-1]] = self.top[self.start[:-1]]
        return width

    @cached_property
    def length(self) -> Floats:
        """Each piece's upper bound, in whole rooms; together they make x <= max U."""
        if self.demand.wanted.dtype.kind != "f":
            return self._width
        length: Floats = self._width * (self.top <= self.spread(self.demand.most()))
        return length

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
        earned = self.revenue * (running - self.spread((running - rooms)[self.start[:-1]]))
        sold = np.zeros(self.demand.shape[0])
        for _, scenario, end, worth in self._ends(priced=True):
            taken = earned.take(end)
            sold += np.bincount(scenario, taken if worth is None else taken * worth, sold.size)
        return sold * self._level

    def demands(self, chosen: Ints) -> Floats:
        """(S, chosen): the demand for the cell of each of these pieces."""
        demand = self.demand
        listed = np.searchsorted(self.start, chosen, side="right") - 1
        count = np.diff(demand.start)[listed]
        column = np.repeat(np.arange(chosen.size), count)
        entry = np.arange(column.size) + (demand.start[listed] - count.cumsum() + count)[column]
        found = np.zeros((demand.shape[0], chosen.size))
        found[demand.scenario[entry], column] = demand.wanted[entry]
        return found

    def fill(self, allocation: Ints) -> Floats:
        """The rooms in each piece when every cell fills its pieces in order."""
        return np.clip(allocation[self.cell] - (self.top - self._width), 0, self.length)

    @property
    def _level(self) -> Floats | float:
        """The price of each scenario, where one serves all its stays; else 1."""
        price = self.problem.price
        return price[:, 0] if price.shape[1] == 1 else 1.0

    def _ends(self, *, priced: bool) -> Iterator[tuple[slice, Ints, Ints, Floats | None]]:
        """In blocks: a run of pieces, and the scenario, piece and worth of the ends among them.

        The worth is the end's share, times any price but ``_level`` if ``priced``. None means 1.
        """
        demand, price = self.demand, self.problem.price
        for cells, entries in demand.blocks():
            scenario, end = demand.scenario[entries], self.end[entries]
            worth: Any = None
            if (wanted := demand.wanted[entries]).dtype.kind == "f":
                short = np.ceil(wanted) - wanted
                below = (short > 0) & (wanted > 1)
                scenario, end = np.append(scenario, scenario[below]), np.append(end, end[below] - 1)
                worth = np.append(1 - short, short[below])
            if priced and price.shape[1] > 1:
                paid = price[scenario, self.column.take(end)]
                worth = paid if worth is None else paid * worth
            yield slice(self.start[cells.start], self.start[cells.stop]), scenario, end, worth

    def _where_wanted(self, scenario_weight: Floats, *, priced: bool) -> Floats:
        weight = scenario_weight * self._level if priced else scenario_weight
        ending = np.zeros(self.top.size + 1)
        for run, scenario, end, worth in self._ends(priced=priced):
            counted = weight.take(scenario) if worth is None else weight.take(scenario) * worth
            ending[run] = np.bincount(end - run.start, counted, run.stop - run.start)
        from_here = np.cumsum(ending[::-1])[::-1]
        wanted: Floats = from_here[:-1] - self.spread(from_here[self.start[1:]])
        return wanted


def cut(problem: Problem) -> Pieces:
    """Find the pieces."""
    demand = SparseDemand.of(problem.demand)
    most = np.ceil(demand.most()).astype(np.int64)
    before = np.cumsum(most) - most - 1  # a demand of u in listed cell k has slot before[k] + u
    end = np.empty(demand.wanted.size, np.int32)
    breaks, found = [np.zeros(0, np.int64)], 0
    for cells, entries in demand.blocks():
        first, last = before[cells.start] + 1, before[cells.stop - 1] + most[cells.stop - 1]
        wanted, slot = demand.wanted[entries], demand.spread(before, cells)
        slot -= first
        if wanted.dtype.kind == "f":
            floors = (slot + wanted.astype(np.int64))[wanted > 1]
            slot = np.append(slot + np.ceil(wanted).astype(np.int64), floors)
        else:
            slot += wanted
        taken, piece = numbered(slot, last - first + 1)
        end[entries] = piece[: wanted.size] + found
        breaks.append(taken + first)
        found += taken.size
    top = np.concatenate(breaks)
    start = np.append(np.searchsorted(top, before + 1), found)
    return Pieces(problem, demand, start, top - np.repeat(before, np.diff(start)), end)


def numbered(slot: Ints, slots: int) -> tuple[Ints, Ints]:
    """As ``np.unique`` with ``return_inverse``, for values from 0 up to ``slots``."""
    if slots > _MOST_SLOTS:
        return np.unique(slot, return_inverse=True)
    seen = np.zeros(slots, dtype=bool)
    seen[slot] = True
    taken, number = np.flatnonzero(seen), np.empty(slots, np.int32)
    number[taken] = np.arange(taken.size)
    return taken, number.take(slot)
