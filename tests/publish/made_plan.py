"""Published plans small enough to check by eye.

A hotel of 100 rooms, as of the last day of February 2030. The nights of 4 and 5 March fill, at
bid prices of 150 and 180, and 10 March is at its sell limit. The first segment pays 120 a night
and the second 200.
"""

import json
from datetime import UTC, date, datetime, timedelta

import polars as pl

from hotelrm.publish.parquet import empty, encode
from hotelrm.publish.run_tables import TABLES
from hotelrm.publish.store import Store

AS_OF = date(2030, 2, 28)
BIDS = {date(2030, 3, 4): 150.0, date(2030, 3, 5): 180.0}
SOLD_OUT = date(2030, 3, 10)
RATES = (120.0, 200.0)
UNRULY = "=1+1 </script><img src=x onerror=alert(1)> & \"q\" 'é' $$x$$ {{7*7}}"


def days_from(first, count):
    return [first + timedelta(day) for day in range(count)]


def night_row(night, event=None):
    busy, full = night in BIDS, night == SOLD_OUT
    forecast = 99.0 if busy or full else 70.0
    return {
        "night": night,
        "rooms": 100,
        "on_books": 105 if full else 90 if busy else 50,
        "on_books_last_year": 100 if full else 90 if busy else 10 if night.day == 20 else 50,
        "sell_limit": 105,
        "bid_price": BIDS.get(night, 0.0),
        "expected_demand": 130.0 if busy else forecast,
        "expected_occupied": forecast,
        "occupied_p10": forecast - 8,
        "occupied_p90": min(100.0, forecast + 8),
        "expected_revenue": 150 * forecast,
        "fill_probability": 0.9 if busy or full else 0.0,
        "walk_probability": 0.4 if full else 0.0,
        "event": event if busy else None,
    }


def stay_row(arrival, nights, segment, rate, room_type):
    used = days_from(arrival, nights)
    hurdle = sum(BIDS.get(night, 0.0) for night in used)
    left = min(105 - night_row(night)["on_books"] for night in used)
    closed_by = "sell_limit" if not left else "hurdle" if rate * nights < hurdle else None
    return {
        "arrival": arrival,
        "nights": nights,
        "segment": segment,
        "room_type": room_type,
        "booking_limit": 0 if closed_by else left,
        "hurdle": hurdle,
        "is_open": closed_by is None,
        "expected_demand": 2.0,
        "usual_rate": rate,
        "closed_by": closed_by,
    }


def price_row(night, room_type):
    bid = BIDS.get(night, 0.0)
    return {
        "night": night,
        "room_type": room_type,
        "price": 120 + bid / 4,
        "posted_price": 120.0,
        "own_price": 120.0,
        "reason": "Rooms are likely to run short." if bid else "Nothing calls for another price.",
        "cause": "demand" if bid else "own",
        "bound": "ceiling" if bid > 150 else None,
        "effect": bid,
        "test": 0.0,
    }


def pace_rows(as_of, horizon, segments):
    """Each segment has 35 rooms a night at 150, 25 of them sold if the night is still to come.

    Last year it ended with 30 at 100, and the budget is 40 at 125.
    """
    first = date(as_of.year, 1, 1)
    nights = pl.DataFrame({"night": days_from(first, (as_of - first).days + 1 + horizon)})
    sold = pl.when(pl.col("night") > as_of).then(25).otherwise(35)
    tomorrow = (pl.col("night") == as_of + timedelta(1)).cast(pl.Int64)
    pickup = {"rooms_booked_1d": 3, "rooms_cancelled_1d": 1, "revenue_pickup_1d": 300}
    pickup |= {"rooms_booked_7d": 9, "rooms_cancelled_7d": 4, "revenue_pickup_7d": 750}
    return nights.join(pl.DataFrame({"segment": segments}), how="cross").with_columns(
        **{name: value * tomorrow for name, value in pickup.items()},
        rooms_pickup_7d=5 * tomorrow,
        house_rooms=100,
        rooms_sold=sold,
        revenue=150.0 * sold,
        rooms_last_year=sold - 5,
        revenue_last_year=100.0 * (sold - 5),
        rooms_last_year_final=30,
        revenue_last_year_final=3_000.0,
        expected_rooms=35.0,
        expected_revenue=5_250.0,
        budget_rooms=40.0,
        budget_revenue=5_000.0,
        budget_by_segment=False,
    )


