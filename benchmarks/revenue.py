"""What the controls earn, and how good the forecast is, as Markdown tables.

python -m benchmarks.revenue --data FOLDER [PART ...] [--hotels ...] [--rules ...] [--every N]

docs/method/replay.md gives the method.
"""

import argparse
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import polars as pl

import hotelrm
from benchmarks import years
from benchmarks.hotels import OTHERS, PUBLIC, RESORT_TYPES, changed, load
from benchmarks.hotels import public_hotels as public_hotels
from hotelrm.arrays import Bools
from hotelrm.backtest.forecast import errors, forecasts
from hotelrm.backtest.history import Window
from hotelrm.backtest.house import resize
from hotelrm.backtest.market import Market, Planner
from hotelrm.backtest.opening import open_market
from hotelrm.backtest.replay import FIRST_COME, replay
from hotelrm.backtest.rules import RULES
from hotelrm.backtest.score import best_choice, by_period, hindsight, score
from hotelrm.backtest.workers import run_jobs
from hotelrm.controls.restrictions import KEYS, choose_restrictions
from hotelrm.nightly.pool import cores
from hotelrm.settings.hotel import Hotel

Options = argparse.Namespace
HOTELS = [*PUBLIC, *OTHERS, *years.JUST_FULL, *years.FAR_OVER]
UNSELLABLE = 0.025
COMMISSION = {"Online TA": {"commission": 0.18}}


@dataclass(frozen=True)
class Case:
    """One line of a table. ``judge`` is the market that scores it, if not the one replayed."""

    name: str
    market: Market
    planner: Planner | None = None
    judge: Market | None = None


def line(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*names: str) -> None:
    line(*names)
    print("|---" + "|--:" * (len(names) - 1) + "|")


def real_hotels(
    options: Options, among: Iterable[str] = (*PUBLIC, *OTHERS)
) -> Iterator[tuple[pl.DataFrame, Hotel, Window]]:
    """The chosen histories, at their full size."""
    return (load(name, options.data) for name in among if name in options.hotels)


def markets(options: Options, among: Iterable[str], **settings: object) -> Iterator[Market]:
    """A public hotel at each of the chosen shares of its rooms, and another at its usual size."""
    for bookings, hotel, window in real_hotels(options, among):
        hotel = changed(hotel, risk_aversion=options.risk, **settings)
        sizes = [round(share * hotel.rooms) for share in options.shares]
        for rooms in sizes if hotel.id in PUBLIC else OTHERS[hotel.id][:1]:
            yield open_market(
                bookings, hotel, window, rooms=rooms, seed=options.seed, blind=not options.told
            )


