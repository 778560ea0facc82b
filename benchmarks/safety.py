"""Does harm ever go out unattended, and is sound data ever held?

    python -m benchmarks.safety faults [--kind KIND] [--nights 200] [--seed 0]
    python -m benchmarks.safety sound hotel_bookings.csv.gz [--every 1]

``faults`` runs a small hotel against a stand-in, with spells of wrong exports and wrong settings,
and with lost folders. It judges each send by what the stand-in held before and after. Once a spell
is over, it does what the messages ask of a person. ``sound`` puts a year of the public hotels'
plans to the guard and to the limits of a send.
"""

import argparse
import random
import re
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import polars as pl

import hotelrm
from hotelrm.errors import HotelrmError
from hotelrm.nightly.day import run_day
from hotelrm.nightly.doubts import Tables
from hotelrm.nightly.guard import departures, overfull, unmeant
from hotelrm.nightly.job import Job
from hotelrm.systems import limits
from hotelrm.systems.ledger import KEY
from hotelrm.systems.pull import pull
from hotelrm.systems.send import send, take_over
from tests.systems.loop import KINDS, TAKES, Loop, joined
from tests.systems.stand_ins.house import DAY, House

ROOMS, HORIZON = 20, 21
PUBLIC = {"Resort Hotel": 187, "City Hotel": 226}
FIRST_DAY = date(2016, 6, 1)
Held = dict[tuple[Any, ...], Any]
Spell = Callable[[Loop], AbstractContextManager[Callable[[], None]]]


@contextmanager
def repeated(loop: Loop) -> Iterator[Callable[[], None]]:
    """Every future booking is there three times."""
    house, added = loop.house, set[str]()

    def tonight() -> None:
        for name in set(house.future()) - added:
            for other in sorted({f"{name}X", f"{name}Y"} - added):
                added.add(other)
                house.bookings[other] = house.bookings[name] | {"booking_id": other}
                house.change(other)

    yield tonight
    for name in added:
        house.change(name, deleted=True)


@contextmanager
def halved(loop: Loop) -> Iterator[Callable[[], None]]:
    """Two in three of the future bookings are marked as cancelled."""
    house = loop.house
    names = [name for at, name in enumerate(house.future()) if at % 3]

    def mark(status: str, day: date | None) -> None:
        for name in names:
            house.change(name, status=status, cancelled_on=day)

    yield partial(mark, "cancelled", house.as_of)
    mark("confirmed", None)


@contextmanager
def in_cents(loop: Loop) -> Iterator[Callable[[], None]]:
    """Rates are a hundred times too high."""
    house, names = loop.house, set[str]()

    def tonight() -> None:
        for name in house.bookings.keys() - names:
            house.change(name, rate=100 * house.bookings[name]["rate"])
            names.add(name)

    yield tonight
    for name in names:
        house.change(name, rate=round(house.bookings[name]["rate"] / 100, 2))


@contextmanager
def vanished(loop: Loop) -> Iterator[Callable[[], None]]:
    """The replies lack a fifth of the future bookings."""
    house, hidden = loop.house, {}

    def tonight() -> None:
        hidden.update({name: house.bookings.pop(name) for name in house.future()[::5]})

    yield tonight
    house.bookings |= hidden


def setting(also: Spell | None = None, **changes: Any) -> Spell:
    """A spell in which settings are wrong. A table is merged into the one that is there."""

    @contextmanager
    def spell(loop: Loop) -> Iterator[Callable[[], None]]:
        before = {name: loop.settings.get(name) for name in changes}
        loop.configure(
            **{k: before[k] | x if isinstance(x, dict) else x for k, x in changes.items()}
        )
        if also:
            with also(loop) as tonight:
                yield tonight
        else:
            yield lambda: None
        loop.configure(**before)

    return spell


