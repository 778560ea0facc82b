"""The advice as the tables prices and price_response."""

import numpy as np
import polars as pl

from hotelrm.demand.forecast import Forecast
from hotelrm.demand.occupancy import fill_chance
from hotelrm.demand.past.counting import ratio
from hotelrm.demand.tables import labels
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
_UNLIKELY = 0.1  # a night with a smaller chance to fill is dear only through the nights around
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
    "max_move": "Held to your largest daily move.",
    "in_order": "Set to keep the room types in order.",
    "offsets": "Set to keep the offsets between room types.",
    "market_band": "Held within your band around the rivals' median.",
    "recent": "It was changed this week, and the books have not moved enough to undo that.",
    "small": "A change would earn too little.",
}


def prices(forecast: Forecast, advice: Advice | None) -> pl.DataFrame:
    """One row for every night and room type."""
    if advice is None:
        return PRICES.to_frame()
    timeline, public, level, aim = forecast.timeline, advice.public, advice.level, advice.aim
    night, kind = np.indices((timeline.horizon, len(level.own))).reshape(2, -1)
    # No guest is taken at a loss, since the hurdles refuse those.
    new, old = (
        public.rooms * public.margin(x / level.own, aim.room_value).clip(0)
        for x in (advice.price, level.before)
    )
    full = ratio(public.wanted, forecast.sellable)
    columns = {
        "price": advice.price,
        "posted_price": level.posted,
        "own_price": level.own,
        "own_is_posted": level.is_posted,
        "effect": (new - old).round(2) * (forecast.sellable > 0) + 0.0,
        "test": advice.test.round(3) + 0.0,
        "expected_demand": (public.rooms * public.demand(advice.price / level.own)).round(2),
        "room_value": (aim.room_value + forecast.room_cost).round(2),
        "bound": advice.rule,
        "stands": advice.stands,
        "aim": aim.share,
        "unfilled": aim.unfilled,
        "by_market": aim.share / aim.alone - 1,
        "premium": public.premium,
        "wanted": public.wanted.round().astype(np.int64),
        "rooms": forecast.sellable.round().astype(np.int64),
        "on_books": forecast.books.on_books,
        "others_are_fuller": np.maximum.accumulate(full) > np.maximum(full, 0.9),
        "cannot_fill": np.maximum.accumulate(fill_chance(forecast)) < _UNLIKELY,
    }
    frame = pl.DataFrame({name: x[kind, night] for name, x in columns.items()}, nan_to_null=True)
    frame = frame.with_columns(
        pl.col("bound").replace("", None),
        night=pl.Series(timeline.dates[timeline.planned]).gather(night),
        room_type=labels(forecast.history.room_types, kind),
        cause=_cause(),
    )
    return frame.with_columns(reason=_reason(_SOURCES[public.belief.source])).select(PRICES.names())


def price_response(advice: Advice | None) -> pl.DataFrame:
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


def _cause() -> pl.Expr:
    """What explains the price's distance from the own price."""
    stands, aim, unfilled = pl.col("stands"), pl.col("aim") - 1, pl.col("unfilled") - 1
    away = pl.col("price") / pl.col("own_price") / (1 + pl.col("test")) - 1
    is_up, is_down = ((way * away > _NOTICED) & (way * aim > _NOTICED) for way in (1, -1))
    is_left = pl.col("price") == pl.col("posted_price")
    causes = {
        "fixed": pl.col("bound") == "fixed",
        "closed": stands == "closed",
        "opening": stands == "opening",
        "market": (pl.col("by_market").abs() > _NOTICED) & (is_up | is_down),
        "demand": is_up & (aim > unfilled + _NOTICED),
        "spare": is_down & (pl.col("premium") > 0),
        "response": is_up | is_down,
        "test": pl.col("test") != 0,
        "steady": is_left & (pl.col("bound") == "") & ((aim - away).abs() > _NOTICED),
    }
    return pl.coalesce(
        *(pl.when(x).then(pl.lit(name)) for name, x in causes.items()), pl.lit("own")
    )


def _reason(source: str) -> pl.Expr:
    cause, test, price = pl.col("cause"), pl.col("test"), pl.col("price")
    own = pl.when("own_is_posted").then(pl.lit("own")).otherwise(pl.lit("usual"))
    counts = pl.format(
        ": at your {} price about {} rooms would be wanted, of {}, and {} are booked.",
        *(own, "wanted", "rooms", "on_books"),
    )
    is_short, is_cut = cause == "demand", (price < pl.col("posted_price")) & (test >= 0)
    is_rise = (cause == "response") & (pl.col("aim") > 1)
    sentences = [
        (cause == "fixed", "You fixed this price."),
        (cause == "closed", "No room is on sale, so the price is left as it is."),
        (cause == "opening", "No price is posted yet, so it opens at the usual one."),
        (cause == "market", "It moves with the rivals' prices, as you asked."),
        (is_short & is_cut, "Rooms may run short, but the posted price loses too many guests"),
        (is_short & (pl.col("wanted") > pl.col("rooms")), "Rooms are likely to run short"),
        (is_short & pl.col("others_are_fuller"), "Guests of plainer types may need these rooms"),
        (is_short & pl.col("cannot_fill"), "Its stays also take nights that may run short"),
        (is_short, "Rooms may run short"),
        (
            cause == "spare",
            "Guests paid this price when the house was full, but rooms will be left",
        ),
        (is_rise, f"{source}, a higher price loses few guests and earns more."),
        (cause == "response", f"{source}, a lower price wins enough guests to earn more."),
        (cause == "steady", "The posted price stands."),
    ]
    main = pl.coalesce(
        *(pl.when(when).then(pl.lit(words)) for when, words in sentences),
        pl.when((pl.col("aim") - 1).abs() <= _NOTICED).then(
            pl.format("Nothing calls for a price other than your {} one.", own)
        ),
        pl.lit("It is as near the best price as the rules allow."),
    )
    main += pl.when(cause.is_in(["demand", "spare"])).then(counts).otherwise(pl.lit(""))
    size = (100 * test.abs()).round().clip(1).cast(pl.Int64)
    way = pl.when(test > 0).then(pl.lit("higher")).otherwise(pl.lit("lower"))
    tested = pl.when(test != 0).then(pl.format("This week it is tested {}% {}.", size, way))
    is_off = (pl.col("aim") * (1 + test) * pl.col("own_price") / price - 1).abs() > 2 * _NOTICED
    held = pl.coalesce("bound", pl.when(is_off).then("stands")).replace_strict(_HELD, default=None)
    is_under = pl.col("bound").is_not_null() & (price < pl.col("room_value") * (1 - _NOTICED))
    under = pl.when(is_under).then(pl.lit("The last rooms are worth more than this price."))
    return pl.concat_str(main, tested, held, under, separator=" ", ignore_nulls=True)
