"""The rooms already sold, and how many of them will be slept in."""

from dataclasses import dataclass

import numpy as np

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.demand.laws.cancellations import Cancellations
from hotelrm.demand.laws.stays import CHANGES, LONGEST, Stays
from hotelrm.demand.past.counting import ratio, spread
from hotelrm.demand.past.history import History
from hotelrm.demand.past.timeline import Timeline
from hotelrm.method import METHOD

WEEKS_52 = 364


@dataclass(frozen=True)
class Books:
    """By room type and night ahead."""

    on_books: Ints
    blocked: Ints  # held for definite groups and not yet picked up; not part of ``on_books``
    tentative: Ints  # the same for groups that may come
    kept: Floats
    kept_by_segment: Floats  # (segments, room types, nights), of the bookings alone
    variance: Floats  # of the rooms kept
    leaving: Floats  # the rooms that will be cancelled while a sell limit may stand
    revenue: Floats  # (nights,) of the rooms kept
    refused: Floats  # (nights,) stays that were wanted and denied


def count_books(
    history: History, cancellations: Cancellations, stays: Stays, paid: Floats, timeline: Timeline
) -> Books:
    """Thin the books by cancellations, and move departures to where they may really fall."""
    shape = (len(history.segments), len(history.room_types), len(timeline.day) - timeline.past)
    held = history.awaited | history.in_house
    row, since, until, there = _presence(history, np.flatnonzero(held), stays)
    there = np.minimum(there * cancellations.now[row], 1.0)

    def slept(amount: Floats) -> Floats:
        index = (history.segment[row], history.room_type[row])
        return spread(shape, index, since, until, history.rooms[row] * amount)

    def booked(rows: Bools, amount: Floats) -> Floats:
        start, kind = history.arrival[rows], history.room_type[rows]
        return spread(shape[1:], (kind,), start, start + history.nights[rows], amount[rows])

    parties = 1 + (history.party_rooms - 1) * cancellations.together * history.awaited
    kept, alone, together = (slept(there * x) for x in (1, 1 - there, (1 - there) * parties[row]))
    return Books(
        on_books=np.rint(booked(held, history.rooms)).astype(np.int64),
        blocked=np.zeros(shape[1:], dtype=np.int64),
        tentative=np.zeros(shape[1:], dtype=np.int64),
        kept=kept.sum(axis=0),
        kept_by_segment=kept,
        variance=together.sum(axis=0)
        + (METHOD.forecast.cancellation_error * alone.sum(axis=0)) ** 2,
        leaving=booked(held, history.rooms * (1 - cancellations.lasting)),
        revenue=slept(there * paid[row]).sum(axis=(0, 1)),
        refused=booked(history.denied, history.rooms * cancellations.now).sum(axis=0),
    )


def _presence(history: History, rows: Ints, stays: Stays) -> tuple[Ints, Ints, Ints, Floats]:
    """The runs of nights between a guest's possible departures: row, from, until, chance."""
    arrival, length = history.arrival[rows], history.nights[rows]
    departure = arrival[:, None] + np.maximum(length[:, None] + CHANGES, 1)
    # A guest who is in house tonight leaves on day 0 at the earliest.
    chance = stays.change[np.minimum(length, LONGEST)] * (departure >= 0)
    chance = ratio(chance, chance.sum(axis=1, keepdims=True))
    present = np.cumsum(chance[:, ::-1], axis=1)[:, ::-1]
    since = np.column_stack([arrival, departure[:, :-1]])
    run = np.nonzero((present > 0) & (departure > since))
    return rows[run[0]], since[run], departure[run], present[run]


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
