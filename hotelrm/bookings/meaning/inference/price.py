"""Which column is the price of the room, what it is the price of, and how many rooms a row has."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import polars as pl

from hotelrm.arrays import Bools, Floats
from hotelrm.bookings.meaning.growth import growth
from hotelrm.bookings.meaning.inference.names import AGAINST, SILENT, SURE
from hotelrm.bookings.meaning.inference.rooms import find_rooms
from hotelrm.bookings.meaning.inference.sample import Case, Field, known, share
from hotelrm.bookings.meaning.inference.stay import Stay, because
from hotelrm.bookings.meaning.layout import BASES, PRICES
from hotelrm.bookings.meaning.lists import mean_of_lists
from hotelrm.bookings.meaning.vocabulary import key
from hotelrm.bookings.questions import column

# Taxes, fees and commissions are less than this share of a room's price.
_FRACTION = 0.5
_MOST_PARTS = 10


@dataclass(frozen=True, eq=False)
class _Amount:
    source: Field
    values: Floats
    by_night: bool | None  # whether it is for all the nights; None if nothing tells
    nightly: Floats  # for one night
    rank: int
    by_room: bool | None = None
    whole: Floats | None = None  # for all the rooms and nights


def find_price(case: Case, stay: Stay, stands: Bools) -> None:
    """Settle the price and the count of rooms, or ask."""
    stands = stands if stands.any() else ~stands
    _average_lists(case, stay)
    given = [x for name, x in case.read.items() if name in PRICES]
    fixed = bool(given) and not (
        case.chosen.isdisjoint(PRICES) and (case.strange or _is_all_in(case, stands))
    )
    if not fixed:
        case.read = {name: x for name, x in case.read.items() if name not in PRICES}
    sources = [x for x in (*given * fixed, *case.spare()) if x in given or _may_be_money(x, stands)]
    amounts = [_amount(case, x, stay, x in given) for x in sources if x.numbers is not None]
    prices = [x for x in amounts if x.source in given] if fixed else _shortlist(amounts, stands)
    if not prices:
        if not fixed:
            amounts.sort(key=lambda x: (x.rank < 0, not x.by_night))
            _ask_price(case, amounts, "no column seems to be a price")
        return
    lead = max(prices, key=lambda x: (x.by_night is True, x.rank, _size(x.nightly, stands)))
    others = [x.nightly for x in amounts if x.by_night or lead.by_night]
    rooms = find_rooms(case, stay, lead.source, lead.nightly, others)
    if fixed:
        rate = next((x for x in amounts if x.source is case.read.get("rate")), None)
        if rate and (exact := _exact(case, rate, amounts, stay, stands)):
            parties, whole = (rooms > 1) & (rate.values * exact.values > 0), not exact.source.listed
            by_room = share(exact.nightly > 1.4 * rate.values, parties) > 0.5
            why = f"{rate.source.header!r} is only one night's rate, or is rounded"
            name, _ = BASES[whole, by_room if parties.any() else whole]
            case.prefer(name, exact.source, why, PRICES)
        return
    for rate in [x for x in prices if not x.by_night]:
        if exact := _exact(case, rate, amounts, stay, stands):
            prices = [x for x in prices if x is not rate and x.source is not exact.source]
            prices.append(replace(exact, rank=max(exact.rank, rate.rank)))
    prices = [_per_room(x, rooms, stay) for x in prices if x.source in case.spare()]
    if prices:
        _choose(case, prices, amounts, stands, rooms)


def _average_lists(case: Case, stay: Stay) -> None:
    """Put its mean in place of a list of each night's rate."""
    nights = pl.Series(stay.nights).fill_nan(None)
    for at, source in enumerate(case.fields):
        priced = source.nameless or source.ideas & {"price", "rate", "nightly"}
        if priced and source.raw.str.contains(r"\d\D+\d+\D+\d").any() and not source.readings:
            means = mean_of_lists(source.raw, nights)
            own = source if means is None else replace(source, raw=means, parsed=None, listed=True)
            case.fields[at] = own
            case.read = {x: own if y is source else y for x, y in case.read.items()}


