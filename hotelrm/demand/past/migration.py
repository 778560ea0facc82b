"""Booking dates that a change of system wiped out.

The new system stamps every old booking with its own first day. Those stays still show the season,
so they are kept, and dealt lead times like those of the bookings made since.
"""

from dataclasses import replace

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.demand.past import leads
from hotelrm.demand.past.counting import spread, tally
from hotelrm.demand.past.history import History

_FEWEST_PARTIES = 30  # on one day; fewer would distort nothing
_TIMES_USUAL = 8  # a day with so many times the parties of those around it is no day of sales
_PRIOR = 100  # parties that it takes to half believe the lead times seen since
_GOLDEN = (5**0.5 - 1) / 2  # its multiples fall evenly between 0 and 1


def migration_day(history: History) -> int | None:
    """The last day that holds most of its own books, or that ends a past with no lead times."""
    one = (np.diff(history.party, prepend=-1) > 0) & ~history.lost
    first = int(history.booked.min())
    booked, arrival = history.booked[one] - first, history.arrival[one] - first
    ahead = (arrival > booked) * 1.0
    made, made_ahead = (tally((-first,), (booked,), x) for x in (np.ones(len(ahead)), ahead))
    books = spread((-first,), (), booked, arrival, ahead)
    found = []
    for day in np.flatnonzero((made_ahead >= books / 2) & (made_ahead >= _FEWEST_PARTIES)).tolist():
        around = np.append(made[max(day - 28, 0) : day], made[day + 1 : day + 29])
        # More than a year's sales on one day is an allotment, and no hotel's books.
        if not around.size or _TIMES_USUAL < made[day] / max(around.mean(), 1e-9) < 365:
            found.append(day)
    # A stay stamped after its arrival is read as booked on the day of arrival.
    day = int(np.argmax(made_ahead > 0))
    if made[:day].sum() >= _FEWEST_PARTIES and made_ahead[day:].sum() > made[day:].sum() / 4:
        found.append(day)
    return max(found) + first if found else None


def with_dates_dealt(history: History, day: int) -> History:
    """Give the rows that were stamped on ``day`` booking dates of that day or before."""
    undated = history.booked == day
    before = (history.booked < day) & (history.lead_days == 0)
    if before.sum() > 0.9 * (history.booked < day).sum():  # they are not walk-ins
        undated |= before
    rows = np.flatnonzero(undated)
    arrival, below = history.arrival[rows], _lead_law(history, day)
    least = np.maximum(arrival - day, 0)
    floor = np.append(0, below).take(least, mode="clip")
    chance = floor + (1 - floor) * (np.arange(1, len(rows) + 1) * _GOLDEN % 1)
    booked, party = history.booked.copy(), history.party.copy()
    booked[rows] = arrival - np.maximum(np.searchsorted(below, chance), least)
    party[rows] = party.max() + 1 + np.arange(len(rows))
    # A cancellation before that day has lost its date too, so it counts from its booking.
    released: Ints = np.where(undated & history.lost & (history.released <= day), booked, 0)
    released = np.where(released < 0, released, history.released)
    return replace(history, booked=booked, released=released, party=party, undated=undated)


def _lead_law(history: History, day: int) -> Floats:
    """The chance of each lead time or a shorter one, among the bookings made after ``day``."""
    since = (history.booked > day) & ~history.lost
    weight = history.rooms * since / np.sqrt(history.party_rooms)
    by_band = tally((leads.BANDS,), (leads.band(history.lead_days),), weight)
    by_lead = np.repeat((by_band + _PRIOR * leads.USUAL_CURVE) / leads.WIDTH, leads.WIDTH)
    return np.asarray(by_lead.cumsum() / by_lead.sum())
