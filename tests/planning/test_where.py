import polars as pl
import pytest

import hotelrm
from hotelrm.planning import know
from tests.levers.clockwork import AS_OF, daily

NAMES = ["North", " north ", "South", "Annexe", "12.0", None]


@pytest.fixture
def chain():
    """Each name has a rate of its own: 100, 101, ..."""
    return pl.concat(
        daily(1, 100 + number, first=-20, last=3, status="confirmed").with_columns(
            hotel=pl.lit(name, pl.String)
        )
        for number, name in enumerate(NAMES)
    )


def kept(frame, **settings):
    known = know(frame, hotelrm.Hotel(id="h", rooms=9, **settings), AS_OF)
    return sorted(set(known.frame["rate"]))


@pytest.mark.parametrize(
    ("wanted", "rates"),
    [("NORTH", [100, 101]), (12, [104]), (["South", "Nowhere"], [102]), ("", [105])],
)
def test_a_frame_is_matched_as_the_reader_matches_a_file(chain, tmp_path, wanted, rates):
    chain.write_csv(tmp_path / "chain.csv")
    read = hotelrm.read_bookings(tmp_path / "chain.csv", where={"Hotel": wanted})
    assert kept(chain, where={"Hotel": wanted}) == kept(read) == rates


@pytest.mark.parametrize(
    ("header", "columns"), [("hotel", None), ("Property", None), ("Site", {"hotel": "Site"})]
)
def test_the_plan_is_the_same_whichever_step_picks_the_hotel(chain, tmp_path, header, columns):
    path = tmp_path / "chain.csv"
    chain.rename({"hotel": header}).write_csv(path)
    with pytest.warns(UserWarning, match="4 hotels"):
        every = hotelrm.read_bookings(path, columns)
    one = hotelrm.read_bookings(path, columns, where={header: "South"})
    hotel = hotelrm.Hotel(id="h", rooms=9, horizon_days=7, where={header: "South"}, columns=columns)
    late, early = (hotelrm.plan(frame, hotel, AS_OF) for frame in (every, one))
    assert late.booking_limits.equals(early.booking_limits)
    assert late.nights["on_books"][0] == 1


def test_every_column_must_match_whatever_its_type(chain):
    chain = chain.with_columns(
        pl.col("hotel").cast(pl.Categorical),
        segment=pl.lit("Web"),
        floor=pl.col("rate") - 100,
        own=pl.col("rate") > 100,
    )
    assert kept(chain, where={"hotel": "north", "own": True, "segment": "web"}) == [101]
    assert kept(chain, where={"floor": 3}) == [103]
    with pytest.raises(hotelrm.InputError, match=r"where.*segment"):
        kept(chain, where={"segment": "Tour"})


def test_a_value_that_no_row_has_is_refused_with_those_that_there_are(chain):
    with pytest.raises(hotelrm.InputError, match=r"where.*'West'.*'Annexe'.*'South'"):
        kept(chain, where={"hotel": "West"})


@pytest.mark.parametrize("where", [None, {"hotel": ["South", "Annexe"]}, {"absent": "x"}])
def test_several_hotels_are_refused(chain, where):
    with pytest.raises(hotelrm.InputError, match=r"\d hotels.*where"):
        kept(chain, where=where)


def test_one_hotel_in_two_spellings_needs_no_where(chain):
    assert kept(chain.filter(pl.col("rate").is_in([100.0, 101.0, 105.0]))) == [100, 101, 105]


def test_words_that_the_reader_has_rewritten_are_not_matched_again(tmp_path):
    path, where = tmp_path / "one.csv", {"status": ["Checked Out", "Confirmed"]}
    words = ["Checked Out", "Confirmed", "No Show"]
    streams = [daily(1, 100 + n, first=-9, last=-1, status=word) for n, word in enumerate(words)]
    pl.concat(streams).write_csv(path)
    read = hotelrm.read_bookings(path, where=where)
    assert kept(read, bookings=str(path), where=where) == [100, 101]


def test_a_segment_of_another_hotel_cannot_be_named(chain):
    chain = chain.with_columns(segment="hotel")
    with pytest.raises(hotelrm.InputError, match=r"never_close.*'Annexe'"):
        kept(chain, where={"hotel": "South"}, never_close=["Annexe"])
