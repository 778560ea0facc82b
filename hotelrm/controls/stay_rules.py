"""Minimum stays, maximum stays and closures as arrays, and the search for the best of them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.method import METHOD
from hotelrm.settings.exporting import Restrictions

NO_MAX = 10_000  # stands for no maximum stay


@dataclass(frozen=True)
class Rules:
    """Arrays are (groups, dates). A group is one segment in one room type."""

    shortest: Ints  # of the stays that arrive on the date
    longest: Ints  # 0 where closed to arrival
    stopped: Bools  # no stay may use the night

    @classmethod
    def of(cls, table: pl.DataFrame, groups: int) -> Self:
        """From a table that is sorted by group and date. A null restricts nothing."""
        columns = table.select(
            pl.col("min_stay").fill_null(1),
            pl.when("closed_to_arrival").then(0).otherwise("max_stay").fill_null(NO_MAX),
            pl.col("stop_sell").fill_null(False),
        )
        return cls(*(column.to_numpy().reshape(groups, -1) for column in columns))

    @property
    def restricts(self) -> pl.Series:
        """For each row of the table, whether it has any rule."""
        return pl.Series((self.stopped | (self.shortest > 1) | (self.longest < NO_MAX)).ravel())

    def wrong_length(self, lengths: int) -> Bools:
        """(groups, dates, lengths): the stays that their day of arrival refuses."""
        nights = np.arange(1, lengths + 1)
        return (nights < self.shortest[..., None]) | (nights > self.longest[..., None])

    def refusals(self, lengths: int) -> Ints:
        """(groups, dates, lengths): how many rules refuse each stay."""
        stopped = sliding_window_view(np.pad(self.stopped, ((0, 0), (0, lengths - 1))), lengths, 1)
        return np.asarray(stopped.cumsum(axis=-1) + self.wrong_length(lengths))


def _windows(allowed: Restrictions, lengths: int) -> Ints:
    """(2, windows): each shortest and longest stay that an arrival may be held to, none first."""
    shortest = range(1, min(allowed.longest_min_stay, lengths) + 1)
    longest = range(lengths - 1, 0, -1) if "max_stay" in allowed.kinds else ()
    found = [
        (low, high)
        for low in (shortest if "min_stay" in allowed.kinds else (1,))
        for high in (NO_MAX, *longest)
        if low <= high
    ]
    return np.array(found + [(1, 0)] * ("closed_to_arrival" in allowed.kinds)).T


def best_rules(gain: Floats, allowed: Restrictions, fee: float, standing: Rules) -> Rules:
    """The rules with the most gain after fees, exactly, by dynamic programming over the dates.

    Dates interact only through stop-sells, so the state is the number of nights, 0 to all lengths,
    that an arrival can stay before it meets one.
    """
    groups, days, lengths = gain.shape
    shortest, longest = _windows(allowed, lengths)
    fees = fee * ((shortest > 1) + (longest < NO_MAX).astype(float))
    stop_fee = fee if "stop_sell" in allowed.kinds else np.inf
    stop_fees = stop_fee * np.where(standing.stopped, METHOD.restrictions.standing_fee, 1)
    # lost[..., n] is the gain given up by leaving the stays of 1 to n nights open.
    lost = np.pad(gain.cumsum(axis=-1), ((0, 0), (0, 0), (1, 0)))
    reach = np.arange(lengths + 1)[:, None]
    upto, below = np.minimum(longest, reach), np.minimum(shortest - 1, np.minimum(longest, reach))

    window = np.zeros((days, groups, lengths + 1), np.int64)
    came_from = np.zeros((days, groups, lengths + 1), np.int64)
    cost = np.full((groups, lengths + 1), np.inf)  # of the later dates, by the next one's reach
    cost[:, -1] = 0
    for day in reversed(range(days)):
        stands = (shortest == standing.shortest[:, day, None]) & (
            longest == standing.longest[:, day, None]
        )
        own = lost[:, day, upto] - lost[:, day, below]
        own += (fees * np.where(stands, METHOD.restrictions.standing_fee, 1))[:, None]
        window[day] = own.argmin(axis=-1)
        came_from[day, :, 1:] = np.arange(lengths)
        came_from[day, :, 0] = cost.argmin(axis=-1)
        came_from[day, :, -1] += cost[:, -1] <= cost[:, -2]
        cost = np.take_along_axis(cost, came_from[day], axis=-1) + own.min(axis=-1)
        cost[:, 0] += stop_fees[:, day]

    group, state = np.arange(groups), cost.argmin(axis=-1)
    picked, stopped = np.zeros((groups, days), np.int64), np.zeros((groups, days), np.bool_)
    for day in range(days):
        picked[:, day], stopped[:, day] = window[day, group, state], state == 0
        state = came_from[day, group, state]
    return Rules(shortest[picked], longest[picked], stopped)


def earned(gain: Floats, rules: Rules) -> Floats:
    """(groups, dates): what would be lost by lifting one date's rules, and no other's."""
    _, days, lengths = gain.shape
    alone = gain * (rules.refusals(lengths) == 1)
    total = (alone * rules.wrong_length(lengths)).sum(axis=-1)
    at_least = alone[..., ::-1].cumsum(axis=-1)[..., ::-1]
    for ahead in range(min(lengths, days)):
        total[:, ahead:] += rules.stopped[:, ahead:] * at_least[:, : days - ahead, ahead]
    return np.asarray(total)


def through(rules: Rules, lengths: int) -> tuple[Ints, Ints]:
    """Each night's tightest stay-through minimum and maximum that refuse no further stay."""
    is_open = rules.refusals(lengths) == 0
    used = np.zeros_like(is_open)  # whether an open stay of this length uses this night
    days = is_open.shape[1]
    for ahead in range(min(lengths, days)):
        used[:, ahead:, ahead:] |= is_open[:, : days - ahead, ahead:]
    most = lengths - used[..., ::-1].argmax(axis=-1)
    has_max = (most < lengths) & (rules.longest > 0) & (rules.longest < NO_MAX)
    return np.minimum(used.argmax(axis=-1) + 1, rules.shortest), np.where(has_max, most, NO_MAX)
