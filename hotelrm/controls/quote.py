"""What a group would displace: the robust LP, solved again without the group's rooms."""

from dataclasses import dataclass, replace

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.optimize.problem import Problem, Solution
from hotelrm.optimize.solve import solve

_RANGE = (0.1, 0.9)
_A_CENT = 0.005


@dataclass(frozen=True)
class Group:
    """``rooms`` rooms of a type or better, from night ``check_in`` of a problem."""

    check_in: int
    nights: int
    rooms: int
    room_type: int = 0

    @property
    def stay(self) -> slice:
        return slice(self.check_in, self.check_in + self.nights)


@dataclass(frozen=True)
class Displacement:
    """What taking a group costs. Rates are per room and night."""

    group: Group
    break_even: float
    low: float  # the revenue lost in a scenario is below this one time in ten ...
    high: float  # ... and above this one time in ten
    by_night: Floats  # (nights,) their mean is break_even
    short: Ints  # (nights,) rooms that the hotel does not have, each charged as a walk


def displace(problem: Problem, before: Solution, group: Group, walk_cost: float) -> Displacement:
    """Price a group against ``before``, the solution of ``problem``."""
    left = problem.capacity[group.room_type :, group.stay]
    taken = np.diff(np.minimum(left.cumsum(axis=0), group.rooms), axis=0, prepend=0)
    capacity = problem.capacity.copy()
    capacity[group.room_type :, group.stay] -= taken
    after = solve(replace(problem, capacity=capacity))

    # The LP's bound, unlike its whole-room objective, carries no rounding from far-away nights.
    lost = max(before.bound - after.bound, 0.0) / _money_scale(problem)
    by_scenario = before.sold_revenue - after.sold_revenue
    by_scenario = by_scenario - by_scenario @ problem.probability + lost
    low, high = np.quantile(by_scenario, _RANGE, weights=problem.probability, method="inverted_cdf")

    # A night's part is the area under its dual, which rises as the group's rooms are taken.
    area = (taken * (before.dual + after.dual)[group.room_type :, group.stay]).sum(axis=0)
    part = area / area.sum() if area.sum() > 0 else np.full(group.nights, 1 / group.nights)
    short = group.rooms - taken.sum(axis=0)
    walks, room_nights = walk_cost * short, group.rooms * group.nights
    return Displacement(
        group=group,
        break_even=float(lost + walks.sum()) / room_nights,
        low=float(max(low, 0) + walks.sum()) / room_nights,
        high=float(max(high, 0) + walks.sum()) / room_nights,
        by_night=(lost * part + walks) / group.rooms,
        short=short,
    )


def cheaper_dates(
    problem: Problem, before: Solution, asked: Displacement, starts: range, walk_cost: float
) -> list[Displacement]:
    """The same group on those of ``starts`` where it fits and costs less, cheapest first."""
    found = []
    for start in starts:
        group = replace(asked.group, check_in=start)
        rooms = problem.capacity[group.room_type :, group.stay].sum(axis=0)
        # Displacement is convex in the rooms taken, so the duals bound it from below.
        least = before.dual[group.room_type :, group.stay].min(axis=0).mean()
        to_beat = asked.break_even - _A_CENT
        if group != asked.group and rooms.min() >= group.rooms and least < to_beat:
            other = displace(problem, before, group, walk_cost)
            if other.break_even < to_beat:
                found.append(other)
    near = asked.group.check_in
    return sorted(found, key=lambda d: (round(d.break_even, 2), abs(d.group.check_in - near)))


def _money_scale(problem: Problem) -> float:
    """Units of the objective per unit of revenue, as for ``Solution.dual``."""
    tail = problem.risk_aversion if problem.risk_measure == "cvar" else 0.0
    return (2.0 if problem.weight_is_revenue else 1.0) * (1 + tail)
