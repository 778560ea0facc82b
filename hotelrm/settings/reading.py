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
    "cancel_reason",
]
Status = Literal[
    "confirmed", "checked_in", "checked_out", "cancelled", "no_show", "denied", "ignore"
]
DATABASE_SCHEMES = ("postgresql://", "postgres://")
_SECRET = re.compile(r"^[\w+]+://[^/]*:.*@|[?&][\w-]*(password|secret|token|signature)\w*=", re.I)


class ReadingSettings(Settings):
    """Where the bookings are, and how to read them, as in docs/reference/input.md."""

    bookings: str | None = Field(
        default=None,
        description="The reservation exports: a file, a folder, a glob, or an s3://, sftp:// or "
        "postgresql:// URL.",
    )
    query: str | None = Field(
        default=None, description="The SQL that gives the bookings, for a postgresql:// URL."
    )
    timezone: str = Field(
        default="UTC", description="The hotel's time zone, such as Europe/Lisbon."
    )
    file_timezone: str | None = Field(
        default=None,
        description="The zone of the exports' times that have no offset, if it is not the hotel's.",
    )
    currency: str | None = Field(
        default=None,
        description="The hotel's currency, such as EUR. By default, the one that the prices name.",
    )
    exchange_rates: dict[str, Annotated[float, Field(gt=0)]] | None = Field(
        default=None, description="What one unit of each other currency is worth in the hotel's."
    )
    where: dict[str, str | tuple[str, ...]] | None = Field(
        default=None,
        description="Keep only the rows with this value, or one of these values, under each "
        "header.",
    )
    hotel_name: str | None = Field(
        default=None, description="Keep only this hotel's rows, if an export holds several hotels."
    )
    infer: bool | None = Field(
        default=None,
        description="Whether to recognise the columns that `columns` does not name from their "
        "values. By default yes, unless it names all that are needed.",
    )
    columns: dict[Column, str | tuple[str, ...]] | None = Field(
        default=None,
        description='The header that holds each booking column, or a list to try in turn. "" '
        "reads none.",
    )
    statuses: dict[str, Status] | None = Field(
        default=None, description="What each of the export's words for a status means."
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None,
        description="Whether dates put the day, the month or the year first. By default the file "
        "decides.",
    )
    decimal: Literal[".", ","] | None = Field(
        default=None,
        description="The decimal mark, for prices such as 1.440. By default the file decides.",
    )
    minor_units: bool | None = Field(
        default=None,
        description="Whether prices are in cents or the like. By default, if their header says so.",
    )
    encoding: str | None = Field(
        default=None,
        description="The code page of text files, such as cp1254. By default it is detected.",
    )
    sheet: str | None = Field(
        default=None,
        description="The sheet of a workbook to read. By default, each visible one with bookings.",
    )
    pseudo_rooms: tuple[str, ...] = Field(
        default=("PM", "PI", "PF"), description="Room types that are no rooms, and are left out."
    )
    repeated_ids: Literal["rooms", "versions"] | None = Field(
        default=None,
        description="Whether rows with one booking id are its rooms, or versions of which the "
        "last stands.",
    )
    stay_lines: tuple[str, ...] | None = Field(
        default=None, min_length=1, description="The types of line in a ledger that are stays."
    )
    totals: Literal["row", "booking"] | None = Field(
        default=None,
        description="Whether a total is its row's own, or the whole booking's repeated on each "
        "row.",
    )
    rebookings: Literal["changes", "cancellations"] | None = Field(
        default=None,
        description="Whether a cancellation with a new booking of that stay on the same day is a "
        "change.",
    )
    max_reject_share: float | None = Field(
        default=None,
        ge=0,
        le=1,
        description="The share of a file's rows that may be unreadable before a run stops. By "
        "default 0.05.",
    )
    stale_warn_days: int | None = Field(
        default=None,
        ge=1,
        description="Warn if the newest booking is older than this many days. By default 3, or "
        "more for a quiet hotel.",
    )
    stale_refuse_days: int | None = Field(
        default=None,
        ge=1,
        description="Stop if the newest booking is older than this many days. By default 30, or "
        "more for a quiet hotel.",
    )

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
