"""The advice as the tables prices and price_response."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from hotelrm.arrays import Floats, Ints
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.past.counting import nested, ratio
from hotelrm.demand.tables import labels

if TYPE_CHECKING:
    from hotelrm.pricing.advice import Advice

PRICES = pl.Schema(
    {
        "night": pl.Date,
        "room_type": pl.String,
        **dict.fromkeys(("price", "posted_price"), pl.Float64),
        **dict.fromkeys(("reason", "cause", "bound"), pl.String),
        **dict.fromkeys(("effect", "test", "own_price"), pl.Float64),
        "own_is_posted": pl.Boolean,
        **dict.fromkeys(("expected_demand", "room_value"), pl.Float64),
    }
)
RESPONSE = pl.Schema(
    {
        **dict.fromkeys(("elasticity", "elasticity_p10", "elasticity_p90"), pl.Float64),
        "source": pl.String,
        "implied_elasticity": pl.Float64,
        **dict.fromkeys(("tested_weeks", "tested_bookings"), pl.Int64),
    }
)
_NOTICED = 0.015  # a smaller departure from the own price is not worth a reason
_SOURCES = {
    "assumed": "By the assumed elasticity",
    "stated": "By the elasticity that you stated",
    "tests": "By the price tests",
}
_HELD = {
    "lowest": "Held up by the lowest share allowed.",
    "highest": "Held down by the highest share allowed.",
    "floor": "Held up by the floor.",
    "ceiling": "Held down by the ceiling.",
    "max_move": "Held back by the largest move in a day.",
    "in_order": "Moved to keep the room types in order.",
    "offsets": "Moved to keep the offsets between room types.",
}


def prices(forecast: Forecast, advice: "Advice | None") -> pl.DataFrame:
    """One row for every night and room type."""
    if advice is None:
        return PRICES.to_frame()
    timeline, public, choice = forecast.timeline, advice.public, advice.choice
    night, kind = np.indices((timeline.horizon, len(advice.own))).reshape(2, -1)
    before = np.where(np.isnan(advice.posted), advice.own, advice.posted)
    new, old = (public.margin(x / advice.own, choice.room_value) for x in (advice.price, before))
    columns = {
        "price": advice.price,
        "posted_price": advice.posted,
        "own_price": advice.own,
        "own_is_posted": advice.own_is_posted,
        "effect": (new - old).round(2) + 0.0,
        "test": advice.test.round(3) + 0.0,
        "expected_demand": (public.rooms * public.demand(advice.price / advice.own)).round(2),
        "room_value": (choice.room_value + public.cost).round(2),
        "opening": advice.opening,
        "best": choice.best,
        "scarcity": choice.best / choice.unfilled - 1,
        "response": choice.unfilled - 1,
        **_tightest(forecast, advice.wanted),
        "bound": advice.rule.astype(str),
    }
    frame = pl.DataFrame(
        {
            "night": pl.Series(timeline.dates[timeline.planned]).gather(night),
            "room_type": labels(forecast.history.room_types, kind),
            **{name: values[kind, night] for name, values in columns.items()},
        },
        nan_to_null=True,
    )
    frame = frame.with_columns(pl.col("bound").replace("", None), cause=_cause())
    return frame.with_columns(reason=_reason(_SOURCES[public.belief.source])).select(PRICES.names())


def price_response(advice: "Advice | None") -> pl.DataFrame:
    """One row: the elasticity, its range, and where they come from."""
    if advice is None:
        return RESPONSE.to_frame()
    belief = advice.public.belief
    row = {
        "elasticity": round(belief.mean, 3),
        "elasticity_p10": round(belief.low, 3),
        "elasticity_p90": round(belief.high, 3),
        "source": belief.source,
        "implied_elasticity": round(belief.start, 3),
        "tested_weeks": 2 * belief.evidence.rounds,
        "tested_bookings": belief.evidence.bookings,
    }
    return pl.DataFrame([row], RESPONSE)


def _tightest(forecast: Forecast, wanted: Floats) -> dict[str, Ints]:
    """For each type, the counts of the fullest set of rooms that its guests draw on."""
    timeline = forecast.timeline
    rooms = nested(timeline.rooms[:, timeline.ahead] * 1.0)
    full = ratio(wanted, rooms)
    pool = np.array([full[: kind + 1].argmax(axis=0) for kind in range(len(full))])
    counts = {"wanted": wanted, "rooms": rooms, "on_books": nested(forecast.books.on_books * 1.0)}
    return {
        name: np.take_along_axis(x, pool, axis=0).round().astype(np.int64)
        for name, x in counts.items()
    }


def _cause() -> pl.Expr:
    causes = {
        "fixed": pl.col("bound") == "fixed",
        "opening": pl.col("opening"),
        "demand": (pl.col("scarcity") > _NOTICED) & (pl.col("best") > 1 - _NOTICED),
        "response": pl.col("response").abs() > _NOTICED,
        "test": pl.col("test") != 0,
    }
    return pl.coalesce(
        *(pl.when(x).then(pl.lit(name)) for name, x in causes.items()), pl.lit("own")
    )


def _reason(source: str) -> pl.Expr:
    cause, test = pl.col("cause"), pl.col("test")
    own = pl.when("own_is_posted").then(pl.lit("own")).otherwise(pl.lit("usual"))
    main = pl.coalesce(
        pl.when(cause == "fixed").then(pl.lit("You fixed this price.")),
        pl.when(cause == "opening").then(
            pl.lit("No price is posted yet, so it opens at the usual one.")
        ),
        pl.when(cause == "demand").then(
            pl.format(
                "{}: at your {} price about {} rooms would be wanted, of {}, and {} are booked.",
                pl.when(pl.col("price") < pl.col("posted_price"), test >= 0)
                .then(
                    pl.lit("Rooms may still run short, but the posted price loses too many guests")
                )
                .when(pl.col("wanted") < pl.col("rooms"))
                .then(pl.lit("Rooms may run short on this night or next to it"))
                .otherwise(pl.lit("Rooms are likely to run short")),
                own,
                *("wanted", "rooms", "on_books"),
            )
        ),
        pl.when(cause == "response", pl.col("response") > 0).then(
            pl.lit(f"{source}, a higher price loses few guests and earns more.")
        ),
        pl.when(cause == "response").then(
            pl.lit(f"{source}, a lower price wins enough guests to earn more.")
        ),
        pl.format("Nothing calls for a price other than your {} one.", own),
    )
    tested = pl.when(test != 0).then(
        pl.format(
            "This week it is tested {}% {}.",
            (100 * test.abs()).round().clip(1).cast(pl.Int64),
            pl.when(test > 0).then(pl.lit("higher")).otherwise(pl.lit("lower")),
        )
    )
    held = pl.col("bound").replace_strict(_HELD, default=None, return_dtype=pl.String)
    return pl.concat_str(main, tested, held, separator=" ", ignore_nulls=True)
