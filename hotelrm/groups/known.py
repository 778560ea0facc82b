"""The blocks as they stood at the close of a day, and the rooms that each is expected to take."""

import hashlib
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import polars as pl

from hotelrm.bookings.columns import ALL
from hotelrm.bookings.files.cells import first_few
from hotelrm.bookings.known import fingerprint
from hotelrm.groups.columns import conform, snapshot_days
from hotelrm.groups.foreseen import Foreseen, foreseen
from hotelrm.groups.pickup import group_segments, pickup_warnings, with_pickup_from
from hotelrm.groups.rooms_out import closures
from hotelrm.groups.wash import Wash, learn_wash, still_to_come
from hotelrm.settings.hotel import Hotel

MEMORY_DAYS = 2 * 365  # older blocks teach nothing
STALE_DAYS = 7
_NIGHT_OF_BLOCK = ("source", "block_id", "night")


@dataclass(frozen=True)
class Blocks:
    """All that was known of the blocks on ``as_of``."""

    ahead: pl.DataFrame  # the planned nights' blocks, with `blocked`, `expected` and `variance`
    rooms_out: pl.DataFrame  # rooms out of order, by night and `kind`
    segments: tuple[str, ...]  # under which the blocks' guests are booked
    foreseen: Foreseen
    warnings: tuple[str, ...]

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that a plan takes from the blocks and their settings."""
        frames = (
            x.with_columns(pl.col(pl.String).fill_null("")) for x in (self.ahead, self.rooms_out)
        )
        shares = (self.foreseen.share * self.foreseen.trust).round(9).tolist()
        text = str(
            [*(fingerprint(x.drop("source", "known_on")) for x in frames), self.segments, shares]
        )
        return hashlib.sha256(text.encode()).hexdigest()[:32]

    def with_rooms_out(self, hotel: Hotel) -> Hotel:
        """The hotel with the rooms that are out of order among its ``out_of_service``."""
        if not (more := closures(self.rooms_out, hotel)):
            return hotel
        return hotel.model_copy(update={"out_of_service": hotel.out_of_service + more})


def blocks_at(
    blocks: pl.DataFrame | None, hotel: Hotel, as_of: date, bookings: pl.DataFrame
) -> Blocks | None:
    """Leave out what was not known on ``as_of``. ``bookings`` is the frame from ``known_at``."""
    if blocks is None:
        return None
    given = conform(blocks)
    log = given.filter(
        (pl.col("known_on") <= as_of).fill_null(True),
        pl.col("night") > as_of - timedelta(MEMORY_DAYS),
    )
    segments = group_segments(hotel.groups, log, bookings)
    rows, warnings = _ranked(_last_seen(log, as_of), hotel, as_of)
    is_out = pl.col("status") == "out_of_order"
    held = rows.filter(~is_out)
    if hotel.groups.segments:
        held = with_pickup_from(bookings, held, segments)
    ended = _ended(log, held, as_of)
    nights = hotel.horizon_days + hotel.max_nights - 1
    ahead = held.filter(
        pl.col("night").is_between(as_of, as_of + timedelta(nights), closed="right"),
        pl.col("status") != "cancelled",
        pl.col("rooms") > 0,
    )
    ahead = _expected(ahead, hotel, as_of, learn_wash(ended))
    warnings += _about_age(given, log, as_of) + _about_size(ahead, hotel)
    warnings += pickup_warnings(ahead, bookings, segments, hotel.groups)
    usual = foreseen(log, ended, bookings, segments, as_of, nights)
    return Blocks(ahead, rows.filter(is_out), segments, usual, warnings)


def _last_seen(log: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """Coming nights by each source's newest snapshot; past ones by the last that had them."""
    known_on = pl.col("known_on")
    is_newest = known_on.is_null() | (known_on == known_on.max().over("source"))
    is_last = (pl.col("night") <= as_of) & (known_on == known_on.max().over(_NIGHT_OF_BLOCK))
    # A row that was dropped before its night says nothing of how that night ended.
    rows = log.filter(is_newest | is_last)
    rows = rows.join(snapshot_days(log), on=["source", "known_on"], how="left")
    dropped = (pl.col("until") < pl.col("night")).fill_null(False)
    return rows.filter(~dropped | (pl.col("status") == "cancelled")).drop("until").sort(pl.all())


def _ranked(rows: pl.DataFrame, hotel: Hotel, as_of: date) -> tuple[pl.DataFrame, tuple[str, ...]]:
    """Add ``kind``, the rank of the row's room type. A row with none takes the plainest."""
    kinds = hotel.room_types
    rank = {label: k for k, kind in enumerate(kinds) for label in (kind.name, *kind.includes)}
    labels = rows.filter(pl.col("night") > as_of)["room_type"].drop_nulls()
    unknown = sorted(set(labels) - rank.keys() - {ALL})
    kind = pl.col("room_type").replace_strict(rank, default=0, return_dtype=pl.Int64)
    rows = rows.with_columns(kind=kind if rank else pl.lit(0, pl.Int64))
    if not (kinds and unknown):
        return rows, ()
    return rows, (
        f"Blocks of room type {first_few(unknown)} are counted as {kinds[0].name!r}: list them in "
        "room_types, or in a type's 'includes'.",
    )


