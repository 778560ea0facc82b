"""What the prices earn, whether they drift, and how honest the elasticity's range is.

python -m benchmarks.pricing --public hotel_bookings.csv.gz [PART ...]

docs/method/results.md gives the method.
"""

import argparse
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from itertools import product
from pathlib import Path

import numpy as np
import polars as pl

import hotelrm
from benchmarks.hotels import RESORT_TYPES, public_hotels
from benchmarks.revenue import header, line
from hotelrm.arrays import Floats
from hotelrm.backtest.history import Window, choose_window
from hotelrm.backtest.prices.market import CURVES, Guests, invite
from hotelrm.backtest.prices.replay import LIST, PLAN, replay_prices
from hotelrm.backtest.prices.score import ELASTICITIES, score_prices
from hotelrm.nightly.pool import cores
from hotelrm.planning import Plan, know
from hotelrm.pricing.belief import Belief, believe
from hotelrm.pricing.past import look_back
from hotelrm.pricing.trials import WEEK, schedule
from hotelrm.publish.price_backtest_table import by_elasticity
from hotelrm.settings.hotel import Hotel
from hotelrm.settings.pricing import Pricing
from hotelrm.synthetic.hotel import Generated, generate
from hotelrm.synthetic.shapes import SHAPES

PUBLIC = {"segments": ("Online TA", "Direct"), "cost": 20.0, "lowest": 0.7, "highest": 1.6}
STEADY = {"segments": PUBLIC["segments"], "cost": 20.0, "max_move": 0.15, "round_to": 5}
SEGMENTS, COST = ("Direct", "Online"), 25.0
GENERATED = {"segments": SEGMENTS, "cost": COST, "explore": True}


def _public(options: argparse.Namespace, explore: bool) -> list[tuple[pl.DataFrame, Hotel]]:
    pricing = Pricing.model_validate(PUBLIC | {"explore": explore})
    return [
        (x, hotel.model_copy(update={"pricing": pricing}))
        for x, hotel in public_hotels(options.public)
    ]


def revenue(options: argparse.Namespace) -> None:
    """Per cent of the bound on the public hotels."""
    header("hotel", "rooms", "curve", "elasticity", "list", "tiers", "plan", "estimate")
    for curve, share, (bookings, hotel) in product(
        options.curves, options.shares, _public(options, options.explore)
    ):
        replay = score_prices(
            bookings,
            hotel,
            choose_window(bookings),
            rooms=round(share * hotel.rooms),
            elasticities=options.elasticities,
            curve=curve,
            seeds=[options.seed],
            every=options.every,
            workers=options.workers,
        )
        for elasticity, *shares, _, _, learned in by_elasticity(replay).rows():
            scores = (f"{100 * x:.1f}" for x in shares)
            line(hotel.id, f"{share:.0%}", curve, elasticity, *scores, f"{learned:.2f}")


def drift(options: argparse.Namespace) -> None:
    """Three years in hotels with rooms to spare and no inflation, whose list prices are right."""
    header(
        "hotel", "posted over list: year 1", "year 2", "year 3", "margin on list", "truth", "range"
    )
    for seed, shape in enumerate(("city", "resort"), options.seed):
        laws = replace(SHAPES[shape], inflation=0.0)
        made = generate(shape=laws, rooms=150, demand=0.5, history_days=4 * 365 + 30, seed=seed)
        hotel = Hotel.model_validate(
            {"id": shape, "rooms": 150, "horizon_days": 180, "walk_cost": 400, "pricing": GENERATED}
        )
        _three_years(made, hotel, seed)


def _three_years(made: Generated, hotel: Hotel, seed: int) -> None:
    """Only the first half year has list prices posted: the plan opens every later night."""
    window = Window(made.end - timedelta(3 * 365 - 1), made.end)
    public = made.requests.filter(pl.col("segment").is_in(SEGMENTS))
    rate = public.select(pl.mean("rate")).item()
    truth = rate / (rate - COST)
    guests = invite(
        made.requests,
        hotel,
        window,
        rooms=hotel.rooms,
        curve="s-shaped",
        elasticity=truth,
        seed=seed,
    )
    levels: list[list[float]] = [[], [], []]

    def planner(bookings: pl.DataFrame, hotel: Hotel, as_of: date, posted: pl.DataFrame) -> Plan:
        given = (pl.col("posted_on") >= window.first) | (pl.col("night") < window.day(180))
        made = hotelrm.plan(bookings, hotel, as_of, posted.filter(given))
        night = (as_of - window.first).days + 1
        prices = made.prices["price"].to_numpy()[:60]
        levels[night // 365].append(
            prices.sum() / guests.list_price[0, night : night + len(prices)].sum()
        )
        return made

    result = replay_prices(guests, PLAN, every=WEEK, planner=planner)
    assert result.last_plan is not None
    low, high = (
        result.last_plan.table("price_response").select("elasticity_p10", "elasticity_p90").row(0)
    )
    gain = result.margin / replay_prices(guests, LIST).margin - 1
    line(
        hotel.id,
        *(f"{np.mean(x):.3f}" for x in levels),
        f"{gain:+.1%}",
        f"{truth:.2f}",
        f"{low:.2f} to {high:.2f}",
    )


