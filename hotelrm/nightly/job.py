"""What a worker is asked to do, and how its steps are called."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import partial, wraps
from typing import Concatenate, ParamSpec, Protocol, TypeVar, cast

from hotelrm.bookings.read import Reading
from hotelrm.nightly.inputs import Inputs
from hotelrm.settings.hotel import Hotel
from hotelrm.waiting import within

_Result = TypeVar("_Result")
_More = ParamSpec("_More")


@dataclass(frozen=True)
class Job:
    """All that a worker needs, so that it needs no config file."""

    hotel: Hotel
    output: str
    as_of: date
    force: bool = False
    reading: Reading | None = None  # a backfill reads once for all its days
    inputs: Inputs | None = None  # and the other files with them
    is_overtaken: bool = False  # a missed night, whose successor is due as well

    @property
    def is_backfill(self) -> bool:
        return self.reading is not None


class Call(Protocol):
    """Runs one step: directly, or as a Prefect task."""

    def __call__(self, step: Callable[..., _Result], /, *arguments: object) -> _Result: ...


def call_directly(step: Callable[..., _Result], /, *arguments: object) -> _Result:
    """Run a step with nothing around it."""
    return step(*arguments)


_Step = Callable[Concatenate[Job, _More], _Result]


def outside(step: _Step[_More, _Result]) -> _Step[_More, _Result]:
    """Mark a step that waits on a disk or a server. It gets a time limit, and Prefect's retries."""

    @wraps(step)
    def limited(job: Job, /, *more: _More.args, **named: _More.kwargs) -> _Result:
        seconds = job.hotel.timeout_seconds
        message = (
            f"the step {step.__name__} was given up after {seconds:g} s: check the disk, share or "
            "server that it uses, or raise timeout_seconds"
        )
        return within(seconds, partial(step, job, *more, **named), message)

    vars(limited)["is_outside"] = True
    return cast(_Step[_More, _Result], limited)


def is_outside(step: Callable[..., object]) -> bool:
    """Whether ``outside`` has marked the step."""
    return hasattr(step, "is_outside")
