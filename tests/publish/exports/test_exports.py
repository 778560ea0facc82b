"""Each export is written by the command, and read back by another library."""

import csv
import json
from datetime import date, datetime
from xml.etree import ElementTree

import openpyxl
import polars as pl
import pytest
from lxml import etree

from tests.publish.made_plan import UNRULY, publish_plan

OTA = "{http://www.opentravel.org/OTA/2003/05}"
CODES = """
[hotel.codes]
hotel = "LIS01"
room_types = { ALL = ["DBL", "TWN"] }
segments = { Leisure = ["BAR", "NREF"], Business = "CORP" }
"""


@pytest.fixture
def export(cli, tmp_path):
    """Publish a plan, export it through a config, and return the outcome and the file."""

    def run(kind, codes="", options=(), **plan):
        publish_plan(tmp_path / "out", **plan)
        config = tmp_path / "hotelrm.toml"
        config.write_text(f'[[hotel]]\nid = "inn"\nbookings = "x.csv"\nrooms = 100\n{codes}')
        file = tmp_path / f"sent.{kind}"
        return cli("export", config, "--format", kind, "--out", file, *options), file

    return run


def ota_messages(file):
    found = {}
    for message in ElementTree.parse(file).iter(f"{OTA}AvailStatusMessage"):
        control = message.find(f"{OTA}StatusApplicationControl").attrib
        key = control["Start"], control.get("RatePlanCode"), control.get("InvTypeCode")
        assert key not in found
        found[key] = (
            message.get("BookingLimit") and int(message.get("BookingLimit")),
            float(message.find(f"{OTA}HurdleRate").get("Amount")),
            message.find(f".//{OTA}LOS_Pattern").get("FullPatternLOS"),
        )
    return found


def csv_rows(file):
    with file.open(newline="", encoding="utf-8") as text:
        return list(csv.DictReader(text))


def test_ota_hands_no_room_type_the_whole_house(export):
    outcome, file = export("ota", CODES)
    assert (outcome.status, outcome.err) == (0, "")
    assert "BookingLimit" not in file.read_text("utf-8")
    assert ota_messages(file)["2030-03-04", "NREF", "TWN"] == (None, 150, "NNYY")


def test_ota_has_what_htng_receivers_require(export):
    root = ElementTree.parse(export("ota", CODES)[1]).getroot()
    assert root.get("MessageContentCode") == "3"
    ids = [message.find(f"{OTA}UniqueID").attrib for message in root[0]]
    assert ids == [{"Type": "16", "ID": str(number + 1)} for number in range(70 * 3 * 2)]


def test_ota_gives_each_code_its_limit_on_request_and_warns(export):
    assert "goes with --format ota" in export("opera", CODES, ["--booking-limits"])[0].err
    outcome, file = export("ota", CODES, ["--booking-limits"])
    assert outcome.status == 0
    assert "would oversell" in outcome.err
    found = ota_messages(file)
    assert len(found) == 70 * 3 * 2
    assert found["2030-03-01", "BAR", "DBL"] == (55, 0, "YYYY")
    assert found["2030-03-04", "NREF", "TWN"] == (15, 150, "NNYY")
    assert found["2030-03-04", "CORP", "DBL"] == (15, 150, "YYYY")
    assert found["2030-03-08", "CORP", "DBL"] == (55, 0, "YYNN")
    assert found["2030-03-10", "CORP", "DBL"] == (0, 0, "NNNN")
    root = ElementTree.parse(file).getroot()
    assert root.get("TimeStamp") == "2030-03-01T04:30:00Z"
    assert root[0].get("HotelCode") == "LIS01"
    assert root.find(f".//{OTA}HurdleRate").get("CurrencyCode") == "EUR"


@pytest.mark.parametrize(
    "plan",
    [
        {"codes": CODES, "options": ["--booking-limits"]},
        {"segments": ["ALL"], "currency": None},
        {"segments": [UNRULY[:64]], "room_types": ["<A&B>", "Suite"], "currency": "R$"},
        {"max_nights": 40, "horizon": 3},
    ],
)
def test_ota_is_valid_against_opentravels_schema(export, shared, plan):
    schema = etree.XMLSchema(file=shared / "opentravel" / "OTA_HotelAvailNotifRQ.xsd")
    _, file = export("ota", **plan)
    assert schema.validate(etree.parse(file)), schema.error_log


def test_ota_keeps_labels_as_text_and_applies_all_to_every_code(export):
    _, file = export("ota", segments=[UNRULY[:64], "ALL"])
    assert {key[1:] for key in ota_messages(file)} == {(UNRULY[:64], None), (None, None)}
    assert file.read_text("utf-8").count('AllRateCode="true" AllInvCode="true"') == 70


