"""Tell the lines of a ledger that are stays from its taxes, fees and payouts."""

import numpy as np

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.bookings.meaning.inference import names
from hotelrm.bookings.meaning.inference.names import SILENT
from hotelrm.bookings.meaning.inference.sample import Case, Field, known, share
from hotelrm.bookings.meaning.inference.stay import Stay
from hotelrm.bookings.meaning.layout import PRICES
from hotelrm.bookings.questions import Choice, column

_MOST_KINDS = 25
_NO_STAY = {"tax", "extra", "commission", "earned", "payment", "discount"}


def find_lines(case: Case, stay: Stay, ids: Field | None, given: tuple[str, ...]) -> Bools:
    """Settle the column of a line's type and which types are stays, or ask; return those rows."""
    dated = known(stay.arrival + stay.nights)
    if "line_type" in case.read:
        sources = [case.read["line_type"]]
        if given:
            return dated & _rows(sources[0], given)
    elif case.wants("line_type"):
        sources = [x for x in case.spare() if x.says("line_type") > SILENT or x.nameless]
    else:
        return dated
    keys = _bookings(stay, ids)
    if dated.all() and len(np.unique(keys)) == len(keys) and "line_type" not in case.read:
        sources = [x for x in sources if x.says("line_type") > SILENT]
    for source in sorted(sources, key=lambda x: -x.says("line_type")):
        if not source.has_few(_MOST_KINDS) or (source.counts is not None and ids is None):
            continue
        if case.size < 2 * len(source.labels) and source.says("line_type") <= SILENT:
            continue
        stays, others, doubtful = _kinds(case, source, keys, dated, ids is not None)
        if stays and doubtful and not given:
            setting = {"columns": {"line_type": source.header}}
            case.ask(
                f"{source.header!r} seems to tell the lines of a ledger apart, and not every line "
                "is a stay",
                Choice({**setting, "stay_lines": stays}, "only these lines are stays"),
                column("line_type", "", "every row is a stay"),
            )
        elif stays and (others or "line_type" in case.read):
            why = "the other types of line have no stay, or add a small amount to one"
            case.adopt("line_type", source, why)
            case.stay_lines = given or tuple(stays)
        else:
            continue
        return dated & _rows(source, given or tuple(stays))
    return dated


def _rows(source: Field, lines: tuple[str, ...]) -> Bools:
    wanted = {x.casefold() for x in lines}
    return np.array([*(x.casefold() in wanted for x in source.labels), "" in wanted])[source.codes]


def _bookings(stay: Stay, ids: Field | None) -> Ints:
    """A number for each row, shared by the rows of one booking."""
    if ids is not None:
        return np.where(ids.codes < 0, -1 - np.arange(len(ids.codes)), ids.codes)
    return np.nan_to_num((stay.booked * 1e5 + stay.arrival) * 1e4 + stay.nights).astype(np.int64)


def _amounts(case: Case, dated: Bools) -> Floats | None:
    """The column of amounts that the most lines fill."""
    given = [x for name, x in case.read.items() if name in PRICES]
    named = [x for x in case.spare() if x.says("total") > SILENT]
    sources = given or named or [x for x in case.spare() if x.nameless]
    amounts = [x.numbers for x in sources if x.numbers is not None]
    amounts = [x for x in amounts if np.nanmax(x) > 15 and np.nanstd(x) > 0.2 * abs(np.nanmean(x))]
    return max(amounts, key=lambda x: (share(known(x), dated), np.nanmean(x)), default=None)


def _kinds(
    case: Case, source: Field, keys: Ints, dated: Bools, by_id: bool
) -> tuple[list[str], list[str], list[str]]:
    """The types of line that are stays, those that are not, and those in doubt."""
    named = source.says("line_type") > SILENT
    amounts = _amounts(case, dated) if named or by_id or case.strange else None
    if amounts is None:
        return [], [], []
    rows = [source.codes == x for x in range(len(source.labels))]
    main = max(rows, key=lambda x: np.nansum(amounts[x & dated]))
    if not (main & dated).any() or share(source.codes >= 0, dated) < 0.98:
        return [], [], []
    usual = np.median(np.nan_to_num(amounts[main & dated]))
    stays, others, doubtful, minor = (list[str]() for _ in range(4))
    for label, own in zip(source.labels, rows, strict=True):
        found = names.ideas(label)
        worded = named and bool(found & _NO_STAY) and not found & {"room", "booking", "night"}
        beside = share(np.isin(keys, keys[main]), own & dated) > 0.85
        size = np.median(np.nan_to_num(amounts[own])) / usual if usual > 0 else 1
        many = own.sum() >= (2 if named else max(3, 0.05 * case.size))
        if own is main:
            stays.append(label)
        elif share(dated, own) < 0.1 or (beside and (size < 0.4 or worded)):
            (others if many and (named or by_id or size > 0) else minor).append(label)
        elif beside and own.sum() >= max(5, 0.5 * main.sum()) and (by_id or named):
            doubtful.append(label)
        elif worded and size < 0.4:
            (others if size > 0 else minor).append(label)
        else:
            stays.append(label)
    return stays, others + minor * bool(others), doubtful
