"""The minimum stays, maximum stays and closures that come nearest to the open pattern."""

import numpy as np
import polars as pl

# Decides between stays that nobody is expected to ask for, in favour of the pattern.
_TIE = 1e-6


def restrictions(booking_limits: pl.DataFrame) -> pl.DataFrame:
    """One row for every ``date``, ``segment`` and ``room_type`` of a whole booking_limits table.

    ``min_stay``, ``max_stay`` (null: none) and ``closed_to_arrival`` bind the stays that arrive
    on the date. ``stop_sell`` binds every stay that uses its night.

    Restrictions can only open one unbroken run of lengths for an arrival. Going against the
    pattern costs a stay's demand times the gap between its revenue and its hurdle, so the
    nearest run is the one with the largest sum of those costs, counted negative where closed.
    """
    rows = booking_limits.sort("segment", "room_type", "arrival", "nights")
    days, lengths = rows["arrival"].n_unique(), rows["nights"].n_unique()
    gap = (pl.col("usual_rate") * pl.col("nights") - pl.col("hurdle")).abs()
    cost = (pl.col("expected_demand") * gap).fill_nan(0).fill_null(0) + _TIE
    worth = rows.select(pl.when("is_open").then(cost).otherwise(-cost)).to_series().to_numpy()

    # total[:, n] is the worth of lengths 1 to n, so a run's worth is a difference of two totals.
    total = np.pad(worth.reshape(-1, lengths).cumsum(axis=1), ((0, 0), (1, 0)))
    longest = (total - np.minimum.accumulate(total, axis=1)).argmax(axis=1)
    before = np.arange(lengths + 1) <= longest[:, None]
    shortest = np.where(before, total, np.inf).argmin(axis=1) + 1

    day = np.arange(days)
    last_departure = np.maximum.accumulate(day + longest.reshape(-1, days), axis=1)
    return (
        rows.select(pl.col("arrival").alias("date"), "segment", "room_type")
        .gather_every(lengths)
        .with_columns(
            min_stay=pl.Series(shortest, dtype=pl.Int64),
            max_stay=pl.Series(longest, dtype=pl.Int64).replace([0, lengths], None),
            closed_to_arrival=pl.Series(longest == 0),
            stop_sell=pl.Series((last_departure <= day).ravel()),
        )
        .sort("date", "segment", "room_type")
    )
