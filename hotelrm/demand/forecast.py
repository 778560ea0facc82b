"""Put the fitted laws together into the demand for every row of the plan."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from hotelrm.arrays import Bools, Floats
from hotelrm.demand import corrections, grid
from hotelrm.demand.books import Books, count_books, occupied
from hotelrm.demand.cautions import cautions
from hotelrm.demand.laws.arrivals import Arrivals, Response, count_sales, fit_arrivals, wanted_rooms
from hotelrm.demand.laws.cancellations import Cancellations, fit_cancellations
from hotelrm.demand.laws.censoring import Closures, find_closures
from hotelrm.demand.laws.rates import Rates, fit_rates
from hotelrm.demand.laws.stays import Stays, fit_stays
from hotelrm.demand.occupancy import final_demand
from hotelrm.demand.past.counting import TINY, nested, ratio
from hotelrm.demand.past.full import Full, busy_nights, find_full
from hotelrm.demand.past.history import History, read_history
from hotelrm.demand.past.migration import migration_day, with_dates_dealt
from hotelrm.demand.past.timeline import Timeline, lay_out
from hotelrm.demand.pickup import baselines
from hotelrm.demand.rows import room_type_mix, row_demand, row_rates
from hotelrm.errors import InputError
from hotelrm.method import METHOD
from hotelrm.settings.planning import PlanningSettings

MAX_DRAWS = 500_000_000  # rows times scenarios
WALK_COST_IN_RATES = 3.0


@dataclass(frozen=True)
class Forecast:
    """Arrays called rows are (arrival days, lengths, segments, room types)."""

    settings: PlanningSettings
    history: History
    timeline: Timeline
    full: Full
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
    level_error: Floats  # (nights,) the coefficient of variation of the level, levers included
    walk_cost: float
    warnings: tuple[str, ...]
    room_cost: float = 0.0  # of an occupied room night

    @cached_property
    def pickup(self) -> Floats:
        """(room types, nights): the further rooms wanted, of each type and the better ones."""
        return nested((grid.room_nights(self.demand.sum(axis=2)) + self.long_stays).T)

    @cached_property
    def pickup_variance(self) -> Floats:
        """Its variance: Poisson noise, parties and the level's error."""
        # A negative binomial count, thinned to m of its mean M, has variance m + (d - 1) m^2 / M.
        there = np.cumsum(grid.still_there(self.demand)[..., ::-1], axis=-1)[..., ::-1]
        excess = ratio(self.arrivals.dispersion - 1, there[:, 0, :, 0])
        parties = grid.by_night(np.einsum("ag,algt->alt", excess, there**2)).T
        return np.asarray(self.pickup + parties + (self.level_error * self.pickup) ** 2)

    @cached_property
    def outcomes(self) -> Floats:
        """(room types, nights, outcomes): the final demand of each type and the better ones."""
        return final_demand(self)

    @cached_property
    def sellable(self) -> Floats:
        """(room types, nights): the rooms of each type alone that can really be sold."""
        rooms = self.timeline.rooms[:, self.timeline.ahead].cumsum(axis=0)
        out = np.rint(self.full.never_sold * rooms[-1] / self.settings.rooms)  # the plainest ones
        return np.asarray(np.diff(np.maximum(rooms - out, 0), axis=0, prepend=0))

    @property
    def experience(self) -> float:
        """From 0 to 1: how far the past arrivals bear out the fitted cancellations."""
        arrived = self.history.arrival[(self.history.arrival < 0) & ~self.history.undated]
        return min(len(np.unique(arrived)) / METHOD.forecast.experience_days, 1.0)

    def times(self, factor: Floats) -> Self:
        """With each row's demand multiplied. The long stays follow their nights."""
        demand = self.demand * factor
        after, before = (grid.room_nights(x.sum(axis=2)) for x in (demand, self.demand))
        long_stays = self.long_stays * ratio(after, before, 1.0)
        return replace(self, requests=self.requests * factor, demand=demand, long_stays=long_stays)

    def with_pickup(self, target: Floats, part: Bools | None = None, rounds: int = 3) -> Self:
        """With the stays scaled so that each night's pickup nears ``target``, or is free at NaN.

        ``part`` (segments, room types) picks the demand that counts and moves.
        """
        part = np.ones(self.demand.shape[2:], dtype=np.bool_) if part is None else part
        stays, long_stays = np.tensordot(self.demand, part, 2), self.long_stays * part.all(axis=0)
        days, lengths = stays.shape
        given = ~np.isnan(target)
        given[days:] = False  # the nights after the horizon lack their own arrivals
        count = np.maximum(grid.over_nights(given * 1.0, days, lengths), 1)
        nightly, factor = np.ones(len(target)), np.ones_like(stays)
        for _ in range(rounds):  # a stay takes the geometric mean of its nights' factors
            now = grid.room_nights(stays * factor) + long_stays.sum(axis=1) * nightly
            nightly = np.clip(nightly * np.where(given, ratio(target, now, 1.0), 1), TINY, 1 / TINY)
            factor = np.exp(grid.over_nights(np.log(nightly), days, lengths) / count)
        on_rows = np.where(part, factor[..., None, None], 1.0)
        return replace(
            self,
            requests=self.requests * on_rows,
            demand=self.demand * on_rows,
            long_stays=self.long_stays + long_stays * (nightly[:, None] - 1),
        )


