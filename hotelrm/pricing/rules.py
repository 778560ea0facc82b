"""Keep the manager's rules. Arrays are by room type and night, and money is in hundredths."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hotelrm.arrays import Bools, Floats
from hotelrm.errors import InputError
from hotelrm.settings.pricing import Bounds, Fixed, Pricing, Season, cents

LOWEST, HIGHEST, MIN_CHANGE = 0.7, 1.6, 0.03  # where the settings give none
Names = NDArray[Any]
_DUST = 1e-4


@dataclass(frozen=True)
class Range:
    """The least and the most that a price may be, and the setting behind each."""

    low: Floats
    high: Floats
    low_rule: Names
    high_rule: Names

    def within(self, low: Floats, high: Floats, low_rule: Any, high_rule: Any) -> "Range":
        """Narrow the range. NaN is no bound."""
        return Range(
            np.fmax(self.low, low),
            np.fmin(self.high, high),
            np.where(low > self.low, low_rule, self.low_rule),
            np.where(high < self.high, high_rule, self.high_rule),
        )


@dataclass(frozen=True)
class Steps:
    """The prices that rounding allows: a ladder or even steps, outside a gap, and one kept."""

    ladder: Floats
    size: Floats
    ending: int
    gap: tuple[Floats, Floats]  # the prices strictly between are too small a change
    kept: Floats  # allowed as it is, or NaN

    def up(self, price: Floats) -> Floats:
        """The least allowed price from ``price`` up."""
        found = self._round(price, 1)
        found = np.where(self._in_gap(found), self._round(self.gap[1], 1), found)
        return np.where(self.kept >= price - _DUST, np.minimum(found, self.kept), found)

    def down(self, price: Floats) -> Floats:
        found = self._round(price, -1)
        found = np.where(self._in_gap(found), self._round(self.gap[0], -1), found)
        return np.where(self.kept <= price + _DUST, np.maximum(found, self.kept), found)

    def nearest(self, price: Floats, low: Floats, high: Floats) -> Floats:
        """``low`` and ``high`` must be allowed prices."""
        price = np.where(self._in_gap(price) & ~np.isnan(self.kept), self.kept, price).clip(
            low, high
        )
        above, below = self.up(price), self.down(price)
        return np.where(above - price < price - below, above, below)

    def _in_gap(self, price: Floats) -> Bools:
        return (price > self.gap[0] + _DUST) & (price < self.gap[1] - _DUST)

    def _round(self, price: Floats, way: int) -> Floats:
        price = price - way * _DUST
        if len(self.ladder):
            rungs = np.concatenate([[-np.inf], self.ladder, [np.inf]])
            return np.asarray(rungs[np.searchsorted(self.ladder, price) + (way > 0)])
        return np.asarray(
            way * np.ceil(way * (price - self.ending) / self.size) * self.size + self.ending
        )


@dataclass(frozen=True)
class Rules:
    """The rules, laid over the plan's nights."""

    pricing: Pricing
    room_types: tuple[str, ...]
    first_night: date
    own: Floats
    fixed: Floats  # NaN where none
    stated: Range  # what the settings say
    bounds: Range  # with the default shares too, where those can be kept

    def keep(self, wish: Floats, posted: Floats) -> tuple[Floats, Names, Bools]:
        """The nearest prices that keep the rules, the rule that holds each, and the nights on
        which a bound forced a move that max_move or min_change forbids."""
        price, rule = np.full_like(wish, np.nan), np.full(wish.shape, "", dtype=object)
        forced = np.zeros(wish.shape[1], dtype=np.bool_)
        move = self.pricing.max_move or np.nan
        free = np.where(np.isnan(self.fixed), posted, np.nan)
        reach = (free * (1 - move), free * (1 + move))
        slow = self.bounds.within(*reach, "max_move", "max_move")
        wanted = np.fmin(np.fmax(wish, reach[0]), reach[1])
        # The defaults give way first. Then do the rules on changes, for a posted price that is
        # too far outside the bounds.
        change, stated_change = self.pricing.min_change, self.pricing.min_change or 0.0
        attempts = (
            (slow, MIN_CHANGE if change is None else change, True, False),
            (slow, stated_change, False, False),
            (self.stated.within(*reach, "max_move", "max_move"), stated_change, False, False),
            (slow, 0.0, False, True),
            (self.bounds, 0.0, False, True),
            (self.stated, 0.0, False, True),
        )
        for allowed, least_change, tidy, breaks in attempts:
            steps = self._steps(free, min(least_change, np.nan_to_num(move, nan=1)), tidy)
            low, high = self._narrow(allowed.low, allowed.high, steps)
            solved = (low <= high + _DUST).all(axis=0) & np.isnan(price[0])
            if not solved.any():
                continue
            low, high = (np.where(solved, x, np.nan) for x in (low, high))
            found = self._settle(wanted, low, high, steps)
            alone = steps.nearest(wanted, steps.up(allowed.low), steps.down(allowed.high))
            held = np.select(
                [
                    ~np.isnan(self.fixed),
                    np.abs(found - alone) > _DUST,
                    wish < allowed.low - _DUST,
                    wish > allowed.high + _DUST,
                ],
                [
                    np.array("fixed", dtype=object),
                    self._order_rule(),
                    allowed.low_rule,
                    allowed.high_rule,
                ],
                "",
            )
            price[:, solved], rule[:, solved] = found[:, solved], held[:, solved]
            forced |= solved & breaks
            if not np.isnan(price).any():
                return price, rule, forced
        raise InputError(self._contradiction(int(np.isnan(price[0]).argmax())))

    def _order_rule(self) -> Names:
        return np.array("offsets" if self.pricing.offsets else "in_order", dtype=object)

    def _steps(self, posted: Floats, least_change: float, tidy: bool) -> Steps:
        pricing = self.pricing
        size = cents(pricing.round_to or 0.01)
        if tidy and pricing.round_to is None:
            # Whole units for a price from 50 to 500, and likewise for larger and smaller money.
            neat = 10 ** int(np.log10(max(float(np.median(self.own)) / 50, 1)))
            gaps = np.array([pricing.offset(name) for name in self.room_types]) * 100
            size = 1 if (gaps[np.isfinite(gaps)].round() % neat).any() else neat
        nothing = np.full_like(posted, np.nan)
        ladder = np.array([float(cents(x)) for x in pricing.ladder])
        steps = Steps(
            ladder, np.array(float(size)), cents(pricing.ends_in), (nothing, nothing), nothing
        )
        if pricing.ladder or pricing.round_to:
            kept = np.where(np.abs(steps.up(posted) - posted) < _DUST, posted, np.nan)
        else:
            kept = posted
        gap = (posted * (1 - least_change), posted * (1 + least_change))
        return replace(steps, gap=gap, kept=np.where(np.isnan(self.fixed), kept, self.fixed))

    def _narrow(self, low: Floats, high: Floats, steps: Steps) -> tuple[Floats, Floats]:
        """Shrink the ranges until their ends keep the rounding and the order of the types."""
        gaps = np.array([self.pricing.offset(name) for name in self.room_types]) * 100
        while True:
            low, high = steps.up(low), steps.down(high)
            possible = (low <= high + _DUST).all(axis=0)
            before = (low.copy(), high.copy())
            with np.errstate(invalid="ignore"):
                for k, (least, most) in list(enumerate(gaps))[1:]:
                    low[k] = np.fmax(low[k], low[k - 1] + least)
                    high[k] = np.fmin(high[k], high[k - 1] + most)
                for k, (least, most) in list(enumerate(gaps))[:0:-1]:
                    low[k - 1] = np.fmax(low[k - 1], low[k] - most)
                    high[k - 1] = np.fmin(high[k - 1], high[k] - least)
            moved = (low > before[0] + _DUST) | (high < before[1] - _DUST)
            if not (moved & possible).any():
                return before

    def _settle(self, wish: Floats, low: Floats, high: Floats, steps: Steps) -> Floats:
        """Fix the types from the plainest up. The lower ends always keep every rule together."""
        for k in range(len(wish)):
            low[k] = steps.nearest(wish, low, high)[k]
            low, high = self._narrow(low, high, steps)
            high[k] = low[k]
            low, high = self._narrow(low, high, steps)
        return low

    def _contradiction(self, night: int) -> str:
        stated, limits = self.stated, []
        for k, name in enumerate(self.room_types):
            ends = (("least", stated.low, stated.low_rule), ("most", stated.high, stated.high_rule))
            said = [
                f"at {end} {x[k, night] / 100:,.2f} by {by[k, night]}"
                for end, x, by in ends
                if by[k, night]
            ]
            if said:
                limits.append(
                    ("" if len(self.room_types) == 1 else f"{name!r} ") + " and ".join(said)
                )
        others = [name for name in ("ladder", "round_to") if getattr(self.pricing, name)]
        others += [str(self._order_rule())] * (len(self.room_types) > 1)
        return (
            f"pricing: no price for {self.first_night + timedelta(night)} keeps every rule: "
            f"{'; '.join(limits)}{''.join(f', with {name}' for name in others)}. Loosen one, "
            "for that night in pricing.seasons if need be"
        )


