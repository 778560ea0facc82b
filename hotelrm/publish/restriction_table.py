"""The table of restrictions."""

from hotelrm.publish.schema import Column, Table

RESTRICTIONS = Table(
    "restrictions",
    "The restrictions to post: one row for every date, segment and room type. Most restrict "
    "nothing. A nightly run keeps the last run's restrictions for as long as they earn something.",
    (
        Column("date", "date", "The day of arrival, or the night."),
        Column("segment", "string", "The hotel's own label, or `ALL` where there is none."),
        Column("room_type", "string", "A configured room type, or `ALL`."),
        Column("min_stay", "integer", "The shortest stay that may arrive on the date."),
        Column("max_stay", "integer", "The longest stay that may arrive. Null for no limit."),
        Column("closed_to_arrival", "boolean", "Whether no stay may start on the date."),
        Column("stop_sell", "boolean", "Whether no stay may use the night."),
        Column(
            "min_stay_through",
            "integer",
            "In place of `min_stay`, for a system whose minimum binds every stay over the night.",
        ),
        Column("max_stay_through", "integer", "In place of `max_stay`, for such a system."),
        Column(
            "gain",
            "double",
            "What the plan expects to lose if this row alone is lifted: the hurdles, less the "
            "usual revenue, of the requests that it refuses. Null where the plan chose no rule.",
        ),
        Column(
            "set_by",
            "string",
            "Null where nothing is restricted. `hurdle`: the plan, for its `gain`. `sell_limit`: "
            "the night has no room left to sell. `override`: the hotel's own settings.",
        ),
    ),
)
