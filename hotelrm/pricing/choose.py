"""The best price for every room type and night, before rounding and tests."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from hotelrm.arrays import Bools, Floats
from hotelrm.controls.allocation import never_closed
from hotelrm.demand import grid
from hotelrm.demand.counting import ratio
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.outlook import nested
from hotelrm.demand.rates import BAND_SHARES
from hotelrm.optimize.prices import PriceProblem, value_rooms
from hotelrm.pricing.belief import Belief

# The LP's pieces: finer ones cost time, and a price is in the end chosen in steps of GRAIN.
ROOM_VALUES = np.array([0, 0.08, 0.18, 0.3, 0.45, 0.65, 0.9, 1.3, 2.5])  # in rates
SPARED = np.array([0, 0.06, 0.13, 0.21, 0.3, 0.42, 0.6, 1.0])  # shares of the priced demand
GRAIN = 0.01
_QUANTILES = np.linspace(0, 1, 21)
_NEGLIGIBLE = 0.02  # a share of a rate, or of a night's stays


@dataclass(frozen=True)
class Public:
    """The demand that follows the public price, at the own prices. By room type and night."""

    rooms: Floats  # still to be asked for, net of cancellations
    rate: Floats
    cost: float
    belief: Belief

    @cached_property
    def factor(self) -> Floats:
        """On the elasticity."""
        return self.belief.by_night(self.rate, self.cost)

    def demand(self, price: Floats, *, cautious: bool = False) -> Floats:
        """(types, nights, ...): at ``price`` times the own price, over that at the own price."""
        factor = self.factor.reshape(*self.factor.shape, *[1] * (price.ndim - 2))
        return self.belief.expected(price, factor, cautious=cautious)

    def margin(self, price: Floats, room_value: Floats) -> Floats:
        """What the demand at ``price`` earns, less its costs and what it displaces."""
        return self.rooms * (self.rate * price - self.cost - room_value) * self.demand(price)


@dataclass(frozen=True)
class Choice:
    """By room type and night. Prices are shares of the own price."""

    best: Floats  # may pass the bounds
    unfilled: Floats  # the best if rooms were no object
    room_value: Floats  # what a room night sold displaces, over the nights of its stay


def public_demand(forecast: Forecast, priced: Bools, belief: Belief) -> Public:
    """Add up the priced segments' rows by night."""
    stays, rate = forecast.demand[:, :, priced], forecast.rate[:, :, priced]
    # The dust gives a night with no demand the plain mean of its rows' rates.
    rooms, paid = (grid.room_nights(((stays + 1e-9) * x).sum(axis=2)).T for x in (1.0, rate))
    mean = ratio(paid, rooms)
    return Public(rooms, np.where(mean > 0, mean, forecast.rates.mean), forecast.room_cost, belief)


def choose(forecast: Forecast, priced: Bools, public: Public, low: Floats, high: Floats) -> Choice:
    """Value the rooms with the price LP, then price each night against that value.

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
    worth = _worth_of_rooms(forecast, priced, public, load, shares[0])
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
    value = value_rooms(problem, forecast.settings.solver_seconds)
    room_value = (frees.T @ value).reshape(load.shape)
    return Choice(best(room_value), prices[..., 0], room_value)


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


def _worth_of_rooms(
    forecast: Forecast, priced: Bools, public: Public, load: Floats, shares: sparse.csr_array
) -> Floats:
    """(types, nights, pieces): the value of one room less of public demand, as more is spared.

    Each type stands for itself and the better ones. In an outcome that overfills the night, the
    hurdles turn away the requests that earn least, and a room is worth the best of those.
    """
    outlook, timeline = forecast.outlook, forecast.timeline
    mean = outlook.pickup.mean(axis=-1)
    others = np.maximum(mean - nested(public.rooms), 0)
    wanted = others[..., None] + load[..., None] * (1 - (SPARED[1:] + SPARED[:-1]) / 2)
    free = nested(timeline.rooms[:, timeline.ahead] * 1.0)[..., None] - outlook.kept
    # The mean demand that would just fill the night, in each outcome.
    fills = ratio(free * mean[..., None], outlook.pickup, np.where(free > 0, np.inf, 0.0))
    near = fills.min(axis=-1) < wanted[..., 0]
    refused = (1 - fills[near][:, None] / wanted[near][..., None]).clip(0, 1)
    margins = _margins(forecast, priced, load, near)
    pool = np.arange(len(margins))[:, None, None]
    point = np.ceil(refused * (len(_QUANTILES) - 1)).astype(np.int64)
    worth = np.zeros_like(wanted)
    worth[near] = margins[pool, point].mean(axis=-1)
    # A stay that is turned away loses all its nights: the tight ones share that loss.
    tight = (fills < (others + load)[..., None]).mean(axis=-1)
    worth *= ratio(tight, (shares @ tight.T).T, 1.0)[..., None]
    return np.asarray(worth * (worth > _NEGLIGIBLE * public.rate[..., None]))


def _margins(forecast: Forecast, priced: Bools, load: Floats, near: Bools) -> Floats:
    """(pools in ``near``, _QUANTILES): what a room night earns, from none refused up to all."""
    rooms, paid = (
        nested(grid.room_nights(forecast.demand * x).transpose(2, 0, 1))[near]
        for x in (1.0, forecast.rate)
    )
    margin = np.maximum(
        ratio(paid, rooms)[..., None] * forecast.rates.bands - forecast.room_cost, 0
    )
    margin[:, never_closed(forecast)] = forecast.walk_cost
    rooms[:, priced] *= ratio(load[near], rooms[:, priced].sum(axis=1))[:, None]
    classes = (len(rooms), forecast.rates.bands.size)
    margin, rooms = (
        margin.reshape(classes),
        (rooms[..., None] * BAND_SHARES + 1e-12).reshape(classes),
    )
    order = margin.argsort(axis=1)
    margin, rooms = (np.take_along_axis(x, order, axis=1) for x in (margin, rooms))
    below = rooms.cumsum(axis=1) / rooms.sum(axis=1, keepdims=True)
    middles = (_QUANTILES[1:] + _QUANTILES[:-1]) / 2
    found = np.take_along_axis(margin, (below[:, None] < middles[:, None]).sum(axis=-1), axis=1)
    return np.pad(found, ((0, 0), (1, 0)))
