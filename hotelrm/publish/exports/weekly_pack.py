"""The workbook's first sheets: the figures of a Monday review, to send on as they are."""

from typing import Any

import polars as pl

from hotelrm.publish.exports.sheets import (
    CHANGE,
    DATE,
    HEADER_ROW,
    INK,
    MONEY,
    MONTH,
    SIGNED,
    WHOLE,
    Column,
    filled,
    new_sheet,
    table_sheet,
    write_table,
)
from hotelrm.publish.published import Published
from hotelrm.publish.report.months import Months, pickup

_MEASURES = {
    "rooms": ("room nights", WHOLE),
    "occupancy": ("occupancy", "0.0%"),
    "rate": ("average rate", MONEY),
    "revenue": ("revenue", WHOLE),
    "revpar": ("RevPAR", MONEY),
}


def weekly_pack(book: Any, plan: Published, found: Months) -> None:
    """The sheets Summary, Months, Segments and Pickup, from the start of the year."""
    note = "Last year is 52 weeks earlier." + f" Money is in {plan.currency}." * bool(plan.currency)
    this_year = pl.col("month") >= plan.as_of.replace(month=1, day=1)
    # In January, December has only just ended.
    recent = pl.col("month").dt.offset_by("2mo") > plan.as_of
    months, segments = (x.filter(this_year | recent) for x in (found.months, found.segments))
    views = {
        "final": "Actual plus forecast",
        "last_year": "Last year",
        "budget": "Budget",
        "before": f"Forecast of {found.forecast_of}",
        "books": "On the books",
        "books_last_year": "Books a year ago",
    }

    def figures(*measures: str) -> list[Column]:
        return [
            Column(f"{label}: {_MEASURES[x][0]}", pl.col(f"{view}_{x}"), _MEASURES[x][1], 14)
            for x in measures
            for view, label in views.items()
        ]

    month = Column("Month", pl.col("month"), MONTH)
    part = Column("Only the nights", _part(), width=16)
    net = Column("Net revenue, after commission", pl.col("expected_net_revenue"), WHOLE, 14)
    _summary(book, new_sheet(book, "Summary", plan, note), found, months, views)
    table_sheet(book, "Months", plan, *_by_measure(months, views), note)
    segment = Column("Segment", pl.col("segment"), width=22)
    columns = [month, segment, *_picked_up(), *figures("rooms", "rate", "revenue"), net, part]
    table_sheet(book, "Segments", plan, segments, filled(segments, columns), note)
    nights = found.nights.filter(pl.col("night") > pl.lit(plan.as_of).dt.offset_by("-7d"))
    columns = [
        Column("Night", pl.col("night"), DATE, 17),
        Column("Booked on the last day", pl.col("rooms_booked_1d"), WHOLE),
        Column("Cancelled on the last day", pl.col("rooms_cancelled_1d"), WHOLE),
        *_picked_up(),
        *(x for x in figures("rooms", "revenue") if not x.header.startswith(views["before"])),
    ]
    table_sheet(book, "Pickup", plan, nights, filled(nights, columns), note)


def _picked_up() -> list[Column]:
    return [
        Column("7-day pickup: room nights", pl.col("rooms_pickup_7d"), SIGNED, 13),
        Column("7-day pickup: revenue", pl.col("revenue_pickup_7d"), SIGNED, 13),
    ]


def _part() -> pl.Expr:
    days = pl.format("{} to {}", pl.col("first").dt.day(), pl.col("last").dt.day())
    return pl.when(~pl.col("is_whole")).then(days)


def _against(now: str, then: str) -> pl.Expr:
    return pl.when(pl.col(then) > 0).then(pl.col(now) / pl.col(then) - 1)