def _exact(
    case: Case, rate: _Amount, amounts: list[_Amount], stay: Stay, stands: Bools
) -> _Amount | None:
    """A total or a list of rates which shows that ``rate`` is only one night's, or is rounded.

    The two then agree on stays of one night, and differ on longer ones. Taxes and extras do not
    spare the short stays.
    """
    for other in amounts if not (stay.nightly or rate.source.listed) else ():
        there = stands & (rate.values > 0) & (other.nightly > 0)
        whole = other is not rate and other.rank >= 0 and (other.by_night or other.source.listed)
        if not whole or share(there, stands & (rate.values > 0)) < 0.8:
            continue
        ratio = other.nightly / np.where(there, rate.values, np.nan)
        rooms = np.round(ratio).clip(1)
        gap = np.abs(ratio / rooms - 1) * rate.values
        off, rounded = gap > 0.011, share((gap < 1) & (rate.values % 1 == 0), there) > 0.98
        single, longer = there & (stay.nights == 1), there & (stay.nights > 1)
        differ = share(off, longer)
        if not differ or share(np.abs(ratio - 1) < 0.4, there) < 0.3:
            continue
        spared = share(off, single) <= 0.1 * differ and (1 - differ) ** single.sum() < 0.03
        both_ways = single.sum() < 5 and 0.2 < share(ratio < rooms, off) < 0.8 and off.sum() >= 5
        names = [key(x.source.header) for x in (other, rate)]
        named = "stay" in other.source.ideas and names[0].startswith(names[1])
        named = (named and share(off, single) < 0.5) or (other.source.listed and other.rank > 0)
        added = _parts(case, other.values, rate.values * stay.nights, (other.source, rate.source))
        if (spared or both_ways or rounded or named) and not added:
            return other
    return None


def is_count(source: Field) -> bool:
    """Whether a column holds small whole numbers, which no header makes a price."""
    values = source.numbers
    return values is not None and share((values <= 5) & (values % 1 == 0), values > 0) > 0.8


def _size(values: Floats, stands: Bools) -> float:
    positive = values[stands & (values > 0)]
    return float(np.median(positive)) if positive.size else 0.0


def _rank(source: Field) -> int:
    """How well a header names the price of the room; below 0 if it names something else."""
    found, named = source.ideas, max(source.says("rate"), source.says("total"))
    priced = bool(found & {"price", "rate", "nightly"})
    if named == AGAINST or ("tax" in found and not found & {"gross", "net", "untaxed"}):
        return -1
    if not priced and found & {"guest", "night", "day", "date", "week", "month", "channel"}:
        return -1
    if "payment" in found:
        return 1 if "total" in found else -1
    if named == SILENT:
        return 0 if source.nameless else 1 if found & {"room", "stay"} else -1
    if "earned" in found or "guest" in found:
        return 2
    if "room" in found or "nightly" in found:
        return 5
    return 3 if found & {"gross", "net"} and "untaxed" not in found else 4


def _may_be_money(source: Field, stands: Bools) -> bool:
    values = source.numbers
    named = bool(source.ideas & {"price", "rate", "nightly", "earned"})
    # Lost bookings that are not yet known as such, and rows of no room, may have no price.
    if values is None or share(values > 0, stands) < (0.2 if named else 0.5) or is_count(source):
        return False
    if source.counts is None:
        return True
    positive = values[values > 0]
    # Ids and years differ little from each other for their size.
    narrow = np.ptp(np.quantile(positive, [0.1, 0.9])) < 0.05 * np.median(positive)
    return named or (12 < float(np.median(positive)) < 1e9 and not (narrow and source.nameless))


def _amount(case: Case, source: Field, stay: Stay, exact: bool) -> _Amount:
    assert source.numbers is not None
    values, nights = source.numbers, np.where(stay.nights > 0, stay.nights, np.nan)
    counted = case.read["rooms"].counts if "rooms" in case.read else None
    found = growth(values, nights, *([] if counted is None else [counted]))
    rate, total = source.says("rate") == SURE, source.says("total") == SURE
    by_night: bool | None = None
    if found.multiplies or found.flat or source.listed:
        by_night = found.multiplies and not source.listed
    elif stay.nightly:
        by_night = None if (total and not rate) or found.power > 0.5 else False
    elif (rate or total) and abs(found.power - (not rate)) < 0.5 + 2 * found.error:
        by_night = not rate
    elif len(nights) >= 20 and not (nights > 1).any():
        by_night = True
    elif exact:
        by_night = "rate" not in source.ideas
    nightly = values / nights if by_night or (by_night is None and found.power > 0.5) else values
    # 'Total rooms' or 'Room' counts or numbers them, unless it varies as their price would.
    steady = np.nanstd(values) < 0.1 * np.nanmean(values) if stay.nightly else found.flat
    steady = steady or ("total" not in source.ideas and not (stay.nightly or found.multiplies))
    counts = source.ideas - {"total"} == {"room"} and source.counts is not None and steady
    rank = -1 if counts else _rank(source)
    return _Amount(source, values, by_night, nightly, max(rank, 4 if exact else -1))


