"""One earlier plan, as a review reads it."""

from dataclasses import dataclass
from datetime import date

import polars as pl


@dataclass(frozen=True)
class Morning:
    """Its published tables. One that was not read, or that its release lacked, is None."""

    as_of: date
    is_backfill: bool
    nights: pl.DataFrame
    booking_limits: pl.DataFrame | None = None
    prices: pl.DataFrame | None = None
    new_bookings: pl.DataFrame | None = None
