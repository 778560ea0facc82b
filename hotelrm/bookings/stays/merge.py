"""The rows of one export to one row for each stay, with its rate per room and night."""

from collections.abc import Callable

import polars as pl

from hotelrm.bookings.columns import NIGHTS
from hotelrm.bookings.meaning.growth import growth
from hotelrm.bookings.meaning.vocabulary import key
from hotelrm.bookings.questions import ask, column
from hotelrm.bookings.stays.rows import Export

_STAY = ("hotel", "booking_id", "booked_on", "arrival", "departure")


def with_rates(export: Export, warn: Callable[[str], None]) -> pl.DataFrame:
    """The export's rows, with ``rate`` worked out from ``total`` where it is not given."""
    rows, source = export.rows, export.source
    if rows["total"].is_null().all():
        return rows
    nights = NIGHTS
    if "stay_date" in source.layout.positions and rows["rate"].has_nulls():
        nights = _nights_in_total(export, warn)
    room_nights = nights * pl.col("rooms")
    return rows.with_columns(
        pl.col("rate").fill_null(pl.when(room_nights > 0).then(pl.col("total") / room_nights))
    )


def _nights_in_total(export: Export, warn: Callable[[str], None]) -> pl.Expr:
    """In a file of nights, a total is the night's own, or else the stay's repeated on each."""
    count = pl.col("stay_date").n_unique().over(_STAY)
    by_night = export.rows.group_by(*_STAY, "stay_date").agg(pl.col("total").max())
    stays = by_night.group_by(_STAY).agg(
        pl.len(), pl.max("total"), amounts=pl.col("total").drop_nulls().n_unique()
    )
    if (stays["amounts"] > 1).any() or (stays["len"] == 1).all():
        return pl.lit(1) if (stays["len"] > 1).any() else NIGHTS.fill_null(1)
    if growth(stays["total"].to_numpy(), stays["len"].cast(pl.Float64).to_numpy()).flat:
        return pl.lit(1)
    name, header = export.source.name, export.source.layout.header("total")
    layout = export.source.layout
    if "total" not in key(header) and "total" not in {*layout.chosen, *layout.evidence}:
        raise ask(
            f"{name} has a row for each night, and {header!r} could be the night's or the stay's",
            column("night_total", header, "it is the night's"),
            column("total", header, "it is the stay's"),
        )
    warn(f"{name}: {header!r} is the same on each night of a stay, and is read as the stay's total")
    return NIGHTS.fill_null(count)


def join_nights(rows: pl.DataFrame) -> pl.DataFrame:
    """Make one row of each room's run of nights, at their mean rate.

    Where the rows give arrival and departure those stand, even if the export lacks some nights.
    """
    nightly = pl.col("stay_date").is_not_null()
    if not rows["stay_date"].count():
        return rows
    night, arrival, departure = pl.col("stay_date"), pl.col("arrival"), pl.col("departure")
    inside = ((night >= arrival) & (night < departure)).fill_null(True)
    run = [*_STAY, "cancelled", "rooms", "party"]
    # Without an id, only these tell apart the guests who booked the same nights on the same day.
    party = pl.when(pl.col("booking_id").is_null()).then(
        pl.struct("segment", "guarantee", "room_type", "status", "cancelled_on").hash()
    )
    nights = (
        rows.filter(nightly)
        # Some systems add a row for the morning of departure.
        .filter(inside | ~inside.any().over(_STAY))
        .sort("stay_date", "room_type", "room_number", "rate", "file", "row", nulls_last=True)
        .with_columns(
            party=party,
            cancelled=pl.col("status") == "cancelled",
            first=night == night.min().over(_STAY),
            last=night == night.max().over(_STAY),
            place=pl.when(departure.is_null())
            .then(night.cast(pl.Int64))
            .otherwise(night.rank("dense").over(_STAY)),
        )
        .with_columns(slot=pl.int_range(pl.len()).over(*run, "stay_date"))
        .with_columns(run=pl.col("place") - pl.int_range(pl.len()).over(*run, "slot"))
    )
    keys = [*run, "slot", "run"]
    special = {"rate", "status", "cancelled_on", "checked_out_on", *keys}
    stays = nights.group_by(keys).agg(
        *(pl.col(name).first() for name in rows.columns if name not in special),
        pl.col("rate").mean(),
        pl.col("status").last(),
        pl.col("cancelled_on", "checked_out_on").max(),
        pl.col("first", "last").any(),
        end=night.max() + pl.duration(days=1),
    )
    stays = stays.with_columns(
        arrival=pl.when("first").then(arrival).fill_null(night),
        departure=pl.when("last").then(departure).fill_null(pl.col("end")),
    )
    return pl.concat([rows.filter(~nightly), stays.select(rows.columns)]).sort("file", "row")
