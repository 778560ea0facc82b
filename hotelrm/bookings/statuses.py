"""An export's own words for what became of a booking."""

import polars as pl

from hotelrm.bookings import vocabulary
from hotelrm.bookings.cells import Cells, shown
from hotelrm.bookings.columns import STATUSES
from hotelrm.bookings.table import Table
from hotelrm.bookings.vocabulary import key
from hotelrm.errors import InputError
from hotelrm.settings.reading import ReadingSettings

STATUS = pl.Enum([*STATUSES, "modified", "ignore", "unknown"])
# A column with more different words than this holds something else, perhaps guests' names.
_MOST_WORDS = 12


def read_statuses(table: Table, settings: ReadingSettings) -> pl.Series:
    """Each row's STATUS, from a column of words, a yes-or-no column or both; else null."""
    status = pl.repeat(None, table.cells.height, dtype=STATUS)
    own = {key(word): meaning for word, meaning in (settings.statuses or {}).items()}
    if "status" in table.cells.columns:
        known = vocabulary.STATUSES | table.layout.statuses | own
        status = pl.lit(_look_up(table.cells["status"], known))
    if "cancelled" in table.cells.columns:
        known = {k: "cancelled" if x == "yes" else "confirmed" for k, x in vocabulary.FLAGS.items()}
        flag = pl.lit(_look_up(table.cells["cancelled"], vocabulary.STATUSES | known | own))
        status = (
            pl.when(status.is_null() | (status == "confirmed"))
            .then(flag.fill_null(status))
            .otherwise(status)
        )
    return pl.select(status).to_series()


def refuse_unknown(table: Table, unknown: pl.Series) -> None:
    """Stop if any row is marked in ``unknown``, and name the words that need a meaning."""
    if not unknown.any():
        return
    column = "status" if "status" in table.cells.columns else "cancelled"
    rows = table.cells.filter(unknown)
    words = Cells.of(rows[column]).values.drop_nulls().unique().sort()
    place = f"{table.name}, row {rows['row'][0]}: column {table.layout.header(column)!r}"
    if not 0 < len(words) <= _MOST_WORDS:
        raise InputError(
            f"{place} does not seem to hold statuses: name the right header under "
            "[hotel.columns], or map its words under [hotel.statuses]"
        )
    raise InputError(
        f"{place} has the unknown status {', '.join(map(shown, words))}. Under [hotel.statuses], "
        f'map each to one of {", ".join(STATUSES)} or ignore, as in {shown(words[0])} = "confirmed"'
    )


def _look_up(column: pl.Series, known: dict[str, str]) -> pl.Series:
    cells = Cells.of(column)
    words = cells.values.str.replace(r"^(\d+)\.0$", "${1}")
    return cells.spread(
        pl.Series([x and known.get(key(x), "unknown") for x in words], dtype=STATUS)
    )
