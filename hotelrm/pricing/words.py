"""The table of prices in a few lines of text."""

from collections.abc import Iterator

import polars as pl

# The price that a change is measured from, and whether there is one to make.
BEFORE = pl.coalesce("posted_price", "own_price")
CHANGED = (
    pl.when(pl.col("posted_price").is_null())
    .then((pl.col("price") / pl.col("own_price") - 1).abs() > 0.015)
    .otherwise(pl.col("price") != pl.col("posted_price"))
)
_SHOWN = 5


def price_lines(prices: pl.DataFrame) -> tuple[str, ...]:
    """What a run says of its prices: nothing where pricing is off."""
    if prices.is_empty():
        return ()
    changes = prices.filter(CHANGED)
    if changes.is_empty():
        return ("Prices: none to change",)
    up = changes.filter(pl.col("price") > BEFORE).height
    return (
        f"Prices: {changes.height:,} of {prices.height:,} to change ({up:,} up, "
        f"{changes.height - up:,} down), {changes['bound'].count():,} of them held by a rule",
    )


def compare(old: pl.DataFrame, new: pl.DataFrame) -> Iterator[str]:
    """How the prices of a what-if differ from the current ones."""
    if new.is_empty():
        if not old.is_empty():
            yield "It sets no prices"
        return
    if old.is_empty():
        yield "It turns pricing on: these are against the hotel's prices as they stand"
        old = new.with_columns(price=BEFORE)
    both = new.join(old.select("night", "room_type", was="price"), on=["night", "room_type"])
    if both.is_empty():
        return
    before, after = both.select(pl.mean("was", "price")).row(0)
    moved = both.filter(pl.col("price") != pl.col("was"))
    yield (
        f"It changes {moved.height:,} of {both.height:,} prices, "
        f"and their mean from {before:,.2f} to {after:,.2f}"
    )
    size = (pl.col("price") - pl.col("was")).abs()
    for row in moved.sort(-size, "night", "room_type").head(_SHOWN).iter_rows(named=True):
        kind = "" if row["room_type"] == "ALL" else f", {row['room_type']}"
        held = f" ({row['bound']})" if row["bound"] else ""
        yield f"  {row['night']}{kind}: price {row['was']:,.2f} to {row['price']:,.2f}{held}"
