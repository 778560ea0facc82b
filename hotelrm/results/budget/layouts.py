"""Find a budget's header, and give each of its numbers the labels above it and beside it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, islice

from hotelrm.bookings.files.cells import tidy
from hotelrm.bookings.files.table import Table
from hotelrm.bookings.meaning.layout import HEADER_WITHIN, Layout, NoHeader
from hotelrm.companion import Rows, named
from hotelrm.results.budget.labels import read_label
from hotelrm.results.budget.periods import is_period

_HEADERS = {
    "night": "night, stay date, business date, date, datum, fecha, data, nuit, day, tag, jour, dia",
    "month": "month, period, year month, monat, mois, mes, mese, maand",
    "segment": "segment, market segment, market, market code, channel, segmento, marktsegment",
    "year": "year, jahr, annee, ano, anno, jaar",
    "measure": "measure, metric, kpi, item, line, account",
    "version": "version, scenario, type",
}
_NUMBER = re.compile(r"[\W_]*(?:[A-Z]{3} ?)?\d[\d\W]*(?: ?[A-Z]{3}|[eE][-+]?\d+)?")
_Cells = tuple[str, ...]


@dataclass(frozen=True)
class BudgetLayout(Layout):
    """Every column is read, under its position. ``roles`` gives those that hold labels."""

    roles: tuple[tuple[str, int], ...] = ()
    above: _Cells = ()  # the row over the header, each label carried on to the right
    titles: _Cells = ()
    is_across: bool = False  # the periods are in the header


@dataclass(frozen=True)
class Cell:
    """One number of the budget. Its ``labels`` run from the nearest to the furthest."""

    row: int
    period: str
    segment: str
    labels: _Cells
    text: str


def find_budget(name: str, rows: Rows, chosen: Mapping[str, str]) -> tuple[int, BudgetLayout]:
    """The header is the last row of words above the first row of numbers."""
    top = [tuple(" ".join((x or "").split()) for x in row) for row in islice(rows, HEADER_WITHIN)]
    wordy = [at for at, row in enumerate(top) if sum(map(bool, row)) > 1 and not _has_numbers(row)]
    for at in wordy:
        below = next((row for row in top[at + 1 :] if sum(map(bool, row)) > 1), ())
        if (_has_numbers(below) or not below) and (x := _layout(name, top, at, below, chosen)):
            return at, x
    widest: _Cells = max((top[at] for at in wordy), key=len, default=())
    headers = ", ".join(x for x in widest if x)
    raise NoHeader(
        f"{name} has no budget that can be read. It needs rooms and revenue, with the nights or "
        "months down a column or across a row. Other headers can be named, as in budget_columns = "
        '{ month = "Its header", revenue = "Its header" }.'
        + f" Its headers are: {headers}."
        * bool(headers)
    )


def _has_numbers(row: _Cells) -> bool:
    """Years may head columns, and are numbers only beside a single period or a measure."""
    numbers = [x for x in row if _NUMBER.fullmatch(x) and not is_period(x)]
    if not numbers or not all(re.fullmatch(r"20\d\d", x) for x in numbers):
        return bool(numbers)
    periods = sum(map(is_period, row))
    return periods == 1 or (not periods and bool(read_label(row[0]).measure))


def _layout(
    name: str, top: list[_Cells], at: int, below: _Cells, chosen: Mapping[str, str]
) -> BudgetLayout | None:
    headers = top[at]
    over = (top[at - 1] if at else ()) + ("",) * len(headers)
    above = tuple(accumulate(over[: len(headers)], _carried_on))
    if not any(over[1:]):
        above = ("",) * len(headers)  # only a title
    roles = named(headers, _HEADERS, {x: y for x, y in chosen.items() if x in _HEADERS})
    is_across = sum(map(is_period, headers)) > 1
    if not is_across and roles.keys().isdisjoint({"night", "month"}):
        is_across = sum(map(is_period, over)) > 1 and not any(map(is_period, below))
    if not is_across:
        spelled = [x for x, cell in enumerate(below[: len(headers)]) if is_period(cell)]
        # "Day" may hold the weekday, beside a date that has no header.
        if "night" in roles and "night" not in chosen and spelled and roles["night"] not in spelled:
            del roles["night"]
        if roles.keys().isdisjoint({"night", "month"}):
            if not spelled:
                return None
            roles["night"] = spelled[0]
    return BudgetLayout(
        name,
        headers,
        {str(x): x for x in range(len(headers))},
        roles=tuple(roles.items()),
        above=above,
        titles=(*(x for row in top[: at + 1] for x in row if x), name),
        is_across=is_across,
    )


def _carried_on(before: str, label: str) -> str:
    return label or before


def cells_of(table: Table, layout: BudgetLayout) -> Iterator[Cell]:
    """Every filled cell that is no label. That of a total may have a period that is none."""
    columns = [tidy(table.cells[x]).fill_null("") for x in layout.positions]
    rows = list(zip(table.cells["row"], zip(*columns, strict=True), strict=True))
    return _across(rows, layout) if layout.is_across else _down(rows, layout)


def _down(rows: Sequence[tuple[int, _Cells]], layout: BudgetLayout) -> Iterator[Cell]:
    roles, period = dict(layout.roles), ""
    when = roles["night"] if "night" in roles else roles["month"]
    for number, row in rows:
        segment, *own = (
            row[roles[x]] if x in roles else "" for x in ("segment", "measure", "version", "year")
        )
        # A month may be written once, beside the first of its segments.
        period = row[when] or (period if segment or own[0] else "")
        for at, text in enumerate(row):
            if text and at not in roles.values():
                yield Cell(
                    number, period, segment, (layout.headers[at], layout.above[at], *own), text
                )


def _across(rows: Sequence[tuple[int, _Cells]], layout: BudgetLayout) -> Iterator[Cell]:
    periods, heads = layout.headers, layout.above
    if sum(map(is_period, periods)) < 2:
        periods, heads = heads, periods
    first = next(at for at, text in enumerate(periods) if is_period(text))
    place, section, before = dict(layout.roles).get("segment"), "", ("",) * first
    for number, row in rows:
        if not any(row[first:]):
            section = " ".join(filter(None, row))
            continue
        if sum(map(is_period, row[first:])) > 1:  # the header again, over another block
            section = " ".join(filter(None, row[:first])) or section
            periods = row if periods is not layout.above else periods
            continue
        # A label that is written once stands for the rows below, where a further one tells them.
        before = tuple(x or before[at] * any(row[at:first]) for at, x in enumerate(row[:first]))
        own = tuple(x for at, x in enumerate(before) if at != place)[::-1]
        segment = before[place] if place is not None and place < first else ""
        corner = "" if section or place == 0 else _telling(layout.headers[0])
        for at in range(first, len(row)):
            if row[at] and is_period(periods[at]):
                yield Cell(
                    number, periods[at], segment, (*own, heads[at], section, corner), row[at]
                )


def _telling(corner: str) -> str:
    """The header's first cell may name the measure of all the rows under it."""
    label = read_label(corner)
    return corner if (label.measure or label.is_budget is False) and not label.rest else ""
