"""Time and memory, as ratios in one run. docs/method/performance.md has the figures.

python -m benchmarks.speed [ROW ...] [--public hotel_bookings.csv.gz] [--rivals] [--full]
"""

import argparse
import json
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import date
from functools import partial
from importlib.metadata import version
from pathlib import Path
from statistics import median
from typing import Any

import polars as pl

import hotelrm
from benchmarks import speed_rivals
from benchmarks.portfolio import measure, write_exports
from benchmarks.speed_bench import HOTELRM, ROOMS, YEARS, Bench, NoHistoryError, Rows, agree, output
from hotelrm.synthetic.hotel import generate

AS_OF = date(2017, 6, 1)
CITY, RESORT = 226, 187
# From the cheapest up. The history gives no counts: these follow the most assigned on a night.
COUNTS = {"A": 71, "D": 48, "E": 30, "F": 12, "C": 13, "G": 9, "H": 4}
TYPES = [
    {"name": name, "rooms": rooms, "includes": ["B", "L", "P"] * (name == "A")}
    for name, rooms in COUNTS.items()
]
FEW, MANY = 5, 25  # hotels
SPARSE = 15  # days between the plans of the shortened backtest


def yardstick(bench: Bench) -> Rows:
    yield "The yardstick", f"{bench.yardstick[0]:.2f} s", ""


def solve(bench: Bench) -> Rows:
    command = (*HOTELRM, "solve", bench.scenarios, "--rooms", ROOMS, "--json")
    [(seconds, answer)] = bench.timed(partial(output, *command))
    agree(json.loads(answer)["objective"], json.loads(bench.yardstick[1])["objective"])
    yield "`hotelrm solve` on the same scenarios", *bench.yardsticks(seconds)


def run(bench: Bench) -> Rows:
    options = ("--bookings", bench.export("City"), "--rooms", CITY, "--as-of", AS_OF)
    [(seconds, _)] = bench.timed(partial(bench.direct_run, *options))
    yield "`hotelrm run --direct`, city hotel", *bench.yardsticks(seconds)


def _planner(bookings: pl.DataFrame, as_of: date = AS_OF, **settings: Any) -> Callable[[], object]:
    hotel = hotelrm.Hotel(id="hotel", **settings)
    return lambda: hotelrm.plan(bookings, hotel, as_of).booking_limits


def _times(seconds: float, other: float, name: str) -> tuple[str, str]:
    return f"{seconds:.2f} s", f"{seconds / other:.2f} times {name}"


def plan(bench: Bench) -> Rows:
    inn = generate(rooms=10)
    (city, _), (small, _) = bench.timed(
        _planner(hotelrm.read_bookings(bench.export("City")), rooms=CITY),
        _planner(inn.bookings, inn.end, rooms=10),
    )
    yield "`hotelrm.plan` with its `booking_limits`, city hotel", *bench.yardsticks(city)
    yield "The same, generated hotel of 10 rooms", *_times(small, city, "the city's")


def types(bench: Bench) -> Rows:
    resort = partial(_planner, hotelrm.read_bookings(bench.export("Resort")), rooms=RESORT)
    (one, _), (seven, _), (cvar, _) = bench.timed(
        resort(),
        resort(room_types=TYPES),
        resort(room_types=TYPES, risk_aversion=1.0, risk_measure="cvar"),
    )
    yield "`hotelrm.plan`, resort with seven room types", *_times(seven, one, "one type's")
    yield "The same with CVaR at λ = 1", *_times(cvar, seven, "that")


def _generated_run(bench: Bench, years: int = YEARS, scenarios: int = 200) -> tuple[float, float]:
    """Seconds and peak MiB, of one run."""
    if not (path := bench.folder / f"{years}.csv").exists():
        generate(rooms=ROOMS, history_days=years * 365).bookings.write_csv(path)
    options = ("--bookings", path, "--rooms", ROOMS, "--as-of", bench.made.end)
    work = partial(bench.direct_run, *options, "--set", f"scenarios={scenarios}", peak=True)
    [(seconds, peak)] = bench.timed(work, once=not bench.full)
    return seconds, int(peak) / (2**20 if sys.platform == "darwin" else 2**10)


