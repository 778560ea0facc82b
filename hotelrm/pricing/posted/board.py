"""What each night was on sale for on each past day, against the hotel's own price for it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from hotelrm.arrays import Floats, Ints
from hotelrm.demand.past.counting import ratio
from hotelrm.demand.past.history import HISTORY_DAYS
from hotelrm.pricing.posted.log import FURTHEST_NIGHT

# A posted price this far from the first one closes the night, or is a slip: no curve reaches it.
LOWEST_RATIO, HIGHEST_RATIO = 0.25, 4.0


@dataclass(frozen=True)
class Board:
    """The log from ``posted_at``, as arrays. Day 0 is the plan's first night."""

    kind: Ints
    night: Ints
    day: Ints
    price: Floats
    rooms: tuple[int, ...]  # of each type

    @classmethod
    def of(cls, log: pl.DataFrame, rooms: tuple[int, ...]) -> "Board":
        kind, night, day, price = (column.to_numpy() for column in log)
        return cls(kind, night, day, price, rooms)

    @cached_property
    def is_first(self) -> Ints:
        return np.flatnonzero(np.diff(self.kind * 2**12 + self.night, prepend=-(2**20)))

    @cached_property
    def change_days(self) -> Ints:
        """The days on which any price changed, in order."""
        return np.unique(np.maximum(np.delete(self.day, self.is_first), -HISTORY_DAYS))

    @property
    def start(self) -> int:
        """Before this day every night was at its own price."""
        return int(self.change_days[0]) if len(self.change_days) else 0

    @cached_property
    def span(self) -> int:
        """The nights from ``start`` that the tables of ratios cover."""
        return int(min(self.night.max(initial=0), FURTHEST_NIGHT)) + 1 - self.start

    def own(self, nights: int, first: int = 0) -> Floats:
        """(types, nights from ``first``): the first price posted, or NaN."""
        return self._lay_out(self.is_first, first, nights)

    def now(self, nights: int) -> Floats:
        """(types, nights ahead): the last price posted, or NaN."""
        return self._lay_out(np.append(self.is_first, len(self.price))[1:] - 1, 0, nights)

    def stay_ratio(self, kind: Ints, booked: Ints, arrival: Ints, nights: Ints) -> Floats:
        """The price at which each stay was on sale when it was booked, over its own price."""
        found = np.ones(len(kind))
        since = booked >= self.start
        for k, follows in enumerate(self._followed if self.start else ()):
            rows = np.flatnonzero(since & (kind == k))
            first = np.clip(arrival[rows] - self.start, 0, self.span)
            last = np.clip(arrival[rows] + nights[rows] - self.start, 0, self.span)
            day = np.minimum(booked[rows], -1) - self.start
            own = np.nan_to_num(self._own[follows])
            due = np.append(0, own.cumsum())
            asked = np.zeros((self.span + 1, -self.start))
            np.cumsum(self._ratios[follows] * own[:, None], axis=0, out=asked[1:])
            found[rows] = ratio(asked[last, day] - asked[first, day], due[last] - due[first], 1.0)
        return found

    @cached_property
    def house(self) -> Floats:
        """(nights, days), both from ``start``: the ratio over all room types, by their size."""
        share = np.bincount(self._followed, self.rooms) / sum(self.rooms)
        return np.asarray(sum(np.float32(share[k]) * x for k, x in self._ratios.items()))

    @cached_property
    def _followed(self) -> list[int]:
        """A type with no posted price moves with the plainest one that has some."""
        posted = set(self.kind[self.is_first].tolist())
        return [k if k in posted else min(posted) for k in range(len(self.rooms))]

    @cached_property
    def _own(self) -> Floats:
        return self._lay_out(self.is_first, self.start, self.span)

    @cached_property
    def _ratios(self) -> dict[int, Floats]:
        tables = {}
        days = -self.start
        for k in sorted(set(self._followed)):
            rows = np.flatnonzero((self.kind == k) & (self.night >= self.start))
            night = self.night[rows] - self.start
            level = np.clip(self.price[rows] / self._own[k, night], LOWEST_RATIO, HIGHEST_RATIO)
            # Row by row the table is runs of one value: 1 from each night's start, then its log.
            begins = night * days + np.maximum(self.day[rows] - self.start, 0)
            begins = np.append(np.arange(self.span) * days, begins)
            order = np.argsort(begins, kind="stable")
            runs = np.diff(begins[order], append=self.span * days)
            level = np.append(np.ones(self.span), level)[order].astype(np.float32)
            tables[k] = np.repeat(level, runs).reshape(self.span, days)
        return tables

    def _lay_out(self, rows: Ints, first: int, nights: int) -> Floats:
        rows = rows[(self.night[rows] >= first) & (self.night[rows] < first + nights)]
        table = np.full((len(self.rooms), nights), np.nan)
        table[self.kind[rows], self.night[rows] - first] = self.price[rows]
        return table
