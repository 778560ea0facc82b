"""The headers of a rate shop, and the words that stand in it for a price."""

import re
from collections.abc import Sequence

import polars as pl

from hotelrm.bookings.meaning.dates import DATE_LIKE
from hotelrm.bookings.meaning.layout import Layout, NoHeader
from hotelrm.bookings.meaning.vocabulary import key
from hotelrm.companion import Rows, header_rows, named, where_columns
from hotelrm.settings.business import Shopping

CELL = "cell:"  # a column of prices, whose header is a hotel or a night
_HEADERS = {
    "shopped_on": "shopped on, shopped at, shopped, shop date, date shopped, shop time, shopping "
    "date, extract date, extracted at, scraped at, scrape date, collected at, checked on, snapshot "
    "date, as of, as of date, last updated, updated on, updated at, updated, timestamp",
    "night": "night, stay date, date of stay, arrival date, arrival, check in, check in date, "
    "rate date, date, jour date, day date, datum, nacht, nuit, fecha, noche, data, noite, notte",
    "competitor": "competitor, competitor name, rival, hotel, hotel name, property, property name, "
    "compset, name, concurrent, mitbewerber, wettbewerber, competidor, concorrente",
    "price": "price, rate, lowest rate, lowest price, bar, best rate, room rate, amount, preis, "
    "prix, tarif, precio, tarifa, preco, prezzo, tariffa, prijs",
    "status": "status, availability, availability status",
    "currency": "currency, currency code, devise, wahrung, moneda, moeda, valuta",
}
_WEEKDAY = r"(day|weekday|dow|dayofweek|jour|tag|wochentag|dia|giorno|dag)"
# Whole headers, since 'Market Street Inn' and 'Days Inn' are hotels.
_DEMAND = (
    r"marketdemand|demandedumarche|marktnachfrage|marktvraag"
    r"|(demanda|procura|domanda)(del|de|do|di)merca[dt]o"
)
_OTHER = (
    r"(my|mon|mein|mi|meu|mio|mijn|market|markt)?otb((du|del|de|do|di)?(marche|merca[dt]o))?"
    r"|(my|market)?occ(upancy)?|events?|holidays?|notes?|comments?|month|week|year|los|guests"
    r"|demand(e|a|level)?|nachfrage|channel|source|roomtype|min(imum)?|max(imum)?|lowest|highest|avg|average|mean|moyenne"
    r"|(compset|market|rivals?|competitors?)(avg|average|mean|min|max)\w*"
)
# An overview has such columns in place of the rivals.
_SUMMARY = re.compile(r"median|compset|ranking|classement|^rank")
RATES_SHEET = re.compile(
    r"sheet (rates|tarifs|preise|raten|tarifas|tariffe|tarieven|pre[cç]os)$", re.I
)
_SOLD_OUT = (
    r"^(sold ?-?out|full|fully booked|no availability|epuise|complet|ausverkauft|ausgebucht"
    r"|agotad[oa]|completo|esgotad[oa]|esaurit[oa]|uitverkocht|volgeboekt)$"
)
_RESTRICTED = (
    r"^((min|m)\.? ?)?los ?\d|^min(imum)?\b|^ct[ad]$|flex|\bonly$|seulement|uniquement"
    r"|^(nur|solo|apenas|so|alleen)\b|\b(guests?|pax|gast|huesped|hospede|ospite)\b"
    r"|^(closed|ferme|geschlossen|cerrado)|n/[ad]$|3rd party|tiers|restrict"
)
_NO_PRICE = r"^(no (price|rate|data|result)s?|na)$|absent|not (listed|loaded|shopped|found|avail)"


def meaning(word: pl.Expr) -> pl.Expr:
    """The status that a word in place of a price stands for; null if it is not known."""
    plain = word.str.normalize("NFKD").str.to_lowercase().str.replace_all(r"\p{Mn}", "")
    plain = plain.str.replace_all("_", " ")
    return (
        pl.when(plain.str.contains(_SOLD_OUT))
        .then(pl.lit("sold_out"))
        .when(plain.str.contains(_RESTRICTED))
        .then(pl.lit("restricted"))
        .when(plain.str.contains(_NO_PRICE))
        .then(pl.lit("no_price"))
    )


def find_shop(name: str, rows: Rows, settings: Shopping) -> tuple[int, Layout]:
    """The first row that heads a shop, and its layout. Its name is the text above that row."""
    chosen = {str(column): header for column, header in settings.columns.items()}
    best: tuple[str, ...] = ()
    above: list[str] = []
    for index, headers in header_rows(rows, least=1):
        found = named(headers, _HEADERS, chosen)
        if found.keys() >= chosen.keys():
            found |= where_columns(headers, settings.where)
            if (
                positions := _listed(found)
                or _by_hotel(headers, found)
                or _by_night(headers, found)
            ):
                return index, Layout("\n".join(above), headers, positions)
        above += filter(None, headers)
        if not any(re.search(r"\d", header) for header in headers):
            best = max(best, headers, key=lambda x: sum(map(bool, x)))
    raise NoHeader(
        f"{name} has no columns for competitors' prices. It needs night, competitor and price, or "
        "dates with a column for each hotel; or name its headers under [hotel.market], as in "
        'columns = { night = "Its header" }.'
        + f" Its headers are: {', '.join(filter(None, best))}."
        * bool(best),
        2 * ("night" in named(best, _HEADERS, chosen)),
    )


def is_shoppers(headers: Sequence[str]) -> bool:
    """Whether this is a rate shopper's sheet, whose first hotel is the user's own."""
    return any(re.fullmatch(_DEMAND + "|myotb|marketotb", key(x)) for x in headers)


def _listed(found: dict[str, int]) -> dict[str, int] | None:
    return found if found.keys() >= {"night", "competitor", "price"} else None


def _by_hotel(headers: tuple[str, ...], found: dict[str, int]) -> dict[str, int] | None:
    """A row for each night, and a column for each hotel."""
    if "night" not in found or found.keys() & {"price", "competitor"}:
        return None
    others = {at: key(x) for at, x in enumerate(headers) if x and at not in found.values()}
    if any(DATE_LIKE.search(x) for x in headers):
        return None
    hotels = [
        at
        for at, x in others.items()
        if not (re.fullmatch(f"{_WEEKDAY}|{_DEMAND}|{_OTHER}", x) or _SUMMARY.search(x))
    ]
    if not hotels or (
        is_shoppers(headers) and sum(map(bool, map(_SUMMARY.search, others.values()))) > 1
    ):
        return None
    return found | {f"{CELL}{at}": at for at in hotels}


def _by_night(headers: tuple[str, ...], found: dict[str, int]) -> dict[str, int] | None:
    """A row for each hotel, and a column for each night."""
    nights = [at for at, header in enumerate(headers) if DATE_LIKE.search(header)]
    if len(nights) < 2 or "competitor" not in found or found.keys() & {"night", "price"}:
        return None
    return found | {f"{CELL}{at}": at for at in nights}
