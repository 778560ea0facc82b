"""What a budget's header or row label says about the numbers under it or beside it."""

import re
from dataclasses import dataclass
from functools import lru_cache

from hotelrm.bookings.meaning import vocabulary

# Each measure's names. Of two columns for one measure, that of the higher rank is read:
# "Room revenue" before "Total revenue", and "Rooms sold" before "Rooms".
_MEASURES = (
    ("revenue", 3, r"(?:total )?(?:rooms?|accommodation|lodging) (?:rev(?:enues?)?|sales|income)"),
    ("revenue", 3, r"logis\w*|(?:ca )?hébergement|(?:ingresos )?alojamiento"),
    ("revenue", 1, r"total rev(?:enues?)?"),
    ("revenue", 2, r"rev(?:enues?)?|turnover|umsatz|erlöse?|ingresos|receitas?|ricavi|omzet|ca"),
    ("revenue", 2, r"chiffre d.affaires"),
    ("rate", 1, r"adr|arr|(?:av(?:era)?ge?\.? )?(?:daily |room )?(?:rate|price)|prix moyen"),
    ("rate", 1, r"durchschnittspreis|pre[cç]i?o m[eé]dio|prezzo medio"),
    ("rooms", 2, r"(?:room ?)?nights(?: sold)?|rns?|r/n|rooms? (?:sold|occupied|occ\b\.?)"),
    ("rooms", 2, r"(?:sold|occupied) rooms|nächte|übernachtungen|nuitées|noches|noites|notti"),
    ("occupancy", 1, r"occ(?:upancy)?(?: rate)?|auslastung|belegung|(?:taux d.)?occupation"),
    ("occupancy", 1, r"ocupaci[oó]n|ocupação|occupazione"),
    ("rooms", 1, r"rooms|rms|zimmer|chambres|habitaciones|quartos|camere|kamers"),
)
_BUDGET = r"budget(?:ed)?|bud|bd?gt|plan(?:ned)?|target|goal|soll|presupuesto|orçamento|objectif"
_NOT_BUDGET = (
    r"(?:st)?ly|py|(?:last|prior|prev(?:ious)?)\.? ?(?:year|yr)|vorjahr|vj|n-1|a[ñn]o anterior"
    r"|actuals?|act|ist|forecast|fcst|otb|on the books|var(?:iance)?|diff(?:erence)?|vs|growth"
    r"|change|[ym]td|cumulative|avail(?:able)?|capacity|inventory|out of order|t?rev ?par"
    r"|f ?& ?b|food|beverage|guests?|pax|costs?"
)
_TOTAL = "|".join(vocabulary.TOTALS) + (
    r"|grand total|sub.total|all|average|(?:full )?year|annual|(?:q|h|fy|week|wk) ?\d+|quarter"
)
_THOUSANDS = r"['’]?000s?|in thousands|thousands|k(?:eur|usd|gbp)?|teur"
_YEAR = r"(?:fy ?)?(20\d\d)"
_FILLER = r"this year|ty|value|amount|net|gross|in|of|no|number|pct|per (?:night|day|month)"


@dataclass(frozen=True)
class Label:
    """``rest`` is what no known word explains: a segment, perhaps."""

    measure: str | None = None
    rank: int = 0
    is_budget: bool | None = None
    is_total: bool = False
    year: int | None = None
    scale: float = 1.0
    rest: str = ""


@lru_cache(maxsize=4096)
def read_label(text: str) -> Label:
    """Take the known words out of a label, one kind after the other."""
    left = re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", text)

    def take(words: str) -> re.Match[str] | None:
        nonlocal left
        pattern = re.compile(rf"(?<!\w)(?:{words})(?!\w)", re.IGNORECASE)
        found = pattern.search(left)
        left = pattern.sub(" ", left)
        return found

    is_other, is_budget = take(_NOT_BUDGET), take(_BUDGET)
    year, thousands = take(_YEAR), take(_THOUSANDS)
    matches = [
        (len(found[0]), name, rank, words)
        for name, rank, words in _MEASURES
        if (found := re.search(rf"(?i)(?<!\w)(?:{words})(?!\w)", left))
    ]
    _, measure, rank, words = max(matches, default=(0, None, 0, "$^"))
    take(words)
    is_total = take(_TOTAL)
    take(_FILLER)
    units = (x for x in re.findall(r"\w+", left) if x.isupper() and x in vocabulary.CURRENCIES)
    take("|".join(units) or "$^")
    rest = re.sub(r"^\W+|\W+$", "", " ".join(left.split()))
    return Label(
        measure=measure,
        rank=rank,
        is_budget=False if is_other else True if is_budget else None,
        is_total=bool(is_total),
        year=int(year[1]) if year else None,
        scale=1000.0 if thousands and measure == "revenue" else 1.0,
        rest=rest if measure or not rest else text,
    )
