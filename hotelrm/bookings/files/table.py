"""What every file format is read into."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import polars as pl

from hotelrm.bookings.files.cells import Cells
from hotelrm.bookings.meaning.layout import PRICES, Layout

_MOSTLY_DISTINCT = {"row", "booking_id", *PRICES}
# A sample is runs of rows from all over a table, since the rows of a booking lie together.
RUNS, RUN = 40, 100


@dataclass(frozen=True)
class Locator:
    """How a format learns which of its columns to keep.

    ``find`` gives the header's index among a table's top rows, and what its names tell. ``settle``
    completes that, and may call for a sample of every column as text, named by position.
    """

    find: Callable[[str, Iterable[Sequence[str | None]]], tuple[int, Layout]]
    settle: Callable[[str, Layout, Callable[[], pl.DataFrame]], Layout]


@dataclass(frozen=True)
class Table:
    """The cells under one header, as text, with each ``row`` numbered as a spreadsheet shows it.

    ``cells`` has only the layout's columns: guests' names and cards go no further than this.
    """

    name: str
    form: str
    layout: Layout
    cells: pl.DataFrame
    # Rows that could not be split into cells, with the reason.
    broken: dict[int, str] = field(default_factory=dict)
    # The decimal mark that the format always has, and the one that it usually has.
    decimal: str | None = None
    usual_decimal: str | None = None
    guessed_encoding: str | None = None
    _coded: dict[str, Cells] = field(default_factory=dict, init=False, repr=False)

    def column(self, name: str) -> Cells:
        """A column by its distinct values."""
        if name not in self._coded:
            self._coded[name] = Cells.of(self.cells[name])
        return self._coded[name]

    def prepare(self) -> None:
        """Find the distinct values of all columns side by side: that is most of the work."""
        with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
            list(pool.map(self.column, set(self.cells.columns) - _MOSTLY_DISTINCT))


def numbered(cells: pl.DataFrame, first: int) -> pl.DataFrame:
    """Number the rows from ``first``."""
    return cells.with_columns(row=pl.int_range(first, first + cells.height, dtype=pl.Int32))


def sampled(rows: int) -> pl.Expr:
    """Which of so many rows are in the sample."""
    return pl.int_range(pl.len()) % max(rows // RUNS, RUN) < RUN


def every_column(layout: Layout) -> Layout:
    """The layout of a sample."""
    return Layout("", layout.headers, {str(at): at for at in range(len(layout.headers))})


def under_header(grid: pl.DataFrame, header: int, layout: Layout) -> pl.DataFrame:
    """The layout's cells from the rows of a whole sheet that are below its header and not blank."""
    body = grid.slice(header + 1)
    filled = body.select(pl.any_horizontal(pl.all().str.strip_chars() != "")).to_series()
    cells = body.select(pl.nth(at).alias(column) for column, at in layout.positions.items())
    return numbered(cells, header + 2).filter(filled)
