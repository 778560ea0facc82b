"""What hotelrm has set in a system, and from that what a send has to change.

For each value the ledger keeps the hotel's ``own``, from before any send; ``ours``, which the
system last held to our knowledge; those that it ``maybe`` holds, as their send never ended; and
the one ``before`` the last ``send`` that changed it. A price that a person has sent against the
limits, or in place of their own, is ``approved``.
"""

from datetime import date

import polars as pl

from hotelrm.systems.interface import CONTROLS, NEUTRAL, Value
from hotelrm.systems.posted import VALUES

KEY = list(Value._fields[:-1])
SCHEMA = pl.Schema(
    {
        **{name: VALUES[name] for name in KEY},
        **dict.fromkeys(("own", "ours", "before", "approved"), pl.Float64()),
        "maybe": pl.List(pl.Float64),
        "send": pl.Int64(),
        "as_of": pl.Date(),
        "run_id": pl.String(),
    }
)
_CONTROL, _CURRENT, _OURS, _MAYBE = map(pl.col, ("control", "current", "ours", "maybe"))
_NOTHING = pl.lit([], pl.List(pl.Float64))
_NEUTRAL = _CONTROL.replace_strict(NEUTRAL, default=None, return_dtype=pl.Float64)
_IS_RULE = _CONTROL.is_in(CONTROLS["restrictions"])


def binds(value: pl.Expr) -> pl.Expr:
    """Whether a value, other than a price, restricts or permits anything."""
    return (_strictness(value) != _strictness(_NEUTRAL)).fill_null(False)


def compare(ledger: pl.DataFrame, wanted: pl.DataFrame, current: pl.DataFrame) -> pl.DataFrame:
    """Join the three, and mark as ``theirs`` the values that a person has changed."""
    rows = wanted.join(ledger, on=KEY, how="full", coalesce=True)
    rows = rows.join(current.rename({"value": "current"}), on=KEY, how="left")
    rows = rows.with_columns(_MAYBE.fill_null(_NOTHING))
    is_theirs = ((_CURRENT != _OURS) & ~_MAYBE.list.contains(_CURRENT)).fill_null(False)
    is_new = pl.col("send").is_null() & _OURS.is_null()
    first = pl.when(is_new).then(pl.coalesce("current", "assumed", _NEUTRAL)).otherwise("own")
    return rows.with_columns(
        theirs=is_theirs,
        own=first,
        stands=pl.coalesce("current", "ours", pl.when(is_new).then("assumed")),
    )


def aim(rows: pl.DataFrame, force: bool) -> pl.DataFrame:
    """Give each row its ``target``. What the plan no longer names is lifted."""
    rows = rows.with_columns(overridden=pl.col("theirs") & force)
    if force:
        is_binding = _IS_RULE & binds(pl.col("own"))
        is_repriced = pl.col("theirs") & (_CONTROL == "price")
        own = pl.when(is_binding).then(_NEUTRAL).when(is_repriced).then(_CURRENT).otherwise("own")
        rows = rows.with_columns(theirs=False, own=own)
    planned = pl.col("value").fill_null(pl.when(_CONTROL != "price").then(_NEUTRAL))
    # A restriction of the hotel's own is tightened where the plan asks for it, never loosened.
    own_holds = _IS_RULE & (_strictness(pl.col("own")) >= _strictness(planned))
    return rows.with_columns(
        value=planned, target=pl.when(own_holds).then("own").otherwise(planned)
    )


def aim_back(rows: pl.DataFrame, everything: bool, force: bool, last: int | None) -> pl.DataFrame:
    """Give each row the ``target`` that it had before the ``last`` send, or before any."""
    chosen = pl.col("send").is_not_null() if everything else pl.col("send") == (last or 0)
    target = pl.when(chosen).then("own" if everything else "before")
    return rows.with_columns(
        value=target,
        target=target,
        theirs=pl.col("theirs") & (not force),
        unknown=chosen.fill_null(False) & target.is_null(),
    )


