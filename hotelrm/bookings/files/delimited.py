"""CSV and other delimited text.

A regular file is split by a compiled parser. One with blank, short, long or oddly quoted lines goes
line by line, since a parser that guessed there could shift cells or swallow rows without a word.
"""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
import polars as pl

from hotelrm.bookings.files import limits
from hotelrm.bookings.files.table import RUN, RUNS, Locator, Table, every_column, numbered
from hotelrm.bookings.meaning.layout import HEADER_WITHIN, Layout, NoHeader

_SEPARATORS = {
    ",": "commas",
    ";": "semicolons",
    "\t": "tabs",
    "|": "bars",
    "^": "carets",
    "~": "tildes",
}
_QUOTED_LINE = re.compile(rb'^"((?:[^"\n]|"")*+)"(?=\r?$)', re.MULTILINE)
_HEAD_BYTES = 2**17
_LINES_IN_A_CELL = 200
_BATCH = 50_000


def read_delimited(name: str, text: bytes, locator: Locator) -> Table:
    """Read UTF-8 text, whatever its separator and whatever stands above its header."""
    if b"\0" in text:
        text = text.replace(b"\0", b"")
    text = text.removesuffix(b"\x1a")
    if b"\r" in text and re.search(rb"\r[^\n]", text[:_HEAD_BYTES]):
        text = re.sub(rb"\r+\n|\r", b"\n", text)
    if text.endswith((b"\n\n", b"\n\r\n")):
        text = text.rstrip(b"\r\n") + b"\n"
    try:
        separator, header, layout = _find_separator(name, text[:_HEAD_BYTES], locator)
    except NoHeader:
        if not _QUOTED_LINE.match(text):
            raise
        # A spreadsheet had each line in one cell, and put it in quotes.
        text = _QUOTED_LINE.sub(lambda line: line[1].replace(b'""', b'"'), text)
        separator, header, layout = _find_separator(name, text[:_HEAD_BYTES], locator)
    lines = _count(text, "\n") + (not text.endswith(b"\n"))
    limits.check_rows(name, lines - header - 1)
    named = layout
    layout = locator.settle(name, named, lambda: _sample(text, lines, separator, header, named))
    cells, broken = _cells(text, lines, separator, header, layout)
    form = f"text with {_SEPARATORS.get(separator, repr(separator))}"
    return Table(name, form, layout, cells, broken, usual_decimal="." if separator == "," else None)


def _cells(
    text: bytes, lines: int, separator: str, header: int, layout: Layout
) -> tuple[pl.DataFrame, dict[int, str]]:
    cells = _regular(text, lines, separator, header, layout)
    return _line_by_line(text, separator, header, layout) if cells is None else (cells, {})


def _sample(text: bytes, lines: int, separator: str, header: int, layout: Layout) -> pl.DataFrame:
    if lines > 1.5 * RUNS * RUN:
        size, runs = len(text) * RUN // lines, []
        for run in range(RUNS):
            start = run and text.find(b"\n", run * len(text) // RUNS) + 1
            end = text.find(b"\n", start + size * (1 + (run == 0 and header > 10))) + 1
            runs.append(text[start:end])
        text = b"".join(runs)
        lines = _count(text, "\n")
    return _cells(text, lines, separator, header, every_column(layout))[0]


def _find_separator(name: str, head: bytes, locator: Locator) -> tuple[str, int, Layout]:
    lines = _lines(head)
    declared = re.match(rb'"?sep=([!#-~\t])', head)
    failures, unnamed = [], []
    separators = sorted(_SEPARATORS, key=lambda sign: -head.count(sign.encode()))
    separators[1:] = (x for x in separators[1:] if x.encode() in head)
    for separator in [declared[1].decode()] if declared else separators:
        try:
            header, layout = locator.find(name, islice(_records(lines, separator), HEADER_WITHIN))
        except NoHeader as failure:
            failures.append(failure)
            continue
        if not layout.missing:
            return separator, header, layout
        unnamed.append((separator, header, layout))
    if unnamed:
        return max(unnamed, key=lambda x: (len(x[2].positions), len(x[2].headers)))
    raise max(failures, key=lambda failure: failure.known)


def _count(text: bytes, sign: str) -> int:
    """``bytes.count``, four times as fast."""
    data, step = np.frombuffer(text, np.uint8), 2**18
    return int(
        sum(np.count_nonzero(data[i : i + step] == ord(sign)) for i in range(0, len(data), step))
    )


def _regular(
    text: bytes, lines: int, separator: str, header: int, layout: Layout
) -> pl.DataFrame | None:
    """The cells, if every line below the header is one row with as many cells as the header."""
    above = text[:_HEAD_BYTES].split(b"\n")[: header + 1]
    start, rows = sum(map(len, above)) + len(above), lines - len(above)
    if rows <= 0 or any(line.count(b'"') % 2 for line in above):
        return None
    width = len(layout.headers)
    wanted = sorted(set(layout.positions.values()))
    try:
        if text.find(b'"', start) < 0 and width <= 2 * len(wanted):
            frame = pl.read_csv(
                text,
                separator=separator,
                skip_lines=header + 1,
                has_header=False,
                schema={str(position): pl.String for position in range(width)},
                quote_char=None,
            )
            # Polars refuses a long row only if it reads every column, and pads a short one.
            if frame[:, -1].has_nulls():
                signs = _count(text, separator) - _count(text[:start], separator)
                if signs != rows * (width - 1):
                    return None
            frame = frame[:, wanted]
        elif f'{separator} "'.encode() in text[:_HEAD_BYTES]:
            return None
        else:
            frame = _strictly(memoryview(text)[start:], separator, width, wanted)
    except (pl.exceptions.PolarsError, ValueError):  # ArrowInvalid is a ValueError
        return None
    cells = frame.select(pl.nth(wanted.index(at)).alias(x) for x, at in layout.positions.items())
    if cells.height != rows or _may_have_blank_rows(cells):
        return None
    return numbered(cells, header + 2)


def _strictly(body: memoryview, separator: str, width: int, wanted: list[int]) -> pl.DataFrame:
    """Arrow's parser, unlike that of Polars, refuses a row with too few or too many cells."""
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    names = [str(position) for position in range(width)]
    table = arrow_csv.read_csv(
        pa.BufferReader(body),
        arrow_csv.ReadOptions(column_names=names, block_size=2**22),
        arrow_csv.ParseOptions(delimiter=separator),
        arrow_csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.string()),
            include_columns=[names[position] for position in wanted],
            check_utf8=False,
            null_values=[""],
            strings_can_be_null=True,
        ),
    )
    return pl.DataFrame(table)


