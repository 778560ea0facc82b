"""The few minimum stays and closures that are worth posting, read off a plan's tables.

Refusing a stay gains its hurdle less its usual revenue, for each request still to come. Every rule
is charged a fee, and each segment and room type gets the rules whose gains most exceed their fees.
"""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import polars as pl

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.settings.exporting import Restrictions
from hotelrm.settings.hotel import Hotel

KEYS = ("date", "segment", "room_type")
# The fee of a rule that stands already, over that of a new one. Lower changes fewer rules from
# night to night, and keeps more that earn little.
STANDING_FEE = 0.1
# A segment that pays under this share of the mean rate has its rooms as a gift, not for sale.
GIFT_RATE = 0.1
_NO_MAX = 10_000  # nights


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
            pl.when("closed_to_arrival").then(0).otherwise("max_stay").fill_null(_NO_MAX),
            pl.col("stop_sell").fill_null(False),
        )
        return cls(*(column.to_numpy().reshape(groups, -1) for column in columns))

    def wrong_length(self, lengths: int) -> Bools:
        """(groups, dates, lengths): the stays that their day of arrival refuses."""
        nights = np.arange(1, lengths + 1)
        return (nights < self.shortest[..., None]) | (nights > self.longest[..., None])

    def refusals(self, lengths: int) -> Ints:
        """(groups, dates, lengths): how many rules refuse each stay."""
        return _by_stay(self.stopped, lengths).cumsum(axis=-1) + self.wrong_length(lengths)


