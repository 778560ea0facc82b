"""Cloudbeds' PMS API, version 1.3."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from hotelrm.settings.system import PropertySystem
from hotelrm.systems.calls.fields import rfc3339
from hotelrm.systems.interface import Page, Rate, Rejection, Scope, System, Value
from hotelrm.systems.vendors.cloudbeds import rates, reservations
from hotelrm.systems.vendors.cloudbeds.api import Api


class Cloudbeds(System):
    takes = ("restrictions", "prices")
    reread_days = 7  # in between, the counts give away deletions and cancellations

    def __init__(self, settings: PropertySystem, zone: ZoneInfo) -> None:
        self.api = Api(settings)
        super().__init__(settings, zone, self.api.client)

    def history(self, cursor: dict[str, Any]) -> Iterator[Page]:
        return reservations.pages(self.api, self.zone, {}, cursor)

    def changes(self, since: datetime) -> Iterator[Page]:
        return reservations.pages(self.api, self.zone, {"modifiedFrom": rfc3339(since)}, {})

    def stays(self, first: date, last: date) -> Iterator[Page]:
        query = {"reservationCheckOutFrom": str(first), "reservationCheckOutTo": str(last)}
        return reservations.pages(self.api, self.zone, query, {})

    def count(self) -> dict[str, int]:
        return reservations.count(self.api)

    def read(
        self, first: date, last: date, scope: Scope | None = None
    ) -> tuple[list[Rate], list[Value]]:
        return rates.read(self.api, first, last)

    def write(self, values: Sequence[Value]) -> Iterator[Rejection]:
        return rates.write(self.api, values)


connect = Cloudbeds
