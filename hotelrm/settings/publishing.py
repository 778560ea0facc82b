"""Settings for running unattended and publishing."""

import re

from pydantic import Field, field_validator

from hotelrm.settings.base import Settings

# One path component that means the same on every file system, in S3 and in a BI tool's glob.
_ID = re.compile(r"[^\W_][\w .,&'()+-]*(?<![ .])")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_MAX_ID_BYTES = 100


def check_id(hotel_id: str) -> str:
    """Return ``hotel_id`` if it is safe as a file name."""
    if (
        not _ID.fullmatch(hotel_id)
        or _WINDOWS_DEVICE.fullmatch(hotel_id)
        or len(hotel_id.encode()) > _MAX_ID_BYTES
    ):
        raise ValueError(
            f"{hotel_id!r} cannot name the hotel's files: start with a letter or a digit, and use "
            f"at most {_MAX_ID_BYTES} letters, digits, spaces and . , & ' ( ) + - _"
        )
    return hotel_id


class PublishingSettings(Settings):
    """The hotel's name in the output, when it runs, and what is kept."""

    id: str = Field(
        description="A short name for the hotel's files and for commands. It starts with a letter "
        "or a digit, and may hold spaces and `. , & ' ( ) + - _`. Case does not tell ids apart."
    )
    schedule: str = Field(
        default="0 4 * * *",
        description="When `hotelrm serve` runs the hotel, as a cron line in its time zone.",
    )
    max_change: float = Field(
        default=0.4,
        gt=0,
        le=1,
        description="A plan is held back if its books, forecast or prices differ from the last "
        "accepted plan's by more than this share of the larger. 1 turns the guard off.",
    )
    retain_days: int | None = Field(
        default=None,
        ge=1,
        le=36_500,
        description="Delete history this many days older than the newest plan. By default it is "
        "all kept.",
    )
    timeout_seconds: float = Field(
        default=1800.0,
        gt=0,
        description="The time limit of each step that waits on a disk or a server.",
    )

    @field_validator("id")
    @classmethod
    def _safe_id(cls, hotel_id: str) -> str:
        return check_id(hotel_id)

    @field_validator("schedule")
    @classmethod
    def _five_fields(cls, schedule: str) -> str:
        if len(schedule.split()) != 5:
            raise ValueError(f"{schedule!r} is not a cron line: half past four is '30 4 * * *'")
        return " ".join(schedule.split())
