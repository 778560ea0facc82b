"""Keep the manager's rules. Arrays are by room type and night, and money is in hundredths."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.errors import InputError
from hotelrm.settings.hotel import Hotel
from hotelrm.settings.pricing import Bounds, Fixed, Pricing, Season, cents

LOWEST, HIGHEST, MIN_CHANGE = 0.7, 1.6, 0.03  # where the settings give none
Names = NDArray[np.str_]
_DUST = 1e-4


@dataclass(frozen=True)
class Range:
    """The least and the most that a price may be, by each setting. NaN is no bound."""

    lows: dict[str, Floats]
    highs: dict[str, Floats]

    @property
    def low(self) -> Floats:
        return reduce(np.fmax, self.lows.values())

    @property
    def high(self) -> Floats:
        return reduce(np.fmin, self.highs.values())

    def within(self, rule: str, low: Floats, high: Floats) -> "Range":
        return Range(self.lows | {rule: low}, self.highs | {rule: high})

    def holding(self, wish: Floats) -> Names:
        """The setting that keeps each price from ``wish``, or ""."""
        low, high = self.low, self.high
        held = [(x == low) & (wish < low - _DUST) for x in self.lows.values()]
        held += [(x == high) & (wish > high + _DUST) for x in self.highs.values()]
        return np.select(held, [*self.lows, *self.highs], "")


@dataclass(frozen=True)
class Steps:
    """The prices that rounding allows: a ladder or even steps, outside a gap, and one kept."""

    ladder: Floats
    size: int
    ending: int
    gap: Floats  # (2, ...) the prices strictly between are too small a change
    kept: Floats  # allowed as it is, or NaN

    def up(self, price: Floats) -> Floats:
        """The least allowed price from ``price`` up."""
        found = self.round(price, 1)
        found = np.where(self._in_gap(found), self.round(self.gap[1], 1), found)
        return np.where(self.kept >= price - _DUST, np.minimum(found, self.kept), found)

    def down(self, price: Floats) -> Floats:
        found = self.round(price, -1)
        found = np.where(self._in_gap(found), self.round(self.gap[0], -1), found)
        return np.where(self.kept <= price + _DUST, np.maximum(found, self.kept), found)

    def nearest(self, price: Floats, low: Floats, high: Floats) -> Floats:
        """``low`` and ``high`` must be allowed prices."""
        stays = self._in_gap(price) & ~np.isnan(self.kept)
        price = np.where(stays, self.kept, price).clip(low, high)
        above, below = self.up(price), self.down(price)
        return np.where(above - price < price - below, above, below)

    def round(self, price: Floats, way: int) -> Floats:
        price = price - way * _DUST
        if len(self.ladder):
            rungs = np.concatenate([[-np.inf], self.ladder, [np.inf]])
            return np.asarray(rungs[np.searchsorted(self.ladder, price) + (way > 0)])
        steps = way * np.ceil(way * (price - self.ending) / self.size)
        return np.asarray(steps * self.size + self.ending)

    def _in_gap(self, price: Floats) -> Bools:
        return np.asarray((price > self.gap[0] + _DUST) & (price < self.gap[1] - _DUST))


@dataclass(frozen=True)
class Rules:
    """The rules, laid over some nights."""

    pricing: Pricing
    room_types: list[str]
    first_night: date
    own: Floats
    stated: Range  # what the settings say
    bounds: Range  # with the default shares too, where those can be kept

    @property
    def shares(self) -> tuple[Floats, Floats]:
        """The bounds, as shares of the own price."""
        return self.bounds.low / self.own, self.bounds.high / self.own

    def keep(self, wish: Floats, posted: Floats) -> tuple[Floats, Names, Bools]:
        """As ``nearest``, but a night that no price suits is refused, with the rules to blame."""
        price, rule, forced = self.nearest(wish, posted)
        for night in np.flatnonzero(np.isnan(price[0])).tolist():
            limits = [
                f"{kind!r} " * (len(price) > 1) + f"at {end} {x[k, night] / 100:,.2f} by {name}"
                for k, kind in enumerate(self.room_types)
                for end, bounds in (("least", self.stated.lows), ("most", self.stated.highs))
                for name, x in bounds.items()
                if name and x[k, night] > 0
            ]
            limits += [name for name in ("ladder", "round_to") if getattr(self.pricing, name)]
            limits += [self._order_rule] * (len(price) > 1)
            raise InputError(
                f"pricing: no price for {self.first_night + timedelta(night)} keeps every rule: "
                f"{'; '.join(limits)}. Loosen one, for that night in pricing.seasons if need be"
            )
        return price, rule, forced

    @np.errstate(invalid="ignore")  # beyond a ladder's ends, prices are infinite
    def nearest(self, wish: Floats, posted: Floats) -> tuple[Floats, Names, Bools]:
        """The nearest prices that keep the rules (else NaN), the rule that holds each, and the
        nights on which a bound forced a move that max_move or min_change forbids."""
        price, rule = np.full_like(wish, np.nan), np.full(wish.shape, "")
        forced = np.zeros(wish.shape[1], dtype=np.bool_)
        move, change = self.pricing.max_move or np.nan, self.pricing.min_change
        is_free = np.isnan(self.stated.lows["fixed"])
        posted = np.where(is_free, posted, np.nan)
        reach = (posted * (1 - move), posted * (1 + move))
        slow = self.bounds.within("max_move", *reach)
        wanted = np.fmin(np.fmax(wish, reach[0]), reach[1])
        # The defaults give way first. Then do the rules on changes, for a posted price that is
        # too far outside the bounds.
        attempts = (
            (slow, np.fmin(MIN_CHANGE, move) if change is None else change),
            (slow, change),
            (self.stated.within("max_move", *reach), change),
            (slow, None),
            (self.bounds, None),
            (self.stated, None),
        )
        for number, (allowed, least_change) in enumerate(attempts):
            steps = self._steps(posted, least_change or 0.0, tidy=number == 0)
            low, high = self._narrow(allowed.low, allowed.high, steps)
            solved = (low <= high + _DUST).all(axis=0) & np.isnan(price[0])
            if not solved.any():
                continue
            found = self._settle(wanted, *np.where(solved, [low, high], np.nan), steps=steps)
            alone = steps.nearest(wanted, steps.up(allowed.low), steps.down(allowed.high))
            held = np.where(np.abs(found - alone) > _DUST, self._order_rule, allowed.holding(wish))
            price = np.where(solved, found, price)
            rule = np.where(solved, np.where(is_free, held, "fixed"), rule)
            forced |= solved & (number > 2)
            if not np.isnan(price).any():
                break
        return price, rule, forced

    @property
    def _order_rule(self) -> str:
        return "offsets" if self.pricing.offsets else "in_order"

    @property
    def _offsets(self) -> Floats:
        return np.multiply([self.pricing.offset(name) for name in self.room_types], 100.0)

    def _steps(self, posted: Floats, least_change: float, tidy: bool) -> Steps:
        pricing, fixed = self.pricing, self.stated.lows["fixed"]
        size = cents(pricing.round_to or 0.01)
        if tidy and pricing.round_to is None:
            # Whole units for a price from 50 to 500, and likewise for larger and smaller money.
            neat = 10 ** int(np.log10(max(float(np.median(self.own)) / 50, 1)))
            size = 1 if (self._offsets[np.isfinite(self._offsets)].round() % neat).any() else neat
        gap = np.multiply.outer([1 - least_change, 1 + least_change], posted)
        steps = Steps(
            np.round(100 * np.array(pricing.ladder)), size, cents(pricing.ends_in), gap, fixed
        )
        if pricing.ladder or pricing.round_to:
            posted = np.where(np.abs(steps.round(posted, 1) - posted) < _DUST, posted, np.nan)
        return replace(steps, kept=np.fmax(posted, fixed))

    def _narrow(self, low: Floats, high: Floats, steps: Steps) -> tuple[Floats, Floats]:
        """Shrink the ranges until their ends keep the rounding and the order of the types."""
        pairs = list(enumerate(self._offsets))[1:]
        while True:
            low, high = steps.up(low), steps.down(high)
            possible = (low <= high + _DUST).all(axis=0)
            before = (low.copy(), high.copy())
            for k, (least, most) in pairs:
                low[k] = np.fmax(low[k], low[k - 1] + least)
                high[k] = np.fmin(high[k], high[k - 1] + most)
            for k, (least, most) in reversed(pairs):
                low[k - 1] = np.fmax(low[k - 1], low[k] - most)
                high[k - 1] = np.fmin(high[k - 1], high[k] - least)
            moved = (low > before[0] + _DUST) | (high < before[1] - _DUST)
            if not (moved & possible).any():
                return before

    def _settle(self, wish: Floats, low: Floats, high: Floats, *, steps: Steps) -> Floats:
        """Fix the types from the plainest up. The lower ends always keep every rule together."""
        for k in range(len(wish)):
            low[k] = steps.nearest(wish, low, high)[k]
            low, high = self._narrow(low, high, steps)
            high[k] = low[k]
            low, high = self._narrow(low, high, steps)
        return low


def stated(hotel: Hotel, first_night: date, kind: Ints, night: Ints) -> dict[str, Floats]:
    """Each bound, and the fixed price, of these room types and nights. NaN where there is none."""
    pricing, names = hotel.pricing, [x.name for x in hotel.room_types]
    assert pricing is not None

    def covers(rule: Season | Fixed) -> Bools:
        first, last = ((day - first_night).days for day in (rule.first, rule.last))
        rank = names.index(rule.room_type) if rule.room_type else kind * isinstance(rule, Season)
        return np.asarray((night >= first) & (night <= last) & (kind == rank))

    shape = np.broadcast(kind, night).shape
    found = {x: np.full(shape, getattr(pricing, x) or np.nan) for x in Bounds.model_fields}
    for season in pricing.seasons:
        for name, value in found.items():
            if getattr(season, name) is not None:
                value[covers(season)] = getattr(season, name)
    found["fixed"] = np.full(shape, np.nan)
    for fixed in pricing.fixed:
        found["fixed"][covers(fixed)] = fixed.price
    return found


def lay_out_rules(hotel: Hotel, first_night: date, own: Floats, night: Ints | None = None) -> Rules:
    """``own`` is the hotel's own price for the first nights, or for those in ``night``."""
    assert hotel.pricing is not None
    night = np.arange(own.shape[1]) if night is None else night
    given = stated(hotel, first_night, np.arange(len(own))[:, None], night)
    fixed, floor, ceiling = ((100 * given[x]).round() for x in ("fixed", "floor", "ceiling"))
    base = np.where(np.isnan(fixed), own, np.nan)  # a fixed price answers to no share
    lowest, highest = given["lowest"] * base, given["highest"] * base
    highest = np.where(highest < np.ceil(lowest), np.ceil(lowest - _DUST), highest)
    said = Range(
        {"": np.ones(own.shape), "lowest": lowest, "floor": floor, "fixed": fixed},
        {"": np.full(own.shape, 1e15), "highest": highest, "ceiling": ceiling, "fixed": fixed},
    )
    bounds = Range(
        said.lows | {"lowest": np.where(lowest > 0, lowest, np.minimum(LOWEST * base, said.high))},
        said.highs
        | {"highest": np.where(highest > 0, highest, np.maximum(HIGHEST * base, said.low))},
    )
    names = [kind.name for kind in hotel.room_types] or [""]
    return Rules(hotel.pricing, names, first_night, own, said, bounds)
