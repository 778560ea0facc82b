"""Settings for reading a hotel's exports."""

from hotelrm.settings.base import Settings


class ReadingSettings(Settings):
    """Where the bookings are, and how to read them."""

    bookings: str | None = None
    timezone: str = "UTC"
    currency: str | None = None
    where: dict[str, str] | None = None
