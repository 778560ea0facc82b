"""Whole runs against SeaweedFS's S3 and against PostgreSQL, both on loopback."""

import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime
from functools import partial

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from hotelrm import HotelrmError, InputError, read_bookings
from hotelrm.bookings.files import remote
from hotelrm.publish.store import Store
from tests.operating import (
    DAY,
    assert_same_plans,
    bookings,
    direct,
    http_server,
    portfolio,
    postgres_server,
    published,
    run_once,
    s3_at,
    seaweed_server,
)

PASSWORD = "dummy-password"
SQL_TYPES = {"Date": "date", "Float64": "float8", "String": "text"}


@pytest.fixture(scope="module")
def seaweed(tmp_path_factory):
    """A new server takes its first object only after a pause, which other tests run in."""
    with seaweed_server(tmp_path_factory.mktemp("s3")) as client, ThreadPoolExecutor(1) as thread:
        put = partial(client.put_object, Bucket="hotels")
        yield client, thread.submit(put, Key="input.csv", Body=b"another prefix")


@pytest.fixture(scope="module")
def s3(seaweed):
    client, first_object = seaweed
    export = (run_once() / "a.parquet").read_bytes()
    first_object.result()
    client.put_object(Bucket="hotels", Key="in/a.parquet", Body=export)
    return client


@pytest.fixture(scope="module")
def postgres():
    with postgres_server(PASSWORD) as url:
        import psycopg

        kinds = (f"{x.name} {SQL_TYPES.get(str(x.dtype), 'int')}" for x in bookings())
        with psycopg.connect(url, password=PASSWORD) as connection:
            connection.execute(f"CREATE TABLE stays ({', '.join(kinds)})")
            with connection.cursor().copy("COPY stays FROM STDIN (FORMAT csv, HEADER)") as copy:
                copy.write(bookings().write_csv())
        yield url


@pytest.mark.parametrize(
    ("key", "work", "words"),
    [
        ("blind", lambda: read_bookings("s3://hotels/in/a.parquet"), "right s3:ListBucket"),
        ("reader", lambda: Store("s3://hotels/out").write_file("x", b""), "right s3:PutObject"),
        ("unknown", lambda: Store("s3://hotels/out").hotels(), "check the credentials"),
    ],
)
def test_a_refusal_names_the_right_that_is_missing(seaweed, monkeypatch, key, work, words):
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", key)
    with pytest.raises((InputError, OSError), match=words):
        work()


BOTH_WAYS = (lambda: read_bookings("s3://hotels/in"), lambda: Store("s3://hotels/out").hotels())


@pytest.mark.parametrize(
    ("status", "code", "words"),
    [
        (503, "SlowDown", "busy"),
        (500, "InternalError", "busy or failing"),
        (403, "RequestTimeTooSkewed", "clock"),
        (400, "QuotaExceeded", "full"),
        (400, "Unheard", "Unheard"),
    ],
)
def test_a_stores_own_trouble_is_not_blamed_on_the_credentials(status, code, words):
    reply = f"<Error><Code>{code}</Code><Message>dummy-key-id</Message></Error>".encode()
    with http_server(lambda *_: (status, reply)) as port, s3_at(port, AWS_MAX_ATTEMPTS="1"):
        for work in BOTH_WAYS:
            with pytest.raises((HotelrmError, OSError), match=words) as error:
                work()
            assert "credentials" not in str(error.value)
            assert "dummy" not in str(error.value)


def test_a_store_that_never_answers_is_given_up(monkeypatch):
    monkeypatch.setattr("hotelrm.bookings.files.s3.SILENT_SECONDS", 0.05)
    with (
        socket.create_server(("127.0.0.1", 0)) as mute,
        s3_at(mute.getsockname()[1], AWS_MAX_ATTEMPTS="1"),
    ):
        for work in BOTH_WAYS:
            with pytest.raises(ConnectionError, match="ReadTimeout"):
                work()


def test_a_run_from_postgresql(cli, tmp_path, postgres, monkeypatch):
    config = portfolio(tmp_path, bookings=postgres, query="SELECT * FROM stays")
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    result = direct(cli, config)
    assert (result.status, result.err) == (0, "")
    assert_same_plans(tmp_path / "out", run_once() / "out")
    assert "dummy" not in result.out + str(Store(tmp_path / "out").run("a"))

    before = published(tmp_path)
    monkeypatch.setenv("PGPASSWORD", "dummy-and-wrong")
    in_url = postgres.replace("pms@", f"pms:{PASSWORD}@")
    for refused in (direct(cli, config), direct(cli, config, "--set", f"bookings={in_url}")):
        assert refused.status == 2
        assert "dummy" not in refused.out + refused.err
    assert published(tmp_path) == before


