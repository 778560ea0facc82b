"""What the controls earn, and how good the forecast is, as Markdown tables.

python -m benchmarks.revenue --public hotel_bookings.csv.gz [PART ...]

docs/backtest.md gives the method.
"""

import argparse
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import polars as pl

import hotelrm
from benchmarks.unconstraining import HOTELS, recovery
from hotelrm.backtest.forecast import errors, forecasts
from hotelrm.backtest.history import choose_window
from hotelrm.backtest.opening import open_market
from hotelrm.backtest.replay import FIRST_COME, replay
from hotelrm.backtest.rules import RULES
from hotelrm.backtest.score import HINDSIGHT
from hotelrm.backtest.study import by_rule, study
from hotelrm.nightly.pool import cores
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
MOST_WALKED = 0.003
# Shape, rooms and days of history.
GENERATED = {
    "town": ("city", 200, 800),
    "seaside": ("resort", 180, 800),
    "airport": ("airport", 120, 800),
    "inn-20-rooms": ("inn", 20, 800),
    "town-4-months": ("city", 120, 120 + 120),  # four months to learn from, and four to replay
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


def line(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*names: str) -> None:
    line(*names)
    print("|---" + "|--:" * (len(names) - 1) + "|")


def verdict(measure: str, found: str, target: str, met: bool) -> str:
    return f"- {measure}: {found} (target {target}): {'met' if met else 'MISSED'}"


def revenue(cases: list[Case], options: argparse.Namespace, *, judged: bool) -> None:
    """One line per hotel and size, with each rule's per cent of hindsight."""
    rules, verdicts = [FIRST_COME, *options.rules], []
    header("hotel", "rooms", HINDSIGHT, *rules, "most walked")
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
            rows = {row["rule"]: row for row in by_rule(result.revenue).iter_rows(named=True)}
            walked = max((rows[rule]["walked_share"] for rule in options.rules), default=0)
            line(
                hotel.id,
                f"{rooms} ({share:.0%})",
                f"{rows[HINDSIGHT]['revenue']:,.0f}",
                *(_of_hindsight(rows[rule], spread=options.seeds > 1) for rule in rules),
                f"{walked:.2%}",
            )
            where = f"{hotel.id}, {share:.0%} of rooms"
            for rule in options.rules:
                if least := TARGETS.get((share, rule)):
                    found = rows[rule]["hindsight_share"]
                    verdicts.append(
                        verdict(f"{where}, {rule}", f"{found:.2%}", f"{least:.1%}", found >= least)
                    )
            met = walked <= MOST_WALKED
            verdicts.append(verdict(f"{where}, walked", f"{walked:.2%}", f"{MOST_WALKED:.1%}", met))
    print(f"\nDays between plans: {options.every}. Seeds: {options.seeds}.")
    if judged and options.rules:
        print("", *verdicts, sep="\n")


def _of_hindsight(row: dict[str, float], *, spread: bool) -> str:
    mean, low, high = (f"{100 * row[key]:.1f}" for key in ("hindsight_share", "lowest", "highest"))
    return f"{mean} ({low} to {high})" if spread else mean


def forecast(cases: list[Case], *, judged: bool) -> None:
    """One line per hotel and distance, with each method's mean absolute error."""
    baselines = ("pickup_recent", "pickup_last_year")
    header("hotel", "days", "hotelrm", *baselines, "on the better", "bias", "in p10 to p90")
    scores = []
    for bookings, hotel in cases:
        table = errors(forecasts(bookings, hotel, choose_window(bookings)))
        for (days,), rows in table.group_by("days_ahead", maintain_order=True):
            error = dict(rows.select("method", "mean_absolute_error").rows())
            own = rows.row(by_predicate=pl.col("method") == "hotelrm", named=True)
            better = min((error[name] for name in baselines if name in error), default=None)
            change = error["hotelrm"] / better - 1 if better else None
            scores.append({**own, "hotel": hotel.id, "change": change})
            line(
                hotel.id,
                days,
                *(
                    f"{error[name]:.1f}" if name in error else ""
                    for name in ("hotelrm", *baselines)
                ),
                "" if change is None else f"{change:+.0%}",
                f"{own['bias']:+.1f}",
                f"{own['coverage']:.0%}",
            )
    if not judged:
        return
    both = pl.DataFrame(scores)
    mean, worst = both.select(mean=pl.mean("change"), worst=pl.max("change")).row(0)
    print()
    print(verdict("error on the better baseline, mean", f"{mean:+.1%}", "-15%", mean <= -0.15))
    print(verdict("error on the better baseline, worst", f"{worst:+.1%}", "0%", worst <= 0))
    held = (pl.col("coverage") * pl.col("nights")).sum() / pl.sum("nights")
    for name, share in both.group_by("hotel", maintain_order=True).agg(held).rows():
        met = 0.72 <= share <= 0.88
        print(verdict(f"{name}, in p10 to p90", f"{share:.1%}", "72% to 88%", met))


def unconstraining() -> None:
    """One line per shape of hotel."""
    header("hotel", "rooms", "sold-out nights", "wanted", "estimated", "removed", "in the forecast")
    removed = []
    for shape, rooms in HOTELS.items():
        found = recovery(shape, rooms)
        removed.append(found["removed"])
        line(
            shape,
            rooms,
            found["nights"],
            *(f"{found[key]:.1f}" for key in ("wanted", "estimated")),
            *(f"{found[key]:.0%}" for key in ("removed", "carried")),
        )
    least = min(removed)
    print("", verdict("shortfall removed, worst", f"{least:.0%}", "67%", least >= 2 / 3), sep="\n")


def timing(cases: list[Case]) -> None:
    """One rule's nightly replay, in one process."""
    header("hotel", "plans", "seconds", "CPU seconds")
    for bookings, hotel in cases:
        wall, cpu = time.perf_counter(), time.process_time()
        window = choose_window(bookings)
        replay(open_market(bookings, hotel, window, rooms=round(0.8 * hotel.rooms)), "hurdles")
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        line(hotel.id, window.days, f"{wall:.0f}", f"{cpu:.0f}")


def main() -> None:
    parts = ("public", "forecast", "unconstraining", "generated", "generated-forecast", "time")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--public", type=Path, help="the public history, hotel_bookings.csv[.gz]")
    parser.add_argument("--hotels", nargs="+", choices=[*PUBLIC, *GENERATED])
    parser.add_argument("--shares", nargs="+", type=float, default=[0.8, 1.0])
    parser.add_argument("--rules", nargs="*", choices=RULES, default=list(RULES))
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--every", type=int, default=1, help="days between plans")
    parser.add_argument("--workers", type=int, default=cores())
    options = parser.parse_args()
    if options.public and not options.public.is_file():
        parser.error(f"--public: there is no file {options.public}")
    if min(options.seeds, options.every, options.workers, *options.shares) <= 0:
        parser.error("--shares, --seeds, --every and --workers must be above 0")
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")

    for part in options.parts or parts:
        print(f"\n### {part}\n")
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