def publish_plan(
    output,
    hotel="inn",
    as_of=AS_OF,
    *,
    horizon=70,
    max_nights=4,
    segments=("Leisure", "Business"),
    room_types=("ALL",),
    event=None,
    currency="EUR",
    warnings=(),
    nights_with=(),
    stays_with=(),
    pace_with=None,
    priced=False,
    tables=(),
    finished_at=datetime(2030, 3, 1, 4, 30, tzinfo=UTC),
    **settings,
):
    """Publish the plan. ``nights_with`` and ``stays_with`` are expressions that alter it.

    It has a table pace only with ``pace_with``, a dict of such. ``tables`` are further ones.
    """
    days, past = days_from(as_of + timedelta(1), horizon), days_from(as_of - timedelta(27), 28)
    nights = pl.DataFrame([night_row(day, event) for day in days]).with_columns(nights_with)
    frames = {
        "nights": nights,
        "room_type_nights": nights.join(pl.DataFrame({"room_type": room_types}), how="cross"),
        "booking_limits": [
            stay_row(day, length, segment, rate, kind)
            for day in days
            for length in range(1, max_nights + 1)
            for segment, rate in zip(segments, RATES, strict=False)
            for kind in room_types
        ],
        "arrival_history": [
            {"arrival": day, "segment": segment, "observed": 10.0 * n, "fitted": 11.0 * n}
            for day in past
            for n, segment in enumerate(segments, 1)
        ],
        "stay_lengths": [
            {"segment": segment, "nights": length, "law": "geometric"}
            | dict.fromkeys(["observed", "geometric", "empirical"], 0.5**length)
            for segment in segments
            for length in range(1, max_nights + 2)
        ],
        "past_nights": [{"night": day, "rooms": 100, "occupied": 66} for day in past],
        "runs": [
            {
                "finished_at": finished_at,
                "settings": json.dumps({"id": hotel, "rooms": 100, **settings}),
                "currency": currency,
                "warnings": json.dumps(warnings),
                "tables": json.dumps(list(TABLES)),
            }
        ],
    }
    if priced:
        frames["prices"] = [price_row(day, kind) for day in days for kind in room_types]
        frames["price_response"] = [
            {"elasticity": 1.2, "elasticity_p10": 0.6, "elasticity_p90": 1.9, "source": "assumed"}
        ]
    if pace_with is not None:
        frames["pace"] = pace_rows(as_of, horizon, segments).with_columns(**pace_with)
    frames.update(tables)
    limits = pl.DataFrame(frames["booking_limits"], infer_schema_length=None)
    frames["booking_limits"] = limits.with_columns(stays_with)
    store = Store(output)
    files = {name: stamped(TABLES[name], frames.get(name), hotel, as_of) for name in TABLES}
    store.publish(hotel, as_of, files)
    return store


def stamped(table, rows, hotel="inn", as_of=AS_OF, run_id=None):
    """The table's file, with nulls for the columns that ``rows`` lack."""
    if rows is None:
        return encode(table, empty(table))
    frame = pl.DataFrame(rows, infer_schema_length=None).with_columns(
        hotel=pl.lit(hotel), as_of=as_of, run_id=pl.lit(run_id or f"run-{as_of}")
    )
    return encode(table, pl.concat([empty(table), frame], how="diagonal_relaxed"))


def publish_business(output, **more):
    """A priced plan with pace, blocks, rivals and classes, and 12 and 13 March overridden."""
    closed = pl.col("arrival").is_between(date(2030, 3, 12), date(2030, 3, 13))
    noted = pl.when(pl.col("night").is_between(date(2030, 3, 12), date(2030, 3, 13)))
    held = {"block_id": "B1", "name": UNRULY, "status": "definite", "rooms": 20, "picked_up": 5}
    held |= {"blocked": 15, "expected_pickup": 12.0, "rate": 95.0, "cutoff": date(2030, 3, 6)}
    maybe = {"block_id": "B2", "status": "tentative", "rooms": 8, "blocked": 0}
    blocks = [held | {"night": night} for night in days_from(date(2030, 3, 20), 2)]
    blocks.append(maybe | {"night": date(2030, 3, 2), "expected_pickup": 4.0})
    rivals = {"median": 140.0, "lowest": 110.0, "highest": 190.0, "sold_out": 0, "move_7d": 0.2}
    tables = {
        "blocks": [block | {"released": False} for block in blocks],
        "market_nights": [
            rivals | {"night": x, "is_usable": True, "flag": "rivals_up" if x.day == 7 else None}
            for x in days_from(date(2030, 3, 1), 10)
        ],
        "restrictions": [
            {"date": day, "segment": segment, "room_type": kind, "closed_to_arrival": False}
            | {
                "min_stay": 1 + (short := day in BIDS and segment == "Leisure"),
                "gain": 90.0 * short,
            }
            | {"stop_sell": day == SOLD_OUT}
            | {"set_by": "sell_limit" if day == SOLD_OUT else "hurdle" if short else None}
            for day in days_from(date(2030, 3, 1), 70)
            for segment in more.get("segments", ["Leisure", "Business"])
            for kind in more.get("room_types", ["ALL"])
        ],
        "class_limits": [
            {"arrival": day, "nights": length, "room_type": kind}
            | {"rate_from": start, "booking_limit": 0 if day in BIDS and start < 150 else 15}
            for day in days_from(date(2030, 3, 1), 70)
            for length in range(1, 5)
            for kind in more.get("room_types", ["ALL"])
            for start in (0.0, 100.0, 150.0, 200.0)
        ],
    }
    return publish_plan(
        output,
        priced=True,
        pace_with={},
        nights_with=[noted.then(pl.lit(f"closed ({UNRULY})")).alias("override")],
        stays_with=[
            pl.col("is_open") & ~closed,
            pl.when(closed).then(pl.lit("override")).otherwise("closed_by").alias("closed_by"),
        ],
        tables=tables,
        **more,
    )
