"""Bookings on S3 and in PostgreSQL, from servers that the tests start on loopback."""

import random

import pytest

from hotelrm import InputError
from hotelrm.settings.reading import ReadingSettings
from tests.bookings import forms
from tests.bookings.forms import delimited, grid, read, rooms_of
from tests.operating import postgres_server, s3_server

ROWS = forms.random_bookings(random.Random(4))


def test_s3(tmp_path):
    with s3_server(tmp_path) as client:
        for key, data in {
            "in/a.csv": delimited(grid(ROWS[:25])),
            "in/b [2].xlsx": forms.workbook({"A": grid(ROWS[15:])}),
            "in/~$b.xlsx": b"lock",
            "inside.csv": b"not in the folder",
        }.items():
            client.put_object(Bucket="hotels", Key=key, Body=data)
        for place, rows in {"in": ROWS, "in/*.csv": ROWS[:25], "in/b [2].xlsx": ROWS[15:]}.items():
            assert rooms_of(read(f"s3://hotels/{place}").bookings) == rooms_of(rows)
        for url in ("s3://hotels/none.csv", "s3://none/in"):
            with pytest.raises(InputError, match="does not exist"):
                read(url)


def test_postgres(monkeypatch):
    query = """
        SELECT timestamptz '2026-01-05 23:30Z' AS booked_on, date '2026-03-02' AS arrival,
               2 AS nights, 100.125 AS rate, true AS cancelled, 'Zebedee' AS guest;
    """
    with postgres_server("right-word") as url:
        monkeypatch.setenv("PGPASSWORD", "right-word")
        bookings = read(url, query=query, timezone="Asia/Tokyo").bookings
        assert bookings["booked_on"].item().day == 6
        assert bookings["rate", "status"].row(0) == (100.125, "cancelled")
        for bad in ("SELECT * FROM none", "CREATE TABLE t ()", "SELECT lower('Zebedee')::int"):
            with pytest.raises(InputError, match="refused the query") as error:
                read(url, query=bad)
            assert "zebedee" not in str(error.value)
        monkeypatch.setenv("PGPASSWORD", "wrong-word")
        with pytest.raises(InputError, match="refused the login") as error:
            read(url, query=query)
        assert "wrong-word" not in str(error.value)


def test_a_password_in_the_url_is_refused_and_not_repeated():
    with pytest.raises(ValueError, match="PGPASSWORD") as error:
        ReadingSettings(bookings="postgresql://pms:right-word@db.invalid/pms", query="SELECT 1")
    assert "right-word" not in str(error.value)
