"""Stay restrictions as CSV, for channel managers that know no patterns."""

import polars as pl

from hotelrm.publish.exports.codes import Coder, Export
from hotelrm.publish.published import Published
from hotelrm.publish.restrictions import published_restrictions
from hotelrm.settings.exporting import Codes


def restrictions_csv(plan: Published, codes: Codes) -> Export:
    """A row for each date, rate code and room code, so that it also lifts earlier restrictions."""
    coder = Coder(codes)
    rows = published_restrictions(plan)
    rows = coder.with_room_codes(coder.with_rate_codes(rows)).select(
        pl.lit(codes.hotel or plan.hotel_id).alias("hotel"),
        "date",
        "segment",
        "room_type",
        "rate_code",
        "room_code",
        "min_stay",
        "max_stay",
        "closed_to_arrival",
        "stop_sell",
        # Channels disagree on what a plain minimum stay binds, so both kinds also go by name.
        pl.col("min_stay", "max_stay").name.suffix("_arrival"),
        "min_stay_through",
        "max_stay_through",
        "gain",
        "set_by",
    )
    # A spreadsheet would run text that starts like a formula, quoted or not.
    rows = rows.with_columns(pl.col(pl.String).str.replace(r"^(\s*[=+\-@]|[\t\r])", "'${1}"))
    return Export([rows.write_csv().encode()], coder.warnings)
