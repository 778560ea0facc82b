"""What the rows of the speed benchmark share: the hotels, the yardstick and the stopwatch."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from statistics import median
from typing import Any

import polars as pl

import hotelrm
from hotelrm.synthetic.hotel import Generated, generate

ROOMS, YEARS = 400, 3
HOTELRM = (sys.executable, "-m", "hotelrm")
# A child starts with its parent's peak memory, so a small process stands in between.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""

Rows = Iterator[tuple[str, str, str]]  # the work, what was measured, and the ratio


class NoHistoryError(Exception):
    """The row needs the public history."""


@dataclass
class Bench:
    """One run of the benchmark."""

    folder: Path
    repeats: int
    public: Path
    full: bool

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

    @cached_property
    def scenarios(self) -> Path:
        """The reference hotel's scenario table."""
        path = self.folder / "scenarios.parquet"
        self.reference.table("scenarios").write_parquet(path, compression="snappy")
        return path

    @cached_property
    def yardstick(self) -> tuple[float, str]:
        """Its seconds, and what it prints."""
        script = Path(__file__).with_name("speed_highs.py")
        return self.timed(partial(output, sys.executable, script, self.scenarios, ROOMS))[0]

    def yardsticks(self, seconds: float) -> tuple[str, str]:
        ratio = seconds / self.yardstick[0]
        return f"{seconds:.{2 * (seconds < 100)}f} s", f"{ratio:.{2 * (ratio < 10)}f} yardsticks"

    def export(self, hotel: str) -> Path:
        """The rows of the public "City" or "Resort" hotel, as a CSV file."""
        if not self.public.is_file():
            raise NoHistoryError
        if not (path := self.folder / f"{hotel}.csv").exists():
            rows = pl.read_csv(self.public, infer_schema=False)
            rows.filter(hotel=f"{hotel} Hotel").write_csv(path)
        return path

    def timed(self, *calls: Callable[[], Any], once: bool = False) -> list[tuple[float, Any]]:
        """Each call's median seconds and last result. They take turns, to share any slow spell."""
        runs = []
        for call in calls * (1 if once else self.repeats):
            began = time.perf_counter()
            result = call()
            runs.append((time.perf_counter() - began, result))
        own = (runs[k :: len(calls)] for k in range(len(calls)))
        return [(median(seconds for seconds, _ in each), each[-1][1]) for each in own]

    def direct_run(self, *options: object, peak: bool = False) -> str:
        """`hotelrm run --direct` into a new folder. Gives its output, or its peak memory."""
        with tempfile.TemporaryDirectory(dir=self.folder) as out:
            launcher = (sys.executable, "-c", LAUNCHER) * peak
            return output(*launcher, *HOTELRM, "run", "--direct", "--out", out, *options)


def output(*command: object) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout


def agree(ours: float, theirs: float) -> None:
    if not abs(ours - theirs) <= 1e-6 * abs(theirs):
        sys.exit(f"The objectives differ: {ours} against {theirs}")
