"""Exports that hold the rows of several hotels."""

from collections.abc import Sequence

import polars as pl

from hotelrm.bookings.files.cells import first_few, shown
from hotelrm.bookings.meaning.layout import WHERE
from hotelrm.bookings.occupancy import occupancy
from hotelrm.bookings.questions import SeveralHotels
from hotelrm.bookings.stays.rows import Export
from hotelrm.settings.reading import ReadingSettings

# So many properties, of which most never have more units taken, may be flats that are let as one.
_MANY, _UNITS = 3, 2
POOL = 'Most have one or two units: to plan them as one pool, set hotel = "" under [hotel.columns]'


def several_hotels(exports: Sequence[Export], hotel: ReadingSettings) -> SeveralHotels | None:
    """The error for rows of several hotels, unless ``where`` asks for just these."""
    named = [export for export in exports if "hotel" in export.source.layout.positions]
    names = {
        x.lower(): x for export in named for x in export.rows["hotel"].drop_nulls().unique().sort()
    }
    if len(names) < 2:
        return None
    layout = named[0].source.layout
    if layout.positions["hotel"] in (layout.positions[WHERE + x] for x in hotel.where or {}):
        return None
    header, hotels = layout.header("hotel"), tuple(sorted(names.values()))
    small = len(hotels) >= _MANY and _are_small(pl.concat(x.rows for x in named))
    return SeveralHotels(
        f"the bookings are of {len(hotels):,} hotels ({first_few(hotels)})"
        + (f". {POOL}. Or" if small else ":")
        + f" keep one with the setting where = {{ {header!r} = {shown(hotels[0])} }}",
        header,
        hotels,
        small=small,
    )


def _are_small(rows: pl.DataFrame) -> bool:
    night = pl.col("stay_date")
    rows = rows.with_columns(
        arrival=night.fill_null(pl.col("arrival")),
        checked_out_on=(night + pl.duration(days=1)).fill_null(pl.col("departure")),
    )
    peaks = occupancy(rows, "hotel").group_by("hotel").agg(pl.max("occupied"))["occupied"]
    return bool(4 * (peaks <= _UNITS).sum() >= 3 * len(peaks))
