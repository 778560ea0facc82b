"""A hotel's earlier plans, read for a review."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, timedelta

from hotelrm.errors import InputError
from hotelrm.publish.parquet import DamagedFileError
from hotelrm.publish.published import Published
from hotelrm.results.review.morning import Morning
from hotelrm.results.review.period import Review, nights_ended, review

# The report's period, and the command's default. Each night of it is one more plan to read.
USUAL_NIGHTS = 14
_LOOK_BACK = 91  # days before the period, in which its nights may have sold out


def one_a_week(days: Sequence[date]) -> list[date]:
    """The first of each week. These cover every night, and bound what is read from a store."""
    return sorted({day.toordinal() // 7: day for day in sorted(days, reverse=True)}.values())


def review_of(plan: Published, first: date, last: date) -> Review:
    """The review of the nights from ``first`` to ``last``, as far as ``plan`` has seen them end."""
    last = min(last, plan.as_of)
    days = [*plan.earlier_days(), plan.as_of]
    if first.year < plan.as_of.year - 1:  # pace goes back only to the start of last year
        plan = Published.find(plan.store, plan.hotel_id, next(day for day in days if day >= last))
    ended = nights_ended(plan.table("pace"), plan.table("past_nights"), plan.as_of)
    if ended.is_empty() or last < max(first, ended["night"][0]):
        reach = f"from {ended['night'][0]} to {plan.as_of}" if len(ended) else "of no night yet"
        raise InputError(
            f"hotel {plan.hotel_id!r} has no ended night from {first} on to review: its plans "
            f"know the outcome {reach}"
        )
    first = max(first, ended["night"][0])
    # The plan before the period stood on its first day, and the one at its end shows its last.
    opening = max((day for day in days if day < first), default=first)
    closing = next(day for day in days if day >= last)
    earlier = one_a_week([day for day in days if first - timedelta(_LOOK_BACK) <= day < opening])
    daily = [day for day in days if opening <= day <= closing]
    return review(_mornings(plan, earlier, daily), ended, first, last)


def _mornings(plan: Published, earlier: list[date], daily: list[date]) -> Iterator[Morning]:
    for day in (*earlier, *daily):
        with suppress(DamagedFileError, InputError):  # removed or damaged since
            then = Published.find(plan.store, plan.hotel_id, day)
            names = ("booking_limits", "prices", "new_bookings") if day in daily else ()
            tables = {name: then.table(name) for name in names if then.has(name)}
            yield Morning(day, bool(then.run["backfill"]), then.table("nights"), **tables)
