"""Hotels small enough to solve on paper."""

from dataclasses import replace

import numpy as np
import pytest

from hotelrm.optimize.measures import measure_solution
from hotelrm.optimize.problem import Problem
from hotelrm.optimize.solve import solve


def hotel(capacity, *stays, probability=(1.0,), price=None, **changes):
    """Each stay is check-in, check-out, room type, revenue, and its demand in each scenario."""
    check_in, check_out, room_type, revenue, *demand = np.array(stays).T
    return Problem(
        check_in=check_in,
        check_out=check_out,
        room_type=room_type,
        capacity=np.array(capacity),
        probability=np.array(probability),
        demand=np.array(demand),
        revenue=revenue.astype(float),
        price=np.array(price or np.ones(len(probability)))[:, None],
        price_column=np.zeros(len(stays), dtype=int),
        weight=np.ones(len(stays)),
        **changes,
    )


def test_a_room_is_kept_for_a_dear_guest_while_that_pays():
    # The second dear guest is worth 0.5 * 300, and the third 0.2 * 300, against a sure 100.
    stays = (0, 1, 0, 100, 9, 9, 9), (0, 1, 0, 300, 1, 2, 3)
    solution = solve(hotel([[4]], *stays, probability=(0.5, 0.3, 0.2)))
    assert solution.allocation.tolist() == [2, 2]
    assert solution.sold_revenue.tolist() == [500, 800, 800]
    assert solution.dual.item() == pytest.approx(100)


def test_a_check_out_frees_its_room_once_but_twice_as_printed():
    problem = hotel([[2, 2]], (0, 1, 0, 100, 9), (1, 2, 0, 100, 9))
    assert solve(problem).allocation.tolist() == [2, 2]
    assert solve(replace(problem, capacity_rule="printed")).allocation.tolist() == [2, 4]


def test_a_cheap_request_takes_a_spare_better_room():
    solution = solve(hotel([[2], [2]], (0, 1, 0, 100, 9), (0, 1, 1, 250, 1)))
    assert solution.allocation.tolist() == [3, 1]
    assert solution.occupancy.tolist() == [[2], [2]]
    assert solution.dual.ravel() == pytest.approx([100, 100])


def test_nobody_is_downgraded():
    solution = solve(hotel([[5], [1]], (0, 1, 1, 250, 4)))
    assert solution.allocation.tolist() == [1]
    assert solution.dual.ravel() == pytest.approx([0, 250])


def test_an_upgrade_is_for_the_whole_stay():
    # A room is free on each night, but never the same one.
    assert solve(hotel([[1, 0], [0, 1]], (0, 2, 0, 200, 1))).allocation.tolist() == [0]
    solution = solve(hotel([[1, 0], [1, 1]], (0, 2, 0, 200, 1)))
    assert solution.occupancy.tolist() == [[0, 0], [1, 1]]


def test_a_sold_out_night_is_worth_the_best_stay_that_it_shuts_out():
    solution = solve(hotel([[0, 1]], (0, 2, 0, 300, 1), (1, 2, 0, 80, 5)))
    assert solution.dual.ravel() == pytest.approx([220, 80])


@pytest.mark.parametrize(("risk", "rooms"), [(9.9, 3), (10.1, 0)])
def test_price_risk_closes_the_hotel_once_it_outweighs_the_gain(risk, rooms):
    # With no weight, each room adds 100 to the objective and 10 to the deviation.
    laws = {"probability": (0.5, 0.5), "price": (0.9, 1.1)}
    problem = hotel([[5]], (0, 1, 0, 100, 3, 3), risk_aversion=risk, **laws)
    problem = replace(problem, weight=np.zeros(1), weight_is_revenue=False)
    assert solve(problem).allocation.tolist() == [rooms]


@pytest.mark.parametrize(("risk", "allocation", "cvar"), [(0.49, [0, 1], 0), (0.51, [1, 0], 100)])
def test_cvar_prefers_the_sure_guest(risk, allocation, cvar):
    # A sure 100 scores 100 + 100 lambda. An even chance of 300 scores 150.
    stays = (0, 1, 0, 100, 1, 1), (0, 1, 0, 300, 0, 1)
    problem = hotel([[1]], *stays, probability=(0.5, 0.5), risk_aversion=risk, risk_measure="cvar")
    solution = solve(problem)
    assert solution.allocation.tolist() == allocation
    assert measure_solution(problem, solution).sold_cvar == pytest.approx(cvar)


@pytest.mark.parametrize("measure", ["deviation", "cvar"])
@pytest.mark.parametrize(("rooms", "demand"), [(0, 3), (3, 0)])
def test_no_rooms_or_no_demand_gives_an_empty_plan(rooms, demand, measure):
    laws = {"probability": (0.5, 0.5), "price": (0.9, 1.1), "risk_measure": measure}
    problem = hotel([[rooms]], (0, 1, 0, 100, demand, demand), risk_aversion=1.0, **laws)
    solution = solve(problem, exact=True)
    assert solution.allocation.tolist() == [0]
    assert measure_solution(problem, solution).bookings_per_room_night is None
