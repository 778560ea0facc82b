"""The log of the system's public prices, and the ``posted`` input that is made from it.

Where one of the plan's room types covers several of the system's, the plan prices the one that
began cheapest, and the others keep the ratios to it that they began with.
"""

from datetime import date, timedelta
from zoneinfo import ZoneInfo

import polars as pl

from hotelrm.settings.hotel import Hotel
from hotelrm.systems import clock
from hotelrm.systems.calls.faults import Refused
from hotelrm.systems.codes import RATES, Warn, room_types, scope
from hotelrm.systems.copy import Copy
from hotelrm.systems.interface import Rate, System, Value

VALUES = pl.Schema(
    zip(
        Value._fields,
        (pl.String(), pl.Date(), pl.String(), pl.String(), pl.Int64(), pl.Float64()),
        strict=True,
    )
)
_KEY = ["night", "room_code"]
_LOG = pl.Schema(
    {
        "posted_on": pl.Date,
        "seen_on": pl.Date,
        "night": pl.Date,
        "room_code": pl.String,
        "room_type": pl.String,
        "price": pl.Float64,
    }
)


_SENT = pl.Schema({"as_of": pl.Date, "room_code": pl.String, "night": pl.Date, "price": pl.Float64})
# The tables of the copy that tell the hotel's own prices from ours, and that no pull brings back.
LASTING = ("prices", "prices_sent")


def as_frames(found: tuple[list[Rate], list[Value]]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """What a system's ``read`` gives, as RATES and VALUES."""
    rates, values = found
    frame = pl.DataFrame([tuple(x) for x in values], VALUES, orient="row")
    return (
        pl.DataFrame([tuple(x) for x in rates], RATES, orient="row"),
        frame.unique(Value._fields[:-1], keep="last"),
    )


def log_of(copy: Copy) -> pl.DataFrame:
    log = copy.read("prices")
    return _LOG.to_frame() if log is None else log


def fetch(
    hotel: Hotel, system: System, copy: Copy, bookings: pl.DataFrame, since: date, warn: Warn
) -> pl.DataFrame:
    """The log, with the prices that differ now entered as posted on ``since``."""
    log, today = log_of(copy), clock.today(system.zone)
    last = today + timedelta(days=hotel.horizon_days)
    try:
        found = system.read(today, last, scope(bookings, hotel, today, ["prices"]))
    except Refused as refusal:
        if hotel.pricing and not hotel.posted:
            raise
        warn(f"the posted prices were not pulled: {refusal}")
        return log
    return log if found is None else with_prices(log, *as_frames(found), since)


def with_prices(
    log: pl.DataFrame, rates: pl.DataFrame, values: pl.DataFrame, since: date
) -> pl.DataFrame:
    """The log, with the public prices among ``values`` that differ from its own."""
    prices = values.filter(pl.col("control") == "price", pl.col("value") > 0).join(
        rates.filter("public"), on=["rate_code", "room_code"]
    )
    return _extended(log, prices.with_columns(posted_on=since, seen_on=since))


def record_sent(copy: Copy, sent: pl.DataFrame, own: pl.DataFrame, today: date) -> None:
    """Enter the prices sent to a system that cannot be read back, after the hotel's ``own``.

    The first entry of a night is what the bounds are shares of, so it must not be our advice.
    """
    log = log_of(copy)
    stamp = {"seen_on": pl.lit(today), "room_type": pl.col("room_code")}
    first = own.join(sent, on=["date", "room_code"], how="semi").join(
        log, left_on=["date", "room_code"], right_on=_KEY, how="anti"
    )
    log = _extended(log, first.with_columns(**stamp, posted_on=today - timedelta(days=1)))
    copy.write("prices", _extended(log, sent.with_columns(**stamp, posted_on=today)))


def note_sent(copy: Copy, sent: pl.DataFrame) -> None:
    """Add to the list of the prices that are hotelrm's, and so never the hotel's own."""
    rows = pl.concat([_sent_of(copy), sent.select(_SENT.names()).cast(_SENT)])
    copy.write("prices_sent", rows.unique(maintain_order=True))


def _sent_of(copy: Copy) -> pl.DataFrame:
    sent = copy.read("prices_sent")
    return _SENT.to_frame() if sent is None else sent


def put_first(copy: Copy, own: pl.DataFrame) -> None:
    """Enter the prices ``own``, each posted on its ``day``, where the log begins later."""
    log = log_of(copy)
    begins = log.group_by("room_code", date="night").agg(begins=pl.min("posted_on"))
    own = own.join(begins, on=["room_code", "date"], how="left")
    own = own.filter((pl.col("day") < pl.col("begins")).fill_null(True))
    own = own.with_columns(posted_on="day", seen_on="day", room_type=pl.lit(None, pl.String))
    copy.write("prices", pl.concat([_extended(log.clear(), own), log]))


def _extended(log: pl.DataFrame, values: pl.DataFrame) -> pl.DataFrame:
    new = values.rename({"date": "night", "value": "price"}).select(_LOG.names()).sort(_KEY)
    standing = log.unique(_KEY, keep="last")
    return pl.concat([log, new.join(standing, on=[*_KEY, "price"], how="anti")])


def ratios(log: pl.DataFrame, rooms: pl.DataFrame) -> pl.DataFrame:
    """By ``night`` and ``room_code``, the ``ratio`` to the plan's price, and who ``leads``."""
    first = log.unique(_KEY, keep="first").drop("room_type").join(rooms, on="room_code")
    group = ["night", "room_type"]
    return first.sort("price", "room_code").select(
        *_KEY,
        "room_type",
        ratio=pl.col("price") / pl.min("price").over(group),
        leads=pl.struct(group).is_first_distinct(),
    )


def publish(
    hotel: Hotel, copy: Copy, log: pl.DataFrame, bookings: pl.DataFrame, warn: Warn
) -> None:
    """Keep the log, and write it in the plan's room types as the file that a plan reads."""
    if log.is_empty():
        return
    copy.write("prices", log)

    # Today's sends are left out, so that a second run today makes the same plan.
    log = log.filter(pl.col("seen_on") < clock.today(ZoneInfo(hotel.timezone)))
    rooms = room_types(log, bookings, hotel, warn if hotel.pricing else lambda _: None)
    leading = ratios(log, rooms).filter("leads")
    rows = log.drop("room_type").join(leading, on=_KEY, maintain_order="left")
    rows = rows.unique(["posted_on", "night", "room_type"], keep="last", maintain_order=True)
    sent = _sent_of(copy).join(leading, on=_KEY, maintain_order="left")
    copy.write("advised", sent.select("as_of", "night", "room_type", "price"))
    if rows.is_empty():
        copy.remove("posted")
    else:
        copy.write("posted", rows.select("posted_on", "night", "price", "room_type"))
