"""A group's enquiry, answered in the rates that its guests would pay."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.controls.displacement import Group, cheaper_dates, displace
from hotelrm.controls.limits import Controls
from hotelrm.demand import grid
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.laws.rates import PARTY_SIZES
from hotelrm.demand.past.counting import nested, ratio
from hotelrm.errors import InputError
from hotelrm.optimize.problem import Solution


@dataclass(frozen=True)
class Enquiry:
    """What a group asks for, and how many days either way it could move."""

    arrival: date
    rooms: Sequence[int]  # on each night
    room_type: str | None = None
    wash: float = 0.0  # the share of the rooms that will not be taken up
    commission: float = 0.0
    extra: float = 0.0  # other margin, per room night
    within: int = 0


def quote(
    controls: Controls, solved: Solution, enquiry: Enquiry, prices: Floats | None
) -> dict[str, Any]:
    """The answer, with the keys of `--json`. ``prices`` (room types, nights) are the public ones.

    ``solved`` is the LP as GLPK solved it: with pricing on, it lets prices answer to the group.
    """
    forecast = controls.forecast
    group = _group(forecast, enquiry)
    cost = displace(solved, group, forecast.walk_cost)
    kind, stay, rooms = group.room_type, group.stay, np.array(group.rooms)
    free = np.minimum.accumulate(nested(forecast.sellable - forecast.books.kept))[kind].clip(0)
    public = (_usual_prices(forecast) if prices is None else prices)[kind, stay]

    def to_pay(kept: float) -> float:
        return round(max(float(kept) - enquiry.extra, 0) / (1 - enquiry.commission), 2)

    def hurdle(nights: slice) -> float:
        return to_pay(float(np.average(controls.bid_price[kind, nights], weights=rooms)))

    def day(night: int) -> date:
        return forecast.timeline.first_night + timedelta(night)

    last = min(group.check_in + enquiry.within, forecast.timeline.horizon - rooms.size)
    starts = range(max(group.check_in - enquiry.within, 0), last + 1)
    fitting = [start for start in starts if (free[start : start + rooms.size] >= rooms).all()]
    break_even = to_pay(cost.mean + forecast.room_cost)
    price = round(float(np.average(public, weights=rooms)), 2)
    return {
        "arrival": enquiry.arrival,
        "room_nights": round(float(rooms.sum()), 2),
        "displaced": round(float(cost.mean * rooms.sum()), 2),
        "break_even": break_even,
        "break_even_p10": to_pay(cost.low + forecast.room_cost),
        "break_even_p90": to_pay(cost.high + forecast.room_cost),
        "hurdle": hurdle(stay),
        "public_price": price,
        "ask": _ask(break_even, price, _party_share(forecast, max(enquiry.rooms))),
        "nights": [
            {
                "night": day(night),
                "rooms": int(enquiry.rooms[k]),
                "break_even": to_pay(cost.by_night[k] + forecast.room_cost),
                "bid_price": float(controls.bid_price[kind, night]),
                "public_price": round(float(public[k]), 2),
                "for_sale": max(int(controls.left.types[kind, night]), 0),
                "short": max(round(float(rooms[k] - free[night])), 0),
            }
            for k, night in enumerate(range(stay.start, stay.stop))
        ],
        "cheaper_arrivals": [
            {
                "arrival": day(other.group.check_in),
                "break_even": to_pay(other.mean + forecast.room_cost),
                "hurdle": hurdle(other.group.stay),
            }
            for other in cheaper_dates(solved, cost, fitting, forecast.walk_cost)
        ],
    }


def _ask(break_even: float, public: float, party_share: float) -> float:
    """What such parties usually pay here, but at least halfway from break-even to the public price.

    Halfway earns most if the chance of winning falls evenly to none at the public price.
    """
    return round(max(public * min(party_share, 1), (break_even + public) / 2, break_even), 2)


def _party_share(forecast: Forecast, rooms: int) -> float:
    """What a party of this size pays, as a share of a single guest's rate."""
    by_segment = forecast.rates.by_party[:, np.searchsorted(PARTY_SIZES, rooms)]
    return float(np.average(by_segment, weights=forecast.demand.sum(axis=(0, 1, 3)) + 1e-9))


def _usual_prices(forecast: Forecast) -> Floats:
    """(room types, nights): with pricing off, the mean rate of a request made tomorrow."""
    weight = (forecast.demand + 1e-9) * (forecast.usual_rate > 0)
    rooms, paid = (grid.room_nights((weight * x).sum(axis=2)) for x in (1.0, forecast.usual_rate))
    return ratio(paid, rooms).T


def _group(forecast: Forecast, enquiry: Enquiry) -> Group:
    hotel, first = forecast.settings, forecast.timeline.first_night
    check_in = (enquiry.arrival - first).days
    if check_in < 0:
        raise InputError(
            f"the arrival {enquiry.arrival} is not after as_of, {first - timedelta(1)}: "
            "give a later day"
        )
    if check_in + len(enquiry.rooms) > hotel.horizon_days:
        raise InputError(
            f"the stay runs past {first + timedelta(hotel.horizon_days - 1)}, the last night "
            "planned: raise horizon_days, or check the arrival and the nights"
        )
    for name in ("wash", "commission"):
        if not 0 <= getattr(enquiry, name) < 1:
            raise InputError(f"{name} must be a share from 0 to under 1, such as 0.1 for 10%")
    if not 0 <= enquiry.extra < math.inf:
        raise InputError("extra must be an amount of money, per room and night")
    rank = {x: k for k, kind in enumerate(hotel.room_types) for x in (kind.name, *kind.includes)}
    if enquiry.room_type is not None and enquiry.room_type not in rank:
        names = [kind.name for kind in hotel.room_types]
        raise InputError(f"the room type {enquiry.room_type!r} is not among room_types {names}")
    room_type = rank.get(enquiry.room_type or "", 0)
    most = hotel.rooms - sum(kind.rooms for kind in hotel.room_types[:room_type])
    if not any(enquiry.rooms) or min(enquiry.rooms) < 0:
        raise InputError("rooms must be 0 or more on each night, and 1 or more on some night")
    if max(enquiry.rooms) > most:
        raise InputError(f"{max(enquiry.rooms)} rooms are more than the {most} that the hotel has")
    return Group(check_in, tuple(x * (1 - enquiry.wash) for x in enquiry.rooms), room_type)
