"""The hotel that a history is replayed into: its size, and its rooms night by night."""

import numpy as np

from hotelrm.arrays import Ints
from hotelrm.backtest.history import Window
from hotelrm.errors import InputError
from hotelrm.settings.hotel import Hotel


def resize(hotel: Hotel, rooms: int) -> Hotel:
    """The same hotel with ``rooms`` rooms: room types and closures keep their proportions."""
    if rooms < max(1, len(hotel.room_types)):
        raise InputError(f"{rooms} rooms are too few to replay into: raise --rooms or --share")
    before = {kind.name: kind.rooms for kind in hotel.room_types}
    after = dict.fromkeys(before, 1)
    for _ in range(rooms - len(after) if after else 0):  # Sainte-Lague apportionment
        after[max(after, key=lambda name: before[name] / (after[name] + 0.5))] += 1
    closures = []
    for closure in hotel.out_of_service:
        name = closure.room_type
        new, old = (rooms, hotel.rooms) if name is None else (after[name], before[name])
        if out := closure.rooms * new // old:
            closures.append(closure.model_copy(update={"rooms": out}))
    kinds = tuple(kind.model_copy(update={"rooms": after[kind.name]}) for kind in hotel.room_types)
    return hotel.model_copy(
        update={"rooms": rooms, "room_types": kinds, "out_of_service": tuple(closures)}
    )


def or_better(by_type: Ints) -> Ints:
    """Row k becomes the total of type k and every better one, so row 0 is the whole house."""
    return by_type[::-1].cumsum(axis=0)[::-1]


def rooms_in_service(hotel: Hotel, window: Window, nights: int) -> Ints:
    """(types, nights): the rooms of each type or better, from the window's first night."""
    rank = {kind.name: k for k, kind in enumerate(hotel.room_types)}
    counts = np.array([kind.rooms for kind in hotel.room_types] or [hotel.rooms])
    rooms = np.repeat(counts[:, None], nights, axis=1)
    for closure in hotel.out_of_service:
        first, last = ((day - window.first).days for day in (closure.first, closure.last))
        rooms[rank.get(closure.room_type or "", 0), max(first, 0) : max(last + 1, 0)] -= (
            closure.rooms
        )
    return np.minimum.accumulate(or_better(rooms), axis=0).clip(0)
