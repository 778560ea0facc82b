"""The files that the demo's hotel keeps beside its bookings. All of it is invented."""

from datetime import date, timedelta

import polars as pl

from hotelrm.synthetic.hotel import Generated

# Each group's name, status, days to its first night, nights, rooms, rate and days of cut-off.
_GROUPS = (
    ("Medical congress", "definite", 38, 3, 30, 125.0, 30),
    ("Wedding party", "definite", 75, 2, 18, 135.0, 21),
    ("Sales meeting", "tentative", 110, 3, 25, 115.0, 30),
)
_RIVALS = {"Rival North": 0.92, "Rival South": 1.12, "Rival East": 1.0, "Rival West": 1.22}
_SHOPPED_NIGHTS = 365
_FAIR_IN_DAYS = (45, 47)  # on these nights the rivals raise their prices in the last shop


def posted(hotel: Generated) -> pl.DataFrame:
    """The hotel posts each night's direct rate a good year ahead, and then leaves it."""
    nights = hotel.expected.filter(segment="Direct").tail(2 * 365)
    return nights.select(
        posted_on=pl.col("arrival") - pl.duration(days=400),
        night="arrival",
        price=(pl.col("expected_rate") / 5).round().cast(pl.Int64) * 5,
    )


def budget(hotel: Generated) -> pl.DataFrame:
    """Each month of this year and the next: the year before, with 2% more rooms at 4% more."""
    stays = hotel.requests.filter(~pl.col("refused"), status="checked_out")
    nights = stays.select(
        "rooms", "rate", night=pl.date_ranges("arrival", "checked_out_on", closed="left")
    ).explode("night")
    return (
        nights.filter(pl.col("night").dt.year().is_between(hotel.end.year - 1, hotel.end.year))
        .group_by(month=pl.col("night").dt.offset_by("1y").dt.strftime("%Y-%m"))
        .agg(
            rooms=(1.02 * pl.sum("rooms")).round_sig_figs(3).cast(pl.Int64),
            revenue=(1.06 * pl.col("rooms").dot("rate")).round_sig_figs(3).cast(pl.Int64),
        )
        .sort("month")
    )


def blocks(hotel: Generated) -> pl.DataFrame:
    """Three groups. The rooms that they have picked up are among the bookings of Groups."""
    booked = hotel.bookings.filter(segment="Groups", status="confirmed")
    rows = []
    for number, (name, status, ahead, nights, rooms, rate, cutoff) in enumerate(_GROUPS, 1):
        first = hotel.end + timedelta(ahead)
        for night in (first + timedelta(x) for x in range(nights)):
            there = booked.filter(pl.col("arrival") <= night, pl.col("departure") > night)
            picked_up = min(int(there["rooms"].sum()), rooms // (number + 1))
            rows.append(
                {
                    "block_id": f"G{number}",
                    "name": name,
                    "night": night,
                    "rooms": rooms,
                    "picked_up": picked_up * (status == "definite"),
                    "rate": rate,
                    "status": status,
                    "cutoff": first - timedelta(cutoff),
                    "wash": 0.15,
                    "segment": "Groups",
                }
            )
    return pl.DataFrame(rows)


def shops(hotel: Generated, days: list[date]) -> pl.DataFrame:
    """Four rivals, priced around the hotel, as shopped on each of ``days``."""
    rivals = pl.DataFrame({"competitor": list(_RIVALS), "level": list(_RIVALS.values())})
    ahead = (pl.col("night") - pl.col("shopped_on")).dt.total_days()
    is_fair = (pl.col("shopped_on") == hotel.end) & ahead.is_between(*_FAIR_IN_DAYS)
    price = pl.col("price") * pl.col("level") * pl.when(is_fair).then(1.25).otherwise(1.0)
    return (
        pl.DataFrame({"shopped_on": days})
        .join(posted(hotel), how="cross")
        .filter(ahead.is_between(1, _SHOPPED_NIGHTS))
        .join(rivals, how="cross")
        .select("shopped_on", "night", "competitor", price.round().cast(pl.Int64))
    )
