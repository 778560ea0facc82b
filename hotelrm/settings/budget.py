"""Where the hotel's budget is."""

from typing import Literal

from pydantic import Field

from hotelrm.settings.base import Settings


class BudgetSettings(Settings):
    """The budget is only compared with. It changes no limit and no price."""

    budget: str | None = Field(
        default=None,
        min_length=1,
        description="A file, a folder or a glob with the budget: room nights and room revenue, by "
        "night or by month, and optionally by segment.",
    )
    budget_columns: dict[Literal["night", "month", "segment", "rooms", "revenue"], str] = Field(
        default_factory=dict,
        description="The budget's own header, or the label of its row, for any of night, month, "
        "segment, rooms and revenue that is not recognised.",
    )
    budget_sheet: str | None = Field(
        default=None,
        description="The sheet of a workbook that holds the budget. By default every sheet that "
        "has one is read.",
    )
