"""Time read_bookings on a clean CSV against Polars' own typed read of it.

    python benchmarks/reading.py [--rows 1000000] [--repeats 7]

The two take turns, and the best time of each counts. Exits with 1 if the ratio is over 3.
"""

import argparse
import os
import platform
import tempfile
import time
from pathlib import Path

import polars as pl

import hotelrm
from hotelrm.synthetic.hotel import generate

TARGET = 3.0


def history(rows: int) -> pl.DataFrame:
    """Ten years of one synthetic hotel, repeated under new ids and at other prices."""
    one = generate(rooms=200, history_days=3_650, room_types=True).bookings.drop("entered_on")
    copies = [
        one.with_columns((pl.col("rate") * (1 + copy / 100)).round(2))
        for copy in range(rows // one.height + 1)
    ]
    ids = pl.format("R{}", pl.int_range(pl.len()) + 1_000_001)
    return pl.concat(copies).head(rows).with_columns(booking_id=ids)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=7)
    options = parser.parse_args()
    bookings = history(options.rows)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "bookings.csv"
        bookings.write_csv(path)
        readers = {
            "polars.read_csv, types given": lambda: pl.read_csv(path, schema=bookings.schema),
            "hotelrm.read_bookings": lambda: hotelrm.read_bookings(path),
        }
        for name, read in readers.items():
            if not read().select(bookings.columns).equals(bookings):
                raise SystemExit(f"{name} did not return the bookings that were written")
        print(
            f"{bookings.height:,} rows, {path.stat().st_size / 1e6:.0f} MB; Polars {pl.__version__}"
            f" on {pl.thread_pool_size()} of {os.cpu_count()} {platform.machine()} cores"
        )
        timings: dict[str, list[tuple[float, float]]] = {name: [] for name in readers}
        for _ in range(options.repeats):
            for name, read in readers.items():
                wall, cpu = time.perf_counter(), time.process_time()
                read()
                timings[name].append((time.perf_counter() - wall, time.process_time() - cpu))
    best = {name: [min(x) for x in zip(*runs, strict=True)] for name, runs in timings.items()}
    for name, (wall, cpu) in best.items():
        print(f"{name:30} {wall:6.3f} s   {cpu:6.3f} s of CPU")
    wall, cpu = (ours / theirs for theirs, ours in zip(*best.values(), strict=True))
    print(f"{'ratio':30} {wall:6.2f}     {cpu:6.2f}   (target: at most {TARGET:g})")
    raise SystemExit(wall > TARGET)


if __name__ == "__main__":
    main()
