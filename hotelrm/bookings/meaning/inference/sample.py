"""Some thousands of a table's rows, with each column as dates, as numbers or as labels.

Values go no further than this package: evidence and questions name only headers.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import polars as pl

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.bookings.files.cells import Cells, codes
from hotelrm.bookings.meaning.dates import DATE_LIKE, ORDERS, parse_dates
from hotelrm.bookings.meaning.inference import names
from hotelrm.bookings.meaning.money import loose_amounts
from hotelrm.bookings.meaning.zones import small_hours
from hotelrm.bookings.questions import Choice, Question, column, toml_line
from hotelrm.settings.reading import ReadingSettings

_GLANCE = 40
_MOST_CANDIDATES = 6
_AMOUNT = re.compile(r"[^\d]{0,5}\d[\d.,'’\s]*(?:[eE][+-]?\d+)?[^\d]{0,8}")
# Excel's days, Unix times and 20260131: they may as well be prices or ids.
_BARE_DATE = re.compile(r"[3-6]\d{4}([.,]\d+)?|[1-3]\d{9}(\d{3})?(\.0)?|\d{7,8}(\.0)?|20\d{12}")


def share(tests: Bools, among: Bools | None = None) -> float:
    """The share of the rows, or of those ``among``, that pass; 0 if there are none."""
    passed = tests if among is None else tests[among]
    return float(passed.mean()) if passed.size else 0.0


def known(values: Floats) -> Bools:
    """Which rows have a value."""
    return ~np.isnan(values)


@dataclass(eq=False)
class Field:
    """One column. Each view of it is worked out when it is first asked for."""

    at: int
    header: str
    raw: pl.Series
    loosely: bool
    parsed: pl.DataFrame | None = None
    listed: bool = False  # each cell is the mean of a list of nightly rates

    @cached_property
    def ideas(self) -> frozenset[str]:
        return names.ideas(self.header, loosely=self.loosely)

    def says(self, name: str) -> int:
        """How the header speaks for a booking column, from names.AGAINST to names.SURE."""
        return names.speaks_for(self.ideas, name)

    @property
    def nameless(self) -> bool:
        """Whether the header says nothing of what the column is about."""
        return names.is_vague(self.ideas)

    @cached_property
    def cells(self) -> Cells:
        return Cells.of(self.raw)

    @cached_property
    def _glance(self) -> list[str]:
        texts = self.raw.drop_nulls().unique(maintain_order=True).head(_GLANCE)
        return [x.strip(" '\"=") for x in texts if re.search(r"[^\W_]", x)]

    def _looks(self, pattern: re.Pattern[str], *, whole: bool = True) -> bool:
        test = pattern.fullmatch if whole else pattern.search
        digits = [x for x in self._glance if re.search(r"\d", x)]
        if len(self._glance) - len(digits) > 3:
            return False
        return 2 * sum(bool(test(x)) for x in digits) >= len(digits) > 0

    @cached_property
    def spells_dates(self) -> bool:
        return self._looks(DATE_LIKE, whole=False)

    @cached_property
    def readings(self) -> dict[str, Floats]:
        """The days since 1970 under each order, if the column may hold dates."""
        if not self.spells_dates and not self._looks(_BARE_DATE):
            return {}
        parsed = parse_dates(self.cells.values, None) if self.parsed is None else self.parsed
        read = self.cells.spread(parsed.select(pl.coalesce(ORDERS)).to_series()).count()
        if not read or read < 0.7 * int(self.cells.spread(parsed["given"]).sum()):
            return {}
        return {x: self._floats(parsed[x].dt.date().cast(pl.Int32)) for x in ORDERS}

    @property
    def after_midnight(self) -> Bools:
        """Which rows have a time in the small hours."""
        if self.parsed is None:
            return np.zeros(len(self.raw), bool)
        return self._floats(small_hours(self.parsed.select(pl.coalesce(ORDERS)).to_series())) > 0

    def _floats(self, values: pl.Series) -> Floats:
        return self.cells.spread(values.cast(pl.Float64)).to_numpy()

    @cached_property
    def numbers(self) -> Floats | None:
        """The column's numbers or prices, signed; None if it holds something else."""
        if self.spells_dates or not self._looks(_AMOUNT):
            return None
        plain = self.raw.cast(pl.Float64, strict=False)
        if plain.null_count() == self.raw.null_count() and not any(
            re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", x) for x in self._glance
        ):
            numbers = plain.to_numpy()
        else:
            numbers = self._floats(loose_amounts(self.cells.values))
        numbers = np.where(np.isfinite(numbers), numbers, np.nan)
        return (
            numbers if known(numbers).any() and share(known(numbers), self.filled) > 0.8 else None
        )

    @cached_property
    def counts(self) -> Floats | None:
        """The column's whole numbers, also from '2 nights' or '2 x Double, 1 x Twin'."""
        numbers = self.numbers
        if numbers is None and self._looks(re.compile(r"\d{1,3} ?([x×] ?\D.*|[^\W\d]{2,}\S*)")):
            each = self.cells.values.str.extract_all(r"(?:^|[,;+/] ?)\d{1,3}\b|^\d{1,3}")
            digits = pl.element().str.extract(r"(\d+)").cast(pl.Int32, strict=False)
            numbers = self._floats(each.list.eval(digits).list.sum())
        if numbers is None or share(numbers == np.round(numbers), known(numbers)) < 0.98:
            return None
        return numbers

    @cached_property
    def filled(self) -> Bools:
        if not self.raw.has_nulls() and all(re.fullmatch(r"[\d.]+", x) for x in self._glance):
            return (self.raw.str.strip_chars(" -") != "").to_numpy()
        return self.cells.spread(self.cells.values.is_not_null()).to_numpy()

    @cached_property
    def _labelled(self) -> tuple[list[str], Ints]:
        values = codes(self.cells.values)
        ranks = values.rank("dense").cast(pl.Int32).fill_null(0) - 1
        return values.drop_nulls().unique().sort().to_list(), self.cells.spread(ranks).to_numpy()

    @property
    def labels(self) -> list[str]:
        """The distinct values."""
        return self._labelled[0]

    @property
    def codes(self) -> Ints:
        """Each row's index among the ``labels``; -1 for an empty cell."""
        return self._labelled[1]

    def has_few(self, most: int) -> bool:
        """Whether the column is a handful of labels, and no dates."""
        return (
            len(self._glance) <= 2 * most and not self.spells_dates and 0 < len(self.labels) <= most
        )


