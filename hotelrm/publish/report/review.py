"""A review in words, the same on the page and in a terminal."""

from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any

from hotelrm.publish.report.wording import change, money, number, percent, plural
from hotelrm.results.review import nights
from hotelrm.results.review.period import Review

NO_PROOF = (
    "This is no proof of cause. The market, events and the hotel's other decisions move the result "
    "too, and nobody sees what would have happened with other prices and limits."
)


@dataclass(frozen=True)
class Answer:
    """One question of a review: a short answer, sentences, and the nights concerned."""

    id: str
    title: str
    headline: str
    lines: list[str]
    nights: list[tuple[date, str]] = field(default_factory=list)


def basis(review: Review) -> str:
    """Which plans the review rests on."""
    days = (review.last - review.first).days + 1
    text = f"{plural(review.plans, 'plan')} gave advice for these {plural(days, 'day')}."
    if review.backfilled:
        text += f" A backfill made {review.backfilled:,} of them, which the hotel never saw."
    return text


def answers(review: Review, currency: str | None) -> list[Answer]:
    """In the order in which an owner asks."""
    return [
        _result(review, currency),
        _prices(review.prices),
        _bookings(review.bookings, currency),
        _sold_out(review.sold_out_early, currency),
        _empty(review.empty_while_closed),
    ]


def _result(review: Review, currency: str | None) -> Answer:
    result, forecast = review.result, review.forecast
    sold, revenue, lines = result["occupied"], result["revenue"], []
    headline = plural(sold, "room night")
    if revenue is not None:
        headline = money(revenue, currency)
        rate = f", at an average rate of {money(revenue / sold, currency)}" if sold else ""
        lines.append(f"{plural(sold, 'room night')}{rate}.")
    compared = [
        ("Against last year", result, "rooms_last_year_final", "revenue_last_year_final"),
        ("Against the budget", result, "budget_rooms", "budget_revenue"),
    ]
    if forecast:
        whole = forecast["nights"] > (review.last - review.first).days
        part = "" if whole else f", for the {plural(forecast['nights'], 'night')} that it reached"
        label = f"Against the forecast of {forecast['made_on']}{part}"
        compared.append((label, forecast, "expected_occupied", "expected_revenue"))
    for label, figures, rooms, amount in compared:
        pairs = (("revenue", "revenue", amount), ("room nights", "occupied", rooms))
        parts = [
            f"{name} {change(figures[now], figures[then], 1)}"
            for name, now, then in pairs
            if figures[then] and figures[now] is not None
        ]
        lines += [f"{label}: {', '.join(parts)}."] * bool(parts)
    return Answer("result", "Result", headline, lines)


def _prices(counts: dict[str, int] | None) -> Answer:
    answer = partial(Answer, "prices-followed", "Prices posted as advised")
    if counts is None:
        return answer("Not known", ["This needs pricing, `posted`, and two plans in a row."])
    advised, posted, moved = counts["advised"], counts["posted"], counts["moved_that_way"]
    if not advised:
        return answer("None advised", ["No change of a posted price was advised."])
    return answer(
        percent(posted / advised),
        [
            f"Of {plural(advised, 'change')} advised, {posted:,} were posted by the next plan."
            + f" {moved:,} more moved that way, to another price." * bool(moved)
        ],
    )


def _bookings(counts: dict[str, float] | None, currency: str | None) -> Answer:
    answer = partial(Answer, "hurdles-followed", "Bookings taken under a hurdle")
    if counts is None:
        return answer("Not known", ["This needs two plans in a row from this release."])
    rooms, faced, under = (int(counts[x]) for x in ("rooms", "with_hurdle", "under_hurdle"))
    lines = [f"{plural(rooms, 'room')} booked, and {faced:,} of them had a hurdle to pass."]
    if under:
        short = money(counts["shortfall"], currency)
        lines.append(f"{under:,} paid less than their hurdle, by {short} in all.")
    lines.append(f"{number(counts['on_closed_stays'])} were for stays closed at their usual rate.")
    return answer(percent(under / faced) if faced else "No hurdles", lines)


def _sold_out(rows: list[dict[str, Any]], currency: str | None) -> Answer:
    cheap = [row for row in rows if row["was_cheap"]]
    count = plural(len(rows), "night") if rows else "No night"
    line = f"{count} sold out {nights.EARLY_DAYS} days or more ahead."
    if cheap:
        line += " These earned no more a room than the nights around, or less than their bid price:"
    listed = [
        (
            row["night"],
            f"full {row['days_ahead']} days ahead, at {money(row['rate'], currency)}; nights "
            f"around {money(row['rate_around'], currency)}, bid price up to "
            f"{money(row['bid_price'], currency)}",
        )
        for row in cheap
    ]
    return Answer(
        "sold-out", "Sold out early and cheaply", plural(len(cheap), "night"), [line], listed
    )


def _empty(rows: list[dict[str, Any]]) -> Answer:
    listed = [
        (
            row["night"],
            f"{plural(row['empty'], 'room')} empty; up to {percent(row['closed_share'])} of "
            f"requests closed, on {plural(row['mornings'], 'morning')}",
        )
        for row in rows
    ]
    line = (
        f"{'These nights' if rows else 'No night'} ended {percent(nights.EMPTY)} or more empty, "
        f"after a plan had closed {percent(nights.CLOSED)} or more of the requests to come"
    )
    title = "Empty rooms while stays were closed"
    return Answer(
        "left-empty", title, plural(len(rows), "night"), [line + ".:"[bool(rows)]], listed
    )
