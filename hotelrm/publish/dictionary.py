"""Write the data dictionary from the tables' declarations, for ``make reference``."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from hotelrm.publish.backtest_tables import FORECAST, REVENUE
from hotelrm.publish.pace_tables import MONTHS
from hotelrm.publish.parquet import FORMAT_VERSION, VERSION_KEY
from hotelrm.publish.price_backtest_table import PRICE_REPLAY
from hotelrm.publish.run_tables import TABLES
from hotelrm.publish.schema import STAMP
from hotelrm.publish.sent_table import SENT


def data_dictionary() -> str:
    """The text of docs/reference/tables.md."""
    environment = Environment(
        loader=PackageLoader("hotelrm.publish", "."),
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    return environment.get_template("dictionary.md.j2").render(
        stamp=STAMP,
        tables=TABLES.values(),
        sent=SENT,
        backtest_tables=(REVENUE, FORECAST, MONTHS, PRICE_REPLAY),
        version=FORMAT_VERSION,
        version_key=VERSION_KEY.decode(),
    )
