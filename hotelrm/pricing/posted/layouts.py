"""Find the header of a file of posted prices: a list, or a grid with nights across or down."""

import re
from collections.abc import Iterable, Mapping, Sequence

import polars as pl

from hotelrm import companion
from hotelrm.bookings.files.cells import tidy
from hotelrm.bookings.meaning.dates import ORDERS, parse_dates
from hotelrm.bookings.meaning.layout import Layout, NoHeader

# A layout's columns beside the named ones: a grid's prices, and its other labels.
CELL, LABEL = "cell:", "label:"
# Each column's headers, the most telling first.
_HEADERS = {
    "posted_on": "posted on, posted at, posted, changed on, changed at, change date, date changed, "
    "updated on, updated at, last updated, updated, modified on, modified at, last modified, "
    "modified, snapshot date, snapshot, as of, as of date, downloaded, export date, timestamp, "
    "set on, created at, geandert am, modifie le, fecha de cambio, data de alteracao",
    "night": "night, stay date, date of stay, rate date, night of, date, start date, date from, "
    "from, arrival, arrival date, check in, check in date, day, datum, nacht, nuit, fecha, noche, "
    "data, noite, notte",
    "last_night": "last night, end date, date to, to, until, through",
    "price": "price, new price, new rate, posted price, public price, bar, rate, room rate, "
    "nightly rate, sell rate, amount, rate amount, new value, preis, prix, tarif, precio, tarifa, "
    "preco, prezzo, tariffa, prijs",
    "room_type": "room type, room type name, room type code, room, room name, room category, "
    "category, accommodation, unit type, zimmertyp, zimmerkategorie, type de chambre, "
    "tipo de habitacion, tipo de quarto, tipo di camera, kamertype",
    "rate_plan": "rate plan, rate plan name, rate plan code, rate code, rate name, plan",
    "currency": "currency, currency code, wahrung, devise, moneda, moeda, valuta",
    "hotel": "hotel, hotel id, hotel name, property, property id, property name",
}
# What a channel manager's grid holds beside prices.
NOT_A_PRICE = (
    r"(?i)\b(avail\w*|inventory|allot\w*|(min|max)(imum)?\b.*|m(in|ax)los|los|stop.?sell|closed?"
    r"|cta|ctd|restrictions?|sold|booked|occupancy|to sell|left|weekday|dow|notes?|status"
    r"|dispo\w*|verfügbar\w*|mindest\w*|kontingent|statut)\b"
)


def find_prices(
    name: str,
    rows: Iterable[Sequence[str | None]],
    columns: Mapping[str, str],
    where: Iterable[str],
) -> tuple[int, Layout]:
    """The index of the first row that heads prices, and its layout."""
    best: tuple[str, ...] = ()
    for index, headers in companion.header_rows(rows):
        positions = companion.named(headers, _HEADERS, columns)
        if found := _across(headers, positions) or _listed(headers, positions):
            return index, Layout(name, headers, found | companion.where_columns(headers, where))
        if not any(re.search(r"\d", header) for header in headers):
            best = max(best, headers, key=len)
    raise NoHeader(
        f"{name} has no columns for posted prices. It needs night and price, or a grid of dates by "
        'room type; or name its headers, as in posted_columns = { night = "Its header" }.'
        + f" Its headers are: {', '.join(filter(None, best))}."
        * bool(best),
        min(len(best), 2),
    )


def _across(headers: tuple[str, ...], named: dict[str, int]) -> dict[str, int] | None:
    """Nights in the header, and a row for each room type."""
    if sum(bool(re.search(r"\d", header)) for header in headers) < 2:
        return None
    parsed = parse_dates(tidy(pl.Series(headers)), None)
    dated = parsed.select(pl.coalesce(ORDERS).is_not_null()).to_series().arg_true().to_list()
    # A title in the corner may hold the day of the export.
    if len(dated) > 2 and dated[0] == 0:
        apart = not headers[1] and dated[2] == dated[1] + 1
        dated = dated[apart or len(headers[0]) > len(headers[dated[1]]) + 8 :]
    if len(dated) < 2:
        return None
    # A later header with a number in it is meant for a date, and is refused if it is none.
    cells = [at for at in range(dated[0], len(headers)) if re.search(r"\d", headers[at])]
    found = {x: at for x, at in named.items() if x not in ("night", "last_night", "price")}
    labels = [at for at in range(dated[0]) if at not in found.values()]
    if "room_type" not in found and labels:
        found["room_type"] = labels.pop(0)
    return found | {f"{LABEL}{at}": at for at in labels} | {f"{CELL}{at}": at for at in cells}


def _listed(headers: tuple[str, ...], named: dict[str, int]) -> dict[str, int] | None:
    """A row for each night: with one price, or with one for each room type."""
    if "night" not in named:
        return None
    if "price" in named:
        return named
    if "room_type" in named or any(re.search(r"\d\d[-./]\d", header) for header in headers):
        return None
    cells = {
        f"{CELL}{at}": at
        for at, header in enumerate(headers)
        if header and at not in named.values() and not re.search(NOT_A_PRICE, header)
    }
    return named | cells if cells else None
