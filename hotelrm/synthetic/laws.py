"""The laws of a generated hotel. The defaults are the simplest ones: flat, Poisson, no cancels."""

from dataclasses import dataclass

import numpy as np

from hotelrm.arrays import Floats, Ints

MAX_LEAD_DAYS = 365


def geometric(mean: float, longest: int = 28) -> tuple[float, ...]:
    """The chances of 1 to ``longest`` nights under a geometric law."""
    return tuple((1 - 1 / mean) ** k / mean for k in range(longest))


@dataclass(frozen=True)
class Segment:
    """How one kind of guest books."""

    name: str
    share: float = 1.0  # of the room nights wanted, relative to the other segments
    rate: float = 100.0  # mean per night, in a mean season
    rate_spread: float = 0.0  # standard deviation of the log rate, inside one day
    stay: tuple[float, ...] = geometric(2.5)  # relative chances of 1, 2, ... nights
    lead_days: float = 30.0  # the lead time is gamma with this mean, rounded down
    lead_shape: float = 1.0
    weekdays: tuple[float, ...] = (1.0,) * 7  # relative arrivals, from Monday
    seasonality: float = 1.0  # how strongly it follows the hotel's season, in demand and rate
    party_rooms: float = 1.0  # mean rooms in a booking, geometric
    cancel: float = 0.0  # chance of cancelling, on a day drawn evenly from booking to arrival
    cancel_days: float = 0.0  # if set, that chance is scaled by 1 - exp(-(lead + 1) / this)
    no_show: float = 0.0  # among those that did not cancel
    prepaid: float = 0.0  # share of bookings with the guarantee "prepaid"
    prepaid_risk: float = 0.2  # their cancellations and no-shows, relative to the others'

    @property
    def stay_law(self) -> Floats:
        return np.asarray(np.array(self.stay) / sum(self.stay))

    def cancel_chance(self, lead_days: Ints) -> Floats:
        """The chance that a flexible booking, made so many days ahead, is cancelled."""
        if not self.cancel_days:
            return np.full(lead_days.shape, self.cancel)
        return np.asarray(self.cancel * (1 - np.exp(-(lead_days + 1) / self.cancel_days)))


@dataclass(frozen=True)
class RoomKind:
    """A room type's share of the rooms and of the requests, and its rate against the mean."""

    name: str
    share: float
    premium: float = 1.0


@dataclass(frozen=True)
class Shape:
    """A kind of hotel, whatever its size."""

    segments: tuple[Segment, ...]
    rooms: int = 100
    demand: float = 0.8  # room nights wanted and not cancelled, per room, over the last year
    season: float = 0.0  # amplitude of the log demand over the year
    peak_day: int = 200  # of the year
    shoulder: float = 0.0  # a second wave, half a year long, relative to the first
    rate_season: float = 0.0  # amplitude of the log rate
    trend: float = 0.0  # growth of the log demand per year
    inflation: float = 0.0  # growth of the log rate per year
    shock: float = 0.0  # standard deviation of the log demand, shared by the segments
    shock_days: float = 7.0  # the days over which a shock fades to 1/e
    early: float = 0.0  # chance that a stay of several nights ends a night early
    extend: float = 0.0  # chance that a stay lasts a night longer
    room_kinds: tuple[RoomKind, ...] = (  # in upgrade order; used only if asked for
        RoomKind("Standard", 0.6, 0.9),
        RoomKind("Superior", 0.3, 1.05),
        RoomKind("Suite", 0.1, 1.45),
    )

    def wave(self, days: Ints) -> Floats:
        """The season, about -1 to 1, on days counted from 1970."""
        angle = 2 * np.pi * (days - self.peak_day) / 365.2425
        return np.asarray(np.cos(angle) + self.shoulder * np.cos(2 * angle))
