"""Read what ``budget`` names: by night or by month, across or down, with titles and totals."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import polars as pl

from hotelrm.bookings.files.cells import shown
from hotelrm.bookings.files.table import Table
from hotelrm.bookings.meaning.money import common_currency
from hotelrm.bookings.meaning.vocabulary import key
from hotelrm.bookings.questions import NeedsSettings
from hotelrm.companion import about, amounts, check_whole, shared_settings, tables_at
from hotelrm.errors import InputError
from hotelrm.results.budget.labels import Label, read_label
from hotelrm.results.budget.layouts import BudgetLayout, Cell, cells_of, find_budget
from hotelrm.results.budget.periods import first_day, is_period, read_periods, years_by_month
from hotelrm.results.budget.totals import settle
from hotelrm.settings.hotel import Hotel
from hotelrm.settings.reading import ReadingSettings

_CHOSEN_RANK = 9
_DAY_USE = 1.5  # a budget may pass the rooms by this factor before it must be something else


@dataclass(frozen=True)
class BudgetFiles:
    """``frame`` is for ``hotelrm.plan``: None where the hotel names no budget."""

    frame: pl.DataFrame | None = None
    warnings: tuple[str, ...] = ()


def read_budget(hotel: Hotel) -> BudgetFiles:
    """Rooms and revenue by ``night`` or ``month``, and ``segment``. A bad cell is an error."""
    if not hotel.budget:
        return BudgetFiles()
    notes: list[str] = []
    settings = shared_settings(hotel).model_copy(update={"sheet": hotel.budget_sheet})
    chosen = {str(name): header for name, header in hotel.budget_columns.items()}
    with about("budget"):
        try:
            found = list(
                tables_at(hotel.budget, settings, notes.append, partial(find_budget, chosen=chosen))
            )
        except NeedsSettings as error:
            raise InputError(str(error).replace("'sheet'", "'budget_sheet'")) from None
        figures = [_figures(x, chosen, settings) for _, tables in found for x in tables]
        if not (figures := [x for x in figures if x is not None]):
            raise InputError(
                f"{hotel.budget} has no budgeted rooms or revenue that can be found: name their "
                'headers or rows, as in budget_columns = { revenue = "Its header" }'
            )
        frame = _completed(settle(pl.concat(figures), notes.append), hotel.rooms)
    if not frame.select(pl.sum_horizontal("rooms", "revenue").sum()).item():
        notes.append(f"every figure in {hotel.budget} is 0, so no budget is set")
    notes = [note for note in dict.fromkeys(notes) if "sheets with bookings" not in note]
    return BudgetFiles(frame, tuple(f"budget: {note}" for note in notes))


def _figures(
    table: Table, chosen: dict[str, str], settings: ReadingSettings
) -> pl.DataFrame | None:
    """A row for each number that is a measure of the budget, and not of last year or the like."""
    check_whole(table)
    layout = table.layout
    assert isinstance(layout, BudgetLayout)
    # A sheet may be all last year's, and say so only in its name.
    if read_label(table.form.partition("sheet ")[2]).is_budget is False and not settings.sheet:
        return None
    names = {key(header): name for name, header in chosen.items() if name in ("rooms", "revenue")}
    cells = [
        (cell, meaning)
        for cell in cells_of(table, layout)
        if (meaning := _meaning(cell, names)).measure and meaning.is_budget is not False
        if cell.period and (is_period(cell.period) or not _is_total(cell.period))
    ]
    if not cells:
        return None
    rows = {cell.period: cell.row for cell, _ in reversed(cells)}
    periods = read_periods(table, rows, settings, monthly="night" not in dict(layout.roles))
    years = years_by_month([periods[cell.period].month for cell, _ in cells], layout.titles)
    years |= {x.month: x.year for x in periods.values() if x.year and x.day}
    found: list[dict[str, Any]] = []
    for cell, meaning in cells:
        period, where = periods[cell.period], f"{table.name}, row {cell.row}"
        if meaning.year and period.year and meaning.year < period.year and not meaning.is_budget:
            continue
        if period.year and period.day:  # a month's total often has no year of its own
            years[period.month] = period.year
        year = meaning.year or years.get(period.month)
        found.append(
            {
                "day": first_day(period, year, f"{where}, {shown(cell.period)}"),
                "is_month": period.day is None,
                "segment": "" if _is_total(cell.segment) else cell.segment,
                "hint": meaning.rest,
                "measure": meaning.measure,
                "rank": meaning.rank + _CHOSEN_RANK * bool(meaning.is_budget),
                "scale": meaning.scale,
                "label": " ".join(filter(None, cell.labels)),
                "text": cell.text.removesuffix("%").strip(),
                "row": cell.row,
                "where": where,
            }
        )
    if not found:
        return None
    # One unknown word over all of a measure's numbers is a heading, and several are segments.
    hint = pl.when(pl.col("hint").n_unique().over("measure") > 1).then("hint").otherwise(pl.lit(""))
    frame = (
        pl.DataFrame(found)
        .with_columns(pl.when(segment="").then(hint).otherwise("segment").alias("segment"))
        .filter(pl.col("rank") == pl.max("rank").over("measure", "segment"))
    )
    return pl.concat(_valued(table, x, settings) for x in frame.partition_by("measure"))


def _is_total(text: str) -> bool:
    label = read_label(text)
    return bool(label.is_total or label.year or label.is_budget is False) and (
        not label.rest or key(text).startswith("total")
    )


def _meaning(cell: Cell, chosen: dict[str, str]) -> Label:
    """What all of a cell's labels say together. The nearest one that tells has the say."""
    labels = [
        replace(read_label(x), measure=chosen[key(x)], rank=_CHOSEN_RANK, rest="", is_budget=True)
        if key(x) in chosen
        else read_label(x)
        for x in cell.labels
        if x
    ]
    measures = [x for x in labels if x.measure]
    # "Rooms" under or over "Revenue" is the department.
    if {("rooms", 1), ("revenue", 2)} == {(x.measure, x.rank) for x in measures}:
        measures = [Label("revenue", 3)]
    versions = [x.is_budget for x in labels if x.is_budget is not None]
    return replace(
        measures[0] if measures else Label(),
        is_budget=all(versions) if versions else None,
        year=next((x.year for x in labels if x.year and not x.rest), None),
        scale=max((x.scale for x in labels), default=1.0),
        rest=next((x.rest for x in labels if x.rest and not x.is_total), ""),
    )


