"""Pick the public prices from a channel manager's grid, by what its rows' labels say."""

import re
from collections.abc import Sequence

import polars as pl

from hotelrm.bookings.files.cells import first_few, shown
from hotelrm.bookings.files.table import Table
from hotelrm.bookings.meaning.layout import WHERE
from hotelrm.bookings.meaning.vocabulary import CURRENCIES
from hotelrm.companion import Warn
from hotelrm.errors import InputError
from hotelrm.pricing.posted.layouts import CELL, LABEL, NOT_A_PRICE
from hotelrm.settings.hotel import Hotel

_PRICE = (
    r"(?i)^(rates?|prices?|prix|tarif[as]?|preise?|precios?|pre[cç]os?|prezz[oi]|tariff[ae]|prijs)"
    r"( ?\(.*\)| [a-z]{3}| ?\p{Sc})?$"
)
_RESTRICTED = r"(?i)\b(nr|nrf|nref|nanr|non|not|no|nicht|prepaid|promo\w*|mobile|member\w*)\b"
# How a public price's plan is named, the surest first.
_PUBLIC = (
    r"(?i)\bbar\b|best available|\bpublic|\brack\b",
    r"(?i)\bflex|\bstandard|\bbase\b|^(rates?|prices?|tarifs?|prix|preise)$",
)
_ROOM_ONLY = r"(?i)\bro\b|room only"


def price_rows(table: Table, cells: pl.DataFrame, hotel: Hotel, warn: Warn) -> pl.DataFrame:
    """The rows of prices, of one plan for each room type, in a grid with its nights across."""
    labels = [x for x in cells.columns if x == "rate_plan" or x.startswith(LABEL)]
    cells = _with_room_types(cells, labels, hotel)
    kinds = [x for x in labels if x != "rate_plan" and cells[x].str.contains(_PRICE).any()][-1:]
    plans = [x for x in labels if x not in kinds]
    if kinds:  # a plan too may be named once, over its several rows
        cells = cells.with_columns(pl.col(plans).forward_fill().over("room_type"))
        cells = cells.filter(pl.col(kinds[0]).str.contains(_PRICE).fill_null(True))
        code = pl.col(kinds[0]).str.extract(r"\b([A-Z]{3})\)?$")
        if "currency" not in cells.columns:
            cells = cells.with_columns(currency=pl.when(code.is_in(list(CURRENCIES))).then(code))
    else:
        other = pl.any_horizontal(False, pl.col(plans).str.contains(NOT_A_PRICE))
        cells = cells.filter(~other.fill_null(False))
    nights = [x for x in cells.columns if x.startswith(CELL)]
    cells = cells.filter(
        pl.any_horizontal(pl.col(nights).str.contains(r"\d")),
        pl.col(nights[0]).ne_missing(table.layout.header(nights[0])),
    )
    for header, wanted in hotel.posted_where.items():
        if WHERE + header not in cells.columns and header != "sheet" and len(cells):
            cells = cells.filter(_labelled(cells, ["room_type", *labels], wanted))
    return _one_plan(cells, table, plans, hotel, warn)


def _with_room_types(cells: pl.DataFrame, labels: list[str], hotel: Hotel) -> pl.DataFrame:
    """A grid names a room type once, and may put the kinds of its rows in the same column."""
    types = [x for kind in hotel.room_types for x in (kind.name, *kind.includes)]
    own = next((x for x in ("room_type", *labels) if cells[x].is_in(types).any()), "room_type")
    if own != "room_type":
        cells = cells.rename({own: "room_type", "room_type": own})
    named = pl.col("room_type")
    other = named.str.contains(NOT_A_PRICE) & ~named.is_in(types)
    kind = other | (named.str.contains(_PRICE) & ~named.is_in(types))
    cells = cells.with_columns(other=other, room_type=pl.when(~kind).then(named).forward_fill())
    return cells.filter(~pl.col("other").fill_null(False)).drop("other")


def _labelled(cells: pl.DataFrame, labels: list[str], wanted: str | Sequence[str]) -> pl.Series:
    """The rows with a wanted label in any column: whole, or as the code in 'BAR - Flexible'."""
    names = [x.lower() for x in ([wanted] if isinstance(wanted, str) else wanted)]
    text = pl.col(labels).str.to_lowercase()
    whole, coded = (
        cells.select(pl.any_horizontal(x.is_in(names)).fill_null(False)).to_series()
        for x in (text, text.str.replace(r" [-–(].*", ""))
    )
    return whole if whole.any() else coded


def _one_plan(
    cells: pl.DataFrame, table: Table, plans: list[str], hotel: Hotel, warn: Warn
) -> pl.DataFrame:
    keys = [x for x in ("room_type", "hotel", "posted_on") if x in cells.columns]
    picked = {table.layout.positions.get(WHERE + x) for x in hotel.posted_where}
    for name in plans if picked <= {None} else ():
        if not cells.select((pl.col(name).n_unique().over(keys) > 1).any()).item():
            continue
        found = cells[name].drop_nulls().unique(maintain_order=True).to_list()
        public = public_ones(found)
        kept = cells.filter(pl.col(name).is_in(public))
        if not public or kept.select((pl.col(name).n_unique().over(keys) > 1).any()).item():
            raise InputError(
                f"{table.name} has prices of {len(found)} rate plans ({first_few(found)}): keep "
                'the public one with posted_where = { plan = "Its name" }'
            )
        warn(
            f"{first_few(public)} is taken for the public price, of {len(found)} rate plans: "
            f"posted_where = {{ plan = {shown(public[0])} }} confirms or changes that"
        )
        cells = kept
    return cells


def public_ones(names: list[str]) -> list[str]:
    """The plans or sheets whose names speak most for the public price; none if none does."""
    free = [x for x in names if not re.search(_RESTRICTED, x.replace("_", " "))]
    if not any(re.search(x, name.replace("_", " ")) for x in _PUBLIC for name in free):
        return []
    for pattern in (*_PUBLIC, _ROOM_ONLY):
        free = [x for x in free if re.search(pattern, x.replace("_", " "))] or free
    return free
