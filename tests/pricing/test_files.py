"""Posted prices in the forms that systems write."""

import gzip
from datetime import date, timedelta

import polars as pl
import pytest
import xlsxwriter

import hotelrm
from hotelrm.pricing.posted.files import read_posted
from hotelrm.pricing.posted.log import posted_at

KINDS = [{"name": "Double", "rooms": 8, "includes": ["DBL"]}, {"name": "Suite", "rooms": 2}]
POSTED, NIGHTS = date(2030, 3, 1), [date(2030, 3, 2), date(2030, 3, 3)]
EXPECTED = {
    (POSTED, night, kind, price)
    for kind, prices in (("Double", (99.5, 110)), ("Suite", (1250, 240)))
    for night, price in zip(NIGHTS, prices, strict=True)
}
FORMS = {
    "log.csv": "posted_on,night,room_type,price\n2030-03-01,2030-03-02,Double,80\n"
    "2030-03-01,2030-03-02,Double,99.5\n2030-03-01,2030-03-03,Double,110\n"
    "2030-03-01,2030-03-02,Suite,1250\n2030-03-01,2030-03-03,Suite,240\n",
    "german.csv": "Preisliste\n\nGeändert am;Datum;Zimmertyp;Preis (EUR)\n"
    "01.03.2030;02.03.2030;Double;99,50\n01.03.2030;03.03.2030;Double;110,00\n"
    "01.03.2030;02.03.2030;Suite;1.250,00\n01.03.2030;03.03.2030;Suite;240,00\n",
    "rates_20300301.csv": "Stay Date,Room,Rate,Available\n3/2/2030,Double,$99.50,4\n"
    '3/3/2030,Double,$110,4\n3/2/2030,Suite,"$1,250.00",1\n3/3/2030,Suite,$240,1\n'
    "3/4/2030,Suite,Closed,0\n",
    "2030-03-01/across.csv": "Room type,,Sat 02 Mar 2030,Sun 03 Mar 2030,Mon 04 Mar 2030\n"
    "Double,Availability,4,5,0\n,Rate,99.5,110,-\n,Min stay,2,1,1\nSuite,Rate,1250,240,\n",
    "nested 2030-03-01.csv": ",02/03/2030,03/03/2030\nDouble,,\nRate,99.5,110\nAvailable,3,3\n"
    "Suite,,\nRate,1250,240\nStop sell,no,no\n",
    "down-2030-03-01.tsv": "Date\tDay\tDouble\tSuite\tMin stay\n2030-03-02\tSat\t99.5\t1250\t2\n"
    "2030-03-03\tSun\t110\t240\t1\n",
}


def read(folder, files, **settings):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(text.encode() if isinstance(text, str) else text)
    return read_posted(hotelrm.Hotel(id="a", rooms=10, posted=str(folder), pricing={}, **settings))


def rows(found):
    return set(found.frame.with_columns(pl.col("posted_on").dt.date()).rows())


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_prices(tmp_path, name):
    found = read(tmp_path, {name: FORMS[name]})
    assert rows(found) == EXPECTED
    assert not found.warnings


def test_typed_and_packed_files(tmp_path):
    frame = pl.DataFrame(
        sorted(EXPECTED), ["posted_on", "night", "room_type", "price"], orient="row"
    )
    frame.write_parquet(tmp_path / "log.parquet")
    assert (
        rows(read(tmp_path, {"log.gz": gzip.compress(frame.write_ndjson().encode())})) == EXPECTED
    )


def test_a_workbook_with_no_day_holds_from_the_eve_of_its_first_night(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "grid.xlsx", {"default_date_format": "d mmm"}) as book:
        sheet = book.add_worksheet()
        lines = [["Rates"], ["Room", *NIGHTS], ["Double", 99.5, 110], ["Suite", 1250, 240]]
        for number, cells in enumerate(lines):
            sheet.write_row(number, 0, cells)
    found = read(tmp_path, {})
    assert rows(found) == EXPECTED
    assert "does not say when" in found.warnings[0]


def test_own_headers_one_rate_plan_and_ranges_of_nights(tmp_path):
    dates = "2030-03-01,2030-03-02,2030-03-04"
    text = f"When,From,To,Rate plan,Gross\n{dates},BAR,90\n{dates},NRF,81\n"
    columns = {"posted_on": "When", "price": "Gross"}
    with pytest.raises(hotelrm.InputError, match=r"2 rate plans.*posted_where = \{ 'Rate plan'"):
        read(tmp_path, {"a.csv": text}, posted_columns=columns)
    found = read(tmp_path, {}, posted_columns=columns, posted_where={"Rate plan": "bar"})
    assert rows(found) == {(POSTED, POSTED + timedelta(n), None, 90) for n in (1, 2, 3)}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        ("night,price\n", "holds no price"),
        ("guest,town\nAda,Porto\n", "no columns for posted prices.*guest, town"),
        ("night,price\n2030-03-02,90\n2030-03-03,ask\n", "row 3: 'ask' for price is no price"),
        ("night,price\n2030-03-02,90\n2030-03-03,-90\n", "row 3: '-90' for price"),
        ("night,price\n2030-03-02,90\n2030-02-30,90\n", "row 3: '2030-02-30' for night is no date"),
        ("posted_on,night,price\n,2030-03-02,90\n", "row 2: an empty cell for posted_on"),
        ("night,price\n02/03/2030,90\n", "day first or month first.*date_order"),
        ("night,price\n2030-03-02,90\n2030-03-02,95\n", "rows 2 and 3 both price 2030-03-02"),
        ("night,price\n2030-03-02,€90\n2030-03-03,£95\n", "several currencies"),
        ("night,price\n2030-03-02,90\n2030-03-03,90,50\n", "row 3: more cells"),
    ],
)
def test_a_bad_file_is_refused_with_its_place(tmp_path, text, words):
    with pytest.raises(hotelrm.InputError, match=f"^posted: .*{words}"):
        read(tmp_path, {"rates.csv": text})


def test_a_price_that_only_closes_a_night_is_left_out(tmp_path):
    text = "night,price\n2030-03-02,90\n2030-03-03,9999\n2030-03-04,95\n"
    found = read(tmp_path, {"2030-03-01.csv": text})
    assert found.frame["price"].to_list() == [90, 95]
    assert "9,999.00 in 2030-03-01.csv, row 3" in found.warnings[0]


def test_room_types_go_by_the_hotels_labels():
    frame = pl.DataFrame({"room_type": ["Suite", "DBL", "Loft"], "price": [200, 100, 300]})
    frame = frame.with_columns(posted_on=POSTED, night=NIGHTS[0])
    typed = posted_at(frame, hotelrm.Hotel(id="a", rooms=10, room_types=KINDS), POSTED)
    assert typed.log.select("kind", "price").rows() == [(0, 100), (1, 200)]
    assert "'Loft' are left out" in typed.warnings[0]
    plain = posted_at(frame, hotelrm.Hotel(id="a", rooms=10), POSTED)
    assert plain.log["price"].to_list() == [100]
    assert "the cheapest, 'DBL'" in plain.warnings[0]
