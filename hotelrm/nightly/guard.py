"""Hold back a plan whose books cannot be the hotel's, or that departs wildly from the last one."""

from datetime import date, timedelta

import polars as pl

from hotelrm.demand.size import oversize
from hotelrm.nightly.outcome import HeldBackError
from hotelrm.nightly.record import changed
from hotelrm.planning import Plan
from hotelrm.pricing.guard import doubt
from hotelrm.publish.parquet import DamagedFileError
from hotelrm.publish.store import Store
from hotelrm.settings.planning import PlanningSettings
from hotelrm.settings.pricing import PricingSettings
from hotelrm.settings.reading import ReadingSettings

# Books grow and forecasts move of themselves, so those two checks need a plan this recent.
_RECENT = timedelta(days=3)
_FORECAST_NIGHTS = 60
_LEAST_ROOM_NIGHTS = 20
# These turn the same export into other bookings. An export's name may change every night, and the
# limits only decide whether it is refused, so neither may let a broken one through.
_READING = frozenset(
    ReadingSettings.model_fields.keys()
    - {"bookings", "max_reject_share", "stale_warn_days", "stale_refuse_days"}
)
_PRICING = {*PricingSettings.model_fields, "room_types"} - {"posted"}
_PLANNING = {*PlanningSettings.model_fields, *_PRICING}


def check_size(plan: Plan) -> None:
    """Raise HeldBackError if the nights already slept show ``rooms`` or the reading to be wrong."""
    hotel = plan.known.hotel
    if hotel.max_change < 1 and (found := oversize(plan.forecast, hotel)):
        raise HeldBackError(
            f"the plan was held back. {found[0]} To publish it all the same, use --force"
        )


def check_against_last(
    store: Store, plan: Plan, trusted_source: str | None = None
) -> tuple[str, ...]:
    """Raise HeldBackError if the plan is far from the newest one that is not of a later day.

    A plan made from the export whose fingerprint is ``trusted_source`` is no ground for doubt.
    Nor is one that was read with other settings: the warning returned says what they moved.
    """
    hotel, as_of = plan.known.hotel, plan.known.as_of
    last_day = max((day for day in store.days(hotel.id) if day <= as_of), default=None)
    if last_day is None or hotel.max_change >= 1:
        return ()
    try:
        run, last = store.run(hotel.id, last_day), store.read(hotel.id, "nights", last_day)
        last_prices = store.read(hotel.id, "prices", last_day) if hotel.pricing else None
    except DamagedFileError:
        return ()  # the new plan is the repair
    both = plan.nights.join(last, on="night", suffix="_last").sort("night")
    if run is None or run["source_fingerprint"] == trusted_source or both.is_empty():
        return ()
    settings = changed(hotel, run)
    if settings & _READING:
        return (_what_moved(sorted(settings & _READING), both, last_day),)
    recent = as_of - last_day <= _RECENT
    checks = [("on the books", "on_books", both, recent)]
    if recent and settings.isdisjoint(_PLANNING):
        checks.append(("forecast", "expected_occupied", both.head(_FORECAST_NIGHTS), True))
    for words, column, frame, either_way in checks:
        new, old = _totals(frame, column)
        # In a nearly empty hotel one group is a large share, and means nothing.
        material = abs(new - old) >= max(hotel.rooms, _LEAST_ROOM_NIGHTS)
        wild = min(new, old) < (1 - hotel.max_change) * max(new, old)
        if material and wild and (either_way or new < old):
            cause = "cut short or filtered" if new < old else "repeating its rows"
            raise HeldBackError(
                f"the plan was held back: the room nights {words} {_span(frame)} are {new:,.0f}, "
                f"against {old:,.0f} as of {last_day}. The export may be {cause}: see `hotelrm "
                f"check`. If the change is real, publish it with --force (max_change is "
                f"{hotel.max_change:g})"
            )
    if (
        last_prices is not None
        and settings.isdisjoint(_PRICING)
        and (found := doubt(plan.prices, last_prices, last_day, hotel.max_change))
    ):
        raise HeldBackError(
            f"the plan was held back: {found}. If the change is meant, publish it with --force"
        )
    return ()


def _what_moved(names: list[str], both: pl.DataFrame, last_day: date) -> str:
    (books, books_last), (revenue, revenue_last) = (
        _totals(both, column) for column in ("on_books", "expected_revenue")
    )
    return (
        f"the reading's settings have changed ({', '.join(names)}) since the plan as of "
        f"{last_day}. The room nights on the books {_span(both)} moved from {books_last:,.0f} to "
        f"{books:,.0f}, and the expected revenue from {revenue_last:,.0f} to {revenue:,.0f}"
    )


def _totals(both: pl.DataFrame, column: str) -> tuple[float, float]:
    return float(both[column].sum()), float(both[f"{column}_last"].sum())


def _span(nights: pl.DataFrame) -> str:
    return f"from {nights['night'][0]} to {nights['night'][-1]}"
