"""Show how far a batch of jobs has come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from hotelrm.nightly.outcome import Outcome


@contextmanager
def progress(total: int) -> Iterator[Callable[..., None]]:
    """A bar on a terminal, and a line for each job in a log. One job needs neither."""
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    shown = console.is_terminal and total > 1
    with Progress(*columns, console=console, transient=True, disable=not shown) as bar:
        task = bar.add_task("Planning", total=total)

        def advance(outcome: Outcome, count: int = 1) -> None:
            bar.advance(task, count)
            if total > 1 and not shown:
                done = f"[{bar.tasks[0].completed:.0f}/{total}]"
                day = outcome.as_of or "every day"
                console.out(done, outcome.hotel, day, outcome.state, highlight=False)

        yield advance
