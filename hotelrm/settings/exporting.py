"""Settings for the report, the restrictions and the exports."""

from collections import Counter
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from hotelrm.settings.base import Settings

_Code = Annotated[str, Field(min_length=1)]
_Codes = Annotated[tuple[_Code, ...], BeforeValidator(lambda x: (x,) if isinstance(x, str) else x)]


class Codes(Settings):
    """What the hotel's own systems call the hotel, its room types and each segment's rates."""

    hotel: _Code | None = Field(default=None, description="The hotel's code. By default its id.")
    room_types: dict[str, _Codes] = Field(
        default_factory=dict,
        description="The room codes of each room type. An empty list leaves the type out.",
    )
    segments: dict[str, _Codes] = Field(
        default_factory=dict,
        description="The rate codes of each segment. An empty list leaves the segment out.",
    )

    @field_validator("room_types", "segments")
    @classmethod
    def _each_code_once(cls, mapping: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
        counts = Counter(code for codes in mapping.values() for code in codes)
        if repeated := [code for code, count in counts.items() if count > 1]:
            raise ValueError(f"{repeated[0]!r} is listed twice: a code can follow only one label")
        return mapping


class Restrictions(Settings):
    """The restrictions that the plan may advise. It does not limit the hotel's overrides."""

    kinds: tuple[Literal["min_stay", "max_stay", "closed_to_arrival", "stop_sell"], ...] = Field(
        default=("min_stay", "closed_to_arrival"),
        description="The kinds that may be advised: any of `min_stay`, `max_stay`, "
        "`closed_to_arrival` and `stop_sell`. A night with no room to sell is always stopped.",
    )
    longest_min_stay: int = Field(
        default=4, ge=2, le=60, description="The longest minimum stay to advise, in nights."
    )
    least_gain: float | None = Field(
        default=None,
        ge=0,
        description="What a new restriction must be expected to earn, in the hotel's currency. "
        "Higher gives fewer. By default half the mean rate of one room for one night.",
    )


class ExportingSettings(Settings):
    """How people and the hotel's own systems name things, and what those systems can apply."""

    name: str | None = Field(
        default=None, description="The hotel's name in the report. By default its id."
    )
    codes: Codes = Field(
        default=Codes(), description="What the hotel's own systems call its rooms and rates."
    )
    restrictions: Restrictions = Field(
        default=Restrictions(), description="Which restrictions the plan may advise, and how many."
    )
