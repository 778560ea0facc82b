"""A generated hotel whose bookings move on day by day, on a clock that the test winds."""

import random
from collections import Counter
from datetime import UTC, date, datetime, time, timedelta
from functools import cache

import polars as pl

from hotelrm.synthetic.hotel import _export, generate

DAY = timedelta(days=1)
FIRST_AS_OF = date(2025, 5, 1)
COLUMNS = [
    *("booking_id", "booked_on", "arrival", "departure", "rate", "status", "cancelled_on"),
    *("segment", "room_type"),
]


def days(first, last):
    return [first + at * DAY for at in range((last - first).days + 1)]


class Clock:
    """Stands at four in the morning after a day. A sleep takes no time, and moves it on."""

    def __init__(self, as_of=FIRST_AS_OF):
        self.wake_after(as_of)

    def wake_after(self, day):
        self.time = datetime.combine(day + DAY, time(4), UTC)

    def now(self):
        return self.time

    def sleep(self, seconds):
        self.time += timedelta(seconds=seconds)


@cache
def _generated(rooms, history_days, as_of, shape, days):
    end = as_of + days * DAY
    return generate(
        rooms=rooms, end=end, history_days=history_days + days, shape=shape, room_types=True
    )


class House:
    """``bookings`` has one room each, by id, with its time ``modified`` and whether ``deleted``.

    ``blocks`` has the rows of the group blocks, and ``closed`` the rooms out of order.
    """

    def __init__(self, rooms=10, history_days=45, as_of=FIRST_AS_OF, shape="inn", days=40):
        made = _generated(rooms, history_days, as_of, shape, days)
        self.rooms, self.room_types, self.as_of = rooms, made.room_types, as_of
        self.random = random.Random(0)
        self._requests = (
            made.requests.with_columns(room=pl.int_ranges("rooms"))
            .explode("room")
            .with_columns(pl.format("{}{}", "booking_id", "room"), pl.col("rate").round(2))
        )
        self._exported = self._export()
        self.bookings, self.blocks, self.closed, self._has_groups = {}, [], [], False
        for name, row in self._exported.items():
            ended = row["departure"] if row["status"] == "checked_out" else None
            stamp = _noon(row["cancelled_on"] or min(ended or row["booked_on"], as_of))
            self.bookings[name] = {**row, "modified": stamp, "deleted": False}

    def _export(self):
        rows = _export(self._requests, self.as_of, False).select(COLUMNS)
        return {row["booking_id"]: row for row in rows.iter_rows(named=True)}

    def next_day(self):
        """Bookings are made, cancelled and checked in; one is changed, and one deleted."""
        self.as_of += DAY
        before, self._exported = self._exported, self._export()
        for name, row in self._exported.items():
            if name not in before:
                self.bookings[name] = {**row, "modified": _noon(self.as_of), "deleted": False}
            elif row != before[name]:
                self.change(name, status=row["status"], cancelled_on=row["cancelled_on"])
        changed, deleted = self.random.sample(self.future(), 2)
        old = self.bookings[changed]
        self.change(changed, departure=old["departure"] + DAY, rate=round(old["rate"] + 7.5, 2))
        self.change(deleted, silently=self.random.random() < 0.5, deleted=True)
        if self._has_groups:
            self._move_groups()

    def take_groups(self):
        """From now on, groups come and go, and rooms are taken out of order."""
        self._has_groups = True
        self.add_block("PAST", self.as_of - 20 * DAY, picked_up=1)
        self.add_block("FIRST", self.as_of + 5 * DAY)
        self.close_room(self.as_of + 2 * DAY)

    def add_block(self, name, arrival, **values):
        block = {"block_id": name, "room_type": self.room_types[0]["name"], "rooms": 3}
        block |= {"picked_up": 0, "rate": 80.0, "status": "definite", "cutoff": arrival - 2 * DAY}
        self.blocks += [{**block, "night": arrival + at * DAY, **values} for at in range(2)]

    def close_room(self, first):
        room_type = self.room_types[0]["name"]
        self.closed.append({"room_type": room_type, "first": first, "last": first + DAY})

    def _move_groups(self):
        turn = (self.as_of - FIRST_AS_OF).days
        newest = [row for row in self.blocks if row["block_id"] == self.blocks[-1]["block_id"]]
        for row in newest:
            if row["status"] == "tentative":
                row["status"] = "cancelled" if turn % 8 == 3 else "definite"
            elif row["status"] == "definite":
                row["picked_up"] = min(row["picked_up"] + 1, 2)
        if turn % 4 == 2:
            self.add_block(f"G{turn}", self.as_of + 8 * DAY, status="tentative")
            self.close_room(self.as_of + 5 * DAY)
        elif turn % 12 == 0:  # a block is deleted, and a repair is called off
            del self.blocks[-2:], self.closed[-1]

    def out_of_order(self):
        """The number of rooms, by night and room type."""
        return Counter(
            (day, row["room_type"])
            for row in self.closed
            for day in days(row["first"], row["last"])
        )

    def change(self, name, silently=False, **values):
        stamp = {} if silently else {"modified": _noon(self.as_of)}
        self.bookings[name] |= values | stamp

    def future(self):
        return [
            name
            for name, row in self.bookings.items()
            if row["status"] == "confirmed" and row["arrival"] > self.as_of and not row["deleted"]
        ]

    def frame(self):
        """What an export would hold."""
        rows = [row for row in self.bookings.values() if not row["deleted"]]
        return pl.DataFrame(rows, infer_schema_length=None).select(COLUMNS).sort("booking_id")


def _noon(day):
    return datetime.combine(day, time(12), UTC)
