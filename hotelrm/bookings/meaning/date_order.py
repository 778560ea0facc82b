"""Decide from a whole file whether its dates put the day or the month first."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import polars as pl

from hotelrm.bookings.files.cells import Cells
from hotelrm.bookings.files.table import Table
from hotelrm.bookings.meaning.dates import ORDERS, parse_dates
from hotelrm.bookings.meaning.zones import to_hotel_zone
from hotelrm.bookings.questions import Choice, NeedsSettings, ask
from hotelrm.settings.reading import ReadingSettings

DATE_COLUMNS = (
    *("arrival", "departure", "booked_on", "stay_date"),
    *("cancelled_on", "checked_out_on", "modified_on", "status_on"),
)
WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
# The right order may leave this many typing errors for each row that speaks against the other.
_TYPOS = 0.05


@dataclass(frozen=True)
class DateColumn:
    """A column's cells, and ``parse_dates`` of their values."""

    cells: Cells
    parsed: pl.DataFrame

    def times(self, order: str) -> pl.Series:
        return self.cells.spread(self.parsed[order])

    def days(self, order: str) -> pl.Series:
        return self.cells.spread(self.parsed[order].dt.date())

    def unreadable(self, order: str) -> pl.Series:
        """Whether each row has something in its cell that is no date."""
        return self.cells.spread(self.parsed["given"] & self.parsed[order].is_null()).fill_null(
            False
        )


Dates = dict[str, DateColumn]


def read_dates(
    table: Table, nights: pl.Series | None, settings: ReadingSettings, warn: Callable[[str], None]
) -> tuple[Dates, str | None]:
    """The table's date columns, and their order: None if every order reads them alike."""
    dates = {}
    for name in DATE_COLUMNS:
        if name in table.cells.columns:
            cells = table.column(name)
            parsed = parse_dates(cells.values, settings.known_timezone)
            dates[name] = DateColumn(cells, to_hotel_zone(cells.values, parsed, settings))
    if settings.known_timezone is None and any(x.parsed["zoned"].any() for x in dates.values()):
        warn(
            f"{table.name} has times with an offset, taken on the day that they are written with: "
            "set 'timezone' to put them on the hotel's own day"
        )
    if all(_alike(dates, "dmy", order) for order in ORDERS):
        return dates, None
    if unswapped := _undo_excel(dates, nights):
        warn(
            f"{table.name} was saved by a spreadsheet that took days for months, leaving as text "
            "the dates after the 12th: the others were swapped back"
        )
        dates = unswapped
    return dates, _choose(table, dates, nights, settings.date_order)


def _alike(dates: Dates, one: str, other: str) -> bool:
    return all(x.parsed[one].equals(x.parsed[other]) for x in dates.values())


def _conflicts(dates: Dates, nights: pl.Series | None, order: str) -> pl.Series:
    """For each row, whether it cannot be true under this order."""
    tests = [pl.lit(column.unreadable(order)) for column in dates.values()]
    days = {name: pl.lit(x.days(order)).cast(pl.Int32) for name, x in dates.items()}
    if "arrival" in days and "departure" in days:
        stay = days["departure"] - days["arrival"]
        # Taking the day for the year stretches any stay to a year or more.
        tests += [stay < 0, stay >= 365]
        if nights is not None:
            tests.append((pl.lit(nights) >= 0) & (stay != nights))
    if order == "ymd" and "arrival" in days and "booked_on" in days:
        tests.append(~(days["arrival"] - days["booked_on"]).is_between(-360, 1_100))
    return pl.select(pl.any_horizontal(tests).fill_null(False)).to_series()


def _choose(table: Table, dates: Dates, nights: pl.Series | None, setting: str | None) -> str:
    conflicts = {order: _conflicts(dates, nights, order) for order in ORDERS}
    # Any order must be possible for some date that it alone decides.
    orders = [x for x in ORDERS if x == setting or _example(dates, x, None) is not None] or ["dmy"]
    best = min(orders, key=lambda order: (conflicts[order].sum(), order != setting))

    def against(order: str, rival: str) -> pl.Series:
        return table.cells["row"].filter(conflicts[order] & ~conflicts[rival])

    if setting and setting != best:
        rows = against(setting, best)
        if len(rows) > 0.01 * table.cells.height:
            raise NeedsSettings(
                f"{table.name}: date_order is {setting!r}, but {len(rows):,} row(s), such as row "
                f"{rows[0]}, only make sense {WORDS[best]}: correct date_order or those rows"
            )
        best = setting
    for rival in orders:
        example = _example(dates, best, rival)
        if example is None or setting:
            continue
        if conflicts[rival].sum() == conflicts[best].sum() and against(best, rival).is_empty():
            raise ask(
                f"{table.name}: {example!r} could be {WORDS[best]} or {WORDS[rival]}, and no row "
                "settles it",
                *(Choice({"date_order": x}, WORDS[x]) for x in (best, rival)),
            )
        if len(against(best, rival)) > _TYPOS * len(against(rival, best)) and rival != "ymd":
            raise NeedsSettings(
                f"{table.name}: row {against(rival, best)[0]} only makes sense {WORDS[best]}, and "
                f"row {against(best, rival)[0]} only {WORDS[rival]}: correct the wrong one, or "
                "set date_order to reject the rows that go against it"
            )
    return best


def _example(dates: Dates, order: str, rival: str | None) -> str | None:
    """A date that ``order`` reads one way and ``rival`` another. None as rival: any other order."""
    for column in dates.values():
        mine = column.parsed[order]
        for other in [rival] if rival else ORDERS:
            theirs = column.parsed[other]
            differ = mine != theirs if rival else mine.is_not_null() & mine.ne_missing(theirs)
            if differ.any():
                return str(column.cells.values.filter(differ).min())
    return None


def _undo_excel(dates: Dates, nights: pl.Series | None) -> Dates | None:
    """Repair a day-first file that was opened month first, or the reverse.

    The spreadsheet then turns each date up to the 12th into a typed cell with day and month
    swapped, and leaves the rest as text.
    """
    parsed = pl.concat(column.parsed for column in dates.values())
    typed = parsed.filter("iso")["dmy"]
    text = parsed.filter(~pl.col("iso"), pl.coalesce("dmy", "mdy").is_not_null())
    if typed.is_empty() or (typed.dt.day() > 12).any() or text.is_empty():
        return None
    if not any(text[order].is_null().all() for order in ("dmy", "mdy")):
        return None

    def swapped(order: str) -> pl.Expr:
        time = pl.col(order)
        swap = pl.when("iso").then(time).dt.to_string("%Y-%d-%m %T")
        return swap.str.to_datetime("%Y-%m-%d %T", time_unit="us").fill_null(time)

    undone = {
        name: replace(column, parsed=column.parsed.with_columns(map(swapped, ORDERS)))
        for name, column in dates.items()
    }
    before, after = (min(_conflicts(x, nights, y).sum() for y in ORDERS) for x in (dates, undone))
    # Eight different dates that are all before the 13th are no accident.
    return undone if after < before or (after == before and typed.n_unique() >= 8) else None
