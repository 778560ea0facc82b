"""Which rooms a stay takes. Cells with the same dates and room type are one *stay* here.

A guest may be given a better room, so capacity is nested: on each night, the stays that ask for a
type or a better one must fit the rooms of those types.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.optimize.pieces import Pieces, numbered


@dataclass(frozen=True)
class Network:
    """G stays over T room types."""

    check_in: Ints  # (G,)
    check_out: Ints  # (G,)
    room_type: Ints  # (G,) the type asked for
    stay: Ints  # (P,) the stay of each piece
    rooms: Ints | Floats  # (T, nights) of each type alone
    printed: bool  # constraint (2) as printed: a check-out frees a room twice

    @cached_property
    def nights(self) -> Ints:
        """The length of each stay."""
        return self.check_out - self.check_in

    @cached_property
    def capacity(self) -> Ints | Floats:
        """(T, nights): the rooms of each type and the better ones."""
        return np.asarray(np.cumsum(self.rooms[::-1], axis=0)[::-1])

    @cached_property
    def possible(self) -> Bools:
        """(G,): the stay has a room in the hotel as it stands."""
        return self.fits(self.rooms) | self.printed

    @cached_property
    def _ends(self) -> tuple[Ints, Ints]:
        """Each stay's first and last day, in a table of types by days."""
        row = self.room_type * (self.rooms.shape[1] + 1)
        return row + self.check_in, row + self.check_out

    def fits(self, left: Ints | Floats) -> Bools:
        """(G,): its own type or a better one has a room left on every night of the stay."""
        full = np.pad(np.cumsum(left <= 0, axis=1), ((0, 0), (1, 0)))
        clear = full.take(self.check_out, axis=1) == full.take(self.check_in, axis=1)
        fits: Bools = (clear & (np.arange(len(left))[:, None] >= self.room_type)).max(axis=0)
        return fits

    def nights_with(self, marked: Bools) -> Floats:
        """(G,): how many of each stay's nights are marked (T, nights) in its own type."""
        running, (first, last) = np.pad(marked.cumsum(axis=1), ((0, 0), (1, 0))), self._ends
        return np.asarray(running.take(last) - running.take(first), dtype=float)

    def cost(self, dual: Floats) -> Floats:
        """(G,): the duals of each stay's rows added up."""
        price, (first, last) = dual.cumsum(axis=0), self._ends
        running = np.zeros((dual.shape[0], dual.shape[1] + 1))
        np.cumsum(price, axis=1, out=running[:, 1:])
        cost = running.take(last) - running.take(first)
        if self.printed:
            cost -= np.pad(price, ((0, 0), (0, 1))).take(last)
        return cost

    def total(self, rooms: Floats) -> Floats:
        """(G,): the pieces of each stay added up."""
        return np.bincount(self.stay, rooms, self.check_in.size).astype(float)

    def occupancy(self, stays: Floats) -> Floats:
        """(T, nights): the rooms that these stays (G,) ask for."""
        first, last = self._ends
        return np.cumsum(self._by_day(stays, first) - self._by_day(stays, last), axis=1)

    def load(self, stays: Floats) -> Floats:
        """(T, nights): the left side of the capacity rule."""
        taken = self.occupancy(stays)
        if self.printed:
            taken -= self._by_day(stays, self._ends[1])
        return np.cumsum(taken[::-1], axis=0)[::-1]

    def terms(self, stay: Ints) -> tuple[Ints, Ints, Floats]:
        """The capacity rule's terms for these stays: row, position, coefficient.

        Rows are numbered as in ``capacity.ravel()``, and positions as in the argument.
        """
        horizon, nights = self.rooms.shape[1], self.nights[stay]
        days = nights + (self.printed & (self.check_out[stay] < horizon))
        count = days * (self.room_type[stay] + 1)
        position = np.repeat(np.arange(stay.size), count)
        term = np.arange(position.size) - (np.cumsum(count) - count)[position]
        room_type, day = np.divmod(term, days[position])
        row = room_type * horizon + self.check_in[stay][position] + day
        return row, position, np.where(day < nights[position], 1.0, -1.0)

    def _by_day(self, stays: Floats, end: Ints) -> Floats:
        types, horizon = self.rooms.shape
        by_day = np.bincount(end, stays, types * (horizon + 1)).astype(float, copy=False)
        return by_day.reshape(types, -1)[:, :-1]


def connect(pieces: Pieces) -> Network:
    """Gather the cells that have any demand into stays."""
    problem, cells = pieces.problem, pieces.demand.cell
    check_in = problem.check_in[cells]
    nights = problem.check_out[cells] - check_in
    shape = (*problem.capacity.shape, int(nights.max(initial=0)) + 1)
    key = np.ravel_multi_index((problem.room_type[cells], check_in, nights), shape)
    keys, stay = numbered(key, int(np.prod(shape)))
    room_type, check_in, nights = map(np.ascontiguousarray, np.unravel_index(keys, shape))
    return Network(
        check_in=check_in,
        check_out=check_in + nights,
        room_type=room_type,
        stay=pieces.spread(stay.astype(np.intp)),
        rooms=problem.capacity,
        printed=problem.capacity_rule == "printed",
    )
