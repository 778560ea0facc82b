"""``hotelrm init`` and ``hotelrm check``, and what no command may show."""

import io
import json
import random
import re
import tomllib

import polars as pl
import pytest

from hotelrm import InputError
from hotelrm.bookings.read import read_hotel
from hotelrm.settings.config import load_config
from hotelrm.synthetic.hotel import generate
from tests.bookings import forms
from tests.bookings.forms import DATES, PRICES, SECRETS, delimited, grid, rooms_of
from tests.bookings.strangers import (
    ARRIVAL,
    BOOKED,
    CANCELLED_ON,
    DEPARTURE,
    HISTORY,
    KNOWN,
    ROOMS,
    SINGLES,
    TOTAL,
    export,
    in_turn,
    totals,
    words,
)

ROWS = forms.random_bookings(random.Random(3))
EXPORT = delimited(grid(ROWS, DATES["day first"], PRICES["german"], str.upper), ";")
PRIVATE = dict(zip(("guest", "card", "passport"), SECRETS, strict=True))


@pytest.fixture(autouse=True)
def _in_its_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_init_writes_what_it_finds(cli, save, tmp_path):
    save(EXPORT, 'in/Gäste "1".csv')
    assert cli("init", 'in/Gäste "1".csv', "--rooms", 9, "--set", "timezone=Asia/Tokyo").status == 0
    (hotel,) = load_config("hotelrm.toml").hotels
    assert (hotel.rooms, hotel.date_order, hotel.currency) == (9, "dmy", "EUR")
    assert hotel.timezone == "Asia/Tokyo"
    assert rooms_of(read_hotel(hotel).bookings) == rooms_of(ROWS)

    lines = (tmp_path / "hotelrm.toml").read_text("utf-8").splitlines()
    save("\n".join(x.removeprefix("# ") if " = " in x else x for x in lines).encode(), "all.toml")
    (spelled_out,) = load_config("all.toml").hotels
    assert spelled_out.columns["arrival"] == "ARRIVAL"
    assert rooms_of(read_hotel(spelled_out).bookings) == rooms_of(ROWS)


@pytest.mark.parametrize(
    ("files", "bookings"),
    [
        (["in"], "in"),
        (["in/a-*.csv"], "in/a-*.csv"),
        (["in/a-1.csv", "in/a-2.csv", "in/b.csv"], "in"),
        (["in/a-1.csv", "in/a-2.csv"], "in/a*.csv"),
        (["in/a-1.csv", "in/b.csv"], "in/{a-1.csv,b.csv}"),
    ],
)
def test_init_names_just_the_files_given(cli, save, tmp_path, files, bookings):
    for name in ("a-1", "a-2", "b"):
        save(EXPORT, f"in/{name}.csv")
    assert cli("init", *files, "--rooms", 9).status == 0
    written = tomllib.loads((tmp_path / "hotelrm.toml").read_text("utf-8"))
    assert written["hotel"][0]["bookings"] == bookings
    assert cli("check").status == 0


def test_init_makes_an_entry_for_each_hotel(cli, save):
    save(delimited(grid([x | {"Hotel": ["Côte d'Or", "../x"][i % 2]} for i, x in enumerate(ROWS)])))
    assert cli("init", "export.csv", "--rooms", 9, "--config", "conf/a.toml").status == 0
    hotels = load_config("conf/a.toml").hotels
    assert {x.id: read_hotel(x).counts["used"] for x in hotels} == {"x": 20, "cote-d-or": 20}


def test_init_drafts_a_config_for_a_file_that_lacks_a_column(cli, save, tmp_path):
    save(delimited(grid([{x: y for x, y in row.items() if x != "rate"} for row in ROWS])))
    outcome = cli("init", "export.csv", "--rooms", 9)
    assert outcome.status == 2
    assert "no column for rate or total" in outcome.err
    assert "booking_id, booked_on, arrival" in outcome.err
    assert '# rate = "Its header"' in (tmp_path / "hotelrm.toml").read_text()


