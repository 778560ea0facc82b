"""Settings for group blocks and competitors' prices."""

import re
from typing import Literal

from pydantic import Field, field_validator

from hotelrm.settings.base import Settings

BlockStatus = Literal["definite", "tentative", "prospect", "cancelled", "out_of_order"]
BlockColumn = Literal[
    "block_id",
    "name",
    "night",
    "last_night",
    "departure",
    "rooms",
    "picked_up",
    "rate",
    "status",
    "cutoff",
    "wash",
    "chance",
    "room_type",
    "segment",
    "known_on",
]
ShopColumn = Literal["night", "competitor", "price", "shopped_on"]
_CREDENTIALS = re.compile(r"^[\w+]+://[^/]*:.*@|^[\w+]+://.*\?")
_Where = dict[str, str | tuple[str, ...]]


class Groups(Settings):
    """A ``[hotel.groups]`` table: how blocks are read and counted."""

    wash: float | None = Field(
        default=None,
        ge=0,
        le=1,
        description="The share of a block's rooms that is never taken, for blocks that state "
        "none. By default it is learned from past blocks, and is 0 without any.",
    )
    tentative_chance: float = Field(
        default=0.5,
        ge=0,
        le=1,
        description="The chance that a tentative block comes, for blocks that state none.",
    )
    cutoff_days: int | None = Field(
        default=None,
        ge=1,
        le=365,
        description="For blocks that state no cut-off: how many days before a block's first night "
        "its unsold rooms return. By default they are held to the end.",
    )
    segments: tuple[str, ...] | None = Field(
        default=None,
        description="The segments under which the blocks' guests are booked. By default, those "
        "that the blocks name or that are called 'group'. Where a file gives no pickup, the "
        "bookings of the segments listed here count as picked up.",
    )
    columns: dict[BlockColumn, str] = Field(
        default={}, description="The file's header for a block column, where it is not recognised."
    )
    statuses: dict[str, BlockStatus] = Field(
        default={}, description="The meaning of the hotel's own block status codes."
    )
    where: _Where = Field(
        default={}, description="Keep only the rows with these values in a shared file of blocks."
    )


class Shopping(Settings):
    """A ``[hotel.market]`` table: how rate shops are read and trusted."""

    own: str | None = Field(
        default=None,
        description="The hotel's own name in the shop, which is left out of the rivals. By default "
        "the first hotel of a rate shopper's workbook, or the one with this hotel's id or name.",
    )
    ignore: tuple[str, ...] = Field(
        default=(), description="Hotels or columns in the shop that are no rivals."
    )
    max_age_days: int = Field(
        default=7, ge=0, le=365, description="A price that was shopped longer ago is ignored."
    )
    min_rivals: int = Field(
        default=3,
        ge=1,
        le=100,
        description="A night's median steers no price unless this many rivals have a price.",
    )
    sharp_move: float = Field(
        default=0.1,
        gt=0,
        le=10,
        description="A quiet night is flagged when rivals move by this share within a week.",
    )
    columns: dict[ShopColumn, str] = Field(
        default={}, description="The file's header for a shop column, where it is not recognised."
    )
    where: _Where = Field(
        default={},
        description="Keep only the rows with these values, such as one channel or room type.",
    )


class BusinessSettings(Settings):
    """The rooms held for groups, and what rivals charge."""

    blocks: str | None = Field(
        default=None, description="A file, a folder or a glob with the rooms held for groups."
    )
    groups: Groups = Field(default=Groups(), description="How blocks are read and counted.")
    competitors: str | None = Field(
        default=None, description="A file, a folder or a glob with competitors' prices."
    )
    market: Shopping = Field(default=Shopping(), description="How rate shops are read and trusted.")

    @field_validator("blocks", "competitors")
    @classmethod
    def _files_without_credentials(cls, location: str | None) -> str | None:
        if location and location.startswith("postgres"):
            raise ValueError("give a file, a folder, a glob, s3:// or sftp://")
        if location and _CREDENTIALS.search(location):
            raise ValueError(
                "the URL holds a password or key, and settings are published with each run: "
                "give it in the environment"
            )
        return location
