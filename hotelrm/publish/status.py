"""What went wrong in a hotel's last nightly run, kept until a run ends well."""

from contextlib import suppress
from datetime import date, datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from hotelrm.publish.folder import WORK
from hotelrm.publish.store import Store


class Status(BaseModel):
    """``held`` and ``failed`` leave an earlier plan in place. ``unsent`` has a new one."""

    model_config = ConfigDict(frozen=True)

    as_of: date
    at: datetime
    state: Literal["held", "failed", "unsent"]
    reason: str
    held_since: date | None = None  # a failure in the midst of a hold does not end it


def read_status(store: Store, hotel_id: str) -> Status | None:
    """How the hotel's last nightly run ended, or None if it ended well."""
    with suppress(ValidationError, PermissionError):  # a reader needs no rights to .work/
        if data := store.read_file(_path(hotel_id)):
            return Status.model_validate_json(data)
    return None


def write_status(store: Store, hotel_id: str, status: Status | None) -> None:
    """Record a night that went wrong, or with None that all is well again."""
    if status:
        store.write_file(_path(hotel_id), status.model_dump_json(indent=1).encode())
    elif store.read_file(_path(hotel_id)) is not None:
        store.remove_file(_path(hotel_id))


def _path(hotel_id: str) -> str:
    return f"{WORK}/status/{hotel_id}.json"
