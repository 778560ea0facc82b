"""Tell a stale export from a quiet night."""

from datetime import date, timedelta
from math import ceil

import polars as pl

from hotelrm.errors import InputError
from hotelrm.settings.reading import ReadingSettings

_WARN_DAYS = 3
_REFUSE_DAYS = 30


def check_freshness(bookings: pl.DataFrame, hotel: ReadingSettings, as_of: date) -> list[str]:
    """Warn, or past the limit refuse, if the export seems to end long before ``as_of``.

    Anything booked or cancelled after ``as_of`` proves that the export is newer than that day, so
    a quiet spell in a backfill passes. The default limits grow with the longest silence of the
    hotel's last year, so a small or seasonal hotel is held to its own rhythm.
    """
    entered = pl.col("booked_on")
    if "entered_on" in bookings.columns:
        entered = pl.coalesce("entered_on", "booked_on")
    days = bookings.select(entered.unique().sort()).to_series()
    newest = days.max()
    if not isinstance(newest, date) or newest >= as_of:
        return []
    if "cancelled_on" in bookings.columns:
        # Some systems date a cancellation on the arrival day, however far ahead that is.
        real = bookings.filter(pl.col("cancelled_on") != pl.col("arrival"))
        if (real["cancelled_on"] >= as_of).any():
            return []
    gaps = days.diff().dt.total_days().filter(days > newest - timedelta(days=365))
    quiet = max(gaps.drop_nulls(), default=0)
    warn = hotel.stale_warn_days or max(_WARN_DAYS, ceil(1.5 * quiet))
    refuse = hotel.stale_refuse_days or max(_REFUSE_DAYS, 3 * quiet, warn)
    age = (as_of - newest).days
    finding = f"the newest booking was made on {newest}, {age} days before as_of ({as_of})"
    if age > refuse:
        raise InputError(
            f"{finding}, so the export looks stale. Export again, or plan from an earlier day "
            f"(--as-of {newest}). If the hotel really was that quiet, set stale_refuse_days "
            f"to {age} or more (it is {refuse})"
        )
    return [f"{finding}: the export may be stale (stale_warn_days is {warn})"] if age > warn else []
