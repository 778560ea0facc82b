"""Show how far a pull has come."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

_LOG_SECONDS = 30


@contextmanager
def pull_progress(hotel_id: str, bar: bool = True) -> Iterator[Callable[[int, float | None], None]]:
    """A bar on a terminal, or else a line now and then. Among other jobs there is no ``bar``."""
    console, logged = Console(stderr=True), time.monotonic()
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    shown = bar and console.is_terminal
    with Progress(*columns, console=console, transient=True, disable=not shown) as display:
        task = display.add_task(f"Pulling {hotel_id}", total=None)

        def advance(bookings: int, share: float | None) -> None:
            nonlocal logged
            text = f"Pulling {hotel_id}: {bookings:,} bookings"
            text += "" if share is None else f", {min(share, 1):.0%}"
            display.update(task, description=text, total=share and 1, completed=share or 0)
            if not shown and time.monotonic() - logged > _LOG_SECONDS:
                console.out(text, highlight=False)
                logged = time.monotonic()

        yield advance
