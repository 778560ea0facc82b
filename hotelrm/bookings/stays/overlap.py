"""Bookings that stand in several exports: the latest version counts, with all its rooms."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property, cmp_to_key
from typing import Any

import polars as pl

from hotelrm.bookings.meaning.layout import LABELS
from hotelrm.bookings.stays.repeats import STAGE
from hotelrm.bookings.stays.rows import Source

# A spreadsheet strips an id's leading zeros.
_ID = pl.col("booking_id").str.strip_chars_start("0").alias("id")
_BOOKING = ("hotel", "id")
_FACTS = ("booked_on", "arrival", "departure", "stay_date", "rooms")
# Files without ids overlap if this share of the different stays in their common span is in both.
_OVERLAP = 0.25


@dataclass(frozen=True)
class _File:
    source: Source
    rows: pl.DataFrame
    newest: date  # the last day on which anything is known to have happened

    @cached_property
    def versions(self) -> pl.DataFrame:
        """For each booking, a digest of its ``facts`` and the ``stage`` that it has reached."""
        facts = pl.struct(*_FACTS, pl.col("rate").round(2), STAGE).hash() // 2**20
        named = self.rows.filter(pl.col("id").is_not_null())
        return named.group_by(_BOOKING).agg(facts=facts.sum(), stage=STAGE.max().cast(pl.Int64))


def merge_exports(
    sources: Sequence[Source], frames: Sequence[pl.DataFrame], warn: Callable[[str], None]
) -> pl.DataFrame:
    """All the rows, less those that a later export replaces."""
    if sum(not frame.is_empty() for frame in frames) <= 1:
        return pl.concat(frames)
    # Only some layouts name the hotel, and a booking is the same booking in the others.
    hotels = pl.concat(frame["hotel"].unique() for frame in frames).drop_nulls().n_unique()
    hotel = pl.col("hotel").fill_null("") if hotels > 1 else pl.lit("")
    files = [
        _File(source, rows.with_columns(_ID, hotel=hotel), _newest(rows))
        for source, rows in zip(sources, frames, strict=True)
        if rows.height
    ]
    files.sort(key=cmp_to_key(lambda a, b: _compare(a, b, warn)))
    rows = pl.concat(x.rows.with_columns(age=pl.lit(-rank)) for rank, x in enumerate(files))
    rows = _latest_by_id(rows, warn)
    if rows["id"].has_nulls():
        rows = _match_without_id(rows, sources, warn)
    return rows.select(frames[0].columns).sort("file", "row")


def _newest(rows: pl.DataFrame) -> date:
    status = pl.col("status")
    days = pl.max_horizontal(
        "booked_on",
        pl.col("modified_on").dt.date(),
        pl.when(status == "cancelled", pl.col("cancelled_on") != pl.col("arrival")).then(
            "cancelled_on"
        ),
        pl.when(status.is_in(["checked_in", "checked_out", "no_show"])).then("arrival"),
    )
    newest: date = rows.select(days.max()).item()
    return newest


def _sign(a: Any, b: Any) -> int:
    return int(a > b) - int(a < b)


def _named_day(file: _File) -> str | None:
    """The day in a file's name, unless its rows show that it was exported later than that."""
    name = file.source.name
    days = re.findall(
        r"(?<!\d)(20\d\d)[-_.]?(0[1-9]|1[0-2])[-_.]?([0-3]\d)(?:\d{4}|\d{6})?(?!\d)", name
    )
    day = "-".join(days[0]) if len(days) == 1 else ""
    return day if day >= str(file.newest - timedelta(days=1)) else None


def _compare(a: _File, b: _File, warn: Callable[[str], None]) -> int:
    """Positive if ``a`` was exported after ``b``.

    A file's time changes when it is copied or saved again, so what it holds is asked first.
    """
    days = _named_day(a), _named_day(b)
    if all(days) and days[0] != days[1]:
        return _sign(*days)
    by_content = _sign(a.newest, b.newest)
    pairs = a.versions.join(b.versions, on=_BOOKING).filter(
        pl.col("facts") != pl.col("facts_right")
    )
    progress = _sign(pairs["stage"].sum(), pairs["stage_right"].sum())
    older, newer = (b, a) if by_content > 0 else (a, b)
    if by_content and (pairs.is_empty() or not _is_extract(older, newer)):
        return by_content
    if progress:
        return progress
    names = [re.split(r"([0-9]+)", x.source.name.rpartition(".")[0]) for x in (a, b)]
    by_name = _sign(*([int(x) if i % 2 else x for i, x in enumerate(name)] for name in names))
    by_time = _sign(a.source.saved, b.source.saved)
    if by_content and not by_name == (by_time or by_name) == -by_content:
        return by_content
    numbered = names[0][::2] == names[1][::2]
    order = by_name if by_content or (numbered and by_name) else by_time or by_name
    if pairs.height:
        later, earlier = (a, b) if order > 0 else (b, a)
        warn(
            f"{later.source.name} and {earlier.source.name} differ on {pairs.height:,} booking(s), "
            "and the first was taken as the later by its name or time: to settle it, put the day "
            "of the export in each name, as in bookings-2026-03-01.csv"
        )
    return order


