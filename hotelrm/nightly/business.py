"""Read a hotel's blocks and rate shops for a run, and keep what was known of its blocks."""

import io
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from hotelrm.errors import InputError
from hotelrm.groups.columns import SCHEMA, conform
from hotelrm.groups.files import read_blocks
from hotelrm.groups.memory import with_snapshot
from hotelrm.market.files import read_competitors
from hotelrm.publish.store import Store
from hotelrm.settings.hotel import Hotel
from hotelrm.settings.system import HIDDEN

_MOST_NOTES = 10
_HAS_DAY = pl.col("known_on").is_not_null()


@dataclass(frozen=True)
class BusinessFiles:
    """The frames for ``hotelrm.plan``: None where the hotel names no such files."""

    blocks: pl.DataFrame | None = None
    competitors: pl.DataFrame | None = None
    warnings: tuple[str, ...] = ()

    @property
    def lines(self) -> list[str]:
        """What was read, for ``hotelrm check``."""
        lines = []
        if self.blocks is not None:
            known_on = pl.col("known_on")
            newest = self.blocks.filter(known_on.is_null() | (known_on == known_on.max()))
            totals = newest.filter(pl.col("rooms") > 0).group_by("status").agg(pl.sum("rooms"))
            parts = [f"{n:,} {x.replace('_', ' ')}" for x, n in totals.sort("status").iter_rows()]
            lines.append(f"Blocks, in room nights: {', '.join(parts) or 'none'}.")
        if self.competitors is not None:
            rivals = self.competitors.filter(~pl.col("own"))
            own = self.competitors.filter("own")["competitor"].first()
            lines.append(
                f"Competitors: {rivals['competitor'].n_unique()} on {rivals['night'].n_unique()} "
                f"nights, last shopped on {self.competitors['shopped_on'].dt.date().max()!s}."
                + f" The hotel itself is {own!r}."
                * bool(own)
            )
        return lines


def read_business(hotel: Hotel) -> BusinessFiles:
    """Read the files. Blocks in files stand over pulled ones, but rooms out of order stay."""
    notes: dict[str, list[str]] = {"blocks": [], "competitors": []}
    frames, competitors = [], None
    if hotel.blocks:
        frames.append(read_blocks(hotel.blocks, hotel, notes["blocks"].append))
    pulled = Path(hotel.bookings or "", HIDDEN, "blocks.parquet")
    if hotel.system and pulled.exists():
        rows = _blocks_in(pulled.read_bytes(), f"{pulled} is damaged: run `hotelrm pull`")
        frames.append(rows.filter(status="out_of_order") if hotel.blocks else rows)
    if hotel.competitors:
        competitors = read_competitors(hotel.competitors, hotel, notes["competitors"].append)
    warnings = tuple(
        f"{setting}: {note}"
        for setting, found in notes.items()
        for note in list(dict.fromkeys(found))[-_MOST_NOTES:]
    )
    return BusinessFiles(pl.concat(frames) if frames else None, competitors, warnings)


def recall_blocks(
    hotel: Hotel, output: str, as_of: date, files: BusinessFiles, is_backfill: bool
) -> BusinessFiles:
    """Give the rows that have no date the state that was kept for ``as_of``.

    Such rows say how the blocks stand now. So the run for the newest day keeps them as that day's
    snapshot, and a run for an earlier day takes the snapshots in their place.
    """
    if files.blocks is None:
        return files
    store, path = Store(output), f"kept/blocks/{hotel.id}.parquet"
    dated, undated = (files.blocks.filter(x) for x in (_HAS_DAY, ~_HAS_DAY))
    warnings = files.warnings
    with store.lock(hotel.id):
        store.newest(hotel.id)  # refuses the folder of a later release, before anything is written
        data = store.read_file(path)
        damaged = f"{output}/{path} is damaged: restore it, or remove it to forget earlier blocks"
        kept = SCHEMA.to_frame() if data is None else _blocks_in(data, damaged)
        is_past = is_backfill or (kept["known_on"] > as_of).any()
        if not is_past and (len(kept) or len(undated)):
            kept = with_snapshot(kept, undated, as_of)
            kept.write_parquet(buffer := io.BytesIO())
            store.write_file(path, buffer.getvalue())
    if kept.is_empty() and len(undated):
        warnings += (
            "blocks: the list has no date and no earlier run kept one, so past days are planned "
            "with the blocks as they stand now",
        )
        return replace(files, warnings=warnings)
    if not is_past and (later := dated.filter(pl.col("known_on") > as_of + timedelta(1))).height:
        warnings += (
            f"blocks: a list dated {later['known_on'].max()!s} is not used before that day. A date "
            "in a file's name is taken as the day of its export",
        )
    return replace(files, blocks=pl.concat([dated, kept]), warnings=warnings)


def _blocks_in(data: bytes, if_damaged: str) -> pl.DataFrame:
    try:
        return conform(pl.read_parquet(io.BytesIO(data)))
    except (pl.exceptions.PolarsError, OSError):
        raise InputError(if_damaged) from None
