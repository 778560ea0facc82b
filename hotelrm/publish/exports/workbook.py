"""A formatted workbook of the nights, the restrictions and the prices."""

import io
from typing import Any, NamedTuple

import polars as pl
import xlsxwriter

from hotelrm.bookings.columns import ALL
from hotelrm.controls.restrictions import both_restrictions
from hotelrm.pricing.words import BEFORE, CHANGED
from hotelrm.publish.exports.codes import Export
from hotelrm.publish.published import Published
from hotelrm.publish.report.attention import FILL_CHANCE, WALK_CHANCE
from hotelrm.settings.exporting import Codes

_DATE, _WHOLE, _SHARE, _MONEY = "ddd d mmm yyyy", "#,##0", "0%", "#,##0.00"
_HEADER_ROW = 3


class _Column(NamedTuple):
    header: str
    values: pl.Expr
    number_format: str = "@"
    width: int = 11


def workbook(plan: Published, codes: Codes) -> Export:
    """The sheets Nights, Restrictions and, with pricing on, Prices and Price grid."""
    file = io.BytesIO()
    unit = f" ({plan.currency})" if plan.currency else ""
    col = pl.col
    occupancy = pl.when(col("rooms") > 0).then(col("expected_occupied") / col("rooms"))
    nights = [
        _Column("Night", col("night"), _DATE, 17),
        _Column("Rooms", col("rooms"), _WHOLE),
        _Column("On the books", col("on_books"), _WHOLE),
        _Column("Books a year ago", col("on_books_last_year"), _WHOLE),
        _Column("Sell limit", col("sell_limit"), _WHOLE),
        _Column("Forecast rooms", col("expected_occupied"), _WHOLE),
        _Column("Forecast occupancy", occupancy, _SHARE, 13),
        _Column("Low (p10)", col("occupied_p10"), _WHOLE),
        _Column("High (p90)", col("occupied_p90"), _WHOLE),
        _Column("Demand", col("expected_demand"), _WHOLE),
        _Column("Chance to fill", col("fill_probability"), _SHARE),
        _Column("Chance of a walk", col("walk_probability"), _SHARE),
        _Column(f"Bid price{unit}", col("bid_price"), _MONEY, 15),
        _Column(f"Forecast revenue{unit}", col("expected_revenue"), _WHOLE, 18),
        _Column("Event", col("event"), width=30),
    ]
    rules = [
        _Column("Date", col("date"), _DATE, 17),
        _Column("Segment", col("segment"), width=24),
        _Column("Room type", col("room_type"), width=16),
        _Column("Minimum stay on arrival", col("min_stay"), _WHOLE, 12),
        _Column("Maximum stay on arrival", col("max_stay"), _WHOLE, 12),
        _Column("Closed to arrival", pl.when("closed_to_arrival").then(pl.lit("Yes"))),
        _Column("Stop sell", pl.when("stop_sell").then(pl.lit("Yes"))),
        _Column("Minimum stay through", col("min_stay_through"), _WHOLE, 12),
        _Column("Maximum stay through", col("max_stay_through"), _WHOLE, 12),
    ]

    with xlsxwriter.Workbook(file, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        amber = book.add_format({"bg_color": "#FDEBD3", "bold": True})
        sheet = _sheet(book, "Nights", plan, plan.table("nights").sort("night"), nights)
        bar = {"type": "data_bar", "bar_color": "#A9C8EA", "bar_solid": True}
        scale = {"min_type": "num", "min_value": 0, "max_type": "num", "max_value": 1}
        _highlight(sheet, 6, bar | scale)
        for column, least in ((10, FILL_CHANCE), (11, WALK_CHANCE)):
            likely = {"type": "cell", "criteria": ">=", "value": least, "format": amber}
            _highlight(sheet, column, likely)
        sheet = _sheet(
            book, "Restrictions", plan, both_restrictions(plan.table("booking_limits")), rules
        )
        _highlight(sheet, 3, {"type": "cell", "criteria": ">", "value": 1, "format": amber})
        for column in (4, 5, 6):
            _highlight(sheet, column, {"type": "no_blanks", "format": amber})
        if len(prices := plan.table("prices")):
            _price_sheets(book, plan, prices, unit, amber)
    return Export([file.getvalue()], [])


def _price_sheets(book: Any, plan: Published, prices: pl.DataFrame, unit: str, amber: Any) -> None:
    col = pl.col
    night = _Column("Night", col("night"), _DATE, 17)
    listed = [
        night,
        _Column("Room type", col("room_type"), width=16),
        _Column(f"Price{unit}", col("price"), _MONEY, 13),
        _Column("Posted now", col("posted_price"), _MONEY, 13),
        _Column("Change", pl.when(CHANGED).then(col("price") / BEFORE - 1), "+0%;-0%"),
        _Column("Effect", pl.when(CHANGED).then("effect"), _WHOLE),
        _Column("Held by", col("bound")),
        _Column("Reason", col("reason"), width=110),
    ]
    sheet = _sheet(book, "Prices", plan, prices, listed)
    for column in (4, 6):
        _highlight(sheet, column, {"type": "no_blanks", "format": amber})
    kinds = prices.partition_by("room_type", maintain_order=True)
    grid = [
        _Column("Price" if name == ALL else name, pl.lit(kind["price"]), _MONEY, 14)
        for kind in kinds
        for name in kind["room_type"].head(1)
    ]
    _sheet(book, "Price grid", plan, kinds[0], [night, *grid])


def _sheet(
    book: Any, name: str, plan: Published, frame: pl.DataFrame, columns: list[_Column]
) -> Any:
    sheet = book.add_worksheet(name)
    title = book.add_format({"bold": True, "font_size": 15, "font_color": "#16263D"})
    sheet.write_string(0, 0, plan.name, title)
    note = f"{name}, as of the close of {plan.as_of}"
    sheet.write_string(1, 0, note, book.add_format({"font_color": "#5A6779"}))
    for index, column in enumerate(columns):
        is_text = column.number_format == "@"
        align = {"align": "left", "indent": 1} if is_text else {}
        if column.number_format == _DATE:
            align = {"align": "left"}
        header = {"bold": True, "font_color": "white", "bg_color": "#16263D", "text_wrap": True}
        header_style = book.add_format({**header, "valign": "top", "align": "right", **align})
        sheet.write_string(_HEADER_ROW, index, column.header, header_style)
        sheet.set_column(index, index, column.width)
        style = book.add_format({"num_format": column.number_format, **align})
        # write would turn a label that looks like a formula or a link into one.
        write = sheet.write_string if is_text else sheet.write
        for row, value in enumerate(frame.select(column.values).to_series(), _HEADER_ROW + 1):
            if value is not None:
                write(row, index, value, style)
    sheet.set_row(_HEADER_ROW, 46)
    sheet.freeze_panes(_HEADER_ROW + 1, 1)
    sheet.autofilter(_HEADER_ROW, 0, _HEADER_ROW + frame.height, len(columns) - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(_HEADER_ROW)
    return sheet


def _highlight(sheet: Any, column: int, rule: dict[str, Any]) -> None:
    sheet.conditional_format(_HEADER_ROW + 1, column, sheet.dim_rowmax, column, rule)
