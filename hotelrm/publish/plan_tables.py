"""The tables that a plan gives."""

from hotelrm.publish.business_tables import BUSINESS_TABLES
from hotelrm.publish.pace_tables import NEW_BOOKINGS, PACE
from hotelrm.publish.price_tables import PRICE_RESPONSE, PRICES
from hotelrm.publish.restriction_table import RESTRICTIONS
from hotelrm.publish.schema import Column, Table

_ARRIVAL = Column("arrival", "date", "The day of arrival.")
_NIGHT = Column("night", "date", "The date on which the night starts.")
_NIGHTS = Column("nights", "integer", "The length of stay.")
_SEGMENT = Column("segment", "string", "The hotel's own label, or `ALL` where there is none.")
_ROOM_TYPE = Column("room_type", "string", "A configured room type, or `ALL`.")
_INVENTORY = (
    Column("rooms", "integer", "Rooms in service."),
    Column("on_books", "integer", "Rooms reserved and not cancelled, guests in house included."),
    Column("sell_limit", "integer", "The most rooms that may be on the books, with overbooking."),
    Column(
        "bid_price",
        "double",
        "The value of one more room, in the hotel's currency. With pricing on, the least revenue "
        "worth taking, the room's cost included.",
    ),
    Column(
        "lp_dual",
        "double",
        "The LP's value of one more room. `bid_price` is this, plus the room's cost with "
        "pricing on, unless an override states it.",
    ),
    Column("blocked", "integer", "Rooms held for definite groups and not yet picked up."),
    Column("expected_kept", "double", "Rooms now on the books that will be slept in."),
    Column("expected_demand", "double", "Rooms finally wanted if there were no capacity."),
)

BOOKING_LIMITS = Table(
    "booking_limits",
    "The controls: one row for every arrival, length of stay, segment and room type.",
    (
        _ARRIVAL,
        _NIGHTS,
        _SEGMENT,
        _ROOM_TYPE,
        Column("allocation", "integer", "The robust LP's x: further stays planned for this row."),
        Column("booking_limit", "integer", "Rooms that this row may sell before the next run."),
        Column(
            "hurdle",
            "double",
            "The least that a guest must pay per room for the whole stay: its nights' bid prices "
            "added up. It is higher by the segment's `commission`, lower by its `extra`, "
            "divided by (1 + weight) / 2 under `weights`, and 0 for a segment in `never_close`.",
        ),
        Column("is_open", "boolean", "Whether the row should be on sale at its usual rate."),
        Column("expected_demand", "double", "Requests still to come, in rooms, before any cancel."),
        Column("expected_rate", "double", "The mean rate per night of those requests."),
        Column("usual_rate", "double", "The rate per night of a request made tomorrow."),
        Column(
            "closed_by",
            "string",
            "Null where open. `hurdle`: the usual revenue is under the hurdle. "
            "`sell_limit`: one of the nights has no room left. `override`: the manager closed it.",
        ),
    ),
)

CLASS_LIMITS = Table(
    "class_limits",
    "The limits by rate: one row for every arrival, length of stay, room type and class of rate.",
    (
        _ARRIVAL,
        _NIGHTS,
        _ROOM_TYPE,
        Column("rate_from", "double", "The lowest rate per night in the class. 0 in the lowest."),
        Column(
            "rate_to", "double", "The rate at which the next class begins. Null in the highest."
        ),
        Column("allocation", "integer", "The robust LP's x: further stays planned for this row."),
        Column("booking_limit", "integer", "Rooms that this row may sell before the next run."),
    ),
)

NIGHTS = Table(
    "nights",
    "The whole house: one row for every night.",
    (
        _NIGHT,
        *_INVENTORY[:3],
        Column(
            "sell_limit_capped",
            "boolean",
            "Whether `max_overbooking`, and not the risk of a walk, sets `sell_limit`.",
        ),
        *_INVENTORY[3:],
        Column("expected_occupied", "double", "Rooms that will finally be slept in."),
        Column("occupied_p10", "double", "One night in ten ends below this."),
        Column("occupied_p90", "double", "One night in ten ends above this."),
        Column("expected_revenue", "double", "The night's final revenue under the plan."),
        Column("fill_probability", "double", "The chance that demand reaches the rooms."),
        Column("walk_probability", "double", "The chance that today's books overfill the house."),
        Column(
            "on_books_last_year",
            "integer",
            "`on_books` for the night 52 weeks earlier, as it stood 52 weeks ago. "
            "Null where history does not reach.",
        ),
        Column("event", "string", "The events and public holidays of the night, or null."),
        Column("override", "string", "What the manager's overrides decide, and why. Else null."),
    ),
)

