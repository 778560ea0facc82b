"""Reading rate shops, and what they say of the market."""

from datetime import date, datetime

import numpy as np
import openpyxl
import polars as pl
import pytest

import hotelrm
from hotelrm.bookings.files.sources import File
from hotelrm.errors import InputError
from hotelrm.market import tables
from hotelrm.market.files import own_prices, read_competitors
from hotelrm.market.known import market_at
from tests.levers.clockwork import AS_OF, day

HOTEL = hotelrm.Hotel(id="h", rooms=100, horizon_days=10)
PLAIN = "night,competitor,price,shopped_on\n"


def shop(prices, on=0, nights=range(1, 6)):
    rows = [
        (day(n), f"R{i}", None if isinstance(x, str) else x, day(on), str(x))
        for n in nights
        for i, x in enumerate(prices)
    ]
    names = ["night", "competitor", "price", "shopped_on", "status"]
    return pl.DataFrame(rows, names, orient="row", schema_overrides={"price": pl.Float64})


def known(*shops, **settings):
    hotel = hotelrm.Hotel(id="h", rooms=100, horizon_days=10, market=settings)
    return market_at(pl.concat(shops), hotel, AS_OF)


def read(path, text=None, hotel=HOTEL):
    if text is not None:
        (path := path / "shop.csv").write_text(text)
    notes = []
    return read_competitors(str(path), hotel, notes.append), notes


def test_the_newest_shop_by_as_of_gives_the_median():
    market = known(shop([90, 95, 99], -3), shop([100, 110, 150]), shop([1, 2, 3], 1))
    np.testing.assert_equal(market.median(12), [110] * 5 + [np.nan] * 7)
    assert not market.warnings


@pytest.mark.parametrize("typed", [1000, 10, 1])
@pytest.mark.parametrize("earlier", [[], [shop([100, 110, 120], -1)]])
def test_a_typing_error_moves_nothing(typed, earlier):
    wrong = shop([typed, 110, 120], nights=[3])
    market = known(*earlier, shop([100, 110, 120], nights=[1, 2, 4, 5]), wrong)
    assert market.median(5) == pytest.approx(110)
    assert market.move(np.full(5, -2)) == pytest.approx(1)
    assert tables.market(market).filter(status="doubtful")["price"].to_list() == [typed]
    assert "typing errors" in market.warnings[0]


def test_a_night_on_which_all_rivals_triple_is_no_typing_error():
    market = known(shop([100, 110, 120], nights=[1, 2]), shop([400, 390, 500], nights=[3]))
    assert market.median(3).tolist() == [110, 110, 400]


@pytest.mark.parametrize(
    ("frame", "warning"),
    [
        (shop([100, 110, 120], -8), "over 7 days old"),
        (shop([100, 110, "sold_out"]), "too thin"),
        (shop([100, 110, 120], 1), "No competitor's price"),
    ],
)
def test_an_old_or_thin_shop_is_ignored(frame, warning):
    market = known(frame)
    assert np.isnan(market.median(10)).all()
    assert (market.move(np.full(10, -9)) == 1).all()
    assert warning in market.warnings[0]


def test_a_sell_out_is_no_move():
    market = known(shop([50, 100, 150, 200], -7), shop(["sold_out", 110, 165, 220]))
    assert market.move(np.array([-8, -2, -1, -9])) == pytest.approx([1.1, 1.1, 1, 1])


def test_flags_are_for_quiet_nights():
    now = [[100] * 4, [120] * 4, [80] * 4, [100, 100, "sold_out", "sold_out"], [120] * 4]
    market = known(shop([100] * 4, -7), *(shop(x, nights=[n]) for n, x in enumerate(now, 1)))
    nights = pl.DataFrame(
        {"night": [day(n) for n in range(1, 6)], "expected_occupied": [50] * 4 + [98], "rooms": 100}
    )
    flags = tables.market_nights(market, nights)["flag"].to_list()
    assert flags == [None, "rivals_up", "rivals_down", "rivals_sold_out", None]


def test_the_hotel_itself_and_ignored_ones_are_no_rivals():
    market = known(shop([1, 2, 100, 110, 120]), own="r0", ignore=["R1"])
    assert tables.market(market)["competitor"].unique().sort().to_list() == ["R2", "R3", "R4"]


