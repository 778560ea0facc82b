"""Keep prices near the rivals', where the manager asks for it. All room types move alike."""

from dataclasses import replace

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.market.known import Market
from hotelrm.pricing.posted.board import Board
from hotelrm.pricing.rules import Rules


def with_band(rules: Rules, market: Market | None) -> Rules:
    """Narrow the bounds to the band around the rivals' median, as far as they let it."""
    band, own, bounds = rules.pricing.market_band, rules.own, rules.bounds
    if market is None or band is None:
        return rules
    median = 100 * market.median(own.shape[1]) * own / own[0]
    low, high = (np.clip(share * median, bounds.low, bounds.high) for share in band)
    return replace(rules, bounds=bounds.within("market_band", low, high))


def followed(share: float, market: Market | None, board: Board, nights: int) -> Floats:
    """(nights,): 1, and ``share`` of the rivals' move since the own price or the first shop."""
    if market is None or not share:
        return np.ones(nights)
    sets_own = ~board.is_change | (np.diff(board.own, prepend=0) != 0)
    set_on = board.day[np.maximum.accumulate(sets_own * np.arange(len(sets_own)))]
    since = board.at(set_on * 1.0, board.followed(np.zeros(1, np.int64)), np.arange(nights))
    first_shop = np.full(nights, -1)
    np.minimum.at(first_shop, market.log["lead"].to_numpy(), market.log["day"].to_numpy())
    return 1 + share * (market.move(np.fmax(since, first_shop).astype(np.int64)) - 1)
