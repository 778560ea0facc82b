"""Tell a stale export from a quiet night."""

from datetime import date, timedelta
from math import ceil

import polars as pl

from hotelrm.errors import InputError
from hotelrm.settings.reading import ReadingSettings

_WARN_DAYS = 3
_REFUSE_DAYS = 30
_AHEAD_DAYS = 90


def check_freshness(bookings: pl.DataFrame, hotel: ReadingSettings, as_of: date) -> list[str]:
    """Warn, or past the limit refuse, if the export seems to end long before ``as_of``.

    A booking made after ``as_of`` proves that the export is newer than that day, so a quiet spell
    in a backfill passes. The default limits grow with the longest silence of the hotel's last
    year, so a small or seasonal hotel is held to its own rhythm.
    """
    days = bookings.select(pl.coalesce("entered_on", "booked_on").unique().sort()).to_series()
    # One mistyped year must not vouch for the export for ever.
    possible = days.filter(days <= max(as_of + timedelta(days=_AHEAD_DAYS), date.today()))
    newest = possible.max()
    if not isinstance(newest, date) or newest >= as_of:
        return []
    # Before its first arrival an export has only the few bookings that were made far ahead.
    start = max(newest - timedelta(days=365), bookings.select(pl.min("arrival")).item())
    gaps = possible.diff().dt.total_days().filter((possible > start) | (start >= newest))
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