def test_a_plain_table_with_words(tmp_path):
    cells = ["€ 120", "Sold out", "LOS3", "1 guest only", "Room n/a", "--", "0", "EUR 99.50"]
    rows = (f"2026-05-16,R{i},{x},2026-05-15\n" for i, x in enumerate(cells))
    frame, _ = read(tmp_path, PLAIN + "".join(rows))
    assert frame["price"].to_list() == [120, *[None] * 6, 99.5]
    assert frame["status"][1:7].to_list() == ["sold_out", *["restricted"] * 3, *["no_price"] * 2]


def test_nights_across(tmp_path):
    frame, notes = read(tmp_path, "Hotel,2026-05-16,2026-05-17\nHill,120,full\n")
    assert frame.select("competitor", "price").rows() == [("Hill", 120), ("Hill", None)]
    assert "taken to be from 2026-05-15" in notes[0]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (PLAIN + "2026-05-16,A,12O,2026-05-15\n", "row 2: '12O' for price"),
        (PLAIN + "2026-05-16,A,-5,2026-05-15\n", "row 2: '-5' for price"),
        (PLAIN + "2026-05-16,,120,2026-05-15\n", "names no hotel"),
        (PLAIN + "2026-05-16,A,120,\n", "for shopped_on"),
        (PLAIN + "2026-05-16,A,abc,2026-05-15\n", "holds no price"),
        (PLAIN, "holds no price"),
        ("night,price\n2026-05-16,120\n", "no columns for competitors"),
    ],
)
def test_a_bad_file_names_its_fault(tmp_path, text, fault):
    with pytest.raises(InputError, match=f"^competitors: .*{fault}"):
        read(tmp_path, text)


def test_a_shoppers_workbook_over_the_new_year(tmp_path):
    book = openpyxl.Workbook()
    book.remove(book.active)
    lead = [None, "Day", "Date", "My OTB", "Market OTB", "Market demand"]
    hotels = ["Ours", "Days Inn", "Market Street Hotel"]
    for title, price in (("vs. Yesterday", -5), ("Rates", 120), ("vs. 3 days ago", 7)):
        sheet = book.create_sheet(title)
        for row in ([None, "Ours"], [], [None, "Updated", "31/12 23:10"], [], lead + hotels):
            sheet.append(row)
        sheet.append([None, "Fri", datetime(2027, 1, 1), 0.5, 0.4, 0.3, price, "No flex", 130])
        sheet.append([None, 0, 0, 0, 0, 0, 0, 0, 0])
    book.save(path := tmp_path / "ours_bar_los1_2guests.xlsx")
    frame, notes = read(path)
    assert frame.select("competitor", "price", "own").rows() == [
        ("Ours", 120, True),
        ("Days Inn", None, False),
        ("Market Street Hotel", 130, False),
    ]
    assert frame["shopped_on"].unique().to_list() == [datetime(2026, 12, 31, 23, 10)]
    assert not notes
    assert own_prices(File(path.name, path.read_bytes()), HOTEL, print)["price"].to_list() == [120]


def test_a_log_of_posted_prices_is_no_shop():
    text = b"hotel,updated,date,price\nOurs,2026-05-01,2026-05-16,120\n"
    assert own_prices(File("rates.csv", text), HOTEL, print) is None


def test_the_shared_sample(shared):
    frame, notes = read(shared / "field/posted_rate_shop_2026-05-15.xlsx")
    night = frame.filter(night=date(2026, 5, 16)).select("competitor", "price", "status", "own")
    assert night.rows() == [
        ("Sea View", 120, "priced", True),
        ("Hill Inn", None, "sold_out", False),
        ("Old Mill", 130, "priced", False),
    ]
    assert not notes


def test_an_unknown_word_is_no_price_and_is_named(tmp_path):
    text = PLAIN + "2026-05-16,A,120,2026-05-15\n2026-05-16,B,about 120,2026-05-15\nEnd of shop\n"
    frame, notes = read(tmp_path, text)
    assert frame["status"].to_list() == ["priced", "no_price"]
    assert "'about 120' counts as no price, as in row 3" in notes[0]
