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
from hotelrm.demand.laws.censoring import LONGEST_RUN, Closures
from hotelrm.demand.laws.seasons import HOUSE, SEGMENT, YEAR, Memory, project, weekday_effect
from hotelrm.demand.laws.surface import fit_surface
from hotelrm.demand.past import leads
from hotelrm.demand.past.counting import blur, ratio, refine, tally
from hotelrm.demand.past.history import History
from hotelrm.demand.past.timeline import Timeline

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

# (segments, days of booking, days of arrival) -> the factor by which posted prices moved demand.
Response = Callable[[tuple[str, ...], Ints, Ints], Floats]


@dataclass(frozen=True)
class Pickup:
    """Stays booked, by segment, lead band and arrival day."""

    stays: Floats  # those that were asked for while on sale
    watched: Floats  # the share of the band that the export covers, and that was on sale
    covered: Floats  # (bands, days): the same share, on sale or not
    observed: Floats  # (segments, days) all stays
    unwatched: Floats  # (segments, days) those of them that were denied or sold in closed time


@dataclass(frozen=True)
class Arrivals:
    """The fitted law. Stays are net of cancellations and no-shows."""

    to_come: Floats  # (segments, lead classes, days) expected stays not yet booked
    curve: Floats  # (segments, bands) stays per arrival day
    requests: Floats  # (segments, days) the requests that it takes to give them
    firmness: Floats  # (bands,) the survival of a new booking, not counting the hopeless ones
    dispersion: Floats  # (segments,) variance over mean; 1 is Poisson
    covariance: Floats  # (weeks ahead, weeks ahead) of the log of the demand still to come
    observed: Floats  # (segments, days)
    hidden: Floats  # (segments, days) stays that closed time refused, with no record
    fitted: Floats  # (segments, days)
    unseen: float  # stays that the books should already hold, after their last arrival


def count_pickup(
    history: History,
    cancellations: Cancellations,
    timeline: Timeline,
    closures: Closures | None,
    response: Response | None = None,
) -> Pickup:
    """Add up the history. An export says nothing before its first booking or past its last stay."""
    worth = history.rooms * cancellations.now * timeline.holds(history.arrival)
    day = np.clip(history.arrival + timeline.past, 0, len(timeline.day) - 1)
    shape = (len(history.segments), leads.BANDS, len(timeline.day))
    index = (history.segment, leads.band(history.lead_days), day)
    observed = tally(shape[::2], index[::2], worth)
    if response is not None:
        factor = response(history.segments, history.booked, history.arrival)
        worth = worth / factor[history.segment, np.arange(len(worth))]
    since_first = leads.share_up_to(timeline.day - history.booked.min())
    watched = np.maximum(since_first - leads.share_up_to(timeline.day), 0)
    watched *= timeline.day <= max(history.arrival[-1], -1)
    if closures is None:
        return Pickup(
            tally(shape, index, worth),
            np.broadcast_to(watched, shape),
            watched,
            observed,
            0 * observed,
        )
    # Lengths are learnt where any length was on sale, as long stays are the first to be refused.
    lengths = tally(
        (shape[0], LONGEST_RUN + 1),
        (history.segment, np.minimum(history.nights, LONGEST_RUN)),
        worth * (closures.unhindered + 0.01),
    )
    on_sale = np.maximum(watched - closures.shut(lengths), 0)
    unwatched = tally(shape[::2], index[::2], worth * ~closures.on_sale)
    return Pickup(
        tally(shape, index, worth * closures.on_sale), on_sale, watched, observed, unwatched
    )


def booking_curve(pickup: Pickup, timeline: Timeline) -> Floats:
    """(segments, bands): stays per arrival day, with busy and quiet times levelled out."""
    weight = timeline.recency(YEAR) * timeline.ordinary
    seen = pickup.stays @ weight
    booked = pickup.stays.sum(axis=1, keepdims=True) * timeline.ordinary
    level: Floats = np.ones_like(booked)
    for last_round in (False, True):
        exposure = (pickup.watched @ (level * weight).transpose(0, 2, 1))[..., 0]
        stages = [((0, 1), 1e-9), ((1,), 0.1), ((0,), 1.0), ((), 3.0)]
        curve = _USUAL_CURVE * refine(seen, exposure * _USUAL_CURVE, stages)
        if not last_round:
            expected = curve[:, None] @ pickup.watched * timeline.ordinary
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
    pickup: Pickup, history: History, cancellations: Cancellations, timeline: Timeline
) -> Arrivals:
    """Fit the booking curve and the house's level, then project each segment's part in it."""
    curve = booking_curve(pickup, timeline)
    exposure: Floats = curve[:, :, None] * pickup.watched
    seen = leads.by_class(pickup.stays)
    evidence = 1 / dispersion(seen.sum(axis=1), exposure.sum(axis=1), timeline)
    weekday = weekday_effect(seen, leads.by_class(exposure), evidence, timeline, MEMORY)
    exposure *= weekday[:, leads.CLASS_OF_BAND]
    open_share = leads.share_up_to(timeline.day)
    usable = timeline.ordinary & (timeline.holiday == 0)
    house = [
        leads.by_stage(np.tensordot(evidence, x, 1)) * usable for x in (pickup.stays, exposure)
    ]
    rest = leads.by_stage(curve.sum(axis=0)[:, None] * open_share)
    surface = fit_surface(house[0], house[1], rest, timeline)
    level = surface.level[leads.STAGE_OF_BAND]
    exposure = leads.by_class(exposure * level)
    projection = project(seen, exposure, evidence, timeline, MEMORY)

    def stays(per_band: Floats, share: Floats) -> Floats:
        """(segments, lead classes, days): those asked for in that share of each band."""
        by_class = np.eye(leads.CLASSES)[:, leads.CLASS_OF_BAND] * per_band[:, None]
        return np.asarray(by_class @ (level * share) * weekday)

    to_come = stays(curve, open_share) * projection.forecast
    requests = stays(curve / _survival(history, cancellations), open_share) * projection.forecast
    beyond = timeline.day > max(history.arrival[-1], -1)
    missed = stays(curve, (1 - open_share) * beyond) * projection.forecast
    fitted = (stays(curve, pickup.covered) * projection.fitted).sum(axis=1)
    in_sight = (projection.fitted * exposure).sum(axis=1)
    return Arrivals(
        to_come=to_come,
        curve=curve,
        requests=requests.sum(axis=1),
        firmness=_firmness(history, cancellations),
        dispersion=dispersion(seen.sum(axis=1), in_sight, timeline),
        covariance=surface.covariance,
        observed=pickup.observed,
        hidden=_hidden(pickup, fitted - in_sight),
        fitted=fitted,
        unseen=float(missed[..., timeline.planned].sum()),
    )


def _hidden(pickup: Pickup, shut_out: Floats) -> Floats:
    """What closed time would have brought, less what the export shows of it."""
    shut_out = np.maximum(shut_out, 0)
    shown, wanted = (blur(x.sum(axis=0), 3.5) for x in (pickup.unwatched, shut_out))
    return np.asarray(shut_out * np.clip(1 - ratio(shown, wanted, 1.0), 0, 1))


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
