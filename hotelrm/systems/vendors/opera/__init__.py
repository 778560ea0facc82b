"""OPERA Cloud, through the asynchronous calls of the Oracle Hospitality Integration Platform."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from hotelrm.settings.system import PropertySystem
from hotelrm.systems.interface import Page, Rejection, System, Value
from hotelrm.systems.vendors.opera import controls
from hotelrm.systems.vendors.opera.api import Api
from hotelrm.systems.vendors.opera.reservations import Summaries


class Opera(System):
    takes = ("sell_limits", "hurdles", "restrictions", "prices")
    reread_days = 1  # nothing else shows that a reservation was deleted

    def __init__(self, settings: PropertySystem, zone: ZoneInfo) -> None:
        self.api = Api(settings)
        self.summaries = Summaries(self.api, zone)
        super().__init__(settings, zone, self.api.client)

    def history(self, cursor: dict[str, Any]) -> Iterator[Page]:
        return self.summaries.history(cursor)

    def changes(self, since: datetime) -> Iterator[Page]:
        return self.summaries.changes(since)

    def stays(self, first: date, last: date) -> Iterator[Page]:
        return self.summaries.stays(first, last)

    def write(self, values: Sequence[Value]) -> Iterator[Rejection]:
        return controls.write(self.api, values)


connect = Opera
