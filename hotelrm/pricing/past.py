"""Put the past back to the hotel's own prices, so that the plan does not chase its own advice."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.demand.books import WEEKS_52
from hotelrm.demand.past.counting import ratio, spread
from hotelrm.errors import InputError
from hotelrm.pricing.curve import demand
from hotelrm.pricing.posted.board import Board
from hotelrm.settings.hotel import Hotel

_TYPICAL_NIGHTS = 7  # of a stay, that are taken to set its price
# Demand at a price that next to nobody pays says little, and is not scaled up further than this.
_LEAST_RESPONSE = 0.2


@dataclass(frozen=True)
class Past:
    """The known bookings, row by row, beside the prices that were posted. Days count from day 0."""

    segments: tuple[str, ...]  # those that follow the public price
    board: Board
    moves: Floats  # (nights, days) from the board's start: the house's price over its own price
    first_night: date
    segment: Ints  # the place in ``segments``, or -1
    kind: Ints
    booked: Ints
    arrival: Ints
    nights: Ints
    rooms: Floats
    released: Ints  # the day of a cancellation, or a day far ahead
    rate: Floats  # at the own price; NaN where unknown
    own: Floats  # the own price per night when it was booked; NaN or 0 where none was posted

    @property
    def priced(self) -> Bools:
        return self.segment >= 0

    @cached_property
    def weight(self) -> Floats:
        """The priced segments' paid room nights, with recent ones counting most."""
        recent = self.rooms * self.nights * np.exp(self.booked / WEEKS_52)
        return np.asarray(recent * (self.rate > 0) * (self.priced + 1e-6))

    @cached_property
    def mean_rate(self) -> float:
        return float(ratio(np.nan_to_num(self.rate) @ self.weight, self.weight.sum(), 1.0))

    def mean(self, by_segment: list[float]) -> float:
        """Over the priced segments' room nights."""
        return float(ratio(np.append(by_segment, 0)[self.segment] @ self.weight, self.weight.sum()))

    @cached_property
    def asked(self) -> Floats:
        """(arrivals, days), as ``moves``: the price over the own price that a typical stay met."""
        lengths = np.minimum(self.nights[self.priced], _TYPICAL_NIGHTS)
        stays = np.bincount(np.append(lengths, 1))[1:] / (len(lengths) + 1)
        weights = np.cumsum((stays / np.arange(1, len(stays) + 1))[::-1])[::-1]
        moved, asked = self.moves - 1, np.ones_like(self.moves)
        for later, weight in enumerate(weights[: len(moved)]):
            asked[: len(moved) - later] += weight * moved[later:]
        return asked

    def on_books(self, days: ArrayLike, first: int, nights: int) -> Floats:
        """(days, nights from ``first``): the rooms reserved at the start of each of ``days``."""
        rows = np.flatnonzero(self.arrival + self.nights > first)
        start, shape = self.arrival[rows] - first, (np.size(days) + 1, nights)
        stays = (start, start + self.nights[rows], self.rooms[rows])
        made, gone = (
            spread(shape, (np.searchsorted(days, day[rows], side="right"),), *stays)
            for day in (self.booked, self.released)
        )
        return np.asarray(np.cumsum(made - gone, axis=0)[:-1])

    def response(
        self, elasticity: float, segments: tuple[str, ...], booked: Ints, arrival: Ints
    ) -> Floats:
        """The factor by which posted prices moved each segment's demand."""
        start = self.board.start
        day, night = np.broadcast_arrays(np.minimum(booked, -1) - start, arrival - start)
        seen = (day >= 0) & (night >= 0) & (night < len(self.asked))
        moved = np.ones(day.shape)
        moved[seen] = demand(self.asked[night[seen], day[seen]], elasticity).clip(_LEAST_RESPONSE)
        return np.array([moved if x in self.segments else np.ones(day.shape) for x in segments])


def look_back(known: pl.DataFrame, log: pl.DataFrame, hotel: Hotel, first_night: date) -> Past:
    """Set a frame from ``known_at`` beside one from ``posted_at``."""
    assert hotel.pricing is not None
    others = sorted(set(known["segment"].unique()) - set(hotel.never_close))
    segments = hotel.pricing.segments or tuple(others)
    if len(known) and not segments:
        raise InputError("pricing: every segment is in never_close, so name pricing.segments")

    def days(name: str) -> Ints:
        return (known[name] - first_night).dt.total_days().fill_null(2**30).to_numpy()

    def ranks(name: str, rank: dict[str, int], default: int) -> Ints:
        return known[name].replace_strict(rank, default=default, return_dtype=pl.Int64).to_numpy()

    board = Board(*(column.to_numpy() for column in log))
    segment = ranks("segment", {x: k for k, x in enumerate(segments)}, -1)
    labels = {x: k for k, kind in enumerate(hotel.room_types) for x in (kind.name, *kind.includes)}
    kind, booked, arrival = ranks("room_type", labels, 0), days("booked_on"), days("arrival")
    nights = days("departure") - arrival
    asked, own = board.of_stays(kind, booked, arrival, nights * (segment >= 0))
    return Past(
        segments=segments,
        board=board,
        moves=board.house(np.array([x.rooms for x in hotel.room_types] or [1], float)),
        first_night=first_night,
        segment=segment,
        kind=kind,
        booked=booked,
        arrival=arrival,
        nights=nights,
        rooms=known["rooms"].to_numpy().astype(np.float64),
        released=np.where((known["status"] == "denied").to_numpy(), booked, days("cancelled_on")),
        rate=known["rate"].fill_null(np.nan).to_numpy() / asked,
        own=own,
    )