STRANGE = {"q1": BOOKED, "q2": ARRIVAL, "q3": DEPARTURE, "q4": CANCELLED_ON, "q5": words("u", "v")}
STRANGE |= {"a": TOTAL, "b": ROOMS, **{f"p{at}": pl.lit(x) for at, x in enumerate(SECRETS)}}


def checked(cli):
    outcome = cli("check", "--json")
    assert outcome.status == 0
    return json.loads(outcome.out)["hotels"]


def test_init_pins_what_it_infers_and_the_reading_cannot_drift(cli, save, tmp_path):
    save(export(STRANGE), "in/1.csv")
    outcome = cli("init", "in", "--rooms", 9)
    text = (tmp_path / "hotelrm.toml").read_text()
    assert re.search(r'^rooms = "b" +# .*multiplies the price', text, re.M)
    assert re.search(r'^v = "cancelled" +# .+', text, re.M)
    (hotel,) = checked(cli)
    assert (hotel["id"], hotel["bookings"]) == ("hotel", HISTORY.height)
    assert (hotel["room_nights"], hotel["revenue"]) == totals(HISTORY)[:2]
    assert not any("inferred" in x for x in hotel["warnings"])
    shown = cli("check").out
    assert "not read    'p0', 'p1', 'p2'" in shown
    assert_private(outcome.out + text + shown + str(hotel))

    save(export(STRANGE).replace(b"q2", b"z2"), "in/2.csv")
    outcome = cli("check", "--json")
    assert outcome.status == 2
    assert 'arrival = ["q2", "z2"]' in json.loads(outcome.out)["refused"][0]["error"]


def test_init_asks_every_question_at_once_and_its_draft_takes_the_answers(cli, save, tmp_path):
    rare = pl.when(pl.int_range(pl.len()) == 3).then(pl.lit("Pending")).otherwise(words("u", "v"))
    save(export(STRANGE | {"c": TOTAL * 0.9, "q5": rare}, HISTORY.sort("status", descending=True)))
    outcome = cli("init", "export.csv", "--rooms", 9)
    assert outcome.status == cli("check").status == 2
    assert "2 questions" in outcome.err
    config = tmp_path / "hotelrm.toml"
    assert '"confirmed"' not in outcome.err
    for answer in ('total = "a"', 'Pending = "?"'):
        assert answer in outcome.err
        config.write_text(config.read_text().replace(f"# {answer}", answer))
    assert "statuses.Pending" in cli("check").err
    config.write_text(config.read_text().replace('"?"', '"confirmed"'))
    assert checked(cli)[0]["revenue"] == totals(HISTORY)[1]


def test_init_offers_many_small_properties_as_one_pool(cli, save):
    flats = {"Objekt": in_turn(*"ABCD"), "status": pl.col("status"), "total": TOTAL}
    save(export({"booked": BOOKED, "arrival": ARRIVAL, "departure": DEPARTURE} | flats, SINGLES))
    assert 'one pool, set hotel = ""' in cli("init", "export.csv", "--rooms", 9).out
    assert len(checked(cli)) == 4
    cli("init", "export.csv", "--rooms", 9, "--force", "--set", 'columns.hotel=""')
    assert [x["room_nights"] for x in checked(cli)] == [totals(SINGLES)[0]]


def test_many_properties_are_described_once_with_the_pool_first(cli, save):
    flats = {"Objekt": in_turn(*"ABCDEFGHIJ"), "status": pl.col("status"), "total": TOTAL}
    save(export({"booked": BOOKED, "arrival": ARRIVAL, "departure": DEPARTURE} | flats, SINGLES))
    lines = cli("init", "export.csv", "--rooms", 9).out.splitlines()
    assert "one pool" in lines[0] and len(lines) <= 6
    lines = cli("check").out.splitlines()
    assert sum("half full" in x for x in lines) == 1 and len(lines) <= 16
    assert sum(x["room_nights"] for x in checked(cli)) == totals(SINGLES)[0]


@pytest.fixture
def types(monkeypatch):
    """Make this a terminal, at which these lines are typed."""

    def keys(*lines):
        monkeypatch.setattr("hotelrm.cli.commands.init.at_terminal", lambda: True)
        monkeypatch.setattr("sys.stdin", io.StringIO("".join(f"{x}\n" for x in lines)))

    return keys


