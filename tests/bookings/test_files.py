import gzip
import random
from pathlib import Path

import polars as pl
import pytest

import hotelrm
from hotelrm import InputError
from hotelrm.bookings.files import limits, sources
from tests.bookings import forms
from tests.bookings.forms import delimited, grid, read, rooms_of, workbook, zipped

ROWS = forms.random_bookings(random.Random(1), 30)
CELLS = grid(ROWS)
CSV = delimited(CELLS)
HALVES = [delimited(grid(half)) for half in (ROWS[:15], ROWS[15:])]
SHORT = "booked_on,arrival,nights,rate,status,segment\n2026-01-05,2026-03-20,2,90,ok,{}\n"


def _xml(cells):
    def line(row):
        filled = ((at, x) for at, x in enumerate(row, 1) if x is not None)
        return "".join(f'<Cell ss:Index="{at}"><Data>{x}</Data></Cell>' for at, x in filled)

    space = '"urn:schemas-microsoft-com:office:spreadsheet"'
    rows = "".join(f"<Row>{line(row)}</Row>" for row in cells)
    sheet = f'<Worksheet ss:Name="A"><Table>{rows}</Table></Worksheet>'
    return (
        f'<?xml version="1.0"?><Workbook xmlns={space} xmlns:ss={space}>{sheet}</Workbook>'.encode()
    )


FORMATS = {
    "csv": CSV,
    "tsv": delimited(CELLS, "\t"),
    "txt": delimited(CELLS, "|"),
    "xlsx": workbook({"A": CELLS}),
    "html.xls": forms.page(CELLS),
    "xml.xls": _xml(CELLS),
    "text.xls": delimited(CELLS, "\t", "utf-16"),
    "parquet": forms.parquet(CELLS),
    "jsonl": forms.json_lines(CELLS),
    "commented.jsonl": b"// March\n" + forms.json_lines(CELLS) + b",\n",
    "json": b"[" + forms.json_lines(CELLS).replace(b"\n", b",\n") + b"]",
    "csv.gz": gzip.compress(CSV),
    "zip": zipped({"a.csv": HALVES[0], "b/b.CSV": HALVES[1], "__MACOSX/._a.csv": b"\0"}),
}


@pytest.mark.parametrize("suffix", FORMATS)
def test_formats(save, suffix):
    assert rooms_of(read(save(FORMATS[suffix], f"a.{suffix}")).bookings) == rooms_of(ROWS)


def test_an_excel_97_workbook():
    bookings = hotelrm.read_bookings(Path(__file__).with_name("excel_97.xls"))
    assert bookings.select("booking_id", pl.col("arrival").cast(str), "rate", "segment").rows() == [
        ("4100200301", "2026-03-02", 110.5, "Société"),
        ("4100200302", "2026-03-04", 89.0, "Direct"),
    ]


@pytest.mark.parametrize("place", ["in [x]", "in [x]/*.csv", "in [x]/{a,b}.csv", "**/?.csv"])
def test_a_folder_or_a_glob_skips_lock_files(save, tmp_path, place):
    for name, data in {"a.csv": HALVES[0], "b.csv": HALVES[1], "~$a.csv": b"\x07"}.items():
        save(data, f"in [x]/{name}")
    save(b"lock", "in [x]/.~lock.a.csv#")
    assert rooms_of(read(tmp_path / place).bookings) == rooms_of(ROWS)


def test_a_file_of_another_kind_in_a_folder_is_named(save, tmp_path):
    save(CSV)
    save(b"%PDF", "march.pdf")
    save("Exported by the night desk", "readme.txt")
    warnings = " ".join(read(tmp_path).warnings)
    assert "march.pdf" in warnings
    assert "readme.txt" in warnings


@pytest.mark.parametrize("place", ["none.csv", "*.xlsx", "{export,other}.csv", "empty"])
def test_a_place_without_exports(save, tmp_path, place):
    save(CSV)
    (tmp_path / "empty").mkdir()
    with pytest.raises(InputError, match="correct 'bookings'"):
        read(tmp_path / place)


DAMAGED = {
    "is empty": b"",
    "no bookings": CSV.splitlines()[0],
    "not CSV": b"%PDF-1.7",
    "cut short: export or": gzip.compress(CSV)[:-30],
    "damaged or cut": FORMATS["xlsx"][:-200],
    "cut short: export it": FORMATS["parquet"][:-30],
    "line 30": FORMATS["jsonl"][:-30],
    "password": b"\xd0\xcf\x11\xe0" + bytes(600),
    "no table": b"<html><p>Please sign in</p></html>",
    "not whole utf-16": FORMATS["text.xls"][:-1],
}


@pytest.mark.parametrize("cause", DAMAGED)
def test_a_damaged_file_is_named_with_the_cause(reads, cause):
    with pytest.raises(InputError, match=cause) as error:
        reads(DAMAGED[cause])
    assert "export.csv" in str(error.value)


