"""Dates and timestamps in any spelling. Whether day or month comes first is date_order.py's job."""

import re

import polars as pl

from hotelrm.bookings.meaning import vocabulary

ORDERS = ("dmy", "mdy", "ymd")
FIRST_YEAR, _LAST_YEAR = 1971, 2099
# What is spelled like a date: three numbers, or a day and a year about a word. It may be none.
DATE_LIKE = re.compile(
    r"(?<![\d.,-])(?:\d{4}|\d\d?)([-/.]|\. | )\d\d?\1(?:\d{4}|\d\d?)(?![\d-]|[.,]\d)"
    r"|\d{4}-\d\d-\d\d|\d{4} ?[年년] ?\d\d? ?[月월]|/Date\(\d{12}|^\d{8}[T ]\d\d:?\d\d"
    r"|(?<![\w.])\d\d?(?:st|nd|rd|th|er| de)?[-. /]+[^\W\d]{3,12}\.?(?: de)?"
    r"[-, /]+(?:19|20)?\d\d(?!\d)"
    r"|\b\d\d[A-Za-z]{3}(?:20)?\d\d\b|\b[^\W\d]{3,12}\.? \d\d?(?:st|nd|rd|th)?,? (?:19|20)\d\d\b"
    r"|\b20\d\d\.?[-/ ][^\W\d]{3,12}\.?[-/ ]\d\d?\b"
)
_CLOCK = (
    r"(?:^|[ t,])(?P<hour>\d{1,2})[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[ap])?(?:\.? ?m\b\.?)? ?(?P<utc>z\b|utc\b|gmt\b)?"
    r" ?(?:(?P<sign>[+-])(?P<zone_hours>\d\d?):?(?P<zone_minutes>\d\d)?)?"
)
# What systems and spreadsheets write for "no date".
_NO_DATE = (
    r"^(?:[0\W]*|na|none|no|false|1970-01-01.*|0?1\W0?1\W1970.*|0?0\W0?1\W00|0?1\W0?0\W00"
    r"|(?:.*\D)?(?:0000|0001|1753|1899|1900|9999)(?:\W.*)?)$"
)


def parse_dates(values: pl.Series, timezone: str | None) -> pl.DataFrame:
    """Each text as a local time under each of ORDERS; null where it is no date in that order.

    ``given`` is false for a placeholder, ``iso`` marks the spelling of typed cells, and ``zoned``
    one with an offset. Without ``timezone``, such a one keeps the day that it is written with.
    """
    iso = _iso(values)
    plain = pl.DataFrame(dict.fromkeys(ORDERS, iso)).with_columns(
        given=values.is_not_null(), iso=iso.is_not_null(), zoned=False
    )
    others = (iso.is_null() & values.is_not_null()).arg_true()
    if others.is_empty():
        return plain
    spelled = _spelled(values.gather(others), timezone)
    return pl.DataFrame([x.clone().scatter(others, spelled[x.name]) for x in plain])


def _iso(values: pl.Series) -> pl.Series:
    text = pl.lit(values)
    times = [
        pl.when(text.str.contains(rf"^\d{{4}}-\d\d-\d\d{clock}$"))
        .then(text)
        .str.to_datetime(f"%Y-%m-%d{pattern}", time_unit="us", strict=False, cache=False)
        for clock, pattern in (
            ("", ""),
            (r" [\d:.]+", " %H:%M:%S%.f"),
            (r"T[\d:.]+", "T%H:%M:%S%.f"),
        )
    ]
    time = pl.select(pl.coalesce(times)).to_series()
    return pl.select(pl.when(_plausible(pl.lit(time))).then(time)).to_series()


def _plausible(time: pl.Expr) -> pl.Expr:
    return time.dt.year().is_between(FIRST_YEAR, _LAST_YEAR)


def _spelled(values: pl.Series, timezone: str | None) -> pl.DataFrame:
    text, day = pl.col("text"), pl.col("day")
    frame = (
        pl.DataFrame({"text": values})
        .select(
            text.str.normalize("NFKD")
            .str.to_lowercase()
            .str.replace_all(r"\p{Mn}", "")
            .str.replace(r"^\\?/date\((\d{12,13})(?:[+-]\d{4})?\)\\?/$", "${1}")
            .str.replace(r"^(\d{8})[t ]?(\d\d)(\d\d)(\d\d)(z?)$", "${1} ${2}:${3}:${4}${5}")
            .str.replace(r"(\d) (\d{1,2})\.(\d\d)\.(\d\d)( ?[ap]m)?$", "${1} ${2}:${3}:${4}${5}")
        )
        .with_columns(
            clock=text.str.extract_groups(_CLOCK),
            day=text.str.replace(_CLOCK, " ").str.strip_chars(),
        )
        .unnest("clock")
        .with_columns(seconds=_seconds(), offset=_offset())
    )
    days = frame.select(day.unique())
    frame = frame.join(days.hstack(_days(days)), on="day", how="left", maintain_order="left")
    frame = frame.with_columns(
        *(pl.col(order) + _duration(pl.col("seconds")) for order in ORDERS),
        offset=pl.when("epoch").then(0).otherwise("offset"),
    )
    # A column that is always midnight in UTC holds plain dates, which no time zone may move.
    stamps = frame.filter(pl.col("offset").is_not_null())
    midnight = pl.coalesce(ORDERS).dt.time() == pl.time(0)
    if stamps.select(((pl.col("offset") == 0) & midnight).all()).item():
        frame = frame.with_columns(offset=pl.lit(None, pl.Int64))
    return frame.select(
        *(_local(pl.col(order), timezone).alias(order) for order in ORDERS),
        given=pl.coalesce(ORDERS).is_not_null() | ~text.str.contains(_NO_DATE),
        iso=pl.lit(False),
        zoned=pl.col("offset").is_not_null(),
    )


