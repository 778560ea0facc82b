"""The log of posted prices as it stood at the close of a day."""

from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from hotelrm.bookings.columns import ALL, converted
from hotelrm.demand.past.history import HISTORY_DAYS
from hotelrm.errors import InputError
from hotelrm.pricing.posted.board import slot
from hotelrm.pricing.posted.own import own_prices
from hotelrm.settings.hotel import Hotel

SCHEMA = pl.Schema(
    {"posted_on": pl.Date, "night": pl.Date, "room_type": pl.String, "price": pl.Float64}
)
FURTHEST_NIGHT = 800  # past the longest horizon and stay


@dataclass(frozen=True)
class Posted:
    """Each night's first price and its changes, in one fixed order.

    ``log`` has the columns ``kind`` (the room type's rank), ``night``, ``day``, ``price`` and
    ``own``, with days counted from the plan's first night.
    """

    log: pl.DataFrame
    given: bool
    warnings: tuple[str, ...]


def posted_at(
    posted: pl.DataFrame | None, hotel: Hotel, as_of: date, advised: pl.DataFrame | None = None
) -> Posted:
    """Leave out what was posted after ``as_of``, and the rows that only repeat a price.

    ``advised`` has rows of earlier ``prices`` tables. It is empty if there were none, and None
    where they are not known.
    """
    frame = _conform(SCHEMA.to_frame() if posted is None else posted).filter(
        pl.col("posted_on") <= pl.min_horizontal("night", as_of),
        (pl.col("night") - as_of).dt.total_days().is_between(-HISTORY_DAYS, FURTHEST_NIGHT),
    )
    frame, warnings = _ranked(frame, hotel)
    first_night = as_of + timedelta(1)
    days = (pl.col(pl.Date) - first_night).dt.total_days()
    frame = frame.with_columns(days).rename({"posted_on": "day"})
    frame = frame.with_columns(slot=slot(pl.col("kind"), pl.col("night"), pl.col("day")))
    frame = frame.sort("slot", "moment", -pl.col("price"))
    same = (pl.col(x).eq_missing(pl.col(x).shift(-1)) for x in ("slot", "moment", "room_type"))
    if clashes := len(frame.filter(*same, pl.col("price").diff(-1) != 0)):
        warnings += (
            f"posted gives a night two prices on one day, {clashes:,} times. The lower one is "
            "taken: give posted_on a time of day.",
        )
    frame = frame.filter(pl.col("slot").ne_missing(pl.col("slot").shift(-1)))
    news = (pl.col(name).ne_missing(pl.col(name).shift()) for name in ("kind", "night", "price"))
    log = frame.filter(pl.any_horizontal(news)).select("kind", "night", "day", "price")
    if advised is not None:
        ranks = {kind.name: k for k, kind in enumerate(hotel.room_types)} or {ALL: 0}
        kind = pl.col("room_type").cast(pl.String).replace_strict(ranks, default=-1)
        advised = advised.filter(pl.col("as_of") < as_of).with_columns(days, kind=kind)
    own = own_prices(log, advised, hotel, first_night)
    return Posted(log.with_columns(own=own), posted is not None, warnings)


def _conform(posted: pl.DataFrame) -> pl.DataFrame:
    if not isinstance(posted, pl.DataFrame):
        raise InputError("posted must be a polars.DataFrame of posted_on, night and price")
    if "room_type" not in posted.columns:
        posted = posted.with_columns(room_type=None)
    if missing := [name for name in SCHEMA if name not in posted.columns]:
        raise InputError(f"posted has no column {missing[0]!r}: it needs posted_on, night, price")
    frame = pl.DataFrame([_typed(posted[name]) for name in SCHEMA])
    faults = {
        "has no posted_on": pl.col("posted_on").is_null(),
        "has no night": pl.col("night").is_null(),
        "has no price above 0": ~pl.col("price").is_between(0.01, 1e12).fill_null(False),
    }
    first = frame.select(test.arg_true().first().alias(text) for text, test in faults.items())
    for fault, row in first.row(0, named=True).items():
        if row is not None:
            raise InputError(f"the posted price at index {row} {fault}: correct or remove it")
    timed = posted["posted_on"].dtype == pl.Datetime
    return frame.with_columns(moment=posted["posted_on"].to_physical() if timed else 0)


def _typed(column: pl.Series) -> pl.Series:
    dtype = SCHEMA[column.name]
    if (typed := converted(column, dtype)) is None:
        raise InputError(
            f"column {column.name!r} of posted holds {column.dtype} that is not a {dtype}: "
            "convert it"
        )
    return typed


def _ranked(frame: pl.DataFrame, hotel: Hotel) -> tuple[pl.DataFrame, tuple[str, ...]]:
    """Keep one label for each room type: its name if that is posted, else its cheapest label."""
    labels = frame.group_by("room_type").agg(pl.col("price").median()).sort("price", "room_type")
    kinds = hotel.room_types
    rank = {label: k for k, kind in enumerate(kinds) for label in (kind.name, *kind.includes)}
    chosen: dict[int, str] = {}
    untyped: set[str | None] = {None, "", "ALL"} - rank.keys()
    named = [label for label in labels["room_type"] if label not in untyped]
    for label in named:
        k = rank.get(label) if kinds else 0
        if k is not None and (k not in chosen or (kinds and label == kinds[k].name)):
            chosen[k] = label
    unknown = ", ".join(map(repr, [label for label in named if label not in rank][:10]))
    warnings: tuple[str, ...] = ()
    if kinds and unknown:
        if not chosen:
            raise InputError(
                f"posted has the room types {unknown}, and room_types has none of them: "
                "list each in a type's 'includes'"
            )
        warnings = (f"Posted prices of {unknown} are left out: room_types does not list them.",)
    elif len(named) > 1 and not kinds:
        warnings = (
            f"posted has {len(named)} room types and the hotel none, so the prices are those of "
            f"the cheapest, {chosen[0]!r}. Set room_types to price each.",
        )
    label = pl.col("room_type")
    kind = pl.when(label.is_null() | label.is_in(list(untyped - {None}))).then(0)
    for k, name in chosen.items():
        kind = kind.when(label == name).then(k)  # type: ignore[assignment]
    return frame.with_columns(kind=kind.cast(pl.Int64)).drop_nulls("kind"), warnings