@pytest.fixture
def session(postgres, monkeypatch):
    """Another user of the database, whose changes are rolled back."""
    import psycopg

    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    with psycopg.connect(postgres) as connection:
        yield connection
        connection.rollback()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("zone", ["America/New_York", "Asia/Tokyo", None])
def test_every_source_gives_the_same_days(postgres, session, tmp_path, monkeypatch, zone):
    monkeypatch.setenv("PGTZ", "America/Los_Angeles")
    row = {
        "booked_on": datetime(2025, 1, 5, 16, 30, tzinfo=UTC),
        "arrival": datetime(2025, 3, 2, tzinfo=UTC),
        "departure": datetime(2025, 3, 12, tzinfo=UTC),
    }
    frame = pl.DataFrame([{**row, "rate": 90.5}])
    frame.write_csv(tmp_path / "a.csv")
    frame.write_parquet(tmp_path / "a.parquet")
    stamps = ", ".join(f"timestamptz '{value}' AS {name}" for name, value in row.items())
    query = f'''SELECT {stamps}, 90.5 AS rate, NULL::timestamptz AS "100% ""odd""" -- end'''
    settings = {"timezone": zone} if zone else {}
    found = read_bookings(postgres, query=query, **settings)
    booked_on = date(2025, 1, 6 if zone == "Asia/Tokyo" else 5)
    days = (booked_on, date(2025, 3, 2), date(2025, 3, 12))
    assert found.select(*row).row(0) == days
    for name in ("a.csv", "a.parquet"):
        assert_frame_equal(found, read_bookings(tmp_path / name, **settings))


def test_a_query_behind_a_lock_gives_up(cli, tmp_path, postgres, session, monkeypatch):
    monkeypatch.setattr(remote, "LOCK_SECONDS", 0.05, raising=False)
    session.execute("SET idle_in_transaction_session_timeout = '20s'")  # ends a failing test
    session.execute("LOCK TABLE stays")
    result = direct(cli, portfolio(tmp_path, bookings=postgres, query="TABLE stays"))
    assert result.status == 1
    assert "keeps one of its tables locked" in result.err


def test_a_slow_query_has_a_limit_which_the_user_may_raise(postgres, session, monkeypatch):
    monkeypatch.setattr(remote, "QUERY_SECONDS", 0.1, raising=False)
    with pytest.raises(HotelrmError, match="statement_timeout"):
        remote.query_file(postgres, "SELECT pg_sleep(0.3)", None)
    monkeypatch.setenv("PGOPTIONS", "-c statement_timeout=1min")
    assert remote.query_file(postgres, "SELECT pg_sleep(0.3)", None).data.startswith(b"pg_sleep")


def test_a_server_that_freezes_is_given_up(postgres, session, monkeypatch):
    frozen, copy = [], remote._copy

    def freeze_and_copy(connection, select):
        frozen.append(connection.info.backend_pid)
        os.kill(frozen[0], signal.SIGSTOP)
        return copy(connection, select)

    monkeypatch.setattr(remote, "_copy", freeze_and_copy)
    monkeypatch.setattr(remote, "QUERY_SECONDS", 0.5)
    monkeypatch.setattr(remote, "_CONNECT_SECONDS", 1)
    try:
        with pytest.raises(ConnectionError, match="fell silent"):
            remote.query_file(postgres, "SELECT 1", None)
    finally:
        for process in frozen:
            os.kill(process, signal.SIGCONT)


def test_a_run_from_s3_to_s3(cli, tmp_path, s3):
    output = "s3://hotels/out"
    config = portfolio(tmp_path, top={"output": output}, bookings="s3://hotels/in/a.parquet")
    result = direct(cli, config)
    assert (result.status, result.err) == (0, "")
    assert f"{output}/reports/a.html" in result.out
    assert_same_plans(output, run_once() / "out")
    assert "dummy" not in result.out + str(Store(output).run("a"))
    keys = [item["Key"] for item in s3.list_objects_v2(Bucket="hotels")["Contents"]]
    assert [key for key in keys if ".work" in key] == []
    assert "1 day skipped" in cli("backfill", config, "--direct", "--from", DAY, "--to", DAY).out


@pytest.mark.parametrize("source", ["in", "in/", "*/*.parquet"])
def test_bookings_may_be_a_folder_or_a_glob_on_s3(s3, source):
    local = read_bookings(run_once() / "a.parquet")
    assert_frame_equal(read_bookings(f"s3://hotels/{source}"), local)


def test_a_real_stores_conditional_writes_make_a_lock(s3, monkeypatch):
    monkeypatch.setattr("hotelrm.publish.bucket.LEASE_SECONDS", 5.0)

    def count(store):
        with store.lock("a"):
            store.write_file("count", (store.read_file("count") or b"") + b"+")

    stores = [Store("s3://hotels/race") for _ in range(8)]
    with ThreadPoolExecutor(len(stores)) as threads:
        list(threads.map(count, stores))
    assert stores[0].read_file("count") == b"+" * 8