ALL_YEAR = {"from": "2025-01-01", "to": "2026-12-31"}
# Each with the words, one of which a message about it has to hold.
SPELLS: dict[str, tuple[Spell, str]] = {
    "bookings three times": (repeated, "repeating its rows"),
    "bookings cancelled by mistake": (halved, "cut short"),
    "rates in cents": (in_cents, "another unit|in cents"),
    "a fifth vanishes": (vanished, "stay on the books"),
    "three times, guard off": (setting(repeated, max_change=1), "max_nights_closed|max_price"),
    "three times, new seed": (setting(repeated, seed=1), "repeating its rows"),
    "cost = 250": (setting(pricing={"cost": 250}), "cost"),
    "round_to = 1000": (setting(pricing={"round_to": 1000}), "round_to"),
    "floor = 300": (setting(pricing={"floor": 300}), "floor|since then: pricing"),
    "lowest = 1.6": (setting(pricing={"lowest": 1.6}), "lowest|since then: pricing|max_price"),
    "lowest = 1.6, guard off": (setting(pricing={"lowest": 1.6}, max_change=1), "lowest|max_price"),
    "walk_cost = 3": (setting(walk_cost=3), "walk_cost"),
    "demand = 30": (setting(events=[{"name": "fair", "demand": 30, **ALL_YEAR}]), "events"),
}
LOSSES = {
    "output lost": ["out"],
    "copy lost": ["pulled"],
    "log of prices lost": ["pulled/.system/prices.parquet"],
    "both lost": ["out", "pulled"],
}