def fit_forecast(
    known: pl.DataFrame, settings: PlanningSettings, as_of: date, response: Response | None = None
) -> Forecast:
    """Fit every law to the bookings known on ``as_of``, then correct the demand."""
    history = _dated(read_history(known, settings, as_of), as_of)
    _check_size(history, settings)
    timeline, cancellations = _timeline(history, settings, as_of), fit_cancellations(history)
    wanted = wanted_rooms(history, cancellations.now, response)
    forecast = _fit_laws(history, timeline, cancellations, wanted, settings)
    plain = baselines(history, wanted, timeline)
    forecast = corrections.with_unseen_seasons(corrections.with_plain_pickup(forecast, *plain))
    return corrections.with_overrides(corrections.with_levers(forecast))


def _fit_laws(
    history: History,
    timeline: Timeline,
    cancellations: Cancellations,
    wanted: Floats,
    settings: PlanningSettings,
) -> Forecast:
    full, closures = _full_nights(history, timeline, cancellations, settings)
    sales = count_sales(history, wanted, cancellations.now, timeline, closures)
    arrivals = fit_arrivals(sales, history, cancellations, timeline)
    stays = fit_stays(history, cancellations, timeline, settings, closures)
    rates = fit_rates(history, cancellations, timeline, settings.max_nights)
    mix = room_type_mix(history, cancellations, timeline)
    requests, demand, long_stays = row_demand(arrivals, stays, mix, timeline)
    rate, usual_rate = row_rates(rates, arrivals, stays, timeline)
    return Forecast(
        settings=settings,
        history=history,
        timeline=timeline,
        full=full,
        cancellations=cancellations,
        arrivals=arrivals,
        stays=stays,
        rates=rates,
        books=count_books(history, cancellations, stays, rates.paid, timeline),
        requests=requests,
        demand=demand,
        rate=rate,
        usual_rate=usual_rate,
        long_stays=long_stays,
        level_error=arrivals.level_error,
        walk_cost=settings.walk_cost or WALK_COST_IN_RATES * rates.mean,
        warnings=(*history.warnings, *cautions(history, timeline, settings, full, arrivals.unseen)),
    )


def _dated(history: History, as_of: date) -> History:
    if (day := migration_day(history)) is None:
        return history
    history = with_dates_dealt(history, day)
    warning = (
        f"{history.rooms[history.undated].sum():,.0f} rooms carry {as_of + timedelta(day + 1)} as "
        "their booked_on, as after a change of system. Their booking dates are taken as unknown, "
        "and estimated from those of later bookings. Export the real ones if you can."
    )
    return replace(history, warnings=(*history.warnings, warning))


def _timeline(history: History, settings: PlanningSettings, as_of: date) -> Timeline:
    """Without unconstraining, a past night that a closure held back says nothing of demand."""
    timeline = lay_out(history, settings, as_of)
    if settings.unconstrain:
        return timeline
    rooms = timeline.rooms.sum(axis=0)
    slept = np.pad(occupied(history, timeline), (0, len(rooms) - timeline.past))
    ordinary = timeline.ordinary & ((rooms == settings.rooms) | (slept < 0.9 * rooms))
    enough = ordinary[: timeline.past].sum() >= min(28, timeline.past / 2)
    return replace(timeline, ordinary=ordinary) if enough else timeline


def _full_nights(
    history: History, timeline: Timeline, cancellations: Cancellations, settings: PlanningSettings
) -> tuple[Full, Closures | None]:
    """What "full" means at this hotel, and when it kept stays off sale."""
    rooms, stated = timeline.rooms.sum(axis=0), settings.never_sold_rooms
    if stated is not None and stated >= settings.rooms:
        raise InputError(f"never_sold_rooms is {stated}, which leaves none of the hotel's rooms")
    # A closure that has not begun may have been decided only today, so it has refused nobody.
    rooms[timeline.ahead] = np.maximum(rooms[timeline.ahead], rooms[max(timeline.past - 1, 0)])
    margin = max(stated or 0, int(METHOD.forecast.max_never_sold_share * settings.rooms) + 2)
    busy = busy_nights(history, cancellations.now, timeline, rooms - margin)
    full = find_full(busy, occupied(history, timeline), timeline, settings.rooms)
    if stated is not None and stated != full.never_sold:
        full = Full(stated, stated, stated)
    if not settings.unconstrain:
        return full, None
    return full, find_closures(history, busy, rooms - full.closed_at, timeline)


def _check_size(history: History, settings: PlanningSettings) -> None:
    kinds = len(history.segments) * len(history.room_types)
    rows = settings.horizon_days * settings.max_nights * kinds
    if rows * settings.scenarios > MAX_DRAWS:
        raise InputError(
            f"{rows:,} rows in {settings.scenarios} scenarios pass the limit of {MAX_DRAWS:,} "
            "draws: lower scenarios, horizon_days or max_nights, or merge room_types"
        )
