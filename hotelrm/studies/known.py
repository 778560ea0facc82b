"""What a nightly run would know of a hotel, for a study that publishes nothing."""

from datetime import UTC, date, datetime

from hotelrm.bookings.read import read_hotel
from hotelrm.nightly.day import business_day, check_day
from hotelrm.planning import Known, know
from hotelrm.pricing.posted.files import read_posted
from hotelrm.publish.store import Store
from hotelrm.settings.hotel import Hotel


def read_known(hotel: Hotel, output: str, as_of: date | None) -> tuple[Known, tuple[str, ...]]:
    """By default on the day of the newest plan, else yesterday. Also gives the files' warnings."""
    as_of = as_of or Store(output).newest(hotel.id) or business_day(hotel, datetime.now(UTC))
    reading, posted = read_hotel(hotel), read_posted(hotel)
    warnings = (*reading.warnings, *posted.warnings, *check_day(reading, hotel, as_of))
    return know(reading.bookings, hotel, as_of, posted.frame), warnings
