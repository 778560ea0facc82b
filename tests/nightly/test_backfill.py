from datetime import timedelta

import polars as pl
import pytest

from hotelrm.nightly import day
from hotelrm.publish.store import Store
from tests.operating import (
    DAY,
    NEXT_DAY,
    after_a_run,
    assert_same_plans,
    bookings,
    direct,
    portfolio,
    published,
)

EVE = DAY - timedelta(days=1)


@pytest.fixture
def backfill(cli):
    def run(config, *more, first=DAY, last=DAY):
        return cli("backfill", config, "--direct", "--from", first, "--to", last, *more)

    return run


def exported_on(as_of):
    """The export that the hotel's system would have given that night."""
    status = pl.col("status")
    is_over = (status == "denied") | (pl.col("cancelled_on") <= as_of).fill_null(False)
    is_gone = pl.coalesce("checked_out_on", "departure") <= as_of
    status_then = (
        pl.when(is_over)
        .then(status)
        .when(pl.col("arrival") > as_of)
        .then(pl.lit("confirmed"))
        .when((status == "no_show") | is_gone)
        .then(status)
        .otherwise(pl.lit("checked_in"))
    )
    dates = pl.col("cancelled_on", "checked_out_on")
    known = bookings().filter(pl.col("booked_on") <= as_of)
    return known.with_columns(pl.when(dates <= as_of).then(dates), status=status_then)


def test_a_backfilled_day_equals_that_nights_run(cli, backfill, tmp_path):
    nightly = portfolio(tmp_path / "nightly")
    for as_of in (EVE, DAY):
        exported_on(as_of).write_parquet(tmp_path / "nightly/a.parquet")
        assert direct(cli, nightly, as_of=as_of).status == 0
    result = backfill(portfolio(tmp_path / "later", top={"workers": 2}), first=EVE)
    assert "a: 2 days published" in result.out
    assert "[2/2]" in result.err
    for as_of in (EVE, DAY, None):
        assert_same_plans(tmp_path / "nightly/out", tmp_path / "later/out", as_of)


def test_the_bookings_are_read_once_and_latest_stays(backfill, tmp_path, monkeypatch):
    config, reads, read = after_a_run(tmp_path), [], day.read_hotel
    monkeypatch.setattr(day, "read_hotel", lambda hotel: reads.append(hotel) or read(hotel))
    before = published(tmp_path / "out/latest")
    result = backfill(config, first=EVE - timedelta(days=1))
    assert "2 days published, 1 day skipped (already done)" in result.out
    assert len(reads) == 1
    assert len(Store(tmp_path / "out").days("a")) == 3
    assert published(tmp_path / "out/latest") == before


def test_later_bookings_and_a_new_schedule_redo_nothing(backfill, tmp_path):
    config = after_a_run(tmp_path, schedule="0 5 * * *")
    exported_on(NEXT_DAY).write_parquet(tmp_path / "a.parquet")
    before = published(tmp_path)
    assert "1 day skipped" in backfill(config).out
    assert published(tmp_path) == before


@pytest.mark.parametrize("reason", ["force", "settings", "bookings", "a lost file"])
def test_a_day_is_redone_for_a_reason(backfill, tmp_path, reason):
    config = after_a_run(tmp_path, seed=int(reason == "settings"))
    if reason == "bookings":
        bookings().slice(5).write_parquet(tmp_path / "a.parquet")
    if reason == "a lost file":
        (tmp_path / f"out/history/nights/a/{DAY}.parquet").unlink()
    assert "1 day published" in backfill(config, *["--force"] * (reason == "force")).out
    assert "1 day skipped" in backfill(config).out


def test_days_that_retain_days_would_drop_are_not_planned(backfill, tmp_path):
    result = backfill(after_a_run(tmp_path, retain_days=1), first=DAY - timedelta(days=4), last=EVE)
    assert "3 days skipped (older than retain_days), 1 day published" in result.out


def test_a_hotel_that_cannot_be_read_stops_no_other(backfill, tmp_path):
    config = portfolio(tmp_path, "ab")
    (tmp_path / "a.parquet").unlink()
    result = backfill(config)
    assert result.status == 2
    assert "hotel 'a' failed" in result.err
    assert Store(tmp_path / "out").hotels() == ["b"]


def test_days_that_fail_alike_share_a_line(backfill, tmp_path):
    result = backfill(portfolio(tmp_path), first="2025-11-01", last="2025-11-30")
    assert result.status == 2
    assert "as of 2025-11-01 to 2025-11-30 failed" in result.err
    assert result.err.count("looks stale") == 1


@pytest.mark.parametrize(("first", "message"), [(NEXT_DAY, "swap"), ("0225-06-20", "the years")])
def test_a_wrong_span_is_refused(backfill, tmp_path, first, message):
    result = backfill(portfolio(tmp_path), first=first)
    assert result.status == 2
    assert message in result.err
