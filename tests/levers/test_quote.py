"""`hotelrm quote`, on a hotel whose nights are worth 80 a room when they fill."""

import json
import re

import pytest

import hotelrm
from hotelrm.synthetic.hotel import generate
from tests.levers.clockwork import AS_OF, daily, day

CONFIG = f"""
[[hotel]]
id = "clockwork"
bookings = "bookings.csv"
rooms = 40
horizon_days = 40
max_nights = 3
walk_cost = 1000
unconstrain = false
events = [{{ name = "Fair", from = {day(20)}, to = {day(21)}, demand = 6 }}]
"""


@pytest.fixture
def quote(cli, tmp_path):
    """Twelve requests a night leave rooms spare. On the two nights of the fair, there are 72."""
    daily(12, 80, last=3).write_csv(tmp_path / "bookings.csv")

    def run(arrival, nights, rooms, *more, config=CONFIG):
        (tmp_path / "hotelrm.toml").write_text(config)
        asked = ("--arrival", day(arrival), "--nights", nights, "--rooms", rooms, *more)
        result = cli("quote", tmp_path / "hotelrm.toml", "--as-of", AS_OF, *asked)
        assert not (tmp_path / "out").exists()
        return result

    return run


def break_even(result):
    assert result.status == 0, result.err
    return float(re.search(r"Break-even rate +([\d.]+)", result.out)[1])


def test_a_group_pays_for_the_full_nights_of_its_stay(quote):
    result = quote(21, 2, 5, "--rate", 30, "--within", 2)
    assert break_even(result) == pytest.approx((80 + 0) / 2, abs=0.5)
    assert re.search(r"At 30.00 the group loses (9\d|10\d) ", result.out)
    costliest, cheaper = result.out.split("Costliest nights")[1].split("Cheaper arrivals")
    assert re.findall(r"\d{4}-\d\d-\d\d", costliest) == [str(day(21)), str(day(22))]
    assert re.findall(r"(\d{4}-\d\d-\d\d) +0.00", cheaper) == [str(day(22)), str(day(23))]


def test_spare_rooms_cost_nothing(quote):
    result = quote(10, 2, 5, "--rate", 30)
    assert break_even(result) == 0
    assert "gains 300 " in result.out
    assert "arrival" not in result.out


def test_rooms_already_sold_cost_a_walk_each(quote):
    result = quote(1, 1, 40)
    assert break_even(result) == pytest.approx(12 * 1000 / 40, abs=1)
    assert "12 room nights short" in result.out
    assert "break the sell limit on 1 night" in result.out


def test_a_group_in_the_better_rooms_is_priced_there(quote):
    kinds = 'room_types = [{ name = "ALL", rooms = 30 }, { name = "Suite", rooms = 10 }]'
    result = quote(20, 1, 5, "--room-type", "Suite", config=CONFIG + kinds)
    assert "5 rooms (Suite)" in result.out
    assert break_even(result) == pytest.approx(80, abs=1)  # the upgrades that it displaces
    assert "more than the 10" in quote(20, 1, 11, "--room-type", "Suite", config=CONFIG + kinds).err


def test_a_quote_says_when_weights_are_in_its_figures(quote):
    result = quote(20, 1, 5, config=CONFIG + "weights = [{ weight = 3 }]")
    assert break_even(result) == pytest.approx(160, abs=2)
    assert "weights" in result.out


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ((0, 1, 5), "not after as_of"),
        ((40, 2, 5), "horizon_days"),
        ((20, 1, 41), "more than the 40"),
        ((20, 0, 5), "--nights"),
        ((20, 2, "5,5,5"), "lists 3 nights"),
        ((20, 2, "five"), "--rooms"),
        ((20, 2, 5, "--wash", 15), "wash must be a share"),
        ((20, 1, 5, "--rate", "nan"), "--rate"),
        ((20, 1, 5, "--room-type", "Loft"), "'Loft'"),
        ((20, 1, 5, "--hotel", "other"), "no hotel 'other'"),
    ],
)
def test_a_wrong_enquiry_is_refused(quote, asked, message):
    result = quote(*asked)
    assert result.status == 2
    assert message in result.err


def test_one_room_costs_the_published_duals():
    made = generate(rooms=120, history_days=400, demand=1.1)
    hotel = hotelrm.Hotel(id="h", rooms=120, horizon_days=90, max_nights=7)
    plan = hotelrm.plan(made.bookings, hotel, made.end)
    for check_in in (40, 60, 80):
        dual = plan.nights["lp_dual"][check_in : check_in + 2].mean()
        cost = plan.quote(plan.nights["night"][check_in], [1, 1])["break_even"]
        # The dual is the slope at the last room, and the next step of the curve may be steeper.
        assert 0 < dual - 0.01 <= cost <= 1.1 * dual


def test_a_real_request_has_rooms_by_night_a_wash_and_a_commission(quote):
    terms = ("--wash", 0.2, "--commission", 0.1, "--extra", 12, "--rate", 70, "--json")
    answer = json.loads(quote(21, 3, "15,5,5", *terms).out)
    # Of 20 room nights that will be taken up, 12 fall on the fair and displace 80 each.
    assert (answer["room_nights"], answer["displaced"]) == pytest.approx((20, 960), abs=5)
    assert answer["break_even"] == pytest.approx((960 / 20 - 12) / 0.9, abs=0.3)
    assert answer["gain"] == pytest.approx(20 * (70 * 0.9 + 12) - 960, abs=5)
    assert (
        answer["break_even"] < answer["ask"] <= answer["public_price"] == pytest.approx(80, abs=1)
    )
    assert [night["rooms"] for night in answer["nights"]] == [15, 5, 5]


def test_with_prices_a_quote_has_the_same_value_of_a_room_as_the_hurdles():
    made = generate(rooms=120, history_days=400, demand=1.3)
    hotel = hotelrm.Hotel(id="h", rooms=120, horizon_days=70, max_nights=7, pricing={"cost": 20})
    plan = hotelrm.plan(made.bookings, hotel, made.end)
    dearest = 30 + plan.nights["bid_price"][30:].arg_max()
    answer = plan.quote(plan.nights["night"][dearest], [1])
    assert 25 < answer["hurdle"] <= answer["break_even"] <= 1.1 * answer["hurdle"]
    assert answer["public_price"] == plan.prices["price"][dearest]
