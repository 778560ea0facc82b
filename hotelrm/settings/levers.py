"""What the revenue manager knows and history cannot."""

from datetime import date
from typing import Self

from pydantic import Field, PositiveInt, model_validator

from hotelrm.settings.base import Settings


class Period(Settings):
    """A run of dates, both ends included."""

    first: date = Field(alias="from")
    last: date = Field(alias="to")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first > self.last:
            raise ValueError(f"'from' ({self.first}) is after 'to' ({self.last}): swap them")
        return self


class RoomType(Settings):
    """Rooms of one kind. ``includes`` gives other labels under which the export sells them."""

    name: str = Field(min_length=1)
    rooms: int = Field(ge=1)
    includes: tuple[str, ...] = ()


class OutOfService(Period):
    """Rooms that cannot be sold on these nights."""

    rooms: int = Field(ge=1)
    room_type: str | None = None


class Event(Period):
    """Nights on which the demand still to come is ``demand`` times the ordinary."""

    name: str
    demand: float = Field(default=1.0, ge=0, le=100)


class Weight(Period):
    """The paper's w, as a multiple of a stay's revenue, for the stays that match."""

    first: date = Field(default=date.min, alias="from")
    last: date = Field(default=date.max, alias="to")
    weight: float = Field(ge=0, le=100)
    segment: str | None = None
    nights: tuple[PositiveInt, ...] | PositiveInt | None = None


class PriceScenario(Settings):
    """A price level that the hotel may set, and the demand that it would meet."""

    probability: float = Field(gt=0, le=1)
    price: float = Field(gt=0, le=100)
    demand: float = Field(default=1.0, ge=0, le=100)


class OverbookingStep(Settings):
    """A step of the paper's h: from this demand for a night upward, overbook by ``rooms``."""

    demand: float = Field(ge=0)
    rooms: int = Field(ge=0)
