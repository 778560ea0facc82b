"""What the controls earn, and how good the forecast is. docs/backtest.md gives the method.

python -m benchmarks.revenue --public hotel_bookings.csv.gz [PART ...]
"""

import argparse
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import polars as pl

import hotelrm
from hotelrm.backtest.forecast import errors, forecasts
from hotelrm.backtest.history import choose_window
from hotelrm.backtest.market import open_market
from hotelrm.backtest.replay import replay
from hotelrm.backtest.rules import RULES
from hotelrm.backtest.study import by_rule, study
from hotelrm.jobs.pool import cores
from hotelrm.settings.hotel import Hotel
from hotelrm.synthetic.hotel import generate

Case = tuple[pl.DataFrame, Hotel]

PUBLIC = {"resort": ("Resort Hotel", 187), "city": ("City Hotel", 226)}
# The least share of hindsight, by share of rooms and rule.
TARGETS = {
    (0.8, "hurdles"): 0.965,
    (0.8, "limits"): 0.95,
    (0.8, "pattern"): 0.94,
    (1.0, "hurdles"): 0.99,
    (1.0, "limits"): 0.99,
}
# Shape, rooms and days of history.
GENERATED = {
    "city": ("city", 200, 800),
    "resort": ("resort", 180, 800),
    "airport": ("airport", 120, 800),
    "inn-20-rooms": ("inn", 20, 800),
    "city-4-months": ("city", 120, 120 + 120),  # four months to learn from, and four to replay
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


def generated_hotels() -> Iterator[Case]:
    for seed, (name, (shape, rooms, days)) in enumerate(GENERATED.items(), 1):
        made = generate(shape=shape, rooms=rooms, history_days=days, seed=seed)
        yield made.bookings, Hotel(id=name, rooms=rooms)


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def revenue(cases: list[Case], options: argparse.Namespace, *, judged: bool) -> None:
    print("hotel          rooms  rule            revenue  % hindsight (range)  walked %  target")
    for bookings, hotel in cases:
        for share in options.shares:
            rooms = round(share * hotel.rooms)
            result = study(
                bookings,
                hotel,
                choose_window(bookings),
                rooms=rooms,
                rules=options.rules,
                seeds=range(options.seeds),
                every=options.every,
                forecast=False,
                workers=options.workers,
            )
            assert result.revenue is not None
            for row in by_rule(result.revenue).iter_rows(named=True):
                target = TARGETS.get((share, row["rule"])) if judged else None
                note = target and (
                    f"{target:.1%} {verdict(row['hindsight_share'] >= target)}, "
                    f"walks 0.3% {verdict(row['walked_share'] <= 0.003)}"
                )
                print(
                    f"{hotel.id:14} {rooms:5}  {row['rule']:12} {row['revenue']:10,.0f} "
                    f"{100 * row['hindsight_share']:6.2f} "
                    f"({100 * row['lowest']:5.1f}-{100 * row['highest']:5.1f}) "
                    f"{100 * row['walked_share']:9.2f}  {note or ''}",
                    flush=True,
                )


def forecast(cases: list[Case], *, judged: bool) -> None:
    print("hotel          days  hotelrm  recent  last year  against the better  bias  p10-p90")
    tables = []
    for bookings, hotel in cases:
        table = errors(forecasts(bookings, hotel, choose_window(bookings)))
        for (days,), rows in table.group_by("days_ahead", maintain_order=True):
            error = dict(rows.select("method", "mean_absolute_error").rows())
            own = rows.row(by_predicate=pl.col("method") == "hotelrm", named=True)
            better = min((v for k, v in error.items() if k != "hotelrm"), default=float("nan"))
            tables.append({**own, "hotel": hotel.id, "change": error["hotelrm"] / better - 1})
            recent, year = (error.get(f"pickup_{k}", float("nan")) for k in ("recent", "last_year"))
            print(
                f"{hotel.id:14} {days:4} {error['hotelrm']:8.1f} {recent:7.1f} {year:10.1f} "
                f"{tables[-1]['change']:+19.1%} {own['bias']:+5.1f} {own['coverage']:8.1%}",
                flush=True,
            )
    if not judged:
        return
    both = pl.DataFrame(tables)
    mean, worst = both.select(mean=pl.mean("change"), worst=pl.max("change")).row(0)
    print(f"error against the better baseline: mean {mean:+.1%}, -15% {verdict(mean <= -0.15)}")
    print(f"  at worst {worst:+.1%}, 0% {verdict(worst <= 0)}")
    held = (pl.col("coverage") * pl.col("nights")).sum() / pl.sum("nights")
    for name, share in both.group_by("hotel", maintain_order=True).agg(held).rows():
        print(f"{name}: p10 to p90 holds {share:.1%}, 72-88% {verdict(0.72 <= share <= 0.88)}")


def unconstraining() -> None:
    """Forecast demand from exports that hide refusals, and set it against what was wanted."""
    print("mean rooms wanted on the coming year's sold-out nights, over three hotels of each shape")
    print("shape    nights   truth  as recorded  unconstrained  denied known  shortfall removed")
    for shape, rooms in (("city", 150), ("resort", 150), ("airport", 100), ("inn", 20)):
        nights = pl.concat(_demand(shape, rooms, seed) for seed in range(3))
        full = nights.filter(pl.col("occupied") == rooms)
        truth, plain, mended, told = full.select(pl.mean("wanted", "plain", "mended", "told")).row(
            0
        )
        removed = 1 - abs(truth - mended) / (truth - plain)
        print(
            f"{shape:8} {len(full):6} {truth:7.1f} {plain:12.1f} {mended:14.1f} {told:13.1f} "
            f"{removed:9.0%}, 67% {verdict(removed >= 2 / 3)}",
            flush=True,
        )


def _demand(shape: str, rooms: int, seed: int) -> pl.DataFrame:
    made = generate(shape=shape, rooms=rooms, demand=1.15, seed=seed, denied=True)
    hidden = made.bookings.filter(pl.col("status") != "denied")
    nights = made.nights
    for name, bookings, unconstrain in (
        ("plain", hidden, False),
        ("mended", hidden, True),
        ("told", made.bookings, False),
    ):
        plan = hotelrm.plan(
            bookings, Hotel(id=shape, rooms=rooms, unconstrain=unconstrain), made.end
        )
        wanted = plan.nights.select("night", pl.col("expected_demand").alias(name))
        nights = nights.join(wanted, on="night")
    return nights


def timing(cases: list[Case]) -> None:
    for bookings, hotel in cases:
        wall, cpu = time.perf_counter(), time.process_time()
        window = choose_window(bookings)
        replay(open_market(bookings, hotel, window, rooms=round(0.8 * hotel.rooms)), "hurdles")
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        print(
            f"{hotel.id}: {window.days} nightly plans under one rule in {wall:.0f} s "
            f"({cpu:.0f} s of CPU), 300 s {verdict(wall <= 300)}",
            flush=True,
        )


def main() -> None:
    parts = ("public", "forecast", "unconstraining", "generated", "generated-forecast", "time")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--public", type=Path, help="the public history, hotel_bookings.csv[.gz]")
    parser.add_argument("--hotels", nargs="+", choices=sorted({*PUBLIC, *GENERATED}))
    parser.add_argument("--shares", nargs="+", type=float, default=[0.8, 1.0])
    parser.add_argument("--rules", nargs="*", choices=RULES, default=list(RULES))
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--every", type=int, default=1, help="days between plans")
    parser.add_argument("--workers", type=int, default=cores())
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")

    for part in options.parts or parts:
        print(f"\n== {part}")
        if part == "unconstraining":
            unconstraining()
            continue
        real = not part.startswith("generated")
        if real and options.public is None:
            print("skipped: give the public history with --public")
            continue
        every = public_hotels(options.public) if real else generated_hotels()
        cases = [case for case in every if not options.hotels or case[1].id in options.hotels]
        if not cases:
            print("skipped: --hotels names none of its hotels")
        elif part == "time":
            timing(cases)
        elif part.endswith("forecast"):
            forecast(cases, judged=real)
        else:
            revenue(cases, options, judged=real)


if __name__ == "__main__":
    main()
