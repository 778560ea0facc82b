"""What a nightly run would know of a hotel, for a study that publishes nothing."""

from datetime import UTC, date, datetime

from hotelrm.bookings.read import read_hotel
from hotelrm.nightly.day import business_day, check_day
from hotelrm.nightly.inputs import known_from, read_inputs, with_advice
from hotelrm.planning import Known
from hotelrm.publish.store import Store
from hotelrm.settings.hotel import Hotel


def read_known(hotel: Hotel, output: str, as_of: date | None) -> tuple[Known, tuple[str, ...]]:
    """By default on the day of the newest plan, else yesterday. Also gives the files' warnings."""
    as_of = as_of or Store(output).newest(hotel.id) or business_day(hotel, datetime.now(UTC))
    reading, inputs = (
        read_hotel(hotel),
        with_advice(read_inputs(hotel), Store(output), hotel, as_of),
    )
    warnings = (*reading.warnings, *inputs.warnings, *check_day(reading, hotel, as_of))
    return known_from(reading.bookings, hotel, as_of, inputs), warnings