def _duration(seconds: pl.Expr) -> pl.Expr:
    return (seconds * 1_000_000).round().cast(pl.Int64, strict=False).cast(pl.Duration("us"))


def _number(text: pl.Expr) -> pl.Expr:
    return text.cast(pl.Int64, strict=False)


def _seconds() -> pl.Expr:
    hour, half = _number(pl.col("hour")), pl.col("half")
    hour = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "p"))
    second = pl.col("second").str.replace(",", ".").cast(pl.Float64, strict=False).fill_null(0)
    seconds = (3600 * hour + 60 * _number(pl.col("minute")) + second).fill_null(0)
    return seconds.clip(upper_bound=86_399.999)  # 24:00 is the end of the day that it names


def _offset() -> pl.Expr:
    size = 3600 * _number(pl.col("zone_hours")) + 60 * _number(pl.col("zone_minutes")).fill_null(0)
    signed = pl.when(pl.col("sign") == "-").then(-size).otherwise(size)
    return signed.fill_null(pl.when(pl.col("utc").is_not_null()).then(0))


def _local(time: pl.Expr, timezone: str | None) -> pl.Expr:
    if timezone is None:
        return time
    utc = (time - _duration(pl.col("offset"))).dt.replace_time_zone("UTC")
    return utc.dt.convert_time_zone(timezone).dt.replace_time_zone(None).fill_null(time)


def _days(frame: pl.DataFrame) -> pl.DataFrame:
    """The column ``day``, which has no clock in it, under each order."""
    day, month, numbers = pl.col("day"), pl.col("month"), pl.col("numbers")
    named = pl.element().replace_strict(vocabulary.MONTHS, default=None, return_dtype=pl.Int64)
    frame = frame.with_columns(
        # The last name, since a weekday comes first and Tuesday is 'mar.' in three languages.
        month=day.str.extract_all(r"\p{L}+").list.eval(named).list.drop_nulls().list.last(),
        numbers=day.str.replace(r"^((?:19|20)\d\d)([01]\d)(\d\d)(?:\.0)?$", "${1} ${2} ${3}")
        .str.replace(r"^(\d\d?)(\d\d)(20\d\d)$", "${1} ${2} ${3}")
        .str.extract_all(r"[0-9]+"),
        serial=day.str.replace(",", ".").cast(pl.Float64, strict=False),
    ).with_columns(
        **{x: numbers.list.get(i, null_on_oob=True) for i, x in enumerate("abc")},
        worded=month.is_not_null() & (numbers.list.len() == 2),
        numeric=month.is_null() & (numbers.list.len() == 3),
    )
    a, b, c, serial = pl.col("a"), pl.col("b"), pl.col("c"), pl.col("serial")
    year_first = a.str.len_chars() == 4
    seconds = pl.when(serial >= 1e12).then(serial / 1000).otherwise(serial)
    epoch = pl.when(seconds.is_between(1e9, 4e9)).then(seconds)
    certain = pl.coalesce(
        pl.when(pl.col("numeric") & year_first).then(_date(a, b, c)),
        pl.when("worded").then(
            pl.when(year_first).then(_date(a, month, b)).otherwise(_date(b, month, a))
        ),
        pl.datetime(1970, 1, 1) + _duration(epoch),
        # Excel counts days from the last but one of 1899.
        pl.when(serial.is_between(30_000, 73_000)).then(
            pl.datetime(1899, 12, 30) + _duration((serial * 86_400).round())
        ),
    )
    readings = {"dmy": _date(c, b, a), "mdy": _date(c, a, b), "ymd": _date(a, b, c)}
    return frame.select(
        **{order: certain.fill_null(pl.when("numeric").then(x)) for order, x in readings.items()},
        epoch=epoch.is_not_null(),
    )


def _date(year: pl.Expr, month: pl.Expr, day: pl.Expr) -> pl.Expr:
    number = _number(year)
    century = pl.when(number < 70).then(2000).otherwise(1900)
    full = pl.when(year.str.len_chars() == 2).then(number + century).otherwise(number)
    text = pl.format(
        "{}-{}-{}", pl.when(full.is_between(FIRST_YEAR, _LAST_YEAR)).then(full), month, day
    )
    return text.str.to_datetime("%Y-%m-%d", time_unit="us", strict=False)
