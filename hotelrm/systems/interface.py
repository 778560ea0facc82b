"""What a property system must be able to do, and the values that it deals in."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, ClassVar, NamedTuple, Self
from zoneinfo import ZoneInfo

from hotelrm.errors import InputError
from hotelrm.settings.system import Kind, PropertySystem
from hotelrm.systems.calls.client import Client

# The values that each kind of send is made of. A flag is 0 or 1, and a max_stay of 0 is none.
CONTROLS: dict[Kind, tuple[str, ...]] = {
    "sell_limits": ("overbooking",),
    "hurdles": ("hurdle", "rooms_left"),
    "restrictions": ("stop_sell", "closed_to_arrival", "min_stay", "max_stay"),
    "prices": ("price",),
}
# The value that binds nobody. A price has none.
NEUTRAL = {
    **dict.fromkeys(("overbooking", "hurdle", "stop_sell", "closed_to_arrival", "max_stay"), 0.0),
    "min_stay": 1.0,
    "rooms_left": 9_999.0,
}


class Booking(NamedTuple):
    """One stay of a reservation. A reservation's stays always come together."""

    reservation: str
    booking_id: str
    modified: datetime | None = None
    deleted: bool = False
    booked_on: date | None = None
    arrival: date | None = None
    departure: date | None = None
    rooms: int = 1
    rate: float | None = None
    status: str | None = None  # one of the booking columns', or else the system's own word
    cancelled_on: date | None = None
    checked_out_on: date | None = None
    segment: str | None = None
    room_type: str | None = None
    guarantee: str | None = None
    currency: str | None = None
    room_code: str | None = None
    rate_code: str | None = None
    shared: str | None = None  # the same in all the reservations that share one room


@dataclass(frozen=True)
class Page:
    """Some bookings. ``cursor`` is JSON that says where to go on from, ``share`` how far it is."""

    bookings: list[Booking]
    cursor: dict[str, Any] = field(default_factory=dict)
    share: float | None = None


class Rate(NamedTuple):
    """A rate plan on one room type. The ``public`` one carries the price."""

    rate_code: str
    room_code: str
    room_type: str | None
    public: bool = False
    parent: str | None = None  # set, if only to its own code, where it is derived


class Value(NamedTuple):
    """One control's value on a date. An empty code, or 0 nights, stands for all."""

    control: str
    date: date
    room_code: str
    rate_code: str
    nights: int
    value: float


class Scope(NamedTuple):
    """What a reading has to cover, for a system that cannot list its rates or gives no blanks."""

    kinds: tuple[Kind, ...] = ()
    rates: tuple[Rate, ...] = ()  # those in the bookings and the settings
    max_nights: int = 0


class Block(NamedTuple):
    """The rooms of one type that a block holds on a night, the picked-up ones included."""

    block_id: str
    night: date
    rooms: int
    status: str  # one of those in a file of blocks, or else the system's own word
    room_type: str | None = None
    picked_up: int = 0
    rate: float | None = None
    cutoff: date | None = None
    segment: str | None = None

    @classmethod
    def closed(cls, night: date, rooms: int, room_type: str | None) -> Self:
        return cls("out of order", night, rooms, "out_of_order", room_type)


class Rejection(NamedTuple):
    """A value that was not taken or, unless ``certain``, may not have been."""

    value: Value
    reason: str
    certain: bool = True


class System(ABC):
    """A property system. Its methods raise the errors of ``faults``."""

    takes: ClassVar[tuple[Kind, ...]]
    reread_days: ClassVar[int]  # how long a change that ``changes`` misses may go unseen

    def __init__(self, settings: PropertySystem, zone: ZoneInfo, client: Client) -> None:
        self.settings, self.zone, self.client = settings, zone, client
        self.warnings: list[str] = []

    @abstractmethod
    def history(self, cursor: dict[str, Any]) -> Iterator[Page]:
        """Every booking, or those after a page's cursor."""

    @abstractmethod
    def changes(self, since: datetime) -> Iterator[Page]:
        """The bookings that were made or changed since then."""

    @abstractmethod
    def stays(self, first: date, last: date) -> Iterator[Page]:
        """At least the bookings that arrive and leave within these dates."""

    @abstractmethod
    def write(self, values: Sequence[Value]) -> Iterator[Rejection]:
        """Set values, which come nearest first, and follow every job to its end."""

    def count(self) -> dict[str, int]:
        """The number of ``reservations``, and of ``cancelled`` ones, if a call can tell."""
        return {}

    def read(self, first: date, last: date, scope: Scope) -> tuple[list[Rate], list[Value]] | None:
        """The rates on sale and their values, or None if the system cannot be read back."""
        return None

    def blocks(self, first: date, last: date) -> list[Block]:
        """The group blocks, on at least these nights."""
        return []

    def out_of_order(self, first: date, last: date) -> list[Block]:
        """The rooms that cannot be sold, on at least these nights."""
        return []

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def check_takes(self, kinds: Iterable[str]) -> None:
        """Refuse a kind of control that the system has no call for."""
        if others := [kind for kind in kinds if kind not in self.takes]:
            raise InputError(
                f"{self.settings.kind} takes no {others[0]}: send {' or '.join(self.takes)}"
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.client.close()
