"""The settings of the public price: who pays it, how they respond, and the manager's rules."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import combinations, pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from hotelrm.settings.base import Settings
from hotelrm.settings.levers import Period

_Money = Annotated[float, Field(ge=0.01, le=1e12)]
_Offset = Annotated[float, Field(ge=0, le=1e12)]
_Share = Annotated[float, Field(ge=0.05, le=20)]
_Elasticity = Annotated[float, Field(ge=0.1, le=8)]
_PostedColumn = Literal["posted_on", "night", "last_night", "price", "room_type"]
_CREDENTIALS = re.compile(r"^[\w+]+://[^/]*:.*@|^[\w+]+://.*\?")
_DAY = timedelta(1)


def cents(amount: float) -> int:
    """Rules are worked in whole hundredths, so that none is broken by a rounding error."""
    return round(100 * amount)


class Bounds(Settings):
    """Shares of the hotel's own price for a night, and amounts."""

    lowest: _Share | None = Field(
        default=None,
        description="The lowest price, as a share of the night's own price. 0.7 by default.",
    )
    highest: _Share | None = Field(
        default=None,
        description="The highest price, as a share of the night's own price. 1.6 by default.",
    )
    floor: _Money | None = Field(default=None, description="The lowest price, as an amount.")
    ceiling: _Money | None = Field(default=None, description="The highest price, as an amount.")


class Season(Bounds, Period):
    """Bounds that replace the general ones on some nights. A later season has the last word."""

    first: date = Field(default=date.min, alias="from", description="The first night.")
    last: date = Field(default=date.max, alias="to", description="The last night.")
    room_type: str | None = Field(default=None, description="The room type. By default, all.")


class Fixed(Period):
    """A price that the manager has decided, by default for the plainest room type."""

    price: _Money = Field(description="The price to post on these nights.")
    room_type: str | None = Field(default=None, description="By default, the plainest type.")


