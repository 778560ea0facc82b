"""What groups are quoted at, over what they really displace, as a Markdown table.

python -m benchmarks.quotes --data FOLDER [--hotels resort city ...]

The hotel sells first come, first served up to a day, and is then asked for 15% of its rooms for
three nights, one to five months ahead. What the group really displaces is the fall in the best
revenue with hindsight from that day on. docs/method/results.md has the figures.
"""

import argparse
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np

import hotelrm
from benchmarks.hotels import OTHERS, PUBLIC, RESORT_TYPES, changed, load
from hotelrm.backtest.history import Window
from hotelrm.backtest.market import Market, eve_of
from hotelrm.backtest.opening import open_market
from hotelrm.backtest.replay import so_far
from hotelrm.backtest.score import hindsight

SHARE, NIGHTS = 0.15, 3
DAYS_AHEAD = (30, 61, 92, 123, 154)
STARTS = (0, 60, 120, 180)  # days into the window


def quoted_and_displaced(market: Market) -> tuple[float, float]:
    """The totals over the group's dates. A date on which it does not fit is left out."""
    hotel, as_of = eve_of(market, 0)
    plan = hotelrm.plan(so_far(market, market.opening, int((~market.offered).sum())), hotel, as_of)
    rooms, best = round(SHARE * hotel.rooms), hindsight(market).revenue
    quoted = displaced = 0.0
    for day in DAYS_AHEAD:
        quote = plan.quote(market.window.day(day), [rooms] * NIGHTS)
        if not any(night["short"] for night in quote["nights"]):
            smaller = market.in_service.copy()
            smaller[0, day : day + NIGHTS] -= rooms
            quoted += quote["displaced"]
            displaced += best - hindsight(replace(market, in_service=smaller)).revenue
    return quoted, displaced


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--hotels", nargs="+", default=[*PUBLIC, "resort+types", *OTHERS])
    options = parser.parse_args()
    print("| hotel | rooms | quoted over displaced |\n|---|--:|--:|")
    for label in options.hotels:
        name, _, typed = label.partition("+")
        bookings, hotel, window = load(name, options.data)
        rooms = OTHERS[name][0] if name in OTHERS else round(0.8 * hotel.rooms)
        hotel = changed(hotel, room_types=RESORT_TYPES if typed else ())
        firsts = [window.day(x) for x in STARTS if x + DAYS_AHEAD[-1] + NIGHTS < window.days]
        windows = (Window(first, min(first + timedelta(185), window.last)) for first in firsts)
        totals = [
            quoted_and_displaced(open_market(bookings, hotel, x, rooms=rooms)) for x in windows
        ]
        quoted, displaced = np.sum(totals, axis=0)
        print(f"| {label} | {rooms} | {quoted / displaced:.2f} |", flush=True)


if __name__ == "__main__":
    main()
