"""Hold the settings and the posted prices against the hotel's real rates."""

from collections.abc import Iterator

import numpy as np

from hotelrm.arrays import Bools
from hotelrm.errors import InputError
from hotelrm.pricing.level import Level
from hotelrm.pricing.rules import Rules

_ODD_LEVEL = 2.5  # posted prices this many times off the rates paid are not in the same money
_SLIP = 5  # a rule that moves a price by this factor has a digit too many, or too few


def refuse_slips(rules: Rules, level: Level) -> None:
    """Refuse, by name, an amount that cannot be meant for rooms at these prices."""
    pricing = rules.pricing
    most, least = np.fmax(level.own, level.usual), np.fmin(level.own, level.usual)
    usual = float(np.median(most, axis=1).max())
    amounts = [("cost", pricing.cost, 0.8), ("round_to", pricing.round_to or 0, 0.5)]
    amounts += [(f"offsets.{name}", pricing.offset(name)[0], 2) for name in pricing.offsets]
    slips = [(name, x, usual) for name, x, share in amounts if x > share * usual]
    if pricing.ladder and not usual / _SLIP < np.median(pricing.ladder) < usual * _SLIP:
        slips.append(("ladder", float(np.median(pricing.ladder)), usual))
    far = [(name, x, most, x > 100 * most * _SLIP) for name, x in rules.stated.lows.items()]
    far += [(name, x, least, x < 100 * least / _SLIP) for name, x in rules.stated.highs.items()]
    slips += [(name, x[at][0] / 100, price[at][0]) for name, x, price, at in far if at.any()]
    for name, amount, price in slips:
        raise InputError(
            f"pricing.{name} comes to {amount:,.2f}, for rooms that sell for about {price:,.2f} a "
            "night. Check its digits, and that it is per room night in the hotel's currency"
        )


def warnings(level: Level, has_log: bool, opening: Bools, forced: Bools) -> Iterator[str]:
    if not has_log:
        yield (
            "No posted prices were given, so the price level comes from what the priced segments "
            "paid. The plan cannot tell its own earlier advice from that level, keep max_move or "
            "min_change, or make price tests: set posted."
        )
    elif opening[:7].any():
        yield (
            f"posted has no price for {opening.sum()} nights, some in the coming week. They stay "
            "at their usual price until one is posted."
        )
    if not 1 / _ODD_LEVEL < (over := np.median(level.own / level.usual)) < _ODD_LEVEL:
        yield (
            f"The posted prices are {over:.2g} times what the priced segments pay. Check that "
            "they are per room and night, in the hotel's currency, and see pricing.segments."
        )
    if forced.any():
        yield (
            f"On {forced.sum()} nights the posted price breaks a rule, and max_move or "
            "min_change would keep it from being put right. It is moved as far as that rule needs."
        )
