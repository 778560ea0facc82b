"""The table ``pace``: every segment's nights against last year, the forecast and the budget."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import polars as pl

from hotelrm.arrays import Floats, Ints
from hotelrm.demand.forecast import Forecast
from hotelrm.results.budget.nights import share_out
from hotelrm.results.ledger import Ledger
from hotelrm.results.segments import final_by_segment
from hotelrm.settings.hotel import Hotel

YEAR = 364  # 52 weeks, so that a Saturday is set against a Saturday
WEEK = 7


def pace(
    known: pl.DataFrame,
    hotel: Hotel,
    forecast: Forecast,
    nights: pl.DataFrame,
    budget: pl.DataFrame | None,
    further: tuple[Floats, Floats],
) -> pl.DataFrame:
    """One row for every segment and night, from 1 January of last year to the horizon.

    ``known`` is from ``known_at``, ``nights`` is the plan's table, and ``budget`` is from
    ``budget_by_night``. ``further`` is as for ``final_by_segment``.
    """
    timeline, segments = forecast.timeline, forecast.history.segments
    as_of = timeline.first_night - timedelta(1)
    day = np.arange((date(as_of.year - 1, 1, 1) - as_of).days, nights.height + 1)
    ledger = Ledger.of(known.filter(pl.col("segment").is_in(segments)), as_of, segments)
    first = 1 - timeline.past  # the history's first night
    figures = _books(ledger, day, first) | _last_year(ledger, day, first, nights)
    final = final_by_segment(forecast, nights, further)
    for name, sold, coming in zip(
        ("expected_rooms", "expected_revenue"), ("rooms_sold", "revenue"), final, strict=True
    ):
        figures[name] = np.hstack([figures[sold][:, day <= 0], coming])
    house = np.interp(day, timeline.day + 1, timeline.rooms.sum(axis=0), left=np.nan)
    house[day > 0] = nights["rooms"].to_numpy()
    table = _table(
        as_of, day, segments, {"house_rooms": np.tile(house, (len(segments), 1))} | figures
    )
    return _with_net(share_out(budget, table), hotel)


def _books(ledger: Ledger, day: Ints, first: int) -> dict[str, Floats]:
    rooms, revenue = ledger.total(ledger.day <= 0, day)
    figures = {"rooms_sold": rooms, "revenue": revenue}
    for days in (1, WEEK):
        booked, gained = ledger.total((ledger.day > -days) & (ledger.rooms > 0), day)
        cancelled, lost = ledger.total((ledger.day > -days) & (ledger.rooms < 0), day)
        figures[f"rooms_booked_{days}d"] = booked
        figures[f"rooms_cancelled_{days}d"] = -cancelled
        figures[f"revenue_pickup_{days}d"] = gained + lost
    figures["rooms_pickup_7d"] = figures["rooms_booked_7d"] - figures["rooms_cancelled_7d"]
    return {name: np.where(day >= first, values, np.nan) for name, values in figures.items()}


def _last_year(ledger: Ledger, day: Ints, first: int, nights: pl.DataFrame) -> dict[str, Floats]:
    then = day - YEAR
    ended = (then >= first) & (then <= 0)
    # The plan knows whether the books of a year ago are on record.
    stood = np.append(ended[day <= 0], nights["on_books_last_year"].is_not_null().to_numpy())
    figures = {}
    for ending, until, known in (("", -YEAR, stood), ("_final", 0, ended)):
        totals = ledger.total(ledger.day <= until, then)
        for name, values in zip(("rooms", "revenue"), totals, strict=True):
            figures[f"{name}_last_year{ending}"] = np.where(known, values, np.nan)
    return figures


def _table(
    as_of: date, day: Ints, segments: Sequence[str], figures: dict[str, Floats]
) -> pl.DataFrame:
    # Adding 0 turns the -0.0 that rounding may leave into 0.0.
    columns = {name: values.ravel().round(2) + 0.0 for name, values in figures.items()}
    return pl.DataFrame(
        {
            "night": np.tile(np.datetime64(as_of) + day, len(segments)),
            "segment": pl.Series(segments).gather(np.arange(len(segments)).repeat(len(day))),
            **columns,
        },
        nan_to_null=True,
    ).with_columns(pl.col("^rooms_.*$", "house_rooms").cast(pl.Int64))


def _with_net(table: pl.DataFrame, hotel: Hotel) -> pl.DataFrame:
    """What the hotel keeps: null unless some segment has a commission or other margin."""
    terms = hotel.segments
    commission, extra = (
        pl.col("segment").replace_strict(
            {name: getattr(term, part) for name, term in terms.items()},
            default=0.0,
            return_dtype=pl.Float64,
        )
        if terms
        else pl.lit(None, pl.Float64)
        for part in ("commission", "extra")
    )
    gross = {
        "net_revenue": ("rooms_sold", "revenue"),
        "expected_net_revenue": ("expected_rooms", "expected_revenue"),
        "net_revenue_last_year_final": ("rooms_last_year_final", "revenue_last_year_final"),
    }
    return table.with_columns(
        (pl.col(revenue) * (1 - commission) + pl.col(rooms) * extra).round(2).alias(name)
        for name, (rooms, revenue) in gross.items()
    )
