"""Ask one of OPERA's queries for ranges of dates, in windows that its replies can hold."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date

from hotelrm.systems.calls.faults import Fault, Refused
from hotelrm.systems.calls.fields import Record, records
from hotelrm.systems.calls.spans import DAY, Span, split
from hotelrm.systems.vendors.opera.api import Api, Job

LONGEST_DAYS = 94
FULL_REPLY = 4_000  # a reply holds no more, and does not say that it was cut
# A window that was asked for lately is widened by some days before and after, the fewest first.
_SPARE_DAYS = 9
_MARGINS = [
    (before, days - before) for days in range(_SPARE_DAYS + 1) for before in range(days + 1)
]
WINDOW_DAYS = LONGEST_DAYS - _SPARE_DAYS


@dataclass
class Windows:
    """A query. ``field`` holds its reply's records, and ``days`` narrows to what one can hold."""

    api: Api
    module: str
    resource: str
    field: str
    body: Callable[[date, date], Record]
    days: int = WINDOW_DAYS

    def over(self, first: date, last: date) -> Iterator[tuple[Span, list[Record]]]:
        return self.read(split(first, last, self.days))

    def read(self, spans: list[Span]) -> Iterator[tuple[Span, list[Record]]]:
        """Windows that cover the spans and may overlap, each with its records."""
        fullest = 0
        while spans:
            asked, spans = spans, []
            for span, (way, result) in zip(
                asked, self.api.run([self._job(span) for span in asked]), strict=True
            ):
                if isinstance(result, Refused):
                    raise result
                found = None if isinstance(result, Fault) else records(result, self.field)
                fullest = max(fullest, FULL_REPLY if found is None else len(found))
                if found is not None and len(found) < FULL_REPLY:
                    yield _widened(span, way), found
                elif half := ((span[1] - span[0]).days + 1) // 2:  # Oracle cuts long replies off
                    self.days = min(self.days, half)
                    spans += split(*span, self.days)
                elif isinstance(result, Fault):
                    raise result
                else:
                    raise Fault(f"{span[0]} has more {self.field} than one reply of opera holds")
        if fullest < FULL_REPLY // 4:
            self.days = min(2 * self.days, WINDOW_DAYS)

    def _job(self, span: Span) -> Job:
        def body(way: int) -> Record:
            return self.body(*_widened(span, way))

        return Job(self.module, self.resource, body, len(_MARGINS))


def _widened(span: Span, way: int) -> Span:
    before, after = _MARGINS[way]
    return span[0] - before * DAY, span[1] + after * DAY
