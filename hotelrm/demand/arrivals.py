"""How many rooms are still to be asked for, by segment, lead class and arrival day.

The fit counts each request by its chance of becoming a stay, so blocks that are booked and then
dropped add nothing to the level of demand, nor to its noise.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.demand import leads
from hotelrm.demand.cancellations import Cancellations
from hotelrm.demand.counting import blur, ratio, refine, tally
from hotelrm.demand.history import History
from hotelrm.demand.seasons import HOUSE, SEGMENT, YEAR, Memory, Projection, project
from hotelrm.demand.timeline import Timeline

MEMORY = Memory(
    season_days=21,
    older_years=0.4,
    last_year=0.85,
    growth_days=60,
    growth_kept=0.6,
    growth_limit=0.4,
    pace_days=14,
    pace_kept=0.35,
    doubt=10,
    date_doubt=200,
)
# The shape assumed for lead times that a short history has not yet shown.
_USUAL_CURVE = np.diff(1 - 0.3 * np.exp(-leads.EDGES / 7) - 0.7 * np.exp(-leads.EDGES / 70))
USUAL_ERROR = 0.2  # of the level of demand, until the hotel's own errors say otherwise
UNKNOWN_SEASON_ERROR = 0.3  # added for a time of year that the history does not have

# (segments, days of booking, days of arrival) -> the factor by which posted prices moved demand.
Response = Callable[[tuple[str, ...], Ints, Ints], Floats]


@dataclass(frozen=True)
class Pickup:
    """Stays booked, by segment, lead band and arrival day."""

    stays: Floats
    watched: Floats  # (bands, days): the share of the band that the export covers


@dataclass(frozen=True)
class Arrivals:
    """The fitted law. Stays are net of cancellations and no-shows."""

    to_come: Floats  # (segments, lead classes, days) expected stays not yet booked
    curve: Floats  # (segments, bands) stays per arrival day
    requests: Floats  # (segments, days) the requests that it takes to give them
    firmness: Floats  # (bands,) the survival of a new booking, not counting the hopeless ones
    dispersion: Floats  # (segments,) variance over mean; 1 is Poisson
    level_error: Floats  # (days,) the coefficient of variation of the level of demand
    observed: Floats  # (segments, days)
    fitted: Floats  # (segments, days)
    unseen: float  # stays that the books should already hold, after their last arrival


def count_pickup(
    history: History,
    cancellations: Cancellations,
    timeline: Timeline,
    response: Response | None = None,
) -> Pickup:
    """Add up the history. An export says nothing before its first booking or past its last stay."""
    rows = timeline.holds(history.arrival)
    worth = history.rooms * cancellations.now
    if response is not None:
        factor = response(history.segments, history.booked, history.arrival)
        worth = worth / factor[history.segment, np.arange(len(worth))]
    stays = tally(
        (len(history.segments), leads.BANDS, len(timeline.day)),
        (
            history.segment[rows],
            leads.band(history.lead_days[rows]),
            history.arrival[rows] + timeline.past,
        ),
        worth[rows],
    )
    since_first = leads.share_up_to(timeline.day - history.booked.min())
    watched = np.maximum(since_first - leads.share_up_to(timeline.day), 0)
    return Pickup(stays, watched * (timeline.day <= max(history.arrival[-1], -1)))


def booking_curve(stays: Floats, watched: Floats, timeline: Timeline) -> Floats:
    """(segments, bands): stays per arrival day, with busy and quiet times levelled out."""
    weight = timeline.recency(YEAR) * timeline.ordinary
    seen = stays @ weight
    level: Floats = np.ones((len(stays), 1, len(weight)))
    for last_round in (False, False, True):
        exposure = (watched * level) @ weight
        stages = [((0, 1), 1e-9), ((1,), 0.1), ((0,), 1.0), ((), 3.0)]
        curve = _USUAL_CURVE * refine(seen, exposure * _USUAL_CURVE, stages)
        if not last_round:
            booked = stays.sum(axis=1, keepdims=True) * timeline.ordinary
            expected = (curve[:, :, None] * watched).sum(axis=1, keepdims=True) * timeline.ordinary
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
    usable = timeline.ordinary & (timeline.holiday == 0)
    weight = (timeline.recency(YEAR) * usable)[7:] * usable[:-7]
    chance = pair * share * (1 - share)
    excess = ratio((seen[:, 7:] - share * pair) ** 2 @ weight, chance @ weight, 1.0)
    days = ratio(chance @ weight, np.sqrt(chance**2 @ weight**2)) ** 2
    return np.where(excess > 1 + 2 * np.sqrt(2 / np.maximum(days, 1)), excess, 1.0)


def fit_arrivals(
    pickup: Pickup,
    turned_away: Floats | float,
    history: History,
    cancellations: Cancellations,
    timeline: Timeline,
) -> Arrivals:
    """Fit the booking curve, then project each lead class of each segment."""
    wanted = pickup.stays + turned_away
    curve = booking_curve(wanted, pickup.watched, timeline)[:, :, None]
    seen, exposure = leads.by_class(wanted), leads.by_class(curve * pickup.watched)
    evidence = 1 / dispersion(seen.sum(axis=1), exposure.sum(axis=1), timeline)
    projection = project(seen, exposure, evidence, timeline, MEMORY)
    fitted = (projection.fitted * exposure).sum(axis=1)
    spread = dispersion(seen.sum(axis=1), fitted, timeline)

    survival = _survival(history, cancellations)
    open_share = leads.share_up_to(timeline.day)
    beyond = timeline.day > max(history.arrival[-1], -1)
    missed = leads.by_class(curve * (1 - open_share) * beyond) * projection.forecast
    requests = leads.by_class(curve * open_share / survival[:, :, None]) * projection.forecast
    return Arrivals(
        to_come=leads.by_class(curve * open_share) * projection.forecast,
        curve=curve[:, :, 0],
        requests=requests.sum(axis=1),
        firmness=_firmness(history, cancellations),
        dispersion=spread,
        level_error=_level_error(seen, exposure, projection, spread, timeline),
        observed=pickup.stays.sum(axis=1),
        fitted=fitted,
        unseen=float(missed[..., timeline.planned].sum()),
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


def _level_error(
    seen: Floats, exposure: Floats, projection: Projection, spread: Floats, timeline: Timeline
) -> Floats:
    """How far whole weeks have missed their projection, beyond the noise of single days."""
    weeks = timeline.past // 7
    past = slice(timeline.past - 7 * weeks, timeline.past)

    def weekly(values: Floats) -> Floats:
        return np.asarray((values * timeline.ordinary)[past].reshape(weeks, 7).sum(axis=1))

    expected = (projection.unpaced * exposure).sum(axis=1)
    mean, noise = weekly(expected.sum(axis=0)), weekly(spread @ expected)
    miss = weekly(seen.sum(axis=HOUSE)) - mean
    weight = weekly(projection.covered * timeline.recency(YEAR)) / 7 * (mean > 0)
    excess = np.minimum(ratio(miss**2 - noise, mean**2), 4 * USUAL_ERROR**2)
    variance = max((excess @ weight + 8 * USUAL_ERROR**2) / (weight.sum() + 8), 0.05**2)
    distance = 1 - np.exp(-np.maximum(timeline.day, 0) / 60)
    return np.asarray(
        np.sqrt(variance + UNKNOWN_SEASON_ERROR**2 * (1 - projection.covered) * distance)
    )
