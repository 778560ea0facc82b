"""The chance that a booking is neither cancelled nor a no-show (the paper's section 6.1).

A proportional-hazards model over the days left. Bookings still open count for the days that they
have lasted, so recent behaviour is used without being mistaken for loyalty.
"""

from dataclasses import dataclass

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.demand import leads
from hotelrm.demand.counting import ratio, tally
from hotelrm.demand.history import History

MEMORY_DAYS = 240.0
DOUBT = 5.0
STANDING_DAYS = 7  # for which a published sell limit may be left standing
LEAD_STEPS = np.array([2, 7, 15, 30, 60, 120, 240])
STAY_STEPS = np.array([2, 3, 6])
PARTY_STEPS = np.array([2, 8])
PRICE_STEPS = np.array([0.85, 1.15])  # the rate, over the mean of like bookings

# Steps count down to arrival: step d + 1 is the day with d days left, and step 0 is the no-show.
_STAGE_EDGES = np.concatenate([[0], leads.EDGES + 1])
_STAGE_WIDTH = np.diff(_STAGE_EDGES)
_STAGES = len(_STAGE_WIDTH)
_STAGE_OF_STEP = np.repeat(np.arange(_STAGES), _STAGE_WIDTH)


@dataclass(frozen=True)
class Cancellations:
    """Survival of each booking row."""

    when_booked: Floats  # its chance on the day that it was made
    now: Floats  # given all that is known: 1 once it has arrived, 0 once it is lost
    lasting: Floats  # the chance of being on the books STANDING_DAYS from now, or on its first day
    together: float  # the correlation between the fates of two rooms of one party


def fit_cancellations(history: History) -> Cancellations:
    """Fit the hazard by segment, guarantee, lead time, stay, party size and relative price."""
    traits, kind = _kinds(history)
    kinds = len(traits["terms"])
    enters = np.minimum(history.lead_days, leads.MAX_LEAD) + 2  # at risk on the steps below this
    cancelled = history.lost & (history.released < history.arrival)
    leaves = np.where(cancelled, history.arrival - history.released + 1, 0)
    leaves = np.minimum(np.where(history.awaited, history.arrival + 2, leaves), enters - cancelled)
    # A party's rooms tend to share one fate, so they are less evidence than as many strangers.
    weight = history.rooms / np.sqrt(history.party_rooms) * ~history.denied
    weight = weight * np.exp(np.minimum(history.arrival, 0) / MEMORY_DAYS)

    stage = _STAGE_OF_STEP[np.minimum(leaves, len(_STAGE_OF_STEP) - 1)]
    events = tally((kinds, _STAGES), (kind, stage), weight * history.lost)
    at_risk = _steps_below(kinds, kind, enters, weight) - _steps_below(kinds, kind, leaves, weight)
    hazard = _hazard(events, np.maximum(at_risk, 0), traits)

    cumulative = np.zeros((kinds, _STAGES + 1))
    loss = -np.log1p(-hazard)
    cumulative[:, 1:] = np.cumsum(loss * _STAGE_WIDTH, axis=1)

    def survival(steps: Ints, kind: Ints = kind) -> Floats:
        last = _STAGE_OF_STEP[np.maximum(steps - 1, 0)]
        cell = kind * _STAGES + last
        rest = loss.ravel()[cell] * (steps - _STAGE_EDGES[last])
        return np.asarray(np.exp(-cumulative.ravel()[cell + kind] - rest))

    when_booked = survival(enters)
    now = np.where(history.denied, when_booked, survival(leaves) * ~history.lost)
    waiting = np.flatnonzero(history.awaited)
    lasting = np.ones(len(now))
    then = survival(np.maximum(leaves[waiting] - STANDING_DAYS, 2), kind[waiting])
    lasting[waiting] = np.minimum(ratio(now[waiting], then), 1)
    return Cancellations(when_booked, now, lasting, _togetherness(history, when_booked))


