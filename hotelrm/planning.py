"""From bookings to a plan, as five plain steps that touch no file and no clock but a timer."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from time import perf_counter
from typing import Any

import polars as pl

from hotelrm import __version__
from hotelrm.blas import one_blas_thread
from hotelrm.bookings.columns import ALL
from hotelrm.bookings.known import fingerprint, known_at
from hotelrm.bookings.where import select_hotel
from hotelrm.controls import tables as control_tables
from hotelrm.controls.classes import class_limits
from hotelrm.controls.limits import Controls, set_controls
from hotelrm.controls.quote import Enquiry, quote
from hotelrm.controls.restrictions import choose_restrictions
from hotelrm.controls.revenue import further_sales
from hotelrm.demand import tables as demand_tables
from hotelrm.demand.forecast import Forecast, fit_forecast
from hotelrm.demand.laws.arrivals import Response
from hotelrm.demand.scenario_table import scenario_parts, scenario_set
from hotelrm.demand.scenarios import Scenarios, draw_scenarios
from hotelrm.demand.size import oversize
from hotelrm.errors import InputError
from hotelrm.groups import tables as group_tables
from hotelrm.groups.holding import with_blocks
from hotelrm.groups.known import Blocks, blocks_at
from hotelrm.market import tables as market_tables
from hotelrm.market.known import Market, market_at
from hotelrm.optimize.night import NightlyLp, solve_night
from hotelrm.optimize.problem import Problem, Solution
from hotelrm.pricing import tables as price_tables
from hotelrm.pricing.advice import Advice, advise
from hotelrm.pricing.posted.log import Posted, posted_at
from hotelrm.results.budget.nights import budget_by_night
from hotelrm.results.new_bookings import new_bookings
from hotelrm.results.pace import pace
from hotelrm.settings.hotel import Hotel
from hotelrm.settings.planning import PlanningSettings


@dataclass(frozen=True)
class Known:
    """All that a plan may depend on."""

    hotel: Hotel
    as_of: date
    frame: pl.DataFrame
    seconds: float
    posted: Posted | None = None  # None where pricing is off
    budget: pl.DataFrame | None = None  # by night
    blocks: Blocks | None = None
    market: Market | None = None

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.frame)

    @cached_property
    def run_id(self) -> str:
        """The same for two runs exactly when they give the same plan by construction."""
        decisive = PlanningSettings.model_fields.keys() - {"solver_seconds"}
        settings = self.hotel.model_dump_json(include=decisive)
        parts = [__version__, self.hotel.id, self.as_of, settings, self.fingerprint]
        if self.posted is not None:
            parts += [self.hotel.model_dump_json(include={"pricing"}), self.posted.given]
            parts.append(fingerprint(self.posted.log))
        if self.budget is not None:
            parts.append(self.budget.write_csv())
        parts += [x.fingerprint for x in (self.blocks, self.market) if x]
        return hashlib.sha256("\n".join(map(str, parts)).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Fitted:
    """A forecast, and what it was made from. With pricing on, it is at the prices advised."""

    known: Known
    forecast: Forecast
    seconds: float
    advice: Advice | None = None


@dataclass(frozen=True)
class Drawn:
    """A scenario set."""

    scenarios: Scenarios
    seconds: float


@dataclass(frozen=True)
class Solved:
    """The night's LP, and its checked answer."""

    lp: NightlyLp
    solution: Solution
    seconds: float


