"""What an allocation earns, and at what risk."""

from contextlib import suppress
from dataclasses import asdict, dataclass

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.optimize.glpk import OutOfTimeError
from hotelrm.optimize.problem import Problem, Solution
from hotelrm.optimize.risk import tail
from hotelrm.optimize.solve import solve

_FEW_STAYS = 2_000
_BRANCHING_SECONDS = 10.0


@dataclass(frozen=True)
class Measures:
    """The figures that ``solve`` prints and ``frontier`` plots, under their published names."""

    objective: float
    bound: float
    expected_revenue: float  # E[R x], which counts rooms that nobody asks for
    deviation: float  # E|R x - E[R x]|
    sold_revenue: float  # E[R min(x, U)]
    sold_deviation: float
    sold_cvar: float  # its mean over the worst 1 - cvar_level of the probability
    bookings: int
    room_nights: int
    bookings_per_room_night: float | None
    peak_occupancy: int

    def as_dict(self) -> dict[str, float | None]:
        return asdict(self)


def measure_solution(problem: Problem, solution: Solution) -> Measures:
    """Judge the allocation."""
    x, probability, sold = solution.allocation, problem.probability, solution.sold_revenue
    by_column = np.bincount(problem.price_column, problem.revenue * x, problem.price.shape[1])
    worst = tail(sold, probability / (1 - problem.cvar_level), 1.0)
    # Rooms that are only set aside, for guests who are booked already, are no further bookings.
    to_come = x if problem.walk_cost is None else x * (problem.revenue > 0)
    nights = problem.check_out - problem.check_in
    bookings, room_nights = round(to_come.sum()), round(float(to_come @ nights))

    def deviation(outcome: Floats) -> float:
        from_first = outcome - outcome[0]  # exactly 0 where all scenarios agree
        return float(probability @ np.abs(from_first - probability @ from_first))

    return Measures(
        objective=solution.objective,
        bound=solution.bound,
        expected_revenue=solution.expected_revenue,
        deviation=deviation(problem.price @ by_column),
        sold_revenue=float(probability @ sold),
        sold_deviation=deviation(sold),
        sold_cvar=float(worst @ sold),
        bookings=bookings,
        room_nights=room_nights,
        bookings_per_room_night=bookings / room_nights if room_nights else None,
        peak_occupancy=round(solution.occupancy.sum(axis=0).max()),
    )


def solve_well(problem: Problem, exact: bool | None, seconds: float) -> Solution:
    """As ``solve``. With ``exact`` None, a small problem gets a few seconds to be exact in.

    Past those it has the rounded LP, as a large one does, and ``bound`` shows what that may lose.
    """
    if exact is None and problem.whole_rooms and problem.revenue.size <= _FEW_STAYS:
        with suppress(OutOfTimeError):
            return solve(problem, exact=True, seconds=min(seconds, _BRANCHING_SECONDS))
    return solve(problem, exact=bool(exact), seconds=seconds)
