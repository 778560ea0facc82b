"""Thirty nights against the stand-ins of both property systems, and the memory of a first pull.

    python -m benchmarks.systems [nights|calls|memory] [--kind KIND]

The nights run on a wound clock, so that waits take no time. The first pull runs as a process of
its own against a stand-in that has no rate limit, and is killed once on the way.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from bisect import bisect_left
from datetime import UTC, date, datetime
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from unittest import mock

import polars as pl

from hotelrm.systems.pull import pull
from hotelrm.systems.send import send
from tests.systems.loop import KINDS, Loop, joined
from tests.systems.stand_ins.house import DAY, House

USUAL_BOOKINGS = 80_000  # the public city hotel has 79,330


def nights(kind: str, rooms: int, horizon_days: int, faults: bool) -> None:
    """Each night is checked as in the tests, with every table of the plan compared."""
    house = House(rooms, history_days=400, shape="city")
    with (
        tempfile.TemporaryDirectory() as folder,
        joined(kind, house, Path(folder), horizon_days=horizon_days, scenarios=50) as loop,
    ):
        loop.configure(system={"call_seconds": 10})
        bookings, calls = len(house.bookings), loop.nights(30, faults, every_table=True)
        met = {name: count for name, count in loop.system.met.items() if name}
        print(f"{kind}: 30 nights held, from {bookings:,} bookings; faults met: {met}")
        print(f"  calls: first night {calls[0]}, later nights {statistics.median(calls[1:]):.0f}")
        print(f"  longest pull {loop.seconds['pull']:.0f} s, and send {loop.seconds['send']:.0f} s")


def quiet(kind: str, rooms: int, horizon_days: int) -> None:
    """The calls of a first night, and of a next one before which nothing was booked."""
    house = House(rooms, history_days=3 * 365, shape="city")
    with (
        tempfile.TemporaryDirectory() as folder,
        joined(kind, house, Path(folder), horizon_days=horizon_days) as loop,
    ):
        loop.system.is_checked = False
        loop.configure(restrictions=None)
        house.take_groups()
        for name in ("first", "quiet", "ordinary"):
            times = [loop.clock.now()]
            pulled = pull(loop.hotel).calls
            times.append(loop.clock.now())
            with mock.patch("hotelrm.nightly.day.pull", lambda *_: ()):
                loop.run()
            sent = send(loop.hotel, loop.output, confirm=True)
            assert not (sent.fault or sent.breaches), (sent.fault, sent.breaches)
            pulling, sending = (b - a for a, b in pairwise([*times, loop.clock.now()]))
            print(
                f"{kind}, {len(house.bookings):,} bookings, {name} night: {pulled} calls and "
                f"{pulling.seconds} s to pull, {sent.calls} calls and {sending.seconds} s to send "
                f"{sent.rows.height:,} values"
            )
            if name == "first":
                house.as_of += DAY
                loop.clock.wake_after(house.as_of)
            else:
                loop.next_day()


def memory(kind: str, bookings: int) -> None:
    """The peak of a first pull. The history is one generated hotel's, many times over."""
    house = House(200, history_days=3 * 365, as_of=date.today() - DAY, shape="city")
    rows = sorted(house.bookings.values(), key=lambda row: row["arrival"])
    times = -(-bookings // len(rows))
    clock = type("Clock", (), {"now": staticmethod(lambda: datetime.now(UTC))})
    system = KINDS[kind](house, clock)
    system.is_checked, system.calls_per_second, system.job_seconds = False, 10**6, 0
    arrivals = [row["arrival"] for row in rows]

    original = lru_cache(1)(lambda number: system.record(rows[number]))

    def record(at: int) -> object:
        ids = {"reservationID": str(at)}, {"reservationIdList": [{"id": str(at)}]}
        return original(at // times) | ids[kind == "opera"]

    def page(query: dict[str, str]) -> object:
        first = date.fromisoformat(query.get("reservationCheckOutFrom", "1970-01-01"))
        skipped, end = times * bisect_left(arrivals, first), times * len(rows)
        skipped = end if "modifiedFrom" in query else skipped
        size = int(query["pageSize"])
        start = skipped + size * (int(query.get("pageNumber", 1)) - 1)
        data = [record(at) for at in range(start, min(start + size, end))]
        return {"data": data, "total": end - skipped}

    def window(body: dict[str, dict[str, dict[str, str]]]) -> object:
        if not (span := body["criteria"].get("timeSpan")):
            return {"reservations": []}
        first, last = map(date.fromisoformat, span.values())
        start, end = (times * bisect_left(arrivals, day) for day in (first, last + DAY))
        return {"reservations": [record(at) for at in range(start, min(end, start + 4_000))]}

    system.getReservationsWithRateDetails, system.dailySummary = page, window
    with tempfile.TemporaryDirectory() as folder:
        loop = Loop(system, Path(folder), {})
        loop.configure(system={"calls_per_second": 1_000}, pricing=None)
        command = [sys.executable, "-m", "hotelrm", "pull", str(loop.config)]
        peaks = []
        for is_killed in (True, False):
            process = subprocess.Popen(command, env=os.environ | system.environment)
            if is_killed:
                while len(system.requests) < 100 and process.poll() is None:
                    time.sleep(0.05)
                process.kill()
            # Not getrusage: a child's peak there starts at the size of this process.
            peak = 0
            while process.poll() is None:
                peak = max(peak, _peak_kib(process.pid))
                time.sleep(0.02)
            peaks.append(peak)
        held = pl.scan_parquet(loop.copy / "bookings.parquet").select(pl.len()).collect().item()
    system.close()
    assert held == times * len(rows), held
    print(
        f"{kind}: {held:,} bookings in {len(system.requests):,} calls, {max(peaks) / 1024:.0f} MiB"
    )


def _peak_kib(pid: int) -> int:
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next((int(line.split()[1]) for line in lines if line.startswith("VmHWM")), 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["nights", "calls", "memory"])
    parser.add_argument("--kind", choices=list(KINDS))
    parser.add_argument("--rooms", type=int, default=60)
    parser.add_argument("--horizon-days", type=int, default=365)
    parser.add_argument("--bookings", type=int, default=10 * USUAL_BOOKINGS)
    options = parser.parse_args()
    for kind in [options.kind] if options.kind else KINDS:
        if options.part in (None, "nights"):
            nights(kind, options.rooms, options.horizon_days, faults=True)
        if options.part in (None, "calls"):
            quiet(kind, options.rooms, options.horizon_days)
        if options.part in (None, "memory"):
            memory(kind, options.bookings)


if __name__ == "__main__":
    main()
