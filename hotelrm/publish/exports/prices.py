"""The prices as CSV, for a channel manager's upload."""

import polars as pl

from hotelrm.errors import InputError
from hotelrm.publish.exports.codes import Coder, Export
from hotelrm.publish.published import Published
from hotelrm.settings.exporting import Codes


def prices_csv(plan: Published, codes: Codes) -> Export:
    """A row for each night and room code. ``changed`` marks those that need posting."""
    prices = plan.table("prices")
    if prices.is_empty():
        raise InputError(
            f"the plan of {plan.hotel_id!r} as of {plan.as_of} has no prices: add a "
            "[hotel.pricing] table to the config, and run again"
        )
    coder = Coder(codes)
    rows = coder.with_room_codes(prices).select(
        pl.lit(codes.hotel or plan.hotel_id).alias("hotel"),
        "night",
        "room_type",
        "room_code",
        "price",
        "posted_price",
        pl.col("price").ne_missing(pl.col("posted_price")).alias("changed"),
        pl.lit(plan.currency, pl.String).alias("currency"),
        "bound",
        "reason",
    )
    # A spreadsheet would run text that starts like a formula, quoted or not.
    rows = rows.with_columns(pl.col(pl.String).str.replace(r"^(\s*[=+\-@]|[\t\r])", "'${1}"))
    return Export([rows.write_csv(float_precision=2).encode()], coder.warnings)