def _shortlist(amounts: list[_Amount], stands: Bools) -> list[_Amount]:
    """The amounts that may be the price: no tax or fee by name or size, and no id."""
    named = max((_size(x.nightly, stands) for x in amounts if x.rank > 0), default=0)
    prices = [
        x
        for x in amounts
        if x.rank > 0 or (x.rank == 0 and _FRACTION * _size(x.nightly, stands) > named)
    ]
    # A whole number that nothing ties to the stay may be a room's number, an agent's or an age.
    proven = [x for x in prices if x.rank > 0 or x.by_night or x.source.counts is None]
    loose = [x for x in prices if x not in proven]
    proven += [x for x in loose if any(_is_share(y.nightly, x.nightly) for y in proven)]
    likely = [x for x in loose if x not in proven and _like_a_price(x.values)]
    prices = proven or likely
    fullest = max((share(x.values > 0, stands) for x in prices), default=0)
    prices = [x for x in prices if share(x.values > 0, stands) >= min(0.5, 0.8 * fullest)]
    largest = max((_size(x.nightly, stands) for x in prices), default=0)
    prices = [
        x for x in prices if _size(x.nightly, stands) > (0.3 if x.rank else _FRACTION) * largest
    ]
    if proven and not named and (largest < 20 or all(_is_levy(x.nightly) for x in prices)):
        prices += [x for x in likely if _size(x.nightly, stands) > largest]
    return prices


def _is_share(part: Floats, whole: Floats) -> bool:
    """Whether one amount is worked out from the other, as a tax or a commission is."""
    there = (part > 0) & (whole > 0)
    ratios = np.round(np.log(part[there] / whole[there]), 2)
    usual = np.unique(ratios, return_counts=True)[1].max(initial=0)
    fixed = usual > max(5, 0.3 * len(ratios)) and len(np.unique(whole[there])) > 5
    return bool(fixed) or growth(part, whole).multiplies


def _is_levy(nightly: Floats) -> bool:
    """Whether an amount is a few times one unit, as a tax for each guest and night is."""
    positive = nightly[nightly > 0]
    units = positive / positive.min()
    return share(np.abs(units - np.round(units)) < 0.005) > 0.95 and np.median(units) <= 6


def _like_a_price(values: Floats) -> bool:
    """Whether whole numbers repeat, and lie within a few times of each other, as rates do."""
    positive = values[values > 0]
    low, high = np.quantile(positive, [0.1, 0.9])
    repeats = len(np.unique(positive)) < 0.9 * len(positive) or high < 2_000
    return bool(repeats and high < 12 * low)


def _per_room(amount: _Amount, rooms: Floats, stay: Stay) -> _Amount:
    found = growth(amount.nightly, rooms)
    by_room: bool | None = bool(amount.by_night)
    if found.multiplies or found.flat:
        by_room = found.multiplies
    elif (rooms > 1).any() and not amount.by_night and amount.source.says("rate") < SURE:
        by_room = None if found.power > 0.5 or stay.nightly else False
    whole = amount.nightly * stay.nights * (1 if by_room else rooms)
    return replace(amount, by_room=by_room, whole=whole)


def _parts(case: Case, total: Floats, main: Floats, without: tuple[Field, ...]) -> list[Field]:
    """The columns that make up the rest of ``total``, of which ``main`` is the most."""
    rest, there = total - main, (total > 0) & known(main)
    if share(rest > 0.005, there) < 0.2 or share(main >= 0.5 * total, there) < 0.8:
        return []
    small = {
        x: np.nan_to_num(np.abs(x.numbers))
        for x in case.spare()
        if x not in without and x.numbers is not None
    }
    small = {x: y for x, y in small.items() if y.any() and share(y <= rest + 0.03, there) > 0.9}
    for size in range(1, 5):
        for parts in combinations(list(small)[:_MOST_PARTS], size):
            if share(np.abs(rest - sum(small[x] for x in parts)) < 0.011 * (size + 1), there) > 0.9:
                return list(parts)
    return []


