"""Settings for reading a hotel's exports."""

import codecs
import re
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator, model_validator

from hotelrm.settings.base import Settings

Column = Literal[
    "booking_id",
    "booked_on",
    "arrival",
    "departure",
    "nights",
    "rooms",
    "rate",
    "total",
    "status",
    "cancelled_on",
    "checked_out_on",
    "segment",
    "room_type",
    "guarantee",
    "currency",
    "modified_on",
    "stay_date",
    "room_number",
    "lead_days",
    "cancelled",
    "hotel",
    "no_show",
    "status_on",
    "line_type",
    "last_night",
    "room_nights",
    "night_total",
    "room_total",
    "week_nights",
    "weekend_nights",
    "arrival_year",
    "arrival_month",
    "arrival_day",
    "departure_year",
    "departure_month",
    "departure_day",
    "booked_on_year",
    "booked_on_month",
    "booked_on_day",
]
Status = Literal[
    "confirmed", "checked_in", "checked_out", "cancelled", "no_show", "denied", "ignore"
]
DATABASE_SCHEMES = ("postgresql://", "postgres://")
_SECRET = re.compile(r"^[\w+]+://[^/]*:.*@|[?&][\w-]*(password|secret|token|signature)\w*=", re.I)


class ReadingSettings(Settings):
    """Where the bookings are, and how to read them, as in docs/input.md."""

    bookings: str | None = None
    query: str | None = None
    timezone: str = "UTC"
    file_timezone: str | None = None
    currency: str | None = None
    exchange_rates: dict[str, Annotated[float, Field(gt=0)]] | None = None
    where: dict[str, str | tuple[str, ...]] | None = None
    hotel_name: str | None = None
    infer: bool | None = None
    columns: dict[Column, str | tuple[str, ...]] | None = None
    statuses: dict[str, Status] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None
    pseudo_rooms: tuple[str, ...] = ("PM", "PI", "PF")
    repeated_ids: Literal["rooms", "versions"] | None = None
    stay_lines: tuple[str, ...] | None = Field(default=None, min_length=1)
    totals: Literal["row", "booking"] | None = None
    rebookings: Literal["changes", "cancellations"] | None = None
    max_reject_share: float | None = Field(default=None, ge=0, le=1)
    stale_warn_days: int | None = Field(default=None, ge=1)
    stale_refuse_days: int | None = Field(default=None, ge=1)

    @property
    def known_timezone(self) -> str | None:
        """The hotel's time zone, if it was given and not just assumed."""
        return self.timezone if "timezone" in self.model_fields_set else None

    @property
    def mapped(self) -> dict[str, tuple[str, ...]]:
        """The headers that ``columns`` gives for each column: none for one that it rules out."""
        return {
            name: tuple(filter(None, [x] if isinstance(x, str) else x))
            for name, x in (self.columns or {}).items()
        }

    @field_validator("bookings")
    @classmethod
    def _no_credentials(cls, bookings: str | None) -> str | None:
        if bookings is not None and "://" in bookings and _SECRET.search(bookings):
            raise ValueError(
                "the URL holds a password or key, and settings are published with each run: give "
                "it in the environment (PGPASSWORD, SFTP_PASSWORD, or AWS_ACCESS_KEY_ID and "
                "AWS_SECRET_ACCESS_KEY)"
            )
        return bookings

    @field_validator("timezone", "file_timezone")
    @classmethod
    def _known_zone(cls, timezone: str | None) -> str | None:
        try:
            ZoneInfo("UTC" if timezone is None else timezone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"{timezone!r} is no time zone: use one like Europe/Lisbon") from None
        return timezone

    @field_validator("currency")
    @classmethod
    def _currency_code(cls, currency: str | None) -> str | None:
        return None if currency is None else _code(currency)

    @field_validator("exchange_rates")
    @classmethod
    def _currency_codes(cls, rates: dict[str, float] | None) -> dict[str, float] | None:
        return rates and {_code(code): rate for code, rate in rates.items()}

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            if encoding is not None:
                "".encode(codecs.lookup(encoding).name)
        except LookupError:
            raise ValueError(f"{encoding!r} is no text encoding: use one like cp1252") from None
        return encoding

    @field_validator("where", mode="before")
    @classmethod
    def _numbers_as_text(cls, where: object) -> object:
        def text(value: object) -> object:
            if isinstance(value, list | tuple):
                return [text(each) for each in value]
            return str(value).lower() if isinstance(value, int) else value

        return {key: text(x) for key, x in where.items()} if isinstance(where, dict) else where

    @field_validator("stay_lines", mode="before")
    @classmethod
    def _one_or_several(cls, lines: object) -> object:
        return [lines] if isinstance(lines, str) else lines

    @field_validator("date_order", mode="before")
    @classmethod
    def _order_in_words(cls, order: object) -> object:
        if not isinstance(order, str):
            return order
        word = re.sub(r"[\W_]", "", order.lower())
        return {"dayfirst": "dmy", "monthfirst": "mdy", "yearfirst": "ymd"}.get(word, word)

    @model_validator(mode="after")
    def _settings_agree(self) -> Self:
        if self.bookings and self.bookings.startswith(DATABASE_SCHEMES) != bool(self.query):
            raise ValueError(
                'query and bookings = "postgresql://user@host/database" go together: set both'
            )
        if self.file_timezone and self.known_timezone is None:
            raise ValueError("file_timezone: also set 'timezone', the hotel's own")
        if self.exchange_rates and self.currency is None:
            raise ValueError("exchange_rates: also set 'currency', the one that they convert to")
        return self


def _code(currency: str) -> str:
    if not re.fullmatch("[A-Za-z]{3}", currency):
        raise ValueError(f"{currency!r} is no currency code: use three letters, like EUR")
    return currency.upper()
