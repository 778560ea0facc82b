"""The cost per hotel of a nightly run: ``python -m benchmarks.portfolio``.

Each figure is one whole `hotelrm run` process, from CSV exports to tables and reports, on generated
hotels at the default settings. Prefect's embedded server starts from a migrated database.
"""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from hotelrm.nightly.pool import cores
from hotelrm.publish.store import Store
from hotelrm.synthetic.hotel import generate

AS_OF = date(2025, 6, 30)
ROOMS = (60, 120, 180, 240, 400)  # in turn, so that portfolios of 5 and 50 have the same mix
CHAIN = 5_000
MODES = {"`--direct`": ["--direct"], "Prefect": []}


@dataclass(frozen=True)
class Cost:
    """Of one run. Memory is that of its largest process."""

    seconds: float
    cpu_seconds: float
    peak_mib: float
    history_mb: float
    latest_mb: float


def write_exports(folder: Path, count: int) -> list[str]:
    """Write each hotel's export, and return its entry in a config."""
    entries = []
    for number in range(count):
        rooms, name = ROOMS[number % len(ROOMS)], f"hotel-{number}"
        generate(rooms=rooms, end=AS_OF, seed=number).bookings.write_csv(folder / f"{name}.csv")
        entries.append(f'[[hotel]]\nid = "{name}"\nbookings = "{name}.csv"\nrooms = {rooms}\n')
    return entries


def measure(folder: Path, entries: list[str], options: list[str]) -> Cost:
    """Run these hotels into a new output folder."""
    env = {key: value for key, value in os.environ.items() if not key.startswith("PREFECT_")}
    env["PREFECT_HOME"] = str(folder / "prefect")
    with tempfile.TemporaryDirectory(dir=folder) as output, tempfile.TemporaryFile() as log:
        (folder / "hotelrm.toml").write_text(f"output = '{output}'\n" + "".join(entries))
        line = [sys.executable, "-m", "hotelrm", "run", "--as-of", str(AS_OF), *options]
        began = time.perf_counter()
        process = subprocess.Popen(line, cwd=folder, env=env, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)  # counts its workers and its server too
        seconds = time.perf_counter() - began
        if status or len(Store(output).hotels()) != len(entries):
            log.seek(0)
            raise SystemExit(log.read().decode())

        def megabytes(*parts: str) -> float:
            paths = (path for part in parts for path in Path(output, part).rglob("*"))
            return sum(path.stat().st_size for path in paths if path.is_file()) / 1e6

        return Cost(
            seconds,
            usage.ru_utime + usage.ru_stime,
            usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
            megabytes("history"),
            megabytes("latest", "reports"),
        )


def main() -> None:
    """Print the figures as Markdown."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hotels", type=int, nargs=2, default=(5, 50), metavar=("FEW", "MANY"))
    few, many = parser.parse_args().hotels
    if not 0 < few < many:
        parser.error("--hotels takes a smaller number, then a larger one")
    print(f"{cores()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| run | hotels | seconds | per hotel | CPU seconds per hotel | largest process, MiB |")
    print("|---|---|---|---|---|---|", flush=True)
    costs = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        entries = write_exports(folder, many)
        measure(folder, entries[:1], MODES["Prefect"])
        for mode, options in MODES.items():
            for count in (few, many):
                cost = costs[mode, count] = measure(folder, entries[:count], options)
                print(
                    f"| {mode} | {count} | {cost.seconds:.1f} | {cost.seconds / count:.2f} "
                    f"| {cost.cpu_seconds / count:.2f} | {cost.peak_mib:,.0f} |",
                    flush=True,
                )
    print(f"\n| run | seconds for one more hotel | {CHAIN:,} hotels, hours | CPU hours |")
    print("|---|---|---|---|")
    for mode in MODES:
        small, large = costs[mode, few], costs[mode, many]
        extra = (large.seconds - small.seconds) / (many - few)
        cpu = (large.cpu_seconds - small.cpu_seconds) / (many - few)
        print(f"| {mode} | {extra:.2f} | {CHAIN * extra / 3600:.1f} | {CHAIN * cpu / 3600:.1f} |")
    night, kept = large.history_mb / many, large.latest_mb / many
    print(
        f"\nA hotel adds {night:.2f} MB to `history/` each night, and keeps {kept:.1f} MB in "
        f"`latest/` and `reports/`.\n"
        f"{CHAIN:,} hotels add {night * CHAIN * 365 / 1e3:,.0f} GB a year."
    )


if __name__ == "__main__":
    main()
