"""What is Cloudbeds' own: its forms of request, derived rates, virtual rooms and slow pages."""

from datetime import timedelta

import pytest

from hotelrm.errors import HotelrmError
from hotelrm.systems.pull import pull
from tests.systems.stand_ins.house import DAY, House
from tests.systems.test_pull import copied
from tests.systems.test_send import confirm, held


@pytest.mark.parametrize("interval_lists", [False, True])
def test_a_closed_night_opens_again_on_the_base_and_the_derived_rate(cloudbeds, interval_lists):
    loop, night = cloudbeds, cloudbeds.house.as_of + 3 * DAY
    shut = {"from": str(night), "to": str(night), "closed": True}
    loop.configure(system={"interval_lists": interval_lists}, overrides=[shut])
    loop.run()
    first = held(loop)
    confirm(loop, kinds=["restrictions"])
    closed = [key for key, value in held(loop).items() if value is True]
    assert {key[-1] == "saver" for key in closed} == {False, True}
    confirm(loop, undo="all")
    assert held(loop) == first


def test_a_virtual_room_counts_as_its_real_rooms(cloudbeds):
    system, house = cloudbeds.system, cloudbeds.house
    plain, better = (kind["name"] for kind in house.room_types[:2])
    system.virtual = {"90": ["71-0", "71-1", "72-0", "91-0"], "91": ["71-0", "71-1"]}
    record = system.record(house.bookings[house.future()[0]] | {"booking_id": "V", "rate": 300})
    record["rooms"][0] |= {"roomTypeID": "90", "roomTypeName": "Floor", "roomTypeIsVirtual": True}
    system.extra = [record]
    night = house.as_of + 3 * DAY
    house.add_block("G", night, room_type="91", rooms=1, rate=200.0)
    house.closed = [{"first": night, "last": night, "ids": ["91-0", "71-0", "71-1"]}]
    system.getRooms = lambda query: {"success": False, "message": "No scope"}
    assert "virtual room counts as one" in pull(cloudbeds.hotel).warnings[0]
    del system.getRooms
    pull(cloudbeds.hotel, full=True)
    found = [(x["room_type"], x["rooms"], x["rate"]) for x in copied(cloudbeds, "V")]
    assert found == [(plain, 2, 100), (better, 1, 100)]
    blocks = cloudbeds.pulled_blocks().filter(night=night).select("room_type", "rooms", "rate")
    assert blocks.rows() == [(plain, 2, 100), (plain, 2, None)]


def test_a_first_pull_of_slow_pages_ends_after_several_nights(join):
    """Two pages a night stand for the 320 of a long history. The hotel goes on meanwhile."""
    loop, paused = join("cloudbeds", House(history_days=150)), 0
    while True:
        try:
            pull(loop.hotel, until=loop.clock.now() + timedelta(seconds=14))
            break
        except HotelrmError as pause:
            assert "goes on at the next run" in str(pause) and (paused := paused + 1) < 20
        for _ in range(5):
            loop.next_day()
    assert 5 * paused > 7, "longer than an unfinished pull is kept"
    loop.assert_copy_is_whole()
