"""The local copy: ``bookings.parquet``, and beside it all that must survive between nights."""

import io
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import polars as pl
from pydantic import BaseModel, ValidationError

from hotelrm.bookings.columns import SCHEMA
from hotelrm.bookings.files.sources import SUFFIXES
from hotelrm.errors import HotelrmError, InputError
from hotelrm.publish.folder import LocalFolder
from hotelrm.settings.hotel import Hotel
from hotelrm.settings.system import HIDDEN, PropertySystem
from hotelrm.systems.interface import Booking
from hotelrm.systems.vendors import settings_of

BOOKINGS = "bookings.parquet"
_OWN_TYPES = {"modified": pl.Datetime("us", "UTC"), "deleted": pl.Boolean()}
PULLED = pl.Schema({x: {**SCHEMA, **_OWN_TYPES}.get(x, pl.String()) for x in Booking._fields})
_FORMAT = 1


class State(BaseModel):
    """How far the copy has come. It is written last, so a killed pull is simply done again."""

    format: int = _FORMAT
    system: str
    pulled_on: date | None = None  # None until the first pull is whole
    history_begun: datetime | None = None  # of a reading of everything that is not finished
    newest: datetime | None = None  # the newest time of modification seen
    asked: datetime | None = None  # changes are known up to here
    reread_on: date | None = None
    reread_from: date | None = None
    pulls_since_reread: int = 0
    lacking: list[str] = []  # reservations that went missing together, and are still counted
    lacking_since: datetime | None = None
    gaps: dict[str, int] = {}  # by how much the system's counts differ even after a full reading


def identity(settings: PropertySystem) -> str:
    """What tells one property of one system from another, and a sandbox from the real one."""
    return f"{settings.kind} property {settings.property} at {urlsplit(settings.url).hostname}"


def frame_of(bookings: Sequence[Booking]) -> pl.DataFrame:
    columns = zip(*bookings, strict=True) if bookings else [[]] * len(PULLED)
    return pl.DataFrame(dict(zip(PULLED, columns, strict=True)), schema=PULLED)


class Copy:
    """The folder that ``bookings`` names. Every file in it is replaced at one stroke."""

    def __init__(self, hotel: Hotel) -> None:
        location = hotel.bookings or ""
        self.root, self._system = Path(location), identity(settings_of(hotel))
        is_file = self.root.is_file() or self.root.suffix.lower() in SUFFIXES
        if not location or "://" in location or "*" in location or is_file:
            raise InputError(
                "with a property system, 'bookings' is the local folder that holds the pulled "
                'copy, as in bookings = "pulled/"'
            )
        self._folder = LocalFolder(location)

    @contextmanager
    def lock(self, name: str = "the pulled copy") -> Iterator[None]:
        with self._folder.lock(name):
            yield

    def state(self) -> State:
        data = self._folder.read(f"{HIDDEN}/state.json")
        if data is None:
            # With the versions there, the folder is ours, and a pull reads everything again.
            if not self.has("versions") and any(
                x.suffix.lower() in SUFFIXES for x in self.root.glob("[!.]*")
            ):
                raise InputError(
                    f"{self.root} holds exports, which would be counted beside the pulled "
                    "bookings: give 'bookings' an empty folder. If it was a pulled copy, restore "
                    f"its hidden folder {HIDDEN}"
                )
            return State(system=self._system)
        try:
            state = State.model_validate_json(data)
        except ValidationError:
            raise self._damaged("state.json") from None
        if state.format > _FORMAT:
            raise HotelrmError(f"{self.root} was written by a later release: upgrade hotelrm")
        if state.system != self._system and (state.pulled_on or self.pages()):
            raise InputError(
                f"{self.root} is the copy of {state.system}, not of {self._system}: give "
                "'bookings' another folder"
            )
        return state.model_copy(update={"system": self._system})

    def save(self, state: State) -> None:
        self._folder.write(f"{HIDDEN}/state.json", state.model_dump_json(indent=1).encode())

    def has(self, name: str) -> bool:
        return self._folder.exists(f"{HIDDEN}/{name}.parquet")

    def read_bytes(self, name: str) -> bytes | None:
        return self._folder.read(f"{HIDDEN}/{name}.parquet")

    def write_bytes(self, name: str, data: bytes) -> None:
        self._folder.write(f"{HIDDEN}/{name}.parquet", data)

    def read(self, name: str) -> pl.DataFrame | None:
        """A hidden table, if it is there."""
        data = self.read_bytes(name)
        try:
            return None if data is None else pl.read_parquet(data)
        except (pl.exceptions.PolarsError, OSError):
            raise self._damaged(f"{name}.parquet") from None

    def write(self, name: str, frame: pl.DataFrame, note: dict[str, Any] | None = None) -> None:
        self.write_bytes(name, encoded(frame, note))

    def remove(self, name: str) -> None:
        self._folder.remove(f"{HIDDEN}/{name}.parquet")

    def publish(self, bookings: pl.DataFrame) -> None:
        self._folder.write(BOOKINGS, encoded(bookings))

    def pages(self) -> list[str]:
        """The tables that an unfinished reading of everything has left, in order."""
        names = self._folder.names(f"{HIDDEN}/pages")
        return sorted(
            f"pages/{x.removesuffix('.parquet')}" for x in names if x.endswith(".parquet")
        )

    def note(self, name: str) -> dict[str, Any]:
        """What was written with a table."""
        data = self.read_bytes(name) or b""
        try:
            return dict(json.loads(pl.read_parquet_metadata(data)["note"]))
        except (pl.exceptions.PolarsError, OSError, KeyError):
            raise self._damaged(f"{name}.parquet") from None

    def drop_pages(self) -> None:
        self._folder.clear(f"{HIDDEN}/pages")

    def _damaged(self, name: str) -> HotelrmError:
        return HotelrmError(
            f"{self.root / HIDDEN / name} is damaged: restore it, or remove it and pull again"
        )


def encoded(frame: pl.DataFrame, note: dict[str, Any] | None = None) -> bytes:
    data = io.BytesIO()
    metadata = None if note is None else {"note": json.dumps(note)}
    frame.write_parquet(data, compression="snappy", metadata=metadata)
    return data.getvalue()
