"""What every rule of one replay faces: the hotel, its opening book and the order of requests."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Protocol

import numpy as np
import polars as pl

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.backtest.history import LEFT_ON, RELEASED_ON, STAYED, Window, rooms_by_night
from hotelrm.backtest.house import rooms_in_service
from hotelrm.bookings.columns import ALL
from hotelrm.settings.hotel import Hotel

# What the hotel keeps of a row of ``Market.requests``, as it ended.
NET_REVENUE = pl.col("revenue") * (1 - pl.col("commission")) + (
    pl.col("extra") * (pl.col("left") - pl.col("start")) * pl.col("rooms") * pl.col("stayed")
)


class Tables(Protocol):
    """What a replay reads of a plan."""

    @property
    def booking_limits(self) -> pl.DataFrame: ...
    @property
    def class_limits(self) -> pl.DataFrame: ...
    @property
    def nights(self) -> pl.DataFrame: ...
    @property
    def room_type_nights(self) -> pl.DataFrame: ...


# Called as hotelrm.plan is: with the bookings, the hotel, as_of, and any further frames.
Planner = Callable[..., Tables]


def up_to(hotel: Hotel, as_of: date, last: date) -> Hotel:
    """Stop the horizon at ``last``, where the requests stop."""
    return hotel.model_copy(update={"horizon_days": min(hotel.horizon_days, (last - as_of).days)})


@dataclass(frozen=True)
class Market:
    """``bookings`` and ``requests`` have the same rows, in the order in which they are offered.

    ``requests`` has the keys of booking_limits, ``rooms``, ``stayed``, the type's rank ``kind``,
    ``rate``, ``revenue`` (as it ended), the segment's ``commission`` and ``extra``, and days
    counted from the window's first: ``booked``, ``start``, ``stop``, ``left`` and ``released``.
    """

    hotel: Hotel
    window: Window
    seed: int
    walk_cost: float
    blind: bool  # a refused request leaves no row
    bookings: pl.DataFrame
    requests: pl.DataFrame
    opening: Bools  # the rows that were booked before the window, and kept
    in_service: Ints  # (types, nights) rooms of each type or better

    @cached_property
    def offered(self) -> Bools:
        return (self.requests["booked"] >= 0).to_numpy()

    def occupied(self, accepted: Bools, rooms: Ints | None = None) -> Ints:
        """(types, nights): the rooms that the ``accepted`` rows finally want."""
        rows = accepted & self.requests["stayed"].to_numpy()
        kind, start, left = (self.requests[c].to_numpy()[rows] for c in ("kind", "start", "left"))
        rooms = self.requests["rooms"].to_numpy() if rooms is None else rooms
        return rooms_by_night(kind, start, left, rooms[rows], self.in_service.shape)


def lay_out_market(
    frame: pl.DataFrame, hotel: Hotel, window: Window, seed: int, *, blind: bool
) -> Market:
    """A market with an empty opening book, for bookings that stand in the order of their offer."""
    requests = _requests(frame, hotel, window)
    nights = requests.select(pl.max_horizontal(pl.max("stop", "left"), window.days)).item()
    return Market(
        hotel=hotel,
        window=window,
        seed=seed,
        walk_cost=hotel.walk_cost or 0.0,
        blind=blind,
        bookings=frame,
        requests=requests,
        opening=np.zeros(len(frame), np.bool_),
        in_service=rooms_in_service(hotel, window, nights),
    )


def eve_of(market: Market, day: int) -> tuple[Hotel, date]:
    """The settings and the ``as_of`` of the plan that is in force on a day of the window."""
    as_of = market.window.day(day - 1)
    return up_to(market.hotel, as_of, market.window.last), as_of


def by_night(plan: Tables, market: Market, column: str, *, typed: bool) -> Floats:
    """A column of the plan's nights as (types or 1, nights); NaN where the plan has no row."""
    names = [kind.name for kind in market.hotel.room_types] if typed else []
    table = plan.room_type_nights if names else plan.nights
    night = table.select(market.window.index(pl.col("night"))).to_series().to_numpy()
    kind = np.zeros_like(night)
    if names:
        kind = table["room_type"].replace_strict(names, range(len(names))).to_numpy()
    values = np.full((len(names) or 1, market.in_service.shape[1]), np.nan)
    inside = night < values.shape[1]
    values[kind[inside], night[inside]] = table[column].to_numpy()[inside]
    return values


def _requests(frame: pl.DataFrame, hotel: Hotel, window: Window) -> pl.DataFrame:
    names = [kind.name for kind in hotel.room_types] or [ALL]
    rank = {x: k for k, kind in enumerate(hotel.room_types) for x in (kind.name, *kind.includes)}
    kind = pl.col("room_type").replace_strict(rank, default=0, return_dtype=pl.Int64)
    given = pl.col("rate").fill_nan(None)
    rate = pl.coalesce(given, given.median().over("segment"), given.median(), 0.0)
    nights = (pl.col("departure") - pl.col("arrival")).dt.total_days()
    slept = (LEFT_ON - pl.col("arrival")).dt.total_days().clip(0)
    segment = pl.col("segment").fill_null(ALL)

    def terms(name: str) -> pl.Expr:
        stated = {label: getattr(x, name) for label, x in hotel.segments.items()}
        return segment.replace_strict(stated, default=0.0, return_dtype=pl.Float64)

    return frame.with_columns(kind=kind).select(
        "arrival",
        "rooms",
        "kind",
        nights=nights,
        segment=segment,
        room_type=pl.lit(pl.Series(names)).gather("kind"),
        stayed=STAYED,
        rate=rate,
        commission=terms("commission"),
        extra=terms("extra"),
        revenue=rate * slept * pl.col("rooms") * STAYED,
        booked=window.index(pl.col("booked_on")),
        start=window.index(pl.col("arrival")),
        stop=window.index(pl.col("departure")),
        left=window.index(pl.col("arrival")) + slept,
        released=window.index(RELEASED_ON),
    )
