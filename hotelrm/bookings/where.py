"""One hotel's rows of a frame that may hold several."""

import polars as pl

from hotelrm.bookings.columns import SCHEMA, check_frame
from hotelrm.bookings.files.cells import Cells, first_few, labels, matches, shown
from hotelrm.bookings.meaning import vocabulary
from hotelrm.bookings.meaning.vocabulary import key
from hotelrm.errors import InputError
from hotelrm.settings.reading import ReadingSettings


def select_hotel(bookings: pl.DataFrame, hotel: ReadingSettings) -> pl.DataFrame:
    """Keep the rows that ``where`` asks for, and refuse those of more than one hotel.

    A column that the frame lacks is no fault: the reader drops it once it has applied ``where``.
    """
    check_frame(bookings)
    for header, wanted in (hotel.where or {}).items():
        name = _column(bookings, header, hotel)
        # The reader has matched the export's own words, and then rewritten the booking columns.
        if name is None or (hotel.bookings and name in SCHEMA):
            continue
        keep = matches(bookings[name].cast(pl.String), wanted)
        if not keep.any():
            raise InputError(
                f"no booking matches where = {{ {header!r} = {wanted!r} }}: correct its value; "
                f"the column {name!r} has {first_few(_distinct(bookings[name])) or 'none'}"
            )
        bookings = bookings.filter(keep)
    if "hotel" in bookings.columns and len(names := _distinct(bookings["hotel"])) > 1:
        raise InputError(
            f"the bookings are of {len(names):,} hotels ({first_few(names)}): keep one with "
            f"Hotel(where={{'hotel': {shown(names[0])}}}), or filter the frame and drop its "
            "column 'hotel' to plan several as one house"
        )
    return bookings


def _column(bookings: pl.DataFrame, header: str, hotel: ReadingSettings) -> str | None:
    if header in bookings.columns:
        return header
    wanted = [key(header)]
    # The reader calls the hotel's column 'hotel', whatever its header in the export.
    mapped = map(key, hotel.mapped.get("hotel", ()))
    if key(header) in mapped or vocabulary.HEADERS.get(key(header)) == "hotel":
        wanted.append("hotel")
    return next((name for x in wanted for name in bookings.columns if key(name) == x), None)


def _distinct(column: pl.Series) -> list[str]:
    names = labels(Cells.of(column.unique().cast(pl.String))).drop_nulls().sort()
    return list({name.lower(): name for name in names}.values())
