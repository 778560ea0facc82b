"""Spread the fitted laws over the plan's rows: (arrival days, lengths, segments, room types)."""

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.demand import grid
from hotelrm.demand.laws.arrivals import Arrivals
from hotelrm.demand.laws.cancellations import Cancellations
from hotelrm.demand.laws.rates import Rates
from hotelrm.demand.laws.stays import Stays
from hotelrm.demand.past import leads
from hotelrm.demand.past.counting import YEAR, ratio, tally
from hotelrm.demand.past.history import History
from hotelrm.demand.past.timeline import Timeline


def row_demand(
    arrivals: Arrivals, stays: Stays, mix: Floats, timeline: Timeline
) -> tuple[Floats, Floats, Floats]:
    """Each row's requests and stays, and the rooms (nights, room types) of stays with no row."""
    to_come = arrivals.to_come[..., timeline.planned]
    booked = np.einsum("gca,gcal->alg", to_come, stays.booked)  # the last length is all longer ones
    real = (stays.to_real().T @ booked)[..., None] * mix
    gross = ratio(arrivals.requests[:, timeline.planned], to_come.sum(axis=1), 1.0).T
    requests = (booked[:, :-1] * gross[:, None])[..., None] * mix
    long_stays = grid.by_night(real[:, -1].sum(axis=1)[:, None] * stays.long_stay[:, None])
    return requests, real[:, :-1], long_stays[: len(timeline.day) - timeline.past]


def room_type_mix(history: History, cancellations: Cancellations, timeline: Timeline) -> Floats:
    """(segments, room types): the share of each segment that asks for each type."""
    weight = history.rooms * cancellations.now * np.exp(history.booked / YEAR)
    all_on_sale = (2 * timeline.rooms > timeline.rooms.max(axis=1, keepdims=True)).all(axis=0)
    weight *= np.where(timeline.ordinary & all_on_sale, 1.0, 0.01)[timeline.place(history.arrival)]
    shape = (len(history.segments), len(history.room_types))
    counts = tally(shape, (history.segment, history.room_type), weight)
    counts = counts + ratio(counts.sum(axis=0), float(counts.sum()), 1 / shape[1])
    return np.asarray(counts / counts.sum(axis=1, keepdims=True))


def row_rates(
    rates: Rates, arrivals: Arrivals, stays: Stays, timeline: Timeline
) -> tuple[Floats, Floats]:
    """The rate per night of each row's requests to come, and of a small one made tomorrow."""
    demand = arrivals.to_come[..., timeline.planned, None] * stays.booked[..., :-1]
    days, lengths = demand.shape[2:]
    nightly = rates.nightly[..., timeline.ahead].transpose(2, 0, 1)
    by_class = grid.mean_over_nights(nightly, days, lengths)  # (days, lengths, segments, classes)
    tomorrow = by_class[np.arange(days), :, :, leads.lead_class(np.arange(days))]
    tomorrow = tomorrow * rates.by_lead.T[leads.band(np.arange(days)), None]
    left = arrivals.curve[:, :, None] * leads.share_up_to(np.arange(days))
    by_lead = ratio(leads.by_class(left * rates.by_lead[:, :, None]), leads.by_class(left), 1.0)
    by_class = by_class * by_lead.transpose(2, 0, 1)[:, None] * rates.party_mix
    weight = demand.transpose(2, 3, 0, 1)
    to_come = ratio((by_class * weight).sum(axis=-1), weight.sum(axis=-1), tomorrow)
    factor = rates.by_length.T[:lengths, :, None] * rates.by_type
    # The latest prices hold for tomorrow, and wear off over the rest of the booking time.
    latest = grid.mean_over_nights(rates.latest[:, timeline.ahead].T, days, lengths)
    return (to_come * latest**0.5)[..., None] * factor, (tomorrow * latest)[..., None] * factor
