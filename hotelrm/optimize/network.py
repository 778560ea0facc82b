"""Which rooms a stay takes. Cells with the same dates and room type are one *stay* here."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.optimize.pieces import Pieces


@dataclass(frozen=True)
class Network:
    """G stays over T room types. A *placing* (T, G) counts the stays housed in each type."""

    check_in: Ints  # (G,)
    check_out: Ints  # (G,)
    room_type: Ints  # (G,) the type asked for
    stay: Ints  # (P,) the stay of each piece
    capacity: Ints  # (T, nights)
    printed: bool  # constraint (2) as printed: a check-out frees a room twice

    @cached_property
    def nights(self) -> Ints:
        """The length of each stay."""
        return self.check_out - self.check_in

    @cached_property
    def eligible(self) -> Bools:
        """(T, G): the type is the one asked for, or better."""
        return np.arange(len(self.capacity))[:, None] >= self.room_type

    @cached_property
    def possible(self) -> Bools:
        """(T, G): eligible, with a room on every night of the stay."""
        if self.printed:
            return self.eligible
        return self.eligible & (self.cost((self.capacity == 0).astype(float)) < 1)

    @cached_property
    def home(self) -> Ints:
        """The lowest possible type of each stay (0 where there is none)."""
        home: Ints = self.possible.argmax(axis=0)
        return home

    @cached_property
    def steps(self) -> tuple[Ints, Ints]:
        """Capacity rows with rooms, each paired with that of the next better type with rooms."""
        night, room_type = np.nonzero(self.capacity.T)
        row, same = room_type * self.capacity.shape[1] + night, night[:-1] == night[1:]
        return row[:-1][same], row[1:][same]

    def cost(self, dual: Floats) -> Floats:
        """(T, G): the duals of each stay's nights added up, in each type."""
        running = np.zeros((dual.shape[0], dual.shape[1] + 1))
        np.cumsum(dual, axis=1, out=running[:, 1:])
        cost = running.take(self.check_out, axis=1) - running.take(self.check_in, axis=1)
        if self.printed:
            cost -= np.pad(dual, ((0, 0), (0, 1))).take(self.check_out, axis=1)
        return cost

    def total(self, rooms: Floats) -> Floats:
        """(G,): the pieces of each stay added up."""
        return np.bincount(self.stay, rooms, self.check_in.size).astype(float)

    def at_home(self, stays: Floats) -> Floats:
        """The placing that gives no upgrade unless it must."""
        return np.where(np.arange(len(self.capacity))[:, None] == self.home, stays, 0.0)

    def occupancy(self, placing: Floats) -> Floats:
        """(T, nights): rooms taken."""
        change = self._by_day(placing, self.check_in) - self._by_day(placing, self.check_out)
        return np.cumsum(change, axis=1)

    def load(self, placing: Floats) -> Floats:
        """(T, nights): the left side of the capacity rule."""
        taken = self.occupancy(placing)
        return taken - self._by_day(placing, self.check_out) if self.printed else taken

    def terms(self, room_type: Ints, stay: Ints) -> tuple[Ints, Ints, Floats]:
        """The capacity rule's terms for these stays in these types: row, position, coefficient.

        Rows are numbered as in ``capacity.ravel()``, and positions as in the arguments.
        """
        horizon = self.capacity.shape[1]
        freed = self.printed & (self.check_out[stay] < horizon)
        count = self.nights[stay] + freed
        position = np.repeat(np.arange(stay.size), count)
        step = np.arange(position.size) - (np.cumsum(count) - count)[position]
        row = (room_type * horizon + self.check_in[stay])[position] + step
        return row, position, np.where(step < self.nights[stay][position], 1.0, -1.0)

    def _by_day(self, placing: Floats, day: Ints) -> Floats:
        horizon = self.capacity.shape[1]
        return np.array([np.bincount(day, row, horizon + 1)[:horizon] for row in placing], float)


def connect(pieces: Pieces) -> Network:
    """Gather the cells that have any demand into stays."""
    problem = pieces.problem
    cells = pieces.demand.cell
    days = problem.capacity.shape[1] + 1
    shape = (len(problem.capacity), days, days)
    parts = (problem.room_type[cells], problem.check_in[cells], problem.check_out[cells])
    keys, stay = np.unique(np.ravel_multi_index(parts, shape), return_inverse=True)
    room_type, check_in, check_out = np.unravel_index(keys, shape)
    return Network(
        check_in=np.ascontiguousarray(check_in),
        check_out=np.ascontiguousarray(check_out),
        room_type=np.ascontiguousarray(room_type),
        stay=pieces.spread(stay),
        capacity=problem.capacity,
        printed=problem.capacity_rule == "printed",
    )
