"""The tables of group blocks and competitors' prices."""

from hotelrm.publish.schema import Column, Table

_NIGHT = Column("night", "date", "The date on which the night starts.")

BLOCKS = Table(
    "blocks",
    "The rooms held for groups: one row for every block, coming night and room type.",
    (
        Column("block_id", "string", "The block's code."),
        Column("name", "string", "The group's name, where the source gives one."),
        _NIGHT,
        Column("room_type", "string", "The source's own label, or `ALL`."),
        Column("segment", "string", "The block's segment, where the source gives one."),
        Column("status", "string", "`definite`, `tentative` or `prospect`."),
        Column("rooms", "integer", "The block's rooms, with those picked up."),
        Column("picked_up", "integer", "Rooms that are bookings already. Null if not known."),
        Column("blocked", "integer", "Rooms of a definite block, held and not yet picked up."),
        Column("expected_pickup", "double", "Further rooms it will take, after wash and chance."),
        Column("rate", "double", "The group's rate per room and night. Null if not known."),
        Column("cutoff", "date", "The day at whose close the rooms not picked up return."),
        Column("released", "boolean", "Whether the cut-off has passed."),
        Column("wash", "double", "The share of the block's rooms that is expected to go untaken."),
        Column("wash_source", "string", "`stated`, `learned` from past blocks, or `none`."),
        Column("chance", "double", "The chance that the group comes: 1 if it is definite."),
    ),
)

MARKET = Table(
    "market",
    "The newest shop: one row for every coming night and competitor.",
    (
        _NIGHT,
        Column("competitor", "string", "The rival's name in the shop."),
        Column("price", "double", "Its lowest price, as shopped. Null where it showed none."),
        Column(
            "status",
            "string",
            "`priced`, `sold_out`, `restricted` (such as a minimum stay), `no_price`, or "
            "`doubtful`: the price looks like a typing error.",
        ),
        Column("shopped_on", "date", "The day of the shop."),
        Column("is_fresh", "boolean", "False where the shop is too old, and is ignored."),
    ),
)

MARKET_NIGHTS = Table(
    "market_nights",
    "The rivals together: one row for every coming night that has a fresh shop.",
    (
        _NIGHT,
        Column("median", "double", "The rivals' median price, with typing errors mended."),
        Column("lowest", "double", "The lowest price that is not doubtful."),
        Column("highest", "double", "The highest price that is not doubtful."),
        Column("rivals", "integer", "Rivals with a price."),
        Column("sold_out", "integer", "Rivals that are sold out."),
        Column("move_7d", "double", "The rivals' median change in seven days: 0.1 is 10% up."),
        Column("is_usable", "boolean", "Whether enough rivals have a price for it to steer any."),
        Column(
            "flag",
            "string",
            "On a night expected to end under 90% full: `rivals_sold_out`, `rivals_up` or "
            "`rivals_down`. Otherwise null.",
        ),
    ),
)

BUSINESS_TABLES = (BLOCKS, MARKET, MARKET_NIGHTS)
