"""When each stay was on sale.

A request that meets a full night leaves no record, so closed time says nothing about demand. It
is taken out of the time watched, and demand is fitted to the rest. That includes the hours in
which a cancelled room was on sale again: how soon it went is the best evidence of what was hidden.
"""

from dataclasses import dataclass

import numpy as np

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.demand.past import leads
from hotelrm.demand.past.counting import tally
from hotelrm.demand.past.full import FURTHEST, BusyNights
from hotelrm.demand.past.history import History
from hotelrm.demand.past.timeline import Timeline
from hotelrm.method import METHOD

LONGEST_RUN = 14  # a stay that is on sale for so many nights is taken to be on sale for more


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


def settled(booked: Ints) -> Floats:
    """What a day of booking counts for as evidence: the latest ones gain their weight slowly."""
    return np.clip(-booked / METHOD.forecast.settling_days, 0, 1)


def find_closures(
    history: History, busy: BusyNights, full: Ints, timeline: Timeline
) -> Closures | None:
    """``full`` is the books at which each night stops selling. None if none ever did."""
    at_dawn, by_dusk = _closed(busy, full, timeline)
    if not by_dusk.any():
        return None
    furthest = int(np.flatnonzero(by_dusk.any(axis=1))[-1])
    run = _open_runs(np.stack([at_dawn[: furthest + 1], by_dusk[: furthest + 1]], axis=1))
    days = len(timeline.day)
    lead = np.minimum(history.lead_days, furthest + 1)
    # A request denied on the day that a night filled belongs to the part that was shut.
    longest = run[lead, history.denied * 1, timeline.place(history.arrival)]
    lead = np.arange(furthest + 1)[:, None, None]
    # A night that fills during a day was shut for about half of it.
    weight = np.broadcast_to(settled(timeline.day - lead) / 2, run[:-1].shape)
    shut = np.nonzero(run[:-1] < LONGEST_RUN)
    index = (leads.band(shut[0]), shut[2], run[shut])
    return Closures(
        on_sale=np.minimum(history.nights, LONGEST_RUN) <= longest,
        unhindered=longest == LONGEST_RUN,
        runs=tally((leads.BANDS, days, LONGEST_RUN), index, weight[shut]),
    )


def _closed(busy: BusyNights, full: Ints, timeline: Timeline) -> tuple[Bools, Bools]:
    """(lead days, nights): whether the night was full when that day began, and by its close."""
    nights, dawn, dusk, size = busy.nights, busy.dawn, busy.dusk, full[busy.nights]
    # A hotel that overbooks stops at a limit which no export shows.
    overbooked = np.maximum.accumulate(dusk) > size + 0.5
    stopped = ~overbooked | (busy.staying >= METHOD.forecast.closed_share * size)
    happened = np.arange(FURTHEST, -1, -1)[:, None] > timeline.day[nights]
    closed = np.zeros((2, FURTHEST + 1, len(full)), dtype=np.bool_)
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