class Pricing(Bounds):
    """The ``pricing`` table, as in docs/guides/prices.md."""

    segments: tuple[str, ...] | None = Field(
        default=None,
        min_length=1,
        description="The segments whose rates follow the public price. By default, all that are "
        "not in never_close.",
    )
    cost: float = Field(default=0.0, ge=0, description="What an occupied room costs for a night.")
    elasticity: _Elasticity | tuple[_Elasticity, _Elasticity] | None = Field(
        default=None,
        description="The per cent of demand lost to a price 1% higher, if you know it, or a range"
        " [p10, p90] for tests to refine. By default the own prices are taken to be "
        "about right.",
    )
    explore: bool = Field(
        default=False, description="Allow small price tests, to learn the elasticity."
    )
    test_size: float = Field(
        default=0.06,
        ge=0.02,
        le=0.15,
        description="The largest share by which a test moves a price.",
    )

    seasons: tuple[Season, ...] = Field(
        default=(),
        description="Other bounds for some nights or room types. The last that matches wins.",
    )
    fixed: tuple[Fixed, ...] = Field(default=(), description="Prices that you have decided.")
    max_move: float | None = Field(
        default=None, gt=0, le=1, description="The largest move from the posted price, as a share."
    )
    min_change: float | None = Field(
        default=None,
        ge=0,
        le=0.5,
        description="The smallest move, as a share. By default it is 0.03, and a move must also "
        "earn enough.",
    )
    round_to: _Money | None = Field(
        default=None,
        description="Prices are multiples of this. By default it suits their size: 1 for prices "
        "of 50 to 500.",
    )
    ends_in: _Offset = Field(
        default=0.0,
        description="Added to the multiples: round_to = 10 with ends_in = 9 gives 89, 99, 109.",
    )
    ladder: tuple[_Money, ...] = Field(
        default=(), description="The only prices allowed, in place of round_to."
    )
    in_order: bool = Field(
        default=True, description="No room type is cheaper than the one before it."
    )
    offsets: dict[str, _Offset | tuple[_Offset, _Offset]] = Field(
        default_factory=dict,
        description="By room type, the least amount over the type before it, or [least, most].",
    )
    market_band: tuple[_Share, _Share] | None = Field(
        default=None,
        description="Keep the plainest room's price between these shares of the rivals' median, "
        "as far as your other rules allow. Off by default.",
    )
    follow_market: float = Field(
        default=0.0,
        ge=0,
        le=1,
        description="The share of the rivals' move, since the own price was set, that the price "
        "follows. Off by default.",
    )

    def offset(self, room_type: str) -> tuple[float, float]:
        """The least and the most by which a type's price passes that of the type before it."""
        given = self.offsets.get(room_type, 0.0 if self.in_order else -float("inf"))
        return given if isinstance(given, tuple) else (given, float("inf"))

    @model_validator(mode="after")
    def _ranges_are_in_order(self) -> Self:
        ranges = {f"offsets.{name}": pair for name, pair in self.offsets.items()}
        pairs = {**ranges, "elasticity": self.elasticity, "market_band": self.market_band}
        for name, pair in pairs.items():
            if isinstance(pair, tuple) and pair[0] > pair[1]:
                raise ValueError(f"{name}: give the lower end first")
        if any(cents(low) >= cents(high) for low, high in pairwise(self.ladder)):
            raise ValueError("ladder: list each price once, from the lowest up")
        return self

    @model_validator(mode="after")
    def _steps_agree(self) -> Self:
        if self.ladder and self.round_to:
            raise ValueError("ladder and round_to both say which prices are allowed: keep one")
        if self.ends_in and self.ends_in >= (self.round_to or 0):
            raise ValueError("ends_in needs a larger round_to, as in round_to = 10, ends_in = 9")
        if self.max_move is None:
            return self
        if (self.min_change or 0) > self.max_move:
            raise ValueError("min_change is more than max_move, so no price could ever change")
        for low, high in pairwise(self.ladder):
            if high > low * (1 + self.max_move) + 1e-9:
                raise ValueError(f"max_move forbids the ladder's step from {low:g} to {high:g}")
        return self

    @model_validator(mode="after")
    def _rounding_allows_the_rest(self) -> Self:
        for number, fixed in enumerate(self.fixed, 1):
            if self._next_allowed(cents(fixed.price)) != cents(fixed.price):
                rule = "the ladder" if self.ladder else "round_to"
                raise ValueError(f"fixed.{number} is {fixed.price:g}, which {rule} does not allow")
        step = cents(self.round_to or 0.01)
        for name, pair in self.offsets.items():
            if isinstance(pair, tuple) and cents(pair[1]) // step * step < cents(pair[0]):
                raise ValueError(f"offsets.{name} allows no multiple of round_to")
        return self

    def _next_allowed(self, amount: int) -> float:
        if self.ladder:
            return next((x for x in map(cents, self.ladder) if x >= amount), float("inf"))
        return amount + (cents(self.ends_in) - amount) % cents(self.round_to or 0.01)

    def check_rules(self, room_types: Sequence[str]) -> None:
        """Refuse, by name, rules that no price could keep, whatever the hotel's own prices are."""
        named = [("offsets", name) for name in self.offsets]
        named += [("seasons", rule.room_type) for rule in self.seasons if rule.room_type]
        named += [("fixed", rule.room_type) for rule in self.fixed if rule.room_type]
        for setting, name in named:
            if name not in room_types:
                raise ValueError(f"{setting}: {name!r} is not among room_types {list(room_types)}")
        if room_types and room_types[0] in self.offsets:
            raise ValueError(f"offsets: {room_types[0]!r} is the first type, with none before it")
        periods = (*self.seasons, *self.fixed)
        edges = {date.min, *(rule.first for rule in periods)}
        edges |= {rule.last + _DAY for rule in periods if rule.last < date.max}
        for night in sorted(edges):
            for fault in self._faults(night, room_types or [""]):
                raise ValueError(fault if night == date.min else f"on {night}, {fault}")

    def _faults(self, night: date, room_types: Sequence[str]) -> Iterator[str]:
        least, cause = 0.0, ""
        for rank, kind in enumerate(room_types):
            given = self._bounds_on(night, kind)
            fixed = [
                (rule.price, f"fixed.{number} ({rule.price:g})")
                for number, rule in enumerate(self.fixed, 1)
                if rule.first <= night <= rule.last and (rule.room_type or room_types[0]) == kind
            ]
            for one, other in combinations(fixed, 2):
                if one[0] != other[0]:
                    yield f"{one[1]} and {other[1]} give two prices: keep one"
            low, high = given.get("lowest"), given.get("highest")
            if low and high and low[0] > high[0]:
                yield f"{low[1]} is above {high[1]}"
            floors = [*fixed, given.get("floor", (0.01, "the lowest price"))]
            if rank:
                rule = f"offsets.{kind}" if kind in self.offsets else "in_order"
                floors.append((least + self.offset(kind)[0], f"{cause} with {rule}"))
            least, cause = max(floors)
            if (allowed := self._next_allowed(cents(least)) / 100) > least + 1e-9:
                least, cause = allowed, f"{cause} with {'ladder' if self.ladder else 'round_to'}"
            most, limit = min([*fixed, given.get("ceiling", (1e13, "the ladder's top"))])
            if least > most + 1e-9:
                yield f"{cause} is above {limit}" + (f" for {kind!r}" if kind else "")

    def _bounds_on(self, night: date, kind: str) -> dict[str, tuple[float, str]]:
        layers: list[tuple[str, Bounds]] = [("", self)]
        layers += [
            (f"seasons.{number}.", season)
            for number, season in enumerate(self.seasons, 1)
            if season.first <= night <= season.last and season.room_type in (None, kind)
        ]
        return {
            name: (value, f"{prefix}{name} ({value:g})")
            for prefix, layer in layers
            for name in Bounds.model_fields
            if (value := getattr(layer, name)) is not None
        }


class PricingSettings(Settings):
    """Pricing is on where ``pricing`` is given. ``posted`` is where the posted prices are."""

    posted: str | None = Field(
        default=None,
        min_length=1,
        description="A file, a folder or a glob with the prices that the hotel has posted.",
    )
    posted_columns: dict[_PostedColumn, str] = Field(
        default_factory=dict,
        description="The file's header for a column of posted prices, where it is not recognised.",
    )
    posted_where: dict[str, str | tuple[str, ...]] = Field(
        default_factory=dict,
        description="Keep only the posted prices with these values, such as one rate plan.",
    )
    pricing: Pricing | None = Field(
        default=None, description="Turns pricing on. The table may be empty."
    )

    @field_validator("posted")
    @classmethod
    def _posted_has_no_credentials(cls, posted: str | None) -> str | None:
        if posted is not None and _CREDENTIALS.search(posted):
            raise ValueError(
                "the URL holds a password or a query, and settings are published with each run: "
                "give a plain URL, and any secret in the environment"
            )
        return posted

    @model_validator(mode="after")
    def _rules_fit_the_hotel(self) -> Self:
        if self.pricing is None:
            return self
        if getattr(self, "price_scenarios", ()):
            raise ValueError("price_scenarios guesses the prices that pricing sets: keep one")
        try:
            self.pricing.check_rules([kind.name for kind in getattr(self, "room_types", ())])
        except ValueError as error:
            raise ValueError(f"pricing: {error}") from None
        return self
