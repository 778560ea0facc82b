"""Warn of what may be misread, though nothing in the file proves it."""

import re
from collections.abc import Callable

import polars as pl

from hotelrm.bookings.files.table import Table
from hotelrm.bookings.meaning import vocabulary
from hotelrm.bookings.meaning.layout import LABELS, Layout
from hotelrm.bookings.meaning.vocabulary import key

_ASSUMED = {
    "status": "every booking without a cancellation date is taken to stand",
    "rooms": "a row is taken as one room",
    "stay_date": "a row is taken as a whole stay and not as one night",
    "cancelled_on": "cancellations are taken as made on the day of booking",
}
# Taxes and extras never make a total this many times its rate and nights, or so small a part.
_APART = 1.8
_MOST_LABELS = 1_000


def warn_of_doubts(table: Table, rows: pl.DataFrame, warn: Callable[[str], None]) -> None:
    """Look over a table's columns and its typed ``rows``."""
    if rows.is_empty():
        return
    for doubt in (*_unread_columns(table.layout), *_prices(table.layout, rows), *_labels(table)):
        warn(f"{table.name}: {doubt}")


def _unread_columns(layout: Layout) -> list[str]:
    read = set(layout.positions) | ({"status"} if "cancelled" in layout.positions else set())
    spare = [x for at, x in enumerate(layout.headers) if at not in layout.positions.values()]
    doubts = []
    for column, assumed in _ASSUMED.items():
        hint = next((x for x in spare if re.search(vocabulary.HINTS[column], key(x))), None)
        if column in read or column in layout.closed:
            continue
        if hint or (column == "status" and "cancelled_on" not in read):
            doubts.append(
                f"no column was read as {column}, so {assumed}: if there is one, set "
                f'{column} = "{hint or "Its header"}" under [hotel.columns], else {column} = ""'
            )
    return doubts


def _prices(layout: Layout, rows: pl.DataFrame) -> list[str]:
    if rows.select((pl.coalesce("rate", "total") == 0).all(ignore_nulls=False)).item():
        return ["every price is 0: if they are formulas, save the file again in a spreadsheet"]
    if not {"rate", "total"} <= layout.positions.keys() or "stay_date" in layout.positions:
        return []
    room_nights = (pl.col("departure") - pl.col("arrival")).dt.total_days() * pl.col("rooms")
    priced = rows.head(10_000).filter(room_nights > 1, pl.col("rate") > 0, pl.col("total") > 0)
    ratio = priced.select((pl.col("rate") * room_nights / pl.col("total")).median()).item()
    if ratio is None or 1 / _APART < ratio < _APART:
        return []
    return [
        f"{layout.header('rate')!r} is read as the rate per room and night, but does not add up "
        f"to {layout.header('total')!r}: name the right one under [hotel.columns], as rate or total"
    ]


def _labels(table: Table) -> list[str]:
    doubts = []
    for name in (x for x in LABELS if x in table.layout.positions):
        distinct = table.column(name).values.drop_nulls().unique().sort().head(_MOST_LABELS)
        if table.guessed_encoding and distinct.str.contains(r"[^ -~]").any():
            doubts.append(
                f"it does not say its encoding, and was read as {table.guessed_encoding}: set "
                f"'encoding' if its {name} labels look wrong"
            )
        spellings = {key(text): text for text in distinct}
        twins = [x for x in distinct if spellings[key(x)] != x and len(key(x)) > 2]
        if twins:
            doubts.append(
                f"{twins[0]!r} and {spellings[key(twins[0])]!r} count as two {name} labels: "
                "spell them alike if they are one"
            )
    return doubts
