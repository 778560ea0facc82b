"""Unconstraining: the stays that sold-out nights turned away without a record.

While a night's books stand at the hotel's size, requests that touch it say nothing about demand.
The booking curve and the level of each arrival day are fitted to the requests made while the stay
was on sale, and give what the closed time would have brought.
"""

from functools import partial

import numpy as np

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.demand import leads
from hotelrm.demand.arrivals import Pickup, booking_curve
from hotelrm.demand.cancellations import Cancellations
from hotelrm.demand.counting import blur, ratio, refine, spread, tally
from hotelrm.demand.history import History
from hotelrm.demand.seasons import HOUSE, SEGMENT
from hotelrm.demand.timeline import Timeline

MARGIN = 0.02  # with this share of the rooms left, the day's first requests fill the night
REALLY_FULL = 0.93  # books far above the rooms count as full only if this share then stays
LONGEST_RUN = 30


def unconstrain(
    pickup: Pickup, history: History, cancellations: Cancellations, timeline: Timeline
) -> Floats:
    """(segments, bands, days): the stays to add to the pickup."""
    closed = _closed(history, cancellations, timeline)
    if not closed.any():
        return np.zeros_like(pickup.stays)
    run = _open_runs(closed)
    # A night that fills during a day was shut for about half of it.
    late = _open_runs(closed | _closed(history, cancellations, timeline, by_close=True))
    rows = timeline.holds(history.arrival)
    day, segment = history.arrival[rows] + timeline.past, history.segment[rows]
    lead = np.minimum(history.lead_days[rows], leads.MAX_LEAD)
    length = np.minimum(history.nights[rows], LONGEST_RUN)
    stays = (history.rooms * cancellations.now)[rows]
    # A request denied on the day that a night filled belongs to the half that was shut.
    on_sale = length <= np.where(history.denied[rows], late[lead, day], run[lead, day])
    seen = tally(pickup.stays.shape, (segment, leads.band(lead), day), stays * on_sale)

    # Lengths are learnt where any length was on sale, as long stays are the first to be refused.
    free = stays * np.where(run[lead, day] == LONGEST_RUN, 1.0, 0.01)
    lengths = tally((len(seen), LONGEST_RUN + 1), (segment, length), free)
    at, on = np.nonzero(late < LONGEST_RUN)
    cells = (leads.band(at), on)

    def shut_share(weight: Floats) -> Floats:
        too_long = 1 - ratio(weight.cumsum(axis=1), weight.sum(axis=1, keepdims=True), 1.0)
        refused = (too_long[:, run[at, on]] + too_long[:, late[at, on]]) / 2
        days = np.stack([tally(seen.shape[1:], cells, share) for share in refused])
        return np.asarray(np.minimum(days / leads.WIDTH[:, None], pickup.watched))

    shut = shut_share(lengths)
    demand = _demand_while_open(seen, pickup.watched - shut, timeline)
    # Rooms freed by cancellations and resold, and denied rows, already show part of that demand.
    wanted, shown = (blur(x.sum(axis=HOUSE), 3.5) for x in (demand * shut, pickup.stays - seen))
    # Refused stays are longer than most, so they are added as enough usual ones for their nights.
    missing = demand * shut_share(lengths * np.arange(LONGEST_RUN + 1))
    return np.asarray(missing * np.clip(1 - ratio(shown, wanted, 1.0), 0, 1))


def _closed(
    history: History, cancellations: Cancellations, timeline: Timeline, by_close: bool = False
) -> Bools:
    """(lead days, nights): whether the night was full when that day began, or by its close."""
    rows = np.flatnonzero(~history.denied)
    length = np.minimum(history.nights[rows], len(timeline.day))
    row = np.repeat(rows, length)
    night = history.arrival[row] + np.arange(len(row)) - np.repeat(length.cumsum() - length, length)
    row, night = row[timeline.holds(night)], night[timeline.holds(night)]
    since = np.where(history.lost[row], night - history.released[row], 0)
    index = night + timeline.past
    shape = (len(timeline.day), leads.MAX_LEAD + 1)
    books = spread(
        shape, (index,), since, night - history.booked[row] + by_close, history.rooms[row]
    ).T

    rooms = timeline.rooms.sum(axis=0)
    # A closure that has not begun may have been decided only today, so it has refused nobody.
    rooms[timeline.ahead] = np.maximum(rooms[timeline.ahead], rooms[max(timeline.past - 1, 0)])
    margin = np.maximum(MARGIN * rooms, 0.5)
    kept = tally(shape[:1], (index,), (history.rooms * cancellations.now)[row])
    # A hotel that books well past its size was not stopped by it, unless it ended up full.
    stopped = (books.max(axis=0) <= rooms + 2 * margin) | (kept >= REALLY_FULL * rooms)
    happened = np.arange(leads.MAX_LEAD + 1)[:, None] > timeline.day
    return np.asarray((books >= rooms - margin) & stopped & happened)


def _open_runs(closed: Bools) -> Ints:
    """(lead days, arrival days): the longest stay that was on sale."""
    run = np.full((closed.shape[0] + 1, closed.shape[1] + 1), LONGEST_RUN, dtype=np.int8)
    for lead in range(np.flatnonzero(closed.any(axis=1))[-1], -1, -1):
        # On the same booking day, the next night is one day further off.
        run[lead, :-1] = np.minimum(run[lead + 1, 1:] + 1, LONGEST_RUN) * ~closed[lead]
    return run[:-1, :-1]


def _demand_while_open(seen: Floats, open_share: Floats, timeline: Timeline) -> Floats:
    """(segments, bands, days): the stays per band, had it been on sale throughout."""
    rate = booking_curve(seen, open_share, timeline)[:, :, None]
    booked = seen.sum(axis=1, keepdims=True)
    expected = (rate * open_share).sum(axis=1, keepdims=True)
    weekdays = np.eye(7)[timeline.weekday]
    level: Floats = np.ones_like(expected)
    for days, doubt in ((20, 20.0), (4, 50.0)):
        stages = [(HOUSE, doubt), (SEGMENT, 5 * doubt)]
        level = level * refine(booked, expected * level, stages, partial(blur, days=days))
        by_weekday = refine(booked @ weekdays, expected * level @ weekdays, stages)
        level = level * by_weekday[..., timeline.weekday]
    return np.asarray(rate * level)
