"""The best price for every room type and night, before rounding and tests."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hotelrm.arrays import Bools, Floats
from hotelrm.demand import grid
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.past.counting import nested, ratio
from hotelrm.optimize.prices import PriceProblem, price_away
from hotelrm.pricing.public import Public
from hotelrm.pricing.scarcity import SPARED, worth_of_rooms

# The LP's pieces: finer ones cost time, and a price is in the end chosen in steps of GRAIN.
ROOM_VALUES = np.array([0, 0.08, 0.18, 0.3, 0.45, 0.65, 0.9, 1.3, 2.5])  # in rates
GRAIN = 0.01
_NEGLIGIBLE = 0.02  # a share of a night's stays


@dataclass(frozen=True)
class Choice:
    """By room type and night. Prices are shares of the own price."""

    best: Floats  # may pass the bounds
    unfilled: Floats  # the best if rooms were no object
    room_value: Floats  # what a room night sold displaces, over the nights of its stay


def choose(forecast: Forecast, priced: Bools, public: Public, low: Floats, high: Floats) -> Choice:
    """Solve the price LP, then settle each price between the corners of its pieces.

    ``low`` and ``high`` bound the prices, as shares of the own price.
    """
    ends = np.log([min(low.min(), 1), max(high.max(), 1)]).clip(-3, 3) // GRAIN
    ladder = np.exp(GRAIN * np.arange(ends[0] - 3, ends[1] + 5))
    sold = public.demand(ladder[None, None], cautious=True)
    margin = (public.rate[..., None] * ladder - public.cost) * sold

    def best(room_value: Floats) -> Floats:
        return np.asarray(ladder[(margin - room_value[..., None] * sold).argmax(axis=-1)])

    prices = np.stack([best(share * public.rate) for share in ROOM_VALUES], axis=-1)
    allowed = prices.clip(low[..., None], high[..., None])
    left = public.demand(allowed, cautious=True)
    earned = (public.rate[..., None] * allowed - public.cost) * left
    shares = _shares_of_stays(forecast.demand[:, :, priced].sum(axis=2))
    load = nested(public.rooms * public.demand(allowed[..., 0]))
    worth = worth_of_rooms(forecast, priced, public, allowed[..., [0, -1]], shares[0])
    types = len(shares)
    frees = sparse.block_array(
        [[shares[t].T if t >= k else None for t in range(types)] for k in range(types)],
        format="csr",
    )
    problem = PriceProblem(
        step=(-np.diff(left) * public.rooms[..., None]).reshape(load.size, -1),
        loss=ratio(-np.diff(earned), -np.diff(left)).reshape(load.size, -1),
        freed=load.reshape(-1, 1) * np.diff(SPARED),
        worth=worth.reshape(load.size, -1),
        frees=frees,
    )
    cut = price_away(problem, forecast.settings.solver_seconds)

    # The LP ends at a corner of its pieces. Between corners, a room's value falls evenly as more
    # demand is priced away, here and on the nights around.
    value, fall = (
        (frees.T @ x).reshape(load.shape)
        for x in _read_off(problem.worth, ratio(frees @ cut, load.ravel()))
    )
    at_corner = left[..., 0] - ratio(cut.reshape(load.shape), public.rooms)
    fall = ratio(fall, left[..., 0])
    displaced = value[..., None] * sold + fall[..., None] * (sold - at_corner[..., None]) ** 2 / 2
    found = ladder[(margin - displaced).argmax(axis=-1)]
    more = public.demand(found.clip(low, high), cautious=True) - at_corner
    return Choice(found, prices[..., 0], np.maximum(value + fall * more, 0))


def _read_off(worth: Floats, spared: Floats) -> tuple[Floats, Floats]:
    """Each pool's worth at the share that it is spared, and how fast that falls with the share."""
    middles, pool = (SPARED[1:] + SPARED[:-1]) / 2, np.arange(len(worth))
    piece = np.clip(np.searchsorted(middles, spared) - 1, 0, len(middles) - 2)
    fall = (worth[pool, piece] - worth[pool, piece + 1]) / np.diff(middles)[piece]
    return np.maximum(worth[pool, piece] - fall * (spared - middles[piece]), 0), fall


def _shares_of_stays(stays: Floats) -> list[sparse.csr_array]:
    """For each room type, (nights, nights): where the stays that take a night spend theirs."""
    days, lengths, types = stays.shape
    nights = days + lengths - 1
    per_night = grid.still_there(stays / np.arange(1, lengths + 1)[:, None])
    bands = np.zeros((2 * lengths - 1, nights, types))
    for later in range(lengths):
        both = grid.by_night(per_night[:, later:])
        bands[lengths - 1 + later, : nights - later] = bands[lengths - 1 - later, later:] = both
    bands[lengths - 1] += 1e-9
    bands *= bands > _NEGLIGIBLE * bands.sum(axis=0)
    bands /= bands.sum(axis=0)
    found = []
    for kind in range(types):
        band, night = np.nonzero(bands[..., kind])
        cells = (bands[band, night, kind], (night, night + band - (lengths - 1)))
        found.append(sparse.csr_array(cells, shape=(nights, nights)))
    return found
