"""The paper's U without its zeros, which are most of it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from hotelrm.arrays import Floats, Ints

_BLOCK = 32_768  # entries at a time, so that working arrays stay in the processor's cache


@dataclass(frozen=True, eq=False)
class SparseDemand:
    """A (scenarios, cells) matrix. ``weights @ demand`` and ``np.asarray(demand)`` work.

    The entries of ``cell[k]`` are those from ``start[k]`` up to ``start[k + 1]``, by rising
    scenario. Cells may come in any order, and one with no demand is not listed.
    """

    shape: tuple[int, int]
    cell: Ints  # (m,)
    start: Ints  # (m + 1,)
    scenario: Ints  # (entries,)
    wanted: Ints | Floats  # (entries,) above 0

    __array_ufunc__ = None  # so that NumPy leaves `@` to this class

    @classmethod
    def of(cls, demand: "SparseDemand | Ints | Floats") -> "SparseDemand":
        """From a plain matrix."""
        if isinstance(demand, SparseDemand):
            return demand
        cell, scenario = np.nonzero(demand.T)
        return cls.listed((len(demand), demand.shape[1]), cell, scenario, demand[scenario, cell])

    @classmethod
    def listed(
        cls, shape: tuple[int, int], cell: Ints, scenario: Ints, wanted: Ints | Floats
    ) -> "SparseDemand":
        """From entries above 0, each cell's together and by rising scenario."""
        start = run_starts(cell)
        return cls(shape, cell[start[:-1]], start, scenario.astype(np.int16), wanted)

    def blocks(self, size: int = _BLOCK) -> Iterator[tuple[slice, slice]]:
        """Runs of listed cells, each with its entries: about ``size`` of them."""
        edges = np.searchsorted(self.start, np.arange(0, self.wanted.size, size)).tolist()
        for first, last in pairwise([*edges, self.cell.size]):
            if first < last:
                yield slice(first, last), slice(self.start[first], self.start[last])

    def spread(self, values: Any, cells: slice = slice(None)) -> Any:
        """Repeat the values (m,) of these listed cells, once for each of their entries."""
        return np.repeat(values[cells], self.start[1:][cells] - self.start[:-1][cells])

    def most(self) -> Ints | Floats:
        """(m,): each listed cell's highest demand."""
        highest: Floats = np.maximum.reduceat(self.wanted, self.start[:-1])
        return highest

    def __rmatmul__(self, weight: Floats) -> Floats:
        total = np.zeros(self.shape[1])
        for cells, entries in self.blocks():
            weighed = weight.take(self.scenario[entries]) * self.wanted[entries]
            total[self.cell[cells]] = np.add.reduceat(weighed, self.start[cells] - entries.start)
        return total

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        dense = np.zeros(self.shape, dtype or self.wanted.dtype)
        dense[self.scenario, self.spread(self.cell)] = self.wanted
        return dense


def run_starts(values: Ints) -> Ints:
    """Where each run of equal values starts, and lastly the number of values."""
    new = np.ones(values.size + 1, dtype=bool)
    np.not_equal(values[1:], values[:-1], out=new[1:-1])
    return np.flatnonzero(new)
