"""How many rooms a row stands for, and of which types."""

import re
from collections import Counter

import polars as pl

from hotelrm.bookings.cells import whole_numbers
from hotelrm.bookings.table import Table
from hotelrm.errors import InputError

_COUNTED = r"(?:^|[,;+/]|\s)\s*([0-9]{1,4}) ?[x×] "
_LIST = r"\s*[,;]\s*"


def count_rooms(table: Table) -> pl.Series:
    """The rooms of each row, from a count, from '2 x Double' or from a list; -1 if unreadable."""
    cells, layout = table.cells, table.layout
    if "rooms" in cells.columns:
        column = table.column("rooms")
        counts = whole_numbers(column)
        if column.values.str.contains(_COUNTED).any():
            counts = column.spread(_counted(column.values)).fill_null(counts)
        large = len(counts) >= 3 and (counts >= 100).sum() > len(counts) / 2
        if large and "rooms" not in layout.chosen:
            raise InputError(
                f"{table.name}: column {layout.header('rooms')!r} seems to hold room numbers, "
                "not a count: name it under [hotel.columns], as room_number or as rooms"
            )
        return counts.fill_null(1)
    ways = []
    if "room_number" in cells.columns:
        numbers = table.column("room_number")
        # A number format may have made 1,101 or 101,0 of one room.
        lists = numbers.values.str.replace(r"^\d,\d{3}$|^\d+,0+$", "1")
        ways.append(pl.lit(numbers.spread(lists.str.count_matches(_LIST) + 1)))
    if "room_type" in cells.columns:
        types = table.column("room_type")
        parts = [re.split(_LIST, text or "") for text in types.values]
        # 'Double, Double' is two rooms, but 'Double, sea view' may be one.
        repeats = pl.Series([min(Counter(x).values()) for x in parts], dtype=pl.Int32)
        if layout.lists_rooms:
            names = [sum(not part[:1].islower() for part in x) for x in parts]
            listed = _counted(types.values).fill_null(pl.Series(names, dtype=pl.Int32))
            ways = [pl.coalesce(*ways, pl.lit(types.spread(listed)))]
        ways.append(pl.lit(types.spread(_counted(types.values).fill_null(repeats))))
    most = pl.max_horizontal(*ways, pl.repeat(1, cells.height)).cast(pl.Int32)
    return pl.select(most).to_series()


def _counted(values: pl.Series) -> pl.Series:
    sums = [sum(map(int, re.findall(_COUNTED, text or ""))) or None for text in values]
    return pl.Series(sums, dtype=pl.Int32)


def split_room_types(rows: pl.DataFrame) -> pl.DataFrame:
    """Turn a row of 'Double, Double, Twin' or '2 x Double, 1 x Twin' into one for each type."""
    if not rows["room_type"].unique().str.contains(f"[,;]|{_COUNTED}").any():
        return rows
    keys = ["room_type", "rooms", "lists_rooms"]
    parts = pl.DataFrame(
        [
            (text, rooms, lists, name, count)
            for text, rooms, lists in rows.select(keys).drop_nulls().unique().iter_rows()
            for name, count in _types(text, rooms, lists).items()
        ],
        {**rows.select(keys).schema, "type": pl.String, "count": rows["rooms"].dtype},
        orient="row",
    )
    return rows.join(parts, on=keys, how="left", maintain_order="left_right").with_columns(
        room_type="type", rooms=pl.coalesce("count", "rooms")
    )


def _types(text: str, rooms: int, lists_rooms: bool) -> Counter[str]:
    before, *counted = re.split(_COUNTED, text)
    types = Counter[str]()
    if not before:
        for count, name in zip(counted[::2], counted[1::2], strict=True):
            types[name.strip(" ,;+/")] += int(count)
    elif len(parts := re.split(_LIST, text)) % rooms == 0 and rooms > 1:
        size = len(parts) // rooms  # the name of one type may itself have commas
        types.update(", ".join(parts[i : i + size]) for i in range(0, len(parts), size))
        if len(types) > 1 and not lists_rooms:
            types.clear()
    return +types if types.total() == rooms else Counter({text: rooms})
