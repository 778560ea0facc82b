"""Every version of each booking, in the order in which they were seen.

A version holds from its ``known_on``. The first has none: it holds from the day of booking.
"""

from datetime import date, datetime
from zoneinfo import ZoneInfo

import polars as pl

from hotelrm.bookings.columns import SCHEMA
from hotelrm.systems.copy import PULLED

_CONTENT = [name for name in PULLED if name != "modified"]
EMPTY = PULLED.to_frame().select(*_CONTENT, known_on=pl.lit(None, pl.Date)).clear()
_PUBLISHED = [name for name in SCHEMA if name in PULLED] + ["currency"]
_LOST = ["cancelled", "no_show"]


def standing(versions: pl.DataFrame, as_of: date | None = None) -> pl.DataFrame:
    """Each booking's newest version, or the one that held at the close of ``as_of``."""
    if as_of is not None:
        versions = versions.filter((pl.col("known_on") <= as_of).fill_null(True))
    return _kept(versions, pl.col("booking_id").is_last_distinct() & ~pl.col("deleted"))


def _kept(rows: pl.DataFrame, test: pl.Expr) -> pl.DataFrame:
    """A filter that makes no copy of a whole history when it drops nothing."""
    passes = rows.select(test).to_series()
    return rows if passes.all() else rows.filter(passes)


def newest_of(pages: list[pl.DataFrame]) -> pl.DataFrame:
    """The rows of each reservation from the last of the pages that has it."""
    numbered = [page.with_columns(page=pl.lit(at)) for at, page in enumerate(pages)]
    rows = pl.concat(numbered or [PULLED.to_frame().with_columns(page=0).clear()])
    is_newest = pl.col("page") == pl.col("page").max().over("reservation")
    return _kept(rows, is_newest & pl.col("booking_id").is_last_distinct()).drop("page")


def revise(
    versions: pl.DataFrame,
    pulled: pl.DataFrame,
    *,
    zone: ZoneInfo,
    newest: datetime | None,
    noticed_on: date,
) -> pl.DataFrame:
    """The versions that ``pulled`` adds, given that it holds whole reservations.

    A change dates from its time of modification if that is past the ``newest`` seen before. One
    that left no such trace dates from ``noticed_on``.
    """
    modified = pl.col("modified")
    modified_on = modified.dt.convert_time_zone(zone.key).dt.date()
    dated = pl.when(modified > newest).then(modified_on) if newest else pl.lit(None, pl.Date)
    pulled = pulled.with_columns(known_on=dated.fill_null(noticed_on), modified=modified_on)
    is_pulled = pl.col("reservation").is_in(pulled["reservation"].implode())
    old = standing(_kept(versions, is_pulled))
    new = _kept(pulled, ~pl.col("deleted"))
    # A room that is cancelled by itself has no date of its own.
    before = pl.col("booking_id").replace_strict(
        old["booking_id"], old["cancelled_on"], default=None
    )
    is_known = pl.col("reservation").is_in(versions["reservation"].implode())
    changed_on = pl.when(is_known).then("known_on").otherwise(modified)
    guess = pl.when(pl.col("status") == "cancelled").then(before.fill_null(changed_on))
    new = new.with_columns(pl.col("cancelled_on").fill_null(guess.cast(pl.Date)))
    # By digest, as a join on every column would spell out each row again.
    digest = pl.struct(_CONTENT).hash()
    changed = _kept(new, ~digest.is_in(old.select(digest).to_series().implode())).with_columns(
        known_on=pl.when(is_known).then(pl.min_horizontal("known_on", "cancelled_on"))
    )
    gone = old.select("reservation", "booking_id", deleted=True)
    gone = gone.join(new.select("booking_id"), on="booking_id", how="anti")
    days = pulled.select("reservation", "known_on").join(gone, on="reservation", how="semi")
    gone = gone.join(days.unique("reservation"), on="reservation")
    return pl.concat([EMPTY, changed.drop("modified"), gone], how="diagonal")


def as_bookings(rows: pl.DataFrame) -> pl.DataFrame:
    """Standing versions in the booking columns, with guests who share a room as one booking."""
    is_shared = pl.col("shared").is_not_null() & ~pl.col("status").is_in(_LOST).fill_null(False)
    bookings = _kept(rows, ~is_shared).select(_PUBLISHED)
    if bookings.height < rows.height:
        nights = (pl.col("departure") - pl.col("arrival")).dt.total_days()
        span = (pl.max("departure") - pl.min("arrival")).dt.total_days()
        merged = {
            "booked_on": pl.min("booked_on"),
            "arrival": pl.min("arrival"),
            "departure": pl.max("departure"),
            "rooms": pl.max("rooms").clip(1),
            "rate": (pl.col("rate") * nights).sum() / span.clip(1),
        }
        # The guest who stays longest speaks for the room.
        rooms = (
            rows.filter(is_shared)
            .sort("departure", "booking_id", descending=[True, False])
            .group_by("shared")
            .agg(merged.get(name, pl.first(name)).alias(name) for name in _PUBLISHED)
        )
        bookings = pl.concat([bookings, rooms.select(_PUBLISHED)])
    return bookings.sort("booking_id")
