"""What the page's scripts draw from, as compact columns. Dates count days from 1970."""

import base64
import gzip
from typing import Any

import polars as pl

from hotelrm.publish.published import Published
from hotelrm.publish.report.attention import FILLS, WALKS

# The occupancy at which a night takes each darker shade.
SHADES = (0.4, 0.6, 0.78, 0.9, 0.97)


def columns(frame: pl.DataFrame) -> dict[str, list[Any]]:
    """A frame as lists that JSON can hold."""
    frame = frame.with_columns(
        pl.col(pl.Date).cast(pl.Int32), pl.col(pl.Float64).round(3).fill_nan(None)
    )
    return frame.to_dict(as_series=False)


def chart_data(plan: Published, nights: pl.DataFrame, rules: pl.DataFrame) -> dict[str, Any]:
    """The nights, the stays and the fitted laws."""
    limits = plan.table("booking_limits")
    by_size = limits.group_by("segment").agg(pl.col("expected_demand").sum())
    segments = by_size.sort("expected_demand", "segment", descending=[True, False])["segment"]
    kinds = plan.table("room_type_nights").sort("night", maintain_order=True)
    room_types = kinds["room_type"].unique(maintain_order=True)
    kinds = kinds.select("room_type", "bid_price", "on_books", "sell_limit")
    past, lengths = plan.table("arrival_history"), plan.table("stay_lengths").sort("nights")
    classes = plan.table("class_limits")
    return {
        "nights": columns(nights.with_columns(fills=FILLS, walks=WALKS)),
        "shades": SHADES,
        "segments": segments.to_list(),
        "roomTypes": room_types.to_list(),
        "roomTypeNights": [
            columns(kinds.filter(room_type=name).drop("room_type")) for name in room_types
        ],
        "maxNights": limits["nights"].max(),
        "neverClose": plan.settings.get("never_close", []),
        "hasWeights": bool(plan.settings.get("weights")),
        "hasTerms": list(plan.settings.get("segments") or ()),
        "stays": _stays(limits, rules, classes, segments, room_types),
        "arrivals": [columns(_weekly(past.filter(segment=name))) for name in segments],
        "lengths": [columns(lengths.filter(segment=name).drop("segment")) for name in segments],
    }


def _stays(
    limits: pl.DataFrame,
    rules: pl.DataFrame,
    classes: pl.DataFrame,
    segments: pl.Series,
    room_types: pl.Series,
) -> str:
    """Every stay by room type, arrival, length and segment, the restrictions and classes, gzipped.

    With room types there are hundreds of thousands, and the page must still fit in a mail.
    """
    kind = pl.col("room_type").cast(pl.Enum(room_types))
    segment = pl.col("segment").cast(pl.Enum(segments))
    rows = limits.sort(kind, "arrival", "nights", segment).select(
        state=pl.when("is_open")
        .then(0)
        .when(closed_by="sell_limit")
        .then(2)
        .when(closed_by="override")
        .then(3)
        .otherwise(1),
        limit="booking_limit",
        rate=pl.col("usual_rate").round(2),
        hurdle=pl.col("hurdle").round(2),
    )
    rules = rules.sort(kind, "date", segment)
    parts = [rows, rules.select("min_stay", "max_stay", "closed_to_arrival", "stop_sell")]
    if len(classes):
        stay = ("room_type", "arrival", "nights")
        # Classes that have the limit of the one below are shown as part of it.
        differs = (pl.col(x).ne_missing(pl.col(x).shift()) for x in (*stay, "booking_limit"))
        steps = classes.sort(kind, *stay[1:], "rate_from").filter(pl.any_horizontal(differs))
        by_stay = steps.group_by(stay, maintain_order=True)
        lists = by_stay.agg(class_from="rate_from", class_limit="booking_limit")
        parts.append(lists.select("class_from", "class_limit"))
    lists = pl.concat([x.select(pl.all().implode()) for x in parts], how="horizontal")
    return base64.b64encode(gzip.compress(lists.write_ndjson().encode(), 4, mtime=0)).decode()


def _weekly(days: pl.DataFrame) -> pl.DataFrame:
    """Whole weeks, counted back from the last day."""
    back = (pl.col("arrival").max() - pl.col("arrival")).dt.total_days() // 7
    return (
        days.group_by(back.alias("back"))
        .agg(pl.col("arrival").min(), pl.col("observed", "fitted").sum(), days=pl.len())
        .filter(days=7)
        .sort("arrival")
        .drop("back", "days")
    )
