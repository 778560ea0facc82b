"""Generate a hotel's export, with the truth behind it."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from hotelrm.arrays import Bools, Ints
from hotelrm.bookings.columns import conform
from hotelrm.synthetic.laws import MAX_LEAD_DAYS, RoomKind, Shape
from hotelrm.synthetic.requests import draw_requests, draw_shocks, mean_rate, mean_requests
from hotelrm.synthetic.shapes import SHAPES


@dataclass(frozen=True)
class Generated:
    """A synthetic hotel. The truth runs a year past ``end``; ``bookings`` knows nothing of it."""

    bookings: pl.DataFrame  # what an export at the close of `end` shows
    rooms: int
    room_types: list[dict[str, str | int]]  # as Hotel takes them; empty unless asked for
    end: date
    shape: Shape
    requests: pl.DataFrame  # every request, with how it would end, and whether it was `refused`
    expected: pl.DataFrame  # arrival, segment, expected_requests (rooms), shock, expected_rate

    @property
    def nights(self) -> pl.DataFrame:
        """Per ``night``, the rooms finally ``wanted`` and those ``occupied``."""
        stays = self.requests.filter(pl.col("status") == "checked_out")
        return (
            stays.select(
                "rooms", "refused", night=pl.date_ranges("arrival", "checked_out_on", closed="left")
            )
            .explode("night")
            .group_by("night")
            .agg(wanted=pl.sum("rooms"), occupied=pl.col("rooms").filter(~pl.col("refused")).sum())
            .sort("night")
        )


def generate(
    *,
    rooms: int | None = None,
    end: date = date(2025, 6, 30),
    history_days: int = 3 * 365,
    seed: int = 0,
    shape: str | Shape = "city",
    demand: float | None = None,
    room_types: bool = False,
    denied: bool = False,
    capped: bool = True,
) -> Generated:
    """Draw ``history_days`` of arrivals up to ``end``, and those on the books for later.

    ``shape`` is a key of SHAPES or a Shape, and gives the defaults of ``rooms`` and ``demand``.
    The hotel takes requests in order until a night is full, unless not ``capped``. Those that it
    refuses leave no trace in the export, or with ``denied`` are rows of that status.
    """
    laws = SHAPES[shape] if isinstance(shape, str) else shape
    rooms = laws.rooms if rooms is None else rooms
    wanted = rooms * (laws.demand if demand is None else demand)
    kinds = laws.room_kinds if room_types else ()
    rng = np.random.default_rng(seed)
    last = (end - date(1970, 1, 1)).days
    days = np.arange(last - history_days + 1, last + MAX_LEAD_DAYS + 1)
    calendar = pl.DataFrame(
        {"arrival": pl.Series(days).cast(pl.Date), "shock": draw_shocks(laws, len(days), rng)}
    )
    expected = [
        calendar.with_columns(
            segment=pl.lit(segment.name),
            expected_requests=mean_requests(laws, segment, days, last, wanted),
            expected_rate=mean_rate(laws, segment, days, last),
        )
        for segment in laws.segments
    ]
    requests = pl.concat(
        draw_requests(laws, segment, means, kinds, rng)
        for segment, means in zip(laws.segments, expected, strict=True)
    )
    requests = requests[rng.permutation(len(requests))].sort("booked_on", maintain_order=True)
    requests = conform(
        requests.with_columns(booking_id=pl.format("R{}", pl.int_range(pl.len()) + 1_000_001))
    )
    counts = _room_counts(rooms, kinds)
    refused = _refusals(requests, kinds, counts) if capped else np.zeros(len(requests), bool)
    requests = requests.with_columns(refused=refused)
    return Generated(
        bookings=_export(requests, end, denied),
        rooms=rooms,
        room_types=[{"name": k.name, "rooms": n} for k, n in zip(kinds, counts, strict=False)],
        end=end,
        shape=laws,
        requests=requests,
        expected=pl.concat(expected),
    )


def _room_counts(rooms: int, kinds: tuple[RoomKind, ...]) -> list[int]:
    total = sum(kind.share for kind in kinds)
    better = [max(1, round(rooms * kind.share / total)) for kind in kinds[1:]]
    return [rooms - sum(better), *better]


def _refusals(requests: pl.DataFrame, kinds: tuple[RoomKind, ...], counts: list[int]) -> Bools:
    """Refuse a request once the stays already taken leave it no room, of its type or better.

    Only bookings that will stay count against the rooms: the hotel overbooks without error, so
    that its sold-out nights end full and none ends over, as in a real export.
    """
    refused = np.zeros(len(requests), bool)
    if requests.is_empty():
        return refused
    start: Ints = requests["arrival"].to_physical().to_numpy()
    stop: Ints = (
        requests["checked_out_on"].fill_null(requests["departure"]).to_physical().to_numpy()
    )
    start, stop = start - start.min(), stop - start.min()
    rank = {kind.name: k for k, kind in enumerate(kinds)}
    free = [[count] * int(stop.max()) for count in counts]
    rows = zip(
        start.tolist(),
        stop.tolist(),
        requests["rooms"].to_list(),
        requests["room_type"].to_list(),
        (requests["status"] == "checked_out").to_list(),
        strict=True,
    )
    for row, (first, after, rooms, kind, stays) in enumerate(rows):
        for left in free[rank.get(kind, 0) :]:
            if min(left[first:after]) >= rooms:
                if stays:
                    for night in range(first, after):
                        left[night] -= rooms
                break
        else:
            refused[row] = True
    return refused


def _export(requests: pl.DataFrame, end: date, denied: bool) -> pl.DataFrame:
    refused = pl.col("refused")
    cancelled = ~refused & (pl.col("cancelled_on") <= end)
    left = ~refused & (pl.col("checked_out_on") <= end)
    status = (
        pl.when(refused)
        .then(pl.lit("denied"))
        .when(cancelled | left)
        .then("status")
        .when(pl.col("arrival") > end)
        .then(pl.lit("confirmed"))
        .when(pl.col("status") == "no_show")
        .then("status")
        .otherwise(pl.lit("checked_in"))
    )
    return (
        requests.filter(pl.col("booked_on") <= end, ~refused | denied)
        .with_columns(
            pl.when(cancelled).then("cancelled_on"),
            pl.when(left).then("checked_out_on"),
            status=status,
        )
        .drop("refused")
    )
