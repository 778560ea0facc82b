"""Hold back a plan that cannot be the hotel's, or that departs wildly from the last one."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import polars as pl

from hotelrm.demand.size import overfull_nights
from hotelrm.errors import InputError
from hotelrm.nightly.doubts import Comparison, Tables
from hotelrm.nightly.outcome import HeldBackError
from hotelrm.nightly.record import changed, decisive
from hotelrm.planning import Known
from hotelrm.publish.parquet import DamagedFileError
from hotelrm.publish.status import read_status
from hotelrm.publish.store import Store
from hotelrm.settings.hotel import Hotel

# Forecasts move of themselves, so after this many days the limits on them count twice over. While
# a hotel is held they widen only a little, or waiting would end the hold.
_DOUBLING_DAYS, _MOST_STRETCH_IN_A_HOLD = 60, 1.2
# A digit too many in ``rooms``: in half a year of nights, none came near this share of them.
_EMPTY, _EMPTY_NIGHTS = 0.2, 180
# A walked guest's night is refunded at the least, so a lower cost than this share is a slip.
_LEAST_WALK_COST = 0.5


def check_plan(
    store: Store,
    hotel: Hotel,
    known: Known,
    tables: Mapping[str, pl.DataFrame],
    posted: pl.DataFrame | None,
    trusted_source: str | None,
) -> None:
    """Raise HeldBackError, or InputError for a setting, unless the plan may go out unseen.

    An earlier plan from the export whose fingerprint is ``trusted_source`` is no ground for doubt.
    """
    as_of = known.as_of
    if hotel.max_change >= 1:
        return
    new, past = Tables.read(as_of, tables.__getitem__), tables["past_nights"]
    run, last = _last_accepted(store, hotel.id, as_of, guarded=False)
    doubt, cause = None, ""
    if run and last and run["source_fingerprint"] != trusted_source:
        status = read_status(store, hotel.id)
        is_held = bool(status and status.held_since and last.as_of <= status.held_since <= as_of)
        doubt = next(departures(new, last, hotel, is_held, known.frame, posted), None)
        if doubt and not _was_guarded(run):  # that plan may be the wrong one of the two
            _, sound = _last_accepted(store, hotel.id, as_of, guarded=True)
            if sound and not any(departures(new, sound, hotel, True, known.frame, posted)):
                doubt = None
        if names := decisive(changed(hotel, run)):
            cause = f" These settings have changed since then: {', '.join(names)}."
    if doubt := doubt or overfull(new.nights, past, hotel):
        raise HeldBackError(
            f"the plan was held back: {doubt}.{cause} If the plan is right, publish it with "
            f"--force (max_change is {hotel.max_change:g})"
        )
    # A value that an accepted plan had has been seen by a person, or has run without complaint.
    for name, fault in unmeant(new.nights, past, hotel):
        if run is None or name in changed(hotel, run):
            raise InputError(f"{fault}. Correct {name} or, if it is meant, run once with --force")


def departures(
    new: Tables,
    last: Tables,
    hotel: Hotel,
    is_held: bool,
    bookings: pl.DataFrame,
    posted: pl.DataFrame | None,
) -> Iterator[str]:
    """How a plan departs from the last accepted one, whatever that one's age."""
    stretch = 1 + max((new.as_of - last.as_of).days - 1, 0) / _DOUBLING_DAYS
    stretch = min(stretch, _MOST_STRETCH_IN_A_HOLD) if is_held else stretch
    pair = Comparison(new, last, last.as_of, hotel.max_change, stretch, bookings, posted)
    yield from pair.doubts()
    if is_held and 2 * pair.both.height < min(new.nights.height, last.nights.height):
        # The hold has outlasted most of that plan's nights, so compare as many days ahead.
        yield from replace(pair, last=last.moved_to(new.as_of), bookings=None).doubts()


def overfull(nights: pl.DataFrame, past: pl.DataFrame, hotel: Hotel) -> str | None:
    """Say so if far more rooms were slept in, or are going to be, than the hotel has."""
    taken = [past.select("night", "occupied"), nights.select("night", occupied="expected_kept")]
    if (found := overfull_nights(pl.concat(taken, how="vertical_relaxed"), hotel)) is None:
        return None
    count, night, most = found
    return (
        f"the books do not fit the hotel: rooms is {hotel.rooms}, but far more are taken on "
        f"{count} nights, {most:,.0f} on {night}. Correct rooms, or see `hotelrm check`: "
        "the export may be repeating its rows, holding other hotels or counting guests as rooms"
    )


def unmeant(nights: pl.DataFrame, past: pl.DataFrame, hotel: Hotel) -> Iterator[tuple[str, str]]:
    """The settings that the hotel's own figures speak against, each with the reason."""
    most = max([0, *past["occupied"].top_k(1), *nights["on_books"].top_k(1)])
    if (past["occupied"] > 0).sum() >= _EMPTY_NIGHTS and most < _EMPTY * hotel.rooms:
        yield "rooms", f"rooms is {hotel.rooms:,}, but no night had more than {most:,} taken"
    money, sold = nights.select(pl.sum("expected_revenue", "expected_occupied")).row(0)
    if hotel.walk_cost and hotel.walk_cost * sold < _LEAST_WALK_COST * money:
        yield (
            "walk_cost",
            f"walk_cost is {hotel.walk_cost:g}, but a room earns {money / sold:,.2f} a night, so "
            "it would pay to overbook and turn guests away",
        )


def _was_guarded(run: dict[str, Any]) -> bool:
    return bool(json.loads(run["settings"]).get("max_change", 0) < 1)


def _last_accepted(
    store: Store, hotel_id: str, as_of: date, guarded: bool
) -> tuple[dict[str, Any], Tables] | tuple[None, None]:
    """The newest plan that can be read, is not of a later day, and was ``guarded`` if asked."""
    days: list[date | None] = [day for day in reversed(store.days(hotel_id)) if day <= as_of]
    for day in days or [None]:  # with history/ moved away, latest/ still has one
        with suppress(DamagedFileError):
            run = store.run(hotel_id, day)
            if run and run["as_of"] <= as_of and (_was_guarded(run) or not guarded):
                return run, Tables.read(run["as_of"], partial(store.read, hotel_id, as_of=day))
    return None, None
