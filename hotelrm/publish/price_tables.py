"""The tables of prices."""

from hotelrm.publish.schema import Column, Table

PRICES = Table(
    "prices",
    "The public prices: one row for every night and room type, or none where pricing is off.",
    (
        Column("night", "date", "The date on which the night starts."),
        Column("room_type", "string", "A configured room type, or `ALL`."),
        Column("price", "double", "The price to post now."),
        Column("posted_price", "double", "The price posted at the close of `as_of`, or null."),
        Column("reason", "string", "Why the price is what it is, in plain words."),
        Column(
            "cause",
            "string",
            "The first that applies of `fixed`, `closed` (no room is on sale), `opening` (not yet "
            "posted), `market` (rivals moved it), `demand` (rooms may run short), `spare` (a price "
            "for a full house gives its premium back), `response` (the elasticity calls for it), "
            "`test`, `steady` (the posted price is left alone) and `own`.",
        ),
        Column(
            "bound",
            "string",
            "The setting that holds the price: `lowest`, `highest`, `floor`, `ceiling`, "
            "`max_move`, `in_order`, `offsets`, `market_band` or `fixed`. Null where none does.",
        ),
        Column(
            "effect",
            "double",
            "The margin expected from `price` over that from `posted_price` (else `own_price`), "
            "if either held until the night. It rests on the elasticity.",
        ),
        Column("test", "double", "The share by which a price test moved the price, or 0."),
        Column("own_price", "double", "The last price that a person posted, else the usual one."),
        Column("own_is_posted", "boolean", "Whether `own_price` is a posted price."),
        Column(
            "expected_demand",
            "double",
            "Rooms that the priced segments will still want at `price`, net of cancellations.",
        ),
        Column(
            "room_value",
            "double",
            "What selling one more room costs and displaces: the LP's dual and the room's cost. "
            "The price is set against this.",
        ),
    ),
)

PRICE_RESPONSE = Table(
    "price_response",
    "How demand is taken to answer to price: one row, or none where pricing is off.",
    (
        Column("elasticity", "double", "The per cent of demand lost to a price 1% over the own."),
        Column("elasticity_p10", "double", "There is one chance in ten that it is lower."),
        Column("elasticity_p90", "double", "There is one chance in ten that it is higher."),
        Column(
            "source",
            "string",
            "`assumed` (the own prices are about right), `stated` (in the settings) or `tests`.",
        ),
        Column("implied_elasticity", "double", "The one at which the mean own price is right."),
        Column("tested_weeks", "integer", "Weeks of price tests that `posted` shows."),
        Column("tested_bookings", "integer", "Rooms booked under those tests."),
    ),
)
