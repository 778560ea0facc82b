"""A hotel's exports to checked bookings, with an account of every row."""

import hashlib
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import polars as pl
from pydantic import ValidationError

from hotelrm.bookings.columns import SCHEMA
from hotelrm.bookings.exports import read_exports
from hotelrm.bookings.hotels import several_hotels
from hotelrm.bookings.meaning.money import common_currency
from hotelrm.bookings.occupancy import standing_totals
from hotelrm.bookings.questions import Choice, NeedsSettings, Question, filled, merged
from hotelrm.bookings.questions import SeveralHotels as SeveralHotels
from hotelrm.bookings.stays.changes import join_rebookings
from hotelrm.bookings.stays.ledger import settle_ledger
from hotelrm.bookings.stays.merge import join_nights, with_rates
from hotelrm.bookings.stays.rejects import no_stay_warnings, roomless
from hotelrm.bookings.stays.repair import repair
from hotelrm.bookings.stays.repeats import drop_repeats, has_repeats
from hotelrm.bookings.stays.rooms import split_room_types
from hotelrm.bookings.stays.rows import Export, Source
from hotelrm.errors import InputError
from hotelrm.settings.reading import ReadingSettings

_MOST_ROUNDS = 12
_MOST_WARNINGS = 30
# Rarer repairs are only counted: a warning that stands every night is no longer read.
_NOTABLE_REPAIRS = 0.001


@dataclass(frozen=True)
class Reading:
    """The bookings, and what became of every row.

    In ``counts``, read = used + merged + rejected + filtered, and the repaired are among the used.
    """

    bookings: pl.DataFrame
    rejects: pl.DataFrame
    counts: dict[str, int]
    repairs: dict[str, int]
    warnings: tuple[str, ...]
    currency: str | None
    sources: tuple[Source, ...]
    rebooked: int = 0  # cancellations that were merged into a new booking
    several: SeveralHotels | None = None  # if the rows of several hotels were allowed

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the bookings, whatever the form and order of their rows."""
        return hashlib.sha256(self.bookings.sort(pl.all()).write_csv().encode()).hexdigest()[:32]


def read_bookings(
    path: str | os.PathLike[str],
    columns: Mapping[str, str] | None = None,
    statuses: Mapping[str, str] | None = None,
    date_order: str | None = None,
    **settings: Any,
) -> pl.DataFrame:
    """Read a file, a folder or a glob of exports into a frame of the booking columns.

    ``columns`` maps a booking column to the file's header, and ``statuses`` the file's word to a
    status. Any other setting for reading, such as ``where`` or ``timezone``, may follow as a
    keyword. Exports of several hotels come back with a further column, ``hotel``.

    Raises ``InputError`` for a file that cannot be read for certain. Rows that are lost,
    frequent repairs and other doubts are reported as a ``UserWarning``.
    """
    given = {"columns": columns, "statuses": statuses, "date_order": date_order, **settings}
    try:
        checked = ReadingSettings(bookings=os.fspath(path), **given)
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, x['loc'][:2]))}: {x['msg']}" for x in error.errors())
        raise InputError("; ".join(faults)) from None
    reading = read_hotel(checked, allow_several=True, previews=True)
    for warning in reading.warnings:
        warnings.warn(warning, stacklevel=2)
    return reading.bookings


def read_hotel(
    hotel: ReadingSettings, *, allow_several: bool = False, previews: bool = False
) -> Reading:
    """Read the bookings that a hotel's settings name."""
    reading, failure = try_reading(hotel, allow_several=allow_several, previews=previews)
    if failure or not reading:
        raise failure or AssertionError
    return reading