def test_init_asks_at_a_terminal_and_finishes(cli, save, types):
    rare = pl.when(pl.int_range(pl.len()) == 3).then(pl.lit("Pending")).otherwise(words("u", "v"))
    columns = STRANGE | {"c": TOTAL * 0.9, "q5": rare}
    save(export(columns, HISTORY.sort("status", descending=True)))
    types("7", "1", "perhaps", "confirmed")
    outcome = cli("init", "export.csv", "--rooms", 9)
    nights, revenue, _ = totals(HISTORY)
    assert outcome.status == 0
    for amount in (revenue, 0.9 * revenue):
        assert f"gives {nights} room nights for {amount:,.0f}, median rate" in outcome.out
    assert "That will not do" in outcome.out
    assert_private(outcome.out)
    assert checked(cli)[0]["revenue"] == revenue
    types()
    assert "as a draft" in cli("init", "export.csv", "--rooms", 9, "--force").err


@pytest.mark.parametrize(("reply", "hotels"), [("1", 1), ("2", 4)])
def test_init_asks_about_the_pool_at_a_terminal(cli, save, types, reply, hotels):
    flats = {"Objekt": in_turn(*"ABCD"), "status": pl.col("status"), "total": TOTAL}
    save(export({"booked": BOOKED, "arrival": ARRIVAL, "departure": DEPARTURE} | flats, SINGLES))
    types(reply)
    assert cli("init", "export.csv", "--rooms", 9).status == 0
    assert len(load_config("hotelrm.toml").hotels) == hotels


@pytest.mark.parametrize("header", ["Commission", "Commission %"])
def test_init_offers_the_commissions_that_an_export_shows(cli, save, tmp_path, header):
    share = in_turn(0.18, 0.0, 0.1) * (100 if "%" in header else TOTAL)
    more = {"segment": in_turn("Online TA", "Direct", 'Tour "A"'), header: share.round(2)}
    save(export(KNOWN | {"rooms": ROOMS, "total": TOTAL, "Tax %": pl.lit(7)} | more))
    assert "Online TA 18.0%" in cli("init", "export.csv", "--rooms", 9).out
    text = (tmp_path / "hotelrm.toml").read_text()
    assert "segments" not in tomllib.loads(text)["hotel"][0]
    taken = tomllib.loads(re.sub(r"# (\[hotel.segments|commission =)", r"\1", text))
    offered = {x: y["commission"] for x, y in taken["hotel"][0]["segments"].items()}
    assert offered == {"Online TA": 0.18, 'Tour "A"': 0.1}


def test_check_before_a_first_pull_says_to_pull(cli, save):
    system = '[hotel.system]\nkind = "cloudbeds"\nurl = "http://127.0.0.1:9"\nproperty = "1"\n'
    hotel = 'id = "a"\nbookings = "pulled/"\nrooms = 9\ntimezone = "UTC"\n'
    outcome = cli("check", save(f"[[hotel]]\n{hotel}{system}", "hotelrm.toml"))
    assert outcome.status == 2
    assert "run `hotelrm pull` first" in outcome.err


FIELD_SETTINGS = {
    "rooms_share_id_total.csv": ["totals=booking"],
    "utc_sydney_naive.csv": ["file_timezone=UTC", "timezone=Australia/Sydney"],
}


@pytest.mark.parametrize("place", ["exports/field", "field"])
def test_the_field_samples_give_their_totals(cli, shared, place):
    folder = shared / place
    for name, room_nights, revenue, *_ in pl.read_csv(folder / "expected.csv").rows():
        init = ["init", folder / name, "--rooms", 9, "--force"]
        outcome = cli(*init)
        if settings := FIELD_SETTINGS.get(name):
            assert outcome.status == 2
            assert settings[0].partition("=")[0] + " = " in outcome.err
            cli(*init, *(f"--set={x}" for x in settings))
        (hotel,) = checked(cli)
        assert (hotel["room_nights"], hotel["revenue"]) == (room_nights, revenue), name


