"""A day's row of ``runs``, and whether a published one still stands."""

import json
from datetime import UTC, datetime
from typing import Any

from hotelrm import __version__
from hotelrm.bookings.read import Reading
from hotelrm.planning import Known, Plan
from hotelrm.publish.parquet import DamagedFileError
from hotelrm.publish.run_tables import TABLES
from hotelrm.publish.store import Store
from hotelrm.settings.hotel import Hotel
from hotelrm.settings.publishing import PublishingSettings

# These decide where the input lies and when it is read. A run's id covers what it held.
_FILES = (
    "bookings",
    "query",
    "posted",
    "blocks",
    "competitors",
    "budget",
    "budget_columns",
    "budget_sheet",
)
_INCIDENTAL = {*_FILES, "system", *PublishingSettings.model_fields}


def run_row(
    hotel: Hotel,
    plan: Plan,
    reading: Reading,
    warnings: tuple[str, ...],
    read_seconds: float,
    backfill: bool,
) -> dict[str, Any]:
    """What ``runs`` says of this plan."""
    seconds = {"read": read_seconds, **plan.seconds}
    return {
        "hotel": hotel.id,
        "as_of": plan.known.as_of,
        "run_id": plan.run_id,
        "finished_at": datetime.now(UTC),
        "version": __version__,
        "input_fingerprint": plan.fingerprint,
        "source_fingerprint": reading.fingerprint,
        "settings": hotel.model_dump_json(),
        "currency": reading.currency,
        **{f"rows_{name}": count for name, count in reading.counts.items()},
        "solver_status": plan.solution.status,
        "objective": plan.solution.objective,
        "optimality_gap": plan.solution.gap,
        "walk_cost": plan.walk_cost,
        "seconds": json.dumps({step: round(value, 3) for step, value in seconds.items()}),
        "warnings": json.dumps(warnings, ensure_ascii=False),
        "tables": json.dumps([name for name, table in TABLES.items() if table.in_history]),
        "backfill": backfill,
    }


def is_published(store: Store, hotel: Hotel, known: Known) -> bool:
    """Whether the day is there whole, from the same known bookings, settings and version."""
    try:
        run = store.run(hotel.id, known.as_of)
    except DamagedFileError:
        return False
    if run is None or run["run_id"] != known.run_id:
        return False
    return changed(hotel, run) <= _INCIDENTAL and store.is_whole(hotel.id, known.as_of)


def decisive(names: set[str]) -> list[str]:
    """Those of the settings that can change a table, sorted."""
    return sorted(names - (_INCIDENTAL - {"query"}))


def changed(hotel: Hotel, run: dict[str, Any]) -> set[str]:
    """The settings that differ from a run's. One that its release lacked had its default."""
    defaults = Hotel(id=hotel.id, rooms=hotel.rooms).model_dump(mode="json")
    old = defaults | json.loads(run["settings"])
    return {name for name, value in hotel.model_dump(mode="json").items() if value != old[name]}
