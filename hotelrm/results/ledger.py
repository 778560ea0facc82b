"""Every change to the books, so that the books of any day are a sum."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import polars as pl

from hotelrm.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Ledger:
    """On ``day``, ``rooms`` came on the books for the nights from ``start`` to before ``stop``.

    Rooms that left the books are negative. Days are counted from ``as_of``, which is day 0.
    """

    segments: int
    segment: Ints
    day: Ints
    start: Ints
    stop: Ints
    rooms: Floats
    rate: Floats  # 0 where the booking has no price

    @classmethod
    def of(cls, known: pl.DataFrame, as_of: date, segments: Sequence[str]) -> Self:
        """From a frame of ``known_at``, whose segments are all among ``segments``."""
        status, rooms, booked_until = pl.col("status"), pl.col("rooms"), pl.col("departure")
        released = pl.when(status == "no_show").then("arrival").otherwise("cancelled_on")
        # A guest who came pays for a night, even one who left that same day.
        left = pl.max_horizontal("checked_out_on", pl.col("arrival") + pl.duration(days=1))
        rows = known.lazy().filter(status != "denied")

        def change(day: pl.Expr, start: pl.Expr, stop: pl.Expr, count: pl.Expr) -> pl.LazyFrame:
            days = {"day": day, "start": start, "stop": stop}
            return rows.filter(day.is_not_null(), start != stop).select(
                segment=pl.col("segment").cast(pl.Enum(segments)).to_physical().cast(pl.Int64),
                **{name: (x - as_of).dt.total_days() for name, x in days.items()},
                rooms=count.cast(pl.Float64),
                rate=pl.col("rate").fill_null(0),
            )

        changes = pl.concat(
            [
                change(pl.col("booked_on"), pl.col("arrival"), booked_until, rooms),
                change(released, pl.col("arrival"), booked_until, -rooms),
                change(
                    pl.col("checked_out_on"),
                    pl.min_horizontal(left, booked_until),
                    pl.max_horizontal(left, booked_until),
                    pl.when(left < booked_until).then(-rooms).otherwise(rooms),
                ),
            ]
        ).collect()
        return cls(len(segments), *(column.to_numpy() for column in changes))

    def total(self, chosen: Bools, nights: Ints) -> tuple[Floats, Floats]:
        """The rooms and the revenue of the chosen changes, by segment and consecutive night."""
        rows = np.flatnonzero(chosen & (self.stop > nights[0]))
        segment, start, stop = self.segment[rows], self.start[rows], self.stop[rows]
        shape = (self.segments, len(nights))
        rooms, revenue = (
            add_up(shape, segment, start - nights[0], stop - nights[0], amount)
            for amount in (self.rooms[rows], self.rooms[rows] * self.rate[rows])
        )
        return rooms, revenue


def add_up(
    shape: tuple[int, int], segment: Ints, start: Ints, stop: Ints, amount: Floats
) -> Floats:
    """(segments, nights): each amount, of either sign, on its nights from start to before stop."""
    segments, nights = shape
    begins, ends = (
        np.bincount(segment * (nights + 1) + x.clip(0, nights), amount, segments * (nights + 1))
        for x in (start, stop)
    )
    return (begins - ends).reshape(segments, -1).cumsum(axis=1, dtype=np.float64)[:, :-1]
