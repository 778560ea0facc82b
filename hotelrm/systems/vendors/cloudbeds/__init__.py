"""Cloudbeds' PMS API, version 1.3."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from hotelrm.settings.system import PropertySystem
from hotelrm.systems import clock
from hotelrm.systems.interface import Block, Page, Rate, Rejection, Scope, System, Value
from hotelrm.systems.vendors.cloudbeds import blocks, rates, reservations
from hotelrm.systems.vendors.cloudbeds.api import Api
from hotelrm.systems.vendors.cloudbeds.rooms import Rooms


class Cloudbeds(System):
    takes = ("restrictions", "prices")
    reread_days = 7  # in between, the counts give away deletions and cancellations

    def __init__(self, settings: PropertySystem, zone: ZoneInfo) -> None:
        self.api = Api(settings)
        self.rooms = Rooms(self.api, self.warn)
        super().__init__(settings, zone, self.api.client)

    def history(self, cursor: dict[str, Any]) -> Iterator[Page]:
        return reservations.pages(self.api, self.rooms, self.zone, {}, cursor)

    def changes(self, since: datetime) -> Iterator[Page]:
        # The one form that it accepts names no zone, which the overlap between pulls makes up for.
        query = {"modifiedFrom": f"{since.astimezone(UTC):%Y-%m-%d %H:%M:%S}"}
        return reservations.pages(self.api, self.rooms, self.zone, query, {})

    def stays(self, first: date, last: date) -> Iterator[Page]:
        query = {"reservationCheckOutFrom": str(first), "reservationCheckOutTo": str(last)}
        return reservations.pages(self.api, self.rooms, self.zone, query, {})

    def blocks(self, first: date, last: date) -> list[Block]:
        return blocks.blocks(self.api, self.rooms, first, last, clock.today(self.zone))

    def out_of_order(self, first: date, last: date) -> list[Block]:
        return blocks.out_of_order(self.api, self.rooms, first, last)

    def count(self) -> dict[str, int]:
        return reservations.count(self.api)

    def read(self, first: date, last: date, scope: Scope) -> tuple[list[Rate], list[Value]]:
        return rates.read(self.api, first, last)

    def write(self, values: Sequence[Value]) -> Iterator[Rejection]:
        return rates.write(self.api, values)


connect = Cloudbeds
