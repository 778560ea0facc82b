"""When each stay was on sale.

A request that meets a full night leaves no record, so closed time says nothing about demand. It
is taken out of the time watched, and demand is fitted to the rest. That includes the hours in
which a cancelled room was on sale again: how soon it went is the best evidence of what was hidden.
"""

from dataclasses import dataclass

import numpy as np

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.demand.laws.cancellations import Cancellations
from hotelrm.demand.past import leads
from hotelrm.demand.past.counting import spread, tally
from hotelrm.demand.past.history import History
from hotelrm.demand.past.timeline import Timeline

# A hotel that overbooks stops at a limit which no export shows. Its night counts as closed once
# the bookings that stay reach this share of the rooms.
REALLY_FULL = 0.95
LONGEST_RUN = 14  # a stay that is on sale for so many nights is taken to be on sale for more
FURTHEST = 365  # days before a night at which closures are looked for


@dataclass(frozen=True)
class Closures:
    """What full nights did to each booking row, and to each arrival day."""

    on_sale: Bools  # rows: made while its stay was on sale
    unhindered: Bools  # rows: made while a stay of any length was
    runs: Floats  # (bands, days, LONGEST_RUN): the days on which that was the longest stay on sale

    def shut(self, lengths: Floats) -> Floats:
        """(segments, bands, days): the share of requests refused, given their counts by length."""
        lengths = lengths + 1e-3 * lengths.sum(axis=0) + 1e-9
        too_long = 1 - lengths.cumsum(axis=1) / lengths.sum(axis=1, keepdims=True)
        refused = too_long[:, :LONGEST_RUN] @ self.runs.reshape(-1, LONGEST_RUN).T
        return np.asarray(refused.reshape(-1, *self.runs.shape[:2]) / leads.WIDTH[:, None])


def find_closures(
    history: History, cancellations: Cancellations, timeline: Timeline
) -> Closures | None:
    """Rebuild the books day by day. None if no night was ever full."""
    at_dawn, by_dusk = _closed(history, cancellations, timeline)
    if not by_dusk.any():
        return None
    furthest = int(np.flatnonzero(by_dusk.any(axis=1))[-1])
    run = _open_runs(np.stack([at_dawn[: furthest + 1], by_dusk[: furthest + 1]], axis=1))
    days = len(timeline.day)
    lead = np.minimum(history.lead_days, furthest + 1)
    day = np.clip(history.arrival + timeline.past, 0, days - 1)
    # A request denied on the day that a night filled belongs to the part that was shut.
    longest = run[lead, history.denied * 1, day]
    runs = np.zeros((leads.BANDS, days, LONGEST_RUN + 1))
    place = np.arange(days) * (LONGEST_RUN + 1)
    for band in range(int(leads.band(np.array(furthest))) + 1):
        cells = run[leads.EDGES[band] : min(leads.EDGES[band + 1], furthest + 1)] + place
        runs[band] = np.bincount(cells.ravel(), minlength=runs[band].size).reshape(days, -1)
    return Closures(
        on_sale=np.minimum(history.nights, LONGEST_RUN) <= longest,
        unhindered=longest == LONGEST_RUN,
        runs=runs[..., :-1] / 2,  # a night that fills during a day was shut for about half of it
    )


def _closed(
    history: History, cancellations: Cancellations, timeline: Timeline
) -> tuple[Bools, Bools]:
    """(lead days, nights): whether the night was full when that day began, and by its close."""
    rooms = timeline.rooms.sum(axis=0)
    # A closure that has not begun may have been decided only today, so it has refused nobody.
    rooms[timeline.ahead] = np.maximum(rooms[timeline.ahead], rooms[max(timeline.past - 1, 0)])
    start = history.arrival + timeline.past
    taken = history.rooms * ~history.denied
    tight = spread(rooms.shape, (), start, start + history.nights, taken) > rooms - 0.5
    nights = np.flatnonzero(tight)
    before = np.concatenate([[0], np.cumsum(tight)])
    first, after = (before[np.clip(x, 0, len(rooms))] for x in (start, start + history.nights))
    count = (after - first) * ~history.denied

    def by_lead(rows: Ints, day: Ints, *amounts: Floats, skip: Ints | int = 0) -> list[Floats]:
        """(lead days, tight nights), from the furthest lead to the last day."""
        some = count[rows] - skip
        place = np.arange(some.sum()) + (after[rows] - some.cumsum()).repeat(some)
        lead = nights.take(place) - (day[rows] + timeline.past).repeat(some)
        cell = (FURTHEST - lead.clip(0, FURTHEST)) * len(nights) + place
        shape = (FURTHEST + 1, len(nights))
        return [
            tally((shape[0] * shape[1],), (cell,), x[rows].repeat(some)).reshape(shape)
            for x in amounts
        ]

    left = history.arrival + history.real_nights
    kept = taken * cancellations.now * ~history.lost
    made, staying = by_lead(np.flatnonzero(count), history.booked, taken, kept)
    # The tight nights that each row keeps; it gives back the others.
    slept = (before[np.clip(left + timeline.past, 0, len(rooms))] - first) * ~history.lost
    early, day = np.flatnonzero(slept < count), np.where(history.lost, history.released, left)
    [freed] = by_lead(early, day, taken, skip=slept[early])
    early = early[~history.lost[early]]
    staying -= by_lead(early, history.booked, kept, skip=slept[early])[0]
    dawn = np.cumsum(made - freed, axis=0) - made + freed
    dusk = dawn + made
    size = rooms[nights]
    overbooked = np.maximum.accumulate(dusk) > size + 0.5
    stopped = ~overbooked | (np.cumsum(staying, axis=0) >= REALLY_FULL * size)
    happened = np.arange(FURTHEST, -1, -1)[:, None] > timeline.day[nights]
    closed = np.zeros((2, FURTHEST + 1, len(rooms)), dtype=np.bool_)
    closed[0][-2::-1, nights] = (dawn[1:] > size - 0.5) & stopped[:-1] & happened[1:]
    closed[1][::-1, nights] = (dusk > size - 0.5) & stopped & happened
    return closed[0], closed[0] | closed[1]


def _open_runs(closed: Bools) -> Ints:
    """(lead days and one more, .., arrival days): the longest stay that was on sale."""
    count, parts, days = closed.shape
    run = np.full((count + 1, parts, days + 1), LONGEST_RUN, dtype=np.int8)
    is_open = ~closed
    for lead in range(count - 1, -1, -1):
        # On the same booking day, the next night is one day further off.
        run[lead, :, :-1] = np.minimum(run[lead + 1, :, 1:] + 1, LONGEST_RUN) * is_open[lead]
    return run[..., :-1]