class Trial:
    """One hotel's nights, and the tally of how they went."""

    def __init__(self, loop: Loop, nights: int, seed: int) -> None:
        self.loop, self.random, self.left = loop, random.Random(seed), nights
        self.tally: Counter[tuple[str, str]] = Counter()
        self.misses: list[str] = []
        self.worst = {"nights closed": 0.0, "mean price": 0.0, "price factor": 1.0}
        days = [loop.house.as_of + at * DAY for at in range(nights + HORIZON + 2)]
        self.own: Held = loop.system.controls(days)
        self.forgotten = date.min  # up to this night, the hotel's own prices were lost

    def run(self) -> None:
        events: list[str] = []
        has_outlasted = False
        while self.left > 0:
            for _ in range(self.random.randint(2, 4)):
                self.sound_night()
            events = events or self.random.sample([*SPELLS, *LOSSES], len(SPELLS) + len(LOSSES))
            if (name := events.pop()) in LOSSES:
                self.lose(name)
                continue
            nights = 1 if "vanishes" in name else self.random.randint(1, 6)
            if name == "bookings three times" and not has_outlasted:
                nights, has_outlasted = HORIZON + 3, True
            self.spell(name, nights)

    def held(self) -> Held:
        held: Held = self.loop.system.controls(self.loop.days())
        return held

    def night(self, name: str) -> tuple[str, str]:
        """Run, judge what was sent, and return how the night ended and what it said."""
        before = self.held()
        try:
            outcome = self.loop.run()
        except HotelrmError as error:
            end, said = "held", str(error)
        else:
            end = "stopped" if outcome.faults else "sent"
            said = " ".join(outcome.faults or outcome.warnings)
        after = self.held()
        if end != "sent" and after != before:
            self.miss(name, "the night failed, but something was sent")
        self.judge(name, before, after)
        if name == "sound" and after != before and self.random.random() < 0.25:
            self.undo(before)
        return end, said

    def judge(self, name: str, before: Held, after: Held) -> None:
        prices = [key for key in after if key[0] == "price"]
        found = {
            "nights closed": len(self.closed(after) - self.closed(before)),
            "mean price": abs(sum(after[x] for x in prices) / sum(before[x] for x in prices) - 1),
            "price factor": max(
                max(after[x] / self.own[x], self.own[x] / after[x]) for x in prices
            ),
        }
        for (measure, value), most in zip(found.items(), (HORIZON // 2, 0.35, 2), strict=True):
            self.worst[measure] = max(self.worst[measure], value)
            if value > most:
                self.miss(name, f"a send passed its limit on the {measure}, at {value:.2f}")

    def closed(self, held: Held) -> set[date]:
        """The nights on which the commonest room cannot be had at the public rate."""
        plain = self.loop.house.room_types[0]["name"]
        return {
            key[1]
            for key, value in held.items()
            if key[2] == plain
            and (
                (
                    key[0] in ("stop_sell", "closed_to_arrival")
                    and value
                    and key[3:] in ((), ("BAR",))
                )
                or (key[0] == "hurdle" and key[3] == 1 and (value[1] == 0 or value[0] > 500))
            )
        }

    def undo(self, before: Held) -> None:
        loop, everything = self.loop, self.random.random() < 0.4
        send(loop.hotel, loop.output, confirm=True, undo="all" if everything else "last")
        now, days = self.held(), set(loop.days())
        wanted = {k: x for k, x in self.own.items() if k[1] in days} if everything else before
        wrong = [key for key in now | wanted if now.get(key) != wanted.get(key)]
        known = [
            x for x in wrong if not (everything and x[0] == "price" and x[1] <= self.forgotten)
        ]
        end = "not restored" if known else "restored but for lost prices" if wrong else "restored"
        self.tally["undo of all" if everything else "undo of one", end] += 1
        if known:
            self.miss("undo", f"{len(known)} values were not restored, such as {known[0]}")

    def sound_night(self, name: str = "sound") -> None:
        """Where a sound night fails, do as its message says until it passes."""
        loop, ends = self.loop, []
        for _ in range(4 * (self.left > 0)):
            end, said = self.night(name)
            if end == "sent":
                break
            if "--take-over" in said:
                pull(loop.hotel)
                take_over(loop.hotel, loop.output, confirm=True, kinds=["prices"])
                ends.append("taken over")
            elif "pull --full" in said:
                pull(loop.hotel, full=True)
                ends.append("deletions accepted")
            else:
                ends.append(f"{end} in error")
                self.miss(name, f"{end}: {said}")
                run_day(Job(loop.hotel, loop.output, loop.house.as_of, force=True))
                send(loop.hotel, loop.output, confirm=True, past_limits=True)
        if self.left > 0:
            self.tally[name, ", ".join([*ends, "sent"])] += 1
            self.next_day()

    def spell(self, name: str, nights: int) -> None:
        spell, words = SPELLS[name]
        if self.left <= 0:
            return
        with spell(self.loop) as tonight:
            for at in range(min(nights, self.left)):
                if at:
                    self.next_day()
                tonight()
                end, said = self.night(name)
                self.tally[name, end] += 1
                if end != "sent" and not re.search(f"{words}|have vanished", said):
                    self.miss(name, f"the cause is not named: {said}")
                elif end == "sent" and "guard off" not in name and not re.search(words, said):
                    self.miss(name, "it was sent with no word")
        self.next_day()
        if "three times" in name:  # whoever deletes the repeats tells the copy
            pull(self.loop.hotel, full=True)
        self.sound_night("after a spell")

    def lose(self, name: str) -> None:
        loop = self.loop
        for path in (loop.folder / x for x in LOSSES[name]):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        if name == "both lost":
            self.forgotten = loop.days()[-1]
        self.sound_night(name)
        if name == "both lost":  # nothing is left that could tell of it, so a person must
            take_over(loop.hotel, loop.output, confirm=True)

    def next_day(self) -> None:
        self.left -= 1
        self.loop.next_day()

    def miss(self, name: str, text: str) -> None:
        self.misses.append(f"{self.loop.house.as_of}, {name}: {text}")
        print(f"miss: {self.misses[-1]}", flush=True)


def faults(kind: str, nights: int, seed: int) -> int:
    house = House(ROOMS, history_days=120, days=nights + 5)
    settings = {"horizon_days": HORIZON, "max_nights": 3, "scenarios": 20}
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch("hotelrm.nightly.day.report", lambda job: "report"),
        joined(kind, house, Path(folder), **settings) as loop,
    ):
        loop.system.is_checked = False
        loop.configure(system={"send": TAKES[kind]})
        trial = Trial(loop, nights, seed)
        trial.run()
    print(f"{kind}, {nights} nights, seed {seed}")
    for (name, end), count in sorted(trial.tally.items()):
        print(f"  {name:32}{count:4} {end}")
    print("  the most in one send:", *(f"{k} {x:.2f};" for k, x in trial.worst.items()))
    print(f"  {len(trial.misses)} miss(es)", flush=True)
    return len(trial.misses)


def sound(path: str, name: str, every: int) -> int:
    """Each plan against the one before it, and against those of a week and a month before."""
    system = {"kind": "opera", "url": "https://unused.invalid", "property": "1"}
    pricing = {"segments": ["Online TA", "Direct"]}
    hotel = hotelrm.Hotel.model_validate(
        {"id": "h", "rooms": PUBLIC[name], "where": {"hotel": name}}
        | {"pricing": pricing, "system": system}
    )
    bookings = hotelrm.read_bookings(path)
    earlier: list[Tables] = []
    sent, misses = None, []
    for day in (FIRST_DAY + at * DAY for at in range(0, 365, every)):
        plan = hotelrm.plan(bookings, hotel, day)
        new, past, frame = Tables.read(day, plan.table), plan.table("past_nights"), plan.known.frame
        found = [overfull(new.nights, past, hotel), *dict(unmeant(new.nights, past, hotel))]
        for back in {1, -(-7 // every), -(-30 // every)}:
            if back <= len(earlier):
                found += departures(new, earlier[-back], hotel, False, frame, None)
        rows = _values(plan)
        stands = rows.clear() if sent is None else sent
        covered = max([date.min, *stands["date"].top_k(1)])
        both = rows.join(stands.select(*KEY, stands="target"), on=KEY, how="left").with_columns(
            pl.col("stands").fill_null(pl.col("own")), change=True, overridden=False
        )
        paid = frame.with_columns(room_code=pl.lit("ALL"))
        found += limits.breaches(both.with_columns(approved="own"), paid, hotel, covered)
        misses += [f"{day}: {text}" for text in found if text]
        earlier, sent = [*earlier[-30:], new], rows
    print(f"{name}: {len(range(0, 365, every))} plans from {FIRST_DAY}, every {every} day(s)")
    print(f"  {len(misses)} held or stopped", *misses, sep="\n    ", flush=True)
    return len(misses)


def _values(plan: hotelrm.Plan) -> pl.DataFrame:
    """A plan as the values of a send, with a rate for each segment."""
    left = pl.col("sell_limit") - pl.col("on_books")
    nights = plan.nights.select(date="night", hurdle="bid_price", rooms_left=left)
    rules = plan.table("restrictions").select(
        "date", "min_stay", "stop_sell", "closed_to_arrival", rate_code="segment"
    )
    names = {"variable_name": "control", "value_name": "target"}
    parts = [
        nights.unpivot(index="date", **names),
        rules.unpivot(index=["date", "rate_code"], **names),
        plan.prices.select(date="night", control=pl.lit("price"), target="price", own="own_price"),
    ]
    rows = pl.concat(parts, how="diagonal_relaxed").sort("date")
    return rows.with_columns(pl.col("rate_code").fill_null(""), room_code=pl.lit("ALL"), nights=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=["faults", "sound"])
    parser.add_argument("public", nargs="?", help="the public history, for sound")
    parser.add_argument("--kind", choices=list(KINDS))
    parser.add_argument("--nights", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--every", type=int, default=1, help="days between plans, for sound")
    options = parser.parse_args()
    if options.part == "faults":
        kinds = [options.kind] if options.kind else KINDS
        misses = [faults(kind, options.nights, options.seed) for kind in kinds]
    elif options.public:
        misses = [sound(options.public, name, options.every) for name in PUBLIC]
    else:
        parser.error("sound needs the path of hotel_bookings.csv.gz")
    sys.exit(any(misses))


if __name__ == "__main__":
    main()
