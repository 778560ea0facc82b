"""One module for each ``kind`` of property system. Each has ``connect(settings, zone)``."""

import pkgutil
from importlib import import_module
from zoneinfo import ZoneInfo

from hotelrm.errors import InputError
from hotelrm.settings.hotel import Hotel
from hotelrm.settings.system import PropertySystem
from hotelrm.systems.interface import System


def settings_of(hotel: Hotel) -> PropertySystem:
    """The hotel's ``system`` table."""
    if hotel.system is None:
        raise InputError(
            f"hotel {hotel.id!r} has no property system: add a [hotel.system] table with kind, "
            "url and property"
        )
    return hotel.system


def connect(hotel: Hotel) -> System:
    """The hotel's system. No call is made yet."""
    settings = settings_of(hotel)
    kinds = [module.name for module in pkgutil.iter_modules(__path__)]
    if settings.kind not in kinds:
        raise InputError(f"system.kind: {settings.kind!r} is none of {', '.join(kinds)}")
    module = import_module(f"{__name__}.{settings.kind}")
    system: System = module.connect(settings, ZoneInfo(hotel.timezone))
    system.check_takes(settings.send)
    return system
