"""What each night was on sale for on each past day, against the hotel's own price for it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.demand.past.counting import ratio, tally
from hotelrm.demand.past.history import HISTORY_DAYS

# A price this far from the own one closes the night, or is a slip: no curve reaches it.
RATIOS = (0.25, 4.0)


def slot(kind: Any, night: Any, day: Any) -> Any:
    """One number that sorts as the three do, from arrays or from expressions."""
    return (kind * 2**14 + night) * 2**24 + day


@dataclass(frozen=True)
class Board:
    """The log from ``posted_at``, as arrays. Day 0 is the plan's first night."""

    kind: Ints
    night: Ints
    day: Ints
    price: Floats
    own: Floats  # the own price while the row stood

    @cached_property
    def is_change(self) -> Bools:
        """False for the first row of each room type and night."""
        return np.asarray(np.diff(slot(self.kind, self.night, 0), prepend=-(2**60)) == 0)

    def at(self, values: Floats, kind: Ints, night: Ints, day: Ints | int = -1) -> Floats:
        """Of ``values``, one for each row, that of the row which stood on ``day``, or NaN."""
        slots = np.append(-(2**60), slot(self.kind, self.night, self.day))
        asked = slot(kind, night, day)
        row = np.searchsorted(slots, asked, side="right") - 1
        return np.where(asked - slots[row] < 2**23, np.append(np.nan, values)[row], np.nan)

    def now(self, values: Floats, shape: tuple[int, ...]) -> Floats:
        """(types, nights ahead): as ``at``, for the close of the last day."""
        return self.at(values, np.arange(shape[0])[:, None], np.arange(shape[1]))

    def followed(self, kind: Ints) -> Ints:
        """A type with no posted price moves with the plainest one that has some."""
        return np.where(np.isin(kind, self.kind), kind, self.kind[:1].sum())

    def of_stays(
        self, kind: Ints, booked: Ints, arrival: Ints, nights: Ints
    ) -> tuple[Floats, Floats]:
        """When each stay was booked: its price over its own price, and its own price per night."""
        stay = np.repeat(np.arange(len(nights)), nights)
        night = np.arange(len(stay)) + (arrival - nights.cumsum() + nights)[stay]
        where = (self.followed(kind)[stay], night, booked[stay])
        ratios, own = self.at(self._ratio, *where), self.at(self.own, *where)
        asked, due = (tally(kind.shape, (stay,), np.nan_to_num(own * x)) for x in (ratios, 1))
        return ratio(asked, due, 1.0), ratio(tally(kind.shape, (stay,), own), nights * 1.0)

    @cached_property
    def change_days(self) -> Ints:
        """The days on which any price moved against its own price, in order."""
        return np.unique(np.maximum(self.day[self._step != 0], -HISTORY_DAYS))

    @property
    def start(self) -> int:
        """Before this day every night was at its own price."""
        return int(self.change_days[:1].sum())

    def house(self, rooms: Floats) -> Floats:
        """(nights, days), both from ``start``: price over own price, for types of these sizes."""
        share = np.bincount(self.followed(np.arange(len(rooms))), rooms) / rooms.sum()
        rows = (self._step != 0) & (self.night >= self.start)
        shape = (int(self.night.max(initial=0)) + 1 - self.start, -self.start)
        index = (self.night[rows] - self.start, np.maximum(self.day[rows] - self.start, 0))
        return np.cumsum(tally(shape, index, (self._step * share[self.kind])[rows]), axis=1) + 1.0

    @cached_property
    def _ratio(self) -> Floats:
        return np.clip(self.price / self.own, *RATIOS)

    @cached_property
    def _step(self) -> Floats:
        return self._ratio - np.where(self.is_change, np.roll(self._ratio, 1), 1)
