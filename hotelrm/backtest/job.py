"""Backtest one hotel for the command line: show progress, write the tables, print them."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date

import polars as pl
from rich.console import Console
from rich.progress import Progress

from hotelrm import __version__
from hotelrm.backtest.history import choose_window
from hotelrm.backtest.months import month_lines
from hotelrm.backtest.prices.score import score_prices, show_prices
from hotelrm.backtest.study import study
from hotelrm.backtest.summary import forecast_table, net_table, revenue_table
from hotelrm.bookings.read import Reading
from hotelrm.nightly.summary import counted
from hotelrm.publish.backtest_tables import FORECAST, REVENUE, path_of
from hotelrm.publish.pace_tables import MONTHS
from hotelrm.publish.parquet import encode
from hotelrm.publish.price_backtest_table import PRICE_REPLAY
from hotelrm.publish.report.backtest import losses
from hotelrm.publish.store import Store
from hotelrm.settings.hotel import Hotel


@dataclass(frozen=True)
class Options:
    """What decides a backtest, beside the hotel and its bookings."""

    rooms: int
    first: date | None
    last: date | None
    rules: Sequence[str]
    seeds: Sequence[int]
    every: int
    forecast: bool
    blind: bool = True
    elasticities: Sequence[float] = ()  # to score prices at, where pricing is on


def run_backtest(
    reading: Reading, hotel: Hotel, options: Options, output: str, workers: int
) -> None:
    """Replace the hotel's tables under backtest/. One that was not asked for stays as it is."""
    store, window = Store(output), choose_window(reading.bookings, options.first, options.last)
    console = Console(markup=False, highlight=False, emoji=False)
    console.out(
        f"{hotel.id}: {window.first} to {window.last}, in {options.rooms} of {hotel.rooms} rooms, "
        f"planned every {counted(options.every, 'day')}, "
        f"{counted(len(options.seeds) or 1, 'seed')}, "
        + ("blind to refusals" if options.blind else "told of every refusal")
    )
    for warning in reading.warnings:
        console.out(f"Warning: {warning}")
    with _progress() as report:
        result = study(
            reading.bookings,
            hotel,
            window,
            rooms=options.rooms,
            rules=options.rules,
            seeds=options.seeds,
            every=options.every,
            forecast=options.forecast,
            blind=options.blind,
            workers=workers,
            report=report,
            announce=lambda rule, seed, uplift: console.out(
                f"{rule}, seed {seed}: {uplift:+.1%} on first come"
            ),
        )
    if result.revenue is not None:
        cost = result.revenue["walk_cost"][0]
        console.out(f"\nRevenue of the requests replayed, less {cost:,.0f} a room night walked")
        console.print(revenue_table(result.revenue))
        if (result.revenue["net_revenue"] != result.revenue["revenue"]).any():
            console.out("\nThe same, less commission and with each segment's extra margin")
            console.print(net_table(result.revenue))
        for sentence in losses(result.revenue):
            console.out(sentence)
    if result.forecast is not None:
        console.out("\nForecast error at full size, in rooms a night")
        console.print(forecast_table(result.forecast))
    if result.months is not None:
        console.out("", *month_lines(result.months), sep="\n")
    prices = None
    if hotel.pricing is not None and options.elasticities:
        with _progress() as report:
            prices = score_prices(
                reading.bookings,
                hotel,
                window,
                rooms=options.rooms,
                elasticities=options.elasticities,
                seeds=options.seeds or (0,),
                every=options.every,
                workers=workers,
                report=report,
            )
        show_prices(prices, console)
    console.out()

    inputs = (__version__, reading.fingerprint, hotel.model_dump_json(), options)
    stamp = {
        "hotel": pl.lit(hotel.id),
        "as_of": pl.lit(window.last),
        "run_id": pl.lit(hashlib.sha256(repr(inputs).encode()).hexdigest()[:16]),
    }
    for table, frame in (
        (REVENUE, result.revenue),
        (FORECAST, result.forecast),
        (MONTHS, result.months),
        (PRICE_REPLAY, prices),
    ):
        if frame is not None:
            path = path_of(table, hotel.id)
            store.write_file(path, encode(table, frame.with_columns(**stamp)))
            console.out(f"Wrote {output.rstrip('/')}/{path}")


@contextmanager
def _progress() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal, and a line for each tenth in a log."""
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Replaying", total=None)

        def report(done: int, total: int) -> None:
            before = int(bar.tasks[0].completed)
            bar.update(task, completed=done, total=total)
            if not console.is_terminal and total and 10 * done // total > 10 * before // total:
                console.out(f"Replaying: {done / total:.0%}", highlight=False)

        yield report
