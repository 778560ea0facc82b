"""The tables of an owner's review."""

from hotelrm.publish.schema import Column, Table

_NET = " Null where no segment has a `commission` or an `extra`."

PACE = Table(
    "pace",
    "One row for every segment and night, from 1 January of last year to the horizon. Last year "
    "is 364 days earlier, so that weekdays match. A figure that the history does not reach is "
    "null. Every figure but `house_rooms` can be added up over segments and nights.",
    (
        Column("night", "date", "The date on which the night starts."),
        Column("segment", "string", "The hotel's own label, or `ALL` where there is none."),
        Column(
            "house_rooms",
            "integer",
            "Rooms in service in the whole house. Each segment's row of a night repeats it.",
        ),
        Column("rooms_sold", "integer", "Rooms on the books; for a past night, rooms slept in."),
        Column("revenue", "double", "Their revenue. A booking that has no price adds nothing."),
        Column("rooms_booked_1d", "integer", "Rooms booked on the day of `as_of`."),
        Column(
            "rooms_cancelled_1d",
            "integer",
            "Rooms given back on that day: cancellations, no-shows and early departures.",
        ),
        Column("revenue_pickup_1d", "double", "The revenue booked on that day, less that lost."),
        Column("rooms_booked_7d", "integer", "Rooms booked in the seven days up to `as_of`."),
        Column("rooms_cancelled_7d", "integer", "Rooms given back in those days."),
        Column("rooms_pickup_7d", "integer", "`rooms_sold`, less those of seven days before."),
        Column("revenue_pickup_7d", "double", "`revenue`, less that of seven days before."),
        Column("rooms_last_year", "integer", "Last year's night, as it stood 364 days ago."),
        Column("revenue_last_year", "double", "The revenue of those rooms."),
        Column("rooms_last_year_final", "integer", "The rooms slept in on last year's night."),
        Column("revenue_last_year_final", "double", "The revenue of those rooms."),
        Column(
            "expected_rooms",
            "double",
            "Final rooms: a past night's own, or the segment's part of `nights.expected_occupied`.",
        ),
        Column("expected_revenue", "double", "Final revenue, likewise."),
        Column(
            "budget_rooms",
            "double",
            "From `budget`. A month's figure is spread evenly over its nights. Null where not set.",
        ),
        Column("budget_revenue", "double", "From `budget`, likewise."),
        Column(
            "budget_by_segment",
            "boolean",
            "Whether the budget states segments. If not, the house's figure is shared among them "
            "by their size, and only the sum is the hotel's own.",
        ),
        Column("net_revenue", "double", "`revenue`, less commission, plus other margin." + _NET),
        Column("expected_net_revenue", "double", "`expected_revenue`, net in the same way."),
        Column(
            "net_revenue_last_year_final",
            "double",
            "`revenue_last_year_final`, net on today's terms.",
        ),
    ),
)

NEW_BOOKINGS = Table(
    "new_bookings",
    "The rooms booked in the seven days up to `as_of`, whether or not they still stand. "
    "`hotelrm review` sets them against the controls that held when they were taken.",
    (
        Column("booked_on", "date", "The day of booking."),
        Column("arrival", "date", "The day of arrival."),
        Column("nights", "integer", "The length of stay, as booked."),
        Column("segment", "string", "The hotel's own label, or `ALL` where there is none."),
        Column("room_type", "string", "A configured room type, or `ALL`."),
        Column("rate", "double", "The rate per room and night, or null where it is unknown."),
        Column("rooms", "integer", "The rooms booked."),
    ),
)

MONTHS = Table(
    "months",
    "One row for every month, distance and method of the latest forecast score.",
    (
        Column("month", "date", "The first day of the month that was forecast."),
        Column("days_ahead", "integer", "About how long before that day: 0, 30 or 90."),
        Column("made_on", "date", "The `as_of` of the forecast."),
        Column("method", "string", "`hotelrm`, or `pickup_last_year` added to the books."),
        Column("expected_rooms", "double", "The room nights forecast."),
        Column("expected_revenue", "double", "The revenue forecast."),
        Column("rooms_sold", "integer", "The room nights with which the month ended."),
        Column("revenue", "double", "The revenue with which it ended."),
    ),
)
