"""What is OPERA's own: the limits of its jobs, its prices, and reading it back."""

import shutil
import tempfile
from pathlib import Path

import polars as pl
import pytest

from hotelrm.systems.interface import CONTROLS, Rate, Scope, Value
from hotelrm.systems.pull import pull
from hotelrm.systems.vendors import connect
from tests.systems.stand_ins.house import DAY, days
from tests.systems.test_pull import copied
from tests.systems.test_send import confirm, held, planned


def write(loop, values):
    with connect(loop.hotel) as system:
        return list(system.write(values))


def place(loop, at=5):
    return loop.house.as_of + at * DAY, loop.house.room_types[0]["name"]


@pytest.mark.parametrize(("seconds", "in_turn"), [(12, True), (100, False)])
def test_a_years_controls_go_within_the_limits_of_jobs_and_of_the_night(opera, seconds, in_turn):
    """The stand-in notes any batch, body or rate that is too large."""
    opera.system.job_seconds, opera.system.takes_turns = seconds, in_turn
    opera.system.is_checked = False
    start, (first, room) = opera.clock.now(), place(opera)
    values = [
        Value(control, day, room, rate, nights, value)
        for day in days(first, first + 364 * DAY)
        for control, rate, nights, value in [
            *(("hurdle", "", nights, 50.0) for nights in range(1, 31)),
            ("min_stay", "A-RATE-CODE-OF-TWENTY", 0, 2.0),
        ]
    ]
    assert write(opera, values) == [] and len(opera.system.held) == len(values)
    assert (opera.clock.now() - start).total_seconds() < 900
    methods = [x.method for x in opera.system.requests]
    assert methods.count("HEAD") < 1.5 * methods.count("POST"), "polls are billed"


def test_retry_after_on_a_poll_is_no_wait(opera):
    start = opera.clock.now()
    pull(opera.hotel)
    jobs = sum(x.method == "POST" for x in opera.system.requests)
    assert (opera.clock.now() - start).total_seconds() < 30 * jobs


def test_no_query_is_repeated_within_half_an_hour(opera):
    opera.system.faults.extend([None, "lost"])
    for _ in range(3):
        assert pull(opera.hotel).warnings == ()
    assert opera.system.met["repeated"] == 0


def test_a_query_that_another_machine_has_just_made_is_widened(opera):
    pull(opera.hotel)
    for folder in Path(tempfile.gettempdir()).glob("hotelrm-*/asked"):
        shutil.rmtree(folder)
    pull(opera.hotel, full=True)
    assert opera.system.met["repeated"]
    opera.assert_copy_is_whole()


def test_changes_are_asked_for_by_plain_dates_where_times_are_refused(opera):
    opera.configure(system={"reread_days": 7})
    pull(opera.hotel)
    opera.system.verify()
    opera.system.refuses_changes, opera.system.is_checked = r"ModifiedDate': '[\d-]+T", False
    opera.house.change(name := opera.house.future()[0], rate=321.0)
    assert pull(opera.hotel).warnings == () and copied(opera, name)[0]["rate"] == 321


def test_a_free_night_counts_and_net_is_never_taken_for_gross(opera):
    row = opera.house.bookings[opera.house.future()[0]]
    row = row | {"departure": row["arrival"] + 2 * DAY}
    stays = {
        "XFREE": [{"rateAmount": 110, "roomRevenue": 100}, {}],
        "XMIXED": [{"rateAmount": 110, "roomRevenue": 100}, {"roomRevenue": 20}],
        "XNET": [{"roomRevenue": 100, "tax": 10}] * 2,
        "XNONE": [{}, {}],
    }
    opera.system.extra = [
        opera.system.record(row | {"booking_id": name}) | {"dailySummary": nights}
        for name, nights in stays.items()
    ]
    summary = opera.system.dailySummary

    def once(body):
        found, opera.system.extra = summary(body), []
        return found

    opera.system.dailySummary = once
    pull(opera.hotel)
    assert [x["rate"] for x in copied(opera, "X")] == [55, 55, 110, 0]


