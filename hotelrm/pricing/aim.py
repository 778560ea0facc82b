"""The price to aim at: the best for the value of a room, moved by the rivals' if that is asked."""

from dataclasses import dataclass, replace

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.market.known import Market
from hotelrm.pricing.level import Level
from hotelrm.pricing.posted.board import Board
from hotelrm.pricing.public import Public
from hotelrm.pricing.rules import Rules


@dataclass(frozen=True)
class Aim:
    """By room type and night. Prices are shares of the own price."""

    room_value: Floats
    wish: Floats  # may pass the bounds
    bounds: tuple[Floats, Floats]
    alone: Floats  # the aim if there were no rivals
    unfilled: Floats  # and if rooms were no object either

    @property
    def share(self) -> Floats:
        return self.within(self.wish)

    def within(self, price: Floats) -> Floats:
        return np.asarray(price.clip(*self.bounds))


def take_aim(
    room_value: Floats,
    public: Public,
    level: Level,
    rules: Rules,
    market: Market | None,
    board: Board,
) -> Aim:
    best, unfilled = public.best(np.array([room_value, 0 * room_value]), *rules.shares)
    wish = alone = level.backed_share(best, *rules.shares)
    if market is not None:
        wish = alone * (1 + rules.pricing.follow_market * (_move(market, board, best.shape[1]) - 1))
    return Aim(
        room_value, wish, with_band(rules, market).shares, alone.clip(*rules.shares), unfilled
    )


def with_band(rules: Rules, market: Market | None) -> Rules:
    """Narrow the bounds to the band around the rivals' median, as far as they let it.

    The median is for the plainest room type. The others keep their proportion to it.
    """
    band, own, bounds = rules.pricing.market_band, rules.own, rules.bounds
    if market is None or band is None:
        return rules
    median = 100 * market.median(own.shape[1]) * own / own[0]
    low, high = (np.clip(share * median, bounds.low, bounds.high) for share in band)
    return replace(rules, bounds=bounds.within("market_band", low, high))


def _move(market: Market, board: Board, nights: int) -> Floats:
    """(nights,): the factor by which rivals moved since the own price, or since the first shop."""
    sets_own = ~board.is_change | (np.diff(board.own, prepend=0) != 0)
    set_on = board.day[np.maximum.accumulate(sets_own * np.arange(len(sets_own)))]
    since = board.at(set_on * 1.0, board.followed(np.zeros(1, np.int64)), np.arange(nights))
    first_shop = np.full(nights, -1)
    np.minimum.at(first_shop, market.log["lead"].to_numpy(), market.log["day"].to_numpy())
    return market.move(np.fmax(since, first_shop).astype(np.int64))
