"""A workbook's sheets in one style, ready to print."""

from typing import Any, NamedTuple

import polars as pl

from hotelrm.publish.published import Published

DATE, MONTH, WHOLE, SHARE, MONEY = "ddd d mmm yyyy", "mmm yyyy", "#,##0", "0%", "#,##0.00"
CHANGE, SIGNED = "+0.0%;-0.0%;0.0%", "+#,##0;-#,##0;0"
HEADER_ROW = 3
INK = "#16263D"


class Column(NamedTuple):
    header: str
    values: pl.Expr
    number_format: str = "@"
    width: int = 11
    formats: str | None = None  # the frame's column that gives each row a format of its own


def new_sheet(book: Any, name: str, plan: Published, note: str = "") -> Any:
    """An empty sheet under the hotel's name and the plan's day."""
    sheet = book.add_worksheet(name)
    title = book.add_format({"bold": True, "font_size": 15, "font_color": INK})
    sheet.write_string(0, 0, plan.name, title)
    note = f"{name}, as of the close of {plan.as_of}{'. ' * bool(note)}{note}"
    sheet.write_string(1, 0, note, book.add_format({"font_color": "#5A6779"}))
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    return sheet


def write_table(book: Any, sheet: Any, top: int, frame: pl.DataFrame, columns: list[Column]) -> int:
    """Write a header in row ``top`` and the rows under it. Returns the last row."""
    for index, column in enumerate(columns):
        is_text = column.number_format == "@"
        align = {"align": "left", "indent": 1} if is_text else {}
        if column.number_format in (DATE, MONTH):
            align = {"align": "left"}
        header = {"bold": True, "font_color": "white", "bg_color": INK, "text_wrap": True}
        header_style = book.add_format({**header, "valign": "top", "align": "right", **align})
        sheet.write_string(top, index, column.header, header_style)
        sheet.set_column(index, index, column.width)
        forms = frame[column.formats] if column.formats else [column.number_format] * len(frame)
        styles = {form: book.add_format({"num_format": form, **align}) for form in set(forms)}
        # write would turn a label that looks like a formula or a link into one.
        write = sheet.write_string if is_text else sheet.write
        values = frame.select(column.values).to_series()
        for row, (value, form) in enumerate(zip(values, forms, strict=True), top + 1):
            if value is not None:
                write(row, index, value, styles[form])
    sheet.set_row(top, 46)
    return top + frame.height


def table_sheet(
    book: Any,
    name: str,
    plan: Published,
    frame: pl.DataFrame,
    columns: list[Column],
    note: str = "",
) -> Any:
    """A sheet of one table, which can be filtered and scrolled under its header."""
    sheet = new_sheet(book, name, plan, note)
    last = write_table(book, sheet, HEADER_ROW, frame, columns)
    sheet.freeze_panes(HEADER_ROW + 1, 1)
    sheet.autofilter(HEADER_ROW, 0, last, len(columns) - 1)
    sheet.repeat_rows(HEADER_ROW)
    return sheet


def highlight(sheet: Any, column: int, rule: dict[str, Any]) -> None:
    """Apply a conditional format to a column of a ``table_sheet``."""
    sheet.conditional_format(HEADER_ROW + 1, column, sheet.dim_rowmax, column, rule)


def filled(frame: pl.DataFrame, columns: list[Column]) -> list[Column]:
    """The columns that have any value."""
    return [x for x in columns if frame.select(x.values.count()).item()]