@pytest.mark.parametrize("suffix", FORMATS)
def test_no_damage_gives_a_traceback(reads, suffix):
    rng = random.Random(suffix)
    for _ in range(4):
        data = bytearray(FORMATS[suffix])
        for _ in range(rng.randint(1, 6)):
            data[rng.randrange(len(data))] = rng.choice(b'\0\xff",\n<9 ')
        try:
            assert reads(bytes(data)).bookings.height <= len(ROWS)
        except InputError as error:
            assert "export.csv" in str(error)


@pytest.mark.parametrize(
    ("encoding", "label"),
    [
        ("cp1252", "Société Générale"),
        ("cp1250", "Łódź wycieczka"),
        ("cp850", "Geschäftsgäste"),
        ("mac_roman", "Geschäftsgäste"),
        ("cp1251", "Корпоративные клиенты"),
        ("cp932", "団体のお客様"),
        ("utf-32", "Société"),
    ],
)
def test_code_pages(reads, encoding, label):
    reading = reads(
        SHORT.format(label).replace("\n", "\r" if "mac" in encoding else "\n").encode(encoding)
    )
    assert reading.bookings["segment"].item() == label
    assert ("'encoding'" in " ".join(reading.warnings)) == (encoding != "utf-32")


def test_the_encoding_may_be_given(reads):
    reading = reads(SHORT.format("Şirket").encode("cp1254"), encoding="cp1254")
    assert (reading.bookings["segment"].item(), reading.warnings) == ("Şirket", ())


def test_the_right_sheet(reads):
    sheets = {
        "Info": [["Report"]],
        "Old": grid(ROWS[:5]),
        "Now": [[], [], *grid(ROWS[5:]), ["Total"]],
    }
    reading = reads(workbook(sheets, hidden=["Old"]))
    assert rooms_of(reading.bookings) == rooms_of(ROWS[5:])
    assert reading.rejects["row"].to_list() == [29]
    assert reads(workbook(sheets)).bookings.height == 30
    assert reads(workbook(sheets), sheet="old").bookings.height == 5
    with pytest.raises(InputError, match="'Info', 'Old', 'Now'"):
        reads(workbook(sheets), sheet="New")


@pytest.mark.parametrize("spare", [1, 20])
def test_a_long_row_is_rejected_even_if_a_short_one_evens_the_count(reads, spare):
    more = "," * spare
    reading = reads(f"""
        booked_on,arrival,nights,rate,rooms,note{more}
        2026-01-05,2026-03-20,2,90,1,{more}
        2026-01-05,2026-03-21,2,1,200,1,{more}x
        2026-01-05,2026-03-22,2,90,1{more}
    """)
    assert reading.bookings["rooms"].to_list() == [1, 1]
    assert reading.rejects["row"].to_list() == [3]


def test_stray_quotes_and_line_breaks_swallow_no_row(reads):
    reading = reads("""
        note,booked_on,arrival,nights,rate
        "late,2026-01-05,2026-03-20,2,91
        5" nail,2026-01-05,2026-03-20,2,92
        "two
        lines",2026-01-05,2026-03-20,2,93
        cot",2026-01-05,2026-03-20,2,94
    """)
    assert reading.bookings["rate"].to_list() == [91, 92, 93, 94]


def test_a_file_cut_in_its_last_row(reads):
    assert "ends in the middle" in reads(CSV[: CSV.rindex(b".")]).rejects["reason"].item()


def test_a_repeated_header_is_skipped_but_one_in_another_order_stops(reads):
    assert rooms_of(reads(b"".join(HALVES)).bookings) == rooms_of(ROWS)
    swapped = HALVES[1].replace(b"booked_on,arrival", b"arrival,booked_on")
    with pytest.raises(InputError, match="row 17, starts another table"):
        reads(HALVES[0] + swapped)


@pytest.mark.parametrize(
    ("limit", "value", "data", "message"),
    [
        ("MAX_BYTES", 1_000, CSV, "holds more"),
        ("MAX_BYTES", 9_000, gzip.compress(CSV * 9), "unpacks to more"),
        ("MAX_BYTES", 9_000, zipped({"a.csv": CSV * 9}), "unpacks to more"),
        *(("MAX_ROWS", 20, FORMATS[x], "20 rows") for x in ("csv", "parquet", "jsonl", "zip")),
    ],
    ids=lambda x: "" if isinstance(x, bytes) else None,
)
def test_limits(reads, monkeypatch, limit, value, data, message):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=message):
        reads(data)


def test_a_gzip_that_is_measured_first_is_read_whole(reads, monkeypatch):
    monkeypatch.setattr(sources, "_KEPT_UNMEASURED", 100)
    assert (
        reads(
            gzip.compress(SHORT.format("A").encode() + b"\n" * 2**19 + SHORT.format("B").encode())
        ).bookings.height
        == 2
    )


def test_a_value_in_a_sheets_far_corner_is_refused_before_loading(reads):
    with pytest.raises(InputError, match="stray values"):
        reads(workbook({"A": [*CELLS, *[[]] * 9_000, [None] * 16_000 + ["x"]]}))
