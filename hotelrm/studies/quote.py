"""Answer a group's enquiry from a fresh plan. Nothing here writes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta

import polars as pl

from hotelrm.bookings.read import read_hotel
from hotelrm.controls.quote import Displacement, Group, cheaper_dates, displace
from hotelrm.errors import InputError
from hotelrm.nightly.day import business_day, check_day
from hotelrm.nightly.summary import counted
from hotelrm.planning import Plan, plan
from hotelrm.pricing.posted.files import read_posted
from hotelrm.publish.store import Store
from hotelrm.settings.hotel import Hotel

_LINES_SHOWN = 5


@dataclass(frozen=True)
class Enquiry:
    """What a group asks for, and how many days either way it could move."""

    arrival: date
    nights: int
    rooms: int
    room_type: str | None
    rate: float | None
    within: int


def quote_group(hotel: Hotel, output: str, as_of: date | None, enquiry: Enquiry) -> str:
    """The quote, as text."""
    as_of = as_of or Store(output).newest(hotel.id) or business_day(hotel, datetime.now(UTC))
    group = _group(hotel, as_of, enquiry)
    reading = read_hotel(hotel)
    posted = read_posted(hotel)
    warnings = (*reading.warnings, *posted.warnings, *check_day(reading, hotel, as_of))
    planned = plan(reading.bookings, hotel, as_of, posted.frame)
    problem, solution = planned.problem, planned.solution
    cost = displace(problem, solution, group, planned.walk_cost)
    starts = range(
        max(group.check_in - enquiry.within, 0),
        min(group.check_in + enquiry.within, hotel.horizon_days - group.nights) + 1,
    )
    others = cheaper_dates(problem, solution, cost, starts, planned.walk_cost)
    displaces = cost.break_even > 0
    cost, *others = (_with_cost(x, planned.forecast.room_cost) for x in (cost, *others))
    nights = _nights(planned, hotel, group)
    kind = f" ({hotel.room_types[group.room_type].name})" if hotel.room_types else ""
    lines = [
        f"{hotel.id}, as of {as_of}: {counted(group.rooms, 'room')}{kind} for "
        f"{counted(group.nights, 'night')} from {enquiry.arrival:%a %Y-%m-%d}",
        *_price(cost, nights, enquiry.rate, planned.walk_cost),
        *_caveats(hotel),
        *_costliest(cost, nights),
        *(_alternatives(others, nights) if enquiry.within and displaces else ()),
        *(f"Warning: {warning}" for warning in (*warnings, *planned.warnings)),
    ]
    return "\n  ".join(lines)


def _group(hotel: Hotel, as_of: date, enquiry: Enquiry) -> Group:
    check_in = (enquiry.arrival - as_of).days - 1
    if check_in < 0:
        raise InputError(
            f"--arrival {enquiry.arrival} is not after as_of, {as_of}: give a later day"
        )
    if check_in + enquiry.nights > hotel.horizon_days:
        raise InputError(
            f"the stay runs past {as_of + timedelta(hotel.horizon_days)}, the last night planned: "
            "raise horizon_days, or check --arrival and --nights"
        )
    rank = {x: k for k, kind in enumerate(hotel.room_types) for x in (kind.name, *kind.includes)}
    if enquiry.room_type is not None and enquiry.room_type not in rank:
        names = [kind.name for kind in hotel.room_types]
        raise InputError(f"--room-type {enquiry.room_type!r} is not among room_types {names}")
    room_type = rank.get(enquiry.room_type or "", 0)
    most = hotel.rooms - sum(kind.rooms for kind in hotel.room_types[:room_type])
    if enquiry.rooms > most:
        raise InputError(f"--rooms {enquiry.rooms} is more than the {most} that the hotel has")
    return Group(check_in, enquiry.nights, enquiry.rooms, room_type)


def _with_cost(found: Displacement, cost: float) -> Displacement:
    """With pricing on the LP counts margins, so the group must pay for its own rooms too."""
    amounts = ("break_even", "low", "high", "by_night")
    return replace(found, **{name: getattr(found, name) + cost for name in amounts})


def _nights(planned: Plan, hotel: Hotel, group: Group) -> pl.DataFrame:
    """Every planned night, with the published price and the rooms for sale of the group's type."""
    for_sale = (pl.col("sell_limit") - pl.col("on_books")).clip(0).alias("for_sale")
    nights = planned.nights.sort("night").select("night", "bid_price", for_sale)
    if not hotel.room_types:
        return nights
    own = planned.room_type_nights.filter(room_type=hotel.room_types[group.room_type].name)
    return own.sort("night").select("night", "bid_price", for_sale.clip(0, nights["for_sale"]))


def _hurdle(nights: pl.DataFrame, group: Group) -> float:
    return float(nights["bid_price"].to_numpy()[group.stay].mean())


def _price(
    cost: Displacement, nights: pl.DataFrame, rate: float | None, walk_cost: float
) -> Iterator[str]:
    group = cost.group
    room_nights, hurdle = group.rooms * group.nights, _hurdle(nights, group)
    yield (
        f"Break-even rate   {cost.break_even:,.2f} per room and night, "
        f"{cost.break_even * room_nights:,.0f} in all"
    )
    yield f"Over scenarios    {cost.low:,.2f} to {cost.high:,.2f} (p10 to p90)"
    yield f"Published hurdle  {hurdle:,.2f} per night, for one more room"
    if rate is not None:
        gain = (rate - cost.break_even) * room_nights
        verdict = f"{'gains' if gain >= 0 else 'loses'} {abs(gain):,.0f} against break-even"
        if gain >= 0 and rate < hurdle:
            verdict += ", but is under the hurdle: ask for more"
        yield f"At {rate:,.2f} the group {verdict}"
    if short := int(cost.short.sum()):
        yield (
            f"The hotel is {counted(short, 'room night')} short, "
            f"each charged at the walk cost of {walk_cost:,.2f}"
        )
    if over := int((nights["for_sale"][group.stay] < group.rooms).sum()):
        yield f"The group would break the sell limit on {counted(over, 'night')}"


def _caveats(hotel: Hotel) -> Iterator[str]:
    if levers := [name for name in ("weights", "risk_aversion") if getattr(hotel, name)]:
        yield f"Displaced stays count as the plan values them, under {' and '.join(levers)}"


def _costliest(cost: Displacement, nights: pl.DataFrame) -> Iterator[str]:
    stay = nights[cost.group.stay].with_columns(cost=cost.by_night)
    stay = stay.sort("cost", "bid_price", descending=True, maintain_order=True)
    yield f"{'Costliest nights':18}{'per room':>12}{'bid price':>12}{'for sale':>12}"
    for night, bid_price, for_sale, per_room in stay.head(_LINES_SHOWN).rows():
        yield f"  {night:%a %Y-%m-%d}  {per_room:12,.2f}{bid_price:12,.2f}{for_sale:12}"


def _alternatives(others: list[Displacement], nights: pl.DataFrame) -> Iterator[str]:
    if not others:
        yield "No nearby arrival costs less"
        return
    yield f"{'Cheaper arrivals':18}{'break-even':>12}{'hurdle':>12}"
    for other in others[:_LINES_SHOWN]:
        day, hurdle = nights["night"][other.group.check_in], _hurdle(nights, other.group)
        yield f"  {day:%a %Y-%m-%d}  {other.break_even:12,.2f}{hurdle:12,.2f}"
