"""The plan in the forms that hotel systems take. Nothing here calls a service."""

from collections.abc import Callable

from hotelrm.publish.exports.codes import Export
from hotelrm.publish.exports.opera import opera
from hotelrm.publish.exports.ota import ota
from hotelrm.publish.exports.prices import prices_csv
from hotelrm.publish.exports.restrictions import restrictions_csv
from hotelrm.publish.exports.workbook import workbook
from hotelrm.publish.published import Published
from hotelrm.settings.exporting import Codes

# Each format's writer, and how its files' names end.
FORMATS: dict[str, tuple[Callable[[Published, Codes], Export], str]] = {
    "ota": (ota, "-ota.xml"),
    "opera": (opera, "-opera.json"),
    "restrictions": (restrictions_csv, "-restrictions.csv"),
    "prices": (prices_csv, "-prices.csv"),
    "xlsx": (workbook, ".xlsx"),
}