def try_reading(
    hotel: ReadingSettings, *, allow_several: bool, previews: bool = False
) -> tuple[Reading | None, InputError | None]:
    """The reading, or the refusal with every open question, and the reading by likely answers.

    A question stops the reader, so the next is found by reading again as if it were answered.
    With ``previews`` each choice is read too, and says what it gives.
    """
    given = hotel
    headers: list[tuple[str, ...]] = []
    failures: list[InputError] = []
    reading = None
    while len(failures) < _MOST_ROUNDS:
        try:
            reading = _read(hotel, allow_several, headers)
            break
        except InputError as failure:
            failures.append(failure)
            headers += [x for x in [getattr(failure, "headers", ())] if x]
            answered = _answered(hotel, _likely(getattr(failure, "questions", ())))
            if isinstance(failure, SeveralHotels) or answered == hotel:
                break
            hotel = answered
    if not failures:
        return reading, None
    asked = {x.text: x for y in failures if isinstance(y, NeedsSettings) for x in y.questions}
    questions, refusal = list(asked.values()), failures[0]
    if previews and not isinstance(refusal, SeveralHotels):
        questions = [_previewed(given, x, questions) for x in questions]
    if tuple(questions) != getattr(refusal, "questions", ()):
        refusal = NeedsSettings(questions=questions)
    if headers and headers[-1]:
        listed = ", ".join(filter(None, headers[-1]))
        refusal.args = (f"{refusal}\nIts headers are: {listed}",)
    return reading, refusal


def _likely(questions: Iterable[Question]) -> list[Choice]:
    return [x.choices[-x.private] for x in questions if x.choices]


def _previewed(hotel: ReadingSettings, question: Question, among: list[Question]) -> Question:
    """With what each choice gives, where the other questions have their likeliest answers."""
    others, choices = _likely(x for x in among if x is not question), []
    for choice in question.choices:
        gives = ""
        if filled(choice.settings, lambda *_: None) == choice.settings:
            with suppress(InputError):  # its message could quote a column of guests' details
                bookings = _read(_answered(hotel, [*others, choice]), True, []).bookings
                nights, revenue, rate = standing_totals(bookings)
                gives = f"gives {nights:,} room nights for {revenue:,.0f}, median rate {rate:,.2f}"
        choices.append(replace(choice, note="; ".join(filter(None, (choice.note, gives)))))
    return replace(question, choices=tuple(choices))


def _answered(hotel: ReadingSettings, answers: list[Choice]) -> ReadingSettings:
    given = dict(hotel)
    for answer in answers:
        given = merged(given, filled(answer.settings, lambda _, blank: blank.stand_in))
    if answers and hotel.infer is None and not hotel.columns and not hotel.statuses:
        given["infer"] = True
    return hotel.model_copy(update={x: y for x, y in given.items() if y != getattr(hotel, x)})


def _read(hotel: ReadingSettings, allow_several: bool, headers: list[tuple[str, ...]]) -> Reading:
    notes: list[str] = []
    warn = notes.append
    exports = read_exports(hotel, warn, headers.append)
    sources = tuple(export.source for export in exports)
    several = several_hotels(exports, hotel)
    if several and (own := _own_name(several, hotel)):
        where = {**(hotel.where or {}), several.header: own}
        return _read(hotel.model_copy(update={"where": where}), False, headers)
    sound = sum(x.rows.height + x.rejects.height for x in exports)
    exports = settle_ledger(exports)
    frames = [_bookings(x, hotel, warn).with_columns(file=at) for at, x in enumerate(exports)]
    if several and not allow_several:
        raise several
    if several:
        warn(f"{several}, or filter the column 'hotel'")
    currency = common_currency((sign for x in sources for sign in x.currencies), hotel)
    # Merged first: a booking changed to day use or to no rooms replaces its earlier version.
    if len(frames) > 1:
        from hotelrm.bookings.stays.overlap import merge_exports

        frames = [merge_exports(sources, frames, warn)]
    stays = join_nights(frames[0])
    stays, rebooked = join_rebookings(stays, hotel, all(x.layout.pinned for x in sources), warn)
    joined = sound - sum(x.rejects.height for x in exports) - stays.height
    stays, rejects = _set_aside(stays, exports, hotel, warn)
    if stays.is_empty():
        raise InputError(_nothing_left(sources, rejects))
    stays, repaired, repairs = repair(stays)
    notes += [
        f"{count:,} of {stays.height:,} bookings repaired: {kind}"
        for kind, count in repairs.items()
        if count >= _NOTABLE_REPAIRS * stays.height
    ]
    counts = {
        "read": sum(source.read for source in sources),
        "used": stays.height,
        "merged": joined,
        "rejected": rejects.height,
        "filtered": sum(source.filtered for source in sources),
        "repaired": repaired,
    }
    bookings = split_room_types(stays, _room_types(sources))
    bookings = bookings.select(*SCHEMA, *["hotel"] * bool(several)).cast(SCHEMA)
    return Reading(
        bookings, rejects, counts, repairs, _shortened(notes), currency, sources, rebooked, several
    )


