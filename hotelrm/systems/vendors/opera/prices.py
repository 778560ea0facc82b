"""The amounts to set with a price, so that each number of persons keeps its distance from it."""

from collections.abc import Iterator, Sequence
from urllib.parse import quote

from hotelrm.systems.calls.faults import Refused
from hotelrm.systems.calls.fields import Record, flag, number, records
from hotelrm.systems.interface import Rejection, Value
from hotelrm.systems.vendors.opera import held
from hotelrm.systems.vendors.opera.api import Api

_PERSONS = tuple(f"{count}PersonRate" for count in ("one", "two", "three", "four", "five"))


def with_amounts(api: Api, prices: Sequence[Value]) -> Iterator[tuple[Value, Record] | Rejection]:
    """Each price with its ``rateAmounts``, or with the reason why it must not be sent."""
    for code in sorted({price.rate_code for price in prices}):
        own = [price for price in prices if price.rate_code == code]
        try:
            _check_daily(api, code)
            found = held.amounts(api, code, own[0].date, own[-1].date)
        except Refused as refusal:
            yield from (Rejection(price, str(refusal)) for price in own)
            continue
        # A night with no price yet takes its distances from the last one before it that has.
        nearest: dict[str, Record] = {}
        for price in own:
            if held.public_price(before := found.get((price.date, price.room_code), {})):
                nearest[price.room_code] = before
            amounts = _moved(nearest.get(price.room_code, {}), price.value)
            if all(amounts[name] > 0 for name in _PERSONS if name in amounts):
                yield price, amounts
            else:
                yield Rejection(price, "the price for one person would fall to nothing")


def _check_daily(api: Api, code: str) -> None:
    """OPERA may take a daily price for any other rate code, and do nothing with it."""
    query = {"fetchInstructions": "PrimaryDetails"}
    plans = records(api.call("GET", "rtp", f"ratePlans/{quote(code, safe='')}", query), "ratePlans")
    if not any(flag(plan.get(name)) for plan in plans for name in ("daily", "advancedDailyBase")):
        raise Refused(
            f"{code} is not a daily rate code, so OPERA would ignore its prices: make it one, or "
            "name another in system.rate_plan"
        )


def _moved(before: Record, price: float) -> Record:
    """All move by one amount, which an undo takes back to the cent. Extras stay as they are."""
    if not (old := held.public_price(before)):
        return dict.fromkeys(_PERSONS[:2], price)
    own = {name: amount for name in _PERSONS if (amount := number(before.get(name)))}
    others = {name: amount for name, amount in before.items() if name not in _PERSONS}
    return others | {name: round(amount + price - old, 2) for name, amount in own.items()}
