"""What an unknown status means, from the dates of the bookings that have it."""

from collections.abc import Collection
from dataclasses import dataclass

import polars as pl

from hotelrm.bookings.meaning.inference.names import is_unsure

_STANDING = ("confirmed", "modified", "checked_in", "checked_out")
# Of the stays that are over, no more than this share are no-shows.
_MOST_NO_SHOWS = 0.12
# Evidence that starts so makes a meaning likely, but does not prove it.
ASSUMED = "assumed: "

Told = dict[str, tuple[str, str]]


@dataclass(frozen=True)
class _Word:
    word: str
    meaning: str
    rows: int
    past: int
    coming: int
    first: int  # the days of arrival, but for strays
    last: int
    cancelled: float  # the shares of its rows with a sign of each
    late: float
    left: float
    marked: float  # with a date, flag or reason of cancellation
    priced: float


def tell_statuses(rows: pl.DataFrame, guessed: Collection[str], has_reasons: bool) -> Told:
    """A meaning and its evidence for each ``word`` whose ``status`` is unknown, if the rows tell.

    ``rows`` has the booking's dates and price, and ``flagged`` where another column says that it
    was cancelled. That also overrules the meanings that were ``guessed`` from a word's letters.
    """
    words = [_Word(*x) for x in _tally(rows).sort("rows", "word", descending=True).rows()]
    unknown = [x for x in words if x.meaning == "unknown"]
    plain = [x for x in unknown if not is_unsure(x.word)]
    undated = [x for x in words if x.meaning in _STANDING or (x in plain and x.cancelled < 0.05)]
    ended = [x for x in plain if x.cancelled > 0.8]
    if any(x.marked < 0.05 for x in undated):  # a date that every status has is some other date
        doubted = [x for x in undated if x.word in guessed and x.meaning != "modified"]
        ended += [x for x in unknown + doubted if x.marked > 0.8]
    told: Told = {}
    early = [x for x in words if x.cancelled > 0.8 and x.late < 0.9]
    for word in ended:
        if early and word not in early:
            told[word.word] = ("no_show", "its bookings end on the day of arrival")
        elif word.marked > 0.8:
            told[word.word] = ("cancelled", "its bookings have a date or reason of cancellation")
        else:
            told[word.word] = ("cancelled", "its bookings end before their stay")
    lost = bool(told) or any(x.meaning == "cancelled" for x in words)
    # Stays to come may have no price yet, so only past ones tell.
    free = [x for x in plain if x.priced == 0 and x.past >= 3 and words[0].priced > 0.8]
    undated = [x for x in undated if x not in ended and (lost or x not in free)]
    if undated and (lost or free or len(words) == 1):
        told |= _undated(undated, has_reasons)
    for word in free:
        why = f"{ASSUMED}none of its bookings has a price"
        told.setdefault(word.word, ("ignore" if lost else "cancelled", why))
    return {x.word: told[x.word] for x in unknown + ended if x.word in told}


def _tally(rows: pl.DataFrame) -> pl.DataFrame:
    arrival, departure = pl.col("arrival"), pl.col("departure")
    events = pl.max_horizontal("booked_on", "cancelled_on", "checked_out_on", "status_on")
    end = rows.select(events.cast(pl.Int32).quantile(0.999, "higher")).item()
    past = departure.cast(pl.Int32) < end - 1
    last = pl.coalesce("status_on", pl.col("modified_on").dt.date())
    ended = pl.when(past.mean() > 0.3).then(pl.when(past).then(last < departure).mean())
    sign = pl.col("cancelled_on").is_not_null() | pl.col("flagged")
    # Where stays are touched at check-out, one that was last touched sooner never took place.
    touched = (pl.col("ended") < 0.2) & (pl.col("past") >= 5)
    untouched = (pl.col("ended") > 0.9) & touched.any() & (pl.col("cancelled").max() < 0.05)
    return (
        rows.filter(pl.col("word").is_not_null())
        .with_columns(
            arrival.fill_null(pl.col("stay_date")), departure.fill_null(pl.col("stay_date"))
        )
        .group_by("word")
        .agg(
            pl.col("status").first().cast(pl.String),
            rows=pl.len(),
            past=past.sum(),
            coming=(arrival.cast(pl.Int32) > end).sum(),
            first=arrival.cast(pl.Int32).quantile(0.02, "lower"),
            last=arrival.cast(pl.Int32).quantile(0.98, "higher"),
            cancelled=sign.mean(),
            late=(pl.coalesce("cancelled_on", last) >= arrival).mean().fill_null(0),
            left=pl.col("checked_out_on").is_not_null().mean(),
            marked=sign.mean(),
            priced=(pl.coalesce("rate", "total") > 0).fill_null(False).mean(),
            ended=ended,
        )
        .with_columns(cancelled=pl.when(untouched).then(1.0).otherwise("cancelled"))
        .drop("ended")
    )


def _undated(words: list[_Word], has_reasons: bool) -> Told:
    """The words that no cancellation goes with, the commonest first."""
    told: Told = {}
    past, coming = sum(x.past for x in words), sum(x.coming for x in words)
    main = max(words, key=lambda x: (x.past, x.rows))
    ahead = max(words, key=lambda x: x.coming)
    if len(words) == 1:
        return {main.word: ("confirmed", "every booking that is not cancelled has it")}
    if main.left > 0.8 or main.past > 0.7 * past:
        over = main.left > 0.8 or ahead is not main
        told[main.word] = ("checked_out" if over else "confirmed", "most past stays have it")
    if ahead is not main and ahead.coming > 0.7 * coming and ahead.coming > 0.5 * ahead.rows:
        told[ahead.word] = ("confirmed", "most stays to come have it")
    rest = [x for x in words if x.word not in told]
    for word in (x for x in rest if x.left > 0.8):
        told[word.word] = ("checked_out", "its bookings have a day of check-out")
    # The last booking only bounds the day of the export. The first stay to come tells it better.
    begun = [x for x in rest if x.last <= ahead.first + 1 and ahead is not main]
    present = [
        x for x in rest if x.past <= 0.02 * x.rows and (x in begun or x.coming <= x.rows / 2)
    ]
    if len(present) == 1 and ahead is not main:
        told[present[0].word] = ("checked_in", "only the stays under way have it")
    rare = [x for x in rest if x.word not in told]
    if has_reasons:
        # No-shows lie all through the past. Any other kind of loss would have its reason too.
        middle = (main.first + main.last) / 2
        for word in (x for x in rare if x.priced > 0.5):
            if word.past > _MOST_NO_SHOWS * past or word.first > middle or word.coming:
                told[word.word] = ("confirmed", f"{ASSUMED}it has no reason of cancellation")
    elif len(rare) == 1 and main.word in told and (main.meaning == "unknown" or main.left > 0.8):
        (word,) = rare
        over = word in begun or word.coming <= 0.02 * word.rows
        if 0 < word.past <= _MOST_NO_SHOWS * past and over:
            proof = "past stays have it, but no day of check-out"
            likely = f"{ASSUMED}a few past bookings have it, and none to come"
            told[word.word] = ("no_show", proof if main.left > 0.8 else likely)
    return told
