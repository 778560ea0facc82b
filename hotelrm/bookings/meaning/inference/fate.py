"""Which columns say what became of a booking: its status, and the day of its cancellation."""

from math import lgamma

import numpy as np

from hotelrm.arrays import Bools, Floats
from hotelrm.bookings.meaning import vocabulary
from hotelrm.bookings.meaning.inference import names
from hotelrm.bookings.meaning.inference.names import AGAINST, SILENT, SURE
from hotelrm.bookings.meaning.inference.sample import Case, Field, known, share
from hotelrm.bookings.meaning.inference.stay import Stay, because
from hotelrm.bookings.meaning.statuses import MOST_WORDS

_LOST = ("cancelled", "no_show", "denied", "ignore")
# A label that goes with a date by a chance of less than one in this many does not do so by chance.
_ODDS = 100


def find_fate(case: Case, stay: Stay) -> Bools:
    """Settle the columns of status and cancellation, or ask; return the rows that stand."""
    for name in ("cancelled", "no_show"):
        _flag(case, name)
    dates = _cancellation_dates(case, stay)
    if case.wants("status"):
        _status(case, stay, dates)
    lost = _lost(case)
    if case.wants("cancelled_on", "status_on"):
        _cancelled_on(case, stay, dates, lost)
    if case.strange:
        _other_dates(case, stay, lost)
    _left_unread(case, stay, lost)
    told = ("status", "cancelled", "cancelled_on", "cancel_reason", "line_type")
    if case.wants(*told) and not case.questions:
        _no_status(case, stay)
    if reason := case.read.get("cancel_reason"):
        lost |= reason.filled
    cancelled = case.day_column("cancelled_on")
    return ~lost if cancelled is None else ~lost & ~known(cancelled)


def _meanings(source: Field) -> list[str | None]:
    return [vocabulary.STATUSES.get(vocabulary.key(x)) or names.status_of(x) for x in source.labels]


def _rows(source: Field, marks: list[bool]) -> Bools:
    return np.array([*marks, False])[source.codes]


def _lost(case: Case) -> Bools:
    lost = np.zeros(case.size, bool)
    for name in ("status", "cancelled", "no_show"):
        if (source := case.read.get(name)) and source.has_few(3 * MOST_WORDS):
            yes = [vocabulary.FLAGS.get(vocabulary.key(x)) == "yes" for x in source.labels]
            lost |= _rows(source, [x in _LOST for x in _meanings(source)])
            lost |= _rows(source, yes) & (name != "status")
    return lost


def _flag(case: Case, name: str) -> None:
    for source in case.spare() if case.wants(name) else ():
        if source.says(name) != SURE or not source.has_few(3):
            continue
        flags = [vocabulary.FLAGS.get(vocabulary.key(x)) for x in source.labels]
        if not all(flags) or ("status" in case.read and name == "cancelled" and not case.strange):
            continue
        # Beside a status that says the same, a flag adds nothing.
        if (_rows(source, [x == "yes" for x in flags]) & ~_lost(case)).any() or case.strange:
            case.adopt(name, source, "its name; it holds only yes and no")
        return


def _cancellation_dates(case: Case, stay: Stay) -> list[tuple[Field, Floats]]:
    """The columns that have a date on some rows only, between the booking and the stay."""
    if (given := case.day_column("cancelled_on")) is not None:
        return [(case.read["cancelled_on"], given)]
    found = []
    for source, days in case.spare_dates() if case.wants("cancelled_on", "status_on") else ():
        there, named = known(days), source.says("cancelled_on")
        if not (
            named == SURE or (named == SILENT and (source.nameless or "status" in source.ideas))
        ):
            continue
        timely = (days >= stay.booked - 1) & (days <= stay.arrival + 1)
        # The day of a check-in or of a confirmation is timely too, but is always the same one.
        own = max(share(days == x, there) for x in (stay.booked, stay.arrival)) < 0.8
        if share(there) < 0.9 and (named == SURE or (own and share(timely, there) > 0.8)):
            found.append((source, days))
    return [x for x in found if x[0].says("cancelled_on") == SURE] or found


def _goes_with(source: Field, marked: Bools) -> Bools | None:
    """The rows of the labels that have the date, if each label either has it or has not."""
    groups = source.codes + 1
    sizes = np.bincount(groups)
    shares = np.bincount(groups, marked) / np.maximum(sizes, 1)
    rows: Bools = (shares > 0.6)[groups]
    if not rows.any() or rows.all() or share(rows, marked) < 0.9 or share(marked, rows) < 0.8:
        return None
    size, count = len(marked), int(marked.sum())
    ways = lgamma(size + 1) - lgamma(count + 1) - lgamma(size - count + 1)
    by_chance = ways < np.log(_ODDS) + len(source.labels) * np.log(2)
    return None if by_chance and source.says("status") != SURE else rows


