"""Bring a table's cells to the plain columns, whatever shape they came in."""

from dataclasses import replace

import polars as pl

from hotelrm.bookings.files.cells import labels, matches, whole_numbers
from hotelrm.bookings.files.table import Table
from hotelrm.bookings.meaning.layout import PRICES, SPLIT_DATES, SPLIT_NIGHTS, WHERE
from hotelrm.settings.reading import ReadingSettings

_MINUS = r"^\D*[-(−]\D*\d|\d\s*-\s*$"


def wanted_rows(table: Table, settings: ReadingSettings) -> Table:
    """The rows that ``where`` and ``hotel_name`` keep."""
    cells = table.cells
    for name, wanted in (settings.where or {}).items():
        cells = cells.filter(matches(cells[WHERE + name], wanted)).drop(WHERE + name)
    if settings.hotel_name and "hotel" in cells.columns:
        own = matches(cells["hotel"], settings.hotel_name)
        if own.any() and labels(replace(table, cells=cells).column("hotel")).n_unique() > 1:
            cells = cells.filter(own)
    return replace(table, cells=cells)


def plain_columns(table: Table) -> Table:
    """Join dates that are split in three, and tell a 'Cancelled' of dates from one of flags."""
    cells, layout = table.cells, table.layout
    for name, parts in SPLIT_DATES.items():
        if name not in cells.columns and set(parts) <= set(cells.columns):
            text = pl.concat_str(*parts, separator=" ")
            if any(cells[x].head(1_000).str.contains(r"[.,]0+$").any() for x in parts):
                text = text.str.replace_all(r"[.,]0+\b", "")
            cells = cells.with_columns(text.alias(name)).drop(parts)
    if "last_night" in cells.columns:
        cells = cells.drop("nights", strict=False).with_columns(departure="last_night")
    if "cancelled" in cells.columns and cells["cancelled"].str.contains(r"\d{4}|\d\W\d+\W\d").any():
        positions = dict(layout.positions)
        positions.setdefault("cancelled_on", positions.pop("cancelled"))
        layout = replace(layout, positions=positions)
        if "cancelled_on" not in cells.columns:
            cells = cells.with_columns(cancelled_on="cancelled")
        cells = cells.drop("cancelled")
    return replace(table, cells=cells, layout=layout)


def side_lines(table: Table) -> tuple[Table, pl.Series, pl.Series]:
    """Take a ledger's taxes, fees and payouts out of the table.

    Returns the rest, the rows that were taken out, and the rows that are no stay either, but are
    left in with a negative price, since they may reverse one.
    """
    cells = table.cells
    none = cells["row"].clear()
    price = next(x for x in PRICES if x in cells.columns)
    counts = [x for x in ("rooms", "room_nights", "nights") if x in cells.columns]
    counts = [x for x in counts if table.column(x).values.str.starts_with("-").any()]
    lined = "line_type" in cells.columns and table.layout.stay_lines
    if not counts and not lined:
        return table, none, none
    negative = pl.col(price).str.contains(_MINUS).fill_null(False)
    # Some systems negate the count, and leave the rate as it is.
    minus = {x: pl.col(x).str.contains(r"^\s*-\d") for x in counts}
    undone = pl.any_horizontal(False, *(y & (negative | (x != "nights")) for x, y in minus.items()))
    undone = undone.fill_null(False)
    side = pl.lit(~matches(cells["line_type"], table.layout.stay_lines) if lined else False)
    dated = (x for x in ("booked_on", "arrival", "stay_date") if x in cells.columns)
    out = side & ~(negative & pl.all_horizontal(pl.col(x).str.contains(r"\d") for x in dated))
    cells = cells.with_columns(out=out.fill_null(True), side=side | undone)
    cells = cells.with_columns(
        pl.when("side", ~negative).then("-" + pl.col(price)).otherwise(price).alias(price),
        *(pl.when("side").then(pl.col(x).str.strip_chars_start(" -")).otherwise(x) for x in counts),
    )
    rest = cells.filter(~pl.col("out"))
    return (
        replace(table, cells=rest.drop("out", "side")),
        cells.filter("out")["row"],
        rest.filter("side")["row"],
    )


def given_nights(table: Table) -> pl.Series | None:
    """The nights of each row, if a column or two count them."""
    if "nights" in table.cells.columns:
        return whole_numbers(table.column("nights"))
    if not set(SPLIT_NIGHTS) <= set(table.cells.columns):
        return None
    week, weekend = (whole_numbers(table.column(x)) for x in SPLIT_NIGHTS)
    return pl.select(pl.when(week >= 0, weekend >= 0).then(week + weekend)).to_series()
