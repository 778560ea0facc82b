"""Write a generated hotel and its config, and give it a little history of plans."""

import hashlib
import json
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from hotelrm.bookings.read import read_hotel
from hotelrm.errors import InputError
from hotelrm.nightly.day import Job, run_day
from hotelrm.pricing.posted.files import read_posted
from hotelrm.settings.config import load_config
from hotelrm.synthetic.hotel import Generated, generate

# Lists what the demo wrote, so that a second demo replaces that and nothing else.
_MANIFEST = ".hotelrm-demo"
# The report sets these earlier plans against today's, and against how the nights turned out.
_EARLIER_DAYS = (90, 30, 7, 1)
_CONFIG = """\
# Written by `hotelrm demo`. The hotel and its bookings are synthetic.
output = "out"

[[hotel]]
id = "demo"
name = "Demo hotel (synthetic)"
bookings = "bookings.csv"
rooms = {rooms}
currency = "EUR"
posted = "posted.csv"

[hotel.pricing]
segments = ["Direct", "Online"]   # whose rates follow the public price
cost = 25.0                       # of an occupied room night
elasticity = [1.3, 1.6]           # without it, your own prices are taken to be about right
highest = 1.4                     # times the hotel's own price for the night
max_move = 0.2
round_to = 1
"""


def write_demo(folder: Path, end: date) -> Path:
    """Write a hotel whose history ends on ``end``, and return the path of its config."""
    _check_ours(folder)
    hotel = generate(end=end)
    bookings = hotel.bookings.select(c.name for c in hotel.bookings if c.null_count() < len(c))
    files = {
        "bookings.csv": bookings.write_csv().encode(),
        "posted.csv": _posted(hotel).write_csv().encode(),
        "hotelrm.toml": _CONFIG.format(rooms=hotel.rooms).encode(),
    }
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _MANIFEST).write_text(json.dumps([*_ours(folder), *map(_digest, files.values())]))
    except (PermissionError, FileNotFoundError, NotADirectoryError) as error:
        raise InputError(
            f"cannot write in {folder} ({error.strerror}): give another folder, as in "
            "`hotelrm demo DIR`"
        ) from None
    for name, data in files.items():
        (folder / name).write_bytes(data)
    return folder / "hotelrm.toml"


def _posted(hotel: Generated) -> pl.DataFrame:
    """The hotel posts each night's direct rate a good year ahead, and then leaves it."""
    nights = hotel.expected.filter(segment="Direct").tail(2 * 365)
    return nights.select(
        posted_on=pl.col("arrival") - pl.duration(days=400),
        night="arrival",
        price=(pl.col("expected_rate") / 5).round().cast(pl.Int64) * 5,
    )


def plan_earlier_days(path: Path, end: date) -> None:
    """Publish the plans of a few days before ``end``."""
    config = load_config(path)
    hotel = config.hotels[0]
    reading, posted = read_hotel(hotel), read_posted(hotel)
    for back in reversed(_EARLIER_DAYS):
        run_day(
            Job(
                hotel,
                config.output,
                end - timedelta(days=back),
                force=True,
                reading=reading,
                posted=posted,
            )
        )


def _check_ours(folder: Path) -> None:
    if folder.is_file():
        raise InputError(f"{folder} is a file: give the demo a folder")
    ours = _ours(folder)
    for path in (folder / name for name in ("hotelrm.toml", "bookings.csv", "posted.csv", "out")):
        if path.exists() and not (_digest(path.read_bytes()) in ours if path.is_file() else ours):
            raise InputError(
                f"{path} is not as the demo wrote it, and the demo would overwrite it: "
                "give another folder, as in `hotelrm demo DIR`"
            )


def _ours(folder: Path) -> list[str]:
    try:
        return list(json.loads((folder / _MANIFEST).read_text()))
    except (OSError, ValueError):
        return []


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
