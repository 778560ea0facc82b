"""Find the header row: by the names in it, or else as the words above the first rows of values."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice

from hotelrm.bookings.meaning.dates import DATE_LIKE
from hotelrm.bookings.meaning.layout import HEADER_WITHIN, Layout, checked, lacking, named_layout
from hotelrm.settings.reading import ReadingSettings

Rows = Iterable[Sequence[str | None]]
_Cells = tuple[str, ...]


def find_header(name: str, rows: Rows, settings: ReadingSettings) -> tuple[int, Layout]:
    """The index of the header row, and what its names alone tell. Columns may still be missing."""
    top, layouts = [], []
    for row in islice(rows, HEADER_WITHIN):
        top.append(tuple(" ".join((cell or "").split()) for cell in row))
        is_words = (
            sum(bool(re.search(r"[^\W\d]", x)) or bool(settings.columns) for x in top[-1]) > 2
        )
        layouts.append(named_layout(top[-1], settings) if is_words else Layout("", top[-1], {}))
        if not layouts[-1].missing:
            return len(top) - 1, checked(name, layouts[-1], settings)
    headers = [at for at, cells in enumerate(top) if _filled(cells) > 2 and _is_header(top, at)]
    if headers:
        best = max(headers, key=lambda at: (len(layouts[at].positions), _filled(top[at])))
        return best, checked(name, layouts[best], settings)
    # Any other row may be a guest's, and is not quoted.
    nearest = max(layouts, key=lambda x: len(x.positions), default=Layout("", (), {}))
    raise lacking(name, replace(nearest, headers=()), settings)


def _filled(cells: _Cells) -> int:
    return sum(map(bool, cells))


def _is_value(cell: str) -> bool:
    return bool(cell) and bool(DATE_LIKE.search(cell) or re.fullmatch(r"[\W\d_]*\d[\W\d_]*", cell))


def _is_header(top: list[_Cells], at: int) -> bool:
    cells = top[at]
    words = sum(bool(x) and not _is_value(x) for x in cells)
    if words < max(3, 0.85 * _filled(cells)):
        return False
    if any(re.search(r"\w@\w|\d{6}|.{120}", x) and not re.fullmatch(r"\w{,12}", x) for x in cells):
        return False
    if any(DATE_LIKE.fullmatch(x) for x in cells):
        return False
    full = 0.6 * _filled(cells)
    if any(
        _filled(x) >= full and sum(map(_is_value, x)) >= 3 for x in top[:at] if len(x) >= len(cells)
    ):
        return False
    below = [x for x in top[at + 1 :] if _filled(x) >= 3][:3]
    valued = [i for row in below for i, x in enumerate(row) if _is_value(x)]
    headed = [i for i in valued if i < len(cells) and cells[i]]
    return len(headed) >= max(2, 0.7 * len(valued)) if below else at == len(top) - 1 == 0
