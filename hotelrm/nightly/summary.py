"""What a run says when it ends."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from hotelrm.bookings.questions import NeedsSettings, SeveralHotels
from hotelrm.errors import HotelrmError, InputError
from hotelrm.nightly.outcome import Outcome

if TYPE_CHECKING:
    from hotelrm.planning import Plan

_LIKELY = 0.5
_SPANS_SHOWN = 4
_KINDS = (SeveralHotels, NeedsSettings, InputError)


@dataclass(frozen=True)
class Summary:
    """The text for people, and the jobs that failed."""

    text: str
    failures: tuple[Outcome, ...]

    def error(self) -> HotelrmError | None:
        """What ends the run, if any job failed: the narrowest kind of error that fits them all."""
        if not self.failures:
            return None
        # Days whose reasons differ only in their dates and numbers share a line.
        alike: dict[tuple[str, str], list[Outcome]] = {}
        for failed in self.failures:
            form = re.sub(r"\d[\d,.]*", "", failed.lines[0])
            alike.setdefault((failed.hotel, form), []).append(failed)
        message = "\n".join(map(_failed_alike, alike.values()))
        fitting = (
            x for x in _KINDS if all(issubclass(failed.error, x) for failed in self.failures)
        )
        return next(fitting, HotelrmError)(message)

    def finish(self) -> None:
        """Print the text, then raise if any job failed."""
        if self.text:
            print(self.text, flush=True)
        if error := self.error():
            raise error


def describe(plan: "Plan") -> tuple[str, ...]:
    """A plan in brief: its span, the nights that will fill and what is closed."""
    from hotelrm.pricing.words import price_lines

    nights, limits = plan.nights, plan.booking_limits
    full = nights.filter(nights["fill_probability"] >= _LIKELY)["night"]
    closed = limits.filter(~limits["is_open"])["arrival"]
    return (
        f"{counted(nights.height, 'night')} planned, with {nights['on_books'].sum():,} room "
        f"nights on the books and {nights['expected_occupied'].sum():,.0f} expected",
        f"Likely to fill: {counted(len(full), 'night')} ({spans(full)})"
        if len(full)
        else "Likely to fill: no night",
        f"Closed: {len(closed):,} of {limits.height:,} kinds of stay, arriving {spans(closed)}"
        if len(closed)
        else "Closed: nothing",
        *price_lines(plan.prices),
    )


def of_night(outcomes: Sequence[Outcome], output: str, index: str | None) -> Summary:
    """A few lines for each hotel, and where the files are."""
    lines = []
    for outcome in outcomes:
        if outcome.state == "published":
            lines.append(f"{outcome.hotel}, as of {outcome.as_of}: {outcome.lines[0]}")
            lines += [f"  {line}" for line in outcome.lines[1:]]
            lines += [f"  Warning: {warning}" for warning in outcome.warnings]
        elif outcome.state == "skipped":
            lines.append(f"{outcome.hotel}, as of {outcome.as_of}: skipped: {outcome.lines[0]}")
        elif len(outcomes) > 1:
            lines.append(f"{outcome.hotel}, as of {outcome.as_of}: failed; earlier plans are kept")
    return _summary(lines, outcomes, output, index)


def of_backfill(outcomes: Sequence[Outcome], output: str, index: str | None) -> Summary:
    """For each hotel, how many days ended in which way. ``outcomes`` are sorted."""
    lines = []
    for hotel, group in groupby(outcomes, lambda outcome: outcome.hotel):
        days = list(group)
        ends = Counter(
            f"skipped ({day.lines[0]})" if day.state == "skipped" else day.state
            for day in days
            if day.as_of
        )
        tally = ", ".join(f"{counted(count, 'day')} {end}" for end, count in ends.items())
        lines.append(f"{hotel}: {tally or 'failed'}")
        if warned := [day for day in days if day.warnings]:
            lines += [f"  Warning, as of {warned[-1].as_of}: {w}" for w in warned[-1].warnings]
        if len(warned) > 1:
            lines.append(f"  {len(warned)} days have warnings: see the table runs")
    return _summary(lines, outcomes, output, index)


def counted(count: int, noun: str) -> str:
    """A number with its noun, in the plural where needed."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def spans(days: Iterable[date]) -> str:
    """The first few runs of consecutive days."""
    runs: list[list[date]] = []
    for day in sorted(set(days)):
        if runs and day - runs[-1][1] == timedelta(days=1):
            runs[-1][1] = day
        else:
            runs.append([day, day])
    shown = (f"{a}" if a == b else f"{a} to {b}" for a, b in runs[:_SPANS_SHOWN])
    return ", ".join(shown) + (", ..." if len(runs) > _SPANS_SHOWN else "")


def _failed_alike(failures: Sequence[Outcome]) -> str:
    first, days = failures[0], [failed.as_of for failed in failures if failed.as_of]
    when = f" as of {spans(days)}" if days else ""
    same = all(failed.lines == first.lines for failed in failures)
    example = "" if same else f", on {first.as_of} for one"
    return f"hotel {first.hotel!r}{when} failed{example}: {first.lines[0]}"


def _summary(
    lines: list[str], outcomes: Sequence[Outcome], output: str, index: str | None
) -> Summary:
    if any(outcome.state != "failed" for outcome in outcomes):
        lines.append(f"Tables: {_place(output, 'latest')} and {_place(output, 'history')}")
    if page := index or next((outcome.report for outcome in outcomes if outcome.report), None):
        lines.append(f"Report: {_place(output, page)}")
    failures = [outcome for outcome in outcomes if outcome.state == "failed"]
    failures += [
        Outcome(o.hotel, o.as_of, "failed", (f"the plan is published, but {fault}",))
        for o in outcomes
        for fault in o.faults
    ]
    return Summary("\n".join(lines), tuple(failures))


def _place(output: str, name: str) -> str:
    if "://" in output:
        return f"{output.rstrip('/')}/{name}"
    path = Path(output, name)
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
