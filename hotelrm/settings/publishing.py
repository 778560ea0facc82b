"""Settings for running unattended and publishing."""

from hotelrm.settings.base import Settings


class PublishingSettings(Settings):
    """The hotel's name in the output."""

    id: str
