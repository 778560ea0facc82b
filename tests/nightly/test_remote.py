"""Whole runs against an S3 server and a PostgreSQL server, both on loopback."""

import pytest

from hotelrm.publish.store import Store
from tests.operating import (
    DAY,
    assert_same_plans,
    bookings,
    direct,
    portfolio,
    postgres_server,
    published,
    run_once,
    s3_server,
)

PASSWORD = "dummy-password"
SQL_TYPES = {"Date": "date", "Float64": "float8", "String": "text"}


@pytest.fixture(scope="module")
def s3(tmp_path_factory):
    with s3_server(tmp_path_factory.mktemp("s3")) as client:
        export = (run_once() / "a.parquet").read_bytes()
        client.put_object(Bucket="hotels", Key="in/a.parquet", Body=export)
        client.put_object(Bucket="hotels", Key="input.csv", Body=b"another prefix")
        yield client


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
def test_bookings_may_be_a_folder_or_a_glob_on_s3(cli, tmp_path, s3, source):
    assert direct(cli, portfolio(tmp_path, bookings=f"s3://hotels/{source}")).status == 0
    assert_same_plans(tmp_path / "out", run_once() / "out")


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