ROOM_TYPE_NIGHTS = Table(
    "room_type_nights",
    "One row for every night and room type. A type's `sell_limit` counts the better rooms that "
    "its guests may be moved to, and applies together with the house's.",
    (_NIGHT, _ROOM_TYPE, *_INVENTORY),
)

ARRIVALS = Table(
    "arrivals",
    "The fitted law of requests still to come, for every arrival day and segment.",
    (
        _ARRIVAL,
        _SEGMENT,
        Column("expected_requests", "double", "Rooms still to be asked for."),
        Column("expected_stays", "double", "Those that will neither cancel nor fail to show."),
        Column("law", "string", "`poisson` or `negative_binomial`."),
        Column("dispersion", "double", "Variance over mean of the stays, at a known level."),
        Column("expected_rate", "double", "Their mean rate per night."),
    ),
)

ARRIVAL_HISTORY = Table(
    "arrival_history",
    "Observed and fitted arrivals, for every segment and day of the past year.",
    (
        _ARRIVAL,
        _SEGMENT,
        Column("observed", "double", "Rooms that arrived, and denied ones that would have."),
        Column("fitted", "double", "What the fitted law expects, unconstrained."),
    ),
)

STAY_LENGTHS = Table(
    "stay_lengths",
    "Lengths of stay by segment. The row after `max_nights` stands for all longer stays.",
    (
        _SEGMENT,
        _NIGHTS,
        Column("observed", "double", "The share of past stays with this length."),
        Column("geometric", "double", "The share under the geometric law."),
        Column("empirical", "double", "The share under the smoothed empirical law."),
        Column("law", "string", "The law in use: `geometric` or `empirical`."),
    ),
)

CANCELLATIONS = Table(
    "cancellations",
    "The fitted risk that a new booking is lost, by segment, guarantee and lead time.",
    (
        _SEGMENT,
        Column("guarantee", "string", "The hotel's own label, or `ALL` where there is none."),
        Column("lead_days_from", "integer", "The fewest days from booking to arrival."),
        Column("lead_days_to", "integer", "The most; the last band holds longer leads too."),
        Column("rooms", "integer", "The rooms asked for in the history with these traits."),
        Column("cancel_probability", "double", "The chance of a cancellation or a no-show."),
    ),
)

PAST_NIGHTS = Table(
    "past_nights",
    "How the nights of the past year ended, to set beside earlier forecasts.",
    (
        _NIGHT,
        Column("rooms", "integer", "Rooms in service."),
        Column("occupied", "integer", "Rooms slept in."),
    ),
)

SCENARIOS = Table(
    "scenarios",
    "The LP's scenarios, net of cancellations and rounded to whole stays. "
    "A stay with no demand in a scenario has no row.",
    (
        Column("scenario", "integer", "The scenario's number, from 1."),
        Column("probability", "double", "The scenario's probability."),
        Column("check_in", "integer", "The day of arrival; 0 is the day after `as_of`."),
        Column("check_out", "integer", "The day of departure, counted likewise."),
        _SEGMENT,
        _ROOM_TYPE,
        Column("demand", "integer", "Further stays wanted."),
        Column("rate", "double", "Their rate per night, at the scenario's price level."),
    ),
    in_history=False,
)

PLAN_TABLES = (
    BOOKING_LIMITS,
    CLASS_LIMITS,
    RESTRICTIONS,
    NIGHTS,
    ROOM_TYPE_NIGHTS,
    PRICES,
    PRICE_RESPONSE,
    PACE,
    NEW_BOOKINGS,
    ARRIVALS,
    ARRIVAL_HISTORY,
    STAY_LENGTHS,
    CANCELLATIONS,
    PAST_NIGHTS,
    *BUSINESS_TABLES,
    SCENARIOS,
)
