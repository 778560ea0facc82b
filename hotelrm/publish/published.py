"""One published run, as the report and the exports read it."""

import json
from dataclasses import dataclass
from datetime import date
from typing import Any, Self

import polars as pl

from hotelrm.errors import HotelrmError, InputError
from hotelrm.publish.parquet import DamagedFileError
from hotelrm.publish.store import Store


@dataclass(frozen=True)
class Published:
    """A row of ``runs``, and the way to the tables that belong to it."""

    store: Store
    run: dict[str, Any]
    asked_for: date | None

    @classmethod
    def find(cls, store: Store, hotel_id: str, as_of: date | None = None) -> Self:
        """The run of ``as_of``, or the latest complete one."""
        return cls(store, store.read(hotel_id, "runs", as_of).row(0, named=True), as_of)

    @property
    def hotel_id(self) -> str:
        return str(self.run["hotel"])

    @property
    def as_of(self) -> date:
        day: date = self.run["as_of"]
        return day

    @property
    def settings(self) -> dict[str, Any]:
        return dict(json.loads(self.run["settings"]))

    @property
    def name(self) -> str:
        return self.settings.get("name") or self.hotel_id

    @property
    def currency(self) -> str | None:
        return self.run["currency"] or None

    @property
    def warnings(self) -> list[str]:
        return list(json.loads(self.run["warnings"] or "[]"))

    def table(self, name: str) -> pl.DataFrame:
        """A table of this very run, without the columns that stamp it."""
        frame = self.store.read(self.hotel_id, name, self.asked_for)
        if (frame["run_id"] != self.run["run_id"]).any():
            raise HotelrmError(
                f"the plan of {self.hotel_id!r} for {self.as_of} is being replaced: "
                "try again when that run has finished"
            )
        return frame.drop("hotel", "as_of", "run_id")

    def has(self, name: str) -> bool:
        """Whether the release that made this run wrote such a table."""
        return name in json.loads(self.run["tables"])

    def earlier_days(self) -> list[date]:
        """The ``as_of`` of the hotel's earlier plans, oldest first."""
        return [day for day in self.store.days(self.hotel_id) if day < self.as_of]

    def earlier(self, name: str, day: date) -> pl.DataFrame | None:
        """A table of an earlier plan, or None if it was removed or damaged since."""
        try:
            return self.store.read(self.hotel_id, name, day)
        except (DamagedFileError, InputError):
            return None
