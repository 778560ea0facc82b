"""Write a generated hotel and its config, and give it a little history of plans."""

import hashlib
import json
from datetime import date, timedelta
from pathlib import Path

from hotelrm.bookings.read import read_hotel
from hotelrm.errors import InputError
from hotelrm.nightly import demo_files
from hotelrm.nightly.day import Job, run_day
from hotelrm.nightly.inputs import read_inputs
from hotelrm.settings.config import load_config
from hotelrm.synthetic.hotel import generate

# Lists what the demo wrote, so that a second demo replaces that and nothing else.
_MANIFEST = ".hotelrm-demo"
_FILES = ("hotelrm.toml", "bookings.csv", "posted.csv", "budget.csv", "blocks.csv", "shops.csv")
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
budget = "budget.csv"
blocks = "blocks.csv"             # rooms held for groups
competitors = "shops.csv"         # the rivals' prices

[hotel.segments.Online]
commission = 0.15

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
        "posted.csv": demo_files.posted(hotel).write_csv().encode(),
        "budget.csv": demo_files.budget(hotel).write_csv().encode(),
        "blocks.csv": demo_files.blocks(hotel).write_csv().encode(),
        "shops.csv": demo_files.shops(hotel, [*_earlier_days(end), end]).write_csv().encode(),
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


def plan_earlier_days(path: Path, end: date) -> None:
    """Publish the plans of a few days before ``end``."""
    config = load_config(path)
    hotel = config.hotels[0]
    reading, inputs = read_hotel(hotel), read_inputs(hotel)
    for day in _earlier_days(end):
        run_day(Job(hotel, config.output, day, force=True, reading=reading, inputs=inputs))


def _earlier_days(end: date) -> list[date]:
    """The report sets their plans against the last, and against how nights and months ended."""
    month_ends = [end]
    for _ in range(5):
        month_ends.append(month_ends[-1].replace(day=1) - timedelta(1))
    return [month_ends[5], month_ends[3], *(end - timedelta(back) for back in (14, 7, 1))]


def _check_ours(folder: Path) -> None:
    if folder.is_file():
        raise InputError(f"{folder} is a file: give the demo a folder")
    ours = _ours(folder)
    for path in (folder / name for name in (*_FILES, "out")):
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
