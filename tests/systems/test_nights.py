"""Pull, plan and send, night after night."""

import os

import polars as pl
import pytest

from hotelrm.nightly.outcome import HeldBackError
from hotelrm.systems.calls.faults import Fault
from tests.systems.stand_ins.house import DAY


def test_the_nights_hold_through_every_fault(either):
    """NIGHTS=30 makes it the month that benchmarks/systems.py runs at full size."""
    either.configure(system={"call_seconds": 1.5})
    either.nights(int(os.getenv("NIGHTS", "3")), faults=True)
    met = either.system.met
    assert min(met[x] for x in ("429", "500", "lost", "hang", "expire", "refused", "killed"))
    sent = pl.read_parquet(either.folder / "out/history/sent/inn")
    rules = sent.filter(pl.col("control").is_in(["closed_to_arrival", "stop_sell"]))
    assert set(rules["value"]) == {0, 1}, "the plans both closed and lifted"
    for path in filter(lambda x: x.is_file(), either.folder.rglob("*")):
        data = path.read_bytes()
        text = pl.read_parquet(data).write_json() if data[:4] == b"PAR1" else repr(data)
        assert "never-shown" not in text and "Guest's" not in text, path


def test_a_failed_pull_makes_no_plan(cloudbeds):
    cloudbeds.system.faults.extend([None] * 3 + ["500"] * 8)
    with pytest.raises(Fault, match="answered 500"):
        cloudbeds.run()
    assert not (cloudbeds.copy / "bookings.parquet").exists()
    assert cloudbeds.store.hotels() == []


def test_only_tonights_published_plan_is_sent(cloudbeds, cli):
    loop, as_of = cloudbeds, cloudbeds.house.as_of
    loop.configure(system={"send": ["prices", "restrictions"]})
    assert cli("backfill", loop.config, "--from", as_of, "--to", as_of, "--direct").status == 0
    refused = cli("send", loop.config, "--confirm")
    assert refused.status == 2 and "made by a backfill" in refused.err
    assert cli("run", loop.config, "--dry-run", "--as-of", as_of).status == 0
    earlier = cli("run", loop.config, "--direct", "--as-of", as_of - DAY)
    assert earlier.status == 0 and "a later day has a plan" in earlier.out + earlier.err

    loop.clock.wake_after(as_of + 2 * DAY)
    assert "older than 2 days" in loop.run().warnings[-1]
    assert "older than 2 days" in cli("send", loop.config, "--confirm").err

    for _ in range(3):
        loop.next_day()
    loop.clock.sleep(60)
    for name in loop.house.future():
        loop.house.change(name, deleted=True)
    with pytest.raises(HeldBackError):
        loop.run()
    assert loop.system.written == []


def test_a_backfill_sees_each_booking_and_block_as_it_was_on_its_day(cloudbeds, cli):
    loop, days, ids = cloudbeds, [], []
    loop.house.take_groups()
    for _ in range(3):
        loop.run()
        days.append(loop.house.as_of)
        ids.append(loop.store.run("inn")["run_id"])
        loop.next_day()
    calls = len(loop.system.requests)
    done = cli("backfill", loop.config, "--from", days[0], "--to", days[1], "--direct", "--force")
    assert done.status == 0 and len(loop.system.requests) == calls
    again = [loop.store.run("inn", day) for day in days[:2]]
    assert [(run["backfill"], run["run_id"]) for run in again] == [(True, x) for x in ids[:2]]
