"""Random bookings, and writers for the many forms in which they may come."""

import csv
import gzip
import html
import io
import json
import zipfile
from collections import Counter
from datetime import date, datetime, timedelta

import polars as pl
import xlsxwriter

from hotelrm.bookings.read import read_hotel
from hotelrm.settings.reading import ReadingSettings

FACTS = ("booked_on", "arrival", "departure", "rate", "status", "cancelled_on", "segment")
MONTHS = {
    "en": "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    "de": "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    "fr": "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "es": "ene feb mar abr may jun jul ago sept oct nov dic",
    "it": "gen feb mar apr mag giu lug ago set ott nov dic",
    "pt": "janeiro fevereiro março abril maio junho julho agosto set. out. nov. dez.",
    "nl": "jan feb mrt apr mei jun jul aug sep okt nov dec",
}


def _named(pattern, language):
    return lambda day: pattern.format(day, MONTHS[language].split()[day.month - 1])


DATES = {
    "iso": date.isoformat,
    "day first": "{:%d/%m/%Y}".format,
    "dotted, short year": "{:%d.%m.%y}".format,
    "month first": "{0.month}/{0.day}/{0.year}".format,
    "month first, short year": "{:%m-%d-%y}".format,
    "slashed iso": "{:%Y/%m/%d}".format,
    "compact": "{:%Y%m%d}".format,
    "serial": lambda day: str((day - date(1899, 12, 30)).days),
    "timestamp": "{:%Y-%m-%d} 23:59:10".format,
    "twelve hours": "{0.month}/{0.day}/{0.year} 11:05 PM".format,
    "offset": "{:%Y-%m-%d}T12:00:00+02:00".format,
    "oracle": _named("{0:%d}-{1}-{0:%y}", "en"),
    "american": _named("{1} {0.day}, {0.year}", "en"),
    "german": _named("{0.day}. {1} {0.year}", "de"),
    "portuguese": _named("{0.day} de {1} de {0.year}", "pt"),
    **{x: _named("{0.day} {1} {0.year}", x) for x in ("fr", "es", "it", "nl")},
}


def _marks(pattern, marks):
    return lambda amount: pattern.format(amount).translate(str.maketrans(",.", marks))


PRICES = {
    "plain": "{:.2f}".format,
    "thousands": "{:,.2f}".format,
    "decimal comma": _marks("{:.2f}", ".,"),
    "german": _marks("{:,.2f} €", ".,"),
    "french": _marks("{:,.2f}\xa0€", "\xa0,"),
    "swiss": _marks("CHF {:,.2f}", "'."),
    "dollars": "${:,.2f}".format,
    "code": "{:.2f} EUR".format,
}
HEADERS = [
    str,
    str.upper,
    lambda x: f" {x.replace('_', ' ').title()} ",
    lambda x: x.replace("_", "-"),
]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
SECRETS = ("Zebedee Quill", "4111111111111111", "XP9988776")


def random_bookings(rng, count=40):
    rows = []
    for number in range(count):
        arrival = date(2025, 1, 1) + timedelta(rng.randrange(500))
        booked_on = arrival - timedelta(rng.randrange(120))
        status = rng.choice(["confirmed", "checked_out", "checked_out", "cancelled", "no_show"])
        cancelled_on = booked_on + (arrival - booked_on) * rng.random()
        rows.append(
            {
                "booking_id": str(5_000 + number),
                "booked_on": booked_on,
                "arrival": arrival,
                "departure": arrival + timedelta(rng.randint(1, 9)),
                "rooms": rng.choice([1, 1, 1, 2, 3]),
                "rate": rng.randrange(4_000, 130_000) / 100,
                "status": status,
                "cancelled_on": cancelled_on if status == "cancelled" else None,
                "segment": rng.choice(["Société", "Direct; web", 'Tour "A", B', "Gäste"]),
            }
        )
    return rows


def rooms_of(bookings):
    """How many rooms have each set of facts, however they are split into rows."""
    rows = bookings.to_dicts() if isinstance(bookings, pl.DataFrame) else bookings
    rooms = Counter()
    for row in rows:
        facts = {**row, "rate": row["rate"] and round(row["rate"], 2)}
        rooms[tuple(facts[name] for name in FACTS)] += row["rooms"]
    return rooms


