"""Times that are written in one zone, for a hotel in another."""

from collections.abc import Callable

import polars as pl

from hotelrm.bookings.meaning.dates import ORDERS
from hotelrm.bookings.questions import Blank, Choice, ask
from hotelrm.settings.reading import ReadingSettings


def to_hotel_zone(
    values: pl.Series, parsed: pl.DataFrame, settings: ReadingSettings
) -> pl.DataFrame:
    """Move ``parse_dates``' times that have no offset from ``file_timezone`` to ``timezone``."""
    if settings.file_timezone in (None, settings.timezone):
        return parsed
    timed = pl.coalesce(ORDERS).dt.time() != pl.time(0)
    # A column that is always at midnight holds plain dates, and so does a cell with no clock.
    moves = ~pl.col("zoned") & timed.any() & (timed | pl.lit(values).str.contains(":"))
    moved = (
        pl.col(x)
        .dt.replace_time_zone(settings.file_timezone, ambiguous="earliest", non_existent="null")
        .dt.convert_time_zone(settings.timezone)
        .dt.replace_time_zone(None)
        for x in ORDERS
    )
    return parsed.with_columns(
        pl.when(moves).then(time).fill_null(pl.col(x)).alias(x)
        for x, time in zip(ORDERS, moved, strict=True)
    )


def small_hours(times: pl.Series) -> pl.Series:
    """Which times are in the night that began the day before. Midnight itself is a plain date."""
    return ((times != times.dt.truncate("1d")) & (times.dt.hour() < 8)).fill_null(False)


def check_zone(
    name: str,
    arrivals: pl.DataFrame,
    departures: pl.DataFrame,
    settings: ReadingSettings,
    warn: Callable[[str], None],
) -> None:
    """Guests come in the afternoon and leave in the morning: ask if the clocks say otherwise."""
    if settings.file_timezone:
        return
    come, leave = _hours(arrivals), _hours(departures)
    if len(come) < 3 or len(leave) < 3 or not (come.max() or leave.max()):
        return
    first, last = (float(x.sort()[len(x) // 2]) for x in (come, leave))
    usual = all((x - y).abs().le(3).mean() > 0.5 for x, y in ((come, first), (leave, last)))  # type: ignore[operator]
    clocks = set(come) | set(leave)
    # The hotel's midnight, on its summer and its winter time.
    midnights = clocks == {min(clocks), min(clocks) + 1} == set(come) == set(leave)
    midnights = midnights and first % 1 == 0 and first >= 11
    if usual and (midnights or 14 <= last - first <= 23):
        zone = settings.known_timezone or Blank("UTC", "the hotel's zone, such as Europe/Lisbon")
        own = {} if settings.known_timezone else {"timezone": zone}
        raise ask(
            f"{name}: guests arrive at about {first:02.0f}:00 and leave at about {last:02.0f}:00, "
            "so the times seem to be in another zone than the hotel's, and on other days",
            Choice({**own, "file_timezone": "UTC"}, "the times are in UTC"),
            Choice({**own, "file_timezone": zone}, "they are the hotel's own times"),
        )
    if usual and (0 < first < 9 or first in (21, 22, 23)):
        warn(
            f"{name}: guests arrive at about {first:02.0f}:00: if the times are not the hotel's "
            "own, set 'file_timezone' to their zone, else to the hotel's"
        )


def _hours(parsed: pl.DataFrame) -> pl.Series:
    time = pl.coalesce(ORDERS).drop_nulls()
    return parsed.select(time.dt.hour() + time.dt.minute() / 60).to_series()
