"""The chance that a booking is neither cancelled nor a no-show (the paper's section 6.1).

A proportional-hazards model over the days left. Bookings still open count for the days that they
have lasted, so recent behaviour is used without being mistaken for loyalty.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.demand.past import leads
from hotelrm.demand.past.counting import ratio, tally
from hotelrm.demand.past.history import History
from hotelrm.method import METHOD

STANDING_DAYS = 7  # for which a published sell limit may be left standing
LEAD_STEPS = np.array([2, 7, 15, 30, 60, 120, 240])
STAY_STEPS = np.array([2, 3, 6])
PARTY_STEPS = np.array([2, 8])
PRICE_STEPS = np.array([0.85, 1.15])  # the rate, over the mean of like bookings

# Guests think again, or fail to pay, soon after booking: those days have hazards of their own.
YOUNG_DAYS = 2
# A stage is a band of days left, where day 0 takes in the no-show, or else one of the young days.
_STAGES = leads.BANDS + YOUNG_DAYS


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
    days = np.minimum(history.lead_days, leads.MAX_LEAD) + 1  # from its booking to its arrival
    # The days that it had still to last when it was last seen.
    left = np.where(history.lost, np.maximum(history.arrival - history.released, 0), 0)
    left = np.minimum(np.where(history.awaited, history.arrival + 1, left), days - history.lost)
    survival = _survival(_hazard(*_lives(history, kind, days, left), traits))
    when_booked = survival(kind, days, days)
    now = np.where(history.denied, when_booked, ~history.lost)
    lasting = np.ones(len(now))
    waiting = np.flatnonzero(history.awaited)
    kind, days, left = kind[waiting], days[waiting], left[waiting]
    now[waiting] = survival(kind, days, left)
    then = survival(kind, days, np.maximum(left - STANDING_DAYS, 1))
    lasting[waiting] = np.minimum(ratio(now[waiting], then), 1)
    return Cancellations(when_booked, now, lasting, _togetherness(history, when_booked))


def _survival(hazard: Floats) -> Callable[[Ints, Ints, Ints], Floats]:
    """The chance that a booking of this kind lasts the days left of its life."""
    loss = -np.log1p(-hazard)
    old, young = loss[:, : leads.BANDS], np.pad(loss[:, leads.BANDS :], ((0, 0), (0, 1)))
    below = np.pad(np.cumsum(old * leads.WIDTH, axis=1), ((0, 0), (1, 0)))[:, :-1]
    from_age = np.cumsum(young[:, ::-1], axis=1)[:, ::-1]

    def survival(kind: Ints, days: Ints, left: Ints) -> Floats:
        grown = np.minimum(left, np.maximum(days - YOUNG_DAYS, 0))
        band = leads.band(grown - 1)
        cell, row = kind * leads.BANDS + band, kind * (YOUNG_DAYS + 1)
        total = below.take(cell) + old.take(cell) * (grown - leads.EDGES.take(band))
        total += from_age.take(row + np.minimum(days - left, YOUNG_DAYS))
        return np.asarray(np.exp(from_age.take(row + np.minimum(days, YOUNG_DAYS)) - total))

    return survival


def _lives(history: History, kind: Ints, days: Ints, left: Ints) -> tuple[Floats, Floats]:
    """(kinds, stages): the losses, and the days at risk."""
    kinds = int(kind.max()) + 1
    # A party's rooms tend to share one fate, so they are less evidence than as many strangers.
    weight = history.rooms / np.sqrt(history.party_rooms) * ~(history.denied | history.undated)
    weight = weight * np.exp(np.minimum(history.arrival, 0) / METHOD.forecast.cancellation_memory)
    lived, grown = days - left, np.maximum(days - YOUNG_DAYS, 0)
    stage = np.where(lived <= YOUNG_DAYS, leads.BANDS + lived - 1, leads.band(left))
    old = _days_below(kinds, kind, grown, weight)
    old -= _days_below(kinds, kind, np.minimum(left, grown), weight)
    young = [np.bincount(kind, weight * (lived > age), kinds) for age in range(YOUNG_DAYS)]
    return (
        tally((kinds, _STAGES), (kind, stage), weight * history.lost),
        np.column_stack([np.maximum(old, 0), *young]),
    )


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


def _days_below(kinds: int, kind: Ints, days: Ints, weight: Floats) -> Floats:
    """(kinds, bands): how many of each band's days are among the last ``days``, over the rows."""
    band = leads.band(days - 1)
    ending = tally((kinds, leads.BANDS), (kind, band), weight)
    part = tally((kinds, leads.BANDS), (kind, band), weight * (days - leads.EDGES[band]))
    beyond = ending.sum(axis=1, keepdims=True) - ending.cumsum(axis=1)
    return np.asarray(beyond * leads.WIDTH + part)


def _hazard(events: Floats, at_risk: Floats, traits: dict[str, Ints]) -> Floats:
    """(kinds, stages): the chance of a loss per day, as a product of shrunken factors."""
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
        prior = METHOD.forecast.cancellation_prior if number else 0.1
        seen = np.bincount(cell, events.ravel())
        expected = np.bincount(cell, (hazard * at_risk).ravel())
        hazard = hazard * ((seen + prior) / (expected + prior))[effect]
    return np.asarray(np.minimum(hazard, 0.999))


def _togetherness(history: History, survival: Floats) -> float:
    settled = (history.arrival < 0) & ~history.denied
    surprise = (~history.lost - survival) * settled
    noise = np.sqrt(survival * (1 - survival)) * settled

    def pairs(values: Floats) -> float:
        whole = np.bincount(history.party, history.rooms * values)
        return float(whole @ whole - history.rooms @ values**2)

    return float(np.clip((pairs(surprise) + 0.5) / (pairs(noise) + 1.0), 0, 1))
