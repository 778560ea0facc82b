"""The limits that a send keeps by itself, whatever made the plan.

They judge the values that would go against those that the system holds, and read no plan.
"""

from collections.abc import Iterator
from datetime import date

import polars as pl

from hotelrm.settings.hotel import Hotel
from hotelrm.systems.interface import NEUTRAL
from hotelrm.systems.vendors import settings_of

# By default a send may close a third of the nights that earlier ones covered, up to a month, and
# half of those that it is the first to cover. A week is always allowed.
_OLD_SHARE, _MOST_OLD, _NEW_SHARE, _ALWAYS = 1 / 3, 30, 1 / 2, 7
_LONGEST_OPEN_STAY = 7  # a longer minimum stay turns nearly everyone away
_DEAR = 0.9  # and so does a hurdle above this share of the rates paid
_NEAR_NIGHTS = 60
# By default a price stays within this factor of a person's, or of the stated bounds if they are
# wider, with room for rounding.
_FACTOR, _ROUNDING, _MOST_FACTOR = 2.0, 1.1, 3.0
_CONTROL, _DATE = pl.col("control"), pl.col("date")


def breaches(rows: pl.DataFrame, bookings: pl.DataFrame, hotel: Hotel, covered: date) -> list[str]:
    """The limits that a send would pass, in words.

    ``rows`` come from ``ledger.decide``. Earlier sends reached up to the night ``covered``.
    """
    neutral = _CONTROL.replace_strict(NEUTRAL, default=None, return_dtype=pl.Float64)
    rows = rows.with_columns(old=pl.coalesce("stands", neutral))
    rows = rows.with_columns(new=pl.when("change").then("target").otherwise("old"))
    prices = rows.filter(_CONTROL == "price")
    return [
        *_closures(rows, bookings, hotel, covered),
        *_mean_price(prices.filter(pl.col("old") > 0, ~pl.col("overridden")), hotel, covered),
        *_distance(prices, hotel),
    ]


def _closures(
    rows: pl.DataFrame, bookings: pl.DataFrame, hotel: Hotel, covered: date
) -> Iterator[str]:
    nights = rows["date"].unique()
    old = int((nights <= covered).sum())
    most = settings_of(hotel).max_nights_closed
    if most is None:
        most = int(
            max(_ALWAYS, min(_OLD_SHARE * old, _MOST_OLD) + _NEW_SHARE * (len(nights) - old))
        )
    cells = _cells(rows, bookings)
    closed = sorted(_closed(cells, "new", hotel.rooms) - _closed(cells, "old", hotel.rooms))
    if len(closed) > most:
        yield (
            f"it would close {len(closed):,} more of the {len(nights):,} nights, from {closed[0]} "
            f"to {closed[-1]} (system.max_nights_closed is {most})"
        )


def _cells(rows: pl.DataFrame, bookings: pl.DataFrame) -> pl.DataFrame:
    """The rows that can close a night, with their ``weight`` in its sales and a ``dear`` rate."""
    rate, week = pl.col("rate"), pl.col("arrival").dt.week().alias("week")
    paid = bookings.filter(rate > 0)
    weekly = paid.group_by("room_code", week).agg(weekly=rate.quantile(_DEAR))
    rooms = paid.group_by("room_code").agg(sold=pl.len(), yearly=rate.quantile(_DEAR))
    kind = _CONTROL.replace_strict(
        {"overbooking": "limit", "hurdle": "hurdle", "rooms_left": "hurdle"}, default="rule"
    )
    cells = (
        rows.filter(_CONTROL != "price", pl.col("nights") <= 1)
        .filter((_CONTROL != "overbooking") | (pl.col("room_code") == ""))
        .with_columns(kind=kind, week=_DATE.dt.week())
        .join(weekly, on=["room_code", "week"], how="left")
        .join(rooms, on="room_code", how="left")
    )
    rates = pl.col("rate_code").n_unique().over("kind", "room_code")
    once = pl.struct("room_code", "rate_code").is_first_distinct()
    return cells.with_columns(weight=pl.col("sold").fill_null(1) / rates).with_columns(
        whole=pl.col("weight").filter(once).sum().over("kind"),
        dear=pl.max_horizontal("weekly", "yearly").fill_null(
            paid["rate"].quantile(_DEAR) or float("inf")
        ),
    )


def _closed(cells: pl.DataFrame, column: str, rooms: int) -> set[date]:
    """The nights on which one kind of control stops at least half of what the hotel sells."""
    value = pl.col(column)
    shuts = (
        (_CONTROL.is_in(["stop_sell", "closed_to_arrival"]) & (value > 0))
        | ((_CONTROL == "min_stay") & (value > _LONGEST_OPEN_STAY))
        | ((_CONTROL == "rooms_left") & (value <= 0))
        | ((_CONTROL == "hurdle") & (value > pl.col("dear")))
        | ((_CONTROL == "overbooking") & (value <= -rooms / 2))
    )
    shut = cells.filter(shuts).unique(["date", "kind", "room_code", "rate_code"])
    shares = shut.group_by("date", "kind").agg(share=(pl.col("weight") / pl.col("whole")).sum())
    return set(shares.filter(pl.col("share") >= 0.5 - 1e-9)["date"])


def _mean_price(prices: pl.DataFrame, hotel: Hotel, covered: date) -> Iterator[str]:
    """A year of quiet nights would hide a move of the near ones, so those are judged too."""
    most = settings_of(hotel).max_price_move
    near = prices.filter(covered >= _DATE, _DATE.rank("dense") <= _NEAR_NIGHTS)
    for part in (prices, near) if near["date"].n_unique() > _ALWAYS else (prices,):
        old, new = part.select(pl.mean("old", "new")).row(0)
        if part.height and abs(new / old - 1) > most:
            yield (
                f"it would move the mean price from {part['date'][0]} to {part['date'][-1]} by "
                f"{new / old - 1:+.0%}, from {old:,.2f} to {new:,.2f} (system.max_price_move is "
                f"{most:g})"
            )
            return


def _distance(prices: pl.DataFrame, hotel: Hotel) -> Iterator[str]:
    most = settings_of(hotel).max_price_factor or _default_factor(hotel)

    def factor(name: str) -> pl.Expr:
        return (pl.col("new") / pl.col(name)).log().abs().exp()

    nearest = pl.min_horizontal(factor("own"), factor("approved"))
    far = prices.filter("change", pl.col("own") > 0, nearest > most + 1e-9)
    if far.height:
        worst = far.sort(factor("own"), "date").row(-1, named=True)
        yield (
            f"it would put {far.height:,} price(s) far from what a person last set, such as "
            f"{worst['new']:,.2f} in place of {worst['own']:,.2f} on {worst['date']} "
            f"(system.max_price_factor is {most:g})"
        )


def _default_factor(hotel: Hotel) -> float:
    layers = (hotel.pricing, *hotel.pricing.seasons) if hotel.pricing else ()
    widest = max((max(x.highest or 1, 1 / (x.lowest or 1)) for x in layers), default=1)
    return round(min(max(_FACTOR, _ROUNDING * widest), _MOST_FACTOR), 2)
