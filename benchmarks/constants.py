"""What each hotel gets from a constant that the other hotels chose, as Markdown tables.

python -m benchmarks.constants --data FOLDER [NAME ...]

docs/method/replay.md gives the method.
"""

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.revenue import OTHERS, PUBLIC, against_pickup, header, line, real_hotels
from hotelrm.backtest.forecast import errors, forecasts
from hotelrm.backtest.history import Window
from hotelrm.backtest.opening import open_market
from hotelrm.backtest.replay import replay
from hotelrm.backtest.score import hindsight, score
from hotelrm.method import METHOD
from hotelrm.settings.hotel import Hotel

Case = tuple[pl.DataFrame, Hotel, Window]

PARTS = {"forecast": METHOD.forecast, "model": METHOD.model}
# Each constant's rivals: a lower value than the one in the source, and a higher one.
BY_ERROR = {
    "forecast.pickup_weight": (0.3, 1.2),
    "forecast.pickup_weeks": (8, 26),
    "forecast.pickup_miss_kept": (0.1, 0.7),
    "forecast.settling_days": (1, 10),
    "forecast.max_party_rooms": (4.0, 30.0),
}
BY_REVENUE = {
    "model.levels": (5, 20),
    "forecast.closed_share": (0.9, 1.0),
    "forecast.cancellation_memory": (120.0, 480.0),
}


@contextmanager
def changed(part: object, name: str, value: float) -> Iterator[None]:
    """Give a frozen constant another value for a while."""
    shipped = getattr(part, name)
    object.__setattr__(part, name, value)
    try:
        yield
    finally:
        object.__setattr__(part, name, shipped)


def error(bookings: pl.DataFrame, hotel: Hotel, window: Window) -> float:
    """The forecast's error over the better pickup's."""
    return against_pickup(errors(forecasts(bookings, hotel, window))).to_numpy().mean()


def earned(bookings: pl.DataFrame, hotel: Hotel, window: Window) -> float:
    """The per cent of hindsight that hurdles earn, blind and planned every second night."""
    rooms = round(0.8 * hotel.rooms) if hotel.id in PUBLIC else OTHERS[hotel.id][0]
    market = open_market(bookings, hotel, window, rooms=rooms, seed=0, blind=True)
    accepted = replay(market, "hurdles", every=2)
    return 100 * score(market, accepted).revenue / hindsight(market).revenue


def leave_out(
    constants: dict[str, tuple[float, float]],
    cases: list[Case],
    measure: Callable[..., float],
    best: Callable[..., np.ndarray],
    digits: int,
) -> None:
    """One line per constant: each hotel's figure at the value that is best for all the others."""
    header("constant", "values", *(hotel.id for _, hotel, _ in cases), "mean at each value")
    default = [measure(*case) for case in cases]
    line("as shipped", "", *(f"{x:.{digits}f}" for x in default), "")
    for name, (lower, higher) in constants.items():
        part, field = name.split(".")
        values, figures = (lower, getattr(PARTS[part], field), higher), []
        for value in (lower, higher):
            with changed(PARTS[part], field, value):
                figures.append([measure(*case) for case in cases])
        table = np.insert(np.array(figures), 1, default, axis=0)
        chosen = best(table.sum(axis=1, keepdims=True) - table, axis=0)
        line(
            f"`{name}`",
            ", ".join(f"{x:g}" for x in values),
            *(f"{table[i, hotel]:.{digits}f} ({values[i]:g})" for hotel, i in enumerate(chosen)),
            ", ".join(f"{x:.{digits + 1}f}" for x in table.mean(axis=1)),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    names = [*BY_ERROR, *BY_REVENUE]
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(names)}; all by default")
    parser.add_argument("--data", type=Path, required=True, help="as for benchmarks.revenue")
    options = parser.parse_args()
    if unknown := set(options.names) - set(names):
        parser.error(f"no such constant: {', '.join(sorted(unknown))}")
    options.hotels = [*PUBLIC, *OTHERS]
    cases = list(real_hotels(options))
    for constants, *method in ((BY_ERROR, error, np.argmin, 2), (BY_REVENUE, earned, np.argmax, 1)):
        if asked := {x: constants[x] for x in options.names or names if x in constants}:
            print()
            leave_out(asked, cases, *method)


if __name__ == "__main__":
    main()
