"""What a group would displace: the night's LP, solved again without the group's rooms."""

from dataclasses import dataclass, replace

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.optimize.problem import Solution
from hotelrm.optimize.solve import solve

_RANGE = (0.1, 0.9)
_A_CENT = 0.005


@dataclass(frozen=True)
class Group:
    """So many ``rooms`` of a type or better on each night, from night ``check_in`` of a problem."""

    check_in: int
    rooms: tuple[float, ...]
    room_type: int = 0

    @property
    def stay(self) -> slice:
        return slice(self.check_in, self.check_in + len(self.rooms))


@dataclass(frozen=True)
class Displacement:
    """What taking a group costs, per room and night."""

    group: Group
    mean: float
    low: float  # the revenue lost in a scenario is below this one time in ten ...
    high: float  # ... and above this one time in ten
    by_night: Floats  # (nights,)


def displace(before: Solution, group: Group, walk_cost: float) -> Displacement:
    """Price a group against the solution without it. A room that does not exist costs a walk."""
    problem, rooms = before.problem, np.array(group.rooms)
    left = problem.capacity[group.room_type :, group.stay]
    taken = np.diff(np.minimum(left.cumsum(axis=0), rooms), axis=0, prepend=0)
    capacity = problem.capacity * 1.0
    capacity[group.room_type :, group.stay] -= taken
    after = solve(replace(problem, capacity=capacity.clip(0)))

    # The LP's bound, unlike a whole-room objective, carries no rounding from far-away nights.
    lost = max(before.bound - after.bound, 0.0) / problem.money
    by_scenario = before.sold_revenue - after.sold_revenue
    by_scenario = by_scenario - by_scenario @ problem.probability + lost
    ends = np.quantile(by_scenario, _RANGE, weights=problem.probability, method="inverted_cdf")

    # A night's part is the area under its dual, which rises as the group's rooms are taken.
    area = (taken * (before.dual + after.dual)[group.room_type :, group.stay]).sum(axis=0)
    part = area / area.sum() if area.sum() > 0 else rooms / rooms.sum()
    walks = walk_cost * (rooms - taken.sum(axis=0))
    mean, low, high = (np.append(lost, ends.clip(0)) + walks.sum()) / rooms.sum()
    return Displacement(group, mean, low, high, (lost * part + walks) / np.maximum(rooms, 1e-9))


def cheaper_dates(
    before: Solution, asked: Displacement, starts: list[int], walk_cost: float
) -> list[Displacement]:
    """The same group on those of ``starts`` where it costs less, cheapest first."""
    found, to_beat = [], asked.mean - _A_CENT
    for start in starts:
        group = replace(asked.group, check_in=start)
        # Displacement is convex in the rooms taken, so the duals bound it from below.
        least = np.average(before.dual[group.room_type, group.stay], weights=group.rooms)
        if group != asked.group and least < to_beat:
            other = displace(before, group, walk_cost)
            if other.mean < to_beat:
                found.append(other)
    near = asked.group.check_in
    return sorted(found, key=lambda d: (round(d.mean, 2), abs(d.group.check_in - near)))
