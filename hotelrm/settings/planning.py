"""The settings that decide a plan."""

from collections import Counter
from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from hotelrm.settings.forecasting import ForecastSettings
from hotelrm.settings.levers import (
    Event,
    OutOfService,
    OverbookingStep,
    Override,
    Period,
    PriceScenario,
    RoomType,
    Segment,
    Weight,
)


class PlanningSettings(ForecastSettings):
    """Everything but the bookings and ``as_of`` that a plan depends on."""

    rooms: int = Field(ge=1, le=20_000, description="The rooms that the hotel has.")
    horizon_days: int = Field(default=365, ge=1, le=730, description="How many nights are planned.")
    max_nights: int = Field(
        default=14, ge=1, le=60, description="The longest stay that has limits of its own."
    )
    scenarios: int = Field(default=200, ge=1, le=5_000, description="How many futures to weigh.")
    seed: int = Field(
        default=0, ge=0, description="Seeds the random draws, so that a plan can be repeated."
    )
    solver_seconds: float = Field(
        default=300.0, gt=0, description="A plan fails if the solver needs longer than this."
    )

    unconstrain: bool = Field(
        default=True,
        description="Estimate the requests that full nights turned away. Set it to false if the "
        "export lists every refusal as a denied row.",
    )
    stay_law: Literal["auto", "geometric", "empirical"] = Field(
        default="auto", description="How lengths of stay are modelled. `auto` takes the better fit."
    )

    risk_aversion: float = Field(
        default=0.0,
        ge=0,
        description="How much revenue to give up for less risk: the paper's lambda.",
    )
    risk_measure: Literal["deviation", "cvar"] = Field(
        default="deviation",
        description="`deviation` is the paper's spread of revenue. `cvar` is the mean revenue of "
        "the worst scenarios.",
    )
    cvar_level: float = Field(
        default=0.9, gt=0, lt=1, description="At 0.9, `cvar` looks at the worst tenth."
    )

    walk_cost: float | None = Field(
        default=None,
        gt=0,
        description="The cost of one room night oversold. By default three times the mean rate.",
    )
    max_overbooking: float = Field(
        default=0.5, ge=0, le=2, description="The most overbooking, as a share of the rooms."
    )
    overbooking: tuple[OverbookingStep, ...] = Field(
        default=(), description="The hotel's own table of overbooking, in place of the plan's."
    )

    room_types: tuple[RoomType, ...] = Field(
        default=(),
        max_length=20,
        description="The room types, from the plainest up. Without it, all rooms are alike.",
    )
    rate_classes: tuple[PositiveFloat, ...] = Field(
        default=(),
        max_length=50,
        description="The rates at which the classes of `class_limits` begin. "
        "By default round figures.",
    )
    segments: dict[str, Segment] = Field(
        default_factory=dict, description="The commission and other margin of each segment."
    )
    out_of_service: tuple[OutOfService, ...] = Field(
        default=(), description="Rooms that cannot be sold on some nights, past or coming."
    )
    events: tuple[Event, ...] = Field(
        default=(), description="Nights with more or less demand than usual."
    )
    exclude: tuple[Period, ...] = Field(
        default=(), description="Past nights that the forecast must not learn from."
    )
    country: str | None = Field(
        default=None, description="Whose public holidays count, such as `PT` or `DE-BY`."
    )
    weights: tuple[Weight, ...] = Field(
        default=(), description="Stays that count for more or less than their revenue."
    )
    never_close: tuple[str, ...] = Field(
        default=(), description="Segments under contract, which only the sell limit stops."
    )
    price_scenarios: tuple[PriceScenario, ...] = Field(
        default=(), description="Price levels that the hotel may set, where pricing is off."
    )
    overrides: tuple[Override, ...] = Field(
        default=(), description="The manager's own forecast, bid price, sell limit or restriction."
    )

    @property
    def mean_price_effects(self) -> tuple[float, float]:
        """The factors on the mean request's rate, and on demand, over the price scenarios."""
        demand = sum(s.probability * s.demand for s in self.price_scenarios)
        revenue = sum(s.probability * s.demand * s.price for s in self.price_scenarios)
        return (revenue / demand if demand else 1.0), (demand if self.price_scenarios else 1.0)

    @field_validator("country")
    @classmethod
    def _known_country(cls, country: str | None) -> str | None:
        if country is None:
            return None
        import holidays

        code, _, region = country.upper().partition("-")
        regions = holidays.list_supported_countries().get(code)
        if regions is None or (region and region not in regions):
            raise ValueError(f"no holidays are known for {country!r}: use a code like PT or DE-BY")
        return country.upper()

    @field_validator("overbooking")
    @classmethod
    def _non_increasing(cls, steps: tuple[OverbookingStep, ...]) -> tuple[OverbookingStep, ...]:
        if any(a.demand >= b.demand or a.rooms < b.rooms for a, b in pairwise(steps)):
            raise ValueError("list the steps by rising demand, with rooms that never rise")
        return steps

    @field_validator("rate_classes")
    @classmethod
    def _rising(cls, starts: tuple[float, ...]) -> tuple[float, ...]:
        if any(low >= high for low, high in pairwise(starts)):
            raise ValueError("list each rate once, from the lowest up")
        return starts

    @model_validator(mode="after")
    def _overrides_fit_the_hotel(self) -> Self:
        names = (None, *(kind.name for kind in self.room_types))
        for number, rule in enumerate(self.overrides, 1):
            if rule.room_type not in names:
                raise ValueError(
                    f"overrides.{number}: room_type {rule.room_type!r} is not among room_types "
                    f"{list(names[1:])}"
                )
            for name in ("expected_rooms", "sell_limit"):
                if (getattr(rule, name) or 0) > 3 * self.rooms:
                    raise ValueError(
                        f"overrides.{number}: {name} is over three times the hotel's {self.rooms} "
                        "rooms. It counts one night"
                    )
        return self

    @model_validator(mode="after")
    def _price_scenarios_are_complete(self) -> Self:
        total = sum(scenario.probability for scenario in self.price_scenarios)
        if self.price_scenarios and abs(total - 1) > 1e-6:
            raise ValueError(f"price_scenarios: the probabilities add up to {total:g}, not 1")
        if len(self.price_scenarios) > self.scenarios:
            raise ValueError("price_scenarios: there are more of them than 'scenarios'")
        return self

    @model_validator(mode="after")
    def _weighted_lengths_have_rows(self) -> Self:
        for rule in self.weights:
            lengths = (rule.nights,) if isinstance(rule.nights, int) else rule.nights or ()
            if max(lengths, default=0) > self.max_nights:
                raise ValueError(f"weights: {max(lengths)} nights is more than max_nights")
        return self

    @model_validator(mode="after")
    def _room_types_make_the_house(self) -> Self:
        labels = Counter(x for kind in self.room_types for x in (kind.name, *kind.includes))
        if repeated := [label for label, count in labels.items() if count > 1]:
            raise ValueError(f"room_types: {repeated[0]!r} is listed twice")
        total = sum(kind.rooms for kind in self.room_types)
        if self.room_types and total != self.rooms:
            raise ValueError(f"room_types: they have {total} rooms, but rooms = {self.rooms}")
        return self

    @model_validator(mode="after")
    def _closed_rooms_exist(self) -> Self:
        counts = {kind.name: kind.rooms for kind in self.room_types}
        for closure in self.out_of_service:
            kind = closure.room_type
            if kind is not None and kind not in counts:
                raise ValueError(
                    f"out_of_service: room_type {kind!r} is not among room_types {list(counts)}"
                )
            # The most rooms are out on the first night of some closure.
            out = [c for c in self.out_of_service if c.first <= closure.first <= c.last]
            if sum(c.rooms for c in out) > self.rooms:
                raise ValueError(
                    f"out_of_service: more than the hotel's {self.rooms} rooms on {closure.first}"
                )
            if kind is not None and sum(c.rooms for c in out if c.room_type == kind) > counts[kind]:
                raise ValueError(
                    f"out_of_service: more than the {counts[kind]} rooms of {kind!r} "
                    f"on {closure.first}"
                )
        return self
