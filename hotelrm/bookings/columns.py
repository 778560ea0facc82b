"""The booking columns, and bringing any frame that has them to one schema."""

import polars as pl

from hotelrm.errors import InputError

ALL = "ALL"
STATUSES = ("confirmed", "checked_in", "checked_out", "cancelled", "no_show", "denied")
NIGHTS = (pl.col("departure") - pl.col("arrival")).dt.total_days()
SCHEMA = pl.Schema(
    {
        "booking_id": pl.String,
        "booked_on": pl.Date,
        "arrival": pl.Date,
        "departure": pl.Date,
        "rooms": pl.Int64,
        "rate": pl.Float64,  # null where unknown: the plan then takes the fitted rate
        "status": pl.String,
        "cancelled_on": pl.Date,
        "checked_out_on": pl.Date,
        "segment": pl.String,
        "room_type": pl.String,
        "guarantee": pl.String,
        # Only for a booking entered after arrival, whose booked_on was moved back to the arrival:
        # the day from which the hotel knew of it.
        "entered_on": pl.Date,
    }
)


def check_frame(bookings: object) -> None:
    """Refuse anything but a Polars frame."""
    if not isinstance(bookings, pl.DataFrame):
        raise InputError("bookings must be a polars.DataFrame, such as read_bookings returns")


def conform(bookings: pl.DataFrame) -> pl.DataFrame:
    """Give ``bookings`` the columns and types of SCHEMA, with defaults for the optional ones."""
    check_frame(bookings)
    given = set(bookings.columns)
    for names in (["booked_on"], ["arrival"], ["departure", "nights"], ["rate", "total"]):
        if given.isdisjoint(names):
            raise InputError(f"the bookings have no column {' or '.join(map(repr, names))}")
    types = {**SCHEMA, "nights": pl.Int64(), "total": pl.Float64()}
    frame = pl.DataFrame([_typed(bookings[name], types[name]) for name in types if name in given])
    frame = frame.with_columns(
        pl.lit(None, types[name]).alias(name) for name in types.keys() - given
    )
    frame = frame.with_columns(
        pl.col("departure").fill_null(pl.col("arrival") + pl.duration(days="nights")),
        pl.col("rooms").fill_null(1),
        pl.col("status").fill_null(
            pl.when(pl.col("cancelled_on").is_null())
            .then(pl.lit("confirmed"))
            .otherwise(pl.lit("cancelled"))
        ),
    )
    frame = frame.with_columns(
        pl.col("rate").fill_null(pl.col("total") / (NIGHTS * pl.col("rooms")))
    )
    _check(frame)
    return frame.select(SCHEMA.names())


def converted(column: pl.Series, dtype: pl.DataType) -> pl.Series | None:
    """None if the values are not of that type. A number is no date."""
    try:
        if dtype == pl.Date and column.dtype == pl.String:
            return column.str.to_date("%Y-%m-%d")
        if dtype == pl.Date and column.dtype.is_numeric() and column.count():
            return None
        return column.cast(dtype)
    except pl.exceptions.PolarsError:
        return None


def _typed(column: pl.Series, dtype: pl.DataType) -> pl.Series:
    if (typed := converted(column, dtype)) is None:
        raise InputError(
            f"column {column.name!r} holds {column.dtype} that is not a {dtype}: "
            "convert it, or read the file with read_bookings"
        )
    return typed


def _check(frame: pl.DataFrame) -> None:
    faults = {
        "has no booked_on": pl.col("booked_on").is_null(),
        "has no arrival": pl.col("arrival").is_null(),
        "has no departure": pl.col("departure").is_null(),
        "has its departure before its arrival": pl.col("departure") < pl.col("arrival"),
        "has a negative number of rooms": pl.col("rooms") < 0,
        f"has a status that is none of {', '.join(STATUSES)}": ~pl.col("status").is_in(STATUSES),
    }
    first = frame.select(test.arg_true().first().alias(text) for text, test in faults.items())
    for fault, row in first.row(0, named=True).items():
        if row is not None:
            raise InputError(f"the booking at index {row} {fault}: correct or remove it")
