import gzip

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import hotelrm
from hotelrm.bookings.occupancy import peak
from tests.bookings.forms import read

SAMPLES = [
    *("booking_com.csv", "booking_com_de.csv", "cloudbeds.csv", "siteminder.csv"),
    *("opera.txt", "mews.xlsx", "per_night.csv"),
]


def test_no_sample_is_left_untested(shared):
    names = {path.name for path in (shared / "exports").iterdir()}
    assert names - {"README.md", "expected.csv", "field"} == set(SAMPLES)


@pytest.mark.parametrize("name", [*SAMPLES, "expected.csv"])
def test_a_sample_reads_as_expected(shared, name):
    expected = pl.read_csv(shared / "exports/expected.csv", try_parse_dates=True)
    if name == "opera.txt":
        expected = expected.with_columns(cancelled_on=pl.lit(None, pl.Date))
    bookings = read(shared / "exports" / name).bookings.with_columns(
        pl.col("booking_id").str.head(4).cast(pl.Int64), cancelled=pl.col("status") == "cancelled"
    )
    summed = bookings.group_by(expected.drop("rooms").columns).agg(pl.sum("rooms"))
    assert_frame_equal(summed.select(expected.columns).sort("booking_id"), expected)


@pytest.fixture
def public(shared):
    return shared / "data/hotel_bookings.csv.gz"


@pytest.mark.parametrize(("hotel", "rooms"), [("Resort Hotel", 187), ("City Hotel", 226)])
def test_the_public_history_needs_no_mapping(public, hotel, rooms):
    nights = pl.col("stays_in_weekend_nights") + pl.col("stays_in_week_nights")
    raw = pl.read_csv(public, infer_schema_length=None).filter(nights > 0, hotel=hotel)
    arrival = pl.format(
        "{} {} {}", *(f"arrival_date_{x}" for x in ("year", "month", "day_of_month"))
    )
    arrival = arrival.str.to_date("%Y %B %d")
    ended, status = pl.col("reservation_status_date").str.to_date(), pl.col("reservation_status")
    expected = raw.select(
        booked_on=arrival - pl.duration(days="lead_time"),
        arrival=arrival,
        departure=arrival + pl.duration(days=nights),
        rate=pl.when(pl.col("adr") >= 0).then("adr"),
        status=status.replace(
            {"Canceled": "cancelled", "Check-Out": "checked_out", "No-Show": "no_show"}
        ),
        cancelled_on=pl.when(status == "Canceled").then(ended),
        checked_out_on=pl.when(status == "Check-Out").then(ended),
        segment="market_segment",
        guarantee="deposit_type",
    )
    bookings = read(public, where={"hotel": hotel}).bookings
    assert_frame_equal(bookings.select(expected.columns), expected)
    assert peak(bookings)[0] == rooms


def test_the_public_history_does_not_pass_for_one_hotel(public):
    with pytest.raises(hotelrm.InputError, match=r"2 hotels.*where"):
        read(public)
    with pytest.warns(UserWarning) as warnings:
        bookings = hotelrm.read_bookings(public)
    assert "2 hotels" in str(warnings[0].message)
    assert (bookings.height, bookings["hotel"].n_unique()) == (119_390 - 715, 2)


def test_a_copy_of_the_public_history_with_american_dates(public, reads):
    raw = pl.read_csv(gzip.decompress(public.read_bytes()), infer_schema=False).head(3_000)
    american = pl.col("reservation_status_date").str.to_date().dt.to_string("%-m/%-d/%Y")
    first, second = (reads(x.write_csv().encode()) for x in (raw, raw.with_columns(american)))
    assert_frame_equal(first.bookings, second.bookings)
