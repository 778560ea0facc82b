"""The LP's x, in whole rooms."""

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.demand import grid
from hotelrm.demand.past.counting import nested


def whole_rooms(stays: Floats, left: Floats) -> Ints:
    """Round stays (arrival days, lengths, kinds, room types) within ``left`` (room types, nights).

    The running total of each length stays right. Where that overfills a night, the stays that were
    rounded up most give way.
    """
    by_length = np.moveaxis(stays, 1, 0)
    running = np.floor(by_length.reshape(len(by_length), -1).cumsum(axis=1) + 0.5)
    whole = np.moveaxis(np.diff(running, prepend=0).reshape(by_length.shape), 0, 1).copy()
    over = nested(grid.room_nights(whole.sum(axis=2)).T) - np.maximum(left, 0)
    for kind, night in np.argwhere(over > 0)[::-1].tolist():
        first = max(night - stays.shape[1] + 1, 0)
        near, exact = (x[first : night + 1, :, :, kind:] for x in (whole, stays))
        in_house = np.arange(first, first + len(near))[:, None] + np.arange(stays.shape[1]) >= night
        while over[kind, night] > 0:
            excess = np.where(in_house[..., None, None] & (near > 0), near - exact, -np.inf)
            row = arrival, length, _, better = np.unravel_index(excess.argmax(), near.shape)
            near[row] -= 1
            over[: kind + better + 1, first + arrival : first + arrival + length + 1] -= 1
    return np.asarray(whole, np.int64)
