"""Random small problems, and formulation (8) as written (corrected), for HiGHS."""

from itertools import product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import dok_array

from hotelrm.optimize.problem import Problem


def random_problem(seed, *, types=1, days=6, fractional=False, **changes):
    rng = np.random.default_rng(seed)
    scenarios = int(rng.integers(1, 17))
    stays = list(product(range(days), range(1, 4), range(types), range(2)))
    kept = rng.permutation(len(stays))[: rng.integers(len(stays) // 3, len(stays))]
    check_in, nights, room_type, _ = np.array(stays)[kept].T
    n = kept.size
    demand = rng.poisson(rng.gamma(1, 2, n), (scenarios, n)).astype(np.int16)
    columns = int(rng.choice([1, 3, n]))
    by_revenue = bool(rng.integers(2))
    fields = {
        "check_in": check_in,
        "check_out": check_in + nights,
        "room_type": room_type,
        "capacity": np.maximum(rng.integers(-2, 16, (types, days + 2)), 0),
        "probability": rng.dirichlet(np.ones(scenarios)),
        "demand": demand * rng.random(demand.shape) if fractional else demand,
        "revenue": nights * rng.uniform(50, 150, n),
        "price": rng.uniform(0.6, 1.4, (scenarios, columns)),
        "price_column": rng.integers(columns, size=n),
        "weight": rng.uniform(0, 2 if by_revenue else 200, n),
        "weight_is_revenue": by_revenue,
        "risk_aversion": float(rng.choice([0.3, 1, 5, 20])),
        "cvar_level": float(rng.choice([0.5, 0.9])),
    }
    return Problem(**{**fields, **changes})


def terms(problem):
    """R and w, for every scenario and cell."""
    revenue = problem.price[:, problem.price_column] * problem.revenue
    return revenue, problem.weight * (revenue if problem.weight_is_revenue else revenue * 0 + 1)


def score(problem, x):
    """Formulation (5), from its definition."""
    (revenue, weight), p = terms(problem), problem.probability
    total = revenue @ x
    value = p @ total - p @ (weight * abs(problem.demand - x)).sum(axis=1)
    if problem.risk_measure == "deviation":
        return value - problem.risk_aversion * p @ abs(total - p @ total)
    sold = (revenue * np.minimum(x, problem.demand)).sum(axis=1)
    cvar = max(v - p @ np.maximum(v - sold, 0) / (1 - problem.cvar_level) for v in sold)
    return value + problem.risk_aversion * (1 + problem.weight_is_revenue) * cvar


def can_house(problem, x):
    """Whether each of these stays can keep one type, its own or a better one, on all its nights."""
    types, nights = problem.capacity.shape
    night = np.arange(nights)[:, None]
    in_house = (problem.check_in <= night) & (night < problem.check_out)
    return milp(
        np.zeros(types * x.size),
        constraints=[
            LinearConstraint(np.kron(np.eye(types), in_house), ub=problem.capacity.ravel()),
            LinearConstraint(np.tile(np.eye(x.size), types), x, x),
        ],
        bounds=Bounds(0, (x * (np.arange(types)[:, None] >= problem.room_type)).ravel()),
        integrality=1,
    ).success


def literal_optimum(problem, *, whole, pooled=True):
    """One y for each scenario and cell, and one column for each cell and type it may take.

    If ``pooled``, a type's rooms and the better ones' are one stock for those who ask for them.
    """
    (revenue, weight), p, demand = terms(problem), problem.probability, problem.demand
    scenarios, n = demand.shape
    types, nights = problem.capacity.shape
    x, y, z, housed, level = np.split(
        np.arange(n + scenarios * n + scenarios + types * n + 1),
        np.cumsum([n, scenarios * n, scenarios, types * n]),
    )
    y, housed = y.reshape(scenarios, n), housed.reshape(types, n)
    gain, lower, upper = (
        np.zeros(level[0] + 1),
        np.zeros(level[0] + 1),
        np.full(level[0] + 1, np.inf),
    )
    gain[x], gain[y] = p @ (revenue + weight), -2 * p[:, None] * weight
    upper[x] = np.floor(demand.max(axis=0))
    upper[housed[np.arange(types)[:, None] < problem.room_type]] = 0
    if problem.capacity_rule == "occupancy":
        for t, c in np.ndindex(types, n):
            upper[housed[t, c]] = (
                0
                if 0 in problem.capacity[t, problem.check_in[c] : problem.check_out[c]]
                else upper[housed[t, c]]
            )

    rows = [({x[c]: 1, y[s, c]: -1}, demand[s, c]) for s, c in np.ndindex(scenarios, n)]
    for c, sign in product(range(n), (1, -1)):
        rows.append(({x[c]: sign} | dict.fromkeys(housed[:, c], -sign), 0))
    for t, k in np.ndindex(types, nights):
        use = 1 * ((problem.check_in <= k) & (k < problem.check_out))
        use -= (problem.check_out == k) & (problem.capacity_rule == "printed")
        if pooled:
            asked = dict(zip(x, use * (problem.room_type >= t), strict=True))
            rows.append((asked, problem.capacity[t:, k].sum()))
        else:
            rows.append((dict(zip(housed[t], use, strict=True)), problem.capacity[t, k]))
    for s in range(scenarios):
        if problem.risk_measure == "deviation":
            gain[z[s]] = -2 * problem.risk_aversion * p[s]
            row = dict(zip(x, p @ revenue - revenue[s], strict=True))
        else:  # min(x, U) is x - y
            gain[level] = problem.risk_aversion * (1 + problem.weight_is_revenue)
            gain[z[s]] = -gain[level[0]] * p[s] / (1 - problem.cvar_level)
            row = dict(zip([*x, *y[s], *level], [*-revenue[s], *revenue[s], 1], strict=True))
        rows.append((row | {z[s]: -1}, 0))

    matrix = dok_array((len(rows), gain.size))
    for i, (row, _) in enumerate(rows):
        for j, coefficient in row.items():
            matrix[i, j] = coefficient
    integral = np.isin(np.arange(gain.size), [*x, *housed.ravel()]) & whole
    result = milp(
        -gain,
        constraints=LinearConstraint(matrix, ub=[limit for _, limit in rows]),
        bounds=Bounds(lower, upper),
        integrality=integral,
        options={"mip_rel_gap": 0},
    )
    assert result.success
    return -result.fun - p @ (weight * demand).sum(axis=1)
