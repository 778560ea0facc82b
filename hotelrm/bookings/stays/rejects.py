"""Which rows are left out, and why.

A row is a ``fault`` if it may be a booking that is lost. Totals, day use and the like are left out
too, but never stop a run.
"""

import re
from math import ceil

import polars as pl

from hotelrm.bookings.files.cells import tidy
from hotelrm.bookings.files.table import Table
from hotelrm.bookings.meaning import vocabulary
from hotelrm.bookings.meaning.date_order import Dates
from hotelrm.bookings.meaning.vocabulary import key
from hotelrm.bookings.questions import NeedsSettings
from hotelrm.errors import InputError
from hotelrm.settings.reading import ReadingSettings

REJECTS = pl.Schema({"row": pl.Int32, "reason": pl.String, "fault": pl.Boolean})
DEFAULT_SHARE = 0.05
_FEW = 10
_MANY_EMPTY = 0.1
_MOST_NIGHTS = 1_100
_MOST_LEAD_DAYS = 3_660
_MOST_ROOMS = 20_000
# Only what is plainly a date gone wrong is quoted: a shifted cell could hold a name or a card.
_DATE_LIKE = re.compile(r"\d{1,4}[-./ ](\d{1,2}|[^\W\d]{3})[-./ ]\d{1,4}")
_STAY_DATES = ("booked_on", "arrival", "departure", "stay_date")


def left_out(rows: pl.Series, reason: str) -> pl.DataFrame:
    """REJECTS for these ``rows``, which are no stays."""
    return rows.to_frame("row").with_columns(reason=pl.lit(reason), fault=False)


def faulty_rows(table: Table, rows: pl.DataFrame, dates: Dates) -> pl.DataFrame:
    """REJECTS for the rows of a table that cannot be taken as bookings."""
    day = {name: pl.col(name).cast(pl.Int32) for name in _STAY_DATES}
    needed = [
        x for x in _STAY_DATES if x in dates or (x != "stay_date" and "stay_date" not in dates)
    ]
    stay = day["departure"] - day["arrival"]
    lead = day["arrival"].fill_null(day["stay_date"]) - day["booked_on"]
    tests = {
        **{
            x: day[x].is_null()
            for x in dict.fromkeys(
                ("arrival" if "arrival" in needed else "booked_on", "booked_on", *needed)
            )
        },
        "departure is before arrival": stay < 0,
        f"the stay is longer than {_MOST_NIGHTS:,} nights": stay > _MOST_NIGHTS,
        "booked_on is more than ten years from arrival": lead.abs() > _MOST_LEAD_DAYS,
        f"rooms is not a whole number from 0 to {_MOST_ROOMS:,}": ~pl.col("rooms").is_between(
            0, _MOST_ROOMS
        ),
    }
    at = rows.select(pl.any_horizontal(tests.values()).arg_true()).to_series()
    broken = pl.DataFrame([(*x, True) for x in table.broken.items()], REJECTS, orient="row")
    if at.is_empty():
        return broken
    bad = rows[at]
    cells = pl.DataFrame([tidy(x).alias(x.name) for x in table.cells[at].drop("row")])
    reasons = [
        pl.when(test).then(_no_date(name, cells) if name in day else pl.lit(name))
        for name, test in tests.items()
    ]
    aside = _not_a_booking(table, cells, bad)
    found = bad.select("row", reason=pl.coalesce(aside, *reasons), fault=aside.is_null())
    return pl.concat([broken, found])


def _no_date(name: str, cells: pl.DataFrame) -> pl.Expr:
    if name not in cells.columns:
        count = "lead_days" if name == "booked_on" else "nights"
        return pl.lit(f"{count} is missing or not a whole number")
    text = pl.lit(cells[name])
    return (
        pl.when(text.is_null())
        .then(pl.lit(f"{name} is missing"))
        .when(text.str.contains("^#+$"))
        .then(pl.lit(f"{name} is ####: widen the column before saving"))
        .when(text.str.contains(f"^{_DATE_LIKE.pattern}$"))
        .then(pl.format(f"{name} '{{}}' is not a date", text))
        .otherwise(pl.lit(f"{name} is not a date"))
    )


