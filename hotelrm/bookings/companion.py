"""Moved to hotelrm.companion."""

from hotelrm.companion import *  # noqa: F403
