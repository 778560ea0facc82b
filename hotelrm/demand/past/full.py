"""How full the nights were, day by day, and what "full" means at this hotel.

A few rooms are often out of order, so a hotel's nights crowd against a level under its size. Demand
that only just reaches a level thins out towards it, and is not taken for that.
"""

from dataclasses import dataclass

import numpy as np

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.demand.past.counting import by_lead, spread
from hotelrm.demand.past.history import History
from hotelrm.demand.past.timeline import Timeline
from hotelrm.method import METHOD

FURTHEST = 365  # days before a night from which its books are rebuilt
_CLEAR = 4.0  # standard errors: a drop in the count of nights that chance does not explain


@dataclass(frozen=True)
class BusyNights:
    """The books of the nights that may have filled: (lead days from FURTHEST to 0, nights)."""

    nights: Ints  # their places on the timeline
    dawn: Floats
    dusk: Floats  # with that day's bookings, before its cancellations
    staying: Floats  # the rooms booked by then that stay


@dataclass(frozen=True)
class Full:
    """Numbers of rooms under those in service."""

    never_sold: int = 0
    closed_at: int = 0  # with no more than so many free, a night was in effect closed
    left_empty: float = 0.0  # at the end of a usual full night


def busy_nights(history: History, survival: Floats, timeline: Timeline, least: Ints) -> BusyNights:
    """Rebuild the books of the nights for which ``least`` rooms or more were ever booked."""
    start, taken = history.arrival + timeline.past, history.rooms * ~history.denied
    busy = spread(least.shape, (), start, start + history.nights, taken) > least - 0.5
    nights, before = np.flatnonzero(busy), np.append(0, np.cumsum(busy))
    # Each row's run of busy nights. It gives back those from ``kept`` on.
    first, left, stop = (
        before.take(start + x, mode="clip") for x in (0, history.real_nights, history.nights)
    )
    kept = np.where(history.lost, first, np.minimum(left, stop))

    def count(first: Ints, stop: Ints, day: Ints, amount: Floats) -> Floats:
        return by_lead(nights - timeline.past, first, stop, day, amount, FURTHEST)[::-1]

    made = count(first, stop, history.booked, taken)
    freed_on = np.where(history.lost, history.released, history.arrival + history.real_nights)
    freed = count(kept, stop, freed_on, taken)
    dusk = np.cumsum(made - freed, axis=0) + freed
    staying = count(first, kept, history.booked, taken * survival).cumsum(axis=0)
    return BusyNights(nights, dusk - made, dusk, staying)


def find_full(busy: BusyNights, occupied: Floats, timeline: Timeline, size: int) -> Full:
    """Look for a ceiling in the last two years: first in the books, then in the rooms slept in."""
    rooms = timeline.rooms.sum(axis=0)[: timeline.past]
    peak = np.zeros(len(timeline.day))
    peak[busy.nights] = busy.dusk.max(axis=0)
    usable = (2 * rooms > size) & (timeline.day[: timeline.past] >= -730)
    unbooked, empty = (np.rint(rooms - x[: timeline.past])[usable] for x in (peak, occupied))
    most, width = int(METHOD.forecast.max_never_sold_share * size), max(round(size**0.5 / 2), 1)
    stop, edge = _ceiling(unbooked, most, 1), _ceiling(empty, most, width)
    never_sold = edge if stop is None else stop
    if never_sold is None or not (crowded := empty[empty < never_sold + width]).size:
        return Full(never_sold or 0, never_sold or 0, never_sold or 0)
    if stop is None and (empty <= 0).sum() >= 3:  # the plan's own caution must not shrink the house
        never_sold = 0
    never_sold = int(np.clip(np.median(crowded[-20:]), 0, never_sold))  # rooms may have come back
    left_empty = max(float(np.median(crowded)), never_sold)
    # The usual full night's count wavers from plan to plan, so it is followed only so far.
    leeway = round(size / 100) if stop is None else 0
    return Full(never_sold, min(int(left_empty), never_sold + leeway), left_empty)


def _ceiling(free: Floats, most: int, width: int) -> int | None:
    """The free rooms at which nights crowd most clearly, with few fuller and fewer emptier."""
    free_rooms = np.arange(most + 1)
    step = (free[:, None] - free_rooms) // width
    fuller, at, emptier = ((step == x).sum(axis=0) for x in (-1, 0, 1))
    drop = (at - fuller) / np.sqrt(at + fuller + 1)
    # A hotel that sells the same every night shows its demand, not a ceiling.
    varies: Bools = (step > 0).sum(axis=0) >= 0.1 * at
    found = (drop > _CLEAR) & (at > emptier) & (at > 3 * fuller) & varies
    return int(np.argmax(drop * found)) if found.any() else None
