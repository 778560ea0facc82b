"""State the robust LP of a scenario file. A stay with no row in a scenario has no demand there."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from hotelrm.arrays import Floats, Ints
from hotelrm.errors import InputError
from hotelrm.optimize.pieces import numbered
from hotelrm.optimize.problem import Problem
from hotelrm.optimize.sparse import SparseDemand, run_starts
from hotelrm.studies.scenario_table import LABELS, read_table

MOST_NIGHTS = 1_100
MOST_SCENARIOS = 5_000
MOST_DEMANDS = 250_000_000  # scenarios times kinds of stay
_ROUNDED_SUM = 0.0101  # three scenarios of 0.33 are thirds
_FITTING_ROUNDS = 100
_MOST_KEYS = 1_000_000


@dataclass(frozen=True)
class ScenarioSet:
    """A file's problem, with no risk aversion. ``stays`` names its cells in the file's terms."""

    problem: Problem
    stays: pl.DataFrame
    nights: pl.Series
    warnings: tuple[str, ...]


def load_scenarios(path: Path, rooms: int, weight: float | None) -> ScenarioSet:
    """``weight`` is the paper's w, or None for each stay's revenue."""
    rows = read_table(path)
    try:
        return _gather(rows, rooms, weight)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _gather(rows: pl.DataFrame, rooms: int, weight: float | None) -> ScenarioSet:
    keys = ["check_in", "check_out", *(name for name in LABELS if name in rows.columns)]
    stays, cell = _numbered(rows.select(keys))
    names, scenario = _numbered(rows.select("scenario"))
    days = stays.select(pl.col("check_in", "check_out").to_physical()).to_numpy().astype(np.int64)
    first, shape = int(days.min()), (names.height, stays.height)
    check_in, check_out = np.ascontiguousarray(days.T) - first
    horizon = int(check_out.max())
    for count, most, what in (
        (horizon, MOST_NIGHTS, "nights from the first check_in to the last check_out"),
        (names.height, MOST_SCENARIOS, "scenarios"),
        (names.height * stays.height, MOST_DEMANDS, "scenarios times kinds of stay"),
    ):
        if count > most:
            raise InputError(f"it has {count:,} {what}: give at most {most:,}")
    order = _by_stay(rows, cell * names.height + scenario)
    probability, warnings = _probability(rows, scenario, names.height)
    if "room_type" in keys and stays["room_type"].n_unique() > 1:
        warnings.append(f"all room types share the {rooms} rooms here")
    cell, scenario = cell.take(order), scenario.take(order)
    rate, price = _prices(rows["rate"].to_numpy().take(order), scenario, cell)
    wanted = rows["demand"].to_numpy().take(order)
    if ((whole := wanted.astype(np.int32)) == wanted).all():
        wanted = whole
    some = slice(None) if wanted.all() else wanted > 0
    demand = SparseDemand.listed(shape, cell[some], scenario[some], wanted[some])
    problem = Problem(
        check_in=check_in,
        check_out=check_out,
        room_type=np.zeros_like(check_in),
        capacity=np.full((1, horizon), rooms),
        probability=probability,
        demand=demand,
        revenue=rate * (check_out - check_in),
        price=price,
        price_column=np.arange(stays.height) % price.shape[1],
        weight=np.full(stays.height, 1.0 if weight is None else weight),
        weight_is_revenue=weight is None,
    )
    nights = pl.Series("night", np.arange(horizon) + first).cast(stays["check_in"].dtype)
    return ScenarioSet(problem, stays, nights, tuple(warnings))


def _numbered(keys: pl.DataFrame) -> tuple[pl.DataFrame, Ints]:
    """The distinct rows in order, and the position of each row among them."""
    key, count = _codes(keys.to_series(0))
    for column in keys.get_columns()[1:]:
        code, more = _codes(column)
        if count * more > _MOST_KEYS:
            distinct, key = numbered(key, count)
            count = distinct.size
        key, count = key * np.int64(more) + code, count * more
    distinct, key = numbered(key, count)
    example = np.empty(distinct.size, np.int64)
    example[position := key.astype(np.int64, copy=False)] = np.arange(key.size)
    return keys[example], position


def _codes(column: pl.Series) -> tuple[Ints, int]:
    """Numbers from 0 that sort as the values do, and a number above them all."""
    if column.dtype in (pl.Int64, pl.Date):
        values = column.to_physical().to_numpy()
        if (span := int(values.max()) - int(values.min())) < _MOST_KEYS:
            return values - values.min(), span + 1
    if column.dtype != pl.String:
        rank = column.rank("dense").cast(pl.Int64).to_numpy() - 1
        return rank, int(rank.max()) + 1
    runs = column.rle().struct.unnest()
    labels = pl.Enum(runs["value"].unique().sort())
    code = runs["value"].cast(labels).to_physical().cast(pl.Int32).to_numpy()
    return code.repeat(runs["len"].to_numpy()), len(labels.categories)


def _by_stay(rows: pl.DataFrame, slot: Ints) -> Ints:
    """The order of the rows by slot, which no two may share."""
    packed = slot << 32  # sorting numbers is far quicker than sorting their positions
    packed |= np.arange(slot.size)
    packed.sort()
    order: Ints = packed & 0xFFFFFFFF
    packed >>= 32
    if (repeated := np.flatnonzero(packed[1:] == packed[:-1])).size:
        first = repeated[order[repeated].argmin()]
        one, other = rows["row"].gather(order[first : first + 2])
        raise InputError(
            f"rows {one} and {other} give the same stay in the same scenario: "
            "add them up, or tell them apart with a segment column"
        )
    return order


def _probability(rows: pl.DataFrame, scenario: Ints, count: int) -> tuple[Floats, list[str]]:
    given = rows["probability"].to_numpy()
    first = np.full(count, scenario.size)
    np.minimum.at(first, scenario, np.arange(scenario.size))
    probability = given[first]
    unequal = np.flatnonzero(given != probability.take(scenario))
    if (differs := unequal[np.abs(given[unequal] - probability[scenario[unequal]]) > 1e-9]).size:
        one, other = int(first[scenario[differs[0]]]), int(differs[0])
        raise InputError(
            f"scenario {rows['scenario'][one]} has probability {given[one]:g} on row "
            f"{rows['row'][one]} and {given[other]:g} on row {rows['row'][other]}: give it one"
        )
    total = probability.sum()
    found = f"the scenarios' probabilities add up to {total:g}"
    if abs(total - 1) > _ROUNDED_SUM:
        raise InputError(f"{found}: make them add up to 1")
    return probability / total, [f"{found}, and were scaled to 1"] * bool(abs(total - 1) > 1e-6)


def _prices(given: Floats, scenario: Ints, cell: Ints) -> tuple[Floats, Floats]:
    """Each stay's rate, and the factors on it: (S, 1) where that gives every row, else (S, n).

    A missing row takes the stay's rate times the scenario's price level. Both are fitted in turn
    to the rows that exist, which come in order of stay.
    """
    start = run_starts(cell)
    by_cell, by_scenario = np.add.reduceat(given, start[:-1]), np.bincount(scenario, given)
    level: Floats = np.ones(by_scenario.size)
    for _ in range(_FITTING_ROUNDS):
        rate = _share(by_cell, np.add.reduceat(level.take(scenario), start[:-1]), 0.0)
        by_row = rate.repeat(np.diff(start))
        before, level = level, _share(by_scenario, np.bincount(scenario, by_row), 1.0)
        if np.allclose(level, before, rtol=1e-11, atol=0):
            break
    if (np.abs(by_row * level.take(scenario) - given) <= 1e-9 * given).all():
        # Levels that differ by rounding alone would switch the risk term on.
        return rate, (level.round(11) if np.ptp(level) < 1e-11 else level)[:, None]
    price = rate[:, None] * level
    price.ravel()[cell * level.size + scenario] = given
    return np.ones(rate.size), price.T


def _share(part: Floats | Ints, whole: Floats | Ints, default: float) -> Floats:
    share: Floats = np.divide(part, whole, out=np.full(part.size, default), where=whole > 0)
    return share
