from datetime import date, timedelta

import polars as pl
import pytest

from hotelrm import InputError
from hotelrm.backtest.history import Window, choose_window, peak_occupancy
from hotelrm.synthetic.hotel import generate

END = date(2025, 6, 30)


def history(days):
    return generate(rooms=30, history_days=days, end=END, demand=1.0, denied=True).bookings


def test_the_window_is_the_last_year_with_known_outcomes_or_the_later_half():
    assert choose_window(history(900)) == Window(END - timedelta(364), END)
    assert choose_window(history(121)) == Window(END - timedelta(60), END)


@pytest.mark.parametrize(
    ("first", "last", "message"),
    [
        (None, date(2025, 7, 1), "only up to 2025-06-30: lower --to"),
        (date(2025, 5, 3), None, "14 days of arrivals .* raise --from"),
        (date(2025, 6, 20), date(2025, 6, 10), "after its end"),
    ],
)
def test_a_window_outside_the_history_is_refused(first, last, message):
    with pytest.raises(InputError, match=message):
        choose_window(history(60), first, last)


def test_denied_rows_are_nothing_to_replay():
    with pytest.raises(InputError, match="no bookings to replay"):
        choose_window(history(60).filter(pl.col("status") == "denied"))


def test_peak_occupancy():
    assert peak_occupancy(history(60)) == 30