def _by_measure(months: pl.DataFrame, views: dict[str, str]) -> tuple[pl.DataFrame, list[Column]]:
    """Five rows for each month, so that the sheet prints on one page's width."""
    rows = pl.concat(
        months.select(
            "month",
            part=_part(),
            measure=pl.lit(name[0].upper() + name[1:]),
            form=pl.lit(form),
            **{view: pl.col(f"{view}_{measure}").cast(pl.Float64) for view in views},
        )
        for measure, (name, form) in _MEASURES.items()
    ).sort("month", maintain_order=True)
    columns = [Column("Month", pl.col("month"), MONTH), Column("", pl.col("measure"), width=16)]
    for view, label in views.items():
        columns.append(Column(label, pl.col(view), MONEY, 14, formats="form"))
        if view not in ("final", "books"):
            now = "books" if view == "books_last_year" else "final"
            columns.append(Column(f"Against {label.lower()}", _against(now, view), CHANGE, 12))
    return rows, filled(rows, [*columns, Column("Only the nights", pl.col("part"), width=16)])


def _summary(
    book: Any, sheet: Any, found: Months, months: pl.DataFrame, views: dict[str, str]
) -> None:
    sold = pickup(found.nights)
    periods = pl.DataFrame(
        {"period": ["The last day", "The last 7 days"]}
        | {
            name: [sold[f"{name}_1d"], sold[f"{name}_7d"]]
            for name in ("rooms_booked", "rooms_cancelled", "revenue_pickup")
        }
    )
    booked, cancelled = pl.col("rooms_booked"), pl.col("rooms_cancelled")
    columns = [
        Column("Pickup", pl.col("period")),
        Column("Room nights booked", booked, WHOLE),
        Column("Cancelled", cancelled, WHOLE),
        Column("Net room nights", booked - cancelled, SIGNED),
        Column("Revenue pickup", pl.col("revenue_pickup"), SIGNED),
    ]
    top = write_table(book, sheet, HEADER_ROW, periods, columns) + 2
    named = pl.concat_str(
        pl.col("month").dt.strftime("%b %Y"), _part(), separator=", ", ignore_nulls=True
    )
    rows = pl.concat(
        [
            months.with_columns(name=named),
            found.years.with_columns(name=pl.format("All {}", "year")),
        ],
        how="diagonal_relaxed",
    )
    columns = [
        Column("Month, actual plus forecast", pl.col("name"), width=19),
        *(
            Column(name[0].upper() + name[1:], pl.col(f"final_{measure}"), form, 13)
            for measure, (name, form) in _MEASURES.items()
        ),
    ]
    for view in ("last_year", "budget", "before"):
        columns += [
            Column(f"{views[view]}: revenue", pl.col(f"{view}_revenue"), WHOLE, 13),
            Column(
                f"Against {views[view].lower()}",
                _against("final_revenue", f"{view}_revenue"),
                CHANGE,
            ),
        ]
    columns += [Column("Revenue on the books", pl.col("books_revenue"), WHOLE, 13), _picked_up()[1]]
    columns = filled(rows, columns)
    last = write_table(book, sheet, top, rows, columns)
    for row in range(top + len(months) + 1, last + 1):
        total = {"type": "no_errors", "format": book.add_format({"bold": True, "top": 1})}
        sheet.conditional_format(row, 0, row, len(columns) - 1, total)
    sheet.insert_chart(last + 2, 0, _chart(book, columns, top, top + len(months)))
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 1)


def _chart(book: Any, columns: list[Column], top: int, last: int) -> Any:
    place = {column.header: at for at, column in enumerate(columns)}

    def series(header: str) -> dict[str, Any]:
        return {
            "name": ["Summary", top, place[header]],
            "categories": ["Summary", top + 1, 0, last, 0],
            "values": ["Summary", top + 1, place[header], last, place[header]],
        }

    bars, lines = (book.add_chart({"type": kind}) for kind in ("column", "line"))
    bars.add_series(series("Revenue") | {"fill": {"color": "#A4C2E4"}, "gap": 50})
    looks = {
        "Last year: revenue": {"color": INK},
        "Budget: revenue": {"color": "#B04E08", "dash_type": "dash"},
    }
    for header in (x for x in looks if x in place):
        lines.add_series(series(header) | {"line": looks[header] | {"width": 1.5}})
    if lines.series:
        bars.combine(lines)
    bars.set_title({"none": True})
    bars.set_legend({"position": "top"})
    bars.set_y_axis({"major_gridlines": {"visible": True, "line": {"color": "#E1E6ED"}}})
    bars.set_size({"width": 1200, "height": 300})
    return bars
