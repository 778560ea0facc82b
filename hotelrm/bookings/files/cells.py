"""Columns of text, parsed once for each distinct value."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

# What people, databases and spreadsheets write for "nothing".
_NOTHING = (
    r"(?i)^(|-+|–|—|null|nan|nat|n/a|\\N|<na>|\(blank\)|#n/a|#(value|ref|div/0|num|null)!|#name\?)$"
)
_ODD_ID = r"[^0-9A-Za-z_/#-]|^[A-Za-z/#-]*$"
_SLOT_BITS = 19


@dataclass(frozen=True)
class Cells:
    """A column as its distinct ``values``, tidied, and each row's index among them."""

    values: pl.Series
    index: pl.Series

    @classmethod
    def of(cls, column: pl.Series) -> "Cells":
        """Group the rows by hash, in a third of the time of a cast to Categorical."""
        hashes = column.hash().to_numpy()
        size = 1 << min(len(hashes).bit_length(), _SLOT_BITS)
        slots = hashes.view(np.int64) & (size - 1)
        holder = np.full(size, -1, np.int32)
        holder[slots] = np.arange(len(hashes), dtype=np.int32)
        taken = holder >= 0
        rows = holder[taken]
        index = (np.cumsum(taken, dtype=np.uint32) - 1).take(slots)
        # The few values that lost their slot to another are numbered after the rest.
        losers = np.flatnonzero(hashes[rows].take(index) != hashes)
        _, first, number = np.unique(hashes[losers], return_index=True, return_inverse=True)
        index[losers] = len(rows) + number
        return cls(tidy(column.gather(np.append(rows, losers[first]))), pl.Series(index))

    def spread(self, parsed: pl.Series) -> pl.Series:
        """Give each row the result for its value."""
        return parsed.gather(self.index)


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


def codes(values: pl.Series) -> pl.Series:
    """A code that was stored as the number 12.0 is 12."""
    return values.str.replace(r"^(-?\d+)\.0$", "${1}")


def labels(cells: Cells) -> pl.Series:
    """Each row's label, in the user's own words."""
    return cells.spread(codes(cells.values))


def matches(column: pl.Series, wanted: str | tuple[str, ...]) -> pl.Series:
    """Which rows have one of the ``wanted`` labels, in any case. "" stands for a blank."""
    values = pl.Series([wanted] if isinstance(wanted, str) else wanted, dtype=pl.String)
    accepted = labels(Cells.of(values)).fill_null("").str.to_lowercase()
    cells = Cells.of(column)
    distinct = labels(Cells.of(cells.values)).fill_null("").str.to_lowercase()
    return cells.spread(distinct.is_in(accepted.implode())).fill_null("" in accepted)


def first_few(names: Sequence[str]) -> str:
    """The start of a list of labels, for a message."""
    return ", ".join(map(shown, names[:5])) + ", ..." * (len(names) > 5)


def identifiers(column: pl.Series) -> tuple[pl.Series, int]:
    """Booking ids without their number format, and how many it has rounded to 1.23457E+11."""
    odd = column.str.contains(_ODD_ID)
    if not odd.any():
        return column, 0
    rows = odd.arg_true()
    ids, ruined = _unformatted(tidy(column.gather(rows)).str.normalize("NFKC"))
    return column.clone().scatter(rows, ids), ruined


def _unformatted(ids: pl.Series) -> tuple[pl.Series, int]:
    parts = ids.str.extract_groups(r"^(\d)[.,]?(\d*)[eE]\+(\d\d?)$").struct.unnest()
    first, decimals, power = parts[:, 0], parts[:, 1], parts[:, 2].cast(pl.Int32)
    # A format that drops trailing zeros shows its precision only in its longest numbers.
    ruined = pl.lit(power) > pl.lit(decimals).str.len_chars().max()
    text = pl.lit(ids)
    plain = pl.coalesce(
        (pl.lit(first) + pl.lit(decimals).str.pad_end(100, "0")).str.head(pl.lit(power) + 1),
        pl.when(text.str.contains(r"^[1-9]\d{0,2}([., ']\d{3})+([.,]00?)?$")).then(
            text.str.replace_all(r"[.,]00?$|\D", "")
        ),
        text.str.replace(r"^(\d+)[.,]0+$", "${1}"),
    )
    lost = ruined.fill_null(False) | plain.str.contains(r"^(None|NA)$")
    return pl.select(pl.when(~lost).then(plain)).to_series(), pl.select(ruined.sum()).item()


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
