"""The tables that a backtest writes, to OUT/backtest/<table>/<hotel>.parquet."""

from hotelrm.publish.schema import Column, Table

REVENUE = Table(
    "revenue",
    "One row for every rule and seed of the latest backtest.",
    (
        Column("first_day", "date", "The first day under control."),
        Column("last_day", "date", "The last day, and the last arrival."),
        Column("rooms", "integer", "The size of the hotel replayed into."),
        Column("replan_days", "integer", "Days between plans."),
        Column(
            "blind",
            "boolean",
            "Whether refused requests were hidden from the plan.",
        ),
        Column("walk_cost", "double", "The charge per room night oversold."),
        Column("rule", "string", "How requests were answered."),
        Column("seed", "integer", "Decides the opening book and the order of a day's requests."),
        Column("revenue", "double", "Of the accepted requests that stayed, less walk costs."),
        Column("hindsight_share", "double", "`revenue` over that of `hindsight`."),
        Column("uplift", "double", "`revenue` over that of `first_come`, less 1."),
        Column("occupancy", "double", "Rooms slept in, opening book included, over rooms."),
        Column("average_rate", "double", "Revenue before walk costs, per room night."),
        Column("room_nights", "integer", "Of the accepted requests that stayed."),
        Column("walked_room_nights", "integer", "Over capacity, beyond the opening book's."),
        Column("walked_share", "double", "`walked_room_nights` over `room_nights`."),
        Column("refused_rooms", "integer", "Rooms turned away that would have stayed."),
        Column(
            "net_revenue",
            "double",
            "`revenue`, less each segment's `commission` and with its `extra`. For `hindsight`, "
            "the most that any choice of requests would have kept.",
        ),
        Column("net_hindsight_share", "double", "`net_revenue` over that of `hindsight`."),
        Column("net_uplift", "double", "`net_revenue` over that of `first_come`, less 1."),
    ),
)

FORECAST = Table(
    "forecast",
    "One row for every method and distance of the latest forecast score.",
    (
        Column("days_ahead", "integer", "Days from the forecast to the first of seven nights."),
        Column("method", "string", "`hotelrm`, `pickup_recent` or `pickup_last_year`."),
        Column("nights", "integer", "Forecasts scored."),
        Column("mean_absolute_error", "double", "In rooms finally occupied."),
        Column("bias", "double", "The mean of forecast less outcome."),
        Column("coverage", "double", "The share of nights from p10 to p90. Null for pickup."),
    ),
)


def path_of(table: Table, hotel: str) -> str:
    """Where a hotel's table lies, inside the output."""
    return f"backtest/{table.name}/{hotel}.parquet"
