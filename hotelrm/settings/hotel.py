"""One hotel's settings: a ``[[hotel]]`` entry."""

from hotelrm.settings.budget import BudgetSettings
from hotelrm.settings.business import BusinessSettings
from hotelrm.settings.exporting import ExportingSettings
from hotelrm.settings.planning import PlanningSettings
from hotelrm.settings.pricing import PricingSettings
from hotelrm.settings.publishing import PublishingSettings
from hotelrm.settings.reading import ReadingSettings
from hotelrm.settings.system import SystemSettings


class Hotel(
    BudgetSettings,
    BusinessSettings,
    SystemSettings,
    ExportingSettings,
    PricingSettings,
    PlanningSettings,
    ReadingSettings,
    PublishingSettings,
):
    """A hotel and all its settings, as in docs/reference/settings.md.

    Nested settings may be plain dicts. A wrong one raises a ``ValueError`` that names it.
    """
