"""What must survive from one send to the next, and the check that it has.

All of it lies in the local copy: the ledger, the log of the system's prices, and the list of the
prices that hotelrm sent. The output has a spare of the ledger, which is where release 0.2 kept its
only one. So the output can be lost at no cost, and the loss of the copy does not go unnoticed.
"""

import hashlib
import io
import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from zoneinfo import ZoneInfo

import polars as pl

from hotelrm.errors import HotelrmError
from hotelrm.publish.sent_table import sent_prices
from hotelrm.publish.store import Store
from hotelrm.settings.hotel import Hotel
from hotelrm.settings.system import HIDDEN
from hotelrm.systems import clock, ledger, posted
from hotelrm.systems.copy import Copy, encoded, identity
from hotelrm.systems.vendors import settings_of

_WAS_SENT = pl.col("send").is_not_null()
_PRICES_SENT = _WAS_SENT & (pl.col("control") == "price")


class LostStateError(HotelrmError):
    """The system holds values that hotelrm set, and a part of the record of them is gone."""


class Memory:
    """One hotel's record of its sends to one system."""

    def __init__(self, hotel: Hotel, store: Store) -> None:
        system = identity(settings_of(hotel))
        name = hashlib.sha256(f"{hotel.id} {system}".encode()).hexdigest()[:16]
        self.copy, self._store, self._hotel_id = Copy(hotel), store, hotel.id
        self._table, self._spare = f"ledger-{name}", f"systems/{hotel.id}/{name}.ledger"
        self._mark = f"begun-{name}"  # outlives a lost ledger
        self._today = clock.today(ZoneInfo(hotel.timezone))
        self._writes = 0  # counts the ledger's versions; a released one bears no count

    @contextmanager
    def lock(self) -> Iterator[None]:
        self.copy.state()  # refuses a folder that is not ours, before writing to it
        with self.copy.lock("a send"):
            yield

    def read(self) -> pl.DataFrame | None:
        """The newest ledger from today on, once both places have it. Call it under the lock."""
        own, spare = self.copy.read_bytes(self._table), self._store.read_file(self._spare)
        found = [x for x in map(_decoded, (own, spare)) if x]
        if not found:
            return None
        self._writes, entries = max(found, key=lambda version: version[0])
        entries = entries.filter(pl.col("date") >= self._today)
        if not self._writes and self.copy.has("prices"):
            posted.note_sent(self.copy, sent_prices(self._store, self._hotel_id))
        if own != spare or not self._writes:
            self.write(entries)
        return entries

    def write(self, entries: pl.DataFrame) -> None:
        self._writes += 1
        data = encoded(entries.select(ledger.SCHEMA.names()), {"writes": self._writes})
        self.copy.write_bytes(self._table, data)
        self._store.write_file(self._spare, data)
        if not self.copy.has(self._mark):
            self.copy.write(self._mark, entries.select("date").clear())

    def has_sent(self) -> bool:
        """Whether there is any trace of a send."""
        return self.has_spare() or self.copy.has(self._table) or self.copy.has(self._mark)

    def has_spare(self) -> bool:
        return self._store.read_file(self._spare) is not None

    def checked(self) -> pl.DataFrame:
        """The ledger, or LostStateError if a send would build on what is no longer known."""
        entries, place = self.read(), self.copy.root / HIDDEN
        if entries is None:
            if self.has_sent():
                raise LostStateError(
                    f"the ledger of what was sent is missing or damaged, in {place} and in "
                    f"{self._store.output}, so earlier restrictions would never be lifted. Restore "
                    "that folder, or start from what the system holds with `hotelrm send "
                    "--take-over`"
                )
            return ledger.SCHEMA.to_frame()
        if entries.filter(_PRICES_SENT).height and not all(map(self.copy.has, posted.LASTING)):
            raise LostStateError(
                f"prices were sent to the system, but the log of prices in {place} is missing, so "
                "they would be taken for the hotel's own. Restore that folder, or go on without it "
                "with `hotelrm pull` and `hotelrm send --take-over --only prices`"
            )
        return entries

    def restore_prices(self, entries: pl.DataFrame) -> None:
        """Begin the log of prices with the hotel's own, as the ledger has them."""
        sent = entries.filter(_PRICES_SENT)
        with self.copy.lock():
            own = sent.select("date", "room_code", value="own", day=pl.col("as_of") - timedelta(1))
            posted.put_first(self.copy, own.drop_nulls())
            ours = sent.filter(pl.col("ours") != pl.col("own"))
            posted.note_sent(
                self.copy, ours.select("as_of", "room_code", night="date", price="ours")
            )


def check_state(hotel: Hotel, output: str) -> tuple[str, ...]:
    """Raise LostStateError if a part is missing. Return a warning if only the output was lost."""
    memory = Memory(hotel, store := Store(output))
    if not memory.has_sent():
        return ()
    with memory.lock():
        is_new = not memory.has_spare()
        memory.checked()
    if is_new and store.newest(hotel.id) is None:
        return (
            f"{output} has none of the plans that were sent earlier, so the guard has nothing to "
            "compare with. The record of the sends is whole.",
        )
    return ()


def _decoded(data: bytes | None) -> tuple[int, pl.DataFrame] | None:
    """A ledger and its count. A damaged one is as good as lost, and the other takes its place."""
    try:
        note = json.loads(pl.read_parquet_metadata(io.BytesIO(data or b"")).get("note", "{}"))
        entries = pl.concat(
            [ledger.SCHEMA.to_frame(), pl.read_parquet(data or b"")], how="diagonal"
        )
        return note.get("writes", 0), entries
    except (pl.exceptions.PolarsError, OSError):
        return None