def test_opera_does_not_ask_a_direct_guest_for_an_agencys_commission(cli, tmp_path):
    grossed_up = pl.col("hurdle") / pl.when(segment="Leisure").then(0.8).otherwise(1)
    publish_plan(tmp_path / "out", stays_with=[grossed_up])
    for runs in (tmp_path / "out").glob("*/runs/**/*.parquet"):
        terms = '{"segments": {"Leisure": {"commission": 0.2, "extra": 0}}}'
        settings = json.loads(pl.read_parquet(runs)["settings"][0]) | json.loads(terms)
        pl.read_parquet(runs).with_columns(settings=pl.lit(json.dumps(settings))).write_parquet(
            runs
        )
    outcome = cli("export", tmp_path / "out", "--format", "opera", "--out", tmp_path / "a.json")
    items = json.loads((tmp_path / "a.json").read_text())["hurdleRates"]
    found = {(x["hurdleDate"], x["lengthOfStay"]): x["hurdle"] for x in items}
    assert found["2030-03-03", 3] == 330
    assert "yield adjustment" in outcome.err


def test_opera_gives_the_hurdle_of_the_whole_stay_and_the_rooms_left(export):
    outcome, file = export("opera", CODES)
    assert (outcome.status, outcome.err) == (0, "")
    items = json.loads(file.read_text())["hurdleRates"]
    found = {(x["hurdleDate"], x["lengthOfStay"], x["roomType"]): x for x in items}
    assert len(found) == len(items) == 70 * 4 * 2
    assert found["2030-03-03", 3, "TWN"] == {
        "hotelId": "LIS01",
        "hurdleDate": "2030-03-03",
        "roomType": "TWN",
        "lengthOfStay": 3,
        "hurdle": 330.0,
        "maxSolds": 15,
    }
    assert found["2030-03-09", 1, "DBL"]["maxSolds"] == 55
    assert found["2030-03-09", 2, "DBL"]["maxSolds"] == 0


def test_opera_splits_at_4000_items_and_points_out_an_older_part(export, tmp_path):
    codes = f"codes.room_types.ALL = {[f'R{n}' for n in range(15)]}"
    outcome, file = export("opera", codes)
    parts = [file, tmp_path / "sent.2.opera"]
    assert outcome.out.splitlines() == [str(part) for part in parts]
    assert [len(json.loads(part.read_text())["hurdleRates"]) for part in parts] == [4000, 200]
    assert "sent.2.opera is left from an earlier export" in export("opera", CODES)[0].err


def test_restrictions_read_back(export):
    _, file = export("restrictions", CODES)
    rows = {(x["date"], x["rate_code"], x["room_code"]): x for x in csv_rows(file)}
    assert len(rows) == 70 * 3 * 2

    def rule(day, code):
        return list(rows[day, code, "DBL"].values())[6:10]

    assert rule("2030-03-01", "BAR") == ["1", "", "false", "false"]
    assert rule("2030-03-04", "BAR") == ["3", "", "false", "false"]
    assert rule("2030-03-04", "CORP") == ["1", "", "false", "false"]
    assert rule("2030-03-08", "CORP") == ["1", "", "false", "false"]  # the stop-sell is enough
    assert rule("2030-03-10", "CORP") == ["1", "", "false", "false"]  # sold out by itself
    assert all(row["min_stay_arrival"] == row["min_stay"] for row in rows.values())
    through = {day: rows[f"2030-03-0{day}", "BAR", "DBL"]["min_stay_through"] for day in (1, 4)}
    assert through == {1: "1", 4: "2"}  # two nights from the 3rd are open


@pytest.mark.parametrize("label", [UNRULY, "+49", "-x", "@home", " =1", "\tx"])
def test_csv_labels_do_not_start_like_formulas(export, label):
    _, file = export("restrictions", segments=[label, 'a,"b"\nc'])
    assert {row["segment"] for row in csv_rows(file)} == {f"'{label}", 'a,"b"\nc'}