def _not_a_booking(table: Table, cells: pl.DataFrame, bad: pl.DataFrame) -> pl.Expr:
    """The reason for each bad row that is a total, a heading or a note; null for the others."""
    days = [name for name in _STAY_DATES if name in cells.columns]
    numbered = [name for name in (*days, "booking_id") if name in cells.columns]
    _refuse_second_header(table, cells.select(days), bad["row"])
    word = pl.all().str.to_lowercase().str.extract(r"^\W*(grand total|\p{L}+)").str.replace(" ", "")
    kinds = cells.select(
        total=pl.any_horizontal(word.is_in(list(vocabulary.TOTALS))),
        lone=pl.sum_horizontal(pl.all().is_not_null()) == 1,
        wordy=~pl.any_horizontal(pl.col(numbered).str.contains(r"\d").fill_null(False)),
    )
    status = pl.col("status")
    undated = pl.coalesce("arrival", "stay_date").is_null() & (
        status.is_null() | (status == "unknown")
    )
    return (
        pl.when(undated & kinds["total"] & pl.col("booked_on").is_null())
        .then(pl.lit("a row of totals"))
        .when(undated & (kinds["lone"] | kinds["wordy"]))
        .then(pl.lit("a heading, a total or a note: no booking"))
    )


def _refuse_second_header(table: Table, days: pl.DataFrame, rows: pl.Series) -> None:
    """Exports pasted one under another may have their columns in different orders."""
    worded = days.with_columns(rows).filter(
        ~pl.any_horizontal(pl.col(days.columns).str.contains(r"\d"))
    )
    for cells in worded.unique(days.columns, keep="first", maintain_order=True).iter_rows(
        named=True
    ):
        meant = {
            name: vocabulary.HEADERS.get(key(cells[name] or ""), name) for name in days.columns
        }
        moved = [name for name, x in meant.items() if x != name and x != "total"]
        if any(key(cells[name]) != key(table.layout.header(name)) for name in moved):
            raise InputError(
                f"{table.name}, row {cells['row']}, starts another table with its columns in "
                "another order: save each table as a file of its own, in one folder"
            )


def refuse_too_many(name: str, rejects: pl.DataFrame, rows: int, settings: ReadingSettings) -> None:
    """Stop when so many of a file's ``rows`` are faults that a plan would miss real bookings."""
    faults = rejects.filter("fault")
    share = settings.max_reject_share
    most = max(DEFAULT_SHARE * rows, min(_FEW, rows / 2)) if share is None else share * rows
    if faults.height <= most:
        return
    kinds = faults.group_by(pl.col("reason").str.replace(r" '.*'", "").alias("kind")).agg(
        pl.len(), pl.col("row", "reason").sort_by("row").first()
    )
    causes = "; ".join(
        f"{count:,} like row {row}: {reason}"
        for _, count, row, reason in kinds.sort("len", "row", descending=[True, False])
        .head(3)
        .rows()
    )
    lost = faults.height / rows
    remedy = (
        "Check that [hotel.columns] and date_order fit the file, or correct the rows"
        if lost > 0.5
        else f"Correct them, or to leave them out set max_reject_share = {ceil(100 * lost) / 100}"
    )
    raise NeedsSettings(
        f"{name}: {faults.height:,} of {rows:,} rows cannot be read ({causes}). {remedy}"
    )


def no_stay_warnings(rejects: pl.DataFrame, stays: int) -> list[str]:
    """Many rows with no night or no room suggest that a date or a count is misread."""
    meant = pl.col("reason").str.contains("ignore|stay_lines|pseudo")  # by the settings
    empty = rejects.filter(~pl.col("fault"), ~meant)
    if empty.height < max(3, _MANY_EMPTY * (stays + empty.height)):
        return []
    kinds = empty["reason"].value_counts().sort("count", "reason", descending=True).head(3)
    return [
        f"{empty.height:,} rows are left out as no stay, beside {stays:,} that are read "
        f"({'; '.join(f'{count:,}: {reason}' for reason, count in kinds.rows())}): unless that is "
        "right, check [hotel.columns] and 'file_timezone'"
    ]


def roomless(settings: ReadingSettings, room_types: set[str]) -> dict[str, pl.Expr]:
    """The sound rows that take no room for a night, by reason."""
    pseudo = {key(code) for code in settings.pseudo_rooms}
    types = [x for x in room_types if key(x) in pseudo]
    return {
        "its status is mapped to 'ignore'": pl.col("status") == "ignore",
        "a pseudo room": pl.col("room_type").is_in(types) if types else pl.lit(False),
        "day use: no night": pl.col("departure") == pl.col("arrival"),
        "no rooms": pl.col("rooms") == 0,
    }
