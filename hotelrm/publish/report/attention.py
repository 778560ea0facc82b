"""The headline figures, and the nights that a manager should look at first."""

from dataclasses import dataclass
from typing import Any

import polars as pl

HEADLINE_NIGHTS = 30
FILL_CHANCE = 0.5
WALK_CHANCE = 0.1
PACE_SHARE = 0.15
_LISTED = 5
_LEAST_CHANGE = 0.01

FILLS = (pl.col("fill_probability") >= FILL_CHANCE) & (pl.col("rooms") > 0)
WALKS = pl.col("walk_probability") >= WALK_CHANCE
_PACE = pl.col("on_books") - pl.col("on_books_last_year")
# In a small hotel, chance alone moves the books by a large share: ask for two deviations too.
_OFF_PACE = (_PACE.abs() >= PACE_SHARE * pl.col("rooms")) & (
    _PACE.abs() > 2 * (pl.col("on_books") + pl.col("on_books_last_year")).sqrt()
)


@dataclass(frozen=True)
class Finding:
    """How many nights are of one kind, the few entries that matter most, and the others."""

    nights: int
    listed: list[dict[str, Any]]
    others: list[dict[str, Any]]


def headline(near: pl.DataFrame) -> dict[str, Any]:
    """Totals over some nights, of one hotel or of several. A ratio with no base is None."""
    sums = near.select(pl.col("rooms", "on_books", "expected_occupied", "expected_revenue").sum())
    rooms, on_books, occupied, revenue = sums.row(0)
    compared = near.drop_nulls("on_books_last_year")
    now, then = compared.select(pl.col("on_books", "on_books_last_year").sum()).row(0)
    return {
        "nights": min(near.height, HEADLINE_NIGHTS),
        "room_nights": occupied,
        "occupancy": occupied / rooms if rooms else None,
        "on_books": on_books,
        "on_books_share": on_books / rooms if rooms else None,
        "pace": now / then - 1 if then else None,
        "revenue": revenue,
        "rate": revenue / occupied if occupied else None,
        "revpar": revenue / rooms if rooms else None,
    }


def filling(nights: pl.DataFrame) -> Finding:
    """The soonest runs of nights that will probably fill."""
    return _finding(_runs(nights, FILLS.cast(pl.Int8), by=pl.col("bid_price")))


def walking(nights: pl.DataFrame) -> Finding:
    """The runs of nights on which the books are likeliest to overfill the house."""
    return _largest(_runs(nights, WALKS.cast(pl.Int8), by=pl.col("walk_probability")))


def off_pace(nights: pl.DataFrame) -> Finding | None:
    """The runs of nights furthest from last year's books, or None with no last year."""
    if not nights["on_books_last_year"].count():
        return None
    runs = _runs(nights.with_columns(pace=_PACE), _PACE.sign() * _OFF_PACE, by=_PACE.abs())
    return _largest(runs)


def market_alerts(nights: pl.DataFrame, market: pl.DataFrame | None) -> Finding | None:
    """The soonest runs of nights on which the rivals moved, or None with no rivals."""
    if market is None:
        return None
    both = nights.join(market, on="night", how="left", maintain_order="left")
    kind = pl.col("alert").rank("dense").fill_null(0)
    return _finding(_runs(both, kind, by=pl.col("move_7d").abs().fill_null(0)))


def overrides(nights: pl.DataFrame) -> Finding:
    """The soonest runs of nights on which the manager has overridden the plan."""
    return _finding(
        _runs(nights, pl.col("override").rank("dense").fill_null(0), by=pl.col("rooms"))
    )


def changes(nights: pl.DataFrame, previous: pl.DataFrame) -> Finding:
    """The nights that moved most: forecast as a share of rooms, plus bid price of the rate."""
    occupied, revenue = nights.select(pl.col("expected_occupied", "expected_revenue").sum()).row(0)
    rate = revenue / occupied if occupied and revenue else 1.0
    moved = (
        nights.join(previous, on="night", suffix="_before")
        .with_columns(
            pickup=pl.col("on_books") - pl.col("on_books_before"),
            forecast=pl.col("expected_occupied") - pl.col("expected_occupied_before"),
            bid=pl.col("bid_price") - pl.col("bid_price_before"),
        )
        .with_columns(
            size=pl.col("forecast").abs() / pl.col("rooms").clip(1) + pl.col("bid").abs() / rate
        )
        .filter(pl.col("size") >= _LEAST_CHANGE)
    )
    listed = moved.sort("size", "night", descending=[True, False]).head(_LISTED).sort("night")
    return Finding(moved.height, listed.to_dicts(), [])


def pickup(nights: pl.DataFrame, previous: pl.DataFrame) -> int:
    """Room nights booked less those cancelled since the previous plan, on the nights of both."""
    both = nights.join(previous, on="night", suffix="_before")
    return int((both["on_books"] - both["on_books_before"]).sum())


def _runs(nights: pl.DataFrame, kind: pl.Expr, by: pl.Expr) -> pl.DataFrame:
    """Each run of nights of one ``kind`` other than 0, with the values of its peak night."""
    return (
        nights.with_columns(kind=kind, peak=by)
        .with_columns(run=pl.col("kind").rle_id())
        .filter(pl.col("kind") != 0)
        .group_by("run", maintain_order=True)
        .agg(
            pl.all().get(pl.col("peak").arg_max()),
            first=pl.col("night").first(),
            last=pl.col("night").last(),
            count=pl.len(),
        )
    )


def _largest(runs: pl.DataFrame) -> Finding:
    return _finding(runs.sort("peak", "first", descending=[True, False]))


def _finding(ranked: pl.DataFrame) -> Finding:
    listed, others = (x.sort("first").to_dicts() for x in (ranked[:_LISTED], ranked[_LISTED:]))
    return Finding(int(ranked["count"].sum()), listed, others)
