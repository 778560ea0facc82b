"""The settings that only the forecast reads."""

from hotelrm.settings.base import Settings


class ForecastSettings(Settings):
    """What a hotel can tell the forecast that its own history does not."""
