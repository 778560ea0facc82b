"""What is known of the blocks on a day, and the rooms that they are expected to take."""

import numpy as np
import polars as pl
import pytest

import hotelrm
from hotelrm.bookings.known import known_at
from hotelrm.errors import InputError
from hotelrm.groups.known import blocks_at
from hotelrm.groups.wash import still_to_come
from tests.levers.clockwork import AS_OF, daily, day, period

GUESTS = daily(1, 100, first=-30, last=3, segment="Direct")


def block(night=10, rooms=20, block_id="A", **more):
    return {"block_id": block_id, "night": day(night), "rooms": rooms, **more}


def known(rows, bookings=GUESTS, as_of=AS_OF, **settings):
    hotel = hotelrm.Hotel(id="h", rooms=50, **settings)
    frame = pl.DataFrame(rows, infer_schema_length=None)
    return blocks_at(frame, hotel, as_of, known_at(bookings, as_of))


def only(rows, **settings):
    (row,) = known(rows, **settings).ahead.rows(named=True)
    return row


def test_picked_up_rooms_are_not_held_again():
    row = only([block(picked_up=8)])
    assert (row["blocked"], row["expected"], row["variance"]) == (12, 12, 0)
    assert only([block(picked_up=25)])["blocked"] == 0


def test_pickup_moves_rooms_to_the_books_and_leaves_the_total():
    for picked_up in (0, 5):
        row = only([block(rooms=40, picked_up=picked_up, wash=0.25)])
        assert row["expected"] + picked_up == pytest.approx(30, abs=0.05)
        assert row["variance"] > 0


def test_rooms_to_come_match_a_simulation():
    shares = np.random.default_rng(0).beta(0.7 * 4, 0.3 * 4, 200_000)
    more = 50 * (shares[shares >= 0.8] - 0.8)
    mean, variance = still_to_come(*np.array([[50.0], [40.0], [0.3]]), spread=0.2)
    assert (mean[0], variance[0]) == pytest.approx((more.mean(), more.var()), rel=0.02)
    assert still_to_come(*np.array([[50.0], [0.0], [1.0]]), spread=0.2)[0] == 0


@pytest.mark.parametrize(("cutoff", "held"), [(1, 20), (0, 0)])
def test_rooms_return_at_the_close_of_the_cutoff(cutoff, held):
    stated = only([block(cutoff=day(cutoff))])
    usual = only([block()], groups={"cutoff_days": 10 - cutoff})
    assert {row[x] for row in (stated, usual) for x in ("blocked", "expected")} == {held}


def test_a_tentative_block_counts_by_its_chance():
    row = only([block(status="tentative")], groups={"tentative_chance": 0.25})
    assert (row["blocked"], row["expected"], row["variance"]) == (0, 5, 75)
    assert only([block(status="tentative", chance=0.9)])["expected"] == 18
    assert only([block(status="prospect")])["expected"] == 0
    assert known([block(status="cancelled")]).ahead.is_empty()


def test_the_wash_is_learned_and_a_stated_one_wins():
    past = [block(-n, 20, f"P{n}", picked_up=12 + n % 2 * 4) for n in range(1, 41)]
    learned = only([*past, block()])
    assert (learned["wash"], learned["wash_source"]) == (pytest.approx(0.3, abs=0.01), "learned")
    assert learned["variance"] ** 0.5 == pytest.approx(0.1 * 20, rel=0.15)
    assert only([*past, block()], groups={"wash": 0.1})["wash"] == 0.1
    assert only([*past, block(wash=0.5)], groups={"wash": 0.1})["wash"] == 0.5


def test_the_wash_is_of_a_block_before_its_cutoff_shrank_it():
    rows = [
        block(-5, 20, "P", picked_up=2, cutoff=day(-10), known_on=day(-20)),
        block(-5, 10, "P", picked_up=10, cutoff=day(-10), known_on=day(-9)),
        block(known_on=day(0)),
    ]
    assert only(rows)["wash"] == pytest.approx(0.5 / 1.5)  # one block is two thirds believed


def test_each_day_sees_its_own_snapshot():
    rows = [
        block(10, 20, known_on=day(-2)),
        block(11, 5, "B", known_on=day(-2)),
        block(10, 30, known_on=day(-1)),
        block(10, 99, known_on=day(1)),
    ]
    held = {n: known(rows, as_of=day(n)).ahead["blocked"].to_list() for n in (-3, -2, 0)}
    assert held == {-3: [], -2: [20, 5], 0: [30]}
    assert "no blocks" in known(rows, as_of=day(-3)).warnings[0]
    assert known(rows).fingerprint == known(rows[2::-1]).fingerprint != known(rows[:2]).fingerprint


def test_group_bookings_stand_in_for_a_pickup_that_is_not_given():
    groups = daily(9, 80, lead=12, first=10, last=10, segment="Groups")
    bookings = pl.concat([GUESTS, groups])
    rows = [block(rooms=20), block(10, 10, "B"), block(10, 5, "C", picked_up=3)]
    assert "counts twice" in known(rows, bookings).warnings[0]
    told = known(rows, bookings, groups={"segments": ["Groups"]})
    assert told.ahead["picked_up"].to_list() == [4, 2, 3]
    assert not told.warnings
    old = [block(picked_up=1, known_on=day(-4))]
    assert only(old, bookings=bookings, groups={"segments": ["Groups"]})["picked_up"] == 10


def test_rooms_out_of_order_do_not_add_to_the_same_works_in_the_settings():
    rows = [block(n, 4, "out", status="out_of_order") for n in range(1, 6)]
    hotel = hotelrm.Hotel(id="h", rooms=50, out_of_service=[period(4, 9, rooms=3)])
    blocks = known(rows)
    closures = blocks.with_rooms_out(hotel).out_of_service[1:]
    assert [(x.first, x.last, x.rooms) for x in closures] == [
        (day(1), day(3), 4),
        (day(4), day(5), 1),
    ]
    assert blocks.ahead.is_empty()


def test_snapshots_show_how_much_group_pickup_is_foreseen():
    # Each night's block of 6 is listed ten days ahead, and 2 more group rooms come unannounced.
    bookings = pl.concat([GUESTS, daily(8, 80, first=-200, last=3, segment="Group")])
    rows = [
        block(night, 6, f"N{night}", picked_up=6 * (night - 3 <= seen), known_on=day(seen))
        for seen in range(-190, 1)
        for night in range(seen, seen + 11)
    ]
    usual = known(rows, bookings).foreseen
    assert usual.share[3:10] == pytest.approx(0.75, abs=0.01)
    assert usual.share[10:].max() == 0
    assert usual.trust[5] > 0.8


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"rooms": -1}, "impossible rooms"),
        ({"wash": 20.0}, "wash"),
        ({"status": "maybe"}, "status"),
        ({"night": "soon"}, "'night'"),
    ],
)
def test_a_bad_frame_is_refused(change, fault):
    with pytest.raises(InputError, match=fault):
        known([block() | change])


def test_no_rows_are_no_blocks():
    schema = {"block_id": pl.String, "night": pl.Date, "rooms": pl.Int64}
    hotel = hotelrm.Hotel(id="h", rooms=5, groups={"segments": ["Direct"]})
    blocks = blocks_at(pl.DataFrame(schema=schema), hotel, AS_OF, known_at(GUESTS, AS_OF))
    assert blocks.ahead.is_empty()
    assert not blocks.warnings
