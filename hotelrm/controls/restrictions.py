"""The few minimum stays and closures that are worth posting, read off a plan's tables.

Refusing a stay gains its hurdle less its usual revenue, for each request still to come. Every rule
is charged a fee, and each segment and room type gets the rules whose gains most exceed their fees.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from hotelrm.arrays import Bools, Floats
from hotelrm.controls.stay_rules import NO_MAX, Rules, best_rules, earned, through
from hotelrm.demand import grid
from hotelrm.method import METHOD
from hotelrm.settings.hotel import Hotel
from hotelrm.settings.levers import Period

KEYS = ("date", "segment", "room_type")
_STEPS = 30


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

    stated, full = _overrides(dates, hotel), _full(dates, nights, hotel)
    fixed = Rules.of(stated.with_columns(pl.col("stop_sell") | full), groups)
    gain = _gain_by_refusal(stays, hotel, groups, lengths) * (fixed.refusals(lengths) == 0)
    fee = hotel.restrictions.least_gain
    fee = max(
        METHOD.restrictions.usual_fee * stays.select(_mean_rate()).item() if fee is None else fee,
        0.01,
    )
    chosen = best_rules(gain, hotel.restrictions, fee, _standing(dates, last, groups))

    return (
        dates.select(KEYS)
        .with_columns(
            **_columns(fixed, chosen, stated, lengths),
            gain=pl.when(chosen.restricts).then(pl.Series(earned(gain, chosen).ravel().round(2))),
            set_by=pl.when(Rules.of(stated, groups).restricts)
            .then(pl.lit("override"))
            .when(full)
            .then(pl.lit("sell_limit"))
            .when(chosen.restricts)
            .then(pl.lit("hurdle")),
        )
        .sort(KEYS)
    )


def _mean_rate() -> pl.Expr:
    """Of the requests to come. Where none is expected, every stay counts alike."""
    weight = pl.col("expected_demand").fill_nan(0).fill_null(0) * pl.col("nights") + 1e-12
    return (weight * pl.col("usual_rate").fill_nan(0)).sum() / weight.sum()


def _gain_by_refusal(stays: pl.DataFrame, hotel: Hotel, groups: int, lengths: int) -> Floats:
    """(groups, dates, lengths): demand x (hurdle - usual revenue), as far as the hotel keeps it."""
    # With pricing on, hurdles hold the room's cost. A rate under it is no matter of dates.
    cost = hotel.pricing.cost if hotel.pricing else 0.0
    for_sale = _mean_rate().over("segment") >= METHOD.restrictions.gift_rate * _mean_rate()
    commission = {name: segment.commission for name, segment in hotel.segments.items()}
    kept = 1 - pl.col("segment").replace_strict(commission, default=0.0, return_dtype=pl.Float64)
    columns = stays.select(
        pl.col("expected_demand") * for_sale * kept,
        "hurdle",
        pl.col("usual_rate", "expected_rate").fill_null(pl.col("usual_rate")).clip(cost)
        * pl.col("nights"),
    )
    demand, hurdle, usual, expected = (
        column.fill_nan(0).fill_null(0).to_numpy().reshape(groups, -1, lengths)
        for column in columns
    )
    stated = _within(pl.col("arrival"), [x for x in hotel.overrides if x.bid_price is not None])
    is_stated = stays.select(pl.col("arrival").unique().sort()).with_columns(arrival=stated)
    binding = np.pad(is_stated["arrival"].to_numpy(), (0, lengths - 1))
    return np.asarray(demand * (_within_reach(hurdle, expected, demand, ~binding) - usual))


def _within_reach(hurdle: Floats, revenue: Floats, demand: Floats, may_fall: Bools) -> Floats:
    """The hurdles, with each night's price cut until its requests pay for it on average.

    A bid price assumes that a room saved goes to a guest who pays well. A restriction cannot tell
    rates apart, so the room goes to whoever comes next.
    """
    _, days, lengths = demand.shape
    # A stay answers to all its nights at once, so each takes only its part of a step.
    scale = grid.room_nights(demand.sum(axis=0) * np.arange(1, lengths + 1)) + 1e-9
    cut, lowered = np.zeros_like(scale), hurdle
    for _ in range(_STEPS):
        shortfall = grid.room_nights((demand * (lowered - revenue)).sum(axis=0))
        cut = np.maximum(cut + shortfall / scale, 0) * may_fall
        lowered = np.maximum(hurdle - grid.over_nights(cut, days, lengths), 0)
    return lowered


def _within(day: pl.Expr, periods: Sequence[Period]) -> pl.Expr:
    return pl.any_horizontal(day.is_null(), *(day.is_between(x.first, x.last) for x in periods))


def _full(dates: pl.DataFrame, nights: pl.DataFrame, hotel: Hotel) -> pl.Series:
    """The rows with no room left, where the hotel's own inventory may still show some.

    A night that is simply sold out needs no stop-sell, which would keep a cancelled room off sale.
    """
    books, limit, day = pl.col("on_books"), pl.col("sell_limit"), pl.col("date")
    house = nights.filter((books > limit) | ((books == limit) & (limit < hotel.rooms)))
    closures = [x for x in hotel.out_of_service if x.room_type]
    limited = [x for x in hotel.overrides if x.room_type and x.sell_limit is not None]
    of_type = _within(day, [*closures, *limited])
    full = day.is_in(house["night"].implode()) | (
        of_type & pl.col("closed_by").eq_missing("sell_limit")
    )
    return dates.select(full).to_series()


def _overrides(dates: pl.DataFrame, hotel: Hotel) -> pl.DataFrame:
    """The strictest of the hotel's own restrictions, for each row of ``dates``."""
    table = dates.select(
        *KEYS, min_stay=1, max_stay=NO_MAX, closed_to_arrival=False, stop_sell=False
    )
    for rule in hotel.overrides:
        applies = pl.col("date").is_between(rule.first, rule.last)
        for column, label in (("segment", rule.segment), ("room_type", rule.room_type)):
            if label is not None:
                applies &= pl.col(column) == label
        table = table.with_columns(
            pl.max_horizontal("min_stay", pl.when(applies).then(rule.min_nights or 1)),
            pl.min_horizontal("max_stay", pl.when(applies).then(rule.max_nights or NO_MAX)),
            pl.col("closed_to_arrival") | (applies & rule.closed_to_arrival),
            pl.col("stop_sell") | (applies & rule.closed),
        )
    return table.with_columns(pl.col("min_stay", "max_stay").cast(pl.Int64))


