"""OpenTravel's OTA_HotelAvailNotifRQ: a message for each date, rate code and room code."""

from typing import Any

import polars as pl
from lxml import etree

from hotelrm.bookings.columns import ALL
from hotelrm.publish.exports.codes import Coder, Export
from hotelrm.publish.published import Published
from hotelrm.settings.exporting import Codes

NAMESPACE = "http://www.opentravel.org/OTA/2003/05"
# The schema's limits on the length of its strings.
_HOTEL_CODE, _ROOM_CODE, _RATE_CODE, _PATTERN = 16, 16, 64, 32
# From OpenTravel's code lists MCC and UIT. HTNG receivers require both.
_ROOM_AND_RATE, _REFERENCE = "3", "16"


def ota(plan: Published, codes: Codes, *, booking_limits: bool = False) -> Export:
    """Each night's hurdle rate, and each arrival's pattern of open stays.

    The plan's limits are nested, and most receivers take a BookingLimit for a room type's own
    inventory, so it is sent only on request.
    """
    coder = Coder(codes)
    if booking_limits:
        coder.warnings.append(
            "each BookingLimit is nested in the whole house: a receiver that reads it as a room "
            "type's rooms for sale, as SiteMinder, Booking.com and Google do, would oversell"
        )
    limits = plan.table("booking_limits")
    if limits["nights"].n_unique() > _PATTERN:
        coder.warnings.append(f"OpenTravel's patterns end at {_PATTERN} nights: the rest is cut")
    rows = coder.with_room_codes(coder.with_rate_codes(_by_date(limits), _RATE_CODE), _ROOM_CODE)

    root = etree.Element(
        f"{{{NAMESPACE}}}OTA_HotelAvailNotifRQ",
        nsmap={None: NAMESPACE},
        EchoToken=plan.run["run_id"],
        TimeStamp=plan.run["finished_at"].strftime("%Y-%m-%dT%H:%M:%SZ"),
        Version="4.000",
        MessageContentCode=_ROOM_AND_RATE,
    )
    messages = _add(root, "AvailStatusMessages", HotelCode=coder.hotel(plan.hotel_id, _HOTEL_CODE))
    currency = plan.currency or ""
    money = {"CurrencyCode": currency} if len(currency) == 3 and currency.isalpha() else {}
    for number, row in enumerate(rows.iter_rows(named=True), 1):
        message = _add_message(messages, number, row, money)
        if booking_limits:
            message.set("BookingLimitMessageType", "SetLimit")
            message.set("BookingLimit", str(row["booking_limit"]))
    body = etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)
    return Export([body], coder.warnings)


def _by_date(limits: pl.DataFrame) -> pl.DataFrame:
    keys = ["date", "segment", "room_type"]
    patterns = (
        limits.rename({"arrival": "date"})
        .sort("nights")
        .with_columns(flag=pl.when("is_open").then(pl.lit("Y")).otherwise(pl.lit("N")))
        .group_by(keys)
        .agg(pl.col("hurdle").first(), pattern=pl.col("flag").head(_PATTERN).str.join())
    )
    # OpenTravel limits a night, not a stay. The largest limit among the stays that use the night
    # is the tightest that cuts none of them short.
    by_night = (
        limits.select("arrival", "segment", "room_type", "booking_limit", k=pl.int_ranges("nights"))
        .explode("k")
        .with_columns(date=pl.col("arrival") + pl.duration(days="k"))
        .group_by(keys)
        .agg(pl.col("booking_limit").max())
    )
    return patterns.join(by_night, on=keys).sort(keys)


def _add_message(parent: Any, number: int, row: dict[str, Any], money: dict[str, str]) -> Any:
    message = _add(parent, "AvailStatusMessage", LocatorID=str(number))
    day, rate, room = row["date"].isoformat(), row["rate_code"], row["room_code"]
    _add(
        message,
        "StatusApplicationControl",
        Start=day,
        End=day,
        **({"AllRateCode": "true"} if rate == row["segment"] == ALL else {"RatePlanCode": rate}),
        **({"AllInvCode": "true"} if room == row["room_type"] == ALL else {"InvTypeCode": room}),
    )
    length = str(len(row["pattern"]))
    stays = _add(message, "LengthsOfStay", ArrivalDateBased="true", FixedPatternLength=length)
    stay = _add(
        stays, "LengthOfStay", MinMaxMessageType="FullPatternLOS", Time=length, TimeUnit="Day"
    )
    _add(stay, "LOS_Pattern", FullPatternLOS=row["pattern"])
    _add(message, "HurdleRate", Amount=f"{row['hurdle']:.2f}", **money)
    _add(message, "UniqueID", Type=_REFERENCE, ID=str(number))
    return message


def _add(parent: Any, tag: str, **attributes: str) -> Any:
    return etree.SubElement(parent, f"{{{NAMESPACE}}}{tag}", attributes)
