"""What a plan is made from, beside the bookings."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from hotelrm.nightly.business import BusinessFiles, read_business
from hotelrm.planning import Known, know
from hotelrm.pricing.posted.files import PostedFiles, read_posted
from hotelrm.pricing.posted.own import ADVICE_DAYS
from hotelrm.publish.parquet import DamagedFileError, empty
from hotelrm.publish.run_tables import TABLES
from hotelrm.publish.store import Store
from hotelrm.results.budget.files import BudgetFiles, read_budget
from hotelrm.settings.hotel import Hotel

_ADVICE = ["as_of", "night", "room_type", "price", "own_price", "posted_price"]


@dataclass(frozen=True)
class Inputs:
    """The hotel's other files. A backfill reads them once for all its days."""

    posted: PostedFiles
    business: BusinessFiles
    budget: BudgetFiles
    advised: pl.DataFrame | None = None  # see ``with_advice``

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.posted.warnings, *self.business.warnings, *self.budget.warnings)


def read_inputs(hotel: Hotel) -> Inputs:
    """Read each file that the settings name."""
    return Inputs(read_posted(hotel), read_business(hotel), read_budget(hotel))


def with_advice(
    inputs: Inputs, store: Store, hotel: Hotel, as_of: date, is_backfill: bool = False
) -> Inputs:
    """Add the prices that earlier days advised or sent, which tell a person's prices from ours.

    A backfill leaves out other backfilled days, since they end in no fixed order.
    """
    if hotel.pricing is None:
        return inputs
    frames = [empty(TABLES["prices"]).select(_ADVICE)]
    for day in [day for day in store.days(hotel.id) if day < as_of][-ADVICE_DAYS:]:
        with suppress(DamagedFileError):
            if not (is_backfill and (store.run(hotel.id, day) or {}).get("backfill")):
                frames.append(store.read(hotel.id, "prices", day).select(_ADVICE))
    if hotel.system:
        from hotelrm.systems.copy import Copy

        if (sent := Copy(hotel).read("advised")) is not None:
            frames.append(sent.filter(pl.col("as_of") < as_of))
    return replace(inputs, advised=pl.concat(frames, how="diagonal"))


def known_from(bookings: pl.DataFrame, hotel: Hotel, as_of: date, inputs: Inputs) -> Known:
    """The first step of a plan, given all the hotel's files."""
    blocks = inputs.business.blocks
    return know(
        bookings,
        hotel,
        as_of,
        posted=inputs.posted.frame,
        blocks=None if blocks is None or blocks.is_empty() else blocks,
        competitors=inputs.business.competitors,
        budget=inputs.budget.frame,
        advised=inputs.advised,
    )