def lay_out_rules(
    pricing: Pricing, room_types: tuple[str, ...], first_night: date, own: Floats
) -> Rules:
    """``own`` is the hotel's own price."""

    def cells(rule: Season | Fixed, kind: str | None) -> tuple[slice | int, slice]:
        first, last = ((day - first_night).days for day in (rule.first, rule.last))
        return slice(None) if kind is None else room_types.index(kind), slice(
            max(first, 0), max(last + 1, 0)
        )

    given = {}
    for name in Bounds.model_fields:
        value = np.full(own.shape, getattr(pricing, name) or np.nan)
        for season in pricing.seasons:
            if getattr(season, name) is not None:
                value[cells(season, season.room_type)] = getattr(season, name)
        given[name] = value
    fixed = np.full(own.shape, np.nan)
    for rule in pricing.fixed:
        fixed[cells(rule, rule.room_type or room_types[0])] = cents(rule.price)

    base = np.where(np.isnan(fixed), own, np.nan)  # a fixed price answers to no share
    lowest, highest = given["lowest"] * base, given["highest"] * base
    highest = np.where(
        np.ceil(lowest) > highest, np.fmax(highest, np.ceil(lowest - _DUST)), highest
    )
    unnamed = np.full(own.shape, "", dtype=object)
    stated = (
        Range(np.ones(own.shape), np.full(own.shape, 1e15), unnamed, unnamed)
        .within(lowest, highest, "lowest", "highest")
        .within(given["floor"] * 100, given["ceiling"] * 100, "floor", "ceiling")
        .within(fixed, fixed, "fixed", "fixed")
    )
    lowest = np.where(np.isnan(lowest), np.minimum(LOWEST * base, stated.high), np.nan)
    highest = np.where(np.isnan(highest), np.maximum(HIGHEST * base, stated.low), np.nan)
    bounds = stated.within(lowest, highest, "lowest", "highest")
    return Rules(pricing, room_types, first_night, own, fixed, stated, bounds)