def memory(bench: Bench) -> Rows:
    usual, peak = _generated_run(bench)
    yield "`hotelrm run --direct`, reference hotel", f"{usual:.2f} s, {peak:,.0f} MiB", ""
    for what, size in (("scenarios", {"scenarios": 2_000}), ("history", {"years": 10 * YEARS})):
        seconds, peak = _generated_run(bench, **size)
        measured, ratio = _times(seconds, usual, "as long")
        yield f"The same with ten times the {what}", f"{measured}, {peak:,.0f} MiB", ratio


def portfolio(bench: Bench) -> Rows:
    entries = write_exports(bench.folder, MANY)
    measure(bench.folder, entries[:1], [])  # Prefect makes its database
    extra = median(
        measure(bench.folder, entries, []).seconds
        - measure(bench.folder, entries[:FEW], []).seconds
        for _ in range(bench.repeats if bench.full else 1)
    )
    yield "One more hotel in a portfolio, under Prefect", *bench.yardsticks(extra / (MANY - FEW))


def _backtest(bench: Bench, every: int) -> tuple[float, float]:
    """The seconds to its first result, and to its end."""
    options = ("--bookings", bench.export("City"), "--every", every, "--out", bench.folder / "out")
    command = list(map(str, (*HOTELRM, "backtest", *options)))
    began, first = time.perf_counter(), []
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=os.environ | {"PYTHONUNBUFFERED": "1"},
        text=True,
    ) as process:
        lines = []
        for line in process.stdout or ():
            lines.append(line)
            first += [time.perf_counter() - began] * ("on first come" in line)
    if process.returncode or not first:
        sys.exit("".join(lines))
    return first[0], time.perf_counter() - began


def backtest(bench: Bench) -> Rows:
    name = "`hotelrm backtest` of a year, city hotel"
    if bench.full:
        first, seconds = _backtest(bench, 1)
        yield name, *bench.yardsticks(seconds)
        yield "Its first result", *bench.yardsticks(first)
        return
    # All but the plans costs the same however often it plans.
    (_, one), (_, some) = _backtest(bench, 365), _backtest(bench, SPARSE)
    each = (some - one) / (len(range(0, 365, SPARSE)) - 1)
    yield f"{name} (estimated)", *bench.yardsticks(one + 364 * each)


def start(bench: Bench) -> Rows:
    [(seconds, _)] = bench.timed(partial(output, *HOTELRM, "--help"))
    yield "`hotelrm --help`", *bench.yardsticks(seconds)


USUAL = (yardstick, solve, run, plan, types, memory, portfolio, backtest, start)
RIVALS = (speed_rivals.lp, speed_rivals.risk, speed_rivals.literal, speed_rivals.revpy)
ROWS: dict[str, Callable[[Bench], Rows]] = {row.__name__: row for row in (*USUAL, *RIVALS)}


def machine() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    libraries = ", ".join(f"{name} {version(name)}" for name in ("swiglpk", "Pyomo", "SciPy"))
    return (
        f"{os.cpu_count()} cores of {named[1] if named else platform.machine()}, "
        f"{platform.system()}, Python {platform.python_version()}, {libraries}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"any of {', '.join(ROWS)}")
    parser.add_argument("--skip", nargs="+", default=[], metavar="ROW", help="leave these out")
    parser.add_argument("--public", type=Path, help="the public history")
    parser.add_argument("--repeats", type=int, default=5, choices=range(1, 100), metavar="N")
    parser.add_argument("--rivals", action="store_true", help="add the LP against other routes")
    parser.add_argument("--full", action="store_true", help="shorten none of the slow rows")
    options = parser.parse_args()
    if unknown := {*options.rows, *options.skip} - ROWS.keys():
        parser.error(f"no such row: {', '.join(sorted(unknown))}")
    if options.public and not options.public.is_file():
        parser.error(f"there is no file at {options.public}")
    public = options.public or Path(__file__).parents[2] / "shared/data/hotel_bookings.csv.gz"
    names = options.rows or [row.__name__ for row in USUAL]
    names += [row.__name__ for row in RIVALS] * options.rivals

    print(f"Measured on {machine()}; medians of {options.repeats}.\n")
    print("| row | work | measured | ratio |\n|---|---|--:|---|", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), options.repeats, public, options.full)
        for name in dict.fromkeys(name for name in names if name not in options.skip):
            try:
                for cells in ROWS[name](bench):
                    print(f"| `{name}` | {' | '.join(cells)} |", flush=True)
            except NoHistoryError:
                print(f"{name} was skipped: give the public history with --public", file=sys.stderr)


if __name__ == "__main__":
    main()