def _may_have_blank_rows(cells: pl.DataFrame) -> bool:
    if not all(column.has_nulls() for column in cells):
        return False
    return bool(cells.select(pl.all_horizontal(pl.all().is_null()).any()).item())


def _lines(text: bytes) -> list[str]:
    return io.StringIO(text.decode(errors="replace"), newline=None).readlines()


def _records(lines: list[str], separator: str) -> Iterator[list[str]]:
    """Each row's cells. A quote that is never properly closed is just a character."""
    at = 0
    while at < len(lines):
        line, used = lines[at], 1
        cells = line.rstrip("\n").split(separator)
        if '"' in line:
            rest = (lines[i] for i in range(at, min(at + _LINES_IN_A_CELL, len(lines))))
            reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
            try:
                quoted = next(reader)
            except csv.Error:
                cells = _loosely(line, separator) or cells
            else:
                # Two stray quotes would join whole rows into one cell.
                span = lines[at : at + reader.line_num]
                if len(span) == 1 or any(x.count(separator) < len(quoted) - 1 for x in span):
                    cells, used = quoted, len(span)
        yield cells
        at += used


def _loosely(line: str, separator: str) -> list[str] | None:
    """The cells of a line in which text follows a closing quote, or inner quotes are single."""
    sign = re.escape(separator)
    cell = rf' *"((?:[^"]|"(?! *(?:{sign}|$)))*)" *(?:{sign}|$)|([^{sign}]*)(?:{sign}|$)'
    line = line.rstrip("\n")
    if re.search(rf'(^|{sign})"[^"{sign}]*"[^"{sign}]+({sign}|$)', line) and line.count('"') == 2:
        return None
    cells = [quoted.replace('""', '"') or plain for quoted, plain in re.findall(cell, line)]
    return cells if line.endswith(separator) else cells[:-1]


def _line_by_line(
    text: bytes, separator: str, header: int, layout: Layout
) -> tuple[pl.DataFrame, dict[int, str]]:
    width, positions = len(layout.headers), list(layout.positions.values())
    schema = {**dict.fromkeys(layout.positions, pl.String), "row": pl.Int32}
    batches, batch = [], list[list[str | int | None]]()
    padded, long, widths = [], [], [0, 0]
    records = islice(enumerate(_records(_lines(text), separator), 1), header + 1, None)
    for row, cells in records:
        if not "".join(cells).strip():
            continue
        widths = [widths[1], len(cells)]
        if len(cells) > width:
            if "".join(cells[width:]).strip():
                long.append(row)
                continue
            padded.append(row)
        cells += [""] * (width - len(cells))
        batch.append([*(cells[position] or None for position in positions), row])
        if len(batch) == _BATCH:
            batches.append(pl.DataFrame(batch, schema, orient="row"))
            batch = []
    frame = pl.concat([*batches, pl.DataFrame(batch, schema, orient="row")])
    # Many rows that end in spare separators are the file's habit. A few have shifted cells.
    if 4 * len(padded) <= frame.height:
        long += padded
    reason = f"more cells than the header has: put quotes around any value that holds {separator!r}"
    broken = dict.fromkeys(long, reason)
    if not text.endswith((b"\n", b"\r")) and width // 2 < widths[1] < width == widths[0]:
        broken[frame["row"][-1]] = "the file ends in the middle of this row: export it again"
    return frame.filter(~pl.col("row").is_in(list(broken))), broken