def _is_extract(older: _File, newer: _File) -> bool:
    """Whether ``older`` may be a later list of a few bookings, which only seems old."""
    if older.rows.height == 1:
        return True
    earlier = newer.rows.filter(pl.col("booked_on") < older.newest)
    return not earlier.join(older.rows, on=_BOOKING, how="anti").is_empty()


def _latest_by_id(rows: pl.DataFrame, warn: Callable[[str], None]) -> pl.DataFrame:
    known = rows.filter(pl.col("id").is_not_null())
    # A modification time decides only where every version has one.
    modified = pl.col("modified_on")
    versions = known.group_by(*_BOOKING, "file", "age").agg(
        modified.max(),
        pl.col("booked_on", "arrival", "departure", "status").first(),
    )
    latest = (
        versions.with_columns(pl.when(modified.null_count().over(_BOOKING) == 0).then(modified))
        .sort("modified_on", "age", descending=[True, False])
        .unique(_BOOKING, keep="first")
        .drop("modified_on", "age")
    )
    known = known.join(latest, on=_BOOKING, suffix="_latest")
    replaced = pl.col("file") != pl.col("file_latest")
    strangers = known.filter(
        replaced, *(pl.col(x) != pl.col(f"{x}_latest") for x in ("booked_on", "arrival"))
    )
    if strangers.height:
        warn(
            f"{strangers.height:,} row(s) gave way to one in a later export with the same id but "
            "another booking date and arrival: check that the files do not come from systems "
            "that number their bookings separately"
        )
    kept = [rows.filter(pl.col("id").is_null()), known.filter(~replaced), _other_nights(known)]
    return pl.concat(frame.select(rows.columns) for frame in kept)


def _other_nights(known: pl.DataFrame) -> pl.DataFrame:
    """The nights of a stay that lie beyond the range of its latest export, from earlier ones."""
    night = pl.col("stay_date")
    latest = pl.col("file") == pl.col("file_latest")
    nightly = known.filter(night.is_not_null())
    spans = nightly.group_by(pl.col("file").alias("file_latest")).agg(
        start=night.min(), end=night.max()
    )
    return (
        nightly.filter(latest.any().over(_BOOKING))
        .join(spans, on="file_latest")
        .filter(
            ~night.is_between("start", "end"),
            *(pl.col(x).eq_missing(pl.col(f"{x}_latest")) for x in ("arrival", "departure")),
        )
        .filter(pl.col("age") == pl.col("age").min().over(*_BOOKING, "stay_date"))
        .with_columns(status="status_latest")
    )


def _match_without_id(
    rows: pl.DataFrame, sources: Sequence[Source], warn: Callable[[str], None]
) -> pl.DataFrame:
    """Match rows by their facts, one for one, so that a group's equal rows all still count."""
    labels = [x for x in LABELS if all(x in source.layout.positions for source in sources)]
    rows = rows.with_columns(stay=pl.struct("hotel", *_FACTS, *labels).hash())
    kept, *earlier = rows.sort("age", "rate", "row").partition_by("age", maintain_order=True)
    nth = pl.int_range(pl.len()).over("stay").alias("nth")
    for file in earlier:
        unnamed = pl.col("id").is_null()
        pairs = [(file.filter(unnamed), kept), (file.filter(~unnamed), kept.filter(unnamed))]
        found = pl.concat(
            mine.with_columns(nth).join(theirs.select("stay", nth), on=["stay", "nth"], how="semi")
            for mine, theirs in pairs
        )
        if found.height:
            common = min(_stays_within(file, kept), _stays_within(kept, file))
            overlap = found["stay"].n_unique() >= _OVERLAP * common
            warn(
                f"{sources[file['file'][0]].name}: {found.height:,} row(s) have the dates and "
                "rooms of rows in another export, and no booking id to tell by. They count "
                + ("once" if overlap else "in both, since the files have little else in common")
            )
            if overlap:
                file = file.join(found, on="row", how="anti")
        kept = pl.concat([kept, file])
    return kept


def _stays_within(rows: pl.DataFrame, other: pl.DataFrame) -> int:
    """How many different stays of ``rows`` lie within the dates that ``other`` spans."""
    spans = [
        pl.col(name).is_between(pl.lit(other[name].min()), pl.lit(other[name].max()))
        for name in ("booked_on", "arrival", "stay_date")
        if other[name].count()
    ]
    return rows.filter(pl.all_horizontal(spans).fill_null(True))["stay"].n_unique()
