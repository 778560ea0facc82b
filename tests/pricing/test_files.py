"""Posted prices in the forms that systems write."""

import gzip
from datetime import date, timedelta

import polars as pl
import pytest
import xlsxwriter

import hotelrm
from hotelrm.pricing.posted.files import read_posted
from hotelrm.pricing.posted.log import posted_at
from tests.bookings.forms import workbook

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


def planning(plans, title="INN - Friday 1 March 2030 20:00:00", nights=NIGHTS):
    """A channel manager's grid: three label columns with no header, and kinds of row."""
    lines = [[title, None, None, *nights]]
    for kind, prices in (("Double", (99.5, 110)), ("Suite", (1250, 240))):
        lines += [[kind, None, "Rooms to go", 3, 3], [kind, None, "State", "open", "shut"]]
        for plan, share in plans.items():
            lines += [[kind, plan, "State", "open", "shut"], [kind, plan, "Shortest stay", 2, 2]]
            lines += [[kind, None, "Price (EUR)", *(share * x for x in prices)]]
        lines.append([])
    return lines


@pytest.mark.parametrize(
    "plans",
    [
        {"NR - Prepaid": 0.9, "BAR - Flexible": 1, "BAR NR": 0.8},
        {"WEB-BB-FLEX": 1.2, "WEB-RO-FLEX": 1, "WEB-RO-NANR": 0.9},
    ],
)
def test_a_grid_of_several_plans_gives_the_public_one_and_says_so(tmp_path, plans):
    found = read(tmp_path, {"2030-03-01.xlsx": workbook({"Planning": planning(plans)})})
    assert rows(found) == EXPECTED
    (warning,) = found.warnings
    assert repr(list(plans)[1]) in warning


def test_plans_whose_names_do_not_tell_are_asked_about(tmp_path):
    files = {"2030-03-01.xlsx": workbook({"Planning": planning({"A - Oak": 0.9, "B - Elm": 1})})}
    with pytest.raises(hotelrm.InputError, match=r"2 rate plans \('A - Oak', 'B - Elm'\).*plan ="):
        read(tmp_path, files)
    for name in ("B", "b - elm"):
        found = read(tmp_path, {}, posted_where={"plan": name})
        assert (rows(found), found.warnings) == (EXPECTED, ())


def test_sheets_add_up_unless_they_price_the_same_nights(tmp_path):
    later = [x + timedelta(30) for x in NIGHTS]
    sheets = {"One": planning({"A": 1}), "Two": planning({"A": 2}, nights=later)}
    sheets["Availability"] = [["Room", *NIGHTS], ["Double", 4, 5]]
    found = read(tmp_path, {"2030-03-01.xlsx": workbook(sheets)})
    assert rows(found) > EXPECTED and len(rows(found)) == 8
    with pytest.raises(hotelrm.InputError, match=r"same nights in several sheets.*sheet ="):
        read(tmp_path, {"2030-03-01.xlsx": workbook(sheets | {"Two": planning({"A": 2})})})
    assert rows(read(tmp_path, {}, posted_where={"sheet": "one"})) == EXPECTED


@pytest.mark.parametrize(("name", "kind"), [("grid_plans", "Double"), ("rate_shop", None)])
def test_the_field_samples_need_no_settings(shared, name, kind):
    path = shared / f"field/posted_{name}_2026-05-15.xlsx"
    found = read_posted(hotelrm.Hotel(id="a", rooms=10, posted=str(path), pricing={}))
    assert (date(2026, 5, 15), date(2026, 5, 16), kind, 120) in rows(found)
    assert not found.frame.select("night", "room_type").is_duplicated().any()
