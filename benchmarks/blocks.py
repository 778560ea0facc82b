"""Blind replays of generated hotels whose blocks wash: is it worth telling the plan of them?

python -m benchmarks.blocks [--seeds N] [--every DAYS]
"""

import argparse
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
import polars as pl

import hotelrm
from hotelrm.backtest.history import Window
from hotelrm.backtest.market import Market, Tables
from hotelrm.backtest.opening import open_market
from hotelrm.backtest.replay import replay
from hotelrm.backtest.score import hindsight, score
from hotelrm.bookings.columns import conform
from hotelrm.synthetic.hotel import generate

# Shape, rooms, and the room nights wanted per room beside the blocks.
HOTELS = {
    "town": ("city", 100, 0.95),
    "resort": ("resort", 80, 0.9),
    "airport": ("airport", 120, 0.9),
}
HISTORY_DAYS, WINDOW_DAYS = 450, 150
DAYS_BETWEEN_BLOCKS = 7


@dataclass(frozen=True)
class Blocked:
    """A generated hotel with blocks."""

    market: Market
    snapshots: pl.DataFrame  # the list of blocks at the close of each day

    @property
    def promised(self) -> np.ndarray:
        return self.market.bookings["booking_id"].str.starts_with("B").to_numpy()


def draw_blocks(
    first: date, last: date, rooms: int, rate: float, rng: np.random.Generator
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The snapshots of the blocks, and their guests' bookings with the day that each was signed.

    A block has 15% to 40% of the rooms for one to four nights, and washes by 25% on average. It
    is signed 45 to 120 days ahead. One in three is first tentative for 20 days, and half of those
    are lost. Half the blocks book one guest at a time, and half by a list at the cut-off.
    """
    snapshots, guests = [], []
    for number in range((last - first).days // DAYS_BETWEEN_BLOCKS):
        nights, size = int(rng.integers(1, 5)), round(rooms * rng.uniform(0.15, 0.4))
        arrival = first + timedelta(int(rng.integers((last - first).days - nights)))
        signed = arrival - timedelta(int(rng.integers(45, 121)))
        cutoff = arrival - timedelta(int(rng.integers(7, 22)))
        is_tentative = rng.random() < 1 / 3
        decided, is_lost = (
            signed + timedelta(20 * is_tentative),
            is_tentative and rng.random() < 0.5,
        )
        taken = 0 if is_lost else round(size * rng.beta(4.5, 1.5))
        early = rng.beta(1, 2.5, taken) * (cutoff - decided).days * (rng.random() < 0.5)
        booked = pl.Series([cutoff - timedelta(int(x)) for x in early], dtype=pl.Date).sort()
        guests.append(
            pl.DataFrame({"booked_on": booked}).with_columns(
                booking_id=pl.format(f"B{number}-{{}}", pl.int_range(pl.len())),
                block_id=pl.lit(f"B{number}"),
                signed=signed,
                arrival=arrival,
                nights=nights,
                rate=rate,
                segment=pl.lit("Groups"),
            )
        )
        days = pl.date_range(signed, arrival + timedelta(nights), eager=True)
        status = pl.when(pl.col("known_on") < decided).then(pl.lit("tentative"))
        snapshots.append(
            pl.DataFrame({"known_on": days, "picked_up": booked.search_sorted(days, "right")})
            .with_columns(
                block_id=pl.lit(f"B{number}"),
                night=pl.date_ranges(arrival, arrival + timedelta(nights - 1)),
                rooms=size,
                rate=rate,
                cutoff=cutoff,
                status=status.otherwise(pl.lit("cancelled" if is_lost else "definite")),
            )
            .explode("night")
        )
    return pl.concat(snapshots), pl.concat(guests)


def blocked_hotel(name: str, seed: int) -> Blocked:
    """Before the window, the hotel sold first come, and signed only the blocks that fitted."""
    shape, rooms, demand = HOTELS[name]
    days = HISTORY_DAYS + WINDOW_DAYS
    made = generate(
        shape=shape, rooms=rooms, demand=demand, history_days=days, seed=seed, capped=False
    )
    window = Window(made.end - timedelta(WINDOW_DAYS - 1), made.end)
    others = made.requests.drop("refused")
    rate, rng = round(0.8 * others.select(pl.mean("rate")).item()), np.random.default_rng(seed)
    snapshots, guests = draw_blocks(made.end - timedelta(days), made.end, rooms, rate, rng)
    at_signing = pl.concat([others, conform(guests.with_columns(booked_on="signed"))])
    held = open_market(at_signing, hotelrm.Hotel(id=name, rooms=rooms), window, seed=seed)
    refused = held.bookings.filter(~held.opening & ~held.offered)["booking_id"].implode()
    unsigned = guests.filter(pl.col("booking_id").is_in(refused))
    snapshots, guests = (x.join(unsigned, on="block_id", how="anti") for x in (snapshots, guests))
    market = open_market(pl.concat([others, conform(guests)]), held.hotel, window, seed=seed)
    opening = ~market.bookings["booking_id"].is_in(refused).to_numpy() & ~market.offered
    return Blocked(replace(market, opening=opening), snapshots)


def deducting(
    snapshots: pl.DataFrame, bookings: pl.DataFrame, hotel: hotelrm.Hotel, as_of: date
) -> Tables:
    """A plan that knows no blocks, in a property system that keeps the held rooms off sale."""
    plan = hotelrm.plan(bookings, hotel, as_of)
    held = (
        snapshots.filter(pl.col("cutoff") > as_of, known_on=as_of, status="definite")
        .group_by("night")
        .agg(held=(pl.col("rooms") - pl.col("picked_up")).sum())
    )
    less = pl.col("sell_limit") - pl.col("night").replace_strict(*held, default=0)
    tables = {x: plan.table(x).with_columns(less) for x in ("nights", "room_type_nights")}
    return SimpleNamespace(booking_limits=plan.booking_limits, **tables)


def compare(name: str, seed: int, every: int, rule: str = "hurdles") -> dict[str, object]:
    """Revenue, less the cost of walks, in per cent of hindsight; and the per cent walked."""
    hotel = blocked_hotel(name, seed)
    ways: dict[str, dict[str, Any]] = {
        "not_told": {},
        "deducted": {"planner": partial(deducting, hotel.snapshots)},
        "told": {"frames": lambda _: {"blocks": hotel.snapshots}},
    }
    best, row = hindsight(hotel.market).revenue, {"hotel": name, "seed": seed}
    for way, how in ways.items():
        sold = replay(hotel.market, rule, every=every, promised=hotel.promised, **how)
        result = score(hotel.market, sold)
        row[way] = round(100 * result.revenue / best, 1)
        row[f"{way}_walked"] = round(100 * result.walked_share, 2)
    over = (hotel.market.occupied(sold) - hotel.market.in_service).clip(0)
    elsewhere = over[hotel.market.occupied(hotel.promised) == 0].sum() / result.room_nights
    return row | {"told_walked_with_no_block": round(100 * float(elsewhere), 2)}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--every", type=int, default=2)
    options = parser.parse_args()
    rows = [compare(x, seed, options.every) for x in HOTELS for seed in range(options.seeds)]
    print(pl.DataFrame(rows).write_csv(separator="\t"))
