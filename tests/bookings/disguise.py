"""Histories with nonsense for every header and status, in any order, among decoys."""

import re
import string
import tomllib

import numpy as np
import polars as pl

from hotelrm import InputError
from hotelrm.bookings.questions import NeedsSettings, merged
from tests.bookings.forms import read

NIGHTS = (pl.col("departure") - pl.col("arrival")).dt.total_days()
LOST = pl.col("status").is_in(["cancelled", "no_show", "denied"])


def nonsense(rng, count):
    letters = list(string.ascii_lowercase)
    return [f"{''.join(rng.choice(letters, rng.integers(3, 9)))}{x or ''}" for x in range(count)]


def renamed(frame, rng):
    """``frame`` with its columns shuffled, under nonsense."""
    frame = frame.select(rng.permutation(frame.columns).tolist())
    return frame.rename(dict(zip(frame.columns, nonsense(rng, frame.width), strict=True)))


def decoys(bookings, rng):
    count, rooms = bookings.height, bookings["rooms"].to_numpy()
    total = pl.col("rate") * NIGHTS * pl.col("rooms")
    guests = pl.Series(rng.choice([1, 2, 3, 4], count, p=[0.25, 0.55, 0.12, 0.08]))
    guests = guests * (rooms if rng.random() < 0.7 else 1)
    until = pl.min_horizontal(pl.coalesce("cancelled_on", "arrival"), pl.col("booked_on").max())
    wait = (until - pl.col("booked_on")).dt.total_days() * pl.Series(rng.random(count))
    changed = pl.col("booked_on") + pl.duration(days=wait.cast(pl.Int64))
    sometimes = pl.Series(rng.random(count) < 0.3)
    modified = [
        changed,
        pl.when(sometimes).then(changed),
        pl.when(sometimes).then(changed).otherwise("booked_on"),
        pl.coalesce("cancelled_on", "checked_out_on", changed),
    ]
    taxes = [(total * 0.1).round(2), 2.5 * NIGHTS * guests]
    return {
        "guests": guests,
        "children": pl.Series(rng.choice([0, 1, 2], count, p=[0.85, 0.1, 0.05])),
        "tax": taxes[rng.integers(2)],
        "commission": (total * pl.Series(rng.choice([0, 0.15, 0.18], count))).round(2),
        "modified": modified[rng.integers(4)],
        "guest id": pl.Series(rng.integers(10_000, 10 ** rng.integers(5, 10), count)),
        "agent": pl.Series(rng.choice(rng.integers(1, 500, 25), count)),
        "room": pl.Series(100 * rng.integers(1, 5, count) + rng.integers(1, 30, count)),
        "index": pl.int_range(pl.len()),
    }


