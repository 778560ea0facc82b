"""``hotelrm backfill``."""

from datetime import datetime
from typing import Annotated

import typer

from hotelrm.cli.commands.run import DEFAULT_CONFIG, ConfigPath, Direct, Hotels, day_option
from hotelrm.nightly.span import days_between


def backfill(
    first: Annotated[datetime, day_option("--from", "The first day to plan from.")],
    last: Annotated[datetime, day_option("--to", "The last day to plan from.")],
    config: ConfigPath = DEFAULT_CONFIG,
    hotel: Hotels = None,
    force: Annotated[
        bool, typer.Option("--force", help="Redo the days already done, and hold back none.")
    ] = False,
    direct: Direct = False,
) -> None:
    """Make the plans of past days, each from what was known at its close."""
    from hotelrm.settings.config import load_config

    days = days_between(first.date(), last.date())
    loaded = load_config(config)
    hotels = loaded.select(hotel)
    if direct:
        from hotelrm.nightly.batch import run_backfill
        from hotelrm.nightly.pool import direct_engine

        run_backfill(hotels, loaded.output, direct_engine(loaded.workers), days, force).finish()
        return
    from hotelrm.flows.session import prefect_api

    with prefect_api():
        from hotelrm.flows.backfill import backfill as flow

        flow(first.date(), last.date(), str(config.absolute()), hotel, force)
