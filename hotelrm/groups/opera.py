"""OPERA's block report, saved as delimited data: a row for every block and day.

OPERA quotes nothing. A tab in a block's description pushes the rest of its rows to the right, and
a line break splits each of them in two. The row's dates show where its cells really stand.
"""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from hotelrm.bookings.files.table import Table
from hotelrm.bookings.meaning.layout import WHERE, Layout
from hotelrm.bookings.meaning.vocabulary import key

_COLUMNS = {
    "block_id": "ALLOTMENT_CODE",
    "header_id": "ALLOTMENT_HEADER_ID",
    "name": "DESCRIPTION",
    "status": "BOOKING_STATUS",
    "begins": "BEGIN_DATE",
    "currency": "CURRENCY_CODE",
    "rate": "CF_NETRATE",
    "night": "ALLOTMENT_DATE",
    "rooms": "BLOCKSIZE",
}
_CELL = "cell:"
_SPARE = 6  # the most extra cells in a row
_DATE = r"^\s*\d{1,4}[-./ ]+(\d\d?|\p{L}{3,}\.?)[-./ ]+\d{2,4}"


def heads_report(headers: Sequence[str]) -> bool:
    """Whether this row is the report's header."""
    return {key(_COLUMNS[x]) for x in ("block_id", "night", "rooms")} <= set(map(key, headers))


def is_report(table: Table) -> bool:
    """Whether the table was read by ``layout``."""
    return f"{_CELL}0" in table.layout.positions


def layout(name: str, headers: tuple[str, ...], more: dict[str, int]) -> Layout:
    """Every cell by its position, since any may have moved."""
    return Layout(name, headers, {f"{_CELL}{at}": at for at in range(len(headers))} | more)


def widened(narrow: Layout) -> Layout:
    """The layout with room for rows that are longer than the header."""
    return layout(narrow.name, narrow.headers + ("",) * _SPARE, narrow.positions)


def aligned(table: Table) -> Table:
    """The report as a plain table of blocks. Rows with no rooms, such as its totals, are gone."""
    keys = [key(header) for header in table.layout.headers]
    at = {name: keys.index(key(x)) for name, x in _COLUMNS.items() if key(x) in keys}
    cells = table.cells

    def cell(position: int) -> pl.Expr:
        name = f"{_CELL}{position}"
        return pl.col(name) if name in cells.columns else pl.lit(None, pl.String)

    # The second half of a split row starts within the description.
    shifts = [-at.get("name", 0), *range(_SPARE + 1)]

    def shift_of(anchor: str, order: list[int]) -> pl.Expr:
        dates = (pl.when(cell(at[anchor] + x).str.contains(_DATE)).then(x) for x in order)
        return pl.coalesce(*dates, 0)

    late = shift_of("night", shifts[::-1])
    # The status stands before the block's first date, and a tab may come between the two dates.
    early = shift_of("begins", shifts[1:]) if "begins" in at else late
    cells = cells.with_columns(late=late, early=pl.min_horizontal(early, late))

    def value(name: str) -> pl.Expr:
        if at[name] <= at.get("name", at["block_id"]):
            own = cell(at[name])
            return pl.when(pl.col("late") < 0).then(own.shift()).otherwise(own)
        shift = pl.col("early" if name == "status" else "late")
        return pl.coalesce(pl.when(shift == x).then(cell(at[name] + x)) for x in shifts)

    plain = cells.select(
        "row", pl.col(f"^{WHERE}.*$"), **{x: value(x) for x in at if x != "begins"}
    )
    if "header_id" in at:
        plain = plain.with_columns(block_id=pl.coalesce("block_id", "header_id"))
    held = ~pl.col("rooms").str.contains(r"^[\s0.,]*$")
    is_repeated_header = pl.col("rooms").str.strip_chars() == table.layout.headers[at["rooms"]]
    plain = plain.filter(held, ~is_repeated_header)
    return Table(
        table.name,
        table.form,
        replace(table.layout, positions=at),
        plain,
        table.broken,
        table.decimal,
        table.usual_decimal,
    )
