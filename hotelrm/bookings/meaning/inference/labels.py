"""Which columns name the booking, the hotel, the room, the segment and the currency."""

import re

import numpy as np
import polars as pl

from hotelrm.arrays import Floats
from hotelrm.bookings.meaning import vocabulary
from hotelrm.bookings.meaning.growth import totals_repeat
from hotelrm.bookings.meaning.inference import names
from hotelrm.bookings.meaning.inference.names import MAYBE, SILENT, SURE
from hotelrm.bookings.meaning.inference.sample import Case, Field, known, share
from hotelrm.bookings.meaning.inference.stay import Stay, because
from hotelrm.bookings.meaning.layout import PRICES
from hotelrm.bookings.questions import Choice

# No name, address, telephone or card number has this form.
_ID = re.compile(r"(?=.*\d)(?!\d{13,19}$)[A-Za-z0-9][\w#/.-]{0,39}")
_ROOM_NUMBERS = re.compile(r"(\w{0,3}-?\d{1,4}\w?([,;] ?|$))+")
_YES_OR_NO = vocabulary.FLAGS.keys() - {"0", "1"}
_ONE_HOTEL = "the rows are all of one hotel"
_MOST_LABELS = 200


def find_ids(case: Case, stay: Stay) -> Field | None:
    """The column that tells which rows belong to one booking. It is not yet adopted."""
    given = case.read.get("booking_id")
    if given and "booking_id" not in case.chosen and _numbers_nights(given, stay):
        del case.read["booking_id"]
        case.strange = True
    if not case.wants("booking_id"):
        return case.read.get("booking_id")
    dated, ranked = known(stay.arrival), []
    stays = len(np.unique((stay.booked * 1e5 + stay.arrival * (not stay.nightly))[dated]))
    for source in case.spare():
        named = source.says("booking_id")
        if named < SILENT or (named == SILENT and not (source.nameless and case.strange)):
            continue
        if "room" in source.ideas and not (named == SURE and stay.nightly):
            continue
        if source.spells_dates or len(source.labels) < 0.7 * stays or _numbers_nights(source, stay):
            continue
        forms = [bool(_ID.fullmatch(x)) for x in source.labels[:: len(source.labels) // 200 + 1]]
        there = dated & (source.codes >= 0)
        if share(there, dated) < 0.9 or (named < SURE and np.mean(forms) < 0.9):
            continue
        numeric = named < SURE and source.numbers is not None
        if numeric and (source.counts is None or _is_index(source.counts)):
            continue
        # The rows of one booking were made on one day, where those of one guest were not.
        ids = len(np.unique(source.codes[there]))
        pairs = len(np.unique((source.codes * 1e5 + stay.booked)[there]))
        repeats = there.sum() - ids
        if named < SURE and pairs - ids > 0.2 * repeats:
            continue
        if named == SILENT and not _rises(source, stay) and (repeats < 3 or _is_amount(source)):
            continue
        ranked.append(((named, _rises(source, stay), ids), source))
    return max(ranked, key=lambda x: x[0])[1] if ranked else None


def _numbers_nights(source: Field, stay: Stay) -> bool:
    """Whether each row has an id of its own, though most stays of several nights have several."""
    longer = stay.nights > 1
    if not stay.nightly or longer.sum() < 4 or len(np.unique(source.codes[longer])) < longer.sum():
        return False
    stays = np.unique(np.column_stack([stay.booked, stay.arrival, stay.nights])[longer], axis=0)
    return bool(longer.sum() >= 0.8 * stays[:, 2].sum())


def _is_index(counts: Floats) -> bool:
    """Whether the numbers merely count the rows, and so begin again in the next export."""
    return bool(np.nanmin(counts) <= 2 and share(np.diff(counts) == 1) > 0.9)


def _is_amount(source: Field) -> bool:
    values = source.numbers
    return values is not None and bool(0.3 * np.nanmean(values) < min(np.nanstd(values), 3e4))


def _rises(source: Field, stay: Stay) -> bool:
    """Whether the ids were given out in the order of booking."""
    order = source.codes if source.numbers is None else source.numbers
    days = stay.booked[np.argsort(order, kind="stable")]
    return len(days) >= 12 and float(np.nanstd(days)) > 0 and share(np.diff(days) >= 0) > 0.9


def adopt_ids(case: Case, stay: Stay, ids: Field | None, settled: bool) -> None:
    """Read the ids where they matter. With ``settled``, the settings say what repeated ones are."""
    if ids is None or (ids not in case.spare() and "booking_id" not in case.read):
        return
    repeated = np.bincount(ids.codes + 1)[ids.codes + 1] > 1
    repeated &= ids.codes >= 0
    if "booking_id" in case.read:
        if repeated.any() and "booking_id" not in case.chosen:
            _finer_ids(case, ids)
        return
    changes = [x for x, days in case.spare_dates() if _differs(ids, days) and not stay.nightly]
    changes = [x for x in changes if x.says("modified_on") == SURE or x.nameless]
    if (given := case.day_column("modified_on")) is not None and _differs(ids, given):
        changes = [case.read["modified_on"]]
    total = case.read["total"].numbers if "total" in case.read else None
    shared = total is not None and totals_repeat(ids.codes, total, stay.nights) is not False
    if changes and not settled and not stay.nightly and "room_number" not in case.read:
        own = {"booking_id": ids.header}
        case.ask(
            f"rows with one {ids.header!r} have different dates in {changes[0].header!r}",
            Choice(
                {"repeated_ids": "versions", "columns": own | {"modified_on": changes[0].header}},
                "they are versions of a booking, and the latest stands",
            ),
            Choice({"repeated_ids": "rooms"}, "they are the rooms of a booking"),
        )
    elif case.strange or (repeated.any() and (shared or case.evidence.keys() & {"line_type"})):
        law = "the rows that share one were booked together" if repeated.any() else "one to a row"
        case.adopt("booking_id", ids, because(ids.says("booking_id"), law))
        _finer_ids(case, ids)


def _differs(ids: Field, days: Floats) -> bool:
    """Whether most of the rows that repeat an id bring another date."""
    there = ids.codes >= 0
    distinct = len(np.unique(ids.codes[there]))
    pairs = len(np.unique((ids.codes * 1e5 + np.nan_to_num(days))[there]))
    return bool(pairs - distinct > 0.5 * (there.sum() - distinct) > 0)


def _finer_ids(case: Case, ids: Field) -> None:
    """Prefer the ids of a booking's rooms, such as K7-1 and K7-2, to that of the booking."""
    if case.read.keys().isdisjoint({"modified_on"}) and not case.strange:
        return
    for source in case.spare():
        if source.says("booking_id") < MAYBE or len(source.labels) <= len(ids.labels):
            continue
        finer = pl.select(pl.lit(source.raw).str.starts_with(pl.lit(ids.raw)).mean()).item()
        if (finer or 0) > 0.95 and "line_type" not in case.read:
            case.adopt("booking_id", source, f"it numbers the rooms within {ids.header!r}")
            return


def find_hotel(case: Case) -> None:
    """Read a column that names several hotels, or ask about one that seems to."""
    if not case.wants("hotel"):
        return
    named = [x for x in case.spare() if x.says("hotel") == SURE and not x.spells_dates]
    named = [x for x in named if x.ideas <= {"hotel", "id", "not", "count", "name"}]
    named = [x for x in named if not all(vocabulary.key(y) in _YES_OR_NO for y in x.labels)]
    named = [x for x in named if len(x.labels) > (not case.strange) and _is_label(x, case)]
    if named:
        plain = [x for x in named if not names.has_strays(x.header)]
        best = max(plain or named, key=lambda x: (len(x.labels), x.numbers is None))
        if plain:
            case.adopt("hotel", best, "its name")
        elif len(best.labels) > 1:
            case.ask_which("hotel", f"{best.header!r} may name several hotels", named, _ONE_HOTEL)
        return
    for source in case.spare():
        vague = source.nameless or source.ideas <= {"hotel", "room", "personal", "id", "type"}
        if not vague or source.ideas & {"room", "type"} or not source.has_few(30):
            continue
        hotels = ["hotel" in names.ideas(x) for x in source.labels]
        if sum(hotels) > max(1, len(hotels) / 2):
            text = f"{source.header!r} seems to name several hotels"
            case.ask_which("hotel", text, [source], _ONE_HOTEL)
            return


def _is_label(source: Field, case: Case) -> bool:
    whole = source.numbers is None or source.counts is not None
    return whole and len(source.labels) <= max(4, case.size / 2)


def find_labels(case: Case) -> None:
    """Read the labels, and the day of the last change, that the headers name."""
    for name in ("room_type", "segment"):
        named = [x for x in case.spare() if x.says(name) == SURE and x.has_few(_MOST_LABELS)]
        named = [x for x in named if not x.ideas & {"guest", "personal", "note"}]
        if named and case.wants(name):
            best = max(named, key=lambda x: (x.numbers is None, "booking" in x.ideas))
            case.adopt(name, best, "its name")
    for source in case.spare():
        if case.wants("room_number") and source.says("room_number") > SILENT:
            numbered = all(map(_ROOM_NUMBERS.fullmatch, source.labels))
            if numbered and len(source.labels) > 1 and share(source.codes == 0) < 0.5:
                case.adopt("room_number", source, "its name; it holds the numbers of rooms")
    changed = [x for x, _ in case.spare_dates() if x.says("modified_on") == SURE]
    if len(changed) == 1 and case.wants("modified_on"):
        case.adopt("modified_on", changed[0], "its name")


def find_currency(case: Case) -> None:
    """Read the column of currency codes that stands nearest to the price."""
    price = next((x for name, x in case.read.items() if name in PRICES), None)
    if price is None or not case.wants("currency"):
        return
    found = [
        x
        for x in case.spare()
        if (x.nameless or x.says("currency") == SURE)
        and x.has_few(30)
        and all(len(y) == 3 and y.upper() in vocabulary.CURRENCIES for y in x.labels)
    ]
    if found:
        best = min(found, key=lambda x: abs(x.at - price.at - 0.25))
        case.adopt("currency", best, because(best.says("currency"), "it holds currency codes"))