def _standing(dates: pl.DataFrame, last: pl.DataFrame | None, groups: int) -> Rules:
    """The rules that the last plan chose for these dates."""
    if last is None:
        shape = (groups, len(dates) // groups)
        return Rules(np.ones(shape, np.int64), np.full(shape, NO_MAX), np.zeros(shape, np.bool_))
    chosen = last.filter(pl.col("gain").is_not_null())
    return Rules.of(dates.select(KEYS).join(chosen, KEYS, "left", maintain_order="left"), groups)


def _columns(
    fixed: Rules, chosen: Rules, stated: pl.DataFrame, lengths: int
) -> dict[str, pl.Series | pl.Expr]:
    """Both sets of rules together, in the terms of a channel manager."""
    shortest = np.maximum(fixed.shortest, chosen.shortest)
    longest = np.minimum(fixed.longest, chosen.longest)
    rules = Rules(shortest, longest, fixed.stopped | chosen.stopped)
    no_arrival = shortest > longest
    least, most = (pl.Series(x.ravel()) for x in through(rules, lengths))
    return {
        "min_stay": pl.Series(np.where(no_arrival, 1, shortest).ravel()),
        "max_stay": pl.Series(np.where(no_arrival, NO_MAX, longest).ravel()).replace(NO_MAX, None),
        "closed_to_arrival": pl.Series(no_arrival.ravel()),
        "stop_sell": pl.Series(rules.stopped.ravel()),
        # The hotel's own rules hold in either kind of system, even if they then refuse more.
        "min_stay_through": pl.max_horizontal(least, stated["min_stay"]),
        "max_stay_through": pl.min_horizontal(most, stated["max_stay"]).replace(NO_MAX, None),
    }
