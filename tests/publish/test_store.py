"""The store's promises, on a disk and on an S3 server, with a fault at every step."""

import errno
import json
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import cache
from itertools import count

import polars as pl
import pytest

from hotelrm import HotelrmError, InputError
from hotelrm.publish import bucket
from hotelrm.publish.parquet import empty, encode
from hotelrm.publish.run_tables import TABLES
from hotelrm.publish.store import Store
from tests.operating import published, s3_server

MONDAY, TUESDAY, WEDNESDAY = (date(2025, 6, day) for day in (2, 3, 4))
NAMES = ("nights", "scenarios", "runs")


class Killed(BaseException):
    """No handler in the store sees this, as none would see a kill."""


@pytest.fixture(autouse=True)
def few_tables(monkeypatch):
    monkeypatch.setattr("hotelrm.publish.store.TABLES", {name: TABLES[name] for name in NAMES})


@pytest.fixture(scope="module")
def s3(tmp_path_factory):
    with s3_server(tmp_path_factory.mktemp("s3")) as client:
        yield client


@pytest.fixture(params=["disk", "s3"])
def output(request, tmp_path):
    if request.param == "disk":
        return str(tmp_path / "out")
    request.getfixturevalue("s3")
    return f"s3://hotels/{uuid.uuid4().hex}"


@cache
def files(as_of, run_id):
    row = {"hotel": "a", "as_of": as_of, "run_id": run_id, "tables": json.dumps(NAMES)}
    tables = [TABLES[name] for name in NAMES]
    return {t.name: encode(t, pl.DataFrame([row], schema=empty(t).schema)) for t in tables}


def publish(store, as_of, run_id="first"):
    store.publish("a", as_of, files(as_of, run_id))


def latest(store):
    """The as_of and run_id in each file under latest/, read as a BI tool would."""
    frames = (pl.read_parquet(store.read_file(f"latest/{name}/a.parquet")) for name in NAMES)
    return {frame.select("as_of", "run_id").row(0) for frame in frames}


def fail_at(store, step, error):
    """Make the store's ``step``-th change to its folder raise."""
    steps = count()

    def failing(method):
        def call(*args):
            if next(steps) == step:
                raise error
            return method(*args)

        return call

    for name in ("stage", "write", "promote", "remove", "clear"):
        setattr(store._folder, name, failing(getattr(store._folder, name)))
    return store


def test_latest_never_goes_back(output):
    store = Store(output)
    assert (store.hotels(), store.days("a"), store.newest("a")) == ([], [], None)
    for day in (TUESDAY, MONDAY):
        publish(store, day)
    assert latest(store) == {(TUESDAY, "first")}
    assert (store.hotels(), store.days("a")) == (["a"], [MONDAY, TUESDAY])
    assert store.read("a", "nights", MONDAY)["as_of"].to_list() == [MONDAY]
    assert store.read("a", "scenarios")["as_of"].to_list() == [TUESDAY]
    with pytest.raises(InputError, match="newest day only"):
        store.read("a", "scenarios", MONDAY)
    with pytest.raises(InputError, match="no plan as of 2025-06-04"):
        store.read("a", "nights", WEDNESDAY)


def test_a_kill_at_any_step_is_repaired_by_the_next_run(output):
    seen = set()
    for step in count(step=3 if output.startswith("s3:") else 1):  # moto is slow
        store = Store(f"{output}/{step}")
        publish(store, MONDAY)
        try:
            publish(fail_at(Store(store.output), step, Killed()), WEDNESDAY)
            break
        except Killed:
            before = latest(store)
        # An earlier day, so that it would drag a half-published Wednesday back if it could.
        publish(store, TUESDAY)
        ((day, _),) = latest(store)
        assert day >= max(before)[0]
        assert store.days("a")[-1] == day
        assert store._folder.names(".work/hotels/a") == []
        seen.add((len(before), day))
    assert seen == {(1, TUESDAY), (1, WEDNESDAY), (2, WEDNESDAY)}


def test_a_reader_never_gets_tables_of_two_runs(tmp_path):
    for step in count():
        store = Store(tmp_path / str(step))
        publish(store, MONDAY)
        try:
            publish(fail_at(Store(store.output), step, Killed()), MONDAY, "second")
            break
        except Killed:
            assert store.read("a", "nights")["run_id"][0] == store.run("a")["run_id"]
    assert step > 10