def _kinds(history: History) -> tuple[dict[str, Ints], Ints]:
    """The traits of each kind of booking that occurs, and each row's kind."""
    priced = ~np.isnan(history.rate)
    rate = np.where(priced, history.rate, 0.0)
    fortnight = (history.arrival - history.arrival[0]) // 14
    market = fortnight * len(history.segments) + history.segment
    # Like is set against like: a fortnight far ahead has only its early bookings so far.
    market = market * leads.CLASSES + leads.lead_class(history.lead_days)
    markets = (int(market.max()) + 1,)
    paid, sold = (tally(markets, (market,), history.rooms * x) for x in (rate, priced))
    usual = ratio(paid, sold)[market]
    terms = history.segment * len(history.guarantees) + history.guarantee
    columns = {
        "terms": terms,
        "lead": _steps_passed(history.lead_days, LEAD_STEPS),
        "stay": _steps_passed(history.nights, STAY_STEPS),
        "party": _steps_passed(history.party_rooms, PARTY_STEPS),
        "price": _steps_passed(ratio(np.where(priced, rate, usual), usual, 1.0), PRICE_STEPS),
    }
    shape = tuple(int(column.max()) + 1 for column in columns.values())
    key = np.ravel_multi_index(tuple(columns.values()), shape)
    occurs = np.bincount(key) > 0
    traits = dict(zip(columns, np.unravel_index(np.flatnonzero(occurs), shape), strict=True))
    traits["guarantee"] = traits["terms"] % len(history.guarantees)
    return traits, (np.cumsum(occurs) - 1)[key]


def _steps_passed(values: Ints | Floats, steps: Ints | Floats) -> Ints:
    return np.asarray(sum((values >= step).view(np.int8) for step in steps), dtype=np.int64)


def _steps_below(kinds: int, kind: Ints, step: Ints, weight: Floats) -> Floats:
    """(kinds, stages): how many of each stage's steps lie below ``step``, summed over the rows."""
    stage = _STAGE_OF_STEP[np.maximum(step - 1, 0)]
    ending = tally((kinds, _STAGES), (kind, stage), weight)
    part = tally((kinds, _STAGES), (kind, stage), weight * (step - _STAGE_EDGES[stage]))
    beyond = ending.sum(axis=1, keepdims=True) - ending.cumsum(axis=1)
    return np.asarray(beyond * _STAGE_WIDTH + part)


def _hazard(events: Floats, at_risk: Floats, traits: dict[str, Ints]) -> Floats:
    """(kinds, stages): the chance of a loss per step, as a product of shrunken factors."""
    stage = np.arange(_STAGES)[None, :]
    terms, lead = traits["terms"][:, None], traits["lead"][:, None]
    by_lead = terms * (len(LEAD_STEPS) + 1) + lead
    effects = [
        stage,
        traits["guarantee"][:, None],
        terms,
        lead * _STAGES + stage,
        traits["guarantee"][:, None] * _STAGES + stage,
        terms * _STAGES + stage,
        *(terms * 4 + traits[name][:, None] for name in ("stay", "party", "price")),
        by_lead,
        by_lead * _STAGES + stage,
    ]
    hazard = np.full(events.shape, events.sum() / max(at_risk.sum(), 1.0))
    for number, effect in enumerate(effects):
        cell = np.broadcast_to(effect, events.shape).ravel()
        doubt = DOUBT if number else 0.1
        seen = np.bincount(cell, events.ravel())
        expected = np.bincount(cell, (hazard * at_risk).ravel())
        hazard = hazard * ((seen + doubt) / (expected + doubt))[effect]
    return np.asarray(np.minimum(hazard, 0.999))


def _togetherness(history: History, survival: Floats) -> float:
    settled = (history.arrival < 0) & ~history.denied
    surprise = (~history.lost - survival) * settled
    noise = np.sqrt(survival * (1 - survival)) * settled

    def pairs(values: Floats) -> float:
        whole = np.bincount(history.party, history.rooms * values)
        return float(whole @ whole - history.rooms @ values**2)

    return float(np.clip((pairs(surprise) + 0.5) / (pairs(noise) + 1.0), 0, 1))
