from dataclasses import replace

import numpy as np
import pytest

from hotelrm.controls.displacement import Group, cheaper_dates, displace
from hotelrm.optimize.problem import Problem
from hotelrm.optimize.solve import solve

WALK_COST = 500.0


def problem(stays, capacity, demand, **more):
    """Stays are (check_in, check_out, revenue, room_type); scenarios are equally likely."""
    check_in, check_out, revenue, room_type = map(np.array, zip(*stays, strict=True))
    count = len(demand)
    return Problem(
        check_in=check_in,
        check_out=check_out,
        room_type=room_type,
        capacity=np.array(capacity),
        probability=np.full(count, 1 / count),
        demand=np.array(demand),
        revenue=revenue.astype(float),
        price=np.ones((count, 1)),
        price_column=np.zeros(len(stays), int),
        weight=np.ones(len(stays)),
        **more,
    )


def cost(case, check_in, nights, rooms, room_type=0):
    return displace(solve(case), Group(check_in, (rooms,) * nights, room_type), WALK_COST)


# Ten rooms. Night 0 is wanted by 6 at 200 and 6 at 80, night 1 by 8 at 100, night 2 by 3 at 100.
HOTEL = problem(
    [(0, 1, 200, 0), (0, 1, 80, 0), (1, 2, 100, 0), (2, 3, 100, 0)], [[10] * 3], [[6, 6, 8, 3]]
)


@pytest.mark.parametrize("risk", [{}, {"risk_measure": "cvar", "risk_aversion": 1.5}])
def test_a_group_displaces_the_cheapest_stays_first(risk):
    quote = cost(replace(HOTEL, **risk), 0, 2, 5)
    assert quote.mean * 10 == pytest.approx(4 * 80 + 200 + 3 * 100)
    assert quote.by_night[0] > quote.by_night[1] > 0
    assert quote.by_night.mean() == pytest.approx(quote.mean)


def test_spare_rooms_cost_nothing():
    assert cost(HOTEL, 2, 1, 7).mean == pytest.approx(0, abs=1e-6)


def test_rooms_that_are_not_there_cost_a_walk_each():
    quote = cost(HOTEL, 2, 1, 12)
    assert quote.mean * 12 == pytest.approx(300 + 2 * WALK_COST)


def test_the_range_is_what_each_scenario_loses():
    quote = cost(problem([(0, 1, 100, 0)], [[10]], [[2], [8], [10], [14]]), 0, 1, 4)
    assert (quote.low, quote.mean, quote.high) == pytest.approx((0, 62.5, 100))


def test_a_group_spills_into_better_rooms_only():
    case = problem([(0, 1, 100, 0), (0, 1, 300, 1)], [[2], [2]], [[2, 2]])
    assert cost(case, 0, 1, 3, 0).mean * 3 == pytest.approx(500)
    assert cost(case, 0, 1, 3, 1).mean * 3 == pytest.approx(600 + WALK_COST)


def test_cheaper_dates_come_cheapest_first():
    asked = cost(HOTEL, 0, 1, 5)
    others = cheaper_dates(solve(HOTEL), asked, [0, 1, 2], WALK_COST)
    assert [d.group.check_in for d in others] == [2, 1]
    assert [d.mean for d in others] == pytest.approx([0, 60])


def test_one_room_costs_its_nights_duals():
    case = problem([(0, 1, 90, 0), (1, 2, 70, 0), (0, 2, 300, 0)], [[10, 10]], [[9, 9, 4]])
    assert solve(case).dual[0] == pytest.approx([90, 70])
    assert cost(case, 0, 2, 1).by_night == pytest.approx([90, 70])


@pytest.mark.parametrize("seed", range(5))
def test_the_duals_lie_between_the_last_room_and_the_next(seed):
    """A degenerate LP has many duals; every one lies between these two re-solves."""
    rng = np.random.default_rng(seed)
    stays = [(i, i + n, n * rng.uniform(50, 150), 0) for i in range(6) for n in (1, 2, 3)]
    case = problem(stays, [[12] * 8], rng.poisson(3, (20, len(stays))))
    duals = solve(case).dual[0, 2:4].mean()
    roomier = replace(case, capacity=case.capacity + np.isin(np.arange(8), [2, 3]))
    assert 0 < cost(roomier, 2, 2, 1).mean <= duals + 1e-6
    assert cost(case, 2, 2, 1).mean >= duals - 1e-6
