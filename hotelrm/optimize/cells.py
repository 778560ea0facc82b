"""The cells of the night's LP. A cell is one x: stays of one arrival, length, room type and rate.

There are four families: the requests to come, stays too long for a row, the rooms already on the
books, and a stated bid price.
"""

from dataclasses import dataclass, fields

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.demand import grid
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.laws.rates import BAND_SHARES
from hotelrm.demand.past.counting import ratio
from hotelrm.demand.scenarios import Scenarios
from hotelrm.method import METHOD
from hotelrm.optimize.overrides import restricted
from hotelrm.optimize.terms import Terms

_CLASSES_EACH_WAY = 36  # from the mean rate; rates further off share the last class


@dataclass(frozen=True)
class Cells:
    """n cells, under K outcomes."""

    check_in: Ints
    check_out: Ints
    room_type: Ints
    demand: Floats  # (n, K)
    revenue: Floats  # of a stay, less commission and cost
    weight: Floats
    walk_cost: Floats  # of a stay that must be housed and is not

    @classmethod
    def joined(cls, *families: "Cells") -> "Cells":
        return cls(*(np.concatenate([getattr(x, f.name) for x in families]) for f in fields(cls)))


@dataclass(frozen=True)
class Bands:
    """(rate bands, *rows): the requests of each row, split by what they pay."""

    demand: Floats  # expected stays
    rate: Floats  # per night, as the guest pays it
    cell: Ints  # the cell that they belong to


def request_cells(forecast: Forecast, scenarios: Scenarios, terms: Terms) -> tuple[Cells, Bands]:
    """U[s, c] = the cell's mean demand times the scenario's level, and R[c] = its mean margin.

    The segments' rate bands are merged into classes. Contracts have cells of their own: their mean
    demand is sure, and a refusal costs as much as a walk.
    """
    days, lengths, _, types = forecast.demand.shape
    demand = np.multiply.outer(BAND_SHARES, forecast.demand * ~restricted(forecast))
    rate = forecast.rate * forecast.rates.bands.T[:, None, None, :, None]
    margin = np.maximum(terms.net(rate) - forecast.room_cost, 0)
    shape = (1 + terms.contract.any(), days, lengths, types)
    stay = np.arange(np.prod(shape[1:])).reshape(days, lengths, 1, types)
    cell, stay = _classes(
        stay + stay.size * terms.contract,
        margin * (terms.favour / forecast.rates.mean),
        demand * (terms.nights / (METHOD.model.min_cell_share * forecast.settings.rooms)),
    )
    earned = demand * margin * terms.nights
    mean, total, weighed = (
        np.bincount(cell.ravel(), x.ravel(), stay.size).astype(float)
        for x in (demand, earned, earned * terms.weight)
    )
    contract, arrival, length, room_type = np.unravel_index(stay, shape)
    cells = Cells(
        check_in=arrival,
        check_out=arrival + length + 1,
        room_type=room_type,
        demand=mean[:, None]
        * np.where(contract[:, None], 1, scenarios.level[arrival, length, room_type]),
        revenue=ratio(total, mean),
        weight=ratio(weighed, total, 1.0),
        walk_cost=contract * (length + 1) * forecast.walk_cost,
    )
    return cells, Bands(demand, rate, cell)


def _classes(stay: Ints, value: Floats, size: Floats) -> tuple[Ints, Ints]:
    """The cell of each band, and the stay of each cell.

    ``value`` is a share of the mean rate. Thin classes of a stay are merged up to a ``size`` of 1.
    """
    count = 2 * _CLASSES_EACH_WAY + 1
    steps = np.log(np.maximum(value, 1e-9, dtype=np.float32)) / np.log(METHOD.model.class_ratio)
    slot = stay * count + (steps + _CLASSES_EACH_WAY + 0.5).clip(0, count - 1).astype(np.int32)
    sizes = np.bincount(slot.ravel(), size.ravel(), (stay.max() + 1) * count).reshape(-1, count)
    used = np.flatnonzero(sizes)
    middle = np.floor(sizes.cumsum(axis=1).take(used) - sizes.take(used) / 2)
    starts = (np.diff(used // count, prepend=-1) > 0) | (np.diff(middle, prepend=-1) > 0)
    cell = np.zeros(sizes.size, np.int64)  # a band with no demand adds nothing to cell 0
    cell[used] = starts.cumsum() - 1
    return cell.take(slot), used[starts] // count if used.size else np.zeros(1, np.int64)


def long_stay_cells(forecast: Forecast, scenarios: Scenarios, terms: Terms) -> Cells:
    """Stays beyond ``max_nights``, all taken to be of their mean length."""
    nights, bands = len(forecast.long_stays), forecast.rates.long_bands
    length = max(round(forecast.stays.long_stay.sum()), 1)
    middle = np.minimum(np.arange(forecast.timeline.horizon) + length // 2, nights - 1)
    arriving = forecast.long_stays[middle, :, None] * np.full(bands.size, 1 / bands.size / length)
    arrival, room_type, band = np.nonzero(arriving)
    departure = np.minimum(arrival + length, nights)
    running = np.append(0, _night_rate(forecast, terms).cumsum())
    paid = (running[departure] - running[arrival]) * bands[band]
    return Cells(
        check_in=arrival,
        check_out=departure,
        room_type=room_type,
        demand=arriving[arrival, room_type, band, None] * scenarios.level[arrival, -1, room_type],
        revenue=np.maximum(paid - forecast.room_cost * (departure - arrival), 0),
        weight=np.ones(arrival.size),
        walk_cost=np.zeros(arrival.size),
    )


def book_cells(forecast: Forecast, scenarios: Scenarios) -> Cells:
    """- walk_cost E max(0, kept[s, t, k] - x[t, k]), for each room type t and night k.

    x is the rooms set aside for guests who are booked already. This is the paper's penalty on
    infeasibility: a room is sold again only for more than the expected cost of a walk.
    """
    room_type, night = np.nonzero(scenarios.kept.any(axis=-1))
    cost = np.full(night.size, forecast.walk_cost)
    return _one_night(night, room_type, scenarios.kept[room_type, night], cost)


def bid_price_cells(price: Floats, rooms: float, outcomes: int) -> Cells:
    """Where ``price`` (nights,) is stated, a buyer takes any of ``rooms`` at it. It is the dual."""
    night = np.flatnonzero(~np.isnan(price))
    return _one_night(night, 0 * night, np.full((night.size, outcomes), rooms), price[night])


def _one_night(night: Ints, room_type: Ints, demand: Floats, cost: Floats) -> Cells:
    return Cells(night, night + 1, room_type, demand, 0 * cost, np.ones(night.size), cost)


def _night_rate(forecast: Forecast, terms: Terms) -> Floats:
    """(nights,): what the hotel keeps, on average, of a room that is still to be asked for."""
    rooms, revenue = (
        grid.room_nights((forecast.demand * x).sum(axis=(2, 3)))
        for x in (1.0, terms.net(forecast.rate))
    )
    return (revenue + 1e-3 * forecast.rates.mean) / (rooms + 1e-3)
