"""State the night's robust LP: the forecast's rows, in the rooms that the books leave."""

import numpy as np

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.controls.overbooking import rooms_left
from hotelrm.demand import grid
from hotelrm.demand.draws.scenarios import Scenarios
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.past.counting import nested
from hotelrm.optimize.problem import Problem


def never_closed(forecast: Forecast) -> Bools:
    """(segments,): those under contract."""
    return np.array([name in forecast.settings.never_close for name in forecast.history.segments])


def contract_allocation(forecast: Forecast) -> Ints:
    """Rows: the expected stays under contract, in whole rooms that keep their running total."""
    running = np.rint(np.cumsum(forecast.demand * never_closed(forecast)[:, None], axis=0))
    return np.diff(running, axis=0, prepend=0).astype(np.int64)


def stay_revenue(rate: Floats) -> Floats:
    """Rows: the revenue of the whole stay, from its rate per night."""
    return rate * np.arange(1, rate.shape[1] + 1)[:, None, None]


def stay_margin(forecast: Forecast) -> Floats:
    """Rows: the revenue of a stay still to come, less the cost of its rooms."""
    return stay_revenue(np.maximum(forecast.rate - forecast.room_cost, 0))


def row_weights(forecast: Forecast) -> Floats:
    """Rows: the paper's w as a multiple of revenue. Where several match, the last one stands."""
    timeline, segments = forecast.timeline, forecast.history.segments
    weight = np.ones(forecast.demand.shape)
    lengths = np.arange(1, forecast.settings.max_nights + 1)
    for rule in forecast.settings.weights:
        chosen = np.ix_(
            timeline.within(rule)[timeline.planned],
            np.isin(lengths, lengths if rule.nights is None else rule.nights),
            np.array([rule.segment in (None, name) for name in segments]),
        )
        weight[chosen] = rule.weight
    return weight


def state_problem(forecast: Forecast, scenarios: Scenarios) -> Problem:
    """One cell per row, with the paper's w as a multiple of the stay's revenue."""
    settings = forecast.settings
    arrival, length, _, room_type = np.indices(forecast.demand.shape).reshape(4, -1)
    # A contract's rooms are set aside before the LP, which sees no gain in its rows.
    revenue = stay_margin(forecast) * ~never_closed(forecast)[:, None]
    return Problem(
        check_in=arrival,
        check_out=arrival + length + 1,
        room_type=room_type,
        capacity=_capacity(forecast),
        probability=scenarios.probability,
        demand=scenarios.demand,
        revenue=revenue.ravel(),
        price=scenarios.price[:, None],
        price_column=np.zeros_like(arrival),
        weight=row_weights(forecast).ravel(),
        risk_aversion=settings.risk_aversion,
        risk_measure=settings.risk_measure,
        cvar_level=settings.cvar_level,
    )


def _capacity(forecast: Forecast) -> Ints:
    rooms = forecast.timeline.rooms[:, forecast.timeline.ahead]
    promised = nested(grid.room_nights(contract_allocation(forecast).sum(axis=2) * 1.0).T)
    free = np.rint(nested(rooms - forecast.books.kept - forecast.long_stays.T))
    free = np.minimum(free, rooms_left(forecast)[0]) - promised
    # What a type and the better ones have left is at most what the wider sets have left.
    free = np.maximum(np.minimum.accumulate(free), 0)
    return np.asarray(-np.diff(free, axis=0, append=0), dtype=np.int64)
