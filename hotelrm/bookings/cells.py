"""Columns of text, parsed once for each distinct value."""

import re
from dataclasses import dataclass

import polars as pl

# What people, databases and spreadsheets write for "nothing".
_NOTHING = (
    r"(?i)^(|-+|–|—|null|nan|nat|n/a|\\N|<na>|\(blank\)|#n/a|#(value|ref|div/0|num|null)!|#name\?)$"
)


@dataclass(frozen=True)
class Cells:
    """A column as its distinct ``values``, tidied, and each row's index among them."""

    values: pl.Series
    index: pl.Series

    @classmethod
    def of(cls, column: pl.Series) -> "Cells":
        categories = pl.Categories.random()
        coded = column.cast(pl.Categorical(categories))
        return cls(tidy(categories.to_series()), coded.to_physical())

    def spread(self, parsed: pl.Series) -> pl.Series:
        """Give each row the result for its value."""
        return parsed.gather(self.index)

    def text(self) -> pl.Series:
        """The tidied column."""
        return self.spread(self.values)


def tidy(text: pl.Series) -> pl.Series:
    """Undo what saving does to text: padding, odd spaces, split accents, ``="..."`` guards."""
    if text.str.contains(r"""[^!-~ ]|^[ ='"]| $|  """).any():
        text = (
            text.str.normalize("NFC")
            .str.replace_all(r"[\x{feff}\x{200b}\x{200e}\x{200f}]", "")
            .str.replace_all(r"[\s\p{Cc}]+", " ")
            .str.strip_chars()
            .str.replace(r"""^=?"([^"]*)"$|^'([\d=+@-].*)$""", "${1}${2}")
        )
    return pl.select(pl.when(~text.str.contains(_NOTHING)).then(text).alias("text")).to_series()


def labels(cells: Cells) -> pl.Series:
    """The user's labels. A code that was stored as the number 12.0 is 12."""
    return cells.spread(cells.values.str.replace(r"^(\d+)\.0$", "${1}"))


def identifiers(column: pl.Series) -> tuple[pl.Series, int]:
    """Booking ids, and how many a spreadsheet has ruined by rounding them to 1.23457E+11."""
    odd = r"^[^1-9A-MO-Za-mo-z]|[^0-9A-Za-z_/-]"
    if not column.str.contains(odd).any():
        return column, 0
    ids = tidy(column).str.replace(r"^(\d+)[.,]0+$", "${1}")
    ruined = ids.str.contains(r"^\d([.,]\d+)?[eE]\+\d+$")
    kept = pl.when(~ruined & ~ids.str.contains(r"^(0+|None|NA)$")).then(ids)
    return pl.select(kept).to_series(), int(ruined.sum())


def whole_numbers(cells: Cells) -> pl.Series:
    """Counts such as 2, 2.0, 2,00 or '2 nights', and -1 where a cell holds something else."""
    text = (
        pl.lit(cells.values).str.normalize("NFKC").str.replace(r"^(\d+) ?\p{L}[\p{L}().]*$", "${1}")
    )
    number = text.str.replace(",", ".").cast(pl.Float64, strict=False)
    whole = pl.when(number.is_between(0, 10**6) & (number == number.floor())).then(number)
    counts = pl.when(text.is_not_null()).then(whole.fill_null(-1)).cast(pl.Int32)
    return cells.spread(pl.select(counts).to_series())


def shown(value: str | None) -> str:
    """A cell for a message, unless it could be a card or passport number or an address."""
    if value is None or len(value) > 40 or "@" in value or re.search(r"\d{6}|(\d{4}.){2}", value):
        return "(not shown)"
    return repr(value)