def _valued(table: Table, cells: pl.DataFrame, settings: ReadingSettings) -> pl.DataFrame:
    """One measure's cells with their ``value``."""
    measure, text = cells["measure"][0], cells["text"]
    # Only a workbook writes three decimals as they are. Elsewhere 2.480 or 2,480 is thousands.
    table = replace(
        table,
        layout=replace(table.layout, headers=(cells["label"][0],), positions={measure: 0}),
        usual_decimal=table.usual_decimal if table.form.startswith("workbook") else None,
    )
    cells = cells.with_columns(text.alias(measure))
    try:
        value, signs = amounts(table, cells, measure, settings)
    except NeedsSettings:
        mark = "." if text.str.contains(r",\d{3}").any() else ","
        value, signs = amounts(table, cells, measure, settings.model_copy(update={"decimal": mark}))
    except InputError as error:
        raise InputError(str(error).replace("is no price", "is no number of 0 or more")) from None
    common_currency(signs, settings)
    return cells.select(
        "day", "is_month", "segment", "measure", "where", value=pl.lit(value) * pl.col("scale")
    )


def _completed(figures: pl.DataFrame, rooms: int) -> pl.DataFrame:
    """Rooms and revenue, from occupancy and the average rate where they are not given."""
    day, measure = pl.col("day"), pl.col("measure")
    available = rooms * pl.when("is_month").then(day.dt.days_in_month()).otherwise(1).cast(pl.Int64)
    occupancy, rate = pl.col("occupancy"), pl.col("rate")
    share = pl.when(occupancy.max() > _DAY_USE).then(occupancy / 100).otherwise(occupancy)
    by_rate = pl.when(rate > 0).then(pl.col("revenue") / rate)
    frame = (
        figures.group_by("day", "is_month", "segment", maintain_order=True)
        .agg(
            pl.first("where"),
            *(
                pl.col("value").filter(measure == name).first().alias(name)
                for name in ("rooms", "revenue", "rate", "occupancy")
            ),
        )
        .with_columns(rooms=pl.coalesce("rooms", by_rate, share * available))
        .with_columns(revenue=pl.coalesce("revenue", pl.col("rooms") * rate))
    )
    for where, count in frame.filter(pl.col("rooms") > _DAY_USE * available)[
        "where", "rooms"
    ].rows():
        raise InputError(
            f"{where}: {count:,.0f} room nights are far more than the hotel's {rooms:,} rooms "
            "hold: correct it, or name the right header in budget_columns"
        )
    return frame.filter(pl.coalesce("rooms", "revenue").is_not_null()).select(
        night=pl.when(~pl.col("is_month")).then(day),
        month=pl.when("is_month").then(day),
        segment=pl.col("segment").replace("", None),
        rooms="rooms",
        revenue="revenue",
    )
