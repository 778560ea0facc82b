"""Nested limits: a stay may use every room that the LP gives to stays with a smaller surplus."""

from dataclasses import dataclass

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.controls.overbooking import firmness
from hotelrm.demand import grid
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.laws.rates import PARTY_SIZES
from hotelrm.demand.past.counting import nested, spread
from hotelrm.optimize.night import NightlyLp
from hotelrm.optimize.problem import Solution

_STEPS = np.geomspace(0.02, 30, 63)  # of surplus, in mean rates, at which limits are worked out


@dataclass(frozen=True)
class Nesting:
    """The limit of every stay, by its surplus: its margin less the duals of its nights."""

    steps: Floats
    limits: Floats  # (arrival days, lengths, room types, steps + 1)

    def limit(self, surplus: Floats) -> Ints:
        """For surpluses (arrival days, lengths, kinds, room types).

        A row that is open takes a small party at least, as its rate is worth its rooms.
        """
        step = np.searchsorted(self.steps, surplus).swapaxes(2, 3)
        rooms = np.take_along_axis(self.limits, step, axis=3).swapaxes(2, 3)
        return np.asarray(np.maximum(np.rint(rooms), PARTY_SIZES[0]), np.int64)


def nest(forecast: Forecast, lp: NightlyLp, solution: Solution) -> Nesting:
    """limit = min over nights of (free rooms - x of the stays with a larger surplus) / firmness.

    Free rooms are those left by the books, and by stays too long for a row, which have no limit.
    """
    problem, steps = lp.problem, _STEPS * forecast.rates.mean
    assert problem.walk_cost is not None
    running = np.pad(solution.dual.cumsum(axis=1), ((0, 0), (1, 0)))
    kind, first, last = (
        x[: lp.requests] for x in (problem.room_type, problem.check_in, problem.check_out)
    )
    margin = (problem.revenue * (1 + problem.weight) / 2 + problem.walk_cost)[: lp.requests]
    cost = running[kind, last] - running[kind, first]
    step = np.searchsorted(steps, margin - cost)
    shape = (len(running), steps.size + 1, running.shape[1] - 1)
    # Where rooms cost nothing, x is the most that could come, and only the mean is held.
    stays = np.where(cost > 0, solution.allocation[: lp.requests], lp.mean_demand[: lp.requests])
    planned = nested(spread(shape, (kind, step), first, last, stays))
    dearer = planned.sum(axis=1, keepdims=True) - planned.cumsum(axis=1)
    free = nested(forecast.sellable - forecast.books.kept - forecast.long_stays.T)[:, None] - dearer
    # Mostly parties reach a limit, and as far as their rooms share one fate, all of them may come.
    firm = 1 - (1 - firmness(forecast)) * (1 - forecast.cancellations.together)
    by_night = np.minimum.accumulate(free / firm).transpose(2, 0, 1)
    days, lengths = forecast.demand.shape[:2]
    return Nesting(steps, grid.over_nights(by_night, days, lengths, np.minimum))
