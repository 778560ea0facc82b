"""A hotel joined to a stand-in, and what must hold after each of its nights."""

import random
import tempfile
from contextlib import contextmanager
from unittest import mock

import polars as pl
from polars.testing import assert_frame_equal

from hotelrm.bookings.read import read_bookings
from hotelrm.controls.restrictions import restrictions
from hotelrm.nightly.day import run_day
from hotelrm.nightly.job import Job
from hotelrm.planning import know, plan
from hotelrm.pricing.posted.files import read_posted
from hotelrm.publish.folder import LocalFolder
from hotelrm.publish.plan_tables import PLAN_TABLES
from hotelrm.publish.store import Store
from hotelrm.settings.config import load_config
from hotelrm.systems import clock as system_clock
from hotelrm.systems.calls.client import Client
from tests.systems.stand_ins.cloudbeds import Cloudbeds
from tests.systems.stand_ins.house import COLUMNS, DAY, Clock
from tests.systems.stand_ins.opera import Opera, rate_code

KINDS = {"cloudbeds": Cloudbeds, "opera": Opera}
TAKES = {
    "cloudbeds": ["restrictions", "prices"],
    "opera": ["sell_limits", "hurdles", "restrictions", "prices"],
}
TINY = {"horizon_days": 10, "max_nights": 3, "scenarios": 6}
_OPEN = {"min_stay": 1, "max_stay": None, "closed_to_arrival": False, "stop_sell": False}


class Killed(BaseException):
    """Nothing in the product catches it, so it leaves the files as a kill does."""


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{key}" = {toml(x)}' for key, x in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return str(value).lower() if isinstance(value, bool) else repr(value)


@contextmanager
def joined(kind, house, folder, clock=None, **settings):
    """A Loop, with the product on the stand-in's clock and its secrets in the environment."""
    clock = clock or Clock(house.as_of)
    system = KINDS[kind](house, clock)
    with (
        mock.patch.dict("os.environ", system.environment),
        mock.patch.multiple(system_clock, now=clock.now, sleep=clock.sleep),
        mock.patch.object(tempfile, "tempdir", str(folder)),
    ):
        try:
            yield Loop(system, folder, settings)
            system.verify()
        finally:
            system.close()


