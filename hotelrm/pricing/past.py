"""Put the past back to the hotel's own prices, so that the plan does not chase its own advice."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.demand.laws.arrivals import Response
from hotelrm.demand.past.counting import ratio, spread
from hotelrm.errors import InputError
from hotelrm.pricing.curve import demand
from hotelrm.pricing.posted.board import Board
from hotelrm.settings.hotel import Hotel

_YEAR, _ENOUGH_ROOM_NIGHTS = 365, 100
_TYPICAL_NIGHTS = 7  # of a stay, that are taken to set its price
# Demand at a price that next to nobody pays says little, and is not scaled up further than this.
_LEAST_RESPONSE = 0.2


@dataclass(frozen=True)
class Past:
    """The known bookings, row by row, beside the prices that were posted. Days count from day 0."""

    segments: tuple[str, ...]  # those that follow the public price
    board: Board
    first_night: date
    priced: Bools
    kind: Ints
    booked: Ints
    arrival: Ints
    nights: Ints
    rooms: Floats
    released: Ints  # the day of a cancellation, or a day far ahead
    rate: Floats  # at the own price; NaN where unknown

    @cached_property
    def mean_rate(self) -> float:
        """Of the priced segments' room nights at the own price, with recent ones counting most."""
        rows = np.flatnonzero(self.rate > 0)
        weight = self.rooms[rows] * self.nights[rows] * np.exp(self.booked[rows] / _YEAR)
        weight *= self.priced[rows] + 1e-9
        return float(self.rate[rows] @ weight / weight.sum()) if weight.any() else 1.0

    @cached_property
    def asked(self) -> Floats:
        """(arrivals, days), both from the board's start: the ratio that a typical stay met."""
        lengths = np.minimum(self.nights[self.priced], _TYPICAL_NIGHTS)
        stays = np.bincount(np.append(lengths, 1))[1:] / (len(lengths) + 1)
        weights = np.cumsum((stays / np.arange(1, len(stays) + 1))[::-1])[::-1]
        moved = self.board.house - np.float32(1)
        asked = np.ones_like(moved)
        for later, weight in enumerate(weights[: len(moved)]):
            asked[: len(moved) - later] += np.float32(weight) * moved[later:]
        return asked

    def own_over_paid(self, nights: int) -> Floats:
        """(types,): own prices over what guests paid at them in the past year and the ``nights``
        ahead, or NaN where too few did."""
        own = self.board.own(_YEAR + nights, -_YEAR)
        rows = np.flatnonzero(
            self.priced & (self.released > 0) & (self.arrival >= -_YEAR) & ~np.isnan(self.rate)
        )
        rows = rows[self.arrival[rows] + self.nights[rows] <= nights]
        start, kind = self.arrival[rows] + _YEAR, (self.kind[rows],)
        sold, paid = (
            spread(own.shape, kind, start, start + self.nights[rows], self.rooms[rows] * x)
            * (own > 0)
            for x in (1.0, self.rate[rows])
        )
        found = ratio(np.nansum(sold * own, axis=1), paid.sum(axis=1), np.nan)
        return np.where(sold.sum(axis=1) >= _ENOUGH_ROOM_NIGHTS, found, np.nan)

    def on_books(self, days: Ints, first: int, nights: int) -> Floats:
        """(days, nights from ``first``): the rooms reserved at the start of each of ``days``."""
        rows = np.flatnonzero(self.arrival + self.nights > first)
        start = self.arrival[rows] - first
        made, gone = (
            spread(
                (len(days) + 1, nights),
                (np.searchsorted(days, day[rows], side="right"),),
                start,
                start + self.nights[rows],
                self.rooms[rows],
            )
            for day in (self.booked, self.released)
        )
        return np.asarray(np.cumsum(made - gone, axis=0)[:-1])

    def rates_put_back(self, known: pl.DataFrame) -> pl.DataFrame:
        """``known`` with the rates that its guests would have paid at the own prices."""
        return known.with_columns(rate=pl.Series(self.rate, nan_to_null=True))

    def response(self, elasticity: float) -> Response | None:
        """The factor by which posted prices moved each segment's demand."""
        start = self.board.start
        if not start:
            return None
        asked = self.asked

        def factor(segments: tuple[str, ...], booked: Ints, arrival: Ints) -> Floats:
            day, night = np.broadcast_arrays(np.minimum(booked, -1) - start, arrival - start)
            seen = (day >= 0) & (night >= 0) & (night < len(asked))
            moved = np.ones(day.shape)
            moved[seen] = demand(asked[night[seen], day[seen]], elasticity).clip(_LEAST_RESPONSE)
            found = np.ones((len(segments), *day.shape))
            found[[name in self.segments for name in segments]] = moved
            return found

        return factor


def look_back(known: pl.DataFrame, log: pl.DataFrame, hotel: Hotel, first_night: date) -> Past:
    """Set a frame from ``known_at`` beside one from ``posted_at``."""
    assert hotel.pricing is not None
    segments = hotel.pricing.segments or tuple(
        sorted(set(known["segment"].unique()) - set(hotel.never_close))
    )
    if len(known) and not segments:
        raise InputError("pricing: every segment is in never_close, so name pricing.segments")
    origin = (first_night - date(1970, 1, 1)).days

    def days(name: str) -> Ints:
        return known[name].to_physical().fill_null(2**30).to_numpy().astype(np.int64) - origin

    board = Board.of(log, tuple(kind.rooms for kind in hotel.room_types) or (hotel.rooms,))
    booked, arrival = days("booked_on"), days("arrival")
    nights = days("departure") - arrival
    priced = known["segment"].is_in(segments).to_numpy()
    rank = {x: k for k, kind in enumerate(hotel.room_types) for x in (kind.name, *kind.includes)}
    kind = np.zeros_like(nights)
    if rank:
        kind = known["room_type"].replace_strict(rank, default=0, return_dtype=pl.Int64).to_numpy()
    asked = board.stay_ratio(np.where(priced, kind, -1), booked, arrival, nights)
    return Past(
        segments=segments,
        board=board,
        first_night=first_night,
        priced=priced,
        kind=kind,
        booked=booked,
        arrival=arrival,
        nights=nights,
        rooms=known["rooms"].to_numpy().astype(np.float64),
        released=np.where((known["status"] == "denied").to_numpy(), booked, days("cancelled_on")),
        rate=known["rate"].fill_null(np.nan).to_numpy() / asked,
    )