def take_over(ledger: pl.DataFrame, current: pl.DataFrame, day: date) -> pl.DataFrame:
    """Entries for the values that bind in the system, as if hotelrm had set them.

    The next send may then lift a restriction, and a price becomes the hotel's own unless it is
    known to be ours.
    """
    rows = compare(ledger, current.with_columns(assumed="value"), current).drop_nulls("current")
    is_ours = pl.col("send").is_not_null() & ~pl.col("theirs")
    is_price = _CONTROL == "price"
    is_new = binds(_CURRENT) & (~is_ours | _IS_RULE & binds(pl.col("own")))
    taken = rows.filter(pl.when(is_price).then(~is_ours).otherwise(is_new))
    return taken.with_columns(
        pl.col("as_of").fill_null(day),
        pl.col("run_id").fill_null(""),
        send=pl.when(~is_price).then(pl.col("send").fill_null(0)),
        own=pl.when(is_price).then(_CURRENT).otherwise(_NEUTRAL),
        ours=_CURRENT,
        before=_CURRENT,
        maybe=_NOTHING,
    )


def decide(rows: pl.DataFrame) -> pl.DataFrame:
    """Mark the rows to ``change``, and those that are ``left`` against the plan."""
    target = pl.col("target")
    # A job of a killed send may yet land, unless it is seen to have set what is wanted.
    has_landed = (target == _CURRENT) & (_MAYBE.list.len() == 1) & _MAYBE.list.contains(target)
    in_doubt = (_MAYBE.list.len() > 0) & ~has_landed.fill_null(False)
    is_free = target.is_not_null() & ~pl.col("theirs")
    rows = rows.with_columns(change=is_free & (target.ne_missing(pl.col("stands")) | in_doubt))
    # A hurdle and its rooms are one entry, and go together.
    entry = [_CONTROL.replace("rooms_left", "hurdle"), *KEY[1:]]
    rows = rows.with_columns(change=is_free & pl.col("change").any().over(entry))
    is_left = ~pl.col("change") & (_strictness(pl.col("stands")) != _strictness(pl.col("value")))
    return rows.with_columns(
        left=is_left.fill_null(False),
        ours=pl.when(is_free).then("stands").otherwise(_OURS),
        maybe=pl.when(is_free & ~pl.col("change")).then(_NOTHING).otherwise(_MAYBE),
    ).sort("date", "room_code", "rate_code", "nights", "control")


def approve(rows: pl.DataFrame, everything: bool) -> pl.DataFrame:
    """Mark the new prices that have a person's word: all, or those that replace a person's."""
    has_word = pl.col("change") & (_CONTROL == "price") & (pl.col("overridden") | everything)
    return rows.with_columns(approved=pl.when(has_word).then("target").otherwise("approved"))


def begin(rows: pl.DataFrame, stamp: dict[str, object] | None) -> pl.DataFrame:
    """Put the changes in doubt. ``stamp`` names their send; an undo has none."""
    change = pl.col("change")
    doubts = pl.concat_list(_MAYBE, "target").list.unique()
    rows = rows.with_columns(maybe=pl.when(change).then(doubts).otherwise(_MAYBE))
    if stamp is None:
        return rows
    # A send that is run again keeps what its first attempt found.
    is_first = change & (pl.col("send").ne_missing(pl.lit(stamp["send"])) | pl.col("overridden"))
    return rows.with_columns(
        pl.when(is_first)
        .then(pl.col("stands").fill_null(_NEUTRAL))
        .otherwise("before")
        .alias("before"),
        *(pl.when(change).then(pl.lit(x)).otherwise(name).alias(name) for name, x in stamp.items()),
    )


def settle(rows: pl.DataFrame) -> pl.DataFrame:
    """Enter each change's ``outcome``. One that was not seen to be taken stays in doubt."""
    is_sent = (pl.col("outcome") == "sent").fill_null(False)
    return rows.with_columns(
        ours=pl.when(is_sent).then("target").otherwise(pl.coalesce("found", "ours")),
        maybe=pl.when(is_sent).then(_NOTHING).otherwise(_MAYBE),
    )


def _strictness(value: pl.Expr) -> pl.Expr:
    """Rises as a restriction tightens. Other controls keep their value."""
    return (
        pl.when(_CONTROL == "max_stay")
        .then(pl.when(value == 0).then(float("-inf")).otherwise(-value))
        .when(_CONTROL == "min_stay")
        .then(value.clip(1))
        .otherwise(value)
    )
