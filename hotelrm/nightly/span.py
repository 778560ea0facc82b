"""The days of a backfill."""

from datetime import date, timedelta

from hotelrm.errors import InputError

MAX_DAYS = 3660


def days_between(first: date, last: date) -> list[date]:
    """Both ends and all between, newest first so that latest/ is written once."""
    count = (last - first).days + 1
    if count < 1:
        raise InputError(f"--from {first} is after --to {last}: swap them")
    if count > MAX_DAYS:
        raise InputError(
            f"--from {first} --to {last} is more than {MAX_DAYS} days: check the years"
        )
    return [last - timedelta(days=back) for back in range(count)]