def _bookings(export: Export, hotel: ReadingSettings, warn: Callable[[str], None]) -> pl.DataFrame:
    """One export's rows with their rates, less the versions that others replace."""
    if not has_repeats(export.rows):
        return with_rates(export, warn)
    from hotelrm.bookings.stays.totals import share_rooms, share_totals

    rows = with_rates(replace(export, rows=share_rooms(export.rows, export.source.layout)), warn)
    return share_totals(drop_repeats(rows, export.source, hotel, warn), export.source, hotel, warn)


def _own_name(several: SeveralHotels, hotel: ReadingSettings) -> str | None:
    wanted = (hotel.hotel_name or "").casefold()
    return next((name for name in several.hotels if name.casefold() == wanted), None)


def _room_types(sources: Iterable[Source]) -> set[str]:
    return {name for source in sources for name in source.room_types}


def _set_aside(
    stays: pl.DataFrame, exports: list[Export], hotel: ReadingSettings, warn: Callable[[str], None]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The stays that take a room, and the file, row and reason of every row that is left out."""
    parts = [x.rejects.with_columns(file=pl.lit(number)) for number, x in enumerate(exports)]
    tests = roomless(hotel, _room_types(x.source for x in exports))
    aside = stays.select(pl.any_horizontal(tests.values()).fill_null(False)).to_series()
    if aside.any():
        reason = pl.coalesce(pl.when(test).then(pl.lit(text)) for text, test in tests.items())
        parts.append(stays.filter(aside).select("row", reason=reason, fault=False, file="file"))
        stays = stays.filter(~aside)
    names = pl.Series([export.source.name for export in exports])
    rejects = pl.concat(parts).sort("file", "row")
    rejects = rejects.with_columns(pl.col("row").cast(pl.Int64), file=names.gather(rejects["file"]))
    if (faults := rejects.filter("fault")).height:
        first = faults.row(0, named=True)
        warn(
            f"{faults.height:,} row(s) could not be read and are left out, such as "
            f"{first['file']}, row {first['row']}: {first['reason']}"
        )
    for warning in no_stay_warnings(rejects, stays.height):
        warn(warning)
    return stays, rejects.select("file", "row", "reason")


def _nothing_left(sources: tuple[Source, ...], rejects: pl.DataFrame) -> str:
    name = sources[0].name + (" and the other exports" if len(sources) > 1 else "")
    if rejects.height:
        file, row, reason = rejects.row(0)
        return f"no row of {name} is a stay ({file}, row {row}: {reason}): export the reservations"
    if any(source.filtered for source in sources):
        return f"no row of {name} matches 'where': correct its value"
    return f"there are no bookings under the header of {name}: export a longer period"


def _shortened(notes: list[str]) -> tuple[str, ...]:
    """Keep the last warnings, which are about all the files, when each file adds its own."""
    distinct = list(dict.fromkeys(notes))
    if (hidden := len(distinct) - _MOST_WARNINGS) > 0:
        return (*distinct[hidden:], f"{hidden:,} more warning(s) about single files are not shown")
    return tuple(distinct)