def test_init_loses_no_config_and_writes_none_for_bad_arguments(cli, save, tmp_path):
    save(EXPORT)
    assert cli("init", "none.csv", "--rooms", 9).status == 2
    assert cli("init", "export.csv", "--rooms", 0).status == 2
    assert not (tmp_path / "hotelrm.toml").exists()
    config = save("mine", "hotelrm.toml")
    assert "--force" in cli("init", "export.csv", "--rooms", 9).err
    assert config.read_text() == "mine"
    assert cli("init", "export.csv", "--rooms", 9, "--force").status == 0


def test_check_shows_the_reading_and_writes_nothing(cli, save, tmp_path):
    save("""
        Created;Check-in;Nights;Rooms;ADR;Status;Market
        05.01.2026;20.03.2026;2;2;90,5;Bestätigt;[red]Web
        06.01.2026;21.03.2026;2;2;80;Bestätigt;Web
        07.01.2026;21.03.2026;2;5;80;Storniert;Web
        07.01.2026;;2;1;80;Bestätigt;Web
    """)
    outcome = cli("check", "export.csv", "--rooms", 3, "--as-of", "2026-06-01")
    assert outcome.status == 0
    for text in (
        *("arrival = 'Check-in'", "day first", "decimal comma", "'Storniert' = cancelled"),
        *("4 read: 3 used", "2026-03-20 to 2026-03-21", "row 5: arrival is missing", "[red]Web"),
        *("4 of 3 rooms on 2026-03-21", "1 night(s) have more", "a run would stop"),
    ):
        assert text in outcome.out
    assert [path.name for path in tmp_path.iterdir()] == ["export.csv"]


def test_check_goes_on_after_a_hotel_that_fails(cli, save):
    save(EXPORT, "b.csv")
    entries = (f'[[hotel]]\nid = "{x}"\nbookings = "{x}.csv"\nrooms = 9\n' for x in "ab")
    outcome = cli("check", save("".join(entries), "hotelrm.toml"))
    assert outcome.status == 2
    assert "40 used" in outcome.out
    assert "hotel 'a'" in outcome.err


def assert_private(text):
    assert not any(secret in text for secret in (*SECRETS, *SECRETS[0].split()))


def test_columns_that_are_not_mapped_reach_no_output(cli, save, tmp_path):
    rows = generate(rooms=10, history_days=60).bookings.drop("entered_on").to_dicts()
    cells = grid([PRIVATE | row for row in rows])
    cells[3].insert(0, "Mr")
    cells[4][5] = "never"
    cells[5] = cells[5][1:] + cells[5][:1]
    cells[6] = cells[6][-6:] + cells[6][:-6]
    save(delimited(cells))
    small = [f"--set={x}" for x in ("horizon_days=7", "max_nights=2", "scenarios=4")]
    for command in (
        ["init", "export.csv", "--rooms", 10, *small],
        ["check"],
        ["run", "--direct", "--as-of", "2025-06-30"],
    ):
        outcome = cli(*command)
        assert outcome.status == 0
        assert_private(outcome.out + outcome.err)
    assert pl.read_parquet("out/latest/rejects/hotel.parquet")["row"].to_list() == [4, 5, 6, 7]
    for path in tmp_path.rglob("*.*"):
        if path.suffix == ".parquet":
            assert_private(str(pl.read_parquet(path).rows()))
        elif path.is_file() and path.name != "export.csv":
            assert_private(path.read_text("utf-8"))


CELLS = grid([PRIVATE | row for row in ROWS])


@pytest.mark.parametrize(
    "data",
    [
        delimited(CELLS[1:]),
        delimited([[SECRETS[0], "VIP", "Suite", "late"], *CELLS[1:]]),
        delimited([CELLS[0][3:] + CELLS[0][:3], *CELLS[1:]]),
        delimited([CELLS[0][1:], *CELLS[1:]]),
        forms.json_lines(CELLS)[:-9],
        forms.workbook({"A": CELLS[1:]}),
    ],
    ids=["no header", "a guest on top", "shifted", "short header", "cut JSON", "workbook"],
)
def test_columns_that_are_not_mapped_reach_no_error(reads, data):
    with pytest.raises(InputError) as error:
        reads(data)
    assert_private(str(error.value))
