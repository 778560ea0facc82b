"""The rivals' prices as they stood at the close of a day."""

import hashlib
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.bookings.known import fingerprint
from hotelrm.bookings.meaning.vocabulary import key
from hotelrm.companion import typed_frame
from hotelrm.errors import InputError
from hotelrm.market.typos import median, mend
from hotelrm.settings.business import Shopping
from hotelrm.settings.hotel import Hotel

SCHEMA = pl.Schema(
    {
        "night": pl.Date,
        "competitor": pl.String,
        "price": pl.Float64,
        "shopped_on": pl.Date,
        "status": pl.String,
        "own": pl.Boolean,
    }
)
STATUSES = ("sold_out", "restricted", "no_price")  # of a row with no price
_CELL = ("lead", "rival")


@dataclass(frozen=True)
class Market:
    """Days count from the plan's first night, so ``as_of`` is day -1."""

    settings: Shopping
    as_of: date
    shape: tuple[int, int]  # planned nights, rivals
    # One row for each night, rival and day of a shop, in that order, with the `earlier` price.
    log: pl.DataFrame

    @cached_property
    def newest(self) -> pl.DataFrame:
        """The last row of each night and rival, with ``is_fresh`` and ``is_doubtful``."""
        rows = self.log.filter(pl.col("until").is_null())
        doubtful = self._now[1][rows["lead"].to_numpy(), rows["rival"].to_numpy()]
        is_fresh = pl.col("day") >= -1 - self.settings.max_age_days
        return rows.with_columns(is_fresh=is_fresh, is_doubtful=doubtful)

    @property
    def prices(self) -> Floats:
        """(nights, rivals): the fresh prices with typing errors mended, and NaN for the others."""
        return self._now[0]

    def median(self, nights: int) -> Floats:
        """(nights,): the rivals' median price; NaN where the shop is old or thin."""
        return _sized(self._of_enough(self.prices), nights, np.nan)

    def move(self, since: Ints) -> Floats:
        """The factor by which each night's market has moved since its day in ``since``.

        It is the median of each rival's own ratio, so one that sells out is no move. It is 1 where
        too few rivals had a fresh price on both days.
        """
        return np.nan_to_num(_sized(self.known_move(since), len(since), np.nan), nan=1.0)

    def known_move(self, since: Ints) -> Floats:
        """(planned nights,): like ``move``, with NaN where it is not known."""
        then = _sized(np.clip(since, -(10**6), -1), self.shape[0], -1).astype(np.int64)
        return self._of_enough(self.prices / self._on(then)[0])

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the prices, and of the settings that say how they count."""
        rules = self.settings.model_dump_json(include={"max_age_days", "min_rivals", "sharp_move"})
        return hashlib.sha256((rules + fingerprint(self.log)).encode()).hexdigest()[:32]

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Where the shop is not used, and why."""
        rows, settings, found = self.newest, self.settings, []
        if rows.is_empty():
            return (f"No competitor's price for the coming nights was shopped by {self.as_of}.",)
        nights = rows.group_by("night").agg(pl.col("is_fresh").any(), pl.max("shopped_on"))
        if len(old := nights.filter(~pl.col("is_fresh"))):
            found.append(
                f"Competitors' prices are ignored on {len(old)} night(s), as they are over "
                f"{settings.max_age_days} days old: the last is from {old['shopped_on'].max()!s}. "
                "Shop them again, or raise market.max_age_days."
            )
        if thin := len(nights) - len(old) - np.sum(~np.isnan(self.median(self.shape[0]))):
            found.append(
                f"The rate shop is too thin on {thin} of {len(nights)} night(s), and is ignored "
                f"there: fewer than {settings.min_rivals} competitors have a price "
                "(market.min_rivals)."
            )
        if len(odd := rows.filter("is_doubtful")):
            row = odd.row(0, named=True)
            found.append(
                f"{len(odd)} competitor's price(s) look like typing errors and move nothing, such "
                f"as {row['price']:,.2f} at {row['competitor']!r} on {row['night']}."
            )
        return tuple(found)

    @cached_property
    def _now(self) -> tuple[Floats, Bools]:
        return self._on(np.full(self.shape[0], -1))

    def _on(self, days: Ints) -> tuple[Floats, Bools]:
        """The prices that were fresh on each night's day, mended; and the doubtful ones."""
        day = pl.lit(pl.Series(days)).gather("lead")
        rows = self.log.filter(
            pl.col("day").is_between(day - self.settings.max_age_days, day),
            (pl.col("until") > day).fill_null(True),
        )
        prices, earlier = np.full((2, *self.shape), np.nan)
        cell = (rows["lead"].to_numpy(), rows["rival"].to_numpy())
        prices[cell], earlier[cell] = rows["price"].to_numpy(), rows["earlier"].to_numpy()
        return mend(prices, earlier)

    def _of_enough(self, values: Floats) -> Floats:
        enough = np.sum(~np.isnan(values), axis=1) >= self.settings.min_rivals
        return np.where(enough, median(values), np.nan)


