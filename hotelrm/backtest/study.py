"""A whole backtest of one hotel: every rule under every seed, and the forecast."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import partial

import polars as pl

from hotelrm.backtest.forecast import errors, forecasts, origins
from hotelrm.backtest.history import Window
from hotelrm.backtest.market import Market, Planner
from hotelrm.backtest.months import month_ends, score_months
from hotelrm.backtest.opening import open_market
from hotelrm.backtest.replay import FIRST_COME, replay
from hotelrm.backtest.rules import RULES
from hotelrm.backtest.score import HINDSIGHT, Score, hindsight, score
from hotelrm.backtest.workers import Job, run_jobs
from hotelrm.errors import InputError
from hotelrm.settings.hotel import Hotel


@dataclass(frozen=True)
class Study:
    """The tables of publish/backtest_tables.py, without their stamp. Any may be left out."""

    revenue: pl.DataFrame | None
    forecast: pl.DataFrame | None
    months: pl.DataFrame | None


def study(
    bookings: pl.DataFrame,
    hotel: Hotel,
    window: Window,
    *,
    rooms: int | None = None,
    rules: Sequence[str] = tuple(RULES),
    seeds: Sequence[int] = (0,),
    every: int = 1,
    forecast: bool = True,
    blind: bool = True,
    planner: Planner | None = None,
    workers: int = 1,
    report: Callable[[int, int], None] = lambda done, total: None,
    announce: Callable[[str, int, float], None] = lambda rule, seed, uplift: None,
) -> Study:
    """Replay ``rules`` beside first come, first served and hindsight, once for each seed.

    ``announce`` is given each replay's uplift over first come as soon as it is known.
    """
    hotel = hotel.model_copy(update={"pricing": None})  # real requests answer to no new price
    markets = [
        open_market(bookings, hotel, window, rooms=rooms, seed=seed, blind=blind) for seed in seeds
    ]
    cases = [(market, rule) for market in markets for rule in rules]
    jobs: list[Job] = [partial(_score, market, rule, every, planner) for market, rule in cases]
    steps = len(rules) * len(markets) * window.days
    if forecast and not (origins(window) or markets):
        raise InputError(f"{window.days} days are too short to score a forecast: lower --from")
    forecast = forecast and bool(origins(window))
    if forecast:
        jobs.append(partial(forecasts, bookings, hotel, window, planner=planner))
        jobs.append(partial(score_months, bookings, hotel, window))
        steps += len(origins(window)) + len(month_ends(window))
    uncontrolled = {market.seed: score(market, replay(market, FIRST_COME)) for market in markets}

    def compare(rule: str, seed: int, result: Score) -> None:
        if (base := uncontrolled[seed].revenue) > 0:
            announce(rule, seed, result.revenue / base - 1)

    def finished(job: int, result: Score) -> None:
        if job < len(cases):
            compare(cases[job][1], cases[job][0].seed, result)

    best = [hindsight(market) for market in markets]
    for market, result in zip(markets, best, strict=True):
        compare(HINDSIGHT, market.seed, result)
    results = run_jobs(jobs, workers, lambda done: report(done, steps), finished)
    months = results.pop() if forecast else None
    scored = errors(results.pop()) if forecast else None
    cases += [(market, rule) for rule in (HINDSIGHT, FIRST_COME) for market in markets]
    results += [*best, *uncontrolled.values()]
    rows = [
        {
            "first_day": window.first,
            "last_day": window.last,
            "rooms": market.hotel.rooms,
            "replan_days": every,
            "blind": blind,
            "walk_cost": market.walk_cost,
            "rule": rule,
            "seed": market.seed,
            **asdict(result),
        }
        for (market, rule), result in zip(cases, results, strict=True)
    ]
    return Study(_compared(pl.DataFrame(rows)) if rows else None, scored, months)


def _score(
    market: Market, rule: str, every: int, planner: Planner | None, advance: Callable[[], None]
) -> Score:
    return score(market, replay(market, rule, every=every, planner=planner, advance=advance))


def _compared(scores: pl.DataFrame) -> pl.DataFrame:
    def against(rule: str, column: str) -> pl.Expr:
        base = pl.col(column).filter(pl.col("rule") == rule).first().over("seed")
        return pl.when(base > 0).then(pl.col(column) / base)

    return scores.with_columns(
        hindsight_share=against(HINDSIGHT, "revenue"),
        uplift=against(FIRST_COME, "revenue") - 1,
        net_hindsight_share=against(HINDSIGHT, "net_revenue"),
        net_uplift=against(FIRST_COME, "net_revenue") - 1,
    )


def by_rule(revenue: pl.DataFrame) -> pl.DataFrame:
    """Means over the seeds, best first, with the ``lowest`` and ``highest`` share of hindsight."""
    return (
        revenue.group_by("rule", maintain_order=True)
        .agg(
            pl.mean(*Score.__annotations__, "hindsight_share", "uplift"),
            pl.mean("net_hindsight_share", "net_uplift"),
            lowest=pl.min("hindsight_share"),
            highest=pl.max("hindsight_share"),
        )
        .sort("revenue", descending=True, maintain_order=True)
    )
