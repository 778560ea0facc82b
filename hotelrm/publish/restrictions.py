"""A run's restrictions: those to publish tonight, and those that were published."""

import json
from datetime import date

import polars as pl

from hotelrm.controls.restrictions import choose_restrictions
from hotelrm.errors import HotelrmError
from hotelrm.planning import Plan
from hotelrm.publish.published import Published
from hotelrm.publish.store import Store
from hotelrm.settings.hotel import Hotel

_HOUSE = ("rooms", "room_types", "out_of_service", "restrictions")


def published_restrictions(plan: Published) -> pl.DataFrame:
    """What every export, send and page shows. Output that has no such table gets the default."""
    if "restrictions" in json.loads(plan.run["tables"]) and len(rows := plan.table("restrictions")):
        return rows
    settings = plan.settings
    house = {key: settings[key] for key in _HOUSE if key in settings}
    pricing = settings.get("pricing") and {"cost": settings["pricing"].get("cost", 0.0)}
    hotel = Hotel.model_validate({"id": plan.hotel_id, "pricing": pricing, **house})
    return choose_restrictions(plan.table("booking_limits"), plan.table("nights"), hotel)


def outdated(plan: Published, hotel: Hotel) -> list[str]:
    """A warning for each setting of restrictions that has changed since the run."""
    now, usual = (x.model_dump(mode="json") for x in (hotel, Hotel(id=hotel.id, rooms=1)))
    return [
        f"the setting `{name}` has changed since this plan was made, and its restrictions follow "
        "the old one: make the plan again with `hotelrm run`"
        for name in ("restrictions", "overrides")
        if now[name] != plan.settings.get(name, usual[name])
    ]


def steady_restrictions(plan: Plan, store: Store) -> pl.DataFrame:
    """The plan's table ``restrictions``, given those of the last earlier day in the store."""
    hotel, as_of = plan.known.hotel, plan.known.as_of
    table = choose_restrictions(
        plan.booking_limits, plan.nights, hotel, _before(store, hotel.id, as_of)
    )
    return table.with_columns(hotel=pl.lit(hotel.id), as_of=as_of, run_id=pl.lit(plan.run_id))


def _before(store: Store, hotel_id: str, as_of: date) -> pl.DataFrame | None:
    earlier = [day for day in store.days(hotel_id) if day < as_of]
    try:
        return store.read(hotel_id, "restrictions", earlier[-1]) if earlier else None
    except HotelrmError:  # a damaged day must not stop tonight's plan
        return None
