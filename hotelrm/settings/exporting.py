"""Settings for the report and the exports."""

from hotelrm.settings.base import Settings


class ExportingSettings(Settings):
    """How the hotel's own systems name things."""
