"""Cells that list several things: a booking's rooms, or its rate for each night."""

import re

import polars as pl

from hotelrm.bookings.meaning.money import loose_amounts

_SEPARATORS = (r"[|+&/\\]| (?:and|und|et|en|y|e|и) ", "-", " ")
# A number in a list: with no comma, with commas between thousands, or with a decimal comma.
_NUMBERS = (r"\d+(\.\d+)?", r"\d+(,\d{3})*(\.\d+)?", r"\d+(\.\d{3})*(,\d+)?")


def count_listed(values: pl.Series) -> pl.Series:
    """How many rooms each of a column's distinct ``values`` names.

    Commas and semicolons always part rooms. Another sign does if the parts are rooms that the
    column also has alone, or numbers of their form: in '101/102', not in '2/14' or 'Sea View'.
    """
    # A number format may have made 1,101 or 101,0 of one room.
    texts = values.str.replace(r"^\d,\d{3}$|^\d+,0+$", "1").fill_null("")
    cells = [re.split(r" *[,;] *", x) for x in texts]
    for sign in (f" *(?:{x}) *" for x in _SEPARATORS):
        rooms = {x for cell in cells for x in cell}
        alone = {_form(x) for x in rooms if not re.search(sign, x)}
        parts = [_form(y) in alone for x in rooms if re.search(sign, x) for y in re.split(sign, x)]
        if sum(parts) > 0.7 * len(parts):
            cells = [[y for x in cell for y in re.split(sign, x)] for cell in cells]
    return pl.Series([len(x) if any(x) else None for x in cells], dtype=pl.Int32)


def _form(room: str) -> str:
    return re.sub(r"\d", "9", room)


def mean_of_lists(texts: pl.Series, nights: pl.Series) -> pl.Series | None:
    """Each cell's mean as text, if the cells list a rate for each night, as '90 | 90 | 120'."""
    for rows in (300, len(texts)):  # most columns fail on their first rows
        cells, stay = texts.head(rows), nights.head(rows)
        cells = cells.str.replace_all(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{2,4}", "")
        lists = [cells.str.extract_all(x) for x in _NUMBERS]
        found = max(lists, key=lambda x: (x.list.len() == stay).sum())
        fits = (found.list.len() == stay).filter(stay > 1).drop_nulls()
        if fits.sum() <= 0.8 * len(fits):
            return None
    # Two numbers may be a price and its decimals.
    if not ((found.list.len() == stay) & (stay > 2)).any():
        return None
    rates = found.to_frame("rate").with_row_index().explode("rate", empty_as_null=True)
    means = rates.with_columns(rate=loose_amounts(rates["rate"])).group_by("index").mean()
    return means.sort("index")["rate"].cast(pl.Decimal(38, 8), strict=False).cast(pl.String)
