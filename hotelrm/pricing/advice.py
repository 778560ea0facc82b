"""From the bookings and the posted prices to the prices to post, and the forecast at them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial

import numpy as np
import polars as pl

from hotelrm.arrays import Floats
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.laws.arrivals import Response
from hotelrm.market.known import Market
from hotelrm.pricing import checks, reprice, trials
from hotelrm.pricing.aim import Aim, take_aim, with_band
from hotelrm.pricing.belief import believe
from hotelrm.pricing.level import Level, find_level
from hotelrm.pricing.past import Past, look_back
from hotelrm.pricing.posted.log import Posted
from hotelrm.pricing.public import Public, public_demand, room_value, usual_rate
from hotelrm.pricing.rules import Names, lay_out_rules
from hotelrm.pricing.steady import why_it_stands
from hotelrm.pricing.steps import Stepped, solve_in_steps
from hotelrm.settings.hotel import Hotel

Fit = Callable[[pl.DataFrame, Response | None], Forecast]


@dataclass(frozen=True)
class Advice:
    """By room type and night."""

    price: Floats
    rule: Names  # the setting that holds the price, or ""; only for the nights in the horizon
    test: Floats  # the share by which a test moved the price
    stands: Names  # why the posted price is not moved, or ""
    aim: Aim
    stepped: Stepped
    level: Level
    public: Public
    warnings: tuple[str, ...]


def advise(
    known: pl.DataFrame, posted: Posted, hotel: Hotel, as_of: date, fit: Fit, market: Market | None
) -> tuple[Advice, Forecast]:
    """The prices to post, and the forecast at them. ``fit`` forecasts from bookings."""
    past = look_back(known, posted.log, hotel, as_of + timedelta(1))
    forecast, level, public = _at_own_prices(known, past, hotel, fit)
    own, planned = level.own, np.s_[:, : hotel.horizon_days]
    rules = lay_out_rules(hotel, past.first_night, 100 * own)
    checks.refuse_slips(rules, level)
    stepped = solve_in_steps(forecast, public, *with_band(rules, market).shares)
    value = room_value(forecast, public.priced, stepped.solution.dual)
    aim = take_aim(value, public, level, rules, market, past.board)

    # A night's first price becomes its own price, which must not hold the plan's advice.
    is_shut, opening = forecast.sellable <= 0, ~np.any(level.is_posted, axis=0) & posted.given
    test = trials.tests(past, hotel, public.belief.test_size, own.shape[1]) * posted.given
    test = test * (~is_shut & ~opening & (aim.within(aim.share * (1 + test)) != aim.share))
    stands = why_it_stands(past, hotel, level, public, aim, test)
    stands = np.select([is_shut, opening], ["closed", "opening"], stands)
    wish = np.where(
        stands == "", np.where(test, aim.share * (1 + test), aim.wish) * own, level.before
    )

    rules = with_band(lay_out_rules(hotel, past.first_night, 100 * own[planned]), market)
    cents, rule, forced = rules.keep(100 * wish[planned], 100 * level.posted[planned])
    is_kept = np.abs(cents - 100 * level.posted[planned]) < 1e-3
    price = aim.share * own  # for the nights that only end a stay
    price[planned] = np.where(is_kept, level.posted[planned], cents.round() / 100)
    test = np.clip(price / (aim.share * own) - 1, np.minimum(test, 0), np.maximum(test, 0))
    warnings = tuple(checks.warnings(level, posted.given, opening[: hotel.horizon_days], forced))

    forecast = reprice.at_prices(forecast, public, own, aim.share, price / own)
    forecast = reprice.with_books_as_sold(forecast, public.priced, past.board)
    return Advice(price, rule, test, stands, aim, stepped, level, public, warnings), forecast


def _at_own_prices(
    known: pl.DataFrame, past: Past, hotel: Hotel, fit: Fit
) -> tuple[Forecast, Level, Public]:
    assert hotel.pricing is not None
    belief = believe(past, hotel)
    put_back = known.with_columns(rate=pl.Series(past.rate, nan_to_null=True))
    response = partial(past.response, belief.mean) if past.board.start else None
    forecast = replace(fit(put_back, response), room_cost=hotel.pricing.cost)
    priced = np.isin(forecast.history.segments, past.segments)
    level = find_level(past, usual_rate(forecast, priced))
    forecast = reprice.with_rates(forecast, priced, level.own, level.departure)
    return forecast, level, public_demand(forecast, priced, past, belief)
