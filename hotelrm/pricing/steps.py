"""Let the night's LP choose the prices too, by giving it the priced demand in steps.

The priced rows keep the guests who would pay the highest price. Those whom each step down wins are
a further segment, whose rate is the step's marginal revenue: what they pay, less what the others
then pay less. The LP takes a step where that beats the duals of its nights, as the best price does.
So one solve gives a value of a room that is right for prices and hurdles alike.
"""

from dataclasses import dataclass, replace

import numpy as np

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.demand import grid
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.past.counting import ratio
from hotelrm.demand.scenarios import Scenarios, draw_scenarios
from hotelrm.method import METHOD
from hotelrm.optimize.night import NightlyLp, solve_night, state_lp
from hotelrm.optimize.overrides import restricted
from hotelrm.optimize.problem import Solution
from hotelrm.pricing.public import Public
from hotelrm.pricing.reprice import on_rows


@dataclass(frozen=True)
class Stepped:
    """The LP with the steps in it, and its checked optimum."""

    priced: Bools
    lp: NightlyLp
    solution: Solution

    def restate(self, forecast: Forecast, scenarios: Scenarios) -> tuple[NightlyLp, Solution]:
        """The same optimum, in the cells of the forecast at the advised prices."""
        lp, priced = state_lp(forecast, scenarios), self.priced[:, None]

        def fold(stays: Floats | Ints) -> Floats:
            rows, steps = np.split(self.lp.by_band(stays * 1.0), [len(priced)], axis=3)
            won, kept = (x.sum(axis=(0, 3), keepdims=True) for x in (steps, rows * priced))
            rows = rows * (1 + ratio(won, kept) * priced)
            others = stays[self.lp.bands.cell.max() + 1 :]  # long stays and the books
            cells = lp.mean_demand.size - others.size
            return np.append(np.bincount(lp.bands.cell.ravel(), rows.ravel(), cells), others)

        x, sold = fold(self.solution.allocation), fold(self.solution.sold)
        return lp, replace(self.solution, problem=lp.problem, allocation=x, sold=sold)


def solve_in_steps(forecast: Forecast, public: Public, low: Floats, high: Floats) -> Stepped:
    """``forecast`` is at the own prices, and ``low`` and ``high`` bound the shares of them."""
    values = np.multiply.outer(METHOD.pricing.room_values, public.rate)
    prices = public.best(values, low, high).clip(low, high)
    sold = public.demand(prices, cautious=True)
    earned = sold * (prices * public.rate - public.cost + forecast.room_cost)
    won, earned = (
        grid.mean_over_nights(-np.diff(x, axis=0).transpose(2, 0, 1), *forecast.demand.shape[:2])
        for x in (sold, earned)
    )
    wanted = (forecast.demand * ~restricted(forecast))[:, :, public.priced].sum(2, keepdims=True)
    stay, paid = (on_rows(forecast, public.priced, sold[-1] * x) for x in (1, prices[-1]))
    history, bands, steps = forecast.history, forecast.rates.bands, len(prices) - 1
    stepped = replace(
        forecast,
        history=replace(history, segments=(*history.segments, *[""] * steps)),
        rates=replace(forecast.rates, bands=np.pad(bands, ((0, steps), (0, 0)), constant_values=1)),
        demand=np.concatenate([forecast.demand * stay, wanted * won], axis=2),
        rate=np.concatenate([forecast.rate * ratio(paid, stay), ratio(earned, won)], axis=2),
    )
    return Stepped(public.priced, *solve_night(stepped, draw_scenarios(forecast)))
