"""The bodies of OPERA Cloud's synchronous call that creates hurdle rates."""

import json

import polars as pl

from hotelrm.bookings.columns import ALL
from hotelrm.publish.exports.codes import Coder, Export
from hotelrm.publish.published import Published
from hotelrm.settings.exporting import Codes

_ITEMS_A_BODY, _CODE = 4_000, 20


def opera(plan: Published, codes: Codes) -> Export:
    """A hurdle, and the rooms left to sell, for each arrival, length of stay and room code."""
    coder = Coder(codes)
    rows = coder.with_room_codes(hurdle_rows(plan), _CODE)
    if ALL in rows["room_code"] and ALL not in codes.room_types:
        coder.warnings.append(
            f"roomType is {ALL!r}: list OPERA's room types in the config, "
            f'as in codes.room_types = {{ {ALL} = ["DBL", "TWN"] }}'
        )
    if contracts := plan.settings.get("never_close"):
        coder.warnings.append(
            f"hurdles bind every yieldable rate: in OPERA, exempt the rates of {contracts}"
        )
    if own := _on_own_terms(plan):
        coder.warnings.append(
            f"OPERA takes one hurdle for all rates, so {own} get that of the other segments: "
            "allow for their commission or override with a yield adjustment there"
        )
    items = rows.select(
        hotelId=pl.lit(coder.hotel(plan.hotel_id, _CODE)),
        hurdleDate=pl.col("arrival").dt.to_string("%Y-%m-%d"),
        roomType="room_code",
        lengthOfStay="nights",
        hurdle=pl.col("hurdle").round(2),
        maxSolds="left",
    )
    bodies = [
        json.dumps({"hurdleRates": part.to_dicts()}).encode() + b"\n"
        for part in items.iter_slices(_ITEMS_A_BODY)
    ]
    return Export(bodies, coder.warnings)


def hurdle_rows(plan: Published) -> pl.DataFrame:
    """The ``hurdle`` and the rooms ``left`` for each ``arrival``, ``nights`` and ``room_type``."""
    keys = ["arrival", "nights", "room_type"]
    # Segments share a hurdle, but for contracts, whose hurdle is 0, and those with their own terms.
    plain = pl.col("hurdle").filter(~pl.col("segment").is_in(_on_own_terms(plan))).max()
    hurdles = (
        plan.table("booking_limits")
        .group_by(keys)
        .agg(hurdle=pl.coalesce(plain, pl.col("hurdle").max()))
    )
    return hurdles.join(_rooms_left(plan, hurdles.select(keys)), on=keys).sort(keys)


def _on_own_terms(plan: Published) -> list[str]:
    """The segments whose hurdle is moved by a commission, other spending or an override."""
    terms = plan.settings.get("segments", {})
    stated = (x for x in plan.settings.get("overrides", ()) if x["bid_price"] is not None)
    names = {name for name, x in terms.items() if x["commission"] or x["extra"]}
    return sorted(names | {x["segment"] for x in stated if x["segment"]})


def _rooms_left(plan: Published, stays: pl.DataFrame) -> pl.DataFrame:
    """The room under the house's sell limit on a stay's fullest night.

    OPERA counts it over a yield category, which by default holds every room type.
    """
    left = (pl.col("sell_limit") - pl.col("on_books")).clip(0)
    house = plan.table("nights").select("night", house=left)
    return (
        stays.with_columns(k=pl.int_ranges("nights"))
        .explode("k")
        .with_columns(night=pl.col("arrival") + pl.duration(days="k"))
        .join(house, on="night")
        .group_by(stays.columns)
        .agg(left=pl.min("house"))
    )
