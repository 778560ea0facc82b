"""Kill runs all over their publication, and check what is left: ``python -m benchmarks.kills``.

Each victim is a `hotelrm run --direct` on top of the day before. It gets SIGKILL at a seeded one of
its operations on the output folder, or up to a millisecond later, which falls inside writes too.
"""

import argparse
import io
import multiprocessing
import os
import random
import shutil
import signal
import sys
import tempfile
import threading
from collections import Counter
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import pyarrow.parquet as pq

from hotelrm.cli.app import main as command
from hotelrm.publish.run_tables import TABLES
from hotelrm.synthetic.hotel import generate

FIRST_DAY = date(2025, 6, 20)
CONFIG = """[[hotel]]
id = "a"
bookings = "a.parquet"
rooms = 40
horizon_days = 21
max_nights = 3
scenarios = 8
retain_days = 1
"""
_IMPORTED = ("cli.app", "nightly.batch", "publish.report", "synthetic.hotel")
_OPERATIONS = {"open", "os.rename", "os.remove", "os.mkdir", "os.link", "os.chmod", "os.rmdir"}


def run(config: Path, as_of: date, fault: Callable[[], object] = int) -> tuple[int, str]:
    """The exit status and standard error of a run in this process, after calling ``fault``."""
    fault()
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as errors:
        try:
            command(["run", str(config), "--direct", "--as-of", str(as_of)])
        except SystemExit as stop:
            return int(stop.code or 0), errors.getvalue()
    raise AssertionError("a command ends in SystemExit")


def apart(work: Callable[[], object]) -> object:
    """What ``work`` returns in a process of its own, or None if that was killed."""
    # Forked from a process that has imported all and computed nothing, as Polars requires.
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([f"hotelrm.{name}" for name in _IMPORTED])
    answers = context.SimpleQueue()
    process = context.Process(target=_answer, args=(work, answers))
    process.start()
    process.join()
    assert process.exitcode in (0, -signal.SIGKILL), process.exitcode
    return None if process.exitcode else answers.get()


def _answer(work: Callable[[], object], answers: "multiprocessing.SimpleQueue[object]") -> None:
    answers.put(work())


def watch(config: Path, as_of: date, kill_at: int = 0, delay: float = 0.0) -> list[str]:
    """Run, and list the operations on the output from its lock on. Die at number ``kill_at``."""
    seen: list[str] = []
    die = partial(os.kill, os.getpid(), signal.SIGKILL)

    def hook(event: str, args: tuple[object, ...]) -> None:
        names = f"{event} {args[:2]}"
        is_ours = event in _OPERATIONS and str(config.parent / "out") in names
        if is_ours and (seen or "locks" in names):
            seen.append(names)
            if len(seen) == kill_at:
                threading.Timer(delay, die).start() if delay else die()

    run(config, as_of, partial(sys.addaudithook, hook))
    if kill_at:
        die()  # a delayed kill may come after the last operation
    return seen


def latest_runs(output: Path) -> set[tuple[date, str]]:
    """The runs under latest/, having read all that a BI tool's widest glob finds."""
    runs = set()
    for path in output.rglob("*"):
        top = path.relative_to(output).parts[0]
        if path.suffix == ".parquet":
            assert top in ("latest", "history"), path
            # Through one handle: read_table opens a path twice, and a run may come in between.
            with pq.ParquetFile(path) as file:
                first = file.read().slice(0, 1).to_pylist()
            runs |= {(row["as_of"], row["run_id"]) for row in first if top == "latest"}
        elif top != ".work" and path.is_file():
            assert path.read_bytes().rstrip().endswith(b"</html>"), path
    return runs


def trial(config: Path, day: date, kill_at: int, delay: float) -> str:
    """Kill the run of ``day``, check every file, run the day after, and check again."""
    output, next_day = config.parent / "out", day + timedelta(days=1)
    assert apart(partial(watch, config, day, kill_at, delay)) is None
    days = sorted(as_of for as_of, _ in latest_runs(output))
    assert {path.parent.name for path in output.glob("latest/*/a.parquet")} == TABLES.keys()

    assert run(config, next_day) == (0, "")
    assert [as_of for as_of, _ in latest_runs(output)] == [next_day]
    kept = Counter(path.stem for path in output.glob("history/*/a/*"))
    assert set(kept.values()) == {sum(table.in_history for table in TABLES.values())}, kept
    assert [*output.glob(".work/hotels/*"), *output.glob(".work/waiting/*/*")] == []
    return "both plans" if len(days) > 1 else "the new plan" if days == [day] else "the last plan"


def main() -> None:
    """Print how the kills ended. The first that leaves anything wrong raises."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    rng, ends = random.Random(options.seed), Counter[str]()
    day = FIRST_DAY + timedelta(days=2)
    with tempfile.TemporaryDirectory() as name:
        config, output, before = (Path(name, x) for x in ("hotelrm.toml", "out", "before"))
        config.write_text(CONFIG)
        hotel = generate(rooms=40, end=day + timedelta(days=8), history_days=150, seed=0)
        hotel.bookings.write_parquet(Path(name, "a.parquet"))
        for earlier in (FIRST_DAY, FIRST_DAY + timedelta(days=1)):
            assert run(config, earlier) == (0, "")
        shutil.copytree(output, before)
        operations = len(apart(partial(watch, config, day)))
        for number in range(options.kills):
            shutil.rmtree(output)
            shutil.copytree(before, output)
            kill_at = 1 + int((number + rng.random()) / options.kills * operations)
            ends[trial(config, day, kill_at, rng.choice([0, rng.uniform(0, 0.001)]))] += 1
    print(f"{options.kills} kills over {operations} operations: every file was whole, and every")
    print("next run was clean. Until that run, latest/ held:")
    for end, count in ends.items():
        print(f"  {end}: {count}")


if __name__ == "__main__":
    main()
