"""The deployments that `hotelrm serve` registers."""

from collections.abc import Sequence
from pathlib import Path
from typing import cast

from prefect import serve
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import InvalidNameError
from prefect.schedules import Cron, Schedule
from prefect.types.entrypoint import EntrypointType
from pydantic import ValidationError

from hotelrm.errors import InputError
from hotelrm.flows.backfill import backfill
from hotelrm.flows.nightly import nightly
from hotelrm.settings.hotel import Hotel


def schedules(hotels: Sequence[Hotel]) -> list[Schedule]:
    """One schedule for each cron line and time zone, which runs the hotels that share them."""
    made = []
    for (cron, zone), ids in _groups(hotels).items():
        # Naming the others, a schedule still works after a hotel joins or leaves the config.
        others = sorted({hotel.id for hotel in hotels}.difference(ids))
        try:
            made.append(Cron(cron, timezone=zone, parameters={"skip": others}))
        except ValueError:
            raise InputError(
                f"hotel {ids[0]!r}: schedule {cron!r} is not a cron line: "
                "half past four is '30 4 * * *'"
            ) from None
    return made


def deployments(config: Path, hotels: Sequence[Hotel], name: str) -> list[RunnerDeployment]:
    """The nightly deployment on its schedules, and the backfill one on none."""
    try:
        made = [
            flow.to_deployment(
                name,
                schedules=times,
                parameters={"config": str(config.absolute())},
                entrypoint_type=EntrypointType.MODULE_PATH,
            )
            for flow, times in ((nightly, schedules(hotels)), (backfill, []))
        ]
    except (InvalidNameError, ValidationError):
        raise InputError(
            f"--name {name!r} cannot name a deployment: use letters and digits"
        ) from None
    return cast(list[RunnerDeployment], made)


def serve_config(config: Path, hotels: Sequence[Hotel], name: str, url: str) -> None:
    """Run the config's deployments until the process is stopped."""
    served = deployments(config, hotels, name)
    for (cron, zone), ids in _groups(hotels).items():
        print(f"{', '.join(ids)}: '{cron}' in {zone}")
    print(f"Serving {nightly.name}/{name} and {backfill.name}/{name} on {url}", flush=True)
    # Left unpaused, a run that falls due while this process is down starts when it is back.
    serve(*served, pause_on_shutdown=False, print_starting_message=False)


def _groups(hotels: Sequence[Hotel]) -> dict[tuple[str, str], list[str]]:
    groups: dict[tuple[str, str], list[str]] = {}
    for hotel in hotels:
        groups.setdefault((hotel.schedule, hotel.timezone), []).append(hotel.id)
    return groups
