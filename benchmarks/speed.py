"""Time and memory against other routes, in one run. Prints the table of docs/performance.md.

python -m benchmarks.speed [ROW ...] [--public hotel_bookings.csv.gz]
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
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property, partial
from importlib.metadata import version
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import polars as pl

import hotelrm
from benchmarks import speed_highs, speed_rivals
from hotelrm import planning
from hotelrm.optimize.problem import Problem
from hotelrm.optimize.solve import solve
from hotelrm.synthetic.hotel import Generated, generate

ROOMS, YEARS = 400, 3
HOTELRM = (sys.executable, "-m", "hotelrm")
# A child starts with its parent's peak memory, so a small process stands in between.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""

Rows = Iterator[tuple[str, str, str, str]]  # measure, what was measured, result, target


@dataclass
class Bench:
    """The reference hotel, and how to time things."""

    folder: Path
    repeats: int
    public: Path | None

    @cached_property
    def made(self) -> Generated:
        return generate(rooms=ROOMS, history_days=YEARS * 365)

    def plan(self, bookings: pl.DataFrame | None = None, **settings: Any) -> hotelrm.Plan:
        hotel = hotelrm.Hotel(id="reference", rooms=ROOMS, **settings)
        return hotelrm.plan(
            self.made.bookings if bookings is None else bookings, hotel, self.made.end
        )

    @cached_property
    def reference(self) -> hotelrm.Plan:
        return self.plan()

    def timed(self, *calls: Callable[[], Any], once: bool = False) -> list[tuple[float, Any]]:
        """Each call's median seconds and last result. They take turns, to share any slow spell."""
        runs = []
        for call in calls * (1 if once else self.repeats):
            began = time.perf_counter()
            result = call()
            runs.append((time.perf_counter() - began, result))
        own = (runs[k :: len(calls)] for k in range(len(calls)))
        return [(median(seconds for seconds, _ in each), each[-1][1]) for each in own]

    def direct_run(self, years: int = YEARS, scenarios: int = 200) -> tuple[float, float]:
        """The seconds and peak MiB of `hotelrm run --direct`, from CSV to tables and report."""
        path = self.folder / f"{years}.csv"
        if not path.exists():
            generate(rooms=ROOMS, history_days=years * 365).bookings.write_csv(path)

        def run() -> str:
            with tempfile.TemporaryDirectory(dir=self.folder) as out:
                options = ("--bookings", path, "--rooms", ROOMS, "--as-of", self.made.end)
                changes = ("--out", out, "--set", f"scenarios={scenarios}")
                command = (*HOTELRM, "run", "--direct", *options, *changes)
                return output(sys.executable, "-c", LAUNCHER, *command)

        [(seconds, peak)] = self.timed(run)
        return seconds, int(peak) / (2**20 if sys.platform == "darwin" else 2**10)

    @cached_property
    def reference_run(self) -> tuple[float, float]:
        return self.direct_run()

    def public_hotels(self) -> Iterator[tuple[pl.DataFrame, hotelrm.Hotel]]:
        from benchmarks.revenue import public_hotels

        if self.public is None:
            print("A row was skipped: give the public history with --public", file=sys.stderr)
            return iter(())
        return public_hotels(self.public)


def output(*command: object) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout


def agree(ours: float, theirs: float) -> None:
    if not abs(ours - theirs) <= 1e-6 * abs(theirs):
        sys.exit(f"The objectives differ: {ours} against {theirs}")


def judged(target: str, met: bool) -> str:
    return f"{target}: {'met' if met else '**missed**'}"


def against(ours: float, theirs: float, most: float) -> tuple[str, str, str]:
    ratio = ours / theirs
    verdict = judged(f"at most {most:g}", ratio <= most)
    return f"{ours:.2f} s against {theirs:.2f} s", f"{ratio:.2f} times", verdict


def faster(ours: float, theirs: float, least: float) -> tuple[str, str, str]:
    ratio = theirs / ours
    verdict = judged(f"at least {least:g}", ratio >= least)
    return f"{ours:.3f} s against {theirs:.1f} s", f"{ratio:.0f} times faster", verdict


def bound(problem: Problem) -> float:
    """The LP's optimum, before rounding."""
    return solve(problem).bound


def lp(bench: Bench) -> Rows:
    problem = bench.reference.problem
    whole = speed_highs.piecewise(bench.reference.table("scenarios"), problem.capacity[0])
    (ours, a), (theirs, b) = bench.timed(
        partial(bound, problem), partial(speed_highs.highs, *whole)
    )
    agree(a, b)
    yield (
        f"The LP step, against HiGHS on all {whole[0]['c'].size:,} pieces",
        *against(ours, theirs, 1),
    )


def process(bench: Bench) -> Rows:
    bench.reference.table("scenarios").write_parquet(path := bench.folder / "scenarios.parquet")
    (ours, a), (theirs, b) = bench.timed(
        partial(output, *HOTELRM, "solve", path, "--rooms", ROOMS, "--json"),
        partial(output, sys.executable, speed_highs.__file__, path, ROOMS),
    )
    agree(json.loads(a)["objective"], json.loads(b)["objective"])
    yield "`hotelrm solve`, against a bare HiGHS script", *against(ours, theirs, 1.25)


def risk(bench: Bench) -> Rows:
    neutral = bench.reference.problem
    noise = np.random.default_rng(0).lognormal(0, 0.1, (neutral.price.size, 365))
    varied = replace(neutral, price=neutral.price * noise, price_column=neutral.check_in)
    problems = (
        varied,
        replace(varied, risk_aversion=1.0),
        replace(varied, risk_aversion=1.0, risk_measure="cvar"),
    )
    (plain, _), (deviation, _), (cvar, _) = bench.timed(*(partial(solve, x) for x in problems))
    yield "Lambda 1 against 0, with prices by scenario and date", *against(deviation, plain, 3)
    yield "The same under CVaR", *against(cvar, plain, 3)[:2], ""


