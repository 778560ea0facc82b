"""The settings that only the forecast reads."""

from pydantic import Field, field_validator

from hotelrm.settings.base import Settings


class ExpectedMonth(Settings):
    """What a hotel expects of a month that its history does not cover yet."""

    month: int = Field(ge=1, le=12, description="The month of the year: 1 is January.")
    occupancy: float | None = Field(
        default=None,
        ge=0,
        le=1,
        description="The share of the rooms that will be slept in, such as 0.65.",
    )
    rate: float | None = Field(
        default=None, gt=0, description="The average rate per room night, in the hotel's currency."
    )


class ForecastSettings(Settings):
    """What a hotel can tell the forecast that its own history does not."""

    never_sold_rooms: int | None = Field(
        default=None,
        ge=0,
        description="How many of the rooms cannot be sold on a usual night, such as those out of "
        "order. Left out, it is learnt from the hotel's full nights. 0 plans with every room.",
    )
    expected_months: tuple[ExpectedMonth, ...] = Field(
        default=(),
        description="The occupancy and rate that a new hotel expects, month by month. Each "
        "gives way to the hotel's own history once that covers the time of year.",
    )

    @field_validator("expected_months")
    @classmethod
    def _each_month_once(cls, months: tuple[ExpectedMonth, ...]) -> tuple[ExpectedMonth, ...]:
        numbers = [expected.month for expected in months]
        if repeated := [number for number in numbers if numbers.count(number) > 1]:
            raise ValueError(f"month {repeated[0]} is listed twice")
        return months
