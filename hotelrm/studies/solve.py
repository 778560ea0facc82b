"""The answer to a scenario file, as text, JSON and a table."""

import json
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from hotelrm.optimize.measures import Measures, measure_solution
from hotelrm.optimize.problem import Solution
from hotelrm.studies.scenario_set import ScenarioSet

_NIGHTS_SHOWN = 14


@dataclass(frozen=True)
class Answer:
    """A scenario set and its checked solution."""

    scenarios: ScenarioSet
    solution: Solution

    @cached_property
    def measures(self) -> Measures:
        return measure_solution(self.scenarios.problem, self.solution)

    @cached_property
    def nights(self) -> pl.DataFrame:
        return self.scenarios.nights.to_frame().with_columns(
            occupancy=self.solution.occupancy[0], dual=self.solution.dual[0].round(9)
        )

    @property
    def allocation(self) -> pl.DataFrame:
        """One row for each kind of stay."""
        problem = self.scenarios.problem
        revenue = problem.revenue * (problem.probability @ problem.price)[problem.price_column]
        return self.scenarios.stays.with_columns(
            allocation=self.solution.allocation,
            expected_demand=(problem.probability @ problem.demand).round(6),
            expected_rate=(revenue / (problem.check_out - problem.check_in)).round(6),
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        problem = self.scenarios.problem
        if problem.capacity_rule != "printed":
            return self.scenarios.warnings
        return (
            *self.scenarios.warnings,
            "the printed capacity rule can oversell, and is only for reproducing the paper: "
            f"the fullest night has {self.measures.peak_occupancy:,} stays "
            f"in {problem.capacity.max():,} rooms",
        )

    def as_json(self) -> str:
        """One object."""
        answer = {
            **self.measures.as_dict(),
            "status": self.solution.status,
            "gap": self.solution.gap,
            "nights": self.nights.to_dicts(),
            "warnings": self.warnings,
        }
        return json.dumps(answer, default=str)

    def as_text(self) -> str:
        """The totals, and the nights whose rooms are worth most."""
        problem, figures = self.scenarios.problem, self.measures
        lost = figures.bound - figures.objective
        shown = self.nights.sort("dual", "occupancy", descending=True, maintain_order=True)
        title = "Night" if shown.height <= _NIGHTS_SHOWN else "Dearest nights"
        lines = [
            f"Scenarios: {problem.probability.size:,}, kinds of stay: {problem.revenue.size:,}, "
            f"nights: {self.nights.height:,}, rooms: {problem.capacity.max():,}",
            f"Objective         {figures.objective:,.3f} "
            + (f"(rounded; at most {lost:,.3f} from the best)" if lost >= 5e-4 else "(optimal)"),
            f"Expected revenue  {figures.expected_revenue:,.2f}, "
            f"deviation {figures.deviation:,.2f}",
            f"Really sold       {figures.sold_revenue:,.2f}, deviation "
            f"{figures.sold_deviation:,.2f}, worst {100 * (1 - problem.cvar_level):g}% "
            f"{figures.sold_cvar:,.2f}",
            f"Bookings          {figures.bookings:,}, for {figures.room_nights:,} room nights",
            f"Peak occupancy    {figures.peak_occupancy:,}",
            f"{title:16}{'occupancy':>11}{'dual':>12}",
            *(
                f"  {night!s:14}{occupancy:11,}{dual:12,.2f}"
                for night, occupancy, dual in shown.head(_NIGHTS_SHOWN).sort("night").rows()
            ),
        ]
        return "\n  ".join(lines)
