"""The backfill flow."""

from datetime import date

from prefect import flow

from hotelrm.flows.tasks import conclude, prefect_engine
from hotelrm.nightly.batch import run_backfill
from hotelrm.nightly.span import days_between
from hotelrm.settings.config import load_config


# A backfill that needs longer resumes where it stopped.
@flow(name="hotelrm-backfill", persist_result=False, timeout_seconds=72 * 3600)
def backfill(
    from_date: date,
    to_date: date,
    config: str = "hotelrm.toml",
    hotels: list[str] | None = None,
    force: bool = False,
) -> None:
    """Plan and publish past days, each from what was known at its close.

    Args:
        from_date: The first as_of.
        to_date: The last as_of.
        config: The path of a hotelrm.toml.
        hotels: The ids to run. By default, all.
        force: Redo the days already done, and publish even what the guard would hold back.
    """
    loaded = load_config(config)
    days = days_between(from_date, to_date)
    chosen = loaded.select(hotels)
    engine = prefect_engine(loaded, len(chosen) * len(days))
    summary = run_backfill(chosen, loaded.output, engine, days, force)
    conclude(summary, "hotelrm-backfill")
