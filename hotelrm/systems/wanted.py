"""A published plan as the values that a system should hold."""

from dataclasses import dataclass

import polars as pl

from hotelrm.errors import InputError
from hotelrm.publish.exports.opera import hurdle_rows
from hotelrm.publish.published import Published
from hotelrm.publish.restrictions import published_restrictions
from hotelrm.settings.hotel import Hotel
from hotelrm.settings.system import Kind
from hotelrm.systems import codes
from hotelrm.systems.interface import CONTROLS, NEUTRAL
from hotelrm.systems.posted import VALUES, ratios

# ``assumed`` is what stands in the system, as far as the plan knows.
_WANTED = pl.Schema({**VALUES, "assumed": pl.Float64()})


@dataclass(frozen=True)
class Translator:
    """``rates`` are the system's, ``bookings`` its recent ones, and ``log`` its prices."""

    plan: Published
    hotel: Hotel
    rates: pl.DataFrame
    bookings: pl.DataFrame
    log: pl.DataFrame
    can_read: bool
    warn: codes.Warn

    def values(self, kinds: tuple[Kind, ...]) -> pl.DataFrame:
        """The plan's values of these kinds, in the system's codes."""
        rooms = codes.room_types(self.rates, self.bookings, self.hotel, self.warn)
        if rooms.is_empty():
            raise InputError(
                "none of the system's room types is known to the plan: list them in room_types, "
                "or in codes.room_types"
            )
        parts = [getattr(self, f"_{kind}")(rooms) for kind in kinds]
        rows = pl.concat([_WANTED.to_frame(), *parts], how="diagonal_relaxed")
        return rows.select(_WANTED.names()).with_columns(
            pl.col("room_code", "rate_code").fill_null(""),
            pl.col("nights").fill_null(0),
            pl.col("value", "assumed").round(2),
        )

    def own_prices(self) -> pl.DataFrame:
        """The plan's view of the hotel's own price, by ``date`` and ``room_code``."""
        rooms = codes.room_types(self.rates, self.bookings, self.hotel, lambda _: None)
        prices = self.plan.table("prices").join(rooms, on="room_type")
        return prices.select("room_code", date="night", value="own_price").drop_nulls()

    def _sell_limits(self, rooms: pl.DataFrame) -> pl.DataFrame:
        # A limit for several room types together cannot be split among them.
        alone = rooms.filter(pl.col("room_type").is_unique())
        types = _overbooking(self.plan.table("room_type_nights")).join(alone, on="room_type")
        house = _overbooking(self.plan.table("nights"))
        parts = [house.select("date", "value"), types.select("date", "room_code", "value")]
        return pl.concat(parts, how="diagonal").with_columns(control=pl.lit("overbooking"))

    def _hurdles(self, rooms: pl.DataFrame) -> pl.DataFrame:
        if self.hotel.never_close:
            self.warn(
                "hurdles bind every yieldable rate: in the system, exempt the rates of "
                f"{list(self.hotel.never_close)}"
            )
        rows = hurdle_rows(self.plan).join(rooms, on="room_type")
        rows = rows.select("room_code", "nights", "hurdle", date="arrival", rooms_left="left")
        return _long(rows, "hurdles")

    def _restrictions(self, rooms: pl.DataFrame) -> pl.DataFrame:
        rules = published_restrictions(self.plan)
        rules = rules.select("date", "segment", "room_type", *CONTROLS["restrictions"])
        planned = rules["segment"].unique().sort().to_list()
        followed = codes.segments(self.rates, self.bookings, self.hotel, planned)
        sold = self.rates.select("rate_code", "room_code").join(rooms, on="room_code")
        sold = sold.join(followed, on="rate_code").filter(pl.col("segment").is_in(planned))
        if sold.is_empty():
            self.warn("no rate follows a segment of the plan: list the rates in codes.segments")
        rules = _long(rules.with_columns(pl.col("max_stay").fill_null(0)), "restrictions")
        rules = rules.with_columns(assumed=pl.col("control").replace_strict(NEUTRAL))
        if not self.can_read:  # what the plan leaves open is lifted if we closed it, else not sent
            rules = rules.filter(pl.col("value") != pl.col("assumed"))
        return rules.join(sold, on=["segment", "room_type"])

    def _prices(self, rooms: pl.DataFrame) -> pl.DataFrame:
        prices = self.plan.table("prices")
        if prices.is_empty():
            self.warn("the plan has no prices to send: add a [hotel.pricing] table")
            return _WANTED.to_frame()
        public = self.rates.filter("public").select("rate_code", "room_code")
        if (lacking := rooms.join(public, on="room_code", how="anti")).height:
            self.warn(
                f"no price is sent for the room types {lacking['room_code'].to_list()}, as their "
                "public rate is not known: name it in system.rate_plan"
            )
        rows = prices.join(rooms.join(public, on="room_code"), on="room_type").join(
            ratios(self.log, rooms), on=["night", "room_code", "room_type"], how="left"
        )
        is_alone = pl.col("room_code").n_unique().over("room_type") == 1
        rows = rows.with_columns(pl.col("ratio").fill_null(pl.when(is_alone | "listed").then(1.0)))
        if (mixed := rows.filter(pl.col("ratio").is_null())).height:
            self.warn(
                f"no price is sent for the room types {sorted(set(mixed['room_code']))} on "
                f"{mixed['night'].n_unique()} night(s), as the plan has one price for several of "
                "them and their own are not known: list them in room_types, or give those that "
                "share a price one entry in codes.room_types"
            )
        return rows.select(
            "room_code",
            "rate_code",
            control=pl.lit("price"),
            date="night",
            value=pl.col("price") * pl.col("ratio"),
            assumed=pl.col("posted_price") * pl.col("ratio"),
        ).drop_nulls("value")


def _overbooking(nights: pl.DataFrame) -> pl.DataFrame:
    """The plan's limit leaves out the rooms held for groups, which the system deducts by itself."""
    blocked = pl.col("blocked").fill_null(0) if "blocked" in nights else 0
    return nights.with_columns(date="night", value=pl.col("sell_limit") + blocked - pl.col("rooms"))


def _long(rows: pl.DataFrame, kind: Kind) -> pl.DataFrame:
    controls = list(CONTROLS[kind])
    keys = [name for name in rows.columns if name not in controls]
    rows = rows.with_columns(pl.col(controls).cast(pl.Float64))
    return rows.unpivot(controls, index=keys, variable_name="control")
