"""A send in words."""

import polars as pl

from hotelrm.systems.interface import CONTROLS
from hotelrm.systems.send import Sent

_KINDS = {control: kind.replace("_", " ") for kind, names in CONTROLS.items() for control in names}
_FLAGS = ("stop_sell", "closed_to_arrival")
_DONE = {"send": "sent", "take over": "took over"}
_HEADS = {
    "left": "left as they are",
    "refused": "refused",
    "unsure": "not known to be taken",
}


def changes(sent: Sent) -> pl.DataFrame:
    """The rows that were acted on, or would be."""
    return sent.rows.filter(pl.col("outcome").is_in(["planned", "sent", "taken"]))


def summary(sent: Sent, confirmed: bool, verb: str = "send") -> str:
    """How many values of each kind changed, or would."""
    rows = changes(sent)
    if rows.is_empty():
        return "nothing was sent" if failures(sent) else f"nothing to {verb}"
    counts = rows["control"].replace(_KINDS).value_counts().sort("control")
    parts = ", ".join(f"{count:,} of {kind}" for kind, count in counts.iter_rows())
    first, last = rows["date"][0], rows["date"][-1]
    verb = _DONE[verb] if confirmed and not sent.breaches else f"would {verb}"
    return f"{verb} {rows.height:,} value(s) from {first} to {last}: {parts}"


def lines(rows: pl.DataFrame, most: int | None) -> list[str]:
    """One line for each of the first rows."""
    shown = rows if most is None else rows.head(most)
    texts = []
    for row in shown.iter_rows(named=True):
        place = [row["room_name"] or "house", row["rate_code"] and f"rate {row['rate_code']}"]
        place.append(row["nights"] and f"{row['nights']} night(s)")
        before, after = (_shown(row["control"], row[name]) for name in ("before", "value"))
        move = f"{before}, not {after}" if row["outcome"] == "left" else f"{before} -> {after}"
        move = before if row["outcome"] == "taken" else move
        text = f"{row['date']} {', '.join(filter(None, place))}: {row['control']} {move}"
        text += f" ({row['reason']})" if row["reason"] else ""
        texts.append("".join(x if x.isprintable() else " " for x in text))
    if hidden := rows.height - shown.height:
        texts.append(f"and {hidden:,} more")
    return texts


def of_outcome(sent: Sent, outcome: str, most: int | None) -> list[str]:
    """A paragraph on the values that ended so, if there are any."""
    rows = sent.rows.filter(pl.col("outcome") == outcome)
    head = f"{rows.height:,} value(s) {_HEADS[outcome]}:"
    return ["\n  ".join([head, *lines(rows, most)])] if rows.height else []


def failures(sent: Sent, most: int | None = 10) -> list[str]:
    """What went wrong, if anything did."""
    if sent.breaches:
        return [
            f"nothing was sent, as {'; and '.join(sent.breaches)}. Look at it with `hotelrm send` "
            "and, if it is right, add --confirm --past-limits"
        ]
    if sent.fault:
        return [f"the send was broken off, and the next will finish it: {sent.fault}"]
    return of_outcome(sent, "refused", most) + of_outcome(sent, "unsure", most)


def _shown(control: str, value: float | None) -> str:
    if value is None:
        return "unknown"
    if control in _FLAGS:
        return "yes" if value else "no"
    if control.endswith("_stay") and not value:
        return "none"
    return f"{value:.2f}" if control in ("price", "hurdle") else f"{value:.0f}"
