"""hotelrm review"""

import json
from dataclasses import asdict
from datetime import datetime, timedelta
from typing import Annotated

import typer

from hotelrm.errors import InputError


def review(
    config: Annotated[
        str | None, typer.Argument(help="The config, hotelrm.toml by default, or an output folder.")
    ] = None,
    first: Annotated[
        datetime | None,
        typer.Option(
            "--from",
            formats=["%Y-%m-%d"],
            metavar="DATE",
            help="The first night. By default the period is two weeks long.",
        ),
    ] = None,
    last: Annotated[
        datetime | None,
        typer.Option(
            "--to",
            formats=["%Y-%m-%d"],
            metavar="DATE",
            help="The last night. By default the last that has ended.",
        ),
    ] = None,
    hotel: Annotated[str | None, typer.Option(metavar="ID", help="Only this hotel.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
) -> None:
    """Show how much of the published advice was followed, and how the nights ended."""
    from hotelrm.cli.published import select, warn
    from hotelrm.publish.history import USUAL_NIGHTS, review_of
    from hotelrm.publish.report.review import NO_PROOF, answers, basis

    if first and last and first > last:
        raise InputError(f"--from {first:%Y-%m-%d} is after --to {last:%Y-%m-%d}: swap them")
    reviews, faults = [], []
    for plan in select(config, hotel, None).plans:
        end = min(last.date(), plan.as_of) if last else plan.as_of
        start = first.date() if first else end - timedelta(USUAL_NIGHTS - 1)
        try:
            reviews.append((plan, review_of(plan, start, end)))
        except InputError as fault:
            faults.append(str(fault))
    if not reviews:
        raise InputError("\n".join(faults))
    for text in faults:
        warn(text)
    if as_json:
        hotels = [{"id": plan.hotel_id, **asdict(found)} for plan, found in reviews]
        print(json.dumps({"hotels": hotels, "note": NO_PROOF}, default=str))
        return
    for plan, found in reviews:
        print(f"{plan.name}, {found.first} to {found.last}\n{basis(found)}\n")
        for answer in answers(found, plan.currency):
            print(f"{answer.title}: {answer.headline}")
            lines = [*answer.lines, *(f"  {night}: {text}" for night, text in answer.nights)]
            print(*(f"  {line}" for line in lines), sep="\n")
        print()
    print(NO_PROOF)
