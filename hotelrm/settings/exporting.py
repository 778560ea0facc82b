"""Settings for the report and the exports."""

from collections import Counter
from typing import Annotated

from pydantic import BeforeValidator, Field, field_validator

from hotelrm.settings.base import Settings

_Code = Annotated[str, Field(min_length=1)]
_Codes = Annotated[tuple[_Code, ...], BeforeValidator(lambda x: (x,) if isinstance(x, str) else x)]


class Codes(Settings):
    """What the hotel's own systems call the hotel, its room types and each segment's rates."""

    hotel: _Code | None = None
    room_types: dict[str, _Codes] = Field(default_factory=dict)
    segments: dict[str, _Codes] = Field(default_factory=dict)

    @field_validator("room_types", "segments")
    @classmethod
    def _each_code_once(cls, mapping: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
        counts = Counter(code for codes in mapping.values() for code in codes)
        if repeated := [code for code, count in counts.items() if count > 1]:
            raise ValueError(f"{repeated[0]!r} is listed twice: a code can follow only one label")
        return mapping


class ExportingSettings(Settings):
    """How people and the hotel's own systems name things."""

    name: str | None = None
    codes: Codes = Codes()
