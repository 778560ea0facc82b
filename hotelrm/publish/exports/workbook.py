"""A formatted workbook of the weekly pack, the nights, the controls and the prices."""

import io
from typing import Any

import polars as pl
import xlsxwriter

from hotelrm.bookings.columns import ALL
from hotelrm.pricing.words import BEFORE, CHANGED
from hotelrm.publish.exports.codes import Export
from hotelrm.publish.exports.sheets import (
    DATE,
    MONEY,
    SHARE,
    WHOLE,
    Column,
    filled,
    highlight,
    table_sheet,
)
from hotelrm.publish.exports.weekly_pack import weekly_pack
from hotelrm.publish.published import Published
from hotelrm.publish.report import business
from hotelrm.publish.report.attention import FILL_CHANCE, WALK_CHANCE
from hotelrm.publish.report.months import months_of
from hotelrm.publish.restrictions import published_restrictions
from hotelrm.settings.exporting import Codes

_SET_BY = {"hurdle": "the plan", "sell_limit": "no room left", "override": "your override"}


def workbook(plan: Published, codes: Codes) -> Export:
    """The weekly pack, Nights and Restrictions; then Rate classes, Groups and prices, if any."""
    file = io.BytesIO()
    unit = f" ({plan.currency})" if plan.currency else ""
    col = pl.col
    occupancy = pl.when(col("rooms") > 0).then(col("expected_occupied") / col("rooms"))
    nights = [
        Column("Night", col("night"), DATE, 17),
        Column("Rooms", col("rooms"), WHOLE),
        Column("On the books", col("on_books"), WHOLE),
        Column("Books a year ago", col("on_books_last_year"), WHOLE),
        Column("Sell limit", col("sell_limit"), WHOLE),
        Column("Forecast rooms", col("expected_occupied"), WHOLE),
        Column("Forecast occupancy", occupancy, SHARE, 13),
        Column("Low (p10)", col("occupied_p10"), WHOLE),
        Column("High (p90)", col("occupied_p90"), WHOLE),
        Column("Demand", col("expected_demand"), WHOLE),
        Column("Chance to fill", col("fill_probability"), SHARE),
        Column("Chance of a walk", col("walk_probability"), SHARE),
        Column(f"Bid price{unit}", col("bid_price"), MONEY, 15),
        Column(f"Forecast revenue{unit}", col("expected_revenue"), WHOLE, 18),
        Column("Event", col("event"), width=30),
    ]
    by_night = plan.table("nights").sort("night")
    held = Column("Held for groups", pl.when(col("blocked") > 0).then("blocked"), WHOLE)
    nights += filled(by_night, [held, Column("Override", col("override"), width=50)])
    rules = [
        Column("Date", col("date"), DATE, 17),
        Column("Segment", col("segment"), width=24),
        Column("Room type", col("room_type"), width=16),
        Column("Minimum stay on arrival", col("min_stay"), WHOLE, 12),
        Column("Maximum stay on arrival", col("max_stay"), WHOLE, 12),
        Column("Closed to arrival", pl.when("closed_to_arrival").then(pl.lit("Yes"))),
        Column("Stop sell", pl.when("stop_sell").then(pl.lit("Yes"))),
        Column("Minimum stay through", col("min_stay_through"), WHOLE, 12),
        Column("Maximum stay through", col("max_stay_through"), WHOLE, 12),
        Column(f"Expected gain{unit}", col("gain"), WHOLE, 12),
        Column("Set by", col("set_by").replace(_SET_BY), width=16),
    ]

    with xlsxwriter.Workbook(file, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        amber = book.add_format({"bg_color": "#FDEBD3", "bold": True})
        if months := months_of(plan):
            weekly_pack(book, plan, months)
        sheet = table_sheet(book, "Nights", plan, by_night, nights)
        bar = {"type": "data_bar", "bar_color": "#A9C8EA", "bar_solid": True}
        scale = {"min_type": "num", "min_value": 0, "max_type": "num", "max_value": 1}
        highlight(sheet, 6, bar | scale)
        for column, least in ((10, FILL_CHANCE), (11, WALK_CHANCE)):
            likely = {"type": "cell", "criteria": ">=", "value": least, "format": amber}
            highlight(sheet, column, likely)
        sheet = table_sheet(book, "Restrictions", plan, published_restrictions(plan), rules)
        highlight(sheet, 3, {"type": "cell", "criteria": ">", "value": 1, "format": amber})
        for column in (4, 5, 6):
            highlight(sheet, column, {"type": "no_blanks", "format": amber})
        if len(limits := plan.table("class_limits")):
            _class_sheet(book, plan, limits)
        if (blocks := business.blocks(plan)) is not None:
            _block_sheet(book, plan, blocks, unit)
        if len(prices := plan.table("prices")):
            _price_sheets(book, plan, prices, unit, amber)
    return Export([file.getvalue()], [])


def _price_sheets(book: Any, plan: Published, prices: pl.DataFrame, unit: str, amber: Any) -> None:
    col = pl.col
    night = Column("Night", col("night"), DATE, 17)
    listed = [
        night,
        Column("Room type", col("room_type"), width=16),
        Column(f"Price{unit}", col("price"), MONEY, 13),
        Column("Posted now", col("posted_price"), MONEY, 13),
        Column("Change", pl.when(CHANGED).then(col("price") / BEFORE - 1), "+0%;-0%"),
        Column("Effect", pl.when(CHANGED).then("effect"), WHOLE),
        Column("Held by", col("bound")),
        Column("Reason", col("reason"), width=110),
    ]
    if (market := business.market(plan)) is not None:
        prices = prices.join(market, on="night", how="left", maintain_order="left")
        listed[-1:-1] = [
            *(Column(f"Rivals' {x}", col(x), MONEY) for x in ("median", "lowest", "highest")),
            Column("Market", col("alert"), width=24),
        ]
    sheet = table_sheet(book, "Prices", plan, prices, listed)
    for column in (4, 6):
        highlight(sheet, column, {"type": "no_blanks", "format": amber})
    kinds = prices.partition_by("room_type", maintain_order=True)
    grid = [
        Column("Price" if name == ALL else name, pl.lit(kind["price"]), MONEY, 14)
        for kind in kinds
        for name in kind["room_type"].head(1)
    ]
    table_sheet(book, "Price grid", plan, kinds[0], [night, *grid])


def _class_sheet(book: Any, plan: Published, limits: pl.DataFrame) -> None:
    """A column for each class, so that a stay is one row."""
    starts = limits["rate_from"].unique().sort()
    keys = ["arrival", "nights", "room_type"]
    rows = limits.group_by(keys, maintain_order=True).agg(
        pl.col("booking_limit").filter(pl.col("rate_from") == start).first().alias(str(place))
        for place, start in enumerate(starts)
    )
    columns = [
        Column("Arrival", pl.col("arrival"), DATE, 17),
        Column("Nights", pl.col("nights"), WHOLE),
        Column("Room type", pl.col("room_type"), width=16),
        *(Column(f"From {x:,.10g} a night", pl.col(str(at)), WHOLE) for at, x in enumerate(starts)),
    ]
    note = "The rooms that a stay may still sell, by its rate."
    table_sheet(book, "Rate classes", plan, rows, columns, note)


def _block_sheet(book: Any, plan: Published, blocks: pl.DataFrame, unit: str) -> None:
    col = pl.col
    columns = [
        Column("Group", col("name"), width=30),
        Column("Status", col("status")),
        Column("First night", col("first"), DATE, 17),
        Column("Last night", col("last"), DATE, 17),
        Column("Room nights", col("rooms"), WHOLE),
        Column("Picked up", col("picked_up"), WHOLE),
        Column("Still held", col("blocked"), WHOLE),
        Column("More expected", col("expected_pickup"), WHOLE),
        Column(f"Rate{unit}", col("rate"), MONEY),
        Column("Cut-off", col("cutoff"), DATE, 17),
        Column("Cut-off is near", pl.when("is_near").then(pl.lit("Yes"))),
    ]
    table_sheet(book, "Groups", plan, blocks, columns)
