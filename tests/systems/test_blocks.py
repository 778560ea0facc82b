"""Group blocks and rooms out of order, pulled from either system."""

from hotelrm.systems.pull import pull
from tests.systems.stand_ins.house import DAY
from tests.systems.stand_ins.server import Reply


def test_blocks_follow_the_system_and_past_ones_stay(either):
    house = either.house
    house.take_groups()
    for at in range(25):  # more than a page of them
        house.add_block(f"P{at}", house.as_of + 9 * DAY, status="prospect")
    pull(either.hotel)
    either.assert_blocks_are_whole()
    del house.blocks[2:4], house.closed[:]
    pull(either.hotel)
    either.assert_blocks_are_whole()
    past = either.pulled_blocks().filter(block_id="PAST")
    assert past.select("rooms", "picked_up").rows() == [(3, 1)] * 2


def test_without_the_right_to_read_blocks_the_last_ones_stay_with_a_warning(either):
    either.house.take_groups()
    pull(either.hotel)
    answer, denied = either.system.answer, Reply(403, {"title": "Not subscribed"})
    either.system.answer = lambda x: denied if "llo" in x.path else answer(x)
    either.house.close_room(either.house.as_of + 7 * DAY)
    (warning,) = pull(either.hotel).warnings
    assert "group blocks were not pulled, so the plan goes by those last pulled" in warning
    either.assert_blocks_are_whole()


def test_a_status_of_the_hotels_own_is_tentative_until_it_is_named(opera):
    opera.house.add_block("G", opera.house.as_of + 5 * DAY, status="SIGN2")
    assert "'SIGN2' count as tentative" in pull(opera.hotel).warnings[0]
    assert set(opera.pulled_blocks()["status"]) == {"tentative"}
    opera.configure(groups={"statuses": {"sign2": "definite"}})
    assert pull(opera.hotel).warnings == ()
    assert set(opera.pulled_blocks()["status"]) == {"definite"}


def test_a_group_rate_and_a_courtesy_hold_take_no_room(cloudbeds):
    house, night = cloudbeds.house, cloudbeds.house.as_of + 5 * DAY
    house.add_block("G", night, type="based_on_availability")
    house.closed = [{"first": night, "last": night, "ids": ["71-0"], "type": "courtesy_hold"}]
    pull(cloudbeds.hotel)
    assert cloudbeds.pulled_blocks().is_empty()
