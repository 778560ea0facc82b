"""What hotelrm has set in a system, and from that what a send has to change.

For each value the ledger keeps the hotel's ``own``, from before any send; ``ours``, which the
system last held to our knowledge; those that it ``maybe`` holds, as their send never ended; and
the one ``before`` the last ``send`` that changed it.
"""

import hashlib
import io

import polars as pl

from hotelrm.errors import HotelrmError
from hotelrm.publish.store import Store
from hotelrm.systems.interface import CONTROLS, Value
from hotelrm.systems.posted import VALUES

KEY = list(Value._fields[:-1])
# The value that binds nobody. A price has none.
NEUTRAL = {
    **dict.fromkeys(("overbooking", "hurdle", "stop_sell", "closed_to_arrival", "max_stay"), 0.0),
    "min_stay": 1.0,
    "rooms_left": 9_999.0,
}
_SCHEMA = pl.Schema(
    {
        **{name: VALUES[name] for name in KEY},
        **dict.fromkeys(("own", "ours", "before"), pl.Float64()),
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


class Ledger:
    """The ledger of one hotel in one system, kept in the output."""

    def __init__(self, store: Store, hotel_id: str, system: str) -> None:
        self.name = hashlib.sha256(f"{hotel_id} {system}".encode()).hexdigest()[:16]
        self._store, self._path = store, f"systems/{hotel_id}/{self.name}.ledger"

    def read(self) -> pl.DataFrame:
        data = self._store.read_file(self._path)
        try:
            return _SCHEMA.to_frame() if data is None else pl.read_parquet(data)
        except (pl.exceptions.PolarsError, OSError):
            raise HotelrmError(
                f"{self._store.output}/{self._path} is damaged: restore it, or remove it and send "
                "with --force"
            ) from None

    def write(self, rows: pl.DataFrame) -> None:
        data = io.BytesIO()
        rows.select(_SCHEMA.names()).write_parquet(data)
        self._store.write_file(self._path, data.getvalue())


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
        is_binding = _IS_RULE & (_strictness(pl.col("own")) > _strictness(_NEUTRAL))
        rows = rows.with_columns(
            theirs=False, own=pl.when(is_binding).then(_NEUTRAL).otherwise("own")
        )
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
