"""Score the plan's prices on a hotel's own history, over a range of assumed elasticities."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from typing import Any

import polars as pl
from rich import box
from rich.console import Console
from rich.table import Table

from hotelrm.backtest.history import Window
from hotelrm.backtest.prices.market import bound, invite
from hotelrm.backtest.prices.replay import LIST, PLAN, TIERS, replay_prices
from hotelrm.backtest.workers import run_jobs
from hotelrm.publish.price_backtest_table import ASSUMED, by_elasticity, losses
from hotelrm.publish.report.wording import number, percent, signed
from hotelrm.settings.hotel import Hotel

ELASTICITIES = (0.7, 1.3, 2.5)


def score_prices(
    bookings: pl.DataFrame,
    hotel: Hotel,
    window: Window,
    *,
    rooms: int,
    elasticities: Sequence[float] = ELASTICITIES,
    curve: str = "s-shaped",
    seeds: Sequence[int] = (0,),
    every: int = 1,
    workers: int = 1,
    report: Callable[[int, int], None] = lambda done, total: None,
) -> pl.DataFrame:
    """The rows of the table price_replay, for a hotel that has pricing on."""
    jobs = [
        partial(_replay, bookings, hotel, window, rooms, curve, elasticity, seed, every)
        for elasticity, seed in product(elasticities, seeds)
    ]
    results = run_jobs(jobs, workers, lambda done: report(done, len(jobs) * window.days))
    return pl.DataFrame([row for rows in results for row in rows]).with_columns(
        first_day=window.first,
        last_day=window.last,
        rooms=rooms,
        replan_days=every,
        curve=pl.lit(curve),
    )


def _replay(
    bookings: pl.DataFrame,
    hotel: Hotel,
    window: Window,
    rooms: int,
    curve: str,
    elasticity: float,
    seed: int,
    every: int,
    advance: Callable[[], None],
) -> list[dict[str, Any]]:
    guests = invite(
        bookings, hotel, window, rooms=rooms, curve=curve, elasticity=elasticity, seed=seed
    )
    results = {policy: replay_prices(guests, policy) for policy in (LIST, TIERS)}
    results[PLAN] = replay_prices(guests, PLAN, every=every, advance=advance)
    best, listed = bound(guests), results[LIST].margin
    return [
        {
            "elasticity": float(elasticity),
            "policy": policy,
            "seed": seed,
            "margin": result.margin,
            "bound_share": result.margin / best if best > 0 else None,
            "uplift": result.margin / listed - 1 if listed > 0 else None,
            "price_level": result.price_level,
            "occupancy": result.score.occupancy,
            "walked_room_nights": result.score.walked_room_nights,
            "learned_elasticity": result.last_plan
            and result.last_plan.table("price_response")["elasticity"][0],
        }
        for policy, result in results.items()
    ]


def show_prices(replay: pl.DataFrame, console: Console) -> None:
    """Print the scores, and what they rest on."""
    console.out("\nPrices, as a share of the most that could be earned with everything foreseen")
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for name in ("elasticity", "own prices", "tiers", "plan", "on own", "price level", "estimate"):
        table.add_column(name, justify="right")
    for elasticity, *shares, uplift, level, learned in by_elasticity(replay).rows():
        table.add_row(
            f"{elasticity:g}",
            *(percent(share, 1) for share in shares),
            number(None) if uplift is None else signed(100 * uplift, 1) + "%",
            percent(level),
            number(learned, 2),
        )
    console.print(table)
    for sentence in (*losses(replay), ASSUMED):
        console.out(sentence)
