"""Store a release's output: ``python -m tests.releases.record tests/releases/N``.

The folder needs a hotelrm.toml with every setting: start from the last release's. A folder that
has been released never changes again, since it stands for what users have on their disks.
"""

import gzip
import shutil
import sys
from contextlib import chdir
from datetime import date
from pathlib import Path

import polars as pl

from hotelrm.backtest.job import Options, run_backtest
from hotelrm.bookings.read import read_hotel
from hotelrm.nightly.day import Job, run_day
from hotelrm.settings.config import load_config
from hotelrm.synthetic.hotel import generate

AS_OF = date(2025, 6, 20)
EXPORT, POSTED = "bookings.csv.gz", "posted.csv"


def export():
    """A few hundred bookings up to ten days after AS_OF, and one row to reject."""
    made = generate(rooms=10, end=date(2025, 6, 30), history_days=80, room_types=True, denied=True)
    rows = made.bookings.drop("booking_id", "entered_on").with_columns(
        pl.col("status").replace("checked_out", "gone"),
        segment=pl.when(segment="Online").then("segment").otherwise(pl.lit("Direct")),
        property=pl.lit("Inn"),
    )
    rows = pl.concat([rows, rows.tail(1).with_columns(status=pl.lit("waitlist"))])
    return gzip.compress(rows.rename({"booked_on": "made"}).write_csv().encode(), mtime=0)


def posted():
    """One price for each planned night."""
    nights = pl.select(night=pl.date_range(date(2025, 6, 21), date(2025, 6, 30)))
    prices = {"posted_on": date(2025, 3, 1), "plan": "BAR", "room_type": "Standard", "Gross": 134}
    return nights.with_columns(**{key: pl.lit(x) for key, x in prices.items()}).write_csv()


def companions():
    """The budget, a block and a rate shop, by their settings."""
    rivals = {"Hill Inn": 125, "Old Mill": 140, "Hostel": 40, "Old Inn": 134}
    shop = (f"2025-06-{d},{x},{rivals[x]},{AS_OF},Web" for d in range(21, 28) for x in rivals)
    return {
        "budget": ("budget.csv", ["month,rooms,Takings", "2025-06,240,31000"]),
        "blocks": (
            "blocks.csv",
            ["Code,night,rooms,rate,status,property", "G1,2025-06-25,2,110,firm,Inn"],
        ),
        "competitors": ("shop.csv", ["night,competitor,Gross,shopped_on,channel", *shop]),
    }


def record():
    """Write the export and the output into the current folder."""
    Path(EXPORT).write_bytes(export())
    Path(POSTED).write_text(posted())
    # Relative paths, since the table runs keeps the settings.
    paths = {"bookings": EXPORT, "posted": POSTED}
    for setting, (name, lines) in companions().items():
        Path(name).write_text("\n".join([*lines, ""]))
        paths[setting] = name
    hotel = load_config("hotelrm.toml").hotels[0].model_copy(update=paths)
    reading = read_hotel(hotel)
    run_day(Job(hotel, "out", AS_OF))
    options = Options(hotel.rooms, date(2025, 6, 10), AS_OF, ["hurdles"], [0], 7, forecast=True)
    run_backtest(reading, hotel, options, "out", workers=1)
    for folder in ("out/.work", "out/reports"):
        shutil.rmtree(folder)


if __name__ == "__main__":
    with chdir(sys.argv[1]):
        if Path("out").exists():
            sys.exit(f"{sys.argv[1]} has its output already: give a new folder")
        record()