def play(cases: list[Case], options: Options, show: Callable[[Case, list[Bools]], None]) -> None:
    """Show each case as it ends, with the rows accepted under no control and under each rule."""
    rules = [FIRST_COME, *options.rules]
    jobs = [
        partial(replay, case.market, rule, every=options.every, planner=case.planner)
        for case in cases
        for rule in rules
    ]
    ended: dict[int, Bools] = {}

    def finished(job: int, accepted: Bools) -> None:
        ended[job] = accepted
        own = range(job - job % len(rules), job - job % len(rules) + len(rules))
        if all(number in ended for number in own):
            show(cases[job // len(rules)], [ended[number] for number in own])

    run_jobs(jobs, options.workers, lambda done: None, finished)


def shares_by_period(market: Market, accepted: list[Bools], periods: int) -> list[list[float]]:
    """Per cent of hindsight in each equal part of the window, for each set of accepted rows."""
    asked = market.requests["rooms"].to_numpy() * market.offered
    best = by_period(market, best_choice(market), periods)
    return [
        list(100 * by_period(market, asked * rows, periods)[best > 0] / best[best > 0])
        for rows in accepted
    ]


def compare(cases: Iterable[Case], options: Options) -> None:
    """Each rule's per cent of hindsight, net of any commission, and of the opportunity."""
    header("hotel", "rooms", FIRST_COME, *options.rules, "walked", "worst 3 of 12 periods")
    taken: dict[str, list[float]] = {}

    def show(case: Case, accepted: list[Bools]) -> None:
        market = case.judge or case.market
        scores, best = [score(market, rows) for rows in accepted], hindsight(market).net_revenue
        base, *shares = (100 * result.net_revenue / best for result in scores)
        gains = [(share - base) / (100 - base) if base < 99.995 else 0.0 for share in shares]
        taken.setdefault(case.name, gains)
        line(
            case.name,
            market.hotel.rooms,
            f"{base:.2f}",
            *(f"{share:.2f} ({gain:.0%})" for share, gain in zip(shares, gains, strict=True)),
            " / ".join(f"{result.walked_share:.2%}" for result in scores[1:]),
            " / ".join(
                f"{np.mean(sorted(x)[:3]):.1f}" for x in shares_by_period(market, accepted, 12)
            ),
        )

    play(list(cases), options, show)
    for label, names in (("the four others", OTHERS), ("the six", PUBLIC | OTHERS)):
        if names.keys() <= taken.keys():
            means = np.mean([taken[name] for name in names], axis=0)
            line(f"mean of {label}", "", "", *(f"({mean:.0%})" for mean in means), "", "")


def revenue(options: Options) -> None:
    """The six hotels."""
    compare((Case(x.hotel.id, x) for x in markets(options, PUBLIC | OTHERS)), options)


def peak(options: Options) -> None:
    """The four others at their peak occupancy, where a control can only do harm."""
    found = (open_market(*case, seed=options.seed) for case in real_hotels(options, OTHERS))
    compare((Case(f"{x.hotel.id} at its peak", x) for x in found), options)


def room_types(options: Options) -> None:
    """The resort with its seven room types."""
    found = markets(options, ["resort"], room_types=RESORT_TYPES)
    compare((Case("resort, seven types", market) for market in found), options)


def overstated(bookings: pl.DataFrame, hotel: Hotel, as_of: date, *, deduct: bool) -> object:
    """Plan for more rooms than can be sold. A desk may ``deduct`` them from the sell limits."""
    plan = hotelrm.plan(bookings, resize(hotel, round(hotel.rooms / (1 - UNSELLABLE))), as_of)
    if not deduct:
        return plan
    missing = (pl.col("rooms") - hotel.rooms).clip(0)
    return SimpleNamespace(
        nights=plan.nights.with_columns(pl.col("sell_limit") - missing),
        booking_limits=plan.booking_limits,
        class_limits=plan.class_limits,
    )


def unsellable(options: Options) -> None:
    """2.5% of the stated rooms can never be sold. Set it beside the part `revenue`."""
    desks = {"sell limits as published": False, "less the rooms out": True}
    compare(
        (
            Case(f"{market.hotel.id}, {label}", market, partial(overstated, deduct=deduct))
            for market in markets(options, PUBLIC)
            for label, deduct in desks.items()
        ),
        options,
    )


def net(options: Options) -> None:
    """Net revenue with 18% commission on Online TA, planned on net and planned on gross."""
    cases = []
    pairs = markets(options, PUBLIC, segments=COMMISSION), markets(options, PUBLIC)
    for told, untold in zip(*pairs, strict=True):
        cases.append(Case(f"{told.hotel.id}, planned on net", told))
        cases.append(Case(f"{told.hotel.id}, planned on gross", untold, judge=told))
    compare(cases, options)


def just_full(options: Options) -> None:
    """Generated hotels whose demand only just fills the peak."""
    names = [name for name in years.JUST_FULL if name in options.hotels]
    compare((Case(name, years.just_full(name, options.seed)) for name in names), options)


def three_years(options: Options) -> None:
    """Generated hotels whose demand is far over: per cent of hindsight, year by year."""
    header("hotel", FIRST_COME, *options.rules)

    def show(case: Case, accepted: list[Bools]) -> None:
        shares = shares_by_period(case.market, accepted, years.YEARS)
        line(case.name, *(" / ".join(f"{x:.1f}" for x in rule) for rule in shares))

    names = [name for name in years.FAR_OVER if name in options.hotels]
    play([Case(name, years.far_over(name, options.seed)) for name in names], options, show)


def steadiness(options: Options) -> None:
    """Two weeks of nightly restrictions on the public hotels' real bookings."""
    header("hotel", "rows restricted", "changed a night", "of which for the sell limit")
    rule = pl.struct("min_stay", "max_stay", "closed_to_arrival", "stop_sell")
    cases = [(bookings, hotel, hotel.id) for bookings, hotel, _ in real_hotels(options, PUBLIC)]
    cases += [
        (bookings, resize(changed(hotel, room_types=RESORT_TYPES), 183), "resort, seven types")
        for bookings, hotel, _ in real_hotels(options, ["resort"])
    ]
    for bookings, hotel, name in cases:
        last, counts = None, []
        for day in range(14):
            plan = hotelrm.plan(bookings, hotel, date(2017, 4, 3) + timedelta(day))
            table = choose_restrictions(plan.booking_limits, plan.nights, hotel, last)
            if last is not None:
                both = table.with_columns(rule=rule).join(last.with_columns(rule=rule), on=KEYS)
                moved = both.filter(pl.col("rule") != pl.col("rule_right"))
                full = moved.filter(pl.any_horizontal(pl.col("^set_by.*$") == "sell_limit"))
                counts.append((table["set_by"].count(), len(moved), len(full)))
            last = table
        line(name, *(f"{mean:.1f}" for mean in np.mean(counts, axis=0)))


def against_pickup(table: pl.DataFrame) -> pl.Series:
    """The forecast's error at each distance, over that of the better pickup."""
    error, own = pl.col("mean_absolute_error"), pl.col("method") == "hotelrm"
    return table.group_by("days_ahead", maintain_order=True).agg(
        ratio=error.filter(own).first() / error.filter(~own).min()
    )["ratio"]


def forecast(options: Options) -> None:
    """Each hotel's errors against pickup, and how much its range holds."""
    header("hotel", "7 days", "30 days", "90 days", "mean", "in p10 to p90")
    for bookings, hotel, window in real_hotels(options):
        table = errors(forecasts(bookings, hotel, window))
        ratios = against_pickup(table)
        held = table.filter(method="hotelrm").select(
            (pl.col("coverage") * pl.col("nights")).sum() / pl.sum("nights")
        )
        line(hotel.id, *(f"{x:.2f}" for x in (*ratios, ratios.mean())), f"{held.item():.0%}")


PARTS = {
    "revenue": revenue,
    "peak": peak,
    "types": room_types,
    "unsellable": unsellable,
    "net": net,
    "steadiness": steadiness,
    "forecast": forecast,
    "just-full": just_full,
    "years": three_years,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--data", type=Path, help="holds hotel_bookings.csv.gz and more/*.parquet")
    parser.add_argument("--hotels", nargs="+", choices=HOTELS, default=HOTELS)
    parser.add_argument("--shares", nargs="+", type=float, default=[0.8], help="of a public hotel")
    parser.add_argument("--rules", nargs="*", choices=RULES, default=["hurdles", "classes"])
    parser.add_argument("--told", action="store_true", help="tell the plan of every refusal")
    parser.add_argument("--risk", type=float, default=0.0, help="risk_aversion")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--every", type=int, default=2, help="days between plans")
    parser.add_argument("--workers", type=int, default=cores())
    options = parser.parse_args()
    if min(options.every, options.workers, *options.shares) <= 0:
        parser.error("--shares, --every and --workers must be above 0")
    parts = options.parts or list(PARTS)
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    if set(parts) - {"just-full", "years"} and not (options.data and options.data.is_dir()):
        parser.error("--data must name the folder of the real histories")
    for part in parts:
        print(f"\n### {part}\n\n{PARTS[part].__doc__}\n")
        PARTS[part](options)


if __name__ == "__main__":
    main()