def literal(bench: Bench) -> Rows:
    bookings = bench.made.bookings.drop("segment")
    problem = bench.plan(bookings, horizon_days=90, scenarios=30, risk_aversion=1.0).problem
    [(ours, a)] = bench.timed(partial(bound, problem))
    [(theirs, b)] = bench.timed(partial(speed_rivals.literal, problem), once=True)
    agree(a, b)
    size = "90 nights, 1 segment, 30 scenarios, lambda 1"
    yield f"The LP step, against a literal (8): {size}", *faster(ours, theirs, 100)


def revpy(bench: Bench) -> Rows:
    problem = bench.reference.problem
    mean = np.diff(np.rint(np.cumsum(problem.probability @ problem.demand)), prepend=0)
    certain = replace(
        problem,
        probability=np.ones(1),
        price=np.ones((1, 1)),
        demand=mean[None],
        weight=0 * problem.weight,
    )
    segments = bench.reference.booking_limits["segment"].n_unique()
    [(ours, _)] = bench.timed(
        lambda: (plan := bench.plan()).booking_limits.height + plan.nights.height
    )
    [(theirs, b)] = bench.timed(speed_rivals.revpy(certain, segments), once=True)
    agree(bound(certain), b)
    yield "All of `hotelrm.plan`, against RevPy's deterministic LP", *faster(ours, theirs, 25)


def memory(bench: Bench) -> Rows:
    seconds, peak = bench.reference_run
    verdict = judged("at most 1,024", peak <= 1024)
    yield "Peak memory of a direct run", f"in {seconds:.1f} s", f"{peak:,.0f} MiB", verdict


def tenfold(bench: Bench, what: str, **size: int) -> Rows:
    (seconds, peak), (usual, usual_peak) = bench.direct_run(**size), bench.reference_run
    longer, larger = seconds / usual, peak / usual_peak
    yield (
        f"A direct run with ten times the {what}",
        f"{seconds:.1f} s, {peak:,.0f} MiB",
        f"{longer:.1f} times the time, {larger:.1f} the memory",
        judged("at most 10", max(longer, larger) <= 10),
    )


def start(bench: Bench) -> Rows:
    [(seconds, _)] = bench.timed(partial(output, *HOTELRM, "--help"))
    yield "`hotelrm --help`", "", f"{seconds:.2f} s", ""


def types(bench: Bench) -> Rows:
    made = generate(rooms=ROOMS, room_types=True)
    typed = bench.plan(made.bookings, room_types=made.room_types).problem
    (several, _), (one, _) = bench.timed(
        *(partial(solve, x) for x in (typed, bench.reference.problem))
    )
    name = f"The LP step with {len(made.room_types)} room types, against one"
    yield name, *against(several, one, 1)[:2], ""


def nightly(bench: Bench) -> Rows:
    for bookings, hotel in bench.public_hotels():
        hotel = hotelrm.Hotel(id=hotel.id, rooms=round(0.8 * hotel.rooms), unconstrain=False)
        days = (date(2016, 9, 1) + timedelta(k) for k in range(0, 365, 10))
        fits = (planning.fit(planning.know(bookings, hotel, day)) for day in days)
        seconds = [planning.optimise(fitted, planning.draw(fitted)).seconds for fitted in fits]
        name = f"The LP step of the public {hotel.id} hotel, on {len(seconds)} days"
        yield name, f"slowest {max(seconds):.2f} s", f"median {median(seconds):.2f} s", ""


def replay(bench: Bench) -> Rows:
    from hotelrm.backtest import history, market
    from hotelrm.backtest.replay import replay as run

    for bookings, hotel in bench.public_hotels():
        window = history.choose_window(bookings)
        opened = market.open_market(bookings, hotel, window, rooms=round(0.8 * hotel.rooms))
        [(seconds, _)] = bench.timed(partial(run, opened, "hurdles"), once=True)
        name = f"A nightly replay of the public {hotel.id} hotel"
        verdict = judged("about 300", seconds <= 330)
        yield name, f"{window.days} plans", f"{seconds:.0f} s", verdict


ROWS: dict[str, Callable[[Bench], Rows]] = {
    **{row.__name__: row for row in (lp, process, risk, types, literal, revpy, memory)},
    "history": partial(tenfold, what="history", years=10 * YEARS),
    "scenarios": partial(tenfold, what="scenarios", scenarios=2_000),
    "help": start,
    "nightly": nightly,
    "replay": replay,
}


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
    parser.add_argument("rows", nargs="*", help=f"any of {', '.join(ROWS)}; all by default")
    parser.add_argument("--skip", nargs="+", default=[], metavar="ROW", help="leave these out")
    parser.add_argument("--public", type=Path, help="the public history, for nightly and replay")
    parser.add_argument("--repeats", type=int, default=5, choices=range(1, 100), metavar="N")
    options = parser.parse_args()
    if unknown := {*options.rows, *options.skip} - ROWS.keys():
        parser.error(f"no such row: {', '.join(sorted(unknown))}")
    if options.public and not options.public.is_file():
        parser.error(f"there is no file at {options.public}")

    print(f"Measured on {machine()}; medians of {options.repeats}.\n")
    print("| row | measure | measured | result | target |\n|---|---|---|---|---|", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), options.repeats, options.public)
        for name in options.rows or ROWS:
            for cells in () if name in options.skip else ROWS[name](bench):
                print(f"| `{name}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
