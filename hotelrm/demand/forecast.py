"""Put the fitted laws together into the demand for every row of the plan."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from hotelrm.arrays import Bools, Floats
from hotelrm.demand import grid
from hotelrm.demand.books import Books, count_books, occupied
from hotelrm.demand.laws.arrivals import Arrivals, Response, count_pickup, fit_arrivals
from hotelrm.demand.laws.cancellations import Cancellations, fit_cancellations
from hotelrm.demand.laws.censoring import find_closures
from hotelrm.demand.laws.rates import Rates, fit_rates
from hotelrm.demand.laws.stays import Stays, fit_stays
from hotelrm.demand.outlook import OUTCOMES, Outlook, outlook
from hotelrm.demand.past.counting import nested, ratio
from hotelrm.demand.past.history import History, read_history
from hotelrm.demand.past.timeline import Timeline, lay_out
from hotelrm.demand.rows import room_type_mix, row_demand, row_rates
from hotelrm.errors import InputError
from hotelrm.settings.planning import PlanningSettings

MAX_DRAWS = 500_000_000  # rows times scenarios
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
    plain_pickup: Floats  # (nights,) the outlook's mean pickup, before levers and prices move it
    walk_cost: float
    warnings: tuple[str, ...]
    room_cost: float = 0.0  # of an occupied room night
    # (room types, nights): the factor on bid prices where later prices can ration rooms too
    relief: Floats | None = None
    swing: Floats | None = None  # (responses, arrival days): the doubt about new prices' effect

    @cached_property
    def pickup(self) -> Floats:
        """(room types, nights): the further rooms wanted, of each type and the better ones."""
        return nested((grid.room_nights(self.demand.sum(axis=2)) + self.long_stays).T)

    @cached_property
    def pickup_variance(self) -> Floats:
        """Its variance: Poisson noise, parties, the level's error and the price scenarios."""
        parties = _party_variance(self.demand, self.arrivals.dispersion)
        level = (1 + self.level_error**2) * (1 + _price_response(self.settings).var()) - 1
        return np.asarray(self.pickup + parties + level * self.pickup**2)

    @property
    def sellable(self) -> Floats:
        """(room types, nights): the rooms of each type alone that can really be sold."""
        return self.timeline.rooms[:, self.timeline.ahead] * 1.0


def fit_forecast(
    known: pl.DataFrame, settings: PlanningSettings, as_of: date, response: Response | None = None
) -> Forecast:
    """Fit every law to the bookings known on ``as_of``."""
    history = read_history(known, settings, as_of)
    _check_size(history, settings)
    forecast = _fit_laws(history, _timeline(history, settings, as_of), settings, response)
    return _with_levers(forecast)


def _timeline(history: History, settings: PlanningSettings, as_of: date) -> Timeline:
    timeline = lay_out(history, settings, as_of)
    if settings.unconstrain:
        return timeline
    ordinary = timeline.ordinary & ~_held_back(history, timeline, settings)
    enough = ordinary[: timeline.past].sum() >= min(28, timeline.past / 2)
    return replace(timeline, ordinary=ordinary) if enough else timeline


def _fit_laws(
    history: History, timeline: Timeline, settings: PlanningSettings, response: Response | None
) -> Forecast:
    cancellations = fit_cancellations(history)
    closures = find_closures(history, cancellations, timeline) if settings.unconstrain else None
    pickup = count_pickup(history, cancellations, timeline, closures, response)
    arrivals = fit_arrivals(pickup, history, cancellations, timeline)
    stays = fit_stays(history, cancellations, timeline, settings, closures)
    rates = fit_rates(history, cancellations, timeline, settings.max_nights)
    books = count_books(history, cancellations, stays, rates.paid, timeline)
    mix = room_type_mix(history, cancellations, timeline)
    requests, demand, long_stays = row_demand(arrivals, stays, mix, timeline)
    rate, usual_rate = row_rates(rates, arrivals, stays, timeline)
    level_error = np.sqrt(np.expm1(np.diag(arrivals.covariance)))[timeline.day[timeline.ahead] // 7]
    ahead = _outlook(books, demand, long_stays, arrivals.dispersion, level_error)
    return Forecast(
        settings=settings,
        history=history,
        timeline=timeline,
        cancellations=cancellations,
        arrivals=arrivals,
        stays=stays,
        rates=rates,
        books=books,
        requests=requests,
        demand=demand,
        rate=rate,
        usual_rate=usual_rate,
        long_stays=long_stays,
        level_error=level_error,
        outlook=ahead,
        plain_pickup=ahead.pickup[0].mean(axis=-1),
        walk_cost=settings.walk_cost or WALK_COST_IN_RATES * rates.mean,
        warnings=history.warnings + _warnings(history, timeline, arrivals),
    )


def _with_levers(forecast: Forecast) -> Forecast:
    """Apply the user's events and price scenarios."""
    settings = forecast.settings
    if not (settings.events or settings.price_scenarios):
        return forecast
    price, response = settings.mean_price_effects
    factor = _event_factor(forecast.timeline, settings)[..., None, None] * response
    after, before = (grid.room_nights((forecast.demand * x).sum(axis=(2, 3))) for x in (factor, 1))
    lift = ratio(after, before, 1.0)[:, None]
    pickup = forecast.outlook.pickup * lift * _price_response(settings)
    return replace(
        forecast,
        requests=forecast.requests * factor,
        demand=forecast.demand * factor,
        rate=forecast.rate * price,
        usual_rate=forecast.usual_rate * price,
        long_stays=forecast.long_stays * lift,
        outlook=replace(forecast.outlook, pickup=pickup),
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


def _party_variance(demand: Floats, dispersion: Floats) -> Floats:
    # A negative binomial count, thinned to m of its mean M, has variance m + (d - 1) m^2 / M.
    there = np.cumsum(grid.still_there(demand)[..., ::-1], axis=-1)[..., ::-1]
    arriving = demand.sum(axis=(1, 3))[:, None, :, None]
    return grid.by_night(((dispersion - 1)[:, None] * ratio(there**2, arriving)).sum(axis=2)).T


def _outlook(
    books: Books, demand: Floats, long_stays: Floats, dispersion: Floats, level_error: Floats
) -> Outlook:
    mean = nested((grid.room_nights(demand.sum(axis=2)) + long_stays).T)
    variance = mean + _party_variance(demand, dispersion) + (level_error * mean) ** 2
    return outlook(nested(books.kept), nested(books.variance), mean, variance)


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
