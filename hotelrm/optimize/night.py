"""The night's LP: stated from a forecast and its scenarios, and solved."""

from dataclasses import dataclass, replace

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.scenarios import Scenarios
from hotelrm.optimize import cells as families
from hotelrm.optimize.cells import Bands, Cells
from hotelrm.optimize.overrides import stated
from hotelrm.optimize.problem import Problem, Solution
from hotelrm.optimize.solve import solve
from hotelrm.optimize.terms import Terms, terms_of


@dataclass(frozen=True)
class NightlyLp:
    """The problem, and the way back from its cells to the forecast's rows."""

    problem: Problem
    terms: Terms
    bands: Bands
    mean_demand: Floats  # (n,) of each cell
    requests: int  # the first so many cells are those of the forecast's rows
    books: slice  # the cells of the guests who are booked already

    def set_aside(self, solution: Solution) -> Floats:
        """(room types, nights): the rooms that the LP keeps for those guests."""
        problem, books = self.problem, self.books
        rooms = np.zeros(problem.capacity.shape)
        rooms[problem.room_type[books], problem.check_in[books]] = solution.allocation[books]
        return rooms

    def by_band(self, by_cell: Floats) -> Floats:
        """Share out a number of stays (n,) among the rate bands of each cell, by their demand."""
        share = by_cell / np.maximum(self.mean_demand, 1e-300)
        return self.bands.demand * share.take(self.bands.cell)


def state_lp(forecast: Forecast, scenarios: Scenarios) -> NightlyLp:
    """Formulation (5) with w = R, over all the cells."""
    settings, terms = forecast.settings, terms_of(forecast)
    capacity, bid_price = _capacity(forecast), stated(forecast, "bid_price")[0]
    # A night with a stated bid price never runs out of rooms: it sells them at that price.
    plenty = 2 * (settings.rooms + forecast.pickup.max() * scenarios.level.max())
    capacity[0, ~np.isnan(bid_price)] += plenty
    rows, bands = families.request_cells(forecast, scenarios, terms)
    long_stays = families.long_stay_cells(forecast, scenarios, terms)
    books = families.book_cells(forecast, scenarios)
    buyers = families.bid_price_cells(bid_price, 2 * plenty, scenarios.level.shape[-1])
    cells = Cells.joined(rows, long_stays, buyers, books)
    problem = Problem(
        check_in=cells.check_in,
        check_out=cells.check_out,
        room_type=cells.room_type,
        capacity=capacity,
        probability=scenarios.probability,
        demand=cells.demand.T,
        revenue=cells.revenue,
        price=np.broadcast_to(scenarios.price[:, None], scenarios.outcome.shape),
        price_column=cells.check_in // 7,
        weight=cells.weight,
        risk_aversion=settings.risk_aversion,
        risk_measure=settings.risk_measure,
        cvar_level=settings.cvar_level,
        outcome=scenarios.outcome,
        walk_cost=cells.walk_cost,
        whole_rooms=False,
    )
    share = np.bincount(scenarios.outcome[:, 0], scenarios.probability, cells.demand.shape[1])
    last = slice(cells.revenue.size - books.revenue.size, None)
    return NightlyLp(problem, terms, bands, cells.demand @ share, rows.revenue.size, last)


def solve_night(forecast: Forecast, scenarios: Scenarios) -> tuple[NightlyLp, Solution]:
    """The LP, and its checked optimum. ``Solution.dual`` is the value of a room."""
    lp = state_lp(forecast, scenarios)
    solution = solve(lp.problem, seconds=forecast.settings.solver_seconds)
    # A shut night is no sell-out: with no room to sell, it has no price.
    return lp, replace(solution, dual=solution.dual * forecast.sellable.any(axis=0))


def _capacity(forecast: Forecast) -> Floats:
    """(room types, nights): the rooms that can be sold, as far as a stated sell limit lets them."""
    books, limit = forecast.books, stated(forecast, "sell_limit")
    rooms = np.fmin(forecast.sellable, books.kept + np.maximum(limit[1:] - books.on_books, 0))
    house = books.kept.sum(axis=0) + np.maximum(limit[0] - books.on_books.sum(axis=0), 0)
    or_better = np.fmin(rooms[::-1].cumsum(axis=0)[::-1], house)
    return np.asarray(-np.diff(or_better, axis=0, append=0))
