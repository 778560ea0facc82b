import polars as pl
import pytest

from hotelrm.bookings.read import read_hotel
from hotelrm.errors import HotelrmError, InputError
from hotelrm.settings.system import pulled_prices
from hotelrm.systems.pull import pull, read_as_of
from hotelrm.systems.vendors.opera import windows
from tests.systems.stand_ins.house import DAY, House
from tests.systems.stand_ins.server import Reply


def copied(loop, name):
    rows = pl.read_parquet(loop.copy / "bookings.parquet")
    return rows.filter(pl.col("booking_id").str.starts_with(name)).to_dicts()


def test_a_killed_first_pull_goes_on_where_it_stopped(either):
    with either.killed(9):
        pull(either.hotel)
    assert not (either.copy / "bookings.parquet").exists()
    first = next(x for x in either.system.requests if x.json or "pageNumber" in x.query)
    either.next_day()
    done = len(either.system.requests)
    assert "the copy holds" in pull(either.hotel).summary
    either.assert_copy_is_whole()
    asked = [(x.query, x.json) for x in either.system.requests[done:]]
    assert (first.query, first.json) not in asked


def test_a_quiet_night_asks_for_one_page_and_the_counts(cloudbeds):
    def pages():
        return sum("getReservations" in x.path for x in cloudbeds.system.requests)

    pull(cloudbeds.hotel)
    first = pages()
    cloudbeds.clock.sleep(86_400)
    pulled = pull(cloudbeds.hotel)
    assert pulled.calls == 6 and "0 new, 0 changed and 0 deleted" in pulled.summary
    assert first > 6 and pages() - first == 3


def test_changes_that_bear_no_time_are_found(cloudbeds):
    house = cloudbeds.house
    pull(cloudbeds.hotel)
    old = [x for x in house.future() if house.bookings[x]["booked_on"] < house.as_of - 3 * DAY]
    house.change(old[0], silently=True, status="cancelled", cancelled_on=house.as_of)
    del house.bookings[old[1]], house.bookings[next(iter(house.bookings))]
    pull(cloudbeds.hotel)
    cloudbeds.assert_copy_is_whole()

    house.change(old[2], silently=True, rate=1234.0)
    cloudbeds.clock.sleep(7 * 86_400)
    pull(cloudbeds.hotel)
    cloudbeds.assert_copy_is_whole()


def test_a_change_since_midnight_is_in_tonights_plan_but_not_in_a_backfill(cloudbeds):
    house, name = cloudbeds.house, cloudbeds.house.future()[0]
    pull(cloudbeds.hotel)
    house.change(name, silently=True, rate=321.0, modified=cloudbeds.clock.now())
    pull(cloudbeds.hotel)
    assert read_as_of(cloudbeds.hotel, house.as_of, exactly=False) is None
    assert 321.0 in read_hotel(cloudbeds.hotel).bookings["rate"]
    assert 321.0 not in read_as_of(cloudbeds.hotel, house.as_of, exactly=True).bookings["rate"]


def test_pages_that_shift_lose_no_booking(cloudbeds):
    bookings = cloudbeds.house.bookings
    gone = next(iter(bookings))

    def remove_one(reply):
        del bookings[gone]
        return reply

    cloudbeds.system.faults.extend([None] * 3 + [remove_one])
    pull(cloudbeds.hotel)
    assert set(bookings) <= set(pl.read_parquet(cloudbeds.copy / "bookings.parquet")["booking_id"])
    pull(cloudbeds.hotel)
    cloudbeds.assert_copy_is_whole()


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ({"success": True, "data": [], "count": 0, "total": 0}, "came empty"),
        ({"success": False, "message": "Try later"}, r"declined \(Try later\)"),
        (b"<html>", "JSON object"),
        ({"success": True, "data": "none"}, "'data' that is not a list"),
    ],
)
def test_a_bad_page_is_asked_for_again_and_then_named(cloudbeds, body, named):
    cloudbeds.system.faults.extend([None] * 3 + [Reply(200, body)] * 6)
    with pytest.raises(HotelrmError, match=named):
        pull(cloudbeds.hotel)
    pull(cloudbeds.hotel)
    cloudbeds.assert_copy_is_whole()