def grid(rows, dates=None, prices=None, header=str):
    """A header and cells. Dates and prices stay typed unless a spelling is given."""

    def cell(name, value):
        if dates and isinstance(value, date):
            return dates(value)
        return prices(value) if prices and name in ("rate", "total") else value

    return [list(map(header, rows[0])), *([cell(*x) for x in row.items()] for row in rows)]


def delimited(cells, separator=",", encoding="utf-8", ending="\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting).writerows(cells)
    return text.getvalue().encode(encoding)


def workbook(sheets, hidden=(), **options):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"default_date_format": "dd/mm/yy", **options}) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(cells):
                sheet.write_row(number, 0, row)
            if name in hidden:
                sheet.hide()
    return data.getvalue()


def page(cells):
    def line(row):
        return "".join(f"<td>{html.escape('' if x is None else str(x))}</td>" for x in row)

    return f"<html><table>{''.join(f'<tr>{line(row)}</tr>' for row in cells)}</table>".encode()


def json_lines(cells):
    records = (dict(zip(cells[0], row, strict=True)) for row in cells[1:])
    return "\n".join(json.dumps(record, default=str) for record in records).encode()


def parquet(cells):
    data = io.BytesIO()
    pl.DataFrame(cells[1:], cells[0], orient="row", infer_schema_length=None).write_parquet(data)
    return data.getvalue()


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, contents in files.items():
            archive.writestr(name, contents)
    return data.getvalue()


def reshaped(rows, rng):
    """The same bookings with totals, a count of nights, or a row for each night or room."""
    shape = rng.choice(["as is", "total", "nights", "both", "by night", "by room"])
    shaped = []
    for row in map(dict, rows):
        nights = (row["departure"] - row["arrival"]).days
        if shape == "total":
            row["total"] = round(row.pop("rate") * nights * row["rooms"], 2)
        if shape in ("nights", "both"):
            row["nights"] = nights
        if shape == "nights":
            del row["departure"]
        if shape == "by night":
            shaped += [{**row, "stay_date": row["arrival"] + timedelta(x)} for x in range(nights)]
        else:
            shaped += [row] * (row.pop("rooms") if shape == "by room" else 1)
    return shaped


def random_file(rows, rng):
    """The suffix and the bytes of an export of ``rows``, in a random combination of forms."""
    extra = dict(zip(("guest", "card", "passport"), SECRETS, strict=True))
    rows = [{**row, **extra} for row in reshaped(rows, rng)]
    names = rng.sample(list(rows[0]), len(rows[0]))
    rows = [{name: row[name] for name in names} for row in rng.sample(rows, len(rows))]
    kind = rng.choice(["csv", "csv", "csv", "xlsx", "xls", "jsonl", "parquet"])
    typed = kind in ("xlsx", "parquet", "jsonl") and rng.random() < 0.5
    dates, prices = (None if typed else rng.choice(list(x.values())) for x in (DATES, PRICES))
    cells = grid(rows, dates, prices, rng.choice(HEADERS))
    if kind in ("csv", "xlsx", "xls"):
        if rng.random() < 0.3:
            cells.insert(rng.randint(1, len(cells)), rng.choice([[], [None] * len(names)]))
        if rng.random() < 0.3:
            money = [9_999.5 if x in ("rate", "total") else None for x in names[1:]]
            cells.append(["Total", *money])
        if rng.random() < 0.3:
            cells = [["Reservations"], ["Printed", datetime(2026, 6, 1, 8)], [], *cells]
    data = {
        "csv": lambda: delimited(
            cells,
            rng.choice(",;\t|"),
            rng.choice(ENCODINGS),
            rng.choice(["\n", "\r\n", "\r"]),
            rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        ),
        "xlsx": lambda: workbook({"Notes": [["Nightly report"]], "Data": cells}),
        "xls": lambda: page(cells),
        "jsonl": lambda: json_lines(cells),
        "parquet": lambda: parquet(cells),
    }[kind]()
    return rng.choice(
        [(kind, data)] * 4
        + [(f"{kind}.gz", gzip.compress(data)), ("zip", zipped({f"a.{kind}": data}))]
    )


def read(path, **settings):
    """Read, and check that every row is accounted for."""
    reading = read_hotel(ReadingSettings(bookings=str(path), **settings))
    counts = reading.counts
    assert counts["read"] == sum(counts[x] for x in ("used", "merged", "rejected", "filtered"))
    assert counts["rejected"] == reading.rejects.height
    return reading
