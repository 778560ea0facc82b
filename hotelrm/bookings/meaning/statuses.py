"""An export's own words for what became of a booking."""

from dataclasses import dataclass, replace

import polars as pl

from hotelrm.bookings.columns import NIGHTS, STATUSES
from hotelrm.bookings.files.cells import codes, labels, shown
from hotelrm.bookings.files.table import Table
from hotelrm.bookings.meaning import vocabulary
from hotelrm.bookings.meaning.inference.names import status_of
from hotelrm.bookings.meaning.lifecycle import ASSUMED, Told, tell_statuses
from hotelrm.bookings.meaning.vocabulary import key
from hotelrm.bookings.questions import Blank, Choice, NeedsSettings, ask
from hotelrm.settings.reading import ReadingSettings

STATUS = pl.Enum([*STATUSES, "modified", "ignore", "unknown"])
# A column with more different words than this holds something else, perhaps guests' names.
MOST_WORDS = 12
_TAKES_ROOMS = (pl.col("rooms") > 0) & NIGHTS.ne_missing(0)


@dataclass(frozen=True)
class Statuses:
    """The meaning of each word in a table's columns of status, and why if it was inferred."""

    meanings: dict[str, dict[str, str]]
    evidence: dict[str, str]

    @classmethod
    def of(cls, table: Table, settings: ReadingSettings) -> "Statuses":
        """By the settings, then by the words that are known, then by what the words say."""
        names = [x for x in ("status", "cancelled", "no_show") if x in table.cells.columns]
        found = cls({name: _known(table, name, settings) for name in names}, {})
        unknown = [x for x, y in found.meanings.get("status", {}).items() if y == "unknown"]
        said = {x: status_of(x) for x in unknown if len(unknown) <= 2 * MOST_WORDS}
        return found._with({x: (y, "its words") for x, y in said.items() if y and _fit(x)})

    def _with(self, told: Told) -> "Statuses":
        if not told:
            return self
        words = self.meanings["status"] | {x: meaning for x, (meaning, _) in told.items()}
        evidence = self.evidence | {x: why for x, (_, why) in told.items()}
        return replace(self, meanings=self.meanings | {"status": words}, evidence=evidence)

    def told_by(self, table: Table, rows: pl.DataFrame) -> "Statuses":
        """With the unknown words that the dates of the table's typed ``rows`` explain."""
        if "status" not in self.meanings:
            return self
        flags = self._each_row(table, "cancelled") if "cancelled" in self.meanings else None
        flagged = pl.lit(False) if flags is None else (flags == "cancelled").fill_null(False)
        rows = rows.with_columns(
            word=labels(table.column("status")),
            status=self._each_row(table, "status"),
            flagged=pl.col("has_reason") | flagged,
        )
        if rows["word"].n_unique() > 2 * MOST_WORDS:
            return self
        rows = rows.filter(_TAKES_ROOMS.any().over("word"))
        told = tell_statuses(rows, self.evidence, "cancel_reason" in table.cells.columns)
        return self._with({x: y for x, y in told.items() if _fit(x)})

    def _each_row(self, table: Table, name: str) -> pl.Series:
        cells = table.column(name)
        meanings = [self.meanings[name].get(x) for x in codes(cells.values)]
        return cells.spread(pl.Series(meanings, dtype=STATUS))

    def read(self, table: Table) -> pl.Series:
        """Each row's STATUS, from a column of words, yes-or-no columns or both; else null."""
        given = [self._each_row(table, name) for name in self.meanings]
        if not given:
            return pl.repeat(None, table.cells.height, dtype=STATUS, eager=True)
        status = given[0]
        for flag in given[1:]:
            status = flag.fill_null(status).zip_with(
                (status == "confirmed").fill_null(True), status
            )
        if "no_show" in self.meanings:
            status = given[-1].zip_with((given[-1] == "no_show").fill_null(False), status)
        return status

    def words(self, table: Table) -> dict[str, str]:
        """The status that each word on the table's rows was taken for."""
        return {
            word: self.meanings[name][word].replace("modified", "confirmed")
            for name in list(self.meanings)[:1]
            for word in sorted(codes(table.column(name).values).drop_nulls())
            if self.meanings[name][word] != "unknown"
        }

    def refuse_unknown(self, table: Table, rows: pl.DataFrame) -> None:
        """Stop if a row that takes a room has an unknown word. Only a proven meaning is offered."""
        unknown = (pl.col("status") == "unknown") & _TAKES_ROOMS
        for name in self.meanings if rows.select(unknown.any()).item() else ():
            own = rows.with_columns(word=labels(table.column(name)))
            own = own.filter(unknown, self._each_row(table, name) == "unknown")
            if own.is_empty():
                continue
            words = sorted(own["word"].unique())
            place = f"{table.name}, row {own['row'][0]}: column {table.layout.header(name)!r}"
            if len(words) > MOST_WORDS or not all(map(_fit, words)):
                raise NeedsSettings(
                    f"{place} does not seem to hold statuses: name the right header under "
                    "[hotel.columns], or map its words under [hotel.statuses]"
                )
            told = self.told_by(table, rows)
            proven = {x for x, why in told.evidence.items() if not why.startswith(ASSUMED)}
            answer = {
                x: told.meanings[name][x] if x in proven else _blank(own.filter(word=x))
                for x in words
            }
            why = "; ".join(told.evidence[x] for x in words if x in proven)
            raise ask(
                f"{place} has the unknown status {', '.join(map(shown, words))}. Map each to "
                f"one of {', '.join(STATUSES)} or ignore under [hotel.statuses]",
                Choice({"statuses": answer}, why),
            )


def _blank(rows: pl.DataFrame) -> Blank:
    nights = pl.when(pl.col("stay_date").is_null()).then(NIGHTS).otherwise(1) * pl.col("rooms")
    size, priced = rows.select(a=nights.sum(), b=(pl.coalesce("rate", "total") > 0).sum()).row(0)
    hint = f"{size:,} room nights if it stands, in {rows.height:,} row(s), {priced:,} with a price"
    return Blank("confirmed", hint)


def _fit(word: str) -> bool:
    """Whether a word may be written into a config or a message."""
    return shown(word) == repr(word)


def _known(table: Table, name: str, settings: ReadingSettings) -> dict[str, str]:
    """The meaning of each distinct value. A word mapped as it is written comes first."""
    own: dict[str, str] = dict(settings.statuses or {})
    known = vocabulary.STATUSES | table.layout.statuses
    if name != "status":
        flags = {x: name if y == "yes" else "confirmed" for x, y in vocabulary.FLAGS.items()}
        known = vocabulary.STATUSES | flags
        if "status" in table.cells.columns:  # its code 1 is not the flag's
            own = {x: y for x, y in own.items() if key(x) not in flags}
    known |= {key(word): meaning for word, meaning in own.items()}
    words = codes(table.column(name).values).drop_nulls()
    return {word: own.get(word) or known.get(key(word), "unknown") for word in words}
