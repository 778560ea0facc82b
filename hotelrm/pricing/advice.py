"""From the bookings and the posted prices to the prices to post, and the forecast at them."""

from dataclasses import dataclass, replace

import numpy as np

from hotelrm.arrays import Bools, Floats
from hotelrm.demand.forecast import Forecast
from hotelrm.pricing import reprice, trials
from hotelrm.pricing.belief import Belief
from hotelrm.pricing.choose import Choice, choose
from hotelrm.pricing.past import Past
from hotelrm.pricing.posted.board import HIGHEST_RATIO, LOWEST_RATIO
from hotelrm.pricing.public import Public, public_demand
from hotelrm.pricing.rules import Names, Rules, lay_out_rules
from hotelrm.settings.hotel import Hotel

_ODD_LEVEL = 2.5  # posted prices this many times off the rates paid are not in the same money


@dataclass(frozen=True)
class Advice:
    """By room type and night."""

    price: Floats
    posted: Floats  # NaN where none
    own: Floats
    own_is_posted: Bools
    opening: Bools  # not yet on sale, by the posted prices
    test: Floats  # the share by which a test moved the price
    rule: Names  # the setting that holds the price, or ""
    wanted: Floats  # at the own prices, of the type and the better ones, the books included
    choice: Choice
    public: Public
    warnings: tuple[str, ...]


def advise(
    forecast: Forecast, past: Past, belief: Belief, hotel: Hotel, *, has_log: bool
) -> tuple[Advice, Forecast]:
    """``forecast`` is at the own prices; the one returned is at the prices advised."""
    pricing = hotel.pricing
    assert pricing is not None
    priced = np.array([name in past.segments for name in forecast.history.segments])
    forecast = replace(forecast, room_cost=pricing.cost)
    usual = public_demand(forecast, priced, belief).rate
    first, posted = past.board.own(usual.shape[1]), past.board.now(usual.shape[1])
    own, departure = _own_prices(first, usual, past)
    forecast = reprice.with_rates(forecast, priced, own, departure)
    public = public_demand(forecast, priced, belief)

    rules = lay_out_rules(pricing, forecast.history.room_types, past.first_night, 100 * own)
    low, high = rules.bounds.low / rules.own, rules.bounds.high / rules.own
    choice = choose(forecast, priced, public, low, high)
    aim = choice.best.clip(low, high)
    # A night's first price becomes its own price, which must not hold the plan's advice.
    opening = np.broadcast_to(np.isnan(first).all(axis=0) & has_log, own.shape)
    test = trials.tests(past, hotel, belief.test_size, own.shape[1]) * (has_log & ~opening)
    test *= (aim * (1 + test)).clip(low, high) != aim
    wish = np.where(opening, 1.0, np.where(test, aim * (1 + test), choice.best))
    price, rule, forced = _ruled(rules, wish * own, posted, hotel.horizon_days)
    price = np.where(np.isnan(price), aim * own, price)
    advice = Advice(
        price=price,
        posted=posted,
        own=own,
        own_is_posted=~np.isnan(first),
        opening=opening,
        test=np.clip(price / (aim * own) - 1, np.minimum(test, 0), np.maximum(test, 0)),
        rule=rule,
        wanted=forecast.outlook.final.mean(axis=-1),
        choice=choice,
        public=public,
        warnings=_warnings(
            has_log, opening[0, : hotel.horizon_days], forced, float(np.median(own / usual))
        ),
    )
    forecast = reprice.at_prices(forecast, priced, public, own, aim, price / own)
    return advice, reprice.with_books_as_sold(forecast, priced, past.board)


def _ruled(rules: Rules, wish: Floats, posted: Floats, horizon: int) -> tuple[Floats, Names, Bools]:
    """As ``Rules.keep``, in whole money. The nights that only end a stay are left NaN."""
    planned = lay_out_rules(
        rules.pricing, rules.room_types, rules.first_night, rules.own[:, :horizon]
    )
    found, rule, forced = planned.keep(100 * wish[:, :horizon], 100 * posted[:, :horizon])
    price = np.full_like(wish, np.nan)
    price[:, :horizon] = found
    return np.where(np.abs(price - 100 * posted) < 1e-3, posted, price.round() / 100), rule, forced


def _own_prices(first: Floats, usual: Floats, past: Past) -> tuple[Floats, Floats]:
    """The own prices, and the share by which each departs from what the bookings would suggest.

    Guests pay more or less than the posted price, for meals, discounts and commission. A night that
    is not posted takes that proportion from real bookings: one taken from the forecast would hand
    its errors on to the next nights, and prices would drift.
    """
    over = first / usual
    known = ~np.isnan(over)
    whole = float(np.median(over[known])) if known.any() else 1.0
    level = np.array(
        [np.median(x[k]) if k.any() else whole for x, k in zip(over, known, strict=True)]
    )
    paid = level if known.all() else past.own_over_paid(first.shape[1])
    opens_at = usual * np.where(np.isnan(paid), level, paid)[:, None]
    departure = np.where(known, over / level[:, None], 1).clip(LOWEST_RATIO, HIGHEST_RATIO)
    return np.where(known, first, opens_at.round(2).clip(0.01)), departure


def _warnings(has_log: bool, opening: Bools, forced: Bools, level: float) -> tuple[str, ...]:
    found = []
    if not has_log:
        found.append(
            "No posted prices were given, so the price level comes from what the priced segments "
            "paid. The plan cannot tell its own earlier advice from that level, keep max_move or "
            "min_change, or make price tests: set posted."
        )
    elif opening[:7].any():
        found.append(
            f"posted has no price for {opening.sum()} nights, some in the coming week. They stay "
            "at their usual price until one is posted."
        )
    if not 1 / _ODD_LEVEL < level < _ODD_LEVEL:
        found.append(
            f"The posted prices are {level:.2g} times what the priced segments pay. Check that "
            "they are per room and night, in the hotel's currency, and see pricing.segments."
        )
    if forced.any():
        found.append(
            f"On {forced.sum()} nights the posted price breaks a rule that no move within "
            "max_move and min_change can meet. The price moves as far as that rule needs."
        )
    return tuple(found)
