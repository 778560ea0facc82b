"""The order of inference: the stay, the lines that are stays, their fate, their price, the rest."""

from dataclasses import replace

import polars as pl

from hotelrm.bookings.meaning import vocabulary
from hotelrm.bookings.meaning.inference.fate import find_fate
from hotelrm.bookings.meaning.inference.labels import (
    adopt_ids,
    find_currency,
    find_hotel,
    find_ids,
    find_labels,
)
from hotelrm.bookings.meaning.inference.ledger import find_lines
from hotelrm.bookings.meaning.inference.names import SURE
from hotelrm.bookings.meaning.inference.price import find_price, is_count
from hotelrm.bookings.meaning.inference.sample import Case, Field, share
from hotelrm.bookings.meaning.inference.stay import find_stay
from hotelrm.bookings.meaning.layout import PRICES, WHERE, Layout
from hotelrm.bookings.questions import Question
from hotelrm.settings.reading import ReadingSettings

_DATES = ("booked_on", "arrival", "departure", "stay_date")


def study(
    layout: Layout, rows: pl.DataFrame, strange: bool, settings: ReadingSettings
) -> tuple[Layout, list[Question]]:
    """The layout that these sampled ``rows`` bear out, and what they leave open."""
    fields = {at: Field(at, x, rows[str(at)], strange) for at, x in enumerate(layout.headers) if x}
    # The column of a 'where' may have a meaning too, but it has been seen by whoever named it.
    own = {x: y for x, y in layout.positions.items() if not (strange and x.startswith(WHERE))}
    read = {name: fields[at] for name, at in own.items() if at in fields}
    closed = layout.closed | {"line_type"} if layout.repeats else layout.closed
    closed |= {"room_number"} if layout.lists_rooms else set()
    case = Case([*fields.values()], read, layout.chosen, closed, strange, settings, layout.pinned)
    kept = {x: y for x, y in layout.positions.items() if x not in read}
    if rows.height:
        _in_turn(case)
    positions = kept | {name: x.at for name, x in case.read.items()}
    new = {x for x, at in positions.items() if layout.positions.get(x) != at}
    found = replace(
        layout,
        name="inferred" if layout.missing else layout.name,
        positions=positions,
        evidence={x: why for x, why in case.evidence.items() if x in new},
        dropped=frozenset(layout.positions.keys() - positions.keys()),
        doubts=tuple(case.doubts),
        stay_lines=case.stay_lines or layout.stay_lines,
    )
    return found, case.questions


def _in_turn(case: Case) -> None:
    _drop_false_names(case)
    stay = find_stay(case)
    if stay is None:
        return
    ids = find_ids(case, stay)
    stays = find_lines(case, stay, ids, case.settings.stay_lines or ())
    if stays.any() and not stays.all():
        case.keep(stays)
        stay, ids = stay.of(stays), next((x for x in case.fields if ids and x.at == ids.at), None)
    find_hotel(case)
    stands = find_fate(case, stay)
    find_price(case, stay.by_booking(ids) if ids else stay, stands)
    if case.strange:
        find_labels(case)
        find_currency(case)
    adopt_ids(case, stay, ids, case.settings.repeated_ids is not None)


def _drop_false_names(case: Case) -> None:
    """Let go of a known header over the wrong kind of values, such as a 'Rate' of plans' names."""
    for name, source in list(case.read.items()):
        if name not in case.chosen and _is_false(case, name, source) and source.filled.any():
            del case.read[name]
            case.strange = case.strange or case.read.keys().isdisjoint(PRICES) or name in _DATES


def _is_false(case: Case, name: str, source: Field) -> bool:
    if name in ("hotel", "status", "nights", "rooms") and source.spells_dates:
        return bool(source.readings)
    if name == "booked_on" and "arrival" in case.read and case.size >= 10:
        made, arrival = case.days(source), case.day_column("arrival")
        if made is not None and arrival is not None and share(made >= arrival) > 0.95:
            return any(x.says(name) == SURE for x, _ in case.spare_dates())
    if name in _DATES:
        return not source.spells_dates and not source.readings
    if name in PRICES:
        return (source.numbers is None and case.size >= 3) or (is_count(source) and case.size >= 10)
    if name == "rooms" and source.counts is None:
        return case.strange or case.size >= 10
    if name == "rooms" and source.counts is not None:
        return share(source.counts > 99) > 0.5 and (case.strange or len(source.labels) >= 5)
    if name == "status" and case.strange:  # 'Estado' may be the guest's state
        worded = any(vocabulary.key(x) in vocabulary.STATUSES for x in source.labels)
        return not worded and any(x.says("status") == SURE for x in case.spare())
    return False
