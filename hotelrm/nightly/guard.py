"""Hold back a plan that departs wildly from the last one."""

import json
from datetime import date, timedelta

import polars as pl

from hotelrm.nightly.outcome import HeldBackError
from hotelrm.publish.parquet import DamagedFileError
from hotelrm.publish.store import Store
from hotelrm.settings.hotel import Hotel
from hotelrm.settings.planning import PlanningSettings

# Books grow and forecasts move of themselves, so those two checks need a plan this recent.
_RECENT = timedelta(days=3)
_FORECAST_NIGHTS = 60
_LEAST_ROOM_NIGHTS = 20


def check_against_last(
    store: Store, hotel: Hotel, as_of: date, nights: pl.DataFrame, trusted_source: str | None = None
) -> None:
    """Raise HeldBackError if ``nights`` is far from the newest plan that is not after ``as_of``.

    A plan made from the export whose fingerprint is ``trusted_source`` is no ground for doubt.
    """
    last_day = max((day for day in store.days(hotel.id) if day <= as_of), default=None)
    if last_day is None or hotel.max_change >= 1:
        return
    try:
        run, last = store.run(hotel.id, last_day), store.read(hotel.id, "nights", last_day)
    except DamagedFileError:
        return  # the new plan is the repair
    if run is None or run["source_fingerprint"] == trusted_source:
        return
    both = nights.join(last, on="night", suffix="_last").sort("night")
    recent = as_of - last_day <= _RECENT
    checks = [("on the books", "on_books", both, recent)]
    if recent and _same_planning(hotel, run["settings"]):
        checks.append(("forecast", "expected_occupied", both.head(_FORECAST_NIGHTS), True))
    for words, column, frame, either_way in checks:
        new, old = float(frame[column].sum()), float(frame[f"{column}_last"].sum())
        # In a nearly empty hotel one group is a large share, and means nothing.
        material = abs(new - old) >= max(hotel.rooms, _LEAST_ROOM_NIGHTS)
        wild = min(new, old) < (1 - hotel.max_change) * max(new, old)
        if material and wild and (either_way or new < old):
            cause = "cut short or filtered" if new < old else "repeating its rows"
            raise HeldBackError(
                f"the plan was held back: the room nights {words} from {frame['night'][0]} to "
                f"{frame['night'][-1]} are {new:,.0f}, against {old:,.0f} as of {last_day}. The "
                f"export may be {cause}: see `hotelrm check`. If the change is real, publish it "
                f"with --force (max_change is {hotel.max_change:g})"
            )


def _same_planning(hotel: Hotel, settings: str) -> bool:
    old, new = json.loads(settings), hotel.model_dump(mode="json")
    return all(old.get(name, new[name]) == new[name] for name in PlanningSettings.model_fields)