def learned(
    made: Generated,
    elasticity: float,
    *,
    days: int,
    seed: int,
    test: float,
    chase: float = 0.0,
    curve: str = "s-shaped",
) -> Belief:
    """What is believed after a hotel has posted the tests for ``days``, with no other advice.

    The hotel sees its shocks of demand coming, and ``chase`` is its prices' elasticity to them.
    ``made`` holds twice the guests that book at list prices.
    """
    random = np.random.default_rng(seed)
    nights = made.expected.filter(segment="Direct").select("arrival", "shock").tail(days + 365)
    first = nights["arrival"][0]
    # (days, nights): it learns of a night's shock in the last 60 days.
    seen = 1 - (np.arange(len(nights)) - np.arange(days)[:, None] // WEEK * WEEK).clip(0, 60) / 60
    price: Floats = nights["shock"].to_numpy() ** (chase * seen)
    for day in range(days):
        price[day, day:] *= 1 + test * schedule(seed, first + timedelta(day), len(nights) - day)
    day, night = np.nonzero(
        (np.diff(price, axis=0, prepend=1) != 0)
        & (np.arange(len(nights)) >= np.arange(days)[:, None])
    )
    start = np.datetime64(first)
    posted = pl.concat(
        [
            nights.select(posted_on=first - timedelta(400), night="arrival", price=100.0),
            pl.DataFrame(
                {"posted_on": start + day, "night": start + night, "price": 100 * price[day, night]}
            ),
        ]
    )
    rows = made.bookings
    booked, arrival, departure = (
        (rows[x] - first).dt.total_days().to_numpy() for x in ("booked_on", "arrival", "departure")
    )
    running = np.pad(price.cumsum(axis=1), ((0, 0), (1, 0)))
    on, stop = booked.clip(0, days - 1), departure.clip(1, len(nights))
    begin = np.minimum(arrival.clip(0), stop - 1)
    asked = np.where(booked >= 0, (running[on, stop] - running[on, begin]) / (stop - begin), 1.0)
    books = 2 * random.random(len(rows)) < CURVES[curve](asked, elasticity)
    hotel = Hotel.model_validate(
        {"id": "a", "rooms": made.rooms, "seed": seed, "pricing": GENERATED}
    )
    known = know(rows.with_columns(pl.col("rate") * asked).filter(books), hotel, made.end, posted)
    assert known.posted is not None
    return believe(look_back(known.frame, known.posted.log, hotel, made.end + timedelta(1)), hotel)


def ranges(options: argparse.Namespace) -> None:
    """How often p10 to p90 holds the truth, in hotels that also raise prices with demand."""
    header("years of tests", "hotels", "in range", "median error")
    random = np.random.default_rng(options.seed)
    for years in (1, 3):
        hits, errors = [], []
        for seed in range(options.seed, options.seed + options.hotels):
            shape, rooms = (
                ("city", "resort", "airport", "inn")[seed % 4],
                int(random.integers(30, 200)),
            )
            made = generate(
                shape=shape,
                rooms=rooms,
                demand=1.3,
                capped=False,
                history_days=365 * years + 60,
                seed=seed,
            )
            truth = float(np.exp(random.uniform(np.log(0.6), np.log(2.6))))
            belief = learned(
                made,
                truth,
                days=365 * years,
                seed=seed,
                test=Pricing().test_size,
                chase=0.5 * (seed % 3),
                curve=("s-shaped", "exponential", "linear")[seed // 3 % 3],
            )
            hits.append(belief.low <= truth <= belief.high)
            errors.append(abs(belief.mean / truth - 1))
        line(years, len(hits), f"{np.mean(hits):.0%}", f"{np.median(errors):.0%}")


def after_a_slump(seed: int, premium: float, curve: str, rooms: int = 100) -> list[float]:
    """The peak's margin at list prices, at the plan's, and at the best one price in hindsight.

    Quiet nights are right at 100. The peak was right at ``premium`` times that, which just filled
    it, until it lost a third of its demand. The plan is not told so.
    """
    random, first = np.random.default_rng(seed), np.datetime64("2023-03-01")
    day, share = np.arange(3 * 364), lambda price: CURVES[curve](price, 100 / (100 - COST))
    is_peak, is_last = (day % 364 >= 120) & (day % 364 < 180), day >= 2 * 364
    peak = rooms / share(np.array(premium)) * np.where(is_last, 2 / 3, 1)
    night = np.repeat(day, random.poisson(2 * np.where(is_peak, peak, 0.55 * rooms)))
    booked = night - random.exponential(45, len(night)).astype(int)
    night, booked = night[booked.argsort(kind="stable")], np.sort(booked)
    need, listed = 2 * random.random(len(night)), np.where(is_peak, 100 * premium, 100.0)
    hotel = Hotel.model_validate(
        {"id": "a", "rooms": rooms, "horizon_days": 200, "max_nights": 1, "pricing": {"cost": COST}}
    )

    def sold(asked: Floats) -> pl.DataFrame:
        columns = {"booked_on": first + booked, "arrival": first + night, "rate": asked}
        rows = pl.DataFrame(columns | {"counts": (is_peak & is_last)[night]})
        rows = rows.filter(share(asked / 100) > need).with_columns(nights=1)
        return rows.filter(pl.int_range(pl.len()).over("arrival") < rooms)

    asked = listed[night]
    posted = pl.DataFrame({"night": first + day, "price": listed})
    posted = posted.with_columns(posted_on=date(2022, 1, 1))
    for today in range(2 * 364, 2 * 364 + 180, WEEK):
        as_of = (first + today - 1).item()
        prices = hotelrm.plan(sold(asked), hotel, as_of, posted).prices
        rows = prices.select("night", "price", posted_on=as_of + timedelta(1))
        posted, later = pl.concat([posted, rows]), (booked >= today) & (night < today + 200)
        asked[later] = prices["price"].to_numpy()[night[later] - today]
    fixed = (np.full(len(night), x) for x in np.arange(90, 100 * premium, 2.0))
    margins = [
        (sold(x).filter("counts")["rate"] - COST).sum() for x in (listed[night], asked, *fixed)
    ]
    return [*margins[:2], max(margins[2:])]


def slump(options: argparse.Namespace) -> None:
    """What prices win back once the peak has lost a third of its demand."""
    header("curve", "peak over quiet price", "best gain", "plan's gain", "share taken")
    for curve, premium in product(("s-shaped", "exponential"), (1.25, 1.5)):
        listed, plan, best = after_a_slump(options.seed, premium, curve)
        gains = (f"{x / listed - 1:+.1%}" for x in (best, plan))
        line(curve, premium, *gains, f"{(plan - listed) / (best - listed):.0%}")


def nightly_prices(
    bookings: pl.DataFrame, hotel: Hotel, first: date, days: int
) -> Iterator[pl.DataFrame]:
    """Each day's prices, for a hotel that posts last year's mean rates and then all the advice."""
    assert hotel.pricing is not None
    names = {x: kind.name for kind in hotel.room_types for x in (kind.name, *kind.includes)}
    posted = (
        bookings.filter(
            pl.col("segment").is_in(hotel.pricing.segments or ()),
            pl.col("status") == "checked_out",
            pl.col("rate") > 0,
        )
        .with_columns(
            night=pl.date_ranges("arrival", "departure", closed="left"),
            room_type=pl.col("room_type").replace_strict(names, default=next(iter(names), "ALL")),
        )
        .explode("night")
        .group_by("room_type", night=pl.col("night") + timedelta(364))
        .agg(price=(pl.mean("rate") / 5).round().clip(1) * 5)
        .with_columns(posted_on=first - timedelta(30))
    )
    for day in range(days):
        prices = hotelrm.plan(bookings, hotel, first + timedelta(day), posted).prices
        rows = prices.with_columns(posted_on=first + timedelta(day + 1)).select(posted.columns)
        posted = pl.concat([posted, rows])
        yield prices


def count_changes(prices: pl.DataFrame) -> tuple[int, int]:
    """The changes after the first day, and those that undo one of the week before."""
    changes = prices.select(
        "as_of", "night", "room_type", way=(pl.col("price") - pl.col("posted_price")).sign()
    ).filter(pl.col("way") != 0)
    undoing = changes.join(changes, on=["night", "room_type"]).filter(
        (pl.col("as_of") - pl.col("as_of_right")).dt.total_days().is_between(1, 7),
        pl.col("way") != pl.col("way_right"),
    )
    later = changes.filter(pl.col("as_of") > prices["as_of"].min())
    return len(later), undoing.n_unique(["as_of", "night", "room_type"])


def steady_cases(options: argparse.Namespace) -> Iterator[tuple[pl.DataFrame, Hotel]]:
    """Both hotels with one room type, and the resort with seven."""
    for bookings, hotel in _public(options, explore=False):
        rules = {"pricing": STEADY, "horizon_days": 150}
        settings = hotel.model_dump(exclude_unset=True) | rules
        yield bookings, Hotel.model_validate(settings)
        if hotel.id == "resort":
            kinds = [RESORT_TYPES[0] | {"rooms": RESORT_TYPES[0]["rooms"] - 4}, *RESORT_TYPES[1:]]
            yield bookings, Hotel.model_validate(settings | {"rooms": 183, "room_types": kinds})


def steadiness(options: argparse.Namespace) -> None:
    """Two weeks of nightly advice on the public hotels' real bookings."""
    header("hotel", "room types", "changes", "that undo one", "share")
    for bookings, hotel in steady_cases(options):
        prices = pl.concat(nightly_prices(bookings, hotel, date(2017, 4, 3), 14))
        changes, undoing = count_changes(prices)
        kinds = len(hotel.room_types) or 1
        line(hotel.id, kinds, changes, undoing, f"{undoing / max(changes, 1):.0%}")


def speed(options: argparse.Namespace) -> None:
    """A year's plan in CPU seconds, after half a year of posted advice."""
    header("hotel", "without prices", "with prices", "added")
    for bookings, hotel in _public(options, explore=True):
        first = choose_window(bookings).first
        window = choose_window(bookings, first - timedelta(182))
        guests = invite(
            bookings,
            hotel,
            window,
            rooms=round(0.85 * hotel.rooms),
            curve="s-shaped",
            elasticity=1.3,
        )
        inputs = _inputs_on(guests, first)
        cases = (inputs[1].model_copy(update={"pricing": None}), inputs[1])
        seconds = np.zeros((5, 2))
        for turn, case in product(range(5), range(2)):
            began = time.process_time()
            made = hotelrm.plan(inputs[0], cases[case], inputs[2], inputs[3])
            _ = made.nights, made.booking_limits, made.prices
            seconds[turn, case] = time.process_time() - began
        off, on = np.median(seconds, axis=0)
        line(hotel.id, f"{off:.2f}", f"{on:.2f}", f"{on / off - 1:.0%}")


def _inputs_on(guests: Guests, day: date) -> tuple[pl.DataFrame, Hotel, date, pl.DataFrame]:
    """What the replay gives the plan once it has reached ``day``."""
    given = []

    def planner(bookings: pl.DataFrame, hotel: Hotel, as_of: date, posted: pl.DataFrame) -> Plan:
        if as_of >= day:
            given.append((bookings, guests.market.hotel, as_of, posted))
            raise StopIteration
        return hotelrm.plan(bookings, hotel, as_of, posted)

    with suppress(StopIteration):
        replay_prices(guests, PLAN, every=WEEK, planner=planner)
    return given[0]


PARTS = {
    "revenue": revenue,
    "drift": drift,
    "ranges": ranges,
    "slump": slump,
    "steadiness": steadiness,
    "speed": speed,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument(
        "--public", type=Path, help="hotel_bookings.csv, for revenue, steadiness and speed"
    )
    parser.add_argument("--curves", nargs="+", default=list(CURVES), choices=CURVES)
    parser.add_argument("--elasticities", nargs="+", type=float, default=ELASTICITIES)
    parser.add_argument("--shares", nargs="+", type=float, default=[0.85])
    parser.add_argument("--explore", action=argparse.BooleanOptionalAction, default=True)
    parser.add_argument("--every", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--hotels", type=int, default=60, help="for ranges")
    parser.add_argument("--workers", type=int, default=cores())
    options = parser.parse_args()
    for name in options.parts:
        if options.public or name in ("drift", "ranges", "slump"):
            print(f"\n## {name}\n")
            PARTS[name](options)


if __name__ == "__main__":
    main()
