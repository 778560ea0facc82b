"""E|U - x| as bounded columns: each cell's x is cut at every demand that a scenario holds."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.optimize.problem import Problem
from hotelrm.optimize.sparse import SparseDemand

_MOST_SLOTS = 1_000_000  # past this, sorting the demands beats a table with a slot for each


@dataclass(frozen=True)
class Pieces:
    """The pieces of every cell, cell by cell and in order of demand.

    A scenario wants every piece of a cell up to the one at which its demand ends. In whole rooms,
    a fractional demand ends at the whole numbers on both sides of it, each with a share, which
    leaves |U - x| and min(x, U) as they are at every whole x.
    """

    problem: Problem
    demand: SparseDemand
    start: Ints  # (m + 1,) the first piece of each cell that ``demand`` lists
    top: Ints | Floats  # (P,) the x at which the piece is full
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

    @property
    def _is_rounded(self) -> bool:
        return self.problem.whole_rooms and self.demand.wanted.dtype.kind == "f"

    @cached_property
    def length(self) -> Floats:
        """Each piece's upper bound; together they make x <= max U."""
        if not self._is_rounded:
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
    def chance(self) -> Floats:
        """The probability that the piece is wanted."""
        problem = self.problem
        return self._where_wanted(
            np.broadcast_to(problem.probability[:, None], problem.price.shape)
        )

    @cached_property
    def _wanted_weight(self) -> Floats:
        """E[w; the piece is wanted]."""
        problem = self.problem
        unit = self.takings(problem.probability) if problem.weight_is_revenue else self.chance
        return problem.weight[self.cell] * unit

    @cached_property
    def _walks_saved(self) -> Floats | float:
        """What one more stay in the piece takes off the expected cost of walks."""
        cost = self.problem.walk_cost
        return 0.0 if cost is None else self.problem.money * cost[self.cell] * self.chance

    @cached_property
    def slope(self) -> Floats:
        """What one more stay in the piece adds to E[R x - w |U - x| - walk_cost max(0, U - x)]."""
        weight = self.problem.weight[self.cell]
        if self.problem.weight_is_revenue:
            weight = weight * self.mean_revenue
        return self.mean_revenue - weight + 2 * self._wanted_weight + self._walks_saved

    @cached_property
    def constant(self) -> float:
        """The objective at x = 0."""
        return -float(((self._wanted_weight + self._walks_saved) * self._width).sum())

    def takings(self, scenario_weight: Floats) -> Floats:
        """For each piece, R added up with these weights over the scenarios that want it."""
        return self.revenue * self._where_wanted(scenario_weight[:, None] * self.problem.price)

    def sold_revenue(self, rooms: Floats) -> Floats:
        """R min(x, U) in each scenario, given the rooms in each piece."""
        running = np.cumsum(rooms)
        earned = self.revenue * (running - self.spread((running - rooms)[self.start[:-1]]))
        sold = np.zeros(self.demand.shape[0] * self.problem.price.shape[1])
        for _, event, end, share in self._ends():
            np.add.at(sold, event, earned.take(end) * share)
        return np.asarray((sold.take(self._event) * self.problem.price).sum(axis=1))

    def wanted_in(self, scenarios: Ints, chosen: Ints) -> Floats:
        """(scenarios, chosen): the share of each of these pieces that each scenario wants."""
        demand, columns = self.demand, self.problem.price.shape[1]
        listed = np.searchsorted(self.start, chosen, side="right") - 1
        count = np.diff(demand.start)[listed]
        place = np.repeat(np.arange(chosen.size), count)
        entry = np.arange(place.size) + (demand.start[listed] - count.cumsum() + count)[place]
        found = np.zeros((demand.shape[0], chosen.size))
        found[demand.scenario[entry], place] = demand.wanted[entry]
        outcome = self._event[np.ix_(scenarios, self.column[chosen])] // columns
        over = np.take_along_axis(found, outcome, axis=0) - self.top[chosen]
        return np.asarray(np.clip(over + 1, 0, 1) if self._is_rounded else (over >= 0) * 1.0)

    def fill(self, allocation: Ints | Floats) -> Floats:
        """The rooms in each piece when every cell fills its pieces in order."""
        return np.clip(allocation[self.cell] - (self.top - self._width), 0, self.length)

    @cached_property
    def _event(self) -> Ints:
        """(S, K): a number for each scenario's row of ``demand``, in each column of prices."""
        count, columns = self.problem.price.shape
        row = np.arange(count)[:, None] if self.problem.outcome is None else self.problem.outcome
        return np.asarray(row * columns + np.arange(columns))

    def _ends(self) -> Iterator[tuple[slice, Ints, Ints, Floats | float]]:
        """In blocks: a run of pieces, and the event, piece and share of the ends among them."""
        demand, columns = self.demand, self.problem.price.shape[1]
        for cells, entries in demand.blocks():
            event, end = demand.scenario[entries], self.end[entries]
            share: Floats | float = 1.0
            if self._is_rounded:
                short = np.ceil(demand.wanted[entries]) - demand.wanted[entries]
                below = (short > 0) & (demand.wanted[entries] > 1)
                event, end = np.append(event, event[below]), np.append(end, end[below] - 1)
                share = np.append(1 - short, short[below])
            if columns > 1:
                event = event * np.int64(columns) + self.column.take(end)
            yield slice(self.start[cells.start], self.start[cells.stop]), event, end, share

    def _where_wanted(self, amount: Floats) -> Floats:
        """For each piece, ``amount`` (S, K) added up over the scenarios that want it."""
        events = self.demand.shape[0] * amount.shape[1]
        by_event = np.bincount(self._event.ravel(), amount.ravel(), events)
        ending = np.zeros(self.top.size + 1)
        for run, event, end, share in self._ends():
            counted = by_event.take(event) * share
            ending[run] = np.bincount(end - run.start, counted, run.stop - run.start)
        from_here = np.cumsum(ending[::-1])[::-1]
        wanted: Floats = from_here[:-1] - self.spread(from_here[self.start[1:]])
        return wanted


def cut(problem: Problem) -> Pieces:
    """Find the pieces."""
    return _cut_whole(problem) if problem.whole_rooms else _cut_fractions(problem)


def _cut_fractions(problem: Problem) -> Pieces:
    """One piece for each cell and outcome."""
    wanted: Floats = np.asarray(problem.demand, float).T
    cells, outcomes = wanted.shape
    order = wanted.argsort(axis=1, kind="stable")
    top, start = np.take_along_axis(wanted, order, axis=1).ravel(), np.arange(cells + 1) * outcomes
    demand = SparseDemand((outcomes, cells), np.arange(cells), start, order.ravel(), top)
    return Pieces(problem, demand, start, top, np.arange(top.size))


def _cut_whole(problem: Problem) -> Pieces:
    """One piece for each cell and distinct whole demand."""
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
