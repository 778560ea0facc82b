"""A posted price stands until a change is worth it, and a change is undone only on news."""

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.method import METHOD
from hotelrm.pricing.aim import Aim
from hotelrm.pricing.level import Level
from hotelrm.pricing.past import Past
from hotelrm.pricing.public import Public
from hotelrm.pricing.rules import Names
from hotelrm.settings.hotel import Hotel


def why_it_stands(
    past: Past, hotel: Hotel, level: Level, public: Public, aim: Aim, test: Floats
) -> Names:
    """By room type and night: "recent", "small", or "" where the price may move."""
    assert hotel.pricing is not None
    board, night, days = past.board, np.arange(test.shape[1]), METHOD.pricing.steady_days
    way = np.sign(np.diff(board.price, prepend=0)) * board.is_change
    way, day, own_moved = (
        board.now(x * 1.0, test.shape) for x in (way, board.day, np.diff(board.own, prepend=0))
    )
    posted = level.posted / level.own / (1 + test)

    books = past.on_books(np.arange(-days, 1), 0, test.shape[1])
    pickup = books[-1] - books[np.fmax(day + days, 0).astype(np.int64), night]
    news = -way * pickup >= max(METHOD.pricing.news_in_rooms * hotel.rooms, 2)
    # A person who moved the price knew of the plan's view already.
    news |= (np.abs(aim.share / posted - 1) > METHOD.pricing.news_in_price) & (own_moved == 0)
    recent = (day >= -days) & ((aim.share - posted) * way < 0) & ~news

    after, before = (public.margin(x, aim.room_value, cautious=True) for x in (aim.share, posted))
    small = public.rooms * (after - before) < METHOD.pricing.least_gain * public.rate
    small &= np.abs(aim.wish / posted - 1) < METHOD.pricing.large_change
    # The way back to the own price is always open, and so are moves that the manager asked for.
    small &= (hotel.pricing.min_change is None) & (aim.share != 1) & (aim.share == aim.alone)
    new_test = (test != 0) & (day < -past.first_night.weekday())
    return np.select([new_test, recent, small], ["", "recent", "small"], "")
