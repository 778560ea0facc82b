"""The rooms already sold, and how many of them will be slept in."""

from dataclasses import dataclass

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.demand.laws.cancellations import Cancellations
from hotelrm.demand.laws.stays import CHANGES, LONGEST, Stays
from hotelrm.demand.past.counting import ratio, spread
from hotelrm.demand.past.history import History
from hotelrm.demand.past.timeline import Timeline

WEEKS_52 = 364
RISK_ERROR = 0.15  # the share by which the fitted number of cancellations may be off as a whole


@dataclass(frozen=True)
class Books:
    """By room type and night ahead."""

    on_books: Ints
    blocked: Ints  # held for definite groups and not yet picked up; not part of ``on_books``
    tentative: Ints  # the same for groups that may come
    kept: Floats
    variance: Floats  # of the rooms kept
    leaving: Floats  # the rooms that will be cancelled while a sell limit may stand
    revenue: Floats  # (nights,) of the rooms kept
    refused: Floats  # (nights,) stays that were wanted and denied


def count_books(
    history: History, cancellations: Cancellations, stays: Stays, paid: Floats, timeline: Timeline
) -> Books:
    """Thin the books by cancellations, and move departures to where they may really fall."""
    nights = len(timeline.day) - timeline.past
    rows = np.flatnonzero(history.awaited | history.in_house)
    arrival, length = history.arrival[rows], history.nights[rows]
    rooms, survival = history.rooms[rows], cancellations.now[rows]
    shape = (len(history.room_types), nights)
    kind = history.room_type[rows]

    departure = arrival[:, None] + np.maximum(length[:, None] + CHANGES, 1)
    # A guest who is in house tonight leaves on day 0 at the earliest.
    chance = stays.change[np.minimum(length, LONGEST)] * (departure >= 0)
    chance = ratio(chance, chance.sum(axis=1, keepdims=True))
    # Between two possible departures, the guest is present with one chance.
    present = np.cumsum(chance[:, ::-1], axis=1)[:, ::-1] * survival[:, None]
    since = np.column_stack([arrival, departure[:, :-1]])
    row, step = np.nonzero((present > 0) & (departure > since))
    there = np.minimum(present[row, step], 1.0)

    def by_night(amount: Floats) -> Floats:
        return spread(shape, (kind[row],), since[row, step], departure[row, step], amount)

    kept = by_night(rooms[row] * there)
    lumps = 1 + (history.party_rooms[rows] - 1) * cancellations.together * history.awaited[rows]
    doubtful = rooms[row] * there * (1 - there)
    denied = history.denied
    return Books(
        on_books=np.rint(spread(shape, (kind,), arrival, arrival + length, rooms)).astype(np.int64),
        blocked=np.zeros(shape, dtype=np.int64),
        tentative=np.zeros(shape, dtype=np.int64),
        kept=kept,
        variance=by_night(doubtful * lumps[row]) + (RISK_ERROR * by_night(doubtful)) ** 2,
        leaving=spread(
            shape, (kind,), arrival, arrival + length, rooms * (1 - cancellations.lasting[rows])
        ),
        revenue=by_night(rooms[row] * there * paid[rows][row]).sum(axis=0),
        refused=spread(
            (nights,),
            (),
            history.arrival[denied],
            (history.arrival + history.nights)[denied],
            (history.rooms * cancellations.now)[denied],
        ),
    )


def occupied(history: History, timeline: Timeline) -> Floats:
    """(past days,): the rooms slept in."""
    start = history.arrival + timeline.past
    stop = np.where(
        history.in_house, np.maximum(start + history.nights, 0), start + history.real_nights
    )
    return spread(
        (timeline.past,), (), start, stop, history.rooms * ~(history.lost | history.denied)
    )


def on_books_last_year(history: History, timeline: Timeline) -> Floats:
    """(planned nights,): the books 52 weeks ago, for the nights 52 weeks earlier, or NaN."""
    held = ~history.denied & (history.booked < -WEEKS_52)
    held &= ~history.lost | (history.released >= -WEEKS_52)
    start = history.arrival + WEEKS_52
    books = spread((timeline.horizon,), (), start, start + history.nights, history.rooms * held)
    reached = np.arange(timeline.horizon) - WEEKS_52 >= -timeline.past
    return np.where(reached & (history.booked.min() < -WEEKS_52), books, np.nan)
