"""What keeps harm from a system: the limits of a send, its record, and the doubts of a pull."""

import shutil
from pathlib import Path

import polars as pl
import pytest

from hotelrm.errors import HotelrmError
from hotelrm.nightly.batch import run_night
from hotelrm.nightly.pool import direct_engine
from hotelrm.systems.pull import pull
from hotelrm.systems.send import send
from tests.systems.loop import TAKES
from tests.systems.stand_ins.house import DAY

# What release 0.2 left after one night of the Cloudbeds stand-in's first day.
RELEASED = Path(__file__).parent / "released"


def sending(loop):
    loop.configure(system={"send": TAKES[loop.system.kind]})
    return loop


def held(loop):
    return loop.system.controls(loop.days())


def prices(loop):
    return {key: value for key, value in held(loop).items() if key[0] == "price"}


def rules(loop):
    return {key: value for key, value in held(loop).items() if key[0] != "price"}


def rewrite_prices(loop, price):
    """A plan that is wrong for a cause that nothing before the send has seen."""
    path = loop.folder / f"out/history/prices/inn/{loop.house.as_of}.parquet"
    pl.read_parquet(path).with_columns(price=price).write_parquet(path)


def test_a_send_that_would_close_the_hotel_waits_for_a_person(either, cli):
    loop = sending(either)
    loop.configure(max_change=1)
    for name in loop.house.future():
        for copy in "XYZ":
            loop.house.bookings[name + copy] = loop.house.bookings[name] | {
                "booking_id": name + copy
            }
    before = held(loop)
    (fault,) = loop.run().faults
    assert "nothing was sent" in fault and "max_nights_closed is 7" in fault
    look = cli("send", loop.config)
    assert look.status == 0 and "would send" in look.out and "--past-limits" in look.err
    assert cli("send", loop.config, "--confirm").status == 1
    assert held(loop) == before
    assert cli("send", loop.config, "--confirm", "--past-limits").status == 0
    assert held(loop) != before


def test_prices_keep_to_the_mean_and_near_a_persons_own(cloudbeds, cli):
    loop, own = cloudbeds, prices(cloudbeds)
    loop.run()
    command = ("send", loop.config, "--only", "prices", "--confirm")
    for factor in (1.5, 0.5):
        rewrite_prices(loop, factor * pl.col("posted_price"))
        assert f"by {factor - 1:+.0%}" in cli(*command).err
        assert prices(loop) == own
    for factor in (1.3, 1.65, 1.99):  # each step is within the limit on the mean
        rewrite_prices(loop, factor * pl.col("posted_price"))
        assert cli(*command).status == 0
    rewrite_prices(loop, 2.2 * pl.col("posted_price"))
    assert "far from what a person last set" in cli(*command).err
    assert cli(*command, "--past-limits").status == 0
    rewrite_prices(loop, 2.25 * pl.col("posted_price"))
    assert cli(*command).status == 0
    assert cli(*command, "--undo-all").status == 0 and prices(loop) == own


def test_unattended_prices_want_a_floor_and_a_ceiling(cloudbeds):
    loop = sending(cloudbeds)
    assert any("no floor or ceiling" in warning for warning in loop.run().warnings)
    loop.configure(pricing=loop.settings["pricing"] | {"floor": 50, "ceiling": 400})
    assert not any("unattended" in warning for warning in loop.run().warnings)


def test_an_undo_outlives_the_output(either, cli):
    loop, untouched = sending(either), held(either)
    loop.run()
    assert held(loop) != untouched
    shutil.rmtree(loop.output)
    assert cli("send", loop.config, "--undo-all", "--confirm").status == 0
    assert held(loop) == untouched


def test_prices_that_were_sent_stay_ours_without_the_output(cloudbeds):
    loop, own = sending(cloudbeds), prices(cloudbeds)
    loop.run()
    shutil.rmtree(loop.output)
    loop.next_day()
    assert any("none of the plans" in warning for warning in loop.run().warnings)
    assert_own_prices(loop, own)


def assert_own_prices(loop, own):
    planned = loop.store.read("inn", "prices").select("night", "room_type", "own_price")
    found = {("price", night, kind): price for night, kind, price in planned.iter_rows()}
    assert {key: found[key] for key in own.keys() & found} == {
        k: own[k] for k in own.keys() & found
    }


@pytest.mark.parametrize("lost", ["", ".system/prices.parquet"])
def test_a_lost_copy_stops_the_night_until_it_is_taken_over(cloudbeds, cli, lost):
    loop, own = sending(cloudbeds), prices(cloudbeds)
    loop.run()
    (loop.copy / lost).unlink() if lost else shutil.rmtree(loop.copy)
    loop.next_day()
    with pytest.raises(HotelrmError, match="log of prices"):
        loop.run()
    if not lost:
        assert cli("pull", loop.config).status == 0
        assert "--take-over" in cli("send", loop.config, "--confirm").err
    assert cli("send", loop.config, "--take-over", "--only", "prices", "--confirm").status == 0
    assert loop.run().faults == ()
    assert_own_prices(loop, own)


