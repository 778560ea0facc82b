"""The days that a fit spans, and what the settings say about each."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.demand.past.counting import nested
from hotelrm.demand.past.history import HISTORY_DAYS, History
from hotelrm.errors import InputError
from hotelrm.settings.levers import Period
from hotelrm.settings.planning import PlanningSettings

HOLIDAY_EVES = 2  # guests for a holiday arrive up to this many days before it
STRAY_SHARE = 0.002  # arrivals this rare, before all the others, do not mark the history's start


@dataclass(frozen=True)
class Timeline:
    """Every day from the history's first arrival to the last night of the longest planned stay."""

    first_night: date
    past: int  # days before day 0, and so the index of day 0
    horizon: int
    day: Ints
    rooms: Ints  # (room types, days) in service
    ordinary: Bools  # false where the day must stay out of the ordinary pattern
    holiday: Ints  # 0, or a number that the same day of the same holiday has in every year
    holiday_names: dict[int, str]  # by day

    @property
    def dates(self) -> NDArray[np.datetime64]:
        return np.datetime64(self.first_night) + self.day

    @property
    def planned(self) -> slice:
        """The arrival days and nights that the plan covers."""
        return slice(self.past, self.past + self.horizon)

    @property
    def ahead(self) -> slice:
        """The nights that the planned stays cover."""
        return slice(self.past, None)

    @property
    def weekday(self) -> Ints:
        return (self.day + self.first_night.weekday()) % 7

    @property
    def week(self) -> Ints:
        """Weeks start on Mondays, and keep their numbers from one plan to the next."""
        return (self.day + self.first_night.toordinal() - 1) // 7

    @property
    def usual(self) -> Bools:
        """The ordinary days that are no holiday."""
        return np.asarray(self.ordinary & (self.holiday == 0))

    def place(self, day: Ints) -> Ints:
        """The index of each day, or that of the nearest end."""
        return np.clip(day + self.past, 0, len(self.day) - 1)

    def holds(self, day: Ints) -> Bools:
        """Which of these days are on the timeline."""
        return np.asarray((day >= -self.past) & (day <= self.day[-1]))

    def within(self, period: Period) -> Bools:
        """Which days the period covers."""
        return _within(self.day, self.first_night, period)

    def recency(self, days: float) -> Floats:
        """1 from day 0 on; before it, less by a factor of e for every ``days``."""
        return np.asarray(np.exp(np.minimum(self.day, 0) / days))


def lay_out(history: History, settings: PlanningSettings, as_of: date) -> Timeline:
    """The timeline for one plan."""
    first_night = as_of + timedelta(1)
    arrived = history.arrival[history.arrival < 0]  # in rising order
    start = int(arrived[int(STRAY_SHARE * len(arrived))]) if len(arrived) else 0
    if len(arrived) and start - arrived[0] < 28:
        start = int(arrived[0])
    past = min(-start, HISTORY_DAYS)
    day = np.arange(-past, settings.horizon_days + settings.max_nights - 1)
    rooms = _rooms_in_service(day, first_night, settings)
    special = _half_shut(rooms, history, settings)
    listed = np.zeros_like(special)
    for period in (*settings.events, *settings.exclude):
        listed |= _within(day, first_night, period)
    if past and listed[:past].all():
        raise InputError("events and exclude cover every day of the history: shorten them")
    # Rooms that were nearly always out are the hotel's ordinary state.
    lasting = (~special & ~listed)[:past].sum() < min(28, past / 2)
    special = listed if lasting else special | listed
    holiday, names = _holidays(day, first_night, settings.country)
    return Timeline(first_night, past, settings.horizon_days, day, rooms, ~special, holiday, names)


def _half_shut(rooms: Ints, history: History, settings: PlanningSettings) -> Bools:
    """The days on which half the house or of its better rooms was out, and those just before."""
    sizes = np.array([kind.rooms for kind in settings.room_types] or [settings.rooms])
    whole = nested(sizes * 1.0)[:, None]  # each type with the better ones; a small set is no matter
    by_type = (nested(rooms * 1.0) <= whole / 2) & (whole >= settings.rooms / 5)
    halved = np.asarray(by_type.any(axis=0))
    special = halved.copy()
    for ahead in range(1, int(np.quantile(history.nights, 0.9))):  # stays that would run into it
        special[:-ahead] |= halved[ahead:]
    return special


def _within(day: Ints, first_night: date, period: Period) -> Bools:
    first, last = (period.first - first_night).days, (period.last - first_night).days
    return (day >= first) & (day <= last)


def _rooms_in_service(day: Ints, first_night: date, settings: PlanningSettings) -> Ints:
    names = [kind.name for kind in settings.room_types]
    counts = [kind.rooms for kind in settings.room_types] or [settings.rooms]
    rooms = np.repeat(np.array(counts)[:, None], len(day), axis=1)
    untyped = np.zeros(len(day), dtype=np.int64)
    for closure in settings.out_of_service:
        out = closure.rooms * _within(day, first_night, closure)
        if closure.room_type is None:
            untyped += out
        else:
            rooms[names.index(closure.room_type)] -= out
    # A closure that names no type takes the plainest rooms first.
    return np.asarray(np.diff(np.maximum(rooms.cumsum(axis=0) - untyped, 0), axis=0, prepend=0))


def _holidays(day: Ints, first_night: date, country: str | None) -> tuple[Ints, dict[int, str]]:
    number = np.zeros(len(day), dtype=np.int64)
    if country is None:
        return number, {}
    import holidays

    code, _, region = country.partition("-")
    first, last = (first_night + timedelta(int(d)) for d in day[[0, -1]])
    calendar = holidays.country_holidays(
        code, subdiv=region or None, years=range(first.year, last.year + 2), language="en_US"
    )
    names = {(when - first_night).days: name for when, name in sorted(calendar.items())}
    kinds = sorted(set(names.values()))
    for eve in range(HOLIDAY_EVES, -1, -1):  # the nearest holiday has the last word
        for when, name in names.items():
            if day[0] <= when - eve <= day[-1]:
                number[when - eve - day[0]] = 1 + kinds.index(name) * (HOLIDAY_EVES + 1) + eve
    return number, names
