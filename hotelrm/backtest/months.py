"""Score each month's forecast of rooms and revenue, beside the books plus last year's pickup."""

from collections.abc import Callable
from datetime import date, timedelta

import numpy as np
import polars as pl

import hotelrm
from hotelrm.backtest.history import Window
from hotelrm.bookings.known import known_at
from hotelrm.results.ledger import Ledger
from hotelrm.results.months import MONTH, month_errors, month_forecasts, with_outcomes
from hotelrm.settings.hotel import Hotel

_REACH = 125  # days: to the end of a month that begins 90 days ahead
_METHODS = {"hotelrm": "hotelrm", "pickup_last_year": "the books plus last year's pickup"}


def month_ends(window: Window) -> list[date]:
    """The last days of the months after which a whole month is left in the window."""
    days = (window.day(index) for index in range(window.days + 1))
    return [day - timedelta(1) for day in days if day.day == 1][:-1]


def score_months(
    bookings: pl.DataFrame, hotel: Hotel, window: Window, advance: Callable[[], None] = lambda: None
) -> pl.DataFrame | None:
    """The table ``months``, from a plan at each of ``month_ends``. None if there is none."""
    forecasts = []
    for as_of in month_ends(window):
        reach = min(hotel.horizon_days, _REACH, (window.last - as_of).days)
        plan = hotelrm.plan(bookings, hotel.model_copy(update={"horizon_days": reach}), as_of)
        forecasts.append(month_forecasts(plan.table("pace"), as_of))
        advance()
    if not forecasts:
        return None
    scored = with_outcomes(pl.concat(forecasts), _ended(bookings, window))
    return scored if len(scored) else None


def month_lines(scored: pl.DataFrame) -> list[str]:
    """The score in words, for a terminal."""
    lines = ["Forecast of a month: mean miss (and bias), as a share of how it ended"]
    for row in month_errors(scored).drop_nulls().iter_rows(named=True):
        rooms, revenue = (
            f"{x} {row[f'{x}_error']:.1%} ({row[f'{x}_bias']:+.1%})" for x in ("rooms", "revenue")
        )
        lines.append(
            f"  {row['days_ahead']:>2} days ahead, {row['months']:>2} months: {rooms}, {revenue} "
            f"by {_METHODS[row['method']]}"
        )
    return lines


def _ended(bookings: pl.DataFrame, window: Window) -> pl.DataFrame:
    known = known_at(bookings, window.last).with_columns(segment=pl.lit(""))
    ledger, day = Ledger.of(known, window.last, [""]), np.arange(1 - window.days, 1)
    (rooms,), (revenue,) = ledger.total(ledger.day <= 0, day)
    nights = {"night": np.datetime64(window.last) + day, "rooms_sold": rooms, "revenue": revenue}
    months = pl.DataFrame(nights).group_by(MONTH).agg(pl.sum("rooms_sold", "revenue").round(2))
    return months.cast({"rooms_sold": pl.Int64})
