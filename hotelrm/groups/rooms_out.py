"""Rooms that the property system has out of order, as entries of ``out_of_service``."""

from collections import defaultdict
from datetime import date, timedelta

import polars as pl

from hotelrm.settings.levers import OutOfService
from hotelrm.settings.planning import PlanningSettings


def closures(rooms_out: pl.DataFrame, settings: PlanningSettings) -> tuple[OutOfService, ...]:
    """The rooms out beyond those that the settings list already, in runs of like nights.

    A manager may have entered the same works in both places, so the two do not add up.
    """
    names = [kind.name for kind in settings.room_types]
    sizes = [kind.rooms for kind in settings.room_types] or [settings.rooms]
    nightly = rooms_out.group_by("kind", "night").agg(pl.sum("rooms")).sort("night", "kind")
    runs: dict[int, list[tuple[date, date, int]]] = defaultdict(list)
    for (night,), rows in nightly.group_by("night", maintain_order=True):
        listed = [x for x in settings.out_of_service if x.first <= night <= x.last]
        untyped = sum(x.rooms for x in listed if x.room_type is None)
        for kind, _, rooms in rows.iter_rows():
            typed = sum(x.rooms for x in listed if names and x.room_type == names[kind])
            more = max(min(rooms, sizes[kind]) - typed, 0)
            more, untyped = max(more - untyped, 0), max(untyped - more, 0)
            run = runs[kind]
            if run and run[-1][1:] == (night - timedelta(1), more):
                run[-1] = (run[-1][0], night, more)
            elif more:
                run.append((night, night, more))
    return tuple(
        OutOfService(first=first, last=last, rooms=rooms, room_type=names[kind] if names else None)
        for kind, run in sorted(runs.items())
        for first, last, rooms in run
    )