def choose_restrictions(
    booking_limits: pl.DataFrame,
    nights: pl.DataFrame,
    hotel: Hotel,
    last: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """The table ``restrictions``. The rules of ``last``, an earlier one, stand while they earn."""
    stays = booking_limits.sort("segment", "room_type", "arrival", "nights")
    lengths = stays["nights"].n_unique()
    dates = stays.gather_every(lengths).rename({"arrival": "date"})
    groups = len(dates) // dates["date"].n_unique()
    mean_rate = stays.select(_mean_rate()).item()
    gain = _gain_by_refusal(stays, hotel, mean_rate).reshape(groups, -1, lengths)

    stated = _overrides(dates, hotel)
    full = _full(dates, nights, hotel)
    fixed = Rules.of(stated.with_columns(pl.col("stop_sell") | full), groups)
    gain = gain * (fixed.refusals(lengths) == 0)

    fee = hotel.restrictions.least_gain
    fee = max(mean_rate if fee is None else fee, 0.01)
    standing = _standing(dates, last, groups)
    chosen = _best_rules(gain, hotel.restrictions, fee, standing)

    table = _table(dates, fixed, chosen, stated, lengths)
    is_chosen = (chosen.stopped | (chosen.shortest > 1) | (chosen.longest < _NO_MAX)).ravel()
    by_hotel = Rules.of(stated, groups)
    is_stated = by_hotel.stopped | (by_hotel.shortest > 1) | (by_hotel.longest < _NO_MAX)
    return table.with_columns(
        gain=pl.when(pl.Series(is_chosen)).then(pl.Series(_earned(gain, chosen).ravel().round(2))),
        set_by=pl.when(pl.Series(is_stated.ravel()))
        .then(pl.lit("override"))
        .when(full)
        .then(pl.lit("sell_limit"))
        .when(pl.Series(is_chosen))
        .then(pl.lit("hurdle")),
    ).sort(KEYS)


def _mean_rate() -> pl.Expr:
    """Of the requests to come. Where none is expected, every stay counts alike."""
    weight = pl.col("expected_demand").fill_nan(0).fill_null(0) * pl.col("nights") + 1e-12
    return (weight * pl.col("usual_rate").fill_nan(0)).sum() / weight.sum()


def _gain_by_refusal(stays: pl.DataFrame, hotel: Hotel, mean_rate: float) -> Floats:
    """Demand x (hurdle - usual revenue), for each row."""
    # With pricing on, hurdles hold the room's cost. A rate under it is no matter of dates.
    cost = hotel.pricing.cost if hotel.pricing else 0.0
    revenue = pl.col("usual_rate").clip(cost) * pl.col("nights")
    for_sale = _mean_rate().over("segment") >= GIFT_RATE * mean_rate
    gain = pl.col("expected_demand") * (pl.col("hurdle") - revenue) * for_sale
    return stays.select(gain.fill_nan(0).fill_null(0)).to_series().to_numpy()


def _full(dates: pl.DataFrame, nights: pl.DataFrame, hotel: Hotel) -> pl.Series:
    """The nights with no room left, on which the hotel's own inventory may still show some."""
    if "stop_sell" not in hotel.restrictions.kinds:
        return pl.repeat(False, len(dates), eager=True)
    full = nights.filter(pl.col("on_books") >= pl.col("sell_limit"))
    return dates["date"].is_in(full["night"].implode()) | dates["closed_by"].eq_missing(
        "sell_limit"
    )


def _overrides(dates: pl.DataFrame, hotel: Hotel) -> pl.DataFrame:
    """The strictest of the hotel's own restrictions, for each row of ``dates``."""
    shortest, longest = [pl.lit(1)], [pl.lit(_NO_MAX)]
    no_arrival, stopped = [pl.lit(False)], [pl.lit(False)]
    for rule in getattr(hotel, "overrides", ()):
        applies = pl.col("date").is_between(rule.first, rule.last)
        for column, label in (("segment", rule.segment), ("room_type", rule.room_type)):
            if label is not None:
                applies &= pl.col(column) == label
        shortest.append(pl.when(applies).then(rule.min_nights or 1))
        longest.append(pl.when(applies).then(rule.max_nights or _NO_MAX))
        no_arrival.append(applies & bool(rule.closed_to_arrival))
        stopped.append(applies & bool(rule.closed))
    return dates.select("date").with_columns(
        dates.select(
            "date",
            min_stay=pl.max_horizontal(shortest).cast(pl.Int64),
            max_stay=pl.min_horizontal(longest).cast(pl.Int64),
            closed_to_arrival=pl.any_horizontal(no_arrival),
            stop_sell=pl.any_horizontal(stopped),
        )
    )


def _standing(dates: pl.DataFrame, last: pl.DataFrame | None, groups: int) -> Rules:
    """The rules that the last plan chose for these dates."""
    if last is None:
        shape = (groups, len(dates) // groups)
        return Rules(np.ones(shape, np.int64), np.full(shape, _NO_MAX), np.zeros(shape, np.bool_))
    chosen = last.filter(pl.col("gain").is_not_null())
    return Rules.of(dates.select(KEYS).join(chosen, KEYS, "left", maintain_order="left"), groups)


def _windows(allowed: Restrictions, lengths: int) -> Ints:
    """(2, windows): each shortest and longest stay that an arrival may be held to, none first."""
    shortest = range(1, min(allowed.longest_min_stay, lengths) + 1)
    longest = range(lengths - 1, 0, -1) if "max_stay" in allowed.kinds else ()
    found = [
        (low, high)
        for low in (shortest if "min_stay" in allowed.kinds else (1,))
        for high in (_NO_MAX, *longest)
        if low <= high
    ]
    return np.array(found + [(1, 0)] * ("closed_to_arrival" in allowed.kinds)).T


def _best_rules(gain: Floats, allowed: Restrictions, fee: float, standing: Rules) -> Rules:
    """The rules with the most gain after fees, exactly, by dynamic programming over the dates.

    Dates interact only through stop-sells, so the state is the number of nights, 0 to all lengths,
    that an arrival can stay before it meets one.
    """
    groups, days, lengths = gain.shape
    shortest, longest = _windows(allowed, lengths)
    fees = fee * ((shortest > 1) + (longest < _NO_MAX).astype(float))
    can_stop = "stop_sell" in allowed.kinds
    stop_fee = np.where(standing.stopped, STANDING_FEE, 1) * (fee if can_stop else np.inf)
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
        own += (fees * np.where(stands, STANDING_FEE, 1))[:, None]
        window[day] = own.argmin(axis=-1)
        came_from[day, :, 1:] = np.arange(lengths)
        came_from[day, :, 0] = cost.argmin(axis=-1)
        came_from[day, :, -1] += cost[:, -1] <= cost[:, -2]
        cost = np.take_along_axis(cost, came_from[day], axis=-1) + own.min(axis=-1)
        cost[:, 0] += stop_fee[:, day]

    group, state = np.arange(groups), cost.argmin(axis=-1)
    picked, stopped = np.zeros((groups, days), np.int64), np.zeros((groups, days), np.bool_)
    for day in range(days):
        picked[:, day], stopped[:, day] = window[day, group, state], state == 0
        state = came_from[day, group, state]
    return Rules(shortest[picked], longest[picked], stopped)


def _by_stay(by_night: Bools, lengths: int) -> Bools:
    """(groups, dates, lengths): the value on the last night of each stay; false past the end."""
    padded = np.pad(by_night, ((0, 0), (0, lengths - 1)))
    return np.lib.stride_tricks.sliding_window_view(padded, lengths, axis=-1)


def _earned(gain: Floats, rules: Rules) -> Floats:
    """(groups, dates): what would be lost by lifting one date's rules, and no other's."""
    _, days, lengths = gain.shape
    alone = gain * (rules.refusals(lengths) == 1)
    earned = (alone * rules.wrong_length(lengths)).sum(axis=-1)
    at_least = alone[..., ::-1].cumsum(axis=-1)[..., ::-1]
    for ahead in range(min(lengths, days)):
        earned[:, ahead:] += rules.stopped[:, ahead:] * at_least[:, : days - ahead, ahead]
    return np.asarray(earned)


def _table(
    dates: pl.DataFrame, fixed: Rules, chosen: Rules, stated: pl.DataFrame, lengths: int
) -> pl.DataFrame:
    """Both sets of rules together, in the terms of a channel manager."""
    shortest = np.maximum(fixed.shortest, chosen.shortest)
    longest = np.minimum(fixed.longest, chosen.longest)
    rules = Rules(shortest, longest, fixed.stopped | chosen.stopped)
    no_arrival = shortest > longest
    least, most = _through(rules, lengths)
    return dates.select(KEYS).with_columns(
        min_stay=pl.Series(np.where(no_arrival, 1, shortest).ravel()),
        max_stay=pl.Series(np.where(no_arrival, _NO_MAX, longest).ravel()).replace(_NO_MAX, None),
        closed_to_arrival=pl.Series(no_arrival.ravel()),
        stop_sell=pl.Series(rules.stopped.ravel()),
        min_stay_through=pl.max_horizontal(pl.Series(least.ravel()), stated["min_stay"]),
        max_stay_through=pl.min_horizontal(pl.Series(most.ravel()), stated["max_stay"]).replace(
            _NO_MAX, None
        ),
    )


def _through(rules: Rules, lengths: int) -> tuple[Ints, Ints]:
    """Each night's tightest stay-through minimum and maximum that refuse no further stay."""
    is_open = rules.refusals(lengths) == 0
    used = np.zeros_like(is_open)  # whether an open stay of this length uses this night
    days = is_open.shape[1]
    for ahead in range(min(lengths, days)):
        used[:, ahead:, ahead:] |= is_open[:, : days - ahead, ahead:]
    most = lengths - used[..., ::-1].argmax(axis=-1)
    has_max = (most < lengths) & (rules.longest > 0) & (rules.longest < _NO_MAX)
    return np.minimum(used.argmax(axis=-1) + 1, rules.shortest), np.where(has_max, most, _NO_MAX)


def restrictions(booking_limits: pl.DataFrame) -> pl.DataFrame:
    """Until every caller reads the published table."""
    return both_restrictions(booking_limits).drop("min_stay_through", "max_stay_through")


def both_restrictions(booking_limits: pl.DataFrame) -> pl.DataFrame:
    """Until every caller reads the published table."""
    nights = pl.DataFrame({"night": [date.min], "on_books": 0, "sell_limit": 1})
    return choose_restrictions(booking_limits, nights, Hotel(id="h", rooms=1)).drop(
        "gain", "set_by"
    )