@dataclass(frozen=True, repr=False, eq=False)
class Plan:
    """One hotel's plan for the nights after ``as_of``.

    Public: ``booking_limits``, ``class_limits``, ``nights``, ``room_type_nights``, ``prices``,
    ``table``, ``quote``, ``warnings`` and ``run_id``. The other attributes are internal.
    """

    known: Known
    forecast: Forecast
    scenarios: Scenarios
    problem: Problem
    solution: Solution
    controls: Controls
    seconds: dict[str, float] = field(default_factory=dict)
    advice: Advice | None = None

    @cached_property
    def booking_limits(self) -> pl.DataFrame:
        """The controls for every arrival, length of stay, segment and room type."""
        return self.table("booking_limits")

    @cached_property
    def class_limits(self) -> pl.DataFrame:
        """The limits for every arrival, length of stay, room type and class of rate."""
        return self.table("class_limits")

    @cached_property
    def nights(self) -> pl.DataFrame:
        """The books, sell limit, bid price and forecast of every night."""
        return self.table("nights")

    @cached_property
    def room_type_nights(self) -> pl.DataFrame:
        """The same controls for every night and room type."""
        return self.table("room_type_nights")

    @cached_property
    def prices(self) -> pl.DataFrame:
        """The price to post for every night and room type. It has no rows where pricing is off."""
        return self.table("prices")

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What a revenue manager should know about the data behind this plan."""
        known = self.known
        parts = (known.posted, self.advice, known.blocks, known.market)
        found = self.forecast.warnings + oversize(self.forecast, known.hotel)
        return found + tuple(words for part in parts if part for words in part.warnings)

    @property
    def run_id(self) -> str:
        """A digest of the bookings and prices known on ``as_of``, the settings and the version."""
        return self.known.run_id

    @property
    def fingerprint(self) -> str:
        return self.known.fingerprint

    @property
    def walk_cost(self) -> float:
        return self.forecast.walk_cost

    def table(self, name: str) -> pl.DataFrame:
        """Any table of the plan, by its name in docs/reference/tables.md."""
        known, forecast, controls = self.known, self.forecast, self.controls
        makers = {
            "booking_limits": lambda: control_tables.booking_limits(controls),
            "class_limits": lambda: class_limits(controls),
            "restrictions": lambda: choose_restrictions(
                self.booking_limits, self.nights, known.hotel
            ),
            "nights": lambda: control_tables.nights(controls),
            "room_type_nights": lambda: control_tables.room_type_nights(controls),
            "pace": lambda: pace(
                known.frame,
                known.hotel,
                forecast,
                self.nights,
                known.budget,
                further_sales(controls),
            ),
            "new_bookings": lambda: new_bookings(known.frame, known.hotel, known.as_of),
            "prices": lambda: price_tables.prices(forecast, self.advice),
            "price_response": lambda: price_tables.price_response(self.advice),
            "blocks": lambda: group_tables.blocks(known.blocks),
            "market": lambda: market_tables.market(known.market),
            "market_nights": lambda: market_tables.market_nights(known.market, self.nights),
            "arrivals": lambda: demand_tables.arrivals(forecast),
            "arrival_history": lambda: demand_tables.arrival_history(forecast),
            "stay_lengths": lambda: demand_tables.stay_lengths(forecast),
            "cancellations": lambda: demand_tables.cancellations(forecast),
            "past_nights": lambda: demand_tables.past_nights(forecast),
            "scenarios": lambda: scenario_set(forecast, self.scenarios),
        }
        if name not in makers:
            raise InputError(f"a plan has no table {name!r}; it has {', '.join(makers)}")
        stamp = {"hotel": self.known.hotel.id, "as_of": self.known.as_of, "run_id": self.run_id}
        return (
            makers[name]()
            .with_columns(pl.lit(x).alias(key) for key, x in stamp.items())
            .select(*stamp, pl.exclude(*stamp))
        )

    def quote(
        self,
        arrival: date,
        rooms: Sequence[int],
        *,
        room_type: str | None = None,
        wash: float = 0.0,
        commission: float = 0.0,
        extra: float = 0.0,
        within: int = 0,
    ) -> dict[str, Any]:
        """Price a group that wants ``rooms`` night by night, such as ``[20, 20, 8]``.

        ``wash`` and ``commission`` are shares, and ``extra`` is other margin per room night.
        Cheaper arrivals are sought ``within`` so many days. The keys are those of
        ``hotelrm quote --json``.
        """
        if not isinstance(arrival, date) or not isinstance(rooms, Sequence):
            raise InputError("give the arrival as a date, and the rooms of each night as a list")
        arrival = arrival.date() if isinstance(arrival, datetime) else arrival
        enquiry = Enquiry(arrival, rooms, room_type, wash, commission, extra, within)
        if self.advice is None:
            return quote(self.controls, self.solution, enquiry, None)
        return quote(self.controls, self.advice.stepped.solution, enquiry, self.advice.price)

    def scenario_parts(self) -> Iterator[pl.DataFrame]:
        """The table ``scenarios`` in parts, without the columns that every table has."""
        return scenario_parts(self.forecast, self.scenarios)

    def __repr__(self) -> str:
        return f"<Plan for {self.known.hotel.id!r} as of {self.known.as_of}>"


def plan(
    bookings: pl.DataFrame,
    hotel: Hotel,
    as_of: date,
    posted: pl.DataFrame | None = None,
    blocks: pl.DataFrame | None = None,
    competitors: pl.DataFrame | None = None,
    *,
    budget: pl.DataFrame | None = None,
) -> Plan:
    """Plan the nights after ``as_of`` from what was known at its close.

    ``bookings`` is any frame with the booking columns, and ``hotel.where`` picks its rows.
    ``posted`` has the public prices that the hotel has posted, and is read where ``hotel.pricing``
    is set. ``blocks``, ``competitors`` and ``budget`` have the columns of those files. Raises
    ``InputError`` for bad input or settings, and ``HotelrmError`` if the solver gives no checked
    answer.
    """
    return plan_known(know(bookings, hotel, as_of, posted, blocks, competitors, budget))


def plan_known(known: Known) -> Plan:
    """Steps 2 to 5."""
    fitted = fit(known)
    drawn = draw(fitted)
    return control(fitted, drawn, optimise(fitted, drawn))


def know(
    bookings: pl.DataFrame,
    hotel: Hotel,
    as_of: date,
    posted: pl.DataFrame | None = None,
    blocks: pl.DataFrame | None = None,
    competitors: pl.DataFrame | None = None,
    budget: pl.DataFrame | None = None,
    advised: pl.DataFrame | None = None,
) -> Known:
    """Step 1: the input as it stood. ``advised`` has the prices that earlier plans gave."""
    began = perf_counter()
    if not isinstance(as_of, date):
        raise InputError(f"as_of must be a datetime.date, not {as_of!r}")
    as_of = as_of.date() if isinstance(as_of, datetime) else as_of
    bookings = select_hotel(bookings, hotel)
    frame = known_at(bookings, as_of)
    _check_segments(bookings, hotel)
    held = blocks_at(blocks, hotel, as_of, frame)
    hotel = held.with_rooms_out(hotel) if held else hotel
    log = None if hotel.pricing is None else posted_at(posted, hotel, as_of, advised)
    by_night = None if budget is None else budget_by_night(budget)
    market = market_at(competitors, hotel, as_of)
    return Known(hotel, as_of, frame, perf_counter() - began, log, by_night, held, market)


@one_blas_thread()
def fit(known: Known) -> Fitted:
    """Step 2: arrivals, lengths of stay, rates and cancellations; with pricing on, prices too."""
    began, hotel = perf_counter(), known.hotel

    def forecast(frame: pl.DataFrame, response: Response | None = None) -> Forecast:
        return with_blocks(fit_forecast(frame, hotel, known.as_of, response), known.blocks)

    if known.posted is None:
        return Fitted(known, forecast(known.frame), perf_counter() - began)
    advice, at_prices = advise(
        known.frame, known.posted, hotel, known.as_of, forecast, known.market
    )
    return Fitted(known, at_prices, perf_counter() - began, advice)


@one_blas_thread()
def draw(fitted: Fitted) -> Drawn:
    """Step 3: the scenario set."""
    began = perf_counter()
    return Drawn(draw_scenarios(fitted.forecast), perf_counter() - began)


@one_blas_thread()
def optimise(fitted: Fitted, drawn: Drawn) -> Solved:
    """Step 4: the robust LP. With pricing on, it was solved together with the prices."""
    began = perf_counter()
    solve = solve_night if fitted.advice is None else fitted.advice.stepped.restate
    lp, solution = solve(fitted.forecast, drawn.scenarios)
    return Solved(lp, solution, perf_counter() - began)


@one_blas_thread()
def control(fitted: Fitted, drawn: Drawn, solved: Solved) -> Plan:
    """Step 5: bid prices, limits and overbooking."""
    began = perf_counter()
    controls = set_controls(fitted.forecast, solved.lp, solved.solution)
    seconds = {
        "know": fitted.known.seconds,
        "fit": fitted.seconds,
        "draw": drawn.seconds,
        "optimise": solved.seconds,
        "control": perf_counter() - began,
    }
    return Plan(
        fitted.known,
        fitted.forecast,
        drawn.scenarios,
        solved.lp.problem,
        solved.solution,
        controls,
        seconds,
        fitted.advice,
    )


def _check_segments(bookings: pl.DataFrame, hotel: Hotel) -> None:
    """A segment that the settings name must be in the export, though perhaps not yet on as_of."""
    named = [("never_close", name) for name in hotel.never_close]
    named += [("weights", rule.segment) for rule in hotel.weights if rule.segment is not None]
    named += [("overrides", rule.segment) for rule in hotel.overrides if rule.segment is not None]
    named += [("segments", name) for name in hotel.segments]
    if hotel.pricing is not None:
        named += [("pricing.segments", name) for name in hotel.pricing.segments or ()]
    if not named:
        return
    column = bookings["segment"].cast(pl.String) if "segment" in bookings else pl.Series([ALL])
    segments = sorted({name or ALL for name in column.unique()})
    for setting, name in named:
        if name not in segments:
            raise InputError(
                f"{setting}: no booking has the segment {name!r}; there are {segments}"
            )
