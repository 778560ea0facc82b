"""hotelrm report"""

from pathlib import Path
from typing import Annotated

import typer


def report(
    config: Annotated[
        str | None, typer.Argument(help="The config, hotelrm.toml by default, or an output folder.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            dir_okay=False,
            metavar="FILE",
            help="The page to write. By default it goes in the output, under reports/.",
        ),
    ] = None,
    as_of: Annotated[
        str | None, typer.Option(metavar="DATE", help="An earlier plan, in place of the latest.")
    ] = None,
    hotel: Annotated[str | None, typer.Option(metavar="ID", help="Only this hotel.")] = None,
) -> None:
    """Write a published plan as one HTML page that works offline."""
    from hotelrm.cli.published import save, select
    from hotelrm.publish.report import write_index, write_report
    from hotelrm.publish.report.pages import hotel_page, index_page

    chosen = select(config, hotel, as_of)
    if out is None:
        ids, day = [plan.hotel_id for plan in chosen.plans], chosen.plans[0].asked_for
        for hotel_id in ids:
            print(chosen.place(write_report(chosen.store, hotel_id, day, indexed=len(ids) > 1)))
        if index := write_index(chosen.store, ids, day):
            print(chosen.place(index))
        return
    files = [(plan, chosen.own_file(out, plan)) for plan in chosen.plans]
    for plan, path in files:
        save(path, hotel_page(plan, out.name if chosen.is_portfolio else None))
        print(path)
    if chosen.is_portfolio:
        save(out, index_page((plan, path.name) for plan, path in files))
        print(out)
