"""What a plan is made from, beside the bookings."""

from dataclasses import dataclass

from hotelrm.pricing.posted.files import PostedFiles, read_posted
from hotelrm.settings.hotel import Hotel


@dataclass(frozen=True)
class Inputs:
    """The hotel's other files. A backfill reads them once for all its days."""

    posted: PostedFiles

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.posted.warnings


def read_inputs(hotel: Hotel) -> Inputs:
    """Read each file that the settings name."""
    return Inputs(read_posted(hotel))