class Loop:
    def __init__(self, system, folder, settings):
        self.system, self.house, self.clock = system, system.house, system.clock
        self.folder, self.config, self.copy = folder, folder / "hotelrm.toml", folder / "pulled"
        self.output, self.store = str(folder / "out"), Store(folder / "out")
        self.settings = {
            "id": "inn",
            "bookings": "pulled/",
            "rooms": self.house.rooms,
            "room_types": self.house.room_types,
            "pricing": {"segments": ["Direct", "Online"]},
            "system": {"kind": system.kind, "url": system.url, "property": system.property},
        }
        self.configure(**settings)

    def configure(self, system=(), **settings):
        self.settings = {k: x for k, x in (self.settings | settings).items() if x is not None}
        self.settings["system"] |= dict(system)
        lines = [f"{key} = {toml(value)}" for key, value in self.settings.items()]
        self.config.write_text("\n".join(["workers = 1", "[[hotel]]", *lines]))
        (self.hotel,) = load_config(self.config).hotels

    def next_day(self):
        self.house.next_day()
        self.clock.wake_after(self.house.as_of)

    def run(self):
        return run_day(Job(self.hotel, self.output, self.house.as_of))

    @contextmanager
    def killed(self, steps):
        """Kill what runs inside, once it has made so many calls and written so many files."""

        def counted(step):
            def counting(*arguments, **named):
                nonlocal steps
                result, steps = step(*arguments, **named), steps - 1
                if steps == 0:
                    self.system.met["killed"] += 1
                    raise Killed
                return result

            return counting

        with (
            mock.patch.object(Client, "call", counted(Client.call)),
            mock.patch.object(LocalFolder, "write", counted(LocalFolder.write)),
        ):
            try:
                yield
            except Killed:
                return

    def days(self):
        return [self.house.as_of + at * DAY for at in range(1, self.hotel.horizon_days + 1)]

    def assert_copy_is_whole(self):
        copy = pl.read_parquet(self.copy / "bookings.parquet")
        assert_frame_equal(copy.select(COLUMNS), self.house.frame(), check_dtypes=False)

    def assert_plan_is_that_of_a_file(self, every_table):
        """A run's id is a digest of all that its plan is made from."""
        self.house.frame().write_csv(self.folder / "export.csv")
        given = read_bookings(self.folder / "export.csv"), self.hotel, self.house.as_of
        posted = read_posted(self.hotel).frame
        assert know(*given, posted).run_id == self.store.run("inn")["run_id"]
        if every_table:
            other = plan(*given, posted=posted)
            for table in PLAN_TABLES:
                ours = self.store.read("inn", table.name)
                assert_frame_equal(
                    ours, other.table(table.name).select(ours.columns), check_dtypes=False
                )

    def assert_controls_are_the_plan(self):
        assert self.system.controls(self.days()) == self.planned_controls()

    def planned_controls(self):
        """The plan in the stand-in's terms, worked out row by row."""

        def rows(name):
            return self.store.read("inn", name).to_dicts()

        wanted = {("price", x["night"], x["room_type"]): x["price"] for x in rows("prices")}
        rules = restrictions(self.store.read("inn", "booking_limits")).to_dicts()
        booked = self.house.frame().filter(pl.col("departure") >= self.house.as_of - 365 * DAY)
        if self.system.kind == "cloudbeds":
            sizes = booked.group_by("room_type", "segment").len()
            sizes = sizes.sort("len", "segment", descending=[False, True])
            largest = dict(sizes.select("room_type", "segment").iter_rows())
            rules = [x for x in rules if x["segment"] == largest[x["room_type"]]]
            return wanted | {(c, x["date"], x["room_type"]): x[c] for x in rules for c in _OPEN}
        sold = set(booked.select("segment", "room_type").iter_rows())
        sold |= {("Direct", kind["name"]) for kind in self.house.room_types}
        for rule in rules:
            for control, unbound in _OPEN.items():
                if rule[control] != unbound and (rule["segment"], rule["room_type"]) in sold:
                    key = (control, rule["date"], rule["room_type"], rate_code(rule["segment"]))
                    wanted[key] = rule[control]
        left = {}
        for night in rows("nights") + rows("room_type_nights"):
            place = night["night"], night.get("room_type")
            wanted["extra", *place] = night["sell_limit"] - night["rooms"]
            left[place] = max(night["sell_limit"] - night["on_books"], 0)
        limits = self.store.read("inn", "booking_limits").with_columns(pl.col("hurdle").round(2))
        for row in limits.to_dicts():
            stay = [row["arrival"] + at * DAY for at in range(row["nights"])]
            places = [(night, kind) for night in stay for kind in (None, row["room_type"])]
            key = ("hurdle", row["arrival"], row["room_type"], row["nights"])
            wanted[key] = row["hurdle"], min(left[x] for x in places if x in left)
        return wanted

    def nights(self, count, faults, every_table=False):
        """Run and check night after night, and return the calls of each."""
        self.configure(system={"send": TAKES[self.system.kind]})
        kills, calls = random.Random(2), []
        for night in range(count):
            before = len(self.system.requests)
            if faults:
                self.system.fault_share, self.system.refused_share = 0.1, 0.5 * (night % 3 == 0)
                if night % 15 == 2:
                    self.system.faults.extend([None, "hang", "429", "expire", "500", "lost"])
                if night % 3 != 2:
                    with self.killed(kills.randint(1, calls[-1] + 5 if calls else 8)):
                        self.run()
                    before = len(self.system.requests)
            outcome = self.run()
            calls.append(len(self.system.requests) - before)
            assert outcome.faults == (), outcome.faults
            assert not [x for x in outcome.warnings if "left as" in x], outcome.warnings
            self.assert_copy_is_whole()
            self.assert_plan_is_that_of_a_file(every_table or night == count - 1)
            self.assert_controls_are_the_plan()
            self.system.verify()
            self.next_day()
        return calls