def market_at(competitors: pl.DataFrame | None, hotel: Hotel, as_of: date) -> Market | None:
    """Leave out what was shopped after ``as_of``, and the hotel's own prices."""
    if competitors is None:
        return None
    frame = _conform(competitors).with_columns(
        lead=(pl.col("night") - as_of).dt.total_days() - 1,
        day=(pl.col("shopped_on") - as_of).dt.total_days() - 1,
    )
    frame = frame.filter(pl.col("day") < 0, pl.col("lead").is_between(0, hotel.horizon_days - 1))
    ignored = {key(x) for x in hotel.market.ignore}
    names = frame.filter(~pl.col("own"))["competitor"].unique().sort()
    rivals = [x for x in names if key(x) not in ignored and not is_own(x, hotel)]
    rank = pl.col("competitor").cast(pl.Enum(rivals), strict=False).to_physical().cast(pl.Int64)
    # Of one day's rows the latest stands, and of those, such as room types, the cheapest.
    frame = (
        frame.with_columns(rival=rank)
        .drop_nulls("rival")
        .sort(*_CELL, "day", -pl.col("moment"), "price", "status", nulls_last=True)
    )
    frame = frame.filter(
        pl.any_horizontal(pl.col(x).ne_missing(pl.col(x).shift()) for x in (*_CELL, "day"))
    )
    goes_on = pl.all_horizontal(pl.col(x) == pl.col(x).shift(-1) for x in _CELL)
    log = frame.drop("own", "moment").with_columns(
        until=pl.when(goes_on).then(pl.col("day").shift(-1)),
        earlier=pl.when(goes_on.shift()).then(pl.col("price").shift()),
    )
    return Market(hotel.market, as_of, (hotel.horizon_days, len(rivals)), log)


def is_own(name: str, hotel: Hotel) -> bool:
    """Whether the settings show this name in a shop to be the hotel's own."""
    names = [hotel.market.own] if hotel.market.own else [hotel.id, hotel.hotel_name]
    return key(name) in {key(x) for x in names if x}


def _conform(competitors: pl.DataFrame) -> pl.DataFrame:
    required = ("night", "competitor", "price", "shopped_on")
    frame = typed_frame("competitors", competitors, SCHEMA, required)
    faults = {f"has no {x}": pl.col(x).is_null() for x in required if x != "price"}
    faults["is negative or infinite"] = ~pl.col("price").is_between(0, 1e12)
    first = frame.select(test.arg_true().first().alias(text) for text, test in faults.items())
    for fault, row in first.row(0, named=True).items():
        if row is not None:
            raise InputError(f"the competitor's price at index {row} {fault}: correct or remove it")
    priced, status = pl.col("price") > 0, pl.col("status")
    timed = competitors["shopped_on"].dtype == pl.Datetime
    return frame.with_columns(
        pl.col("own").fill_null(False),
        price=pl.when(priced).then("price"),
        status=pl.when(priced)
        .then(pl.lit("priced"))
        .when(status.is_in(STATUSES))
        .then(status)
        .otherwise(pl.lit("no_price")),
        moment=competitors["shopped_on"].to_physical() if timed else 0,
    )


def _sized(values: Floats | Ints, count: int, fill: float) -> Floats:
    return np.concatenate([values[:count], np.full(max(count - len(values), 0), fill)])
