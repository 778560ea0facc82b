"""Put the fitted laws together into the demand for every row of the plan."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from hotelrm.arrays import Bools, Floats
from hotelrm.demand import grid, leads
from hotelrm.demand.arrivals import Arrivals, Response, count_pickup, fit_arrivals
from hotelrm.demand.books import Books, count_books, occupied
from hotelrm.demand.cancellations import Cancellations, fit_cancellations
from hotelrm.demand.censoring import unconstrain
from hotelrm.demand.counting import ratio, spread, tally
from hotelrm.demand.history import History, read_history
from hotelrm.demand.outlook import OUTCOMES, Outlook, Plateau, find_plateau, nested, outlook
from hotelrm.demand.rates import Rates, fit_rates
from hotelrm.demand.seasons import YEAR
from hotelrm.demand.stays import Stays, fit_stays
from hotelrm.demand.timeline import Timeline, lay_out
from hotelrm.errors import InputError
from hotelrm.settings.planning import PlanningSettings

MAX_DRAWS = 500_000_000  # rows times scenarios: 1 GB of demand
WALK_COST_IN_RATES = 3.0


@dataclass(frozen=True)
class Forecast:
    """Arrays called rows are (arrival days, lengths, segments, room types)."""

    settings: PlanningSettings
    history: History
    timeline: Timeline
    cancellations: Cancellations
    arrivals: Arrivals
    stays: Stays
    rates: Rates
    books: Books
    requests: Floats  # rows, by booked length
    demand: Floats  # rows, by real length, net of cancellations
    rate: Floats  # rows: per night, of the requests still to come
    usual_rate: Floats  # rows: per night, of a request made tomorrow
    long_stays: Floats  # (nights, room types): rooms wanted by stays beyond max_nights
    level_error: Floats  # (nights,) the coefficient of variation of the level of demand
    outlook: Outlook
    walk_cost: float
    warnings: tuple[str, ...]
    room_cost: float = 0.0  # of an occupied room night


def fit_forecast(
    known: pl.DataFrame, settings: PlanningSettings, as_of: date, response: Response | None = None
) -> Forecast:
    """Fit every law to the bookings known on ``as_of``."""
    history = read_history(known, settings, as_of)
    _check_size(history, settings)
    timeline = lay_out(history, settings, as_of)
    cancellations = fit_cancellations(history)
    if not settings.unconstrain:
        ordinary = timeline.ordinary & ~_held_back(history, timeline, settings)
        if ordinary[: timeline.past].sum() >= min(28, timeline.past / 2):
            timeline = replace(timeline, ordinary=ordinary)
    pickup = count_pickup(history, cancellations, timeline, response)
    added = unconstrain(pickup, history, cancellations, timeline) if settings.unconstrain else 0.0
    arrivals = fit_arrivals(pickup, added, history, cancellations, timeline)
    stays = fit_stays(history, cancellations, timeline, settings)
    rates = fit_rates(history, cancellations, timeline, settings.max_nights)
    books = count_books(history, cancellations, stays, rates.paid, timeline)

    days, lengths = timeline.horizon, settings.max_nights
    to_come = arrivals.to_come[..., timeline.planned]
    by_class = to_come[..., None] * stays.booked
    mix = _room_type_mix(history, cancellations, timeline)
    booked = by_class.sum(axis=1).transpose(1, 2, 0)  # (days, lengths and longer, segments)
    real = np.einsum("alg,lm->amg", booked, stays.to_real())[..., None] * mix
    gross = ratio(arrivals.requests[:, timeline.planned], to_come.sum(axis=1), 1.0).T
    requests = (booked[:, :lengths] * gross[:, None])[..., None] * mix
    demand = real[:, :lengths]
    long_stays = grid.by_night(real[:, lengths].sum(axis=1)[:, None] * stays.long_stay[:, None])
    long_stays = long_stays[: days + lengths - 1]

    level_error = arrivals.level_error[timeline.ahead]
    free = _outlook(books, demand, long_stays, arrivals.dispersion, level_error)
    plateau = _plateau(history, cancellations, timeline, settings)
    shown = free.kept[0] + books.refused[:, None]
    flat = np.maximum(plateau.flatten(shown + free.pickup[0]) - plateau.flatten(shown), 0)
    damping = ratio(flat.mean(axis=-1), free.pickup[0].mean(axis=-1), 1.0)
    steadier = ratio(flat.std(axis=-1), free.pickup[0].std(axis=-1) * damping, 1.0)
    factor = grid.mean_over_nights(damping, days, lengths)[..., None, None]
    price, response = settings.mean_price_effects
    lifted = factor * _event_factor(timeline, settings)[..., None, None] * response
    after, before = (grid.room_nights((demand * x).sum(axis=(2, 3))) for x in (lifted, factor))
    lift = ratio(after, before, 1.0)
    reshaped = ratio(flat, free.pickup[0], 1.0) * lift[:, None] * _price_response(settings)

    rate, usual_rate = _row_rates(rates, arrivals.curve, by_class[..., :lengths], timeline)
    return Forecast(
        settings=settings,
        history=history,
        timeline=timeline,
        cancellations=cancellations,
        arrivals=arrivals,
        stays=stays,
        rates=rates,
        books=books,
        requests=requests * lifted,
        demand=demand * lifted,
        rate=rate * price,
        usual_rate=usual_rate * price,
        long_stays=long_stays * (damping * lift)[:, None],
        level_error=level_error * np.minimum(steadier, 1),
        outlook=Outlook(free.kept, free.pickup * reshaped),
        walk_cost=settings.walk_cost or WALK_COST_IN_RATES * rates.mean,
        warnings=history.warnings + _warnings(history, timeline, arrivals),
    )


def _check_size(history: History, settings: PlanningSettings) -> None:
    kinds = len(history.segments) * len(history.room_types)
    rows = settings.horizon_days * settings.max_nights * kinds
    if rows * settings.scenarios > MAX_DRAWS:
        raise InputError(
            f"{rows:,} rows in {settings.scenarios} scenarios pass the limit of {MAX_DRAWS:,} "
            "draws: lower scenarios, horizon_days or max_nights, or merge room_types"
        )


def _held_back(history: History, timeline: Timeline, settings: PlanningSettings) -> Bools:
    """The past nights on which a closure, not demand, set the occupancy."""
    rooms = timeline.rooms.sum(axis=0)
    slept = np.pad(occupied(history, timeline), (0, len(rooms) - timeline.past))
    return np.asarray((rooms < settings.rooms) & (slept >= 0.9 * rooms))


def _room_type_mix(history: History, cancellations: Cancellations, timeline: Timeline) -> Floats:
    arrival = np.clip(history.arrival + timeline.past, 0, len(timeline.day) - 1)
    weight = history.rooms * cancellations.now * np.exp(history.booked / YEAR)
    all_on_sale = (2 * timeline.rooms > timeline.rooms.max(axis=1, keepdims=True)).all(axis=0)
    weight = weight * np.where((timeline.ordinary & all_on_sale)[arrival], 1.0, 0.01)
    shape = (len(history.segments), len(history.room_types))
    counts = tally(shape, (history.segment, history.room_type), weight)
    counts = counts + ratio(counts.sum(axis=0), float(counts.sum()), 1 / shape[1])
    return np.asarray(counts / counts.sum(axis=1, keepdims=True))


def _outlook(
    books: Books, demand: Floats, long_stays: Floats, dispersion: Floats, level_error: Floats
) -> Outlook:
    # A negative binomial count, thinned to m of its mean M, has variance m + (d - 1) m^2 / M.
    there = np.cumsum(grid.still_there(demand)[..., ::-1], axis=-1)[..., ::-1]
    arriving = demand.sum(axis=(1, 3))[:, None, :, None]
    lumps = grid.by_night(((dispersion - 1)[:, None] * ratio(there**2, arriving)).sum(axis=2)).T
    mean = grid.by_night(there.sum(axis=2)).T + nested(long_stays.T)
    variance = mean + lumps + (level_error * mean) ** 2
    return outlook(nested(books.kept), nested(books.variance), mean, variance)


def _plateau(
    history: History, cancellations: Cancellations, timeline: Timeline, settings: PlanningSettings
) -> Plateau:
    """A history that is said to be all the demand may still show a ceiling: demand then has it."""
    if settings.unconstrain:
        return Plateau()
    start = history.arrival + timeline.past
    stays = history.rooms * cancellations.now
    wanted = spread((timeline.past,), (), start, start + history.real_nights, stays)
    return find_plateau(wanted[timeline.ordinary[: timeline.past]], settings.rooms)


def _event_factor(timeline: Timeline, settings: PlanningSettings) -> Floats:
    """(arrival days, lengths): an event multiplies every stay that takes one of its nights."""
    factor = np.ones((timeline.horizon, settings.max_nights))
    for event in settings.events:
        nights = timeline.within(event)[timeline.ahead] * 1.0
        factor[grid.over_nights(nights, *factor.shape) > 0] *= event.demand
    return factor


def _price_response(settings: PlanningSettings) -> Floats:
    """(OUTCOMES,): the user's effects on demand, over their mean, dealt among the outcomes."""
    if not settings.price_scenarios:
        return np.ones(OUTCOMES)
    chance, effect = np.array([(s.probability, s.demand) for s in settings.price_scenarios]).T
    level = (np.arange(OUTCOMES) * 13 % OUTCOMES + 0.5) / OUTCOMES
    dealt = effect[np.searchsorted(chance.cumsum(), level)]
    return np.asarray(ratio(dealt, float(dealt.mean()), 1.0))