def _status(case: Case, stay: Stay, dates: list[tuple[Field, Floats]]) -> None:
    ranked = []
    for source in case.spare():
        named = source.says("status")
        if named == AGAINST or not source.has_few(MOST_WORDS * (1 + (named == SURE))):
            continue
        if named < SURE and not names.is_vague(source.ideas - {"booking", "cancel"}):
            continue
        meanings = _meanings(source)
        worded = share(_rows(source, [x is not None for x in meanings]))
        loses = any(x in _LOST for x in meanings)
        dated = any(_goes_with(source, known(days)) is not None for _, days in dates)
        laws = ["its words are statuses"] * (worded > 0.5 or loses)
        laws += ["one of its words goes with a cancellation date"] * dated
        # Beside a date or a flag that tells the cancellations, a status must prove itself.
        needed = case.read.keys().isdisjoint(("cancelled", "cancelled_on"))
        repeats = named == SURE or case.size >= 2 * len(meanings)
        if not case.strange and not loses and (worded == 1 or len(meanings) <= 1 + dated):
            continue  # it adds nothing
        by_name = named == SURE and (loses or (needed and (worded > 0.5 or len(meanings) <= 8)))
        if by_name or (repeats and (dated or (loses and worded > 0.5))):
            rank = (loses or dated, named, round(worded, 1), len(meanings))
            ranked.append((rank, source, because(named, *laws)))
    if not ranked:
        return
    ranked.sort(key=lambda x: x[0], reverse=True)
    rank, best, why = ranked[0]
    rivals = [x for r, x, _ in ranked[1:] if r[:2] == rank[:2] and not _agree(x, best)]
    if rivals or not (rank[0] or rank[2] > 0.5 or case.strange):
        text = f"{' or '.join(repr(x.header) for x in (best, *rivals))} may hold the status"
        case.ask_which("status", text, [best, *rivals], "no column does")
    else:
        case.adopt("status", best, why)


def _agree(one: Field, other: Field) -> bool:
    """Whether two columns are one status twice over, as a code and its name are."""
    lost = [_rows(x, [y in _LOST for y in _meanings(x)]) for x in (one, other)]
    if lost[0].any() and lost[1].any():
        return share(lost[0] & ~lost[1]) < 0.005
    pairs = len(np.unique(np.column_stack([one.codes, other.codes]), axis=0))
    return pairs <= max(len(np.unique(x.codes)) for x in (one, other))


def _cancelled_on(case: Case, stay: Stay, dates: list[tuple[Field, Floats]], lost: Bools) -> None:
    status = case.read.get("status")
    proven = []
    for source, days in dates:
        there = known(days)
        if lost.any():
            fits = share(lost, there) > 0.8
        else:
            # What most bookings have may as well be the day that they were paid.
            rare = share(there) < 0.55 or source.says("cancelled_on") == SURE
            fits = rare and status is not None and _goes_with(status, there) is not None
        if fits:
            proven.append((source, "only the bookings of one status have it, before their stay"))
        elif (
            source.says("cancelled_on") == SURE and not lost.any() and not _is_deadline(days, stay)
        ):
            proven.append((source, "only some bookings have it"))
    flagged = not case.read.keys().isdisjoint(("status", "cancelled"))
    if len(proven) == 1 or (proven and lost.any()):
        source, law = max(proven, key=lambda x: x[0].filled.sum())
        case.adopt("cancelled_on", source, because(source.says("cancelled_on"), law))
    elif proven or (dates and not flagged):
        among = [x for x, _ in proven or dates]
        text = f"{among[0].header!r} has a date on some rows only, as a cancellation would"
        case.ask_which("cancelled_on", text, among, "it is some other date")
    elif case.strange:
        for source in case.spare():
            named = source.says("cancelled_on") == SURE and "date" in source.ideas
            if named and not source.filled.any():
                case.adopt("cancelled_on", source, "its name; it is empty so far")
                return


