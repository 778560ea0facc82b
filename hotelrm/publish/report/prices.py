"""The changes of price, and the latest backtest of prices."""

from typing import Any

import polars as pl

from hotelrm.pricing.words import BEFORE, CHANGED
from hotelrm.publish.price_backtest_table import ASSUMED, PRICE_REPLAY, by_elasticity, losses
from hotelrm.publish.published import Published
from hotelrm.publish.report.backtest import _read
from hotelrm.publish.report.data import columns

_LISTED, _FOLDED = 8, 200
# What the flag on a price says, by the setting that holds it.
FLAGS = {
    "lowest": "at the floor",
    "floor": "at the floor",
    "highest": "at the ceiling",
    "ceiling": "at the ceiling",
    "max_move": "largest move",
    "in_order": "kept in order",
    "offsets": "kept in order",
    "market_band": "kept near the rivals",
    "fixed": "fixed",
}


def price_changes(
    plan: Published, prices: pl.DataFrame, market: pl.DataFrame | None
) -> dict[str, Any] | None:
    """The changes by falling effect, tests last; None where pricing is off."""
    if prices.is_empty():
        return None
    changes = (
        _flagged(prices.filter(CHANGED))
        .with_columns(before=BEFORE, only_test=pl.col("cause") == "test")
        .sort("only_test", -pl.col("effect").abs(), "night", maintain_order=True)
    )
    if market is not None:
        changes = changes.join(market, on="night", how="left", maintain_order="left")
    up = changes.filter(pl.col("price") > pl.col("before")).height
    return {
        "count": changes.height,
        "up": up,
        "down": changes.height - up,
        "of": prices.height,
        "held": changes["bound"].count(),
        "tests": changes["only_test"].sum(),
        "effect": changes["effect"].sum(),
        "has_posted": prices["posted_price"].count() > 0,
        "typed": prices["room_type"].n_unique() > 1,
        "digits": _digits(changes),
        "listed": changes.head(_LISTED).to_dicts(),
        "others": changes.slice(_LISTED, _FOLDED).to_dicts(),
        "unlisted": max(changes.height - _LISTED - _FOLDED, 0),
        "response": plan.table("price_response").row(0, named=True),
    }


def price_data(prices: pl.DataFrame) -> dict[str, Any] | None:
    """For the calendar: each room type's prices by night. A reason is stored once."""
    if prices.is_empty():
        return None
    reasons = prices["reason"].unique(maintain_order=True)
    rows = _flagged(prices).select(
        "room_type",
        "price",
        "flag",
        pl.col("effect").round(),
        posted="posted_price",
        own="own_price",
        move=(pl.col("price") - BEFORE).sign().cast(pl.Int8) * CHANGED,
        reason=pl.col("reason").cast(pl.Enum(reasons)).to_physical(),
    )
    kinds = rows.partition_by("room_type", maintain_order=True, include_key=False)
    return {
        "reasons": reasons.to_list(),
        "types": [columns(kind) for kind in kinds],
        "digits": _digits(prices.filter(CHANGED)),
    }


def price_backtest(plan: Published) -> dict[str, Any] | None:
    """None where there is none."""
    replay = _read(plan, PRICE_REPLAY)
    if replay is None:
        return None
    rows = by_elasticity(replay).to_dicts()
    return replay.row(0, named=True) | {"rows": rows, "losses": losses(replay), "note": ASSUMED}


def _digits(changes: pl.DataFrame) -> int:
    amounts = pl.concat([changes["price"], changes["posted_price"].drop_nulls()])
    return 2 if (amounts % 1 != 0).any() else 0


def _flagged(prices: pl.DataFrame) -> pl.DataFrame:
    return prices.with_columns(flag=pl.col("bound").replace(FLAGS))
