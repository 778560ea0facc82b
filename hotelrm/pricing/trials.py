"""Seeded price tests, and what the bookings made under them say of the elasticity.

A *round* is two weeks of booking days. In it each block of four weeks' nights is dearer for one
week and cheaper for the other, in an order that a seeded coin decides. The coins can be thrown
again, so the posted prices are the only log that is needed. Hotels raise prices when demand is
high, so no other change of price is evidence: only the part that follows the coins is.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy.special import expit

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.demand.books import WEEKS_52
from hotelrm.demand.past import leads
from hotelrm.demand.past.counting import ratio, tally
from hotelrm.method import METHOD
from hotelrm.pricing.curve import demand
from hotelrm.pricing.past import Past
from hotelrm.settings.hotel import Hotel

WEEK, BLOCK = 7, 28
ROUND = 2 * WEEK
_SMALLEST = 0.02  # a smaller test would be lost to rounding and min_change
_LEAST_JUMP = 0.015  # a smaller change of price in mid-round is no test


@dataclass(frozen=True)
class Evidence:
    """What the tests show."""

    log_likelihood: Floats  # of each elasticity asked about
    error: float  # the standard error of the elasticity that they alone give
    bookings: int
    rounds: int


def schedule(seed: int, day: date, nights: int) -> Floats:
    """For the nights from ``day`` on: 1 where that day's price is tested upward, else -1."""
    today = day.toordinal() - 1  # so that weeks start on Mondays
    coin = _coins(seed, np.array([today // ROUND]), (today + np.arange(nights)) // BLOCK)[0]
    return np.asarray(coin * (1 - 2 * (today // WEEK % 2)))


def tests(past: Past, hotel: Hotel, size: float, nights: int) -> Floats:
    """The share by which the coming day's test moves each night's price."""
    assert hotel.pricing is not None
    if not (hotel.pricing.explore and size):
        return np.zeros(nights)
    share = max(size * hotel.pricing.test_size, _SMALLEST)
    opened = -((past.first_night.toordinal() - 1) % ROUND)
    has_room = past.on_books([opened], 0, nights)[0] < METHOD.pricing.too_full_to_test * hotel.rooms
    return np.asarray(share * schedule(hotel.seed, past.first_night, nights) * has_room)


def weigh(past: Past, hotel: Hotel, elasticities: Floats) -> Evidence:
    """Compare each block's two weeks, over the rounds whose tests were really posted."""
    nothing = Evidence(np.zeros_like(elasticities), np.inf, 0, 0)
    board = past.board
    if len(board.change_days) < 3:
        return nothing
    start = past.first_night.toordinal() - 1 + board.start
    # A day belongs to the week in which its prices were set, for a hotel that posts seldom.
    days = np.arange(board.start, 0)
    set_on = board.change_days[np.searchsorted(board.change_days, days, side="right") - 1]
    week = (start + set_on - board.start) // WEEK
    rounds = np.arange(week[0] // 2, week[-1] // 2 + 1)
    week -= 2 * rounds[0]
    block = (start + np.arange(len(past.moves))) // BLOCK
    coin = _coins(hotel.seed, rounds, block)
    opens = rounds * ROUND - start + board.start
    tested = (
        past.on_books(opens, board.start, len(block))
        < METHOD.pricing.too_full_to_test * hotel.rooms
    )
    tested &= _were_posted(past.moves, week, coin * tested)[:, None]
    if not tested.any():
        return nothing

    edges = np.flatnonzero(np.diff(block, prepend=-1))
    booked, exposure, asked = _count(past, hotel.rooms, week, tested, block - block[0])
    used = np.asarray((exposure > 0).all(axis=1))
    booked = booked * used[:, None]
    odds = np.log(ratio(exposure[:, 0], exposure[:, 1], 1.0).clip(1e-9))
    response = np.log(demand(asked, elasticities[:, None, None, None]).clip(1e-9))
    score, variance = _score(booked, odds + response[:, :, 0] - response[:, :, 1], coin[:, edges])
    if variance <= 0:
        return nothing
    slope = np.gradient(score, elasticities)[np.abs(score).argmin()]
    return Evidence(
        log_likelihood=-(score**2) / (2 * variance),
        error=float(np.sqrt(variance) / max(abs(slope), 1e-9)),
        bookings=round(booked.sum()),
        rounds=int(used.any(axis=1).sum()),
    )


def _coins(seed: int, rounds: Ints, block: Ints) -> Floats:
    """(rounds, nights): 1 where the first week is the dearer one, else -1. SplitMix64's mixer."""
    x = (rounds[:, None] * 2**20 + block).astype(np.uint64) + np.uint64(seed % 2**20 << 44)
    x *= np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        x = (x ^ (x >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray(1.0 - 2.0 * (x >> np.uint64(63)))


def _were_posted(house: Floats, week: Ints, coin: Floats) -> Bools:
    """(rounds,): prices followed the coins both ways in this round and in one next to it."""
    followed = np.zeros(len(coin) + 2, dtype=np.bool_)
    ends = np.searchsorted(week, np.arange(2 * len(coin)), side="right") - 1
    for number, (first, second) in enumerate(ends.reshape(-1, 2)):
        if not 0 <= first < second:
            continue
        sign = coin[number, second:]
        jump = np.log(house[second:, first] / house[second:, second]) * sign
        votes = [
            (np.sum(jump[sign == way] > _LEAST_JUMP), np.sum(jump[sign == way] < -_LEAST_JUMP))
            for way in (1, -1)
        ]
        followed[number + 1] = all(agree >= WEEK + 3 * differ for agree, differ in votes)
    return followed[1:-1] & (followed[:-2] | followed[2:])


def _count(
    past: Past, size: int, week: Ints, tested: Bools, block: Ints
) -> tuple[Floats, Floats, Floats]:
    """(rounds, 2 weeks, blocks): the rooms booked, those expected, and the price that they met."""
    start, span = past.board.start, len(block)
    shape = (2 * len(tested), int(block[-1]) + 1)
    rows = np.flatnonzero(past.priced & (past.booked >= start) & (past.arrival < start + span))
    day, night = past.booked[rows] - start, past.arrival[rows] - start
    _, party = np.unique((day * span + night) * 64 + past.nights[rows] % 64, return_inverse=True)
    rooms = past.rooms[rows]
    rooms = rooms / np.maximum(np.bincount(party, rooms) / METHOD.pricing.largest_party, 1)[party]
    counted = tested[week[day] // 2, night] & _above_hurdles(past, rows, size)
    booked = tally(shape, (week[day], block[night]), rooms * counted)

    lead = (past.arrival - past.booked)[past.priced]
    curve = np.bincount(leads.band(lead), minlength=leads.BANDS) / leads.WIDTH
    by_lead = np.append(np.zeros(len(week)), curve[leads.band(np.arange(span))]).astype(np.float32)
    # (days, nights): day d's row is the curve, begun at night d.
    usual = np.lib.stride_tricks.sliding_window_view(by_lead, span)[:0:-1] * tested[week // 2]
    in_week = (week == np.arange(shape[0])[:, None]).astype(np.float32)
    edges = np.flatnonzero(np.diff(block, prepend=-1))
    exposure, asked = (
        in_week @ np.add.reduceat(cells, edges, axis=1) for cells in (usual, usual * past.asked.T)
    )
    by_round = (len(tested), 2, -1)
    asked = ratio(asked, exposure, 1.0)
    return booked.reshape(by_round), exposure.reshape(by_round), asked.reshape(by_round)


def _above_hurdles(past: Past, rows: Ints, size: int) -> Bools:
    """Which of these bookings a bid price would have let in at either price.

    A dearer week lifts the cheapest rates over the hurdle, which would pass for guests who do not
    mind the price. So on nights that are busy, or were a year before, only the dearer half counts.
    """
    first = past.board.start - WEEKS_52
    books = past.on_books([0], first, WEEKS_52 + len(past.moves))[0]
    busy = books >= METHOD.pricing.too_full_to_test * size
    night = past.arrival[rows] - past.board.start
    rate, week = past.rate[rows], night // WEEK
    known = ~np.isnan(rate)
    mean = ratio(*(np.bincount(week, x) * 1.0 for x in (np.nan_to_num(rate), known)))[week]
    is_cheap = rate < METHOD.pricing.clears_hurdles * mean
    return np.asarray(~(is_cheap & (busy[night] | busy[night + WEEKS_52])))


def _score(booked: Floats, odds: Floats, coin: Floats) -> tuple[Floats, float]:
    """For each elasticity, the rooms by which the dearer weeks beat it; and that sum's variance.

    ``odds`` (elasticities, rounds, blocks) is the log of the odds that a booking falls in the
    first week. The coins make the sum's mean 0 at the true elasticity, whatever else moved.
    """
    first, both = booked[:, 0], booked.sum(axis=1)
    for _ in range(4):  # Newton's method takes out how busy each week was as a whole
        share = expit(odds)
        weight = both * share * (1 - share)
        step = ratio((first - both * share).sum(axis=-1), weight.sum(axis=-1))
        odds = odds + step.clip(-1, 1)[..., None]
    leverage = ratio(weight, weight.sum(axis=-1, keepdims=True))
    centred = coin - (leverage * coin).sum(axis=-1, keepdims=True)
    miss = centred * (first - both * expit(odds))
    score = miss.sum(axis=(1, 2))
    best = np.abs(score).argmin()
    poisson = (centred**2 * weight)[best]
    doubt = METHOD.pricing.noise_blocks * float(ratio((poisson**2).sum(), poisson.sum()))
    seen, due = (miss[best] ** 2).sum(), (poisson * (1 - leverage[best])).sum()
    noise = ratio(
        seen + METHOD.pricing.usual_noise * doubt, due + doubt, METHOD.pricing.usual_noise
    )
    return score, float(max(noise, 1.0) * poisson.sum())
