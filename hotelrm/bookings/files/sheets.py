"""Workbooks, and the HTML and XML tables that some systems save as .xls."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import zip_longest

import fastexcel
import polars as pl
from lxml import etree

from hotelrm.bookings.files import limits
from hotelrm.bookings.files.delimited import read_delimited
from hotelrm.bookings.files.sources import File
from hotelrm.bookings.files.table import Locator, Table, every_column, sampled, under_header
from hotelrm.bookings.meaning.layout import Layout, NoHeader
from hotelrm.bookings.meaning.vocabulary import key
from hotelrm.bookings.questions import Choice, NeedsSettings, ask
from hotelrm.errors import InputError

# A sheet's name, and all its cells as text from the first row on.
Sheet = tuple[str, pl.DataFrame]
_SPREADSHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"
_BIFF8_START = b"\x09\x08\x10\x00\x00\x06\x05\x00"
_CODE_PAGE = b"\x42\x00\x02\x00"
_WIDEST = 16_384
_DAMAGED = (
    *(fastexcel.FastExcelError, pl.exceptions.PanicException),
    *(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError),
)


def read_workbook(
    file: File, sheet: str | None, locator: Locator, warn: Callable[[str], None]
) -> list[Table]:
    """A table for each visible sheet that has the booking columns, or for the one in ``sheet``."""
    try:
        if file.data.startswith(b"PK"):
            _check_extent(file)
        book = fastexcel.read_excel(_as_unicode(file.data))
        names = [x for x in book.sheet_names if sheet is None or key(x) == key(sheet)]
        if not names:
            raise NeedsSettings(
                f"{file.name} has no sheet {sheet!r}: set 'sheet' to one of "
                f"{', '.join(map(repr, book.sheet_names))}"
            )
        return _tables(file.name, "workbook", _sheets(book, names), locator, warn)
    except InputError:
        raise
    except _DAMAGED:
        raise InputError(
            f"{file.name} is damaged, or is a workbook with a password: save it again without one"
        ) from None


def read_markup(
    name: str, text: bytes, locator: Locator, warn: Callable[[str], None]
) -> list[Table]:
    """The tables of an HTML page, or the sheets of an Excel 2003 XML file, given as UTF-8."""
    if re.search(rb"<(\w+:)?Workbook\b", text[:4_000]) and b"<html" not in text[:4_000].lower():
        form, sheets = "Excel 2003 XML", _xml_sheets(name, text)
    else:
        form, sheets = "HTML table", _html_tables(text)
    return _tables(name, form, sheets, locator, warn)


def _tables(
    name: str,
    form: str,
    sheets: Iterator[Sheet],
    locator: Locator,
    warn: Callable[[str], None],
) -> list[Table]:
    found, failures, unnamed = [], [], []
    for title, grid in sheets:
        place = f"{name} ({title})"
        try:
            if grid.width == 1:  # a CSV that was opened with the wrong separator
                text = grid.to_series().fill_null("").str.join("\n").item().encode()
                table = read_delimited(place, text + b"\n", locator)
                found.append(replace(table, form=f"{form}, {title}, {table.form}"))
                continue
            header, layout = locator.find(place, grid.iter_rows())
            sheet = partial(_table, place, form, title, grid, header, layout, locator)
            if layout.missing:
                unnamed.append((sheet, place, layout))
            else:
                found.append(sheet())
        except NoHeader as failure:
            failures.append(failure)
    # Beside a sheet that names its columns, the others are summaries, or the same bookings again.
    named = bool(found)
    for sheet, place, layout in unnamed:
        try:
            if named:
                missing = f"{place} has no column for {'; '.join(layout.missing)}"
                raise NoHeader(missing, len(layout.positions))
            found.append(sheet())
        except NoHeader as failure:
            failures.append(failure)
    if not named and len({x.layout.headers for x in found}) > 1:
        titles = [x.form.partition(", sheet ")[2] for x in found]
        raise ask(
            f"{name} has several tables that may hold the bookings",
            *(Choice({"sheet": x}) for x in titles if x and form == "workbook"),
        )
    if not found:
        nothing = NoHeader(f"{name} holds no table: export it again, or save it as xlsx or CSV")
        raise max(failures, key=lambda x: (x.known, len(x.headers)), default=nothing)
    for nearly in (failure for failure in failures if failure.known >= 3):
        warn(f"a sheet was not read: {str(nearly).splitlines()[0]}")
    if len(found) == 1:
        return [replace(found[0], name=name)]
    warn(f"{name}: all {len(found)} sheets with bookings were read; 'sheet' chooses one")
    return found


def _table(
    name: str,
    form: str,
    title: str,
    grid: pl.DataFrame,
    header: int,
    named: Layout,
    locator: Locator,
) -> Table:
    def sample() -> pl.DataFrame:
        rows = under_header(grid, header, every_column(named))
        return rows.filter(sampled(rows.height))

    layout = locator.settle(name, named, sample)
    cells = under_header(grid, header, layout)
    decimal = None if form == "HTML table" else "."
    return Table(name, f"{form}, {title}", layout, cells, usual_decimal=decimal)


def _as_unicode(data: bytes) -> bytes:
    """Set an Excel 97 workbook's code page to UTF-16, which its text is in whatever it declares.

    Excel ignores the record, but calamine decodes by it.
    """
    at = data.find(_BIFF8_START) if data.startswith(b"\xd0\xcf") else -1
    for _ in range(10 * (at >= 0)):
        if data[at : at + 4] == _CODE_PAGE:
            return data[: at + 4] + (1200).to_bytes(2, "little") + data[at + 6 :]
        at += 4 + int.from_bytes(data[at + 2 : at + 4], "little")
    return data


def _sheets(book: fastexcel.ExcelReader, names: list[str]) -> Iterator[Sheet]:
    for name in names:
        try:
            sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
        except fastexcel.CalamineError as error:
            if "Chartsheet" not in str(error) and "worksheet" not in str(error):
                raise
            continue
        if sheet.width and (sheet.visible == "visible" or len(names) == 1):
            yield f"sheet {name}", sheet.to_polars()


def _check_extent(file: File) -> None:
    """A sheet is loaded as a full grid, so one value in its far corner would exhaust the memory."""
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        for part in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", part):
                continue
            xml = archive.read(part)
            far = set(re.findall(rb' r="([A-Z]{2,3})\d+"[^>]*[^/]><', xml))
            if far:
                letters = max(far, key=lambda x: (len(x), x))
                width = sum((x - 64) * 26**i for i, x in enumerate(reversed(letters)))
                rows = map(int, re.findall(rb' r="[A-Z]+(\d{4,})"[^>]*[^/]><', xml))
                limits.check_cells(file.name, width * max(rows, default=0))


def _html_tables(text: bytes) -> Iterator[Sheet]:
    page = etree.fromstring(text, etree.HTMLParser(encoding="utf-8", huge_tree=True))
    if page is None:
        return
    for line_break in page.iter("br"):
        line_break.tail = f" {line_break.tail or ''}"
    for number, table in enumerate(page.iter("table"), 1):
        rows: list[list[str]] = []
        # For each column, the text of a cell that spans rows and the last row that it reaches.
        spanning: dict[int, tuple[str, int]] = {}
        for index, line in enumerate(table.xpath("./tr | ./*/tr")):
            row = {at: words for at, (words, last) in spanning.items() if last >= index}
            at = 0
            for cell in line.iterchildren("td", "th"):
                while at in row:
                    at += 1
                row[at] = "".join(cell.itertext())
                if height := _number(cell.get("rowspan"), 0):
                    spanning[at] = (row[at], index + height - 1)
                at += _number(cell.get("colspan"), 1)
            rows.append(_in_order(row))
        yield f"table {number}", _grid(rows)


def _xml_sheets(name: str, text: bytes) -> Iterator[Sheet]:
    parser = etree.XMLParser(encoding="utf-8", resolve_entities=False, huge_tree=True)
    try:
        book = etree.fromstring(text.lstrip(), parser)
    except etree.XMLSyntaxError:
        raise InputError(f"{name} is damaged or cut short: export it again") from None
    for sheet in book.iter(f"{_SPREADSHEET}Worksheet"):
        rows = []
        for line in sheet.iter(f"{_SPREADSHEET}Row"):
            row, at = {}, 0
            for cell in line.iter(f"{_SPREADSHEET}Cell"):
                at = _number(cell.get(f"{_SPREADSHEET}Index"), at + 1)
                data = cell.find(f"{_SPREADSHEET}Data")
                row[at - 1] = "" if data is None else "".join(data.itertext())
                at += _number(cell.get(f"{_SPREADSHEET}MergeAcross"), 0)
            rows.append(_in_order(row))
        yield f"sheet {sheet.get(f'{_SPREADSHEET}Name')}", _grid(rows)


def _number(attribute: str | None, default: int) -> int:
    digits = re.fullmatch(r"\s*([1-9][0-9]{0,3})\s*", attribute or "")
    return int(digits[1]) if digits else default


def _in_order(row: dict[int, str]) -> list[str]:
    return [row.get(at, "") for at in range(min(max(row, default=-1) + 1, _WIDEST))]


def _grid(rows: list[list[str]]) -> pl.DataFrame:
    columns = enumerate(zip_longest(*rows))
    return pl.DataFrame([pl.Series(str(at), cells, pl.String) for at, cells in columns])
