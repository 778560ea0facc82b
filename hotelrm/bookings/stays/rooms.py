"""How many rooms a row stands for, and of which types."""

import re
from collections import Counter

import polars as pl

from hotelrm.bookings.files.cells import whole_numbers
from hotelrm.bookings.files.table import Table
from hotelrm.bookings.meaning.lists import count_listed
from hotelrm.bookings.questions import ask, column

_COUNTED = r"(?:^|[,;+/]|\s)\s*([0-9]{1,4}) ?[x×] "
_ANY_COUNT = r"\d ?[x×]| [x×] ?\d"
_LIST = r"\s*[,;]\s*"


def count_rooms(table: Table, nights: pl.Series) -> pl.Series:
    """The rooms of each row, from a count, from '2 x Double' or from a list; -1 if unreadable."""
    cells, layout = table.cells, table.layout
    if "rooms" in cells.columns:
        given = table.column("rooms")
        counts = whole_numbers(given)
        if given.values.str.contains(_ANY_COUNT).any():
            counts = given.spread(_counted(given.values)).fill_null(counts)
        large = len(counts) >= 3 and (counts >= 100).sum() > len(counts) / 2
        if large and "rooms" not in layout.chosen:
            header = layout.header("rooms")
            doubt = f"{table.name}: column {header!r} seems to hold room numbers, not a count"
            raise ask(doubt, column("room_number", header), column("rooms", header))
        return counts.fill_null(1)
    if "room_nights" in cells.columns:
        each = pl.lit(whole_numbers(table.column("room_nights"))) / pl.lit(nights).clip(1)
        whole = pl.when(each >= 0, each % 1 == 0).then(each).when(each.is_not_null()).then(-1)
        return pl.select(whole.fill_null(1).cast(pl.Int32)).to_series()
    ways = []
    if "room_number" in cells.columns:
        numbers = table.column("room_number")
        ways.append(pl.lit(numbers.spread(count_listed(numbers.values))))
    if "room_type" in cells.columns:
        types = table.column("room_type")
        texts = types.values.fill_null("")
        # 'Double, Double' is two rooms, but 'Double, sea view' may be one.
        repeats = pl.Series([min(Counter(_parts(x)).values()) for x in texts], dtype=pl.Int32)
        if layout.lists_rooms:
            names = [sum(not y[:1].islower() for y in re.split(_LIST, x)) for x in texts]
            listed = _counted(types.values).fill_null(pl.Series(names, dtype=pl.Int32))
            ways = [pl.coalesce(*ways, pl.lit(types.spread(listed)))]
        counted = _counted(types.values)
        if not layout.lists_rooms:  # '2 x Queen beds' is the name of a type
            counted = counted.set(types.values.str.contains(r"(?i)\bbeds\b").fill_null(False), None)
        ways.append(pl.lit(types.spread(counted.fill_null(repeats))))
    most = pl.max_horizontal(*ways, pl.repeat(1, cells.height)).cast(pl.Int32)
    return pl.select(most).to_series()


def _parts(text: str) -> list[str]:
    return re.split(_LIST if re.search(_LIST, text) else r"\s*[|+/]\s*|\s&\s", text)


def _counted(values: pl.Series) -> pl.Series:
    return pl.Series([_counts(text or "").total() or None for text in values], dtype=pl.Int32)


def _counts(text: str) -> Counter[str]:
    """The rooms of '2 x Double, 1 x Twin' or 'Double x 2'. 'Twin with 2 x beds' counts none."""
    text = re.sub(r"(?<![^,;+/])\s*([^,;+/]+) [x×] ?([0-9]{1,4})(?![^,;+/])", r"\2 x \1", text)
    before, *counted = re.split(_COUNTED, re.sub(r"(\d ?[x×])(?=[A-Z])", r"\1 ", text))
    types = Counter[str]()
    for count, name in zip(counted[::2], counted[1::2], strict=True) if not before else ():
        # In '1 x Family with 2 x beds' only the first number counts rooms.
        if not types or not re.search(r"(?i)\bbeds\b", name):
            types[name.strip(" ,;+/")] += int(count)
    return types


def split_room_types(rows: pl.DataFrame, room_types: set[str]) -> pl.DataFrame:
    """Turn a row of 'Double, Double, Twin' or '2 x Double, 1 x Twin' into one for each type."""
    if not any(re.search(f"[,;|+/&]|{_ANY_COUNT}", name) for name in room_types):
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
    types = _counts(text)
    parts = re.split(_LIST, text) if lists_rooms or len(_parts(text)) != rooms else _parts(text)
    if not types and len(parts) % rooms == 0 and rooms > 1:
        size = len(parts) // rooms  # the name of one type may itself have commas
        types.update(", ".join(parts[i : i + size]) for i in range(0, len(parts), size))
        if len(types) > 1 and not lists_rooms:
            types.clear()
    return +types if types.total() == rooms else Counter({text: rooms})