def disguised(bookings, rng):
    """A CSV of ``bookings``, which holds enough to tell them by."""
    total = (pl.col("rate") * NIGHTS * pl.col("rooms")).round(2)
    words = bookings["status"].unique().sort()
    codes = (
        nonsense(rng, len(words)) if rng.random() < 0.7 else rng.permutation(len(words)).tolist()
    )
    columns = {x: pl.col(x) for x in ("booked_on", "arrival", "departure", "cancelled_on", "rooms")}
    columns |= {"status": pl.col("status").replace_strict(words, codes), "total": total}
    optional = {x: pl.col(x) for x in ("booking_id", "checked_out_on", "segment", "rate")}
    optional |= {"nights": NIGHTS, **decoys(bookings, rng)}
    columns |= {name: x for name, x in optional.items() if rng.random() < 0.6}
    if "tax" in columns and rng.random() < 0.5:
        columns["all in"] = (total + columns["tax"]).round(2)
    if "rate" in columns and "commission" in columns and "all in" not in columns:
        columns = {x: y for x, y in columns.items() if x != "total" or rng.random() < 0.5}
    frame = bookings.select(**columns)
    frame = frame[rng.permutation(frame.height)] if rng.random() < 0.5 else frame
    spelling = rng.choice(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y"])
    return renamed(frame, rng).write_csv(date_format=spelling).encode()


# Known headers, each with a column of another kind that it is put over.
MISLEADING = {
    "Resort": pl.col("arrival"),
    "Rate": pl.col("booking_id").hash() % 3 + 1,
    "Total rooms": pl.lit(140),
    "Cancellation policy": pl.when(NIGHTS > 2).then(pl.lit("Strict")),
    "lead time": (pl.col("arrival") - pl.col("booked_on")).dt.total_days().clip(0, 200),
}
QUIRKS = ("first night", "list", "cents", "pasted", "late", "reason", "lapsed", "rooms", "nightly")


def quirky(bookings, quirk, rng):
    """The truth and its CSV, in a shape of real files, among nonsense and misleading headers."""
    number, cancelled = pl.int_range(pl.len()), pl.col("status") == "cancelled"
    truth = bookings.filter(NIGHTS > 0, pl.col("status") != "no_show").with_columns(
        pl.col("rate").round(0), pl.when(cancelled).then("cancelled_on")
    )
    truth = truth.with_columns(first="rate")
    stands, lost, lapsed = nonsense(rng, 3)
    status = pl.when(cancelled).then(pl.lit(lost)).otherwise(pl.lit(stands))
    total = (pl.col("rate") * NIGHTS * pl.col("rooms")).round(2)
    days = ("booked_on", "arrival", "departure", "cancelled_on")
    hidden = {x: pl.col(x) for x in (*days, "rooms")} | {"status": status, "total": total}
    named = {"Booking no": pl.col("booking_id")}
    if quirk in ("first night", "list"):  # each further night costs 12 more than the first
        truth = truth.with_columns(rate=pl.col("first") + 12 * (NIGHTS - 1) / NIGHTS)
        named[rng.choice(["Nightly rate", "Tariff"])] = pl.col("first")
    if quirk == "list":
        first = pl.col("first").cast(pl.String)
        further = (pl.col("first") + 12).cast(pl.String).repeat_by(NIGHTS - 1)
        named["Prices"] = pl.concat_list(first, further).list.join(rng.choice([",", " | ", ";"]))
        named["Rooms"] = hidden.pop("rooms")
        del hidden["total"]
    if quirk == "cents":
        hidden["total"] = (100 * total).round().cast(pl.Int64)
        named["Currency"] = pl.lit("EUR")
        if rng.random() < 0.5:
            named["AmountInCents"] = hidden.pop("total")
    if quirk == "late":
        hours = pl.when(number % 6 == 0).then(25).otherwise(15)
        hidden["arrival"] = pl.col("arrival").cast(pl.Datetime) + pl.duration(hours=hours)
        hidden["nights"] = NIGHTS
    if quirk == "reason":
        truth = truth.with_columns(cancelled_on=pl.lit(None, pl.Date))
        del hidden["cancelled_on"]
        named |= {
            "Cancel reason": pl.when(cancelled).then(number % 4),
            "State": hidden.pop("status"),
        }
    if quirk == "lapsed":
        word = pl.when(number % 3 == 0).then(pl.lit(rng.choice([lapsed, "Unconfirmed", "Closed"])))
        hidden["status"] = pl.when(cancelled).then(word.fill_null("Cancelled")).otherwise(status)
    if quirk == "rooms":
        rooms = pl.int_ranges(101 + number % 9, 101 + number % 9 + hidden.pop("rooms"))
        named["Room"] = rooms.cast(pl.List(pl.String)).list.join(rng.choice(["/", " + ", " ", "|"]))
    rows = truth
    if quirk == "nightly":
        nights = pl.date_ranges("arrival", "departure", closed="left")
        rows = truth.with_columns(night=nights).explode("night")
        named = {"Booking no": number + 100, "Stay date": pl.col("night")}
        hidden["booking_id"] = pl.col("booking_id")
    if quirk == "pasted":
        rows = pl.concat([truth, truth.slice(rng.integers(20), rng.integers(2, 20))])
    misleading = {x: y for x, y in MISLEADING.items() if rng.random() < 0.3}
    frame = renamed(rows.select(**hidden), rng).hstack(rows.select(**misleading | named))
    return truth, frame.write_csv().encode()


def facts(bookings):
    """What a plan takes from the bookings that take a room, in a fixed order."""
    stays = bookings.filter(NIGHTS > 0).select(
        pl.min_horizontal("booked_on", "arrival"),
        *("arrival", "departure", pl.col("rooms").cast(pl.Int64)),
        cancelled_on=pl.when(status="cancelled").then("cancelled_on"),
        lost=LOST,
        rate=pl.when(~LOST).then("rate").fill_null(0),
    )
    return stays.sort(pl.all())


def verdict(path, truth, **settings):
    """Whether the file is read "right", "asked" about, "refused" or "misread".

    Each answer that is offered ready to run is pasted, and counts as the reader's own.
    """
    try:
        found, wanted = facts(read(path, **settings).bookings), facts(truth)
    except InputError as error:
        if ready := pasted(str(error)):
            again = verdict(path, truth, **merged(settings, ready))
            return "asked" if again == "right" else again
        return "asked" if isinstance(error, NeedsSettings) and error.questions else "refused"
    same = found.drop("rate").equals(wanted.drop("rate"))
    return "right" if same and np.allclose(found["rate"], wanted["rate"], atol=0.011) else "misread"


def pasted(message):
    """The settings that a message's lines give, each put where it says, unless it is a blank."""
    settings = {}
    for line, table in re.findall(r"(?m)^    (.+?)  # under \[+hotel\.?(\w*)", message):
        if '"?"' not in line and (own := tomllib.loads(line)):
            settings = merged(settings, {table: own} if table else own)
    return settings
