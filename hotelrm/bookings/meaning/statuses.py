"""An export's own words for what became of a booking."""

import polars as pl

from hotelrm.bookings.columns import STATUSES
from hotelrm.bookings.files.cells import codes, shown
from hotelrm.bookings.files.table import Table
from hotelrm.bookings.meaning import vocabulary
from hotelrm.bookings.meaning.vocabulary import key
from hotelrm.errors import InputError
from hotelrm.settings.reading import ReadingSettings

STATUS = pl.Enum([*STATUSES, "modified", "ignore", "unknown"])
# A column with more different words than this holds something else, perhaps guests' names.
_MOST_WORDS = 12
_FLAGS = {word: "cancelled" if x == "yes" else "confirmed" for word, x in vocabulary.FLAGS.items()}


def read_statuses(table: Table, settings: ReadingSettings) -> pl.Series:
    """Each row's STATUS, from a column of words, a yes-or-no column or both; else null."""
    given = [
        table.column(name).spread(pl.Series(_meanings(table, name, settings), dtype=STATUS))
        for name in _columns(table)
    ]
    if len(given) < 2:
        return given[0] if given else pl.repeat(None, table.cells.height, dtype=STATUS, eager=True)
    status, flag = given
    return flag.fill_null(status).zip_with((status == "confirmed").fill_null(True), status)


def status_words(table: Table, settings: ReadingSettings) -> dict[str, str]:
    """The status that each of the table's words was taken for."""
    return {
        word: meaning.replace("modified", "confirmed")
        for name in _columns(table)[:1]
        for word, meaning in sorted(_words(table, name, settings).items())
    }


def refuse_unknown(table: Table, unknown: pl.Series, settings: ReadingSettings) -> None:
    """Stop if any row is marked in ``unknown``, and name the words that need a meaning."""
    if not unknown.any():
        return
    for name in _columns(table):
        words = sorted(x for x, y in _words(table, name, settings).items() if y == "unknown")
        row = table.cells["row"].filter(unknown)[0]
        place = f"{table.name}, row {row}: column {table.layout.header(name)!r}"
        if len(words) > _MOST_WORDS:
            raise InputError(
                f"{place} does not seem to hold statuses: name the right header under "
                "[hotel.columns], or map its words under [hotel.statuses]"
            )
        if words:
            raise InputError(
                f"{place} has the unknown status {', '.join(map(shown, words))}. Under "
                f"[hotel.statuses], map each to one of {', '.join(STATUSES)} or ignore, as in "
                f'{shown(words[0])} = "confirmed"'
            )


def _columns(table: Table) -> list[str]:
    return [name for name in ("status", "cancelled") if name in table.cells.columns]


def _words(table: Table, name: str, settings: ReadingSettings) -> dict[str, str]:
    pairs = zip(codes(table.column(name).values), _meanings(table, name, settings), strict=True)
    return {word: meaning for word, meaning in pairs if meaning}


def _meanings(table: Table, name: str, settings: ReadingSettings) -> list[str | None]:
    """The meaning of each distinct value. A word mapped as it is written comes first."""
    own = settings.statuses or {}
    known = vocabulary.STATUSES | (table.layout.statuses if name == "status" else _FLAGS)
    known |= {key(word): meaning for word, meaning in own.items()}
    words = codes(table.column(name).values)
    return [word and (own.get(word) or known.get(key(word), "unknown")) for word in words]
