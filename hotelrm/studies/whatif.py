"""What other settings would do to the plan. Nothing here writes."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime

import polars as pl

from hotelrm.nightly.day import business_day
from hotelrm.nightly.outcome import failure
from hotelrm.nightly.summary import Summary, counted, spans
from hotelrm.planning import plan_known
from hotelrm.pricing.words import compare
from hotelrm.publish.store import Store
from hotelrm.settings.hotel import Hotel
from hotelrm.studies.known import read_known

_ROW = ["arrival", "nights", "segment", "room_type"]
_NIGHTS_SHOWN = 5
_MEASURES = {
    "Expected revenue": (pl.col("expected_revenue").sum(), 0),
    "Expected room nights": (pl.col("expected_occupied").sum(), 0),
    "Mean bid price": (pl.col("bid_price").mean(), 2),
    "Room nights of overbooking": ((pl.col("sell_limit") - pl.col("rooms")).clip(0).sum(), 0),
    "Nights likely to fill": ((pl.col("fill_probability") >= 0.5).sum(), 0),
}


def dry_run(
    hotels: Iterable[tuple[Hotel, Hotel]], output: str, as_of: date | None, now: datetime
) -> Summary:
    """Print the what-if of each pair of current and changed settings, whichever others fail."""
    failures = []
    for current, changed in hotels:
        try:
            text = what_if(current, changed, output, as_of, now)
        except Exception as error:
            failures.append(failure(current.id, as_of, error))
        else:
            print(text, flush=True)
    return Summary("Dry run: nothing was published.", tuple(failures))


def what_if(current: Hotel, changed: Hotel, output: str, as_of: date | None, now: datetime) -> str:
    """Compare the plan under ``changed`` with the current one.

    With other settings, both are planned afresh from the same export, by default for the newest
    published day, so that the settings alone make the difference. With the same settings, the
    plan that a run would publish is set against the one that is published.
    """
    store = Store(output)
    newest = store.newest(current.id)
    as_of = as_of or (newest if changed != current else None) or business_day(current, now)
    known, warnings = read_known(changed, output, as_of)
    new = plan_known(known)
    published = max((day for day in store.days(current.id) if day <= as_of), default=None)
    if changed == current and published:
        against = f"the plan published as of {published}"
        nights = store.read(current.id, "nights", published)
        limits = store.read(current.id, "booking_limits", published)
        prices = store.read(current.id, "prices", published)
    else:
        against = "the config's own settings"
        old = new if changed == current else plan_known(read_known(current, output, as_of)[0])
        nights, limits, prices = old.nights, old.booking_limits, old.prices
    lines = [
        *_nights(nights, new.nights),
        *compare(prices, new.prices),
        *_stays(limits, new.booking_limits),
        *(f"Warning: {warning}" for warning in (*warnings, *new.warnings)),
    ]
    return "\n  ".join([f"{current.id}, as of {as_of}, against {against}", *lines])


def _nights(old: pl.DataFrame, new: pl.DataFrame) -> Iterator[str]:
    sizes = {old.height, new.height}
    old, new = (
        a.join(b, on="night", how="semi").sort("night") for a, b in ((old, new), (new, old))
    )
    if sizes != {new.height}:
        yield f"Over the {counted(new.height, 'night')} that both plans cover"
    if new.is_empty():
        return
    yield f"{'':28}{'current':>14}{'what-if':>14}{'change':>14}"
    for name, (measure, digits) in _MEASURES.items():
        before, after = old.select(measure).item(), new.select(measure).item()
        form = f"14,.{digits}f"
        yield f"{name:28}{before:{form}}{after:{form}}{after - before:+z{form}}"
    moved = (
        old.join(new, on="night", suffix="_new")
        .with_columns(
            price=(pl.col("bid_price_new") - pl.col("bid_price")).abs().round(2),
            limit=(pl.col("sell_limit_new") - pl.col("sell_limit")).abs(),
        )
        .filter((pl.col("price") > 0) | (pl.col("limit") > 0))
        .sort("price", "limit", "night", descending=[True, True, False])
    )
    yield f"Bid price or sell limit changes on {counted(moved.height, 'night')}"
    for row in moved.head(_NIGHTS_SHOWN).iter_rows(named=True):
        yield (
            f"  {row['night']}: bid price {row['bid_price']:,.2f} to {row['bid_price_new']:,.2f}, "
            f"sell limit {row['sell_limit']} to {row['sell_limit_new']}"
        )


def _stays(old: pl.DataFrame, new: pl.DataFrame) -> Iterator[str]:
    both = new.join(old.select(*_ROW, was_open="is_open"), on=_ROW)
    if both.is_empty():
        yield "The two plans have no kind of stay in common"
        return
    for verb, is_open in (("closes", False), ("opens", True)):
        days = both.filter(is_open=is_open, was_open=not is_open)["arrival"]
        when = f", arriving {spans(days)}" if len(days) else ""
        yield f"It {verb} {counted(len(days), 'kind')} of stay{when}"
