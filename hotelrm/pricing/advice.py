"""From the bookings and the posted prices to the prices to post, and the forecast at them."""

from dataclasses import dataclass, replace

import numpy as np

from hotelrm.arrays import Bools, Floats
from hotelrm.demand.forecast import Forecast
from hotelrm.pricing import reprice, trials
from hotelrm.pricing.belief import Belief
from hotelrm.pricing.board import HIGHEST_RATIO, LOWEST_RATIO
from hotelrm.pricing.choose import Choice, choose
from hotelrm.pricing.past import Past
from hotelrm.pricing.public import Public, public_demand
from hotelrm.pricing.rules import Names, lay_out_rules
from hotelrm.settings.hotel import Hotel

# Tests cost revenue, so they shrink once the elasticity's standard error is under this, down to
# the share of their size at which they still follow a slow change.
KNOWN_WELL, SMALLEST_TEST = 0.3, 0.4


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
    usual = public_demand(forecast, priced, belief)
    nights = usual.rate.shape[1]
    first, posted = past.board.own(nights), past.board.now(nights)
    own, departure = _own_prices(first, usual.rate)
    forecast = reprice.with_rates(forecast, priced, own, departure)
    public = public_demand(forecast, priced, belief)

    rules = lay_out_rules(pricing, forecast.history.room_types, past.first_night, 100 * own)
    low, high = rules.bounds.low / rules.own, rules.bounds.high / rules.own
    choice = choose(forecast, priced, public, low, high)
    aim = choice.best.clip(low, high)
    # A night's first price becomes its own price, which must not hold the plan's advice.
    opening = np.broadcast_to(np.isnan(first).all(axis=0) & has_log, own.shape)
    test = np.zeros_like(own)
    if pricing.explore and has_log and belief.high > belief.low:
        size = np.clip(belief.evidence.error / KNOWN_WELL, SMALLEST_TEST, 1) * pricing.test_size
        test += max(size, 0.02) * trials.directions(past, hotel, nights) * ~opening
    inward = (aim * (1 + test)).clip(low, high) != aim
    wish = np.where(opening, 1.0, np.where(inward, aim * (1 + test), choice.best))

    shown = slice(hotel.horizon_days)
    planned = lay_out_rules(pricing, rules.room_types, past.first_night, rules.own[:, shown])
    price, rule, forced = planned.keep((wish * rules.own)[:, shown], 100 * posted[:, shown])
    kept = np.abs(price - 100 * posted[:, shown]) < 1e-3
    price = np.hstack(
        [np.where(kept, posted[:, shown], price.round() / 100), (aim * own)[:, shown.stop :]]
    )
    now = price / own
    moved = (now / aim - 1) * (test != 0)
    test = np.where(
        inward & (moved * test > 0), np.sign(test) * np.minimum(abs(moved), abs(test)), 0
    )
    warnings = _warnings(hotel, has_log, opening[0, shown], forced)
    advice = Advice(
        price, posted, own, ~np.isnan(first), opening, test, rule, choice, public, warnings
    )
    forecast = reprice.at_prices(forecast, priced, public, own, aim, now)
    return advice, reprice.with_books_as_sold(forecast, priced, past.board)


def _own_prices(first: Floats, usual: Floats) -> tuple[Floats, Floats]:
    """The own prices, and the share by which each departs from what the bookings would suggest.

    Guests pay more or less than the posted price, for meals, discounts and commission: the nights
    that have both prices give the proportion.
    """
    over = first / usual
    known = ~np.isnan(over)
    whole = float(np.median(over[known])) if known.any() else 1.0
    level = np.array(
        [np.median(x[k]) if k.any() else whole for x, k in zip(over, known, strict=True)]
    )
    expected = usual * level[:, None]
    own = np.where(known, first, expected.round(2).clip(0.01))
    return own, np.clip(own / expected, LOWEST_RATIO, HIGHEST_RATIO)


def _warnings(hotel: Hotel, has_log: bool, opening: Bools, forced: Bools) -> tuple[str, ...]:
    assert hotel.pricing is not None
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
    if forced.any():
        found.append(
            f"On {forced.sum()} nights the posted price breaks a rule that no move within "
            "max_move and min_change can meet. The price moves as far as that rule needs."
        )
    return tuple(found)
