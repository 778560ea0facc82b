"""Booking limits and bid prices from a hotel's own history.

The names in ``__all__`` are the public Python interface, and stay compatible from release to
release. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hotelrm.bookings.read import read_bookings
    from hotelrm.errors import HotelrmError, InputError
    from hotelrm.planning import Plan, plan
    from hotelrm.settings.hotel import Hotel

__version__ = "0.3.0"
__all__ = ["Hotel", "HotelrmError", "InputError", "Plan", "plan", "read_bookings"]

# Imported on first use, so that `hotelrm --help` loads neither Polars nor Pyomo.
_HOMES = {
    "Hotel": "settings.hotel",
    "HotelrmError": "errors",
    "InputError": "errors",
    "Plan": "planning",
    "plan": "planning",
    "read_bookings": "bookings.read",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'hotelrm' has no attribute {name!r}")
    return getattr(import_module(f"hotelrm.{_HOMES[name]}"), name)
