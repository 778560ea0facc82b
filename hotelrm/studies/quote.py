"""A group's quote, in words."""

from collections.abc import Iterator
from typing import Any

from hotelrm.nightly.summary import counted
from hotelrm.planning import Plan

_LINES_SHOWN = 5


def as_text(plan: Plan, quote: dict[str, Any], room_type: str | None, searched: bool) -> str:
    """``searched`` says whether other arrivals were tried."""
    hotel, rooms = plan.known.hotel, [night["rooms"] for night in quote["nights"]]
    size = f"{min(rooms)} to " * (min(rooms) < max(rooms)) + counted(max(rooms), "room")
    kind = f" ({room_type or hotel.room_types[0].name})" if hotel.room_types else ""
    lines = [
        f"{hotel.id}, as of {plan.known.as_of}: {size}{kind} for "
        f"{counted(len(rooms), 'night')} from {quote['arrival']:%a %Y-%m-%d}",
        *_rates(quote),
        *_caveats(plan, quote["nights"]),
        *_costliest(quote["nights"]),
        *(_alternatives(quote["cheaper_arrivals"]) if searched and quote["displaced"] else ()),
        *(f"Warning: {warning}" for warning in quote["warnings"]),
    ]
    return "\n  ".join(lines)


def _rates(quote: dict[str, Any]) -> Iterator[str]:
    yield (
        f"Break-even rate   {quote['break_even']:,.2f} per room and night, "
        f"{quote['break_even'] * quote['room_nights']:,.0f} in all"
    )
    yield (
        f"Over scenarios    {quote['break_even_p10']:,.2f} to {quote['break_even_p90']:,.2f} "
        "(p10 to p90)"
    )
    yield f"Published hurdle  {quote['hurdle']:,.2f} per night, for one more room"
    yield f"Rate to ask       {quote['ask']:,.2f}; the public price is {quote['public_price']:,.2f}"
    if "rate" in quote:
        rate, gain = quote["rate"], quote["gain"]
        verdict = f"{'gains' if gain >= 0 else 'loses'} {abs(gain):,.0f} against break-even"
        if gain >= 0 and rate < quote["hurdle"]:
            verdict += ", but is under the hurdle: ask for more"
        yield f"At {rate:,.2f} the group {verdict}"


def _caveats(plan: Plan, nights: list[dict[str, Any]]) -> Iterator[str]:
    if short := sum(night["short"] for night in nights):
        yield (
            f"The hotel is {counted(short, 'room night')} short, "
            f"each charged at the walk cost of {plan.walk_cost:,.2f}"
        )
    if over := sum(night["for_sale"] < night["rooms"] for night in nights):
        yield f"The group would break the sell limit on {counted(over, 'night')}"
    if levers := [name for name in ("weights", "risk_aversion") if getattr(plan.known.hotel, name)]:
        yield f"Displaced stays count as the plan values them, under {' and '.join(levers)}"


def _costliest(nights: list[dict[str, Any]]) -> Iterator[str]:
    yield f"{'Costliest nights':18}{'per room':>12}{'bid price':>12}{'for sale':>12}"
    for x in sorted(nights, key=lambda x: (-x["break_even"], -x["bid_price"]))[:_LINES_SHOWN]:
        figures = f"{x['break_even']:12,.2f}{x['bid_price']:12,.2f}{x['for_sale']:12}"
        yield f"  {x['night']:%a %Y-%m-%d}  {figures}"


def _alternatives(others: list[dict[str, Any]]) -> Iterator[str]:
    if not others:
        yield "No nearby arrival costs less"
        return
    yield f"{'Cheaper arrivals':18}{'break-even':>12}{'hurdle':>12}"
    for x in others[:_LINES_SHOWN]:
        yield f"  {x['arrival']:%a %Y-%m-%d}  {x['break_even']:12,.2f}{x['hurdle']:12,.2f}"
