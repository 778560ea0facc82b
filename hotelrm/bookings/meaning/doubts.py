"""Look over a table's typed rows for what its names say and its values do not bear out."""

import polars as pl

from hotelrm.bookings.columns import NIGHTS
from hotelrm.bookings.files.table import Table
from hotelrm.bookings.meaning.growth import growth
from hotelrm.bookings.meaning.inference.names import ideas
from hotelrm.bookings.meaning.layout import BASES, LABELS, PRICES, Layout
from hotelrm.bookings.meaning.vocabulary import STRONG, key
from hotelrm.bookings.questions import Choice, ask, column
from hotelrm.settings.reading import ReadingSettings

# Fewer rows than this do not overrule a header.
_ENOUGH = 20
# Taxes and extras never make a total this many times its rate and nights, or so small a part.
_APART = 1.8
_MOST_LABELS = 1_000
# A usual rate outside these suggests the wrong unit. A wider range asks less, and misses more.
_LEAST_RATE, _MOST_RATE = 8, 3_500
_ROOM_NIGHTS = NIGHTS * pl.col("rooms")


def doubts_about(
    table: Table, rows: pl.DataFrame, signs: frozenset[str], settings: ReadingSettings
) -> list[str]:
    """Look over a table's columns and its typed ``rows``, whose prices have these ``signs``."""
    if rows.is_empty():
        return []
    layout = table.layout
    doubts = [*layout.doubts, *_statuses(layout), *_prices(layout, rows), *_basis(table, rows)]
    return [*doubts, *_units(table, rows, signs, settings), *_labels(table)]


def _statuses(layout: Layout) -> list[str]:
    fates = {"status", "cancelled", "cancelled_on", "cancel_reason"}
    if "status" in layout.closed or layout.positions.keys() & fates:
        return []
    return [
        "no column was read as status, so every booking is taken to stand: if there is one, set "
        'status = "Its header" under [hotel.columns], else status = ""'
    ]


def _basis(table: Table, rows: pl.DataFrame) -> list[str]:
    """Ask about a rate that grows as a total does, or a total that does not."""
    layout = table.layout
    name = next(x for x in PRICES if x in layout.positions)
    settled = name in layout.chosen or name in layout.evidence or "stay_date" in layout.positions
    if settled or rows.height < _ENOUGH or name not in ("rate", "total"):
        return []
    step = rows.height // 4_000 + 1
    sample = pl.DataFrame(x.gather_every(step) for x in rows[name, "arrival", "departure", "rooms"])
    price, stay, rooms = sample.select(name, NIGHTS, "rooms").cast(pl.Float64).to_numpy().T
    by_night, by_room = growth(price, stay, rooms), growth(price, rooms, stay)
    header, is_rate = layout.header(name), name == "rate"
    against = [x.multiplies if is_rate else x.flat for x in (by_night, by_room)]
    if not any(against):
        return []
    all_rooms = by_room.multiplies or not (by_room.flat or by_night.flat)
    likely, basis = BASES[not by_night.flat, all_rooms]
    doubt = (
        f"{header!r} is named like the price {BASES[not is_rate, not is_rate][1]}, but "
        f"{'grows' if is_rate else 'does not grow'} with the {'nights' if against[0] else 'rooms'}"
    )
    if not is_rate and (layout.pinned or layout.name == "hotelrm"):  # the hotel chose the name
        return [f"{doubt}: name it under [hotel.columns], as {likely} or total"]
    choices = [column(likely, header, basis), column(name, header, "as it is named")]
    choices += [column("rooms", "", "each row is one room")] * (against[1] and not is_rate)
    raise ask(f"{table.name}: {doubt}", *choices)


def _units(
    table: Table, rows: pl.DataFrame, signs: frozenset[str], settings: ReadingSettings
) -> list[str]:
    """Ask about whole amounts that are far too large for their currency, or small for cents."""
    name = next(x for x in PRICES if x in table.layout.positions)
    header, money = table.layout.header(name), signs or {settings.currency}
    cents = "cents" in ideas(header)
    if settings.minor_units is not None or not (cents or money <= STRONG):
        return []
    price, top = pl.coalesce("rate", "total"), rows.head(4_000)
    rate = pl.coalesce("rate", pl.col("total") / _ROOM_NIGHTS.fill_null(1).clip(1))
    usual, whole = top.filter(price > 0).select(rate.median(), whole=(price % 1 == 0).all()).row(0)
    if usual is None or not (usual < _LEAST_RATE if cents else whole and usual >= _MOST_RATE):
        return []
    doubt = f"by {header!r} a room costs about {usual:,.2f} a night"
    if table.layout.pinned:
        return [f"{doubt}: set minor_units = true if the prices are in cents, else false"]
    units = {True: "the prices are in cents", False: "they are as written"}
    raise ask(f"{table.name}: {doubt}", *(Choice({"minor_units": x}, y) for x, y in units.items()))


def _prices(layout: Layout, rows: pl.DataFrame) -> list[str]:
    if rows.select((pl.coalesce("rate", "total") == 0).all(ignore_nulls=False)).item():
        return ["every price is 0: if they are formulas, save the file again in a spreadsheet"]
    if not {"rate", "total"} <= layout.positions.keys() or "stay_date" in layout.positions:
        return []
    priced = rows.head(10_000).filter(_ROOM_NIGHTS > 1, pl.col("rate") > 0, pl.col("total") > 0)
    ratio = priced.select((pl.col("rate") * _ROOM_NIGHTS / pl.col("total")).median()).item()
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
