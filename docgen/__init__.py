"""Write the manual's reference pages from the code: ``make reference``."""

from collections.abc import Callable
from pathlib import Path

from docgen.commands import commands_page
from docgen.settings import settings_page
from hotelrm.publish.dictionary import data_dictionary

REFERENCE = Path(__file__).parents[1] / "docs" / "reference"
PAGES: dict[str, Callable[[], str]] = {
    "settings.md": settings_page,
    "commands.md": commands_page,
    "tables.md": data_dictionary,
}
