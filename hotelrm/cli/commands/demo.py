"""``hotelrm demo``."""

from datetime import UTC, datetime, time, timedelta
from pathlib import Path
from typing import Annotated

import typer

from hotelrm.cli.commands.run import Direct, run


def demo(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="Where to write the hotel.")
    ] = Path("demo"),
    direct: Direct = False,
) -> None:
    """Make up a hotel whose bookings end yesterday, write its config, and plan it."""
    from hotelrm.nightly.demo import plan_earlier_days, write_demo

    yesterday = datetime.now(UTC).date() - timedelta(days=1)
    config = write_demo(folder, yesterday)
    print(f"Wrote a synthetic hotel, with no real bookings, and its config: {config}", flush=True)
    print("Planning a few earlier days for the report, then last night...", flush=True)
    plan_earlier_days(config, yesterday)
    # Forced, because an earlier demo in this folder had other bookings.
    run(config, as_of=datetime.combine(yesterday, time()), direct=direct, force=True)