@pytest.mark.filterwarnings("ignore:.*extension is not supported")  # openpyxl, of the data bars
def test_the_workbook_reads_back_with_labels_as_text(export):
    _, file = export("xlsx", name=UNRULY, event="{=A1}", segments=[UNRULY, "http://a.example"])
    book = openpyxl.load_workbook(file)
    assert book.sheetnames == ["Nights", "Restrictions"]
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert book["Nights"]["A1"].value == UNRULY

    header, *rows = book["Nights"].iter_rows(min_row=4, values_only=True)
    assert len(rows) == 70
    night = dict(zip(header, rows[3], strict=True))
    assert night["Night"] == datetime(2030, 3, 4)
    assert (night["Bid price (EUR)"], night["Forecast occupancy"]) == (150, 0.99)
    assert night["Event"] == "{=A1}"
    rules = list(book["Restrictions"].iter_rows(min_row=5, values_only=True))
    assert len(rules) == 140
    assert (datetime(2030, 3, 4), UNRULY, "ALL", 3, None, None, None) in [x[:7] for x in rules]
    assert (datetime(2030, 3, 10), UNRULY, "ALL", 1, None, None, None) in [x[:7] for x in rules]


@pytest.mark.filterwarnings("ignore:.*extension is not supported")
def test_a_night_over_its_sell_limit_is_stopped_in_the_workbook_and_the_csv(export):
    over = {"nights_with": [pl.col("on_books") + 1]}  # 10 March was at its limit
    sheet = openpyxl.load_workbook(export("xlsx", **over)[1])["Restrictions"]
    rules = [row[:7] for row in sheet.iter_rows(min_row=5, values_only=True)]
    assert (datetime(2030, 3, 10), "Leisure", "ALL", 1, None, None, "Yes") in rules
    rows = csv_rows(export("restrictions", **over)[1])
    assert {row["date"] for row in rows if row["stop_sell"] == "true"} == {"2030-03-10"}


@pytest.mark.parametrize(
    ("kind", "codes", "plan", "message"),
    [
        ("opera", "", {"room_types": ["x" * 21]}, "1 to 20 printable characters: set codes.room"),
        ("ota", "", {"room_types": ["x" * 17]}, "1 to 16 printable characters: set codes.room"),
        ("ota", "", {"segments": ["a\x01"]}, "set codes.segments"),
        ("ota", f'codes.hotel = "{"x" * 17}"', {}, "set codes.hotel"),
        ("ota", 'codes.segments = { Leisure = "A", Business = "A" }', {}, "'A' is listed twice"),
        ("ota", 'codes.segments = { Leisure = "Business" }', {}, "a code of its own"),
        ("opera", "codes.room_types = { ALL = [] }", {}, "leaves out all"),
    ],
)
def test_a_code_that_cannot_be_sent_is_refused(export, kind, codes, plan, message):
    outcome, file = export(kind, codes, **plan)
    assert outcome.status == 2
    assert message in outcome.err
    assert not file.exists()


def test_a_gap_or_a_slip_in_the_codes_is_pointed_out(export):
    outcome, file = export("restrictions", 'codes.segments = { Leisure = [], Busyness = "B" }')
    assert "lists ['Busyness']" in outcome.err
    assert "lacks ['Business']" in outcome.err
    assert {row["rate_code"] for row in csv_rows(file)} == {"Business"}


def test_an_output_folder_needs_no_config(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    publish_plan("out", as_of=date(2030, 2, 20))
    publish_plan("out", codes={"hotel": "LIS01"})
    assert cli("export", "--format", "restrictions").status == 0
    latest = pl.read_csv("out/exports/inn-2030-02-28-restrictions.csv")
    assert latest.row(0)[:2] == ("LIS01", "2030-03-01")
    cli("export", "out", "--format", "restrictions", "--as-of", "2030-02-20", "--out", "a/b.csv")
    assert pl.read_csv("a/b.csv")["date"].min() == "2030-02-21"


def test_each_hotel_of_a_portfolio_gets_its_own_file(cli, tmp_path):
    for hotel in ("inn", "lodge"):
        publish_plan(tmp_path, hotel)
    cli("export", tmp_path, "--format", "restrictions", "--out", tmp_path / "r.csv")
    assert pl.read_csv(tmp_path / "r-lodge.csv")["hotel"].unique().to_list() == ["lodge"]
    cli("export", tmp_path, "--format", "restrictions", "--out", tmp_path / "r.csv", "--hotel=inn")
    assert (tmp_path / "r.csv").read_bytes() == (tmp_path / "r-inn.csv").read_bytes()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--as-of", "2030-01-01"], "no plan as of 2030-01-01"),
        (["--as-of", "1/2/2030"], "is not a date"),
        (["--hotel", "lodge"], "no plan for hotel 'lodge'"),
        (["--out", f"{__file__}/a.xml"], "one of its folders is a file"),
    ],
)
def test_a_wrong_option_is_named(cli, tmp_path, options, message):
    publish_plan(tmp_path)
    outcome = cli("export", tmp_path, "--format", "ota", *options)
    assert outcome.status == 2
    assert message in outcome.err