def test_a_ledger_that_is_lost_twice_over_is_missed(cloudbeds):
    loop = sending(cloudbeds)
    loop.run()
    for path in loop.folder.rglob("*ledger*"):
        path.write_text("damaged")
    with pytest.raises(HotelrmError, match="--take-over"):
        loop.run()


def test_with_all_gone_the_restrictions_can_be_taken_over_and_lifted(cloudbeds, cli):
    loop, unbound = sending(cloudbeds), rules(cloudbeds)
    loop.run()
    sent = held(loop)
    assert rules(loop) != unbound
    for folder in (loop.output, loop.copy):
        shutil.rmtree(folder)
    stopped = cli("send", loop.config, "--undo-all", "--confirm")
    assert stopped.status == 1 and "--take-over" in stopped.err
    assert "would take over" in cli("send", loop.config, "--take-over").out
    assert cli("send", loop.config, "--take-over", "--confirm").status == 0
    assert held(loop) == sent
    assert cli("send", loop.config, "--undo-all", "--confirm").status == 0
    assert rules(loop) == unbound


def test_with_all_gone_every_night_prices_do_not_compound(cloudbeds):
    loop, tops = sending(cloudbeds), [max(prices(cloudbeds).values())]
    for _ in range(3):
        loop.run()
        tops.append(max(prices(loop).values()))
        for folder in (loop.output, loop.copy):
            shutil.rmtree(folder)
    assert tops[0] < tops[1] and max(tops) <= 2 * tops[0], tops


def test_the_released_layout_moves_into_the_copy(cloudbeds, cli):
    loop, untouched = sending(cloudbeds), held(cloudbeds)
    shutil.copytree(RELEASED / "output", loop.output)
    shutil.copytree(RELEASED / "copy", loop.copy / ".system")
    sent = pl.read_parquet(RELEASED / "output/history/sent/inn")
    names = {"price": "rate", "max_stay": "maxLos", "closed_to_arrival": "closedToArrival"}
    rooms = {code: name for name, code in loop.system.codes.items()}
    for control, day, code, value in sent.select("control", "date", "room_code", "value").rows():
        typed = {"price": value, "max_stay": int(value)}.get(control, bool(value))
        loop.system.nights[rooms[code], day][names.get(control, "blocked")] = typed
    assert cli("pull", loop.config, "--full").status == 0
    shutil.rmtree(loop.output)
    rows = send(loop.hotel, loop.output, confirm=True, undo="all").rows
    assert rows.height == sent.height and held(loop) == untouched
    kept = pl.read_parquet(loop.copy / ".system/prices_sent.parquet")
    assert sorted(kept["price"]) == sorted(sent.filter(control="price")["value"])


def test_a_released_ledger_without_its_copy_stops_the_night(cloudbeds, cli):
    loop = sending(cloudbeds)
    shutil.copytree(RELEASED / "output", loop.output)
    assert "log of prices" in cli("pull", loop.config).err
    with pytest.raises(HotelrmError, match="log of prices"):
        loop.run()


@pytest.mark.parametrize(("kind", "comes_back"), [("opera", True), ("cloudbeds", False)])
def test_a_fifth_of_the_bookings_vanish_only_after_a_later_pull(join, kind, comes_back):
    loop = join(kind)
    bookings = loop.house.bookings
    pull(loop.hotel)
    before = pl.read_parquet(loop.copy / "bookings.parquet")
    hidden = {name: bookings.pop(name) for name in loop.house.future()[::5]}
    for _ in range(2):
        assert "stay on the books" in " ".join(pull(loop.hotel).warnings)
        assert pl.read_parquet(loop.copy / "bookings.parquet").equals(before)
    bookings |= hidden if comes_back else {}
    loop.clock.sleep(86_400)
    assert ("count as deleted" in " ".join(pull(loop.hotel).warnings)) != comes_back
    loop.assert_copy_is_whole()


def test_a_long_second_reading_of_the_history_keeps_no_night_waiting(cloudbeds):
    loop = cloudbeds
    pull(loop.hotel)
    bookings = loop.house.bookings
    del bookings[min(bookings, key=lambda name: bookings[name]["departure"])]  # long past
    loop.next_day()
    assert "goes on at the next run" in pull(loop.hotel, until=loop.clock.now()).warnings[0]
    for _ in range(8):
        loop.next_day()
        if not pull(loop.hotel, until=loop.clock.now()).warnings:
            break
        copied = pl.read_parquet(loop.copy / "bookings.parquet")
        assert set(loop.house.future()) <= set(copied["booking_id"])
    loop.assert_copy_is_whole()


def test_of_missed_nights_only_the_newest_pulls_and_sends(cloudbeds):
    loop, due = sending(cloudbeds), cloudbeds.clock.now()
    loop.next_day()

    def night(moment):
        return run_night([loop.hotel], loop.output, direct_engine(1), moment=moment)

    assert night(due).failures == () and loop.system.requests == []
    assert night(due + DAY).failures == () and loop.system.written
    calls = len(loop.system.requests)
    assert night(due).failures == () and len(loop.system.requests) == calls
    assert loop.store.days("inn") == [loop.house.as_of - DAY, loop.house.as_of]
