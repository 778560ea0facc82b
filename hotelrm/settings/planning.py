"""The settings that decide a plan."""

from collections import Counter
from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from hotelrm.settings.base import Settings
from hotelrm.settings.levers import (
    Event,
    OutOfService,
    OverbookingStep,
    Period,
    PriceScenario,
    RoomType,
    Weight,
)


class PlanningSettings(Settings):
    """Everything but the bookings and ``as_of`` that a plan depends on."""

    rooms: int = Field(ge=1, le=20_000)
    horizon_days: int = Field(default=365, ge=1, le=730)
    max_nights: int = Field(default=14, ge=1, le=60)
    scenarios: int = Field(default=200, ge=1, le=5_000)
    seed: int = Field(default=0, ge=0)
    solver_seconds: float = Field(default=300.0, gt=0)

    unconstrain: bool = True
    stay_law: Literal["auto", "geometric", "empirical"] = "auto"

    risk_aversion: float = Field(default=0.0, ge=0)
    risk_measure: Literal["deviation", "cvar"] = "deviation"
    cvar_level: float = Field(default=0.9, gt=0, lt=1)

    walk_cost: float | None = Field(default=None, gt=0)
    max_overbooking: float = Field(default=0.5, ge=0, le=2)
    overbooking: tuple[OverbookingStep, ...] = ()

    room_types: tuple[RoomType, ...] = Field(default=(), max_length=20)
    out_of_service: tuple[OutOfService, ...] = ()
    events: tuple[Event, ...] = ()
    exclude: tuple[Period, ...] = ()
    country: str | None = None
    weights: tuple[Weight, ...] = ()
    never_close: tuple[str, ...] = ()
    price_scenarios: tuple[PriceScenario, ...] = ()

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