@dataclass
class Case:
    """A table under study: the columns that are ``read`` so far, why, and what stays open."""

    fields: list[Field]
    read: dict[str, Field]
    chosen: frozenset[str]  # by the settings
    closed: frozenset[str]
    # Known names do not suffice to read the table, so its labels and ids are looked for too.
    strange: bool
    settings: ReadingSettings
    pinned: bool
    evidence: dict[str, str] = field(default_factory=dict)
    questions: list[Question] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    stay_lines: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        """Parse all the dates in one go: starting the parser is most of its work."""
        dated = [x for x in self.fields if x.spells_dates]
        if dated:
            parsed = parse_dates(pl.concat(x.cells.values for x in dated), None)
            for source in dated:
                size = len(source.cells.values)
                source.parsed, parsed = parsed[:size], parsed[size:]

    def keep(self, rows: Bools) -> None:
        """Go on with only these rows."""
        _ = self._order
        mask = pl.Series(rows)
        kept = {x: Field(x.at, x.header, x.raw.filter(mask), x.loosely) for x in self.fields}
        self.fields = list(kept.values())
        self.read = {name: kept[x] for name, x in self.read.items()}
        self.__post_init__()

    @property
    def size(self) -> int:
        return len(self.fields[0].raw)

    def spare(self) -> Iterator[Field]:
        """The columns that are not read."""
        return (x for x in self.fields if x not in self.read.values())

    def wants(self, *columns: str) -> bool:
        """Whether none of these columns is read, and the first is not ruled out."""
        return self.read.keys().isdisjoint(columns) and columns[0] not in self.closed

    def adopt(self, name: str, source: Field, why: str) -> None:
        if self.read.get(name) is not source:
            self.read[name], self.evidence[name] = source, why

    def prefer(self, name: str, source: Field, why: str, instead: Sequence[str] = ()) -> None:
        """Read a column that gives a fact more exactly. A config is followed, with a warning."""
        if self.settings.mapped.get(name) == ():
            return
        if self.pinned or not self.chosen.isdisjoint(instead):
            old = "".join(f", in place of {x}" for x in instead if x in self.read and x != name)
            self.doubts.append(
                f"{source.header!r} says more than is read ({why}): set "
                f'{toml_line(name, source.header)} under [hotel.columns]{old}, or {name} = ""'
            )
        else:
            self.read = {x: y for x, y in self.read.items() if x not in instead}
            self.adopt(name, source, why)

    def ask(self, text: str, *choices: Choice, private: bool = False) -> None:
        self.questions.append(Question(text, choices, private))

    def ask_which(self, name: str, text: str, among: Sequence[Field], none: str = "") -> None:
        """Ask which header holds a column. With ``none``, which says when, it may have none."""
        headers = list(dict.fromkeys(x.header for x in among))[:_MOST_CANDIDATES]
        choices = [column(name, x) for x in headers] + [column(name, "", none)] * bool(none)
        self.ask(text, *choices, private=name in ("status", "hotel"))

    @cached_property
    def _order(self) -> str:
        """The order that reads the most dates, and of two such the one that keeps rows tight."""
        columns = [x.readings for x in self.fields if x.spells_dates and x.readings]
        columns = columns or [x.readings for x in self.fields if x.readings]

        def fit(order: str) -> tuple[int, float]:
            days = np.array([x[order] for x in columns]).reshape(len(columns), self.size)
            gaps = np.diff(np.sort(days, axis=0), axis=0)
            return int(known(days).sum()), -float(np.nansum(np.log1p(gaps)))

        return self.settings.date_order or max(ORDERS, key=fit)

    def days(self, source: Field) -> Floats | None:
        """The column's days since 1970, if it holds dates."""
        if not source.spells_dates and source not in self.read.values():
            named = source.ideas & {"date", "arrival", "departure", "created", "cancel", "modified"}
            if not named and sum(x.spells_dates for x in self.fields) >= 2:
                return None
        return source.readings[self._order] if source.readings else None

    def spare_dates(self) -> list[tuple[Field, Floats]]:
        """The columns of dates that are not read."""
        return [(x, days) for x in self.spare() if (days := self.days(x)) is not None]

    def day_column(self, name: str) -> Floats | None:
        """The days of a column that is read."""
        return self.days(self.read[name]) if name in self.read else None