def _left_unread(case: Case, stay: Stay, lost: Bools) -> None:
    """Read a date or a reason that just the cancelled rows have, whatever their status says."""
    status = case.read.get("status")
    stands = np.zeros(case.size, bool)
    if status and status.has_few(3 * MOST_WORDS):
        own = case.settings.statuses or {}
        lost = lost | _rows(status, [own.get(x) in _LOST for x in status.labels])
        sure = [vocabulary.key(x) in vocabulary.STATUSES for x in status.labels]
        stands = _rows(status, sure) & ~lost

    def by_status(there: Bools) -> bool:
        apart = share(there, stands) < 0.05
        return apart and status is not None and _goes_with(status, there) is not None

    for source, days in case.spare_dates():
        there, named = known(days), source.says("cancelled_on")
        just = there.sum() >= 3 and share(lost, there) > 0.95 and named != AGAINST
        timely = share((days >= stay.booked - 1) & (days < stay.departure), there) > 0.8
        also = (named == SURE or (source.nameless and timely)) and by_status(there)
        fits = share(there, lost) > 0.5 and (also or (just and timely))
        if fits and case.wants("cancelled_on", "status_on") and not case.questions:
            case.prefer("cancelled_on", source, "just the cancelled bookings have it")
    cancelled = case.day_column("cancelled_on")
    lost = lost if cancelled is None else lost | known(cancelled)
    for source in (x for x in case.spare() if "cancel" in x.ideas and not x.spells_dates):
        reason, there = "reason" in source.ideas, source.filled
        if not reason and not source.ideas <= {"cancel", "id", "booking", "guest", "note"}:
            continue
        alone = reason and case.read.keys().isdisjoint(("status", "cancelled", "cancelled_on"))
        fits = by_status(there) or (alone and share(there) < 0.75)
        if fits and share(~lost, there) > 0.1 and case.wants("cancel_reason"):
            case.prefer("cancel_reason", source, "its name; only some bookings have it")


def _is_deadline(days: Floats, stay: Stay) -> bool:
    """Whether the dates lie a fixed time before arrival, or after every booking in the file."""
    there = known(days)
    before = (stay.arrival - days)[there]
    fixed = len(before) >= 8 and share(before == np.median(before)) > 0.8 and np.median(before) > 0
    return bool(fixed) or share(there) > 0.75


def _other_dates(case: Case, stay: Stay, lost: Bools) -> None:
    for source, days in case.spare_dates():
        there = known(days)
        left = share(days == stay.departure, there & ~lost) > 0.6
        early = share((days >= stay.arrival) & (days <= stay.departure + 30), there) > 0.95
        named = source.says("checked_out_on")
        if case.wants("checked_out_on", "status_on") and left and early:
            if named == SURE or (source.nameless and share(there) < 0.98):
                law = "past stays have it, mostly on the day of departure"
                case.adopt("checked_out_on", source, because(named, law))
        elif case.wants("status_on", "cancelled_on") and "status" in case.read:
            sooner = days < stay.departure
            ended = lost if lost.any() else _goes_with(case.read["status"], sooner)
            if ended is None or share((days >= stay.booked) & sooner, ended) < 0.9:
                continue
            stayed = share(days == stay.departure, there & ~ended) > 0.6
            if source.says("status_on") == SURE or (source.nameless and stayed):
                law = "cancelled bookings have it before their stay"
                case.adopt("status_on", source, because(source.says("status_on"), law))


def _no_status(case: Case, stay: Stay) -> None:
    """Before every booking is taken to stand, ask about the labels that nothing explains."""
    labels = [x for x in case.spare() if x.nameless or x.ideas <= {"stands", "booking", "id"}]
    labels = [x for x in labels if x.has_few(8) and 1 < len(np.unique(x.codes)) <= case.size / 3]
    if not case.strange:
        labels = [x for x in labels if _splits_time(x, stay) or _splits_prices(x, case)]
    if labels:
        text = "no column tells which bookings were cancelled, but one that is not read may"
        labels.sort(key=lambda x: x.counts is not None)
        case.ask_which("status", text, labels, "every booking stands")


def _splits_time(source: Field, stay: Stay) -> bool:
    """Whether a label is for the stays to come alone, and another for those that are over."""
    coming = stay.arrival > np.nanmax(stay.booked)
    rows = [source.codes == x for x in range(len(source.labels))]
    shares = [share(coming, x) for x in rows if x.sum() >= 10]
    return bool(shares) and max(shares) > 0.95 and min(shares) < 0.02


def _splits_prices(source: Field, case: Case) -> bool:
    """Whether a label that many rows have goes with having no price."""
    price = case.read.get("total") or case.read.get("rate")
    if price is None or price.numbers is None:
        return False
    free = ~(price.numbers > 0)
    return share(free) > 0.08 and _goes_with(source, free) is not None
