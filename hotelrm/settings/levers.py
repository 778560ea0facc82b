"""What the revenue manager knows and history cannot."""

from datetime import date
from typing import Self

from pydantic import Field, PositiveInt, model_validator

from hotelrm.settings.base import Settings


class Period(Settings):
    """A run of dates, both ends included."""

    first: date = Field(alias="from", description="The first date.")
    last: date = Field(alias="to", description="The last date.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first > self.last:
            raise ValueError(f"'from' ({self.first}) is after 'to' ({self.last}): swap them")
        return self


class RoomType(Settings):
    """Rooms of one kind. ``includes`` gives other labels under which the export sells them."""

    name: str = Field(min_length=1, description="Its label in the export.")
    rooms: int = Field(ge=1, description="How many there are.")
    includes: tuple[str, ...] = Field(default=(), description="Other labels that mean this type.")


class OutOfService(Period):
    """Rooms that cannot be sold on these nights."""

    rooms: int = Field(ge=1, description="How many. All the rooms means that the hotel is shut.")
    room_type: str | None = Field(default=None, description="Their type. By default the plainest.")


class Event(Period):
    """Nights on which the demand still to come is ``demand`` times the ordinary."""

    name: str = Field(description="What the report calls it.")
    demand: float = Field(default=1.0, ge=0, le=100, description="The factor on demand to come.")


class Weight(Period):
    """The paper's w, as a multiple of a stay's revenue, for the stays that match."""

    first: date = Field(default=date.min, alias="from", description="The first arrival.")
    last: date = Field(default=date.max, alias="to", description="The last arrival.")
    weight: float = Field(ge=0, le=100, description="A stay counts (1 + weight) / 2 times.")
    segment: str | None = Field(default=None, description="Only for this segment.")
    nights: tuple[PositiveInt, ...] | PositiveInt | None = Field(
        default=None, description="Only for these lengths of stay."
    )


class PriceScenario(Settings):
    """A price level that the hotel may set, and the demand that it would meet."""

    probability: float = Field(gt=0, le=1, description="Its probability. All add up to 1.")
    price: float = Field(gt=0, le=100, description="The factor on every rate.")
    demand: float = Field(default=1.0, ge=0, le=100, description="The factor on demand.")


class OverbookingStep(Settings):
    """A step of the paper's h: from this demand for a night upward, overbook by ``rooms``."""

    demand: float = Field(ge=0, description="The night's expected demand, in rooms.")
    rooms: int = Field(ge=0, description="The rooms to overbook by.")


class Segment(Settings):
    """What the hotel keeps of a segment's rate."""

    commission: float = Field(
        default=0.0,
        ge=0,
        lt=1,
        description="The share of the rate that goes to the channel, as 0.18.",
    )
    extra: float = Field(
        default=0.0, ge=0, description="Other margin per room night, such as from the restaurant."
    )


class Override(Period):
    """The manager's own decision for some nights. It lapses with them."""

    segment: str | None = Field(default=None, description="Only for this segment.")
    room_type: str | None = Field(default=None, description="Only for this room type.")
    note: str = Field(default="", description="Why. It shows in the tables and the report.")
    expected_rooms: float | None = Field(
        default=None, ge=0, description="The rooms that each night will end with."
    )
    bid_price: float | None = Field(
        default=None, ge=0, description="The least that the hotel must keep for a room night."
    )
    sell_limit: int | None = Field(
        default=None, ge=0, description="The most rooms that may be on the books."
    )
    closed: bool = Field(default=False, description="Sell no stay that takes one of these nights.")
    closed_to_arrival: bool = Field(default=False, description="Take no arrival on these days.")
    min_nights: PositiveInt | None = Field(
        default=None, description="The shortest stay that may arrive on these days."
    )
    max_nights: PositiveInt | None = Field(
        default=None, description="The longest stay that may arrive on these days."
    )

    @property
    def decisions(self) -> list[str]:
        """What it decides, in words."""
        amounts = {
            "{:g} rooms expected": self.expected_rooms,
            "bid price {:,.2f}": self.bid_price,
            "sell limit {}": self.sell_limit,
            "closed": self.closed or None,
            "closed to arrival": self.closed_to_arrival or None,
            "minimum stay {}": self.min_nights,
            "maximum stay {}": self.max_nights,
        }
        return [words.format(x) for words, x in amounts.items() if x is not None]

    @property
    def words(self) -> str:
        """For example: 'minimum stay 2 for Tour (Festival)'."""
        scope = " and ".join(x for x in (self.segment, self.room_type) if x)
        return (
            ", ".join(self.decisions)
            + f" for {scope}" * bool(scope)
            + f" ({self.note})" * bool(self.note)
        )

    @model_validator(mode="after")
    def _decides_something(self) -> Self:
        if not self.decisions:
            raise ValueError(
                "it decides nothing: give expected_rooms, bid_price, sell_limit, closed, "
                "closed_to_arrival, min_nights or max_nights"
            )
        if self.max_nights and (self.min_nights or 1) > self.max_nights:
            raise ValueError("min_nights is more than max_nights: to refuse all stays, set closed")
        if self.sell_limit is not None and self.segment is not None:
            raise ValueError("a sell_limit is for the house or a room type: leave out segment")
        return self
