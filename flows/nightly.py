"""The nightly flow."""

from datetime import date
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.runtime import flow_run

from hotelrm.flows.tasks import conclude, prefect_engine
from hotelrm.nightly.batch import run_night
from hotelrm.settings.config import load_config, parse_config


# A night that is stuck ends before the next begins.
@flow(name="hotelrm-nightly", persist_result=False, timeout_seconds=12 * 3600)
def nightly(
    config: str | dict[str, Any] = "hotelrm.toml",
    hotels: list[str] | None = None,
    as_of: date | None = None,
    force: bool = False,
    changes: list[str] | None = None,
    skip: list[str] | None = None,
) -> None:
    """Plan and publish the hotels' last closed day.

    Args:
        config: The path of a hotelrm.toml, or its contents as an object.
        hotels: The ids to run. By default, all.
        as_of: By default, the day before the run's scheduled time in each hotel's zone.
        force: Publish even a plan that the guard would hold back.
        changes: KEY=VALUE settings that apply to every hotel.
        skip: The ids to leave out, whether or not the config still has them.
    """
    if isinstance(config, str):
        loaded = load_config(config, changes or ())
    else:
        loaded = parse_config(config, Path.cwd(), changes or ())
    chosen = [hotel for hotel in loaded.select(hotels) if hotel.id not in (skip or ())]
    summary = run_night(
        chosen,
        loaded.output,
        prefect_engine(loaded, len(chosen)),
        moment=flow_run.scheduled_start_time,  # the same however late or often the run starts
        as_of=as_of,
        force=force,
    )
    conclude(summary, "hotelrm-nightly")