def _row_rates(
    rates: Rates, curve: Floats, demand: Floats, timeline: Timeline
) -> tuple[Floats, Floats]:
    days, lengths = demand.shape[2:]
    nightly = rates.nightly[..., timeline.ahead].transpose(2, 0, 1)
    by_class = grid.mean_over_nights(nightly, days, lengths)  # (days, lengths, segments, classes)
    tomorrow = by_class[np.arange(days), :, :, leads.lead_class(np.arange(days))]
    tomorrow = tomorrow * rates.by_lead.T[leads.band(np.arange(days)), None]
    left = curve[:, :, None] * leads.share_up_to(np.arange(days))
    by_lead = ratio(leads.by_class(left * rates.by_lead[:, :, None]), leads.by_class(left), 1.0)
    by_class = by_class * by_lead.transpose(2, 0, 1)[:, None]
    weight = demand.transpose(2, 3, 0, 1)
    to_come = ratio((by_class * weight).sum(axis=-1), weight.sum(axis=-1), tomorrow)
    factor = rates.by_length.T[:lengths, :, None] * rates.by_type
    # The latest prices hold for tomorrow, and wear off over the rest of the booking time.
    latest = grid.mean_over_nights(rates.latest[:, timeline.ahead].T, days, lengths)
    return (to_come * latest**0.5)[..., None] * factor, (tomorrow * latest)[..., None] * factor


def _warnings(history: History, timeline: Timeline, arrivals: Arrivals) -> tuple[str, ...]:
    found = []
    if timeline.past < 365:
        found.append(
            f"The history has only {timeline.past} days of arrivals, so estimates are pooled, and "
            "a season that it lacks is taken to be like the recent weeks. Give a year or more."
        )
    if arrivals.unseen > 50:
        last = timeline.dates[timeline.past] + max(history.arrival[-1], -1)
        found.append(
            f"No booking arrives after {last}, where about {arrivals.unseen:,.0f} stays would "
            "usually be on the books by now. If the export stops there, later nights are planned "
            "without their books: export future arrivals too."
        )
    return tuple(found)
