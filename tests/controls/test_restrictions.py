from datetime import date, timedelta
from itertools import combinations_with_replacement

import numpy as np
import polars as pl
import pytest

from hotelrm.controls.restrictions import both_restrictions, restrictions

START = date(2030, 3, 1)


def limits(*patterns, demand=None, segment="ALL"):
    """A pattern for each arrival. Every stay is 10 over its hurdle or 10 under it."""
    return pl.DataFrame(
        {
            "arrival": START + timedelta(day),
            "nights": nights,
            "segment": segment,
            "room_type": "ALL",
            "is_open": flag == "Y",
            "hurdle": 100.0 * nights + (-10 if flag == "Y" else 10),
            "usual_rate": 100.0,
            "expected_demand": float(demand[nights - 1]) if demand else 1.0,
        }
        for day, pattern in enumerate(patterns)
        for nights, flag in enumerate(pattern, 1)
    )


def rules(frame):
    return restrictions(frame).drop("date", "segment", "room_type").rows()


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("YYYY", (1, None, False, False)),
        ("NNYY", (3, None, False, False)),
        ("YYNN", (1, 2, False, False)),
        ("NYYN", (2, 3, False, False)),
        ("NNNN", (1, None, True, True)),
        ("Y", (1, None, False, False)),
    ],
)
@pytest.mark.parametrize("demand", [None, [0, 0, 0, 0]])
def test_an_unbroken_pattern_is_matched_exactly(pattern, expected, demand):
    assert rules(limits(pattern, demand=demand)) == [expected]


@pytest.mark.parametrize(
    ("demand", "window"), [([5, 1, 5], (1, None)), ([5, 9, 1], (1, 1)), ([1, 9, 5], (3, None))]
)
def test_a_hole_gives_up_what_matters_least(demand, window):
    assert rules(limits("YNY", demand=demand))[0][:2] == window


def test_a_night_is_stopped_only_when_no_stay_may_use_it():
    found = restrictions(limits("YYN", "NNN", "NNN", "YYY"))
    assert found["closed_to_arrival"].to_list() == [False, True, True, False]
    assert found["stop_sell"].to_list() == [False, False, True, False]


@pytest.mark.parametrize("seed", range(5))
def test_no_other_window_loses_less(seed):
    rng = np.random.default_rng(seed)
    patterns = ["".join(rng.choice(["Y", "N"], 6)) for _ in range(16)]
    frame = pl.concat([limits(*patterns[:8], segment="b"), limits(*patterns[8:], segment="a")])
    frame = frame.with_columns(expected_demand=pl.Series(rng.exponential(size=frame.height)))

    def loss(rows, first, last):
        return sum(d for n, is_open, d in rows if is_open != (first <= n <= last))

    found = restrictions(frame.sample(fraction=1, shuffle=True, seed=seed))
    assert found.height == 16
    for rule in found.iter_rows(named=True):
        rows = frame.filter(arrival=rule["date"], segment=rule["segment"])
        rows = rows.select("nights", "is_open", "expected_demand").rows()
        best = min(loss(rows, *w) for w in combinations_with_replacement(range(7), 2))
        last = 0 if rule["closed_to_arrival"] else rule["max_stay"] or 6
        assert loss(rows, rule["min_stay"], last) == pytest.approx(best)


def through(frame):
    return both_restrictions(frame).select("min_stay_through", "max_stay_through").rows()


def test_a_peak_night_gets_one_stay_through_minimum_where_arrivals_need_two_rules():
    frame = limits("YYYY", "YNYY", "NNYY", "YYYY")
    assert through(frame) == [(1, None), (1, None), (3, None), (1, None)]


def test_a_stay_through_rule_spares_the_stays_that_only_pass():
    # The minimum of 3 by arrival, if taken as stay-through, would close 2 nights from the eve.
    frame = limits("YYYY", "NNYY", "YYYY", demand=[1, 1, 1, 1])
    frame = frame.with_columns(expected_demand=1.0 + (pl.col("arrival") == START))
    assert restrictions(frame)["min_stay"].to_list() == [1, 3, 1]
    assert through(frame) == [(1, None), (2, None), (1, None)]


@pytest.mark.parametrize("seed", range(5))
def test_no_other_stay_through_rule_for_one_night_loses_less(seed):
    rng = np.random.default_rng(seed)
    frame = limits(*("".join(rng.choice(["Y", "N"], 4, p=[0.4, 0.6])) for _ in range(12)))
    frame = frame.with_columns(expected_demand=pl.Series(rng.exponential(size=frame.height)))
    found = both_restrictions(frame)
    closed, stopped = found["closed_to_arrival"].to_list(), found["stop_sell"].to_list()
    stays = frame.select("arrival", "nights", "is_open", "expected_demand").rows()

    def loss(windows):
        total = 0
        for arrival, nights, is_open, demand in stays:
            day = (arrival - START).days
            used = range(day, min(day + nights, 12))
            fits = all(windows[x][0] <= nights <= windows[x][1] and not stopped[x] for x in used)
            total += demand * (is_open != (fits and not closed[day]))
        return total

    chosen = [(first, last or 4) for first, last in through(frame)]
    for night in range(12):
        for other in combinations_with_replacement(range(1, 5), 2):
            assert loss([*chosen[:night], other, *chosen[night + 1 :]]) > loss(chosen) - 1e-9
