"""What the controls earn, and how good the forecast is, as Markdown tables.

python -m benchmarks.revenue --data FOLDER [PART ...]

docs/backtest.md gives the method.
"""

import argparse
import tempfile
from collections.abc import Iterator
from datetime import date
from functools import partial
from pathlib import Path

import polars as pl

import hotelrm
from benchmarks import years
from hotelrm.backtest.forecast import errors, forecasts
from hotelrm.backtest.history import Window, choose_window, peak_occupancy
from hotelrm.backtest.market import Market
from hotelrm.backtest.opening import open_market
from hotelrm.backtest.replay import FIRST_COME, replay
from hotelrm.backtest.rules import RULES
from hotelrm.backtest.score import best_choice, by_period, hindsight, score
from hotelrm.backtest.workers import run_jobs
from hotelrm.nightly.pool import cores
from hotelrm.settings.hotel import Hotel

Case = tuple[pl.DataFrame, Hotel]

PUBLIC = {"resort": ("Resort Hotel", 187), "city": ("City Hotel", 226)}
# The rooms replayed into, and the first day under control.
OTHERS = {
    "groups_hotel": (76, date(2009, 1, 1)),
    "small_hotel": (24, date(2023, 1, 1)),
    "small_inn": (9, date(2023, 1, 1)),
    "holiday_flats": (75, date(2022, 7, 1)),
}


def public_hotels(path: Path) -> Iterator[Case]:
    """The two hotels of Antonio, de Almeida and Nunes (2019), each stay as long as was booked."""
    rows = pl.read_csv(path, infer_schema=False)
    rows = rows.filter(pl.col("adr").cast(pl.Float64).is_between(0, 1000))
    for name, (label, rooms) in PUBLIC.items():
        with tempfile.TemporaryDirectory() as folder:
            rows.filter(pl.col("hotel") == label).write_csv(file := Path(folder, "hotel.csv"))
            bookings = hotelrm.read_bookings(file)
        as_booked = pl.when(pl.col("checked_out_on").is_not_null()).then("departure")
        yield (
            bookings.with_columns(checked_out_on=as_booked),
            Hotel(id=name, rooms=rooms, walk_cost=300),
        )


def real_hotels(options: argparse.Namespace) -> Iterator[tuple[pl.DataFrame, Hotel, Window]]:
    """The chosen histories, at their full size."""
    if PUBLIC.keys() & options.hotels:
        for bookings, hotel in public_hotels(options.data / "hotel_bookings.csv.gz"):
            if hotel.id in options.hotels:
                yield bookings, hotel, choose_window(bookings)
    for name, (_, first) in OTHERS.items():
        if name in options.hotels:
            bookings = pl.read_parquet(options.data / "more" / f"{name}.parquet")
            hotel = Hotel(id=name, rooms=peak_occupancy(bookings), walk_cost=300)
            yield bookings, hotel, choose_window(bookings, first)


def line(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*names: str) -> None:
    line(*names)
    print("|---" + "|--:" * (len(names) - 1) + "|")


def replays(market: Market, options: argparse.Namespace) -> list:
    """The rows accepted with no control, and then under each rule."""
    jobs = [partial(replay, market, rule, every=options.every) for rule in options.rules]
    return [replay(market, FIRST_COME), *run_jobs(jobs, options.workers, lambda done: None)]


def revenue(options: argparse.Namespace) -> None:
    """One line per hotel and size: each rule's per cent of hindsight, and of its worst periods'."""
    header("hotel", "rooms", FIRST_COME, *options.rules, "most walked", "worst 3 of 12 periods")
    for bookings, hotel, window in real_hotels(options):
        hotel = hotel.model_copy(update={"risk_aversion": options.risk})
        sizes = [round(share * hotel.rooms) for share in options.shares]
        for rooms in sizes if hotel.id in PUBLIC else OTHERS[hotel.id][:1]:
            market = open_market(
                bookings, hotel, window, rooms=rooms, seed=options.seed, blind=not options.told
            )
            accepted = replays(market, options)
            scores, best = [score(market, rows) for rows in accepted], hindsight(market).revenue
            asked = market.requests["rooms"].to_numpy() * market.offered
            most = by_period(market, best_choice(market), 12)
            worst = [(by_period(market, asked * rows, 12) / most)[most > 0] for rows in accepted]
            line(
                hotel.id,
                rooms,
                *(f"{100 * result.revenue / best:.1f}" for result in scores),
                f"{max(result.walked_share for result in scores):.2%}",
                " / ".join(f"{100 * sum(sorted(months)[:3]) / 3:.1f}" for months in worst),
            )


def against_pickup(table: pl.DataFrame) -> pl.Series:
    """The forecast's error at each distance, over that of the better pickup."""
    error, own = pl.col("mean_absolute_error"), pl.col("method") == "hotelrm"
    return table.group_by("days_ahead", maintain_order=True).agg(
        ratio=error.filter(own).first() / error.filter(~own).min()
    )["ratio"]


def forecast(options: argparse.Namespace) -> None:
    """One line per hotel: its errors against pickup, and how much its range holds."""
    header("hotel", "7 days", "30 days", "90 days", "mean", "in p10 to p90")
    for bookings, hotel, window in real_hotels(options):
        table = errors(forecasts(bookings, hotel, window))
        ratios = against_pickup(table)
        held = table.filter(method="hotelrm").select(
            (pl.col("coverage") * pl.col("nights")).sum() / pl.sum("nights")
        )
        line(hotel.id, *(f"{x:.2f}" for x in (*ratios, ratios.mean())), f"{held.item():.0%}")


def three_years(options: argparse.Namespace) -> None:
    """One line per generated hotel: each rule's per cent of hindsight, year by year."""
    header("hotel", FIRST_COME, *options.rules)
    for market in years.markets(options.seed):
        shares = years.shares_by_year(market, *replays(market, options))
        line(market.hotel.id, *(" / ".join(f"{x:.1f}" for x in rule) for rule in shares))


def main() -> None:
    parts = {"revenue": revenue, "forecast": forecast, "years": three_years}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--data", type=Path, help="holds hotel_bookings.csv.gz and more/*.parquet")
    parser.add_argument(
        "--hotels", nargs="+", choices=[*PUBLIC, *OTHERS], default=[*PUBLIC, *OTHERS]
    )
    parser.add_argument("--shares", nargs="+", type=float, default=[0.6, 0.8, 1.0])
    parser.add_argument("--rules", nargs="*", choices=RULES, default=["hurdles", "limits"])
    parser.add_argument("--told", action="store_true", help="tell the plan of every refusal")
    parser.add_argument("--risk", type=float, default=0.0, help="risk_aversion")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--every", type=int, default=2, help="days between plans")
    parser.add_argument("--workers", type=int, default=cores())
    options = parser.parse_args()
    if min(options.every, options.workers, *options.shares) <= 0:
        parser.error("--shares, --every and --workers must be above 0")
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    if options.parts != ["years"] and not (options.data and options.data.is_dir()):
        parser.error("--data must name the folder of the real histories")
    for part in options.parts or parts:
        print(f"\n### {part}\n")
        parts[part](options)


if __name__ == "__main__":
    main()