def test_each_number_of_persons_keeps_its_distance_from_the_price(opera):
    day, room = place(opera)
    own = {"onePersonRate": 70, "twoPersonRate": 100, "threePersonRate": 135, "extraChildRate": 9}
    opera.system.amounts[day, room] = own
    assert write(opera, [Value("price", day, room, "BAR", 0, 120.5)]) == []
    moved = {"onePersonRate": 90.5, "twoPersonRate": 120.5, "threePersonRate": 155.5}
    assert opera.system.prices(day, room) == own | moved
    (refused,) = write(opera, [Value("price", day, room, "BAR", 0, 30.0)])
    assert "one person" in refused.reason
    write(opera, [Value("price", day, room, "BAR", 0, 100.0)])
    assert opera.system.prices(day, room) == own


def test_no_price_goes_to_a_rate_code_that_would_ignore_it(opera, cli):
    planned(opera).system.is_daily = False
    said = cli("send", opera.config, "--only", "prices", "--confirm")
    assert said.status == 1 and "BAR is not a daily rate code" in said.err
    assert not [x for x in opera.system.requests if "dailySchedules" in x.path]


def test_what_a_person_set_is_left_and_an_undo_leaves_no_trace(opera):
    system, (day, room) = opera.system, place(opera)
    system.page_rows = 25
    own = {("hurdle", day, room, 1): (77.0, 4), ("extra", day, None): 9}
    system.held |= own | {("min_stay", day, room, "BAR"): 9}
    wider = {"restrictionControl": {"roomType": room, "ratePlanCode": "BAR", "roomClass": "A"}}
    system.rules = [wider | {"restrictionStatus": {"code": "Closed"}, "start": str(day)}]
    first = dict(system.held)
    rows = confirm(planned(opera)).rows
    assert "stricter" in rows.filter(control="min_stay", outcome="left")["reason"].item()
    assert all(system.held[key] != value for key, value in own.items())

    theirs = {("price", day, room): 999.0, ("extra", day + DAY, None): 7}
    theirs["hurdle", day, room, 2] = 555.0, 33
    system.held |= theirs
    lifted = next(
        key for key in system.held if key[0] in CONTROLS["restrictions"] and key not in first
    )
    del system.held[lifted]
    left = confirm(opera).rows.filter(reason="a person has changed it")
    assert set(left["control"]) == {"price", "overbooking", "hurdle", "rooms_left", lifted[0]}
    assert lifted not in system.held and theirs.items() <= system.held.items()

    confirm(opera, undo="all")
    rest = {k: x for k, x in system.held.items() if x and not (k[0] == "price" and x < 200)}
    assert rest == first | theirs
    assert held(opera)["price", day + DAY, room] == 100


def test_a_schedule_holds_on_its_weekdays_for_all_its_room_types(opera):
    first, _ = place(opera)
    detail = {"start": "2025-01-01", "end": "2025-12-31", "roomTypeList": ["A", "B"]}
    details = [
        detail | {"rateAmounts": {"onePersonRate": 80}, "saturday": True, "sunday": False},
        detail | {"rateAmounts": {"onePersonRate": 60}, "saturday": True, "tierID": 2},
    ]
    rows = [{"ratePlanScheduleDetail": x} for x in details]
    opera.system.get_ratePlans = lambda *_: {"ratePlanScheduleList": {"ratePlanSchedule": rows}}
    with connect(opera.hotel) as system:
        scope = Scope(("prices",), (Rate("BAR", "A", "A", public=True),))
        _, values = system.read(first, first + 6 * DAY, scope)
    assert [(x.date.weekday(), x.room_code, x.value) for x in values] == [(5, x, 80) for x in "AB"]


def test_without_the_rights_to_read_back_a_send_says_so_and_still_lifts(opera):
    planned(opera).system.denied = ("par/v1", "inv/v1")
    sent = confirm(opera)
    assert sum("cannot be read" in x for x in sent.warnings) == 3
    opera.assert_controls_are_the_plan()
    confirm(opera, undo="all")
    assert {x for key, x in held(opera).items() if key[0] != "price"} == {(0, 9_999)}


def test_room_types_share_the_count_of_rooms_sold_so_each_gets_the_houses(opera):
    rows = confirm(planned(opera), kinds=["hurdles"]).rows.filter(control="rooms_left")
    counts = rows.group_by("date", "nights").agg(pl.col("value").n_unique())
    assert rows["room_code"].n_unique() > 1 and counts["value"].max() == 1
