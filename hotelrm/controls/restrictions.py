"""The minimum stays, maximum stays and closures that come nearest to the open pattern."""

import numpy as np
import polars as pl

from hotelrm.arrays import Bools, Floats, Ints

# Decides between stays that nobody is expected to ask for, in favour of the pattern.
_TIE = 1e-6
_MOST_SWEEPS = 10
_ORDER = ("segment", "room_type", "arrival", "nights")


def restrictions(booking_limits: pl.DataFrame) -> pl.DataFrame:
    """One row for every ``date``, ``segment`` and ``room_type`` of a whole booking_limits table.

    ``min_stay``, ``max_stay`` (null: none) and ``closed_to_arrival`` bind the stays that arrive
    on the date. ``stop_sell`` binds every stay that uses its night.

    Restrictions can only open one unbroken run of lengths for an arrival. Going against the
    pattern costs a stay's demand times the gap between its revenue and its hurdle, so the
    nearest run is the one with the largest sum of those costs, counted negative where closed.
    """
    rows = booking_limits.sort(_ORDER)
    return _by_arrival(rows, _worth(rows)).sort("date", "segment", "room_type")


def both_restrictions(booking_limits: pl.DataFrame) -> pl.DataFrame:
    """The ``restrictions``, and ``min_stay_through`` and ``max_stay_through``.

    These bind every stay that uses the night. They take the place of ``min_stay`` and
    ``max_stay`` in a system that has only that kind, and go with the same closures.
    """
    rows = booking_limits.sort(_ORDER)
    worth = _worth(rows)
    table, lengths = _by_arrival(rows, worth), worth.shape[-1]
    closed, stopped = (
        table[name].to_numpy().reshape(worth.shape[:2])
        for name in ("closed_to_arrival", "stop_sell")
    )
    shortest, longest = _through(worth, closed, stopped)
    return table.with_columns(
        min_stay_through=pl.Series(shortest.ravel()),
        max_stay_through=pl.Series(longest.ravel()).replace(lengths, None),
    ).sort("date", "segment", "room_type")


def _worth(rows: pl.DataFrame) -> Floats:
    """What opening each stay is worth, by segment and room type, arrival and length."""
    gap = (pl.col("usual_rate") * pl.col("nights") - pl.col("hurdle")).abs()
    cost = (pl.col("expected_demand") * gap).fill_nan(0).fill_null(0) + _TIE
    worth = rows.select(pl.when("is_open").then(cost).otherwise(-cost)).to_series().to_numpy()
    return worth.reshape(-1, rows["arrival"].n_unique(), rows["nights"].n_unique())


def _best_run(worth: Floats) -> tuple[Ints, Ints]:
    """The first and last length of the run that is worth most. The last is 0 if none is open."""
    # total[:, n] is the worth of lengths 1 to n, so a run's worth is a difference of two totals.
    total = np.pad(worth.cumsum(axis=1), ((0, 0), (1, 0)))
    longest = (total - np.minimum.accumulate(total, axis=1)).argmax(axis=1)
    before = np.arange(total.shape[1]) <= longest[:, None]
    return np.where(before, total, np.inf).argmin(axis=1) + 1, longest


def _by_arrival(rows: pl.DataFrame, worth: Floats) -> pl.DataFrame:
    _, days, lengths = worth.shape
    shortest, longest = _best_run(worth.reshape(-1, lengths))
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
    )


def _through(worth: Floats, closed: Bools, stopped: Bools) -> tuple[Ints, Ints]:
    """Each night's run of lengths, such that no change of one night's alone does better.

    A stay answers to all its nights, so they cannot be set apart. The first sweep closes only
    lengths that no open stay through the night has, which puts each rule on the night that needs
    it. The later ones weigh the stays that no other night bars.
    """
    groups, days, lengths = worth.shape
    length = np.arange(1, lengths + 1)
    # The arrivals that reach night t are t to t + lengths - 1 of these padded arrays.
    before = ((0, 0), (lengths - 1, 0), (0, 0))
    worth = np.pad(worth * ~closed[..., None], before)
    uses = length >= length[::-1, None]
    bars = np.zeros(worth.shape, dtype=np.int64)  # how many of a stay's nights shut it out
    shut = np.zeros((groups, days, 1, lengths), dtype=np.bool_)
    for sweep in range(_MOST_SWEEPS):
        earlier = shut.copy()
        for night in range(days):
            near = slice(night, night + lengths)
            bars[:, near] -= uses & shut[:, night]
            free = worth[:, near] * (uses & (bars[:, near] == 0))
            by_length = free.sum(axis=1)
            if sweep == 0:
                by_length = np.where((free > 0).any(axis=1), lengths, -1.0 * (by_length < 0))
            # A run may not be empty, and a length that makes no difference stays open.
            by_length += _TIE / 1000
            first, last = _best_run(by_length)
            least_harm = by_length.argmax(axis=1) + 1
            first, last = (np.where(last == 0, least_harm, x)[:, None] for x in (first, last))
            shut[:, night, 0] = (length < first) | (length > last) | stopped[:, night, None]
            bars[:, near] += uses & shut[:, night]
        if sweep and (shut == earlier).all():
            break
    allowed = ~shut[:, :, 0]  # on a stopped night none is, which comes out as no rule
    return allowed.argmax(axis=-1) + 1, lengths - allowed[..., ::-1].argmax(axis=-1)