def test_a_full_disk_leaves_the_last_plan_and_takes_no_space(tmp_path):
    publish(Store(tmp_path), MONDAY)
    before = published(tmp_path)
    for step in range(1, 7):  # each staged file, then the journal
        full = fail_at(Store(tmp_path), step, OSError(errno.ENOSPC, "No space left on device"))
        with pytest.raises(OSError, match="No space"):
            publish(full, TUESDAY)
        assert published(tmp_path) == before
        assert not any(path.stat().st_size for path in tmp_path.glob(".work/hotels/*/*"))


def test_runs_at_once_end_with_one_whole_run(output, monkeypatch):
    monkeypatch.setattr(bucket, "LEASE_SECONDS", 10.0)
    runs = [(TUESDAY, "first"), (TUESDAY, "second"), (MONDAY, "third"), (TUESDAY, "fourth")]

    def run(number):
        time.sleep(0.02 * number)  # moto, unlike S3, does not test and write in one step
        publish(stores[number], *runs[number])

    stores = [Store(output) for _ in runs]
    with ThreadPoolExecutor(len(runs)) as threads:
        list(threads.map(run, range(len(runs))))
    ((day, run_id),) = latest(stores[0])
    assert day == TUESDAY
    assert stores[0].read("a", "nights", TUESDAY)["run_id"][0] == run_id


def test_a_dead_holders_lease_runs_out(s3, monkeypatch):
    monkeypatch.setattr(bucket, "LEASE_SECONDS", 0.5)
    s3.put_object(Bucket="hotels", Key="dead/.work/locks/a", Body=b"left by a killed run")
    publish(store := Store("s3://hotels/dead"), MONDAY)
    assert latest(store) == {(MONDAY, "first")}


def test_a_holder_that_lost_its_lease_writes_no_more(s3, monkeypatch):
    monkeypatch.setattr(bucket, "LEASE_SECONDS", 0.4)
    store = Store("s3://hotels/lost")
    with store.lock("a"):
        s3.put_object(Bucket="hotels", Key="lost/.work/locks/a", Body=b"another run's")
        time.sleep(0.2)
        with pytest.raises(OSError, match="took over"):
            publish(store, MONDAY)
    assert store.hotels() == []
    assert store.read_file(".work/locks/a") == b"another run's"


def test_a_missing_bucket_is_named(s3):
    with pytest.raises(InputError, match="s3://absent does not exist"):
        Store("s3://absent/out").hotels()


def test_pruning_keeps_later_days_and_other_files(output):
    store = Store(output)
    for day in (MONDAY, TUESDAY):
        publish(store, day)
    store.write_file("history/nights/a/notes.parquet", b"mine")
    store.prune("a", before=TUESDAY)
    assert store.days("a") == [TUESDAY]
    assert store.read_file(f"history/nights/a/{MONDAY}.parquet") is None
    assert store.read_file("history/nights/a/notes.parquet") == b"mine"


def test_a_damaged_file_is_named_and_the_next_run_replaces_it(tmp_path):
    publish(store := Store(tmp_path), MONDAY)
    (tmp_path / "latest/runs/a.parquet").write_bytes(b"cut")
    with pytest.raises(HotelrmError, match=r"runs/a\.parquet is damaged"):
        store.read("a", "nights")
    publish(store, TUESDAY)
    assert latest(store) == {(TUESDAY, "first")}


@pytest.mark.parametrize("path", ["../x", "/x", "a/../../x", "a\\..\\..\\x", "C:x"])
def test_nothing_is_written_outside_the_output(tmp_path, path):
    store = Store(tmp_path / "out")
    with pytest.raises(InputError):
        store.write_file(path, b"")
    with pytest.raises(InputError):
        store.publish(path, MONDAY, files(MONDAY, "first"))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("url", ["gs://bucket/out", "s3://key:hunter2@bucket/out", "s3://"])
def test_a_wrong_url_is_refused_without_being_repeated(url):
    with pytest.raises(InputError) as refusal:
        Store(url)
    assert "hunter2" not in str(refusal.value)