def test_rooms_statuses_and_fields_of_cloudbeds(cloudbeds):
    system = cloudbeds.system
    system.is_checked = False  # the last two are not in the specification
    stay = {"reservationCheckIn": "2025-05-01T00:00:00Z", "reservationCheckOut": "2025-05-03"}
    stay |= {"dateCreatedUTC": "2025-04-01 23:30:00", "dateModified": "2025-04-20 10:00:00"}
    rooms = [
        {"roomStatus": "in_house", "detailedRoomRates": {"2025-05-01": "80", "2025-05-02": 90}},
        {"roomStatus": "cancelled", "detailedRoomRates": []},
        {"roomStatus": "not_checked_in", "roomCheckIn": "2025-05-02"},
    ]
    system.extra = [
        {**stay, "reservationID": "X", "status": "checked_in", "rooms": rooms, "total": 500},
        {**stay, "reservationID": 77, "status": "on_hold", "sourceName": "Web", "novelty": {}},
    ]
    cloudbeds.configure(timezone="Europe/Paris")
    pull(cloudbeds.hotel)
    found = [(x["status"], x["rate"], str(x["cancelled_on"])) for x in copied(cloudbeds, "X-")]
    assert found == [
        ("checked_in", 85, "None"),
        ("cancelled", 100, "2025-04-20"),
        ("confirmed", 100, "None"),
    ]
    assert [(str(x["booked_on"]), x["segment"]) for x in copied(cloudbeds, "77")] == [
        ("2025-04-02", "Web")
    ]
    with pytest.raises(InputError, match=r"unknown status.*on_hold"):
        read_hotel(cloudbeds.hotel)
    cloudbeds.configure(statuses={"on_hold": "confirmed"})
    assert "77" in read_hotel(cloudbeds.hotel).bookings["booking_id"]


def test_guests_who_share_a_room_take_one_and_the_waitlist_none(opera):
    row = opera.house.bookings[opera.house.future()[0]] | {"rate": 50.0}
    for name, other in (("S1", "S2"), ("S2", "S1")):
        shares = {"sharedYn": "Y", "sharersResvIdList": other}
        opera.system.extra.append(opera.system.record(row | {"booking_id": name}) | shares)
    waiting = opera.system.record(row | {"booking_id": "W"}) | {"resvStatus": "WAITLIST"}
    opera.system.dailySummary = only_once(opera.system, [*opera.system.extra, waiting])
    pull(opera.hotel)
    assert [(x["rooms"], x["rate"]) for x in copied(opera, "S")] == [(1, 100)]
    assert "W" not in read_hotel(opera.hotel).bookings["booking_id"]


def only_once(system, extra):
    summary = system.dailySummary

    def answer(body):
        system.extra = [extra.pop() for _ in list(extra)]
        return summary(body)

    return answer


def test_full_replies_and_cut_nights_of_opera_are_asked_for_in_parts(opera, monkeypatch):
    monkeypatch.setattr(windows, "FULL_REPLY", 150)
    opera.system.most_reservations, opera.system.cuts_nights = 150, True
    pull(opera.hotel)
    opera.assert_copy_is_whole()


def test_an_error_in_place_of_operas_result_is_no_empty_window(opera):
    answer, error = opera.system.answer, Reply(200, {"title": "Internal failure"})
    opera.system.is_checked = False
    opera.system.answer = lambda x: error if x.method == "GET" else answer(x)
    with pytest.raises(HotelrmError, match="Internal failure"):
        pull(opera.hotel)


def test_the_future_is_read_when_opera_will_not_give_the_changes(opera):
    opera.configure(system={"reread_days": 7})
    pull(opera.hotel)
    opera.system.requests.clear()
    assert pull(opera.hotel).calls == 14
    assert "timeSpan" not in str([x.json for x in opera.system.requests])
    opera.next_day()
    opera.system.refuses_changes = "lastModifiedDate"
    assert "three hours" in pull(opera.hotel).warnings[0]
    opera.assert_copy_is_whole()


def test_bookings_that_vanish_together_need_a_word(opera, cli):
    pull(opera.hotel)
    before = (opera.copy / "bookings.parquet").read_bytes()
    for name in opera.house.future():
        opera.house.change(name, deleted=True)
    stopped = cli("pull", opera.config)
    assert stopped.status == 1 and "have vanished" in stopped.err
    assert (opera.copy / "bookings.parquet").read_bytes() == before
    assert cli("pull", opera.config, "--full").status == 0
    opera.assert_copy_is_whole()


def test_posted_prices_are_a_log_of_changes(cloudbeds):
    as_of, kind = cloudbeds.house.as_of, cloudbeds.house.room_types[0]["name"]
    pull(cloudbeds.hotel)
    cloudbeds.next_day()
    cloudbeds.system.nights[kind, as_of + 5 * DAY]["rate"] = 140.0
    pull(cloudbeds.hotel)
    log = pl.read_parquet(pulled_prices(cloudbeds.hotel.system, cloudbeds.hotel.bookings))
    log = log.filter(night=as_of + 5 * DAY, room_type=kind).select("posted_on", "price")
    assert log.rows() == [(as_of, 100), (as_of + DAY, 140)]


def test_the_folder_must_be_this_propertys_own(join, cli):
    loop = join("cloudbeds", House(history_days=5))
    loop.copy.mkdir()
    (loop.copy / "bookings.parquet").write_text("the user's own")
    assert "holds exports" in cli("pull", loop.config).err
    assert [x.name for x in loop.copy.iterdir()] == ["bookings.parquet"]
    loop.configure(bookings="s3://bucket/folder")
    assert "is the local folder" in cli("pull", loop.config).err
    loop.configure(bookings="other/")
    assert cli("pull", loop.config).status == 0
    loop.configure(system={"property": "99"})
    refused = cli("pull", loop.config)
    assert refused.status == 2 and "is the copy of cloudbeds property 1234" in refused.err
