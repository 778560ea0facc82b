"""OPERA Cloud, through the Oracle Hospitality Integration Platform."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from hotelrm.settings.system import Kind, PropertySystem
from hotelrm.systems import clock
from hotelrm.systems.calls.faults import Refused
from hotelrm.systems.interface import Block, Page, Rate, Rejection, Scope, System, Value
from hotelrm.systems.vendors.opera import blocks, held
from hotelrm.systems.vendors.opera.api import Api
from hotelrm.systems.vendors.opera.controls import Writer
from hotelrm.systems.vendors.opera.reservations import Summaries


class Opera(System):
    takes = ("sell_limits", "hurdles", "restrictions", "prices")
    reread_days = 1  # nothing else shows that a reservation was deleted

    def __init__(self, settings: PropertySystem, zone: ZoneInfo) -> None:
        self.api = Api(settings)
        self.summaries, self.writer = Summaries(self.api, zone), Writer(self.api)
        self._unreadable: set[Kind] = set()
        super().__init__(settings, zone, self.api.client)

    def history(self, cursor: dict[str, Any]) -> Iterator[Page]:
        return self.summaries.history(cursor)

    def changes(self, since: datetime) -> Iterator[Page]:
        return self.summaries.changes(since)

    def stays(self, first: date, last: date) -> Iterator[Page]:
        return self.summaries.stays(first, last)

    def blocks(self, first: date, last: date) -> list[Block]:
        return blocks.blocks(self.api, first, last, clock.today(self.zone))

    def out_of_order(self, first: date, last: date) -> list[Block]:
        return blocks.out_of_order(self.api, first, last)

    def read(self, first: date, last: date, scope: Scope) -> tuple[list[Rate], list[Value]]:
        """A kind that the application may not read is left out, so the ledger speaks for it."""
        values: list[Value] = []
        for kind in (x for x in scope.kinds if x not in self._unreadable):
            try:
                values += list(held.READERS[kind](self.api, first, last, scope))
            except Refused as refusal:
                self._unreadable.add(kind)
                self.warn(
                    f"the {kind.replace('_', ' ')} in OPERA cannot be read, so a person's change "
                    f"is not seen: {refusal}"
                )
        self.writer.hurdles |= {x[:-1]: x.value for x in values if x.nights}
        return list(scope.rates), values

    def write(self, values: Sequence[Value]) -> Iterator[Rejection]:
        return self.writer.write(values)


connect = Opera
