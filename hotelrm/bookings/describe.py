"""How a hotel's exports were read, in words for a person to check."""

import textwrap
from collections.abc import Iterable
from typing import Any

import polars as pl

from hotelrm.bookings.files.cells import shown
from hotelrm.bookings.meaning.date_order import WORDS
from hotelrm.bookings.meaning.layout import LABELS, WHERE
from hotelrm.bookings.occupancy import peak, standing_totals
from hotelrm.bookings.read import Reading
from hotelrm.bookings.stays.rows import Source

_WIDTH = 100
_MOST_LISTED = 12


def span(days: pl.Series) -> str:
    return f"{days.min()!s} to {days.max()!s}"


def facts(reading: Reading) -> dict[str, Any]:
    """What ``check --json`` says of a hotel. A stay with no price adds nothing to the revenue."""
    bookings = reading.bookings
    room_nights, revenue, _ = standing_totals(bookings)
    return {
        "bookings": bookings.height,
        "room_nights": room_nights,
        "revenue": round(revenue, 2),
        "currency": reading.currency,
        "peak_rooms": peak(bookings)[0],
        "statuses": dict(sorted(bookings["status"].value_counts().rows())),
        "rows": reading.counts,
        "files": [
            {
                "name": x.name,
                "columns": columns_of(x),
                "inferred": x.layout.evidence,
                "unread": x.layout.unread,
                "statuses": x.statuses,
            }
            for x in reading.sources
        ],
    }


def describe(reading: Reading, rooms: int | None) -> list[str]:
    """A paragraph for each file, then one for all the bookings."""
    lines = []
    last = None
    for source in reading.sources:
        lines.append(f"{source.name}: {source.read:,} rows, {source.form}")
        how = _how(source)
        lines += ["  read like the one above"] if how == last else how
        last = how
    bookings, counts = reading.bookings, reading.counts
    fates = ", ".join(f"{counts[x]:,} {x}" for x in ("used", "merged", "rejected", "filtered"))
    most, night = peak(bookings)
    rate = bookings.select(pl.col("rate").filter(pl.col("rate") > 0).median()).item()
    price = f"median {rate:,.2f} {reading.currency or ''}".strip() if rate else "none"
    return [
        *lines,
        "All files",
        *_line("rows", f"{counts['read']:,} read: {fates}; {counts['repaired']:,} repaired"),
        *_line("booked", span(bookings["booked_on"])),
        *_line("arrivals", span(bookings["arrival"])),
        *_line("rate", f"{price} per room and night"),
        *(x for name in ("status", *LABELS) for x in _line(name, _tally(bookings[name]))),
        *_line(
            "peak", f"{most:,}{f' of {rooms:,}' if rooms else ''} rooms on {night or 'no night'}"
        ),
        *(x for kind, n in reading.repairs.items() for x in _line("repaired", f"{n:,}, {kind}")),
        *(x for reason in _reasons(reading.rejects) for x in _line("rejected", reason)),
    ]


def columns_of(source: Source) -> dict[str, str]:
    """The file's header for each column that was read."""
    layout = source.layout
    names = sorted(layout.positions, key=layout.positions.__getitem__)
    return {name: layout.header(name) for name in names if not name.startswith(WHERE)}


def _how(source: Source) -> list[str]:
    columns = columns_of(source)
    order = WORDS[source.date_order] if source.date_order else "the same in any order"
    currency = f", in {', '.join(sorted(source.currencies))}" * bool(source.currencies)
    pairs = (x if x == header else f"{x} = {header!r}" for x, header in columns.items())
    inferred = source.layout.evidence | {repr(x): why for x, why in source.told.items()}
    return [
        *_line("layout", source.layout.name),
        *_line("columns", _joined(pairs)),
        *(x for name, why in inferred.items() for x in _line("inferred", f"{name}: {why}")),
        *_line("not read", _joined(map(repr, source.layout.unread))),
        *_line("stay lines", _joined(map(shown, source.layout.stay_lines))),
        *_line("date order", order),
        *_line("prices", f"decimal {'point' if source.decimal == '.' else 'comma'}{currency}"),
        *_line("statuses", _joined(f"{x!r} = {y}" for x, y in source.statuses.items())),
    ]


def _joined(items: Iterable[str]) -> str:
    """A list that wraps only between its items."""
    return ", ".join(item.replace(" ", "\0") for item in items)


def _line(label: str, text: str) -> list[str]:
    start = f"  {label:<12}"
    lines = textwrap.wrap(
        text,
        _WIDTH,
        initial_indent=start,
        subsequent_indent=" " * len(start),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("\0", " ") for line in lines]


def _tally(column: pl.Series) -> str:
    counts = column.drop_nulls().value_counts().sort("count", column.name, descending=[True, False])
    show = str if column.name == "status" else shown
    listed = _joined(f"{show(x)} {count:,}" for x, count in counts.head(_MOST_LISTED).rows())
    return listed + f", and {counts.height - _MOST_LISTED:,} more" * (counts.height > _MOST_LISTED)


def _reasons(rejects: pl.DataFrame) -> list[str]:
    kinds = rejects.group_by(
        kind=pl.col("reason").str.replace(r" '.*'", ""), maintain_order=True
    ).agg(pl.len(), pl.all().first())
    return [
        f"{x['len']:,}, such as {x['file']}, row {x['row']}: {x['reason']}"
        for x in kinds.iter_rows(named=True)
    ]