def _sum_law(case: Case, total: _Amount, main: _Amount) -> tuple[_Amount, str] | None:
    """If one price is the other and more, the one that is not the room's, and why."""
    assert total.whole is not None and main.whole is not None
    both = (total.source, main.source)
    parts = _parts(case, total.values, main.values, both) if total.by_night == main.by_night else []
    parts = parts or _parts(case, total.whole, main.whole, both)
    if not parts:
        return None
    listed = ", ".join(repr(x.header) for x in parts)
    if "earned" in main.source.ideas or any(x.ideas & {"commission", "payment"} for x in parts):
        return main, f"{main.source.header!r} is what is left of it after {listed}"
    return total, f"{total.source.header!r} is it and {listed} added up"


def _choose(
    case: Case, prices: list[_Amount], amounts: list[_Amount], stands: Bools, rooms: Floats
) -> None:
    laws = [law for a in prices for b in prices if a is not b and (law := _sum_law(case, a, b))]
    left = [x for x in prices if all(x is not y for y, _ in laws)] or prices
    # In a chain of sums with no names, what is a tax and what a commission cannot be told.
    if len({x.source for x, _ in laws}) > 1 and not any(x.rank for x in prices):
        left = prices
    left.sort(key=lambda x: (x.rank, share(x.values > 0), x.by_night is True), reverse=True)
    best = left[0]
    rivals = [x for x in left[1:] if x.rank == best.rank and not _agree(x, best, stands)]
    if rivals:
        _ask_price(case, [best, *rivals], "several columns may be the price of the room")
        return
    # A total is exact, where a rate is rounded, or is the first night's.
    totals = (x for x in left if x.by_night and x.rank != 1 and _agree(x, best, stands))
    best = next((x for x in totals if share(x.values > 0) >= share(best.values > 0)), best)
    odd = best.by_night is False and best.source.says("total") == SURE and not best.by_room
    odd = odd and "stay_date" not in case.read and best.source.says("rate") < SURE
    if best.by_night is None or best.by_room is None or odd or (best.by_night and not best.by_room):
        _ask_price(case, [best], f"nothing settles what {best.source.header!r} is the price of")
        return
    name = BASES[best.by_night, best.by_room][0]
    why = [f"it {'grows' if best.by_night else 'does not grow'} with the nights"]
    why += ["it grows with the rooms"] * (best.by_room and bool((rooms > 1).any()))
    why += [law for x, law in laws if x is not best][:1]
    why += ["the other amounts are fractions of it"] * (
        not best.rank and len(amounts) > len(prices)
    )
    case.adopt(name, best.source, because(min(best.rank, SURE), *why))


def _agree(one: _Amount, other: _Amount, stands: Bools) -> bool:
    assert one.whole is not None and other.whole is not None
    there = stands & (one.whole > 0) & (other.whole > 0)
    return bool(there.any() and abs(one.whole[there].sum() / other.whole[there].sum() - 1) < 0.005)


def _ask_price(case: Case, amounts: list[_Amount], text: str) -> None:
    choices = []
    for amount in amounts[:4]:
        ways = [(x, y) for x, y in BASES if amount.by_night in (None, x)]
        if len(amounts) > 1 or case.read.keys().isdisjoint(("rooms", "room_nights")):
            ways = [(x, y) for x, y in ways if x == y]
        elif amount.by_night is False:
            ways.append((True, True))
        ways = ways if len(ways) > 1 or len(amounts) > 1 else [(False, False), (True, True)]
        choices += [column(BASES[x][0], amount.source.header, BASES[x][1]) for x in ways]
    advice = "" if choices else ": export the rate or total too, or name it under [hotel.columns]"
    case.ask(text + advice, *choices)


def _is_all_in(case: Case, stands: Bools) -> bool:
    """Whether a total that is known by its name is the room's price and more."""
    total = case.read.get("total")
    if total is None or total.numbers is None or "rate" in case.read:
        return False
    least = 5 if total.ideas == {"total"} else 4  # a bare 'total' yields only to a room's price
    for main in case.spare():
        if main.numbers is not None and _rank(main) >= 0 and _may_be_money(main, stands):
            parts = _parts(case, total.numbers, main.numbers, (main,))
            if parts and not any(x.ideas & {"commission", "payment"} for x in parts):
                if _rank(main) >= least or (_rank(main) == 1 and main.ideas & {"room", "stay"}):
                    return True
                case.doubts.append(
                    f"{total.header!r} is read as the price of the room, but is {main.header!r} "
                    "and more added up: name the right one as total under [hotel.columns]"
                )
    return False
