"""How many rooms are still to be asked for, by segment, lead class and arrival day.

The fit counts each request by its chance of becoming a stay, so blocks that are booked and then
dropped add nothing to the level of demand, nor to its noise.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.demand.laws.cancellations import Cancellations
from hotelrm.demand.laws.censoring import LONGEST_RUN, Closures, settled
from hotelrm.demand.laws.seasons import HOUSE, SEGMENT, project, weekday_effect
from hotelrm.demand.laws.surface import fit_surface
from hotelrm.demand.past import leads
from hotelrm.demand.past.counting import YEAR, blur, ratio, refine, tally
from hotelrm.demand.past.history import History
from hotelrm.demand.past.timeline import Timeline
from hotelrm.method import METHOD

# (segments, days of booking, days of arrival) -> the factor by which posted prices moved demand.
Response = Callable[[tuple[str, ...], Ints, Ints], Floats]


@dataclass(frozen=True)
class Sales:
    """Stays booked, by segment, lead band and arrival day."""

    stays: Floats  # those that were asked for while on sale
    evened: Floats  # the same in all, with less weight on the large parties
    watched: Floats  # the share of the band that the export covers, and that was on sale
    covered: Floats  # (bands, days): the same share, on sale or not
    to_come: Floats  # (bands, days): the share of the band that is still to come
    observed: Floats  # (segments, days) all stays


@dataclass(frozen=True)
class Arrivals:
    """The fitted law. Stays are net of cancellations and no-shows."""

    to_come: Floats  # (segments, lead classes, days) expected stays not yet booked
    curve: Floats  # (segments, bands) stays per arrival day
    requests: Floats  # (segments, days) the requests that it takes to give them
    firmness: Floats  # (bands,) the survival of a new booking, not counting the hopeless ones
    dispersion: Floats  # (segments,) variance over mean; 1 is Poisson
    level_error: Floats  # (days ahead,) the coefficient of variation of the level of demand
    covariance: Floats  # (weeks ahead, weeks ahead) of the log of the demand still to come
    observed: Floats  # (segments, days)
    fitted: Floats  # (segments, days)
    unseen: float  # stays that the books should already hold, after their last arrival


def wanted_rooms(history: History, survival: Floats, response: Response | None) -> Floats:
    """Each row's rooms that stay, as they would have been at the hotel's own prices."""
    if response is None:
        return history.rooms * survival
    factor = response(history.segments, history.booked, history.arrival)
    return np.asarray(history.rooms * survival / factor[history.segment, np.arange(len(survival))])


def count_sales(
    history: History,
    wanted: Floats,
    survival: Floats,
    timeline: Timeline,
    closures: Closures | None,
) -> Sales:
    """Add up the history. An export says nothing before its first booking or past its last stay."""
    shape = (len(history.segments), leads.BANDS, len(timeline.day))
    index = (history.segment, leads.band(history.lead_days), timeline.place(history.arrival))
    inside = timeline.holds(history.arrival)
    first, settling = int(history.booked.min()), range(0, -METHOD.forecast.settling_days, -1)
    since_first, *latest = _shares_from(history, timeline, first, *settling)
    exported = timeline.day <= max(history.arrival[-1], -1)
    covered = (since_first - latest[0]) * exported
    watched = np.broadcast_to(np.maximum(since_first - latest, 0).mean(axis=0) * exported, shape)
    wanted = wanted * inside * settled(history.booked)
    if closures is not None:
        # Lengths are learnt where any length was on sale: long stays are the first to be refused.
        length = (history.segment, np.minimum(history.nights, LONGEST_RUN))
        weight = wanted * (closures.unhindered + 0.01)
        shut = closures.shut(tally((shape[0], LONGEST_RUN + 1), length, weight))
        watched, wanted = np.maximum(watched - shut, 0), wanted * closures.on_sale
    stays = tally(shape, index, wanted)
    evened = tally(shape, index, wanted * history.party_weight)
    evened *= ratio(stays.sum(axis=2), evened.sum(axis=2))[..., None]
    observed = tally(shape[::2], index[::2], history.rooms * survival * inside)
    return Sales(stays, evened, watched, covered, latest[0], observed)


def _shares_from(history: History, timeline: Timeline, *days: int) -> list[Floats]:
    """(bands, arrival days): the share of each band's sales that falls on that day or later.

    A day counts by the usual sales of its weekday and lead time. Counted evenly, each quiet weekend
    would read as a slump, and the level would jump as nights pass from one band to the next.
    """
    weight = history.rooms * history.party_weight * np.exp(history.booked / YEAR) * ~history.undated
    lead, prior = np.arange(leads.MAX_LEAD + 1), METHOD.forecast.demand.prior
    by_weekday = tally((7,), (history.booked % 7,), weight) + prior
    by_lead = tally(lead.shape, (history.lead_days.clip(max=leads.MAX_LEAD),), weight)
    by_lead += prior / leads.WIDTH[leads.band(lead)]
    sold = by_lead * by_weekday[(np.arange(7)[:, None] - lead) % 7]
    below = np.pad(sold.cumsum(axis=1), ((0, 0), (1, 0)))  # by weekday of arrival, and lead
    edges = below[timeline.day % 7, leads.EDGES[:, None]]
    since = (below[timeline.day % 7, np.clip(timeline.day + 1 - x, 0, len(lead))] for x in days)
    return [np.clip((x - edges[:-1]) / np.diff(edges, axis=0), 0, 1) for x in since]


def booking_curve(sales: Sales, timeline: Timeline) -> Floats:
    """(segments, bands): stays per arrival day, with busy and quiet times levelled out."""
    weight = timeline.recency(YEAR) * timeline.ordinary
    seen = sales.stays @ weight
    booked = sales.stays.sum(axis=1, keepdims=True) * timeline.ordinary
    level: Floats = np.ones_like(booked)
    for last_round in (False, True):
        exposure = (sales.watched @ (level * weight).transpose(0, 2, 1))[..., 0]
        stages = [((0, 1), 1e-9), ((1,), 0.1), ((0,), 1.0), ((), 3.0)]
        curve = leads.USUAL_CURVE * refine(seen, exposure * leads.USUAL_CURVE, stages)
        if not last_round:
            expected = curve[:, None] @ sales.watched * timeline.ordinary
            level = refine(
                booked, expected, [(HOUSE, 20.0), (SEGMENT, 50.0)], partial(blur, days=7)
            )
    return np.asarray(curve)


def dispersion(seen: Floats, expected: Floats, timeline: Timeline) -> Floats:
    """(segments,): Pearson's variance over mean, and 1 where chance could explain the excess.

    Each arrival day is set against the same weekday a week later, which cancels the season.
    """
    share = ratio(expected[:, 7:], expected[:, 7:] + expected[:, :-7])
    pair = seen[:, 7:] + seen[:, :-7]
    weight = (timeline.recency(YEAR) * timeline.usual)[7:] * timeline.usual[:-7]
    chance = pair * share * (1 - share)
    excess = ratio((seen[:, 7:] - share * pair) ** 2 @ weight, chance @ weight, 1.0)
    days = ratio(chance @ weight, np.sqrt(chance**2 @ weight**2)) ** 2
    return np.where(excess > 1 + 2 * np.sqrt(2 / np.maximum(days, 1)), excess, 1.0)


def fit_arrivals(
    sales: Sales, history: History, cancellations: Cancellations, timeline: Timeline
) -> Arrivals:
    """Fit the booking curve and the house's level, then project each segment's part in it."""
    curve = booking_curve(sales, timeline)
    exposure: Floats = curve[:, :, None] * sales.watched
    seen = leads.by_class(sales.stays)
    evidence = 1 / dispersion(seen.sum(axis=1), exposure.sum(axis=1), timeline)
    weekday = weekday_effect(
        seen, leads.by_class(exposure), evidence, timeline, METHOD.forecast.demand
    )
    exposure *= weekday[:, leads.CLASS_OF_BAND]
    house = [np.tensordot(evidence, x, 1) * timeline.usual for x in (sales.evened, exposure)]
    house.append(curve.sum(axis=0)[:, None] * sales.to_come)
    surface = fit_surface(timeline, *map(leads.by_stage, house))
    level = surface.level[leads.STAGE_OF_BAND]
    exposure = leads.by_class(exposure * level)
    projection = project(seen, exposure, evidence, timeline, METHOD.forecast.demand)

    def stays(per_band: Floats, share: Floats, factor: Floats = projection.forecast) -> Floats:
        """(segments, lead classes, days): those asked for in that share of each band."""
        by_class = np.eye(leads.CLASSES)[:, leads.CLASS_OF_BAND] * per_band[:, None]
        return np.asarray(by_class @ (level * share) * weekday * factor)

    beyond = timeline.day > max(history.arrival[-1], -1)
    in_sight = (projection.fitted * exposure).sum(axis=1)
    return Arrivals(
        to_come=stays(curve, sales.to_come),
        curve=curve,
        requests=stays(curve / _survival(history, cancellations), sales.to_come).sum(axis=1),
        firmness=_firmness(history, cancellations),
        dispersion=dispersion(seen.sum(axis=1), in_sight, timeline),
        level_error=surface.error,
        covariance=surface.covariance,
        observed=sales.observed,
        fitted=stays(curve, sales.covered, projection.fitted).sum(axis=1),
        unseen=float(stays(curve, (1 - sales.to_come) * beyond)[..., timeline.planned].sum()),
    )


def _survival(history: History, cancellations: Cancellations) -> Floats:
    shape = (len(history.segments), leads.BANDS)
    index = (history.segment, leads.band(history.lead_days))
    asked = history.rooms * np.exp(history.booked / YEAR)
    kept, made = tally(shape, index, asked * cancellations.now), tally(shape, index, asked)
    stages = [((0, 1), 1e-3), ((0,), 10.0), ((1,), 10.0), ((), 10.0)]
    return np.clip(refine(kept, made, stages), 0.02, 1.0)


def _firmness(history: History, cancellations: Cancellations) -> Floats:
    band = (leads.band(history.lead_days),)
    stays = history.rooms * cancellations.when_booked * np.exp(history.booked / YEAR)
    kept, made = (tally((leads.BANDS,), band, stays * x) for x in (cancellations.when_booked, 1))
    return np.clip(refine(kept, made, [((0,), 1e-3), ((), 3.0)]), 0.2, 1.0)
