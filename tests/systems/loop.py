"""A hotel joined to a stand-in, and what must hold after each of its nights."""

import random
import tempfile
from collections import Counter
from contextlib import contextmanager
from unittest import mock

import polars as pl
from polars.testing import assert_frame_equal

from hotelrm.bookings.read import read_bookings
from hotelrm.nightly.day import run_day
from hotelrm.nightly.inputs import read_inputs, with_advice
from hotelrm.nightly.job import Job
from hotelrm.planning import know, plan_known
from hotelrm.publish.folder import LocalFolder
from hotelrm.publish.plan_tables import PLAN_TABLES
from hotelrm.publish.published import Published
from hotelrm.publish.restrictions import published_restrictions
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


def _largest(bookings):
    """The segment that books each room type most."""
    sizes = bookings.group_by("room_type", "segment").len()
    sizes = sizes.sort("len", "segment", descending=[False, True])
    return dict(sizes.select("room_type", "segment").iter_rows())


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
            "restrictions": {"kinds": list(_OPEN), "longest_min_stay": 14, "least_gain": 0},
            "system": {"kind": system.kind, "url": system.url, "property": system.property},
        }
        self.seconds = Counter()  # the longest that each step has taken, on the stand-in's clock
        self._blocks = {}  # each night's, as a folder of dated files would hold them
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
        return run_day(Job(self.hotel, self.output, self.house.as_of), self._timed)

    def _timed(self, step, *arguments):
        """The product's own time limit goes by the real clock."""
        start = self.clock.now()
        try:
            return step(*arguments)
        finally:
            seconds, name = (self.clock.now() - start).total_seconds(), step.__name__
            self.seconds[name] = max(self.seconds[name], seconds)
            if seconds > self.hotel.timeout_seconds:
                self.system.breaches.append(f"the step {name} took {seconds:.0f} s")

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

    def blocks(self):
        """What a file of the blocks and the rooms out of order would hold."""
        closed = [
            {"block_id": "out of order", "night": night, "room_type": name, "rooms": rooms}
            | {"picked_up": 0, "status": "out_of_order"}
            for (night, name), rooms in self.house.out_of_order().items()
        ]
        rows = pl.DataFrame(self.house.blocks + closed, infer_schema_length=None)
        return rows.sort("night", "block_id", "room_type")

    def pulled_blocks(self):
        return pl.read_parquet(self.copy / ".system/blocks.parquet")

    def assert_blocks_are_whole(self):
        wanted = self.blocks()
        assert_frame_equal(self.pulled_blocks().select(wanted.columns), wanted)

    def assert_plan_is_that_of_a_file(self, every_table):
        """A run's id is a digest of all that its plan is made from."""
        self.house.frame().write_csv(self.folder / "export.csv")
        given = read_bookings(self.folder / "export.csv"), self.hotel, self.house.as_of
        self._blocks[self.house.as_of] = self.blocks().with_columns(known_on=self.house.as_of)
        ours = with_advice(read_inputs(self.hotel), self.store, self.hotel, self.house.as_of)
        more = {"posted": ours.posted.frame, "advised": ours.advised}
        more["blocks"] = pl.concat(self._blocks.values(), how="diagonal")
        known = know(*given, **more)
        assert known.run_id == self.store.run("inn")["run_id"]
        if every_table:
            other = plan_known(known)
            # The published restrictions also go by those of the night before.
            for name in (x.name for x in PLAN_TABLES if x.name != "restrictions"):
                ours = self.store.read("inn", name)
                assert_frame_equal(ours, other.table(name).select(ours.columns), check_dtypes=False)

    def assert_blocks_are_in_the_plan(self):
        blocked, closed = Counter(), Counter()
        for row in self.house.blocks:
            if row["status"] == "definite" and row["cutoff"] > self.house.as_of:
                blocked[row["night"]] += row["rooms"] - row["picked_up"]
        for (night, _), rooms in self.house.out_of_order().items():
            closed[night] += rooms
        nights = self.store.read("inn", "nights").select("night", "blocked", "rooms")
        assert nights.rows() == [(x, blocked[x], self.house.rooms - closed[x]) for x in self.days()]

    def assert_controls_are_the_plan(self):
        assert self.system.controls(self.days()) == self.planned_controls()

    def planned_controls(self):
        """The plan in the stand-in's terms, worked out row by row."""

        def rows(name):
            return self.store.read("inn", name).to_dicts()

        wanted = {("price", x["night"], x["room_type"]): x["price"] for x in rows("prices")}
        rules = published_restrictions(Published.find(self.store, "inn")).to_dicts()
        booked = self.house.frame().filter(pl.col("departure") >= self.house.as_of - 365 * DAY)
        if self.system.kind == "cloudbeds":
            for is_saver, suffix in ((False, ()), (True, ("saver",))):
                followed = _largest(booked) | _largest(
                    booked.filter((pl.col("rate") < 90) == is_saver)
                )
                for rule in (x for x in rules if x["segment"] == followed[x["room_type"]]):
                    wanted |= {
                        (c, rule["date"], rule["room_type"], *suffix): rule[c] for c in _OPEN
                    }
            return wanted
        sold = set(booked.select("segment", "room_type").iter_rows())
        sold |= {("Direct", kind["name"]) for kind in self.house.room_types}
        for rule in rules:
            for name, unbound in _OPEN.items():
                if rule[name] != unbound and (rule["segment"], rule["room_type"]) in sold:
                    key = (name, rule["date"], rule["room_type"], rate_code(rule["segment"]))
                    wanted[key] = rule[name]
        for night in rows("nights") + rows("room_type_nights"):
            if extra := night["sell_limit"] + (night.get("blocked") or 0) - night["rooms"]:
                wanted["extra", night["night"], night.get("room_type")] = extra
        # All the room types are in one yield category, and share the count of rooms sold.
        left = {x["night"]: max(x["sell_limit"] - x["on_books"], 0) for x in rows("nights")}
        limits = self.store.read("inn", "booking_limits").with_columns(pl.col("hurdle").round(2))
        for row in limits.to_dicts():
            stay = [row["arrival"] + at * DAY for at in range(row["nights"])]
            key = ("hurdle", row["arrival"], row["room_type"], row["nights"])
            wanted[key] = row["hurdle"], min(left[x] for x in stay if x in left)
        return wanted

    def nights(self, count, faults, every_table=False):
        """Run and check night after night, and return the calls of each."""
        self.configure(system={"send": TAKES[self.system.kind]})
        self.house.take_groups()
        kills, calls = random.Random(2), []
        for night in range(count):
            if night == count - 1:  # restrictions are steady, so a few nights might lift none
                self.configure(restrictions={"kinds": ["min_stay"]})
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
            self.assert_blocks_are_whole()
            self.assert_blocks_are_in_the_plan()
            self.assert_plan_is_that_of_a_file(every_table or night == count - 1)
            self.assert_controls_are_the_plan()
            self.system.verify()
            self.next_day()
        return calls
