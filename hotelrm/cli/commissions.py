"""The share of each segment's revenue that an export shows as commission."""

import re

import polars as pl

from hotelrm.bookings.columns import ALL
from hotelrm.bookings.files.cells import shown
from hotelrm.bookings.meaning.inference.names import ideas
from hotelrm.bookings.meaning.layout import PRICES
from hotelrm.bookings.occupancy import standing_totals
from hotelrm.bookings.questions import toml_value
from hotelrm.bookings.read import Reading, try_reading
from hotelrm.settings.reading import ReadingSettings

_PERCENT = re.compile(r"(?i)%|percent|pct|prozent|porcent|pourcent|rate|satz|taux")


def commissions(hotel: ReadingSettings, reading: Reading) -> dict[str, float]:
    """The exports are read once more, with the commission in the place of the price."""
    unread = {x: ideas(x.replace("%", "")) for y in reading.sources for x in y.layout.unread}
    headers = [x for x, y in unread.items() if "commission" in y and not y & {"tax", "currency"}]
    columns = {x: y for x, y in (hotel.columns or {}).items() if x not in PRICES}
    paid = _by_segment(reading.bookings)
    for header in sorted(headers, key=lambda x: bool(_PERCENT.search(x))):
        percent = bool(_PERCENT.search(header))
        changes = {"columns": columns | {"rate" if percent else "total": header}}
        found, failure = try_reading(hotel.model_copy(update=changes), allow_several=False)
        shares = {}
        for segment, (_, amount, usual) in _by_segment(found.bookings).items() if found else ():
            nights, revenue, _ = paid.get(segment, (0, 0, 0))
            if revenue and shown(segment) == repr(segment):
                whole = nights * (100 if usual > 1 else 1) if percent else revenue
                shares[segment] = round(amount / whole, 3)
        if not failure and 0 < max(shares.values(), default=0) < 0.6:
            return {x: share for x, share in sorted(shares.items()) if share}
    return {}


def offered(shares: dict[str, float]) -> list[str]:
    """Lines for a config. They are comments, since a commission changes what the plan prefers."""
    lines = ["", "# The commissions in the export. Take the # off to plan on what the hotel keeps."]
    for segment, share in shares.items():
        lines += [f"# [hotel.segments.{toml_value(segment)}]", f"# commission = {share}"]
    return lines if shares else []


def _by_segment(bookings: pl.DataFrame) -> dict[str, tuple[int, float, float]]:
    segments = bookings.group_by(pl.col("segment").fill_null(ALL))
    return {str(name): standing_totals(rows) for (name,), rows in segments}