def _ended(log: pl.DataFrame, rows: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """Each past night of a definite block whose final pickup is known.

    A system shrinks a block to its pickup at the cut-off, so ``held`` is its mean size in the
    snapshots before that. One that was definite and then cancelled has washed in full.
    """
    past, known_on = pl.col("night") <= as_of, pl.col("known_on")
    released = pl.min_horizontal("cutoff", "night")
    sizes = (
        log.filter(past, pl.col("status") == "definite", known_on < released)
        .group_by(*_NIGHT_OF_BLOCK)
        .agg(held=pl.sum("rooms") / known_on.n_unique())
    )
    cancelled = pl.col("status") == "cancelled"
    settled = (known_on >= pl.min_horizontal("cutoff", pl.col("night") - timedelta(1))).fill_null(
        True
    )
    final = (
        rows.filter(past, cancelled | (settled & pl.col("picked_up").is_not_null()))
        .group_by(*_NIGHT_OF_BLOCK, maintain_order=True)
        .agg(
            size=pl.col("rooms").filter(pl.col("status") == "definite").sum(),
            taken=pl.col("picked_up").filter(~cancelled).sum(),
        )
    )
    return (
        final.join(sizes, on=_NIGHT_OF_BLOCK, how="left", maintain_order="left")
        .select(*_NIGHT_OF_BLOCK, "taken", held=pl.coalesce("held", "size"))
        .filter(pl.col("held") > 0)
    )


def _expected(ahead: pl.DataFrame, hotel: Hotel, as_of: date, learned: Wash) -> pl.DataFrame:
    """Add each row's cut-off, wash and chance, and the rooms that it holds and will take."""
    settings, status = hotel.groups, pl.col("status")
    cutoff = pl.coalesce("cutoff", pl.col("cutoff").max().over("block_id"))
    if settings.cutoff_days:
        first_night = pl.col("night").min().over("block_id")
        cutoff = cutoff.fill_null(first_night - timedelta(settings.cutoff_days))
    stated = pl.col("wash").fill_null(pl.lit(settings.wash, pl.Float64))
    usual_chance = (status == "tentative") * settings.tentative_chance
    ahead = ahead.with_columns(
        cutoff=cutoff,
        released=(cutoff <= as_of).fill_null(False),
        wash=stated.fill_null(learned.mean),
        wash_source=pl.when(stated.is_not_null())
        .then(pl.lit("stated"))
        .otherwise(pl.lit("learned" if learned.blocks else "none")),
        chance=pl.when(status == "definite")
        .then(1.0)
        .otherwise(pl.col("chance").fill_null(usual_chance)),
    )
    rooms, picked_up, wash, chance = (
        ahead[name].fill_null(0).cast(pl.Float64).to_numpy()
        for name in ("rooms", "picked_up", "wash", "chance")
    )
    mean, variance = still_to_come(rooms, picked_up, wash, learned.spread)
    chance = chance * ~ahead["released"].to_numpy()
    unsold = (pl.col("rooms") - pl.col("picked_up").fill_null(0)).clip(0)
    return ahead.with_columns(
        blocked=unsold * ((status == "definite") & ~pl.col("released")),
        tentative=unsold * ((status != "definite") & pl.Series(chance > 0)),
        expected=chance * mean,
        variance=chance * variance + chance * (1 - chance) * mean**2,
    )


def _about_age(given: pl.DataFrame, log: pl.DataFrame, as_of: date) -> tuple[str, ...]:
    if len(given) and (given["known_on"] > as_of).fill_null(False).all():
        return (f"The first list of blocks is from after {as_of}, so this plan has no blocks.",)
    newest = log.group_by("source").agg(pl.max("known_on"))["known_on"].min()
    if isinstance(newest, date) and (as_of - newest).days > STALE_DAYS:
        return (
            f"The newest list of blocks is from {newest}. Rooms picked up since then may count "
            "twice: export the blocks again.",
        )
    return ()


def _about_size(ahead: pl.DataFrame, hotel: Hotel) -> tuple[str, ...]:
    nights = ahead.group_by("night", maintain_order=True).agg(pl.sum("blocked"))
    if not len(over := nights.filter(pl.col("blocked") > hotel.rooms).sort("night")):
        return ()
    return (
        f"Blocks hold more than the hotel's {hotel.rooms} rooms on {len(over)} night(s), such as "
        f"{over['blocked'][0]:,} on {over['night'][0]}: check the list of blocks.",
    )
