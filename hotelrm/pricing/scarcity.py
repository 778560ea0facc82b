"""What it is worth to a night to be spared some of the public's demand, over its outcomes."""

import numpy as np
from scipy import sparse

from hotelrm.arrays import Bools, Floats
from hotelrm.controls.allocation import never_closed
from hotelrm.demand import grid
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.laws.rates import BAND_SHARES
from hotelrm.demand.past.counting import nested, ratio
from hotelrm.pricing.public import Public

# The ends of the LP's pieces, as shares of the public's demand. Finer ones cost time.
SPARED = np.array([0, 0.06, 0.12, 0.19, 0.27, 0.36, 0.46, 0.58, 0.75, 1.0])
_SHARES_REFUSED = (np.arange(20) + 0.5) / 20
_NEGLIGIBLE = 0.02  # a share of the rate


def worth_of_rooms(
    forecast: Forecast, priced: Bools, public: Public, prices: Floats, shares: sparse.csr_array
) -> Floats:
    """(types, nights, pieces): the value of one room less of public demand, as more is spared.

    Each type stands for itself and the better ones. In an outcome that overfills the night, the
    hurdles turn away the requests that earn least, and a room is worth the best of those.
    ``prices`` (types, nights, 2) are the lowest and highest in question, and ``shares`` says where
    the stays that take a night spend their others.
    """
    outlook, timeline = forecast.outlook, forecast.timeline
    mean = outlook.pickup.mean(axis=-1)
    others = np.maximum(mean - nested(public.rooms), 0)
    loads = nested(public.rooms[..., None] * public.demand(prices))
    spared = loads[..., :1] * (SPARED[1:] + SPARED[:-1]) / 2
    wanted = others[..., None] + loads[..., :1] - spared
    free = nested(timeline.rooms[:, timeline.ahead] * 1.0)[..., None] - outlook.kept
    # The mean demand that would just fill the night, in each outcome.
    fills = ratio(free * mean[..., None], outlook.pickup, np.where(free > 0, np.inf, 0.0))
    near = fills.min(axis=-1) < wanted[..., 0]
    refused = (1 - fills[near][:, None] / wanted[near][..., None]).clip(0, 1)
    cell = np.ceil(refused * len(_SHARES_REFUSED)).astype(np.int64)
    cell += np.arange(len(cell))[:, None, None] * (len(_SHARES_REFUSED) + 1)
    cheap, dear = (
        table.ravel()[cell].mean(axis=-1)
        for table in _margins(forecast, priced, prices, loads, near)
    )
    risen = ratio(spared[near], -np.diff(loads[near])).clip(0, 1)
    worth = np.zeros_like(wanted)
    # Where even the dearer guests are refused, a room is worth their price from the start.
    worth[near] = np.maximum.accumulate((cheap + risen * (dear - cheap))[:, ::-1], axis=1)[:, ::-1]
    # A stay that is turned away loses all its nights: the tight ones share that loss.
    tight = (fills < (others + loads[..., 0])[..., None]).mean(axis=-1)
    worth *= ratio(tight, (shares @ tight.T).T, 1.0)[..., None]
    return np.asarray(worth * (worth > _NEGLIGIBLE * public.rate[..., None]))


def _margins(
    forecast: Forecast, priced: Bools, prices: Floats, loads: Floats, near: Bools
) -> list[Floats]:
    """At each of the prices, (pools in ``near``, shares refused from 0): a room night's margin."""
    rooms, paid = (
        nested(grid.room_nights(forecast.demand * x).transpose(2, 0, 1))[near]
        for x in (1.0, forecast.rate)
    )
    rate, public = ratio(paid, rooms), rooms[:, priced].sum(axis=1, keepdims=True)
    classes = (len(rooms), forecast.rates.bands.size)
    tables = []
    for price, load in zip(prices[near].T[..., None], loads[near].T[..., None], strict=True):
        rates = (rate * np.where(priced, price, 1))[..., None] * forecast.rates.bands
        margin = np.maximum(rates - forecast.room_cost, 0)
        margin[:, never_closed(forecast)] = forecast.walk_cost
        amount = (rooms * np.where(priced, ratio(load, public), 1))[..., None] * BAND_SHARES
        order = margin.reshape(classes).argsort(axis=1)
        margin, amount = (
            np.take_along_axis(x.reshape(classes), order, 1) for x in (margin, amount)
        )
        below = (amount + 1e-12).cumsum(axis=1)
        place = (below[:, None] < below[:, -1:, None] * _SHARES_REFUSED[:, None]).sum(axis=-1)
        tables.append(np.pad(np.take_along_axis(margin, place, axis=1), ((0, 0), (1, 0))))
    return tables
