"""Look over a table's typed rows for what its names say and its values do not bear out."""

from collections.abc import Callable

import polars as pl

from hotelrm.bookings.files.table import Table
from hotelrm.bookings.meaning.growth import growth
from hotelrm.bookings.meaning.layout import LABELS, PRICES, Layout
from hotelrm.bookings.meaning.vocabulary import key
from hotelrm.bookings.questions import ask, column

# Fewer rows than this do not overrule a header.
_ENOUGH = 20
# Taxes and extras never make a total this many times its rate and nights, or so small a part.
_APART = 1.8
_MOST_LABELS = 1_000


def warn_of_doubts(table: Table, rows: pl.DataFrame, warn: Callable[[str], None]) -> None:
    """Look over a table's columns and its typed ``rows``."""
    if rows.is_empty():
        return
    layout = table.layout
    for doubt in (
        *layout.doubts,
        *_statuses(layout),
        *_prices(layout, rows),
        *_basis(table, rows),
        *_labels(table),
    ):
        warn(f"{table.name}: {doubt}")


def _statuses(layout: Layout) -> list[str]:
    if "status" in layout.closed or layout.positions.keys() & {
        "status",
        "cancelled",
        "cancelled_on",
    }:
        return []
    return [
        "no column was read as status, so every booking is taken to stand: if there is one, set "
        'status = "Its header" under [hotel.columns], else status = ""'
    ]


def _basis(table: Table, rows: pl.DataFrame) -> list[str]:
    """Ask about a lone rate that grows as a total does, and warn of a total that does not."""
    layout = table.layout
    (name, *others) = (x for x in PRICES if x in layout.positions)
    settled = name in layout.chosen or name in layout.evidence or "stay_date" in layout.positions
    if others or settled or rows.height < _ENOUGH:
        return []
    nights = (pl.col("departure") - pl.col("arrival")).dt.total_days().alias("nights")
    sample = pl.DataFrame(
        rows[x].gather_every(rows.height // 4_000 + 1)
        for x in (name, "arrival", "departure", "rooms")
    )
    price, stay, rooms = sample.select(name, nights, "rooms").cast(pl.Float64).to_numpy().T
    by_night, by_room = growth(price, stay, rooms), growth(price, rooms, stay)
    header = layout.header(name)
    if name == "rate" and (by_night.multiplies or by_room.multiplies):
        likely = "night_total" if by_night.flat else "room_total" if by_room.flat else "total"
        raise ask(
            f"{table.name}: {header!r} is named like a rate for one room and one night, but "
            f"grows with the {'nights' if by_night.multiplies else 'rooms'}",
            column(likely, header, "as it seems to be"),
            column("rate", header, "it is a rate all the same"),
        )
    if name == "total" and (by_night.flat or by_room.flat):
        return [
            f"{header!r} is read as the total for all rooms and nights, but does not grow with the "
            f"{'nights' if by_night.flat else 'rooms'}: name it under [hotel.columns], as rate, "
            "night_total, room_total or total"
        ]
    return []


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
