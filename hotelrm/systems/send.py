"""Send the newest plan to the hotel's system, or put back what was there before."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Literal

import polars as pl

from hotelrm.errors import InputError
from hotelrm.publish.published import Published
from hotelrm.publish.sent_table import record
from hotelrm.publish.store import Store
from hotelrm.settings.hotel import Hotel
from hotelrm.settings.system import Kind
from hotelrm.systems import clock, codes, ledger, limits, posted
from hotelrm.systems.calls.faults import Fault
from hotelrm.systems.interface import CONTROLS, System, Value
from hotelrm.systems.ledger import KEY
from hotelrm.systems.memory import LostStateError, Memory
from hotelrm.systems.vendors import connect
from hotelrm.systems.versions import EMPTY, standing
from hotelrm.systems.wanted import Translator

Undo = Literal["last", "all"]
OLDEST_DAYS = 2
# What a job refuses is sent again for as long as each round gets more of it through.
_MOST_ROUNDS, _IDLE_ROUNDS = 20, 3
_STOPPED = "the send was stopped before it had an answer"


class NotSendable(InputError):
    """The plan is of a kind that is never sent."""


@dataclass(frozen=True)
class Sent:
    """Rows of the table ``sent``. In a preview, their outcome is ``planned``."""

    rows: pl.DataFrame
    calls: int
    warnings: tuple[str, ...]
    fault: Fault | None = None  # what broke the send off
    breaches: tuple[str, ...] = ()  # the limits that keep all of it from going


def send(
    hotel: Hotel,
    output: str,
    *,
    confirm: bool = False,
    kinds: Sequence[Kind] = (),
    undo: Undo | None = None,
    force: bool = False,
    past_limits: bool = False,
) -> Sent:
    """Work out what would change and, only with ``confirm``, change it.

    ``kinds`` defaults to the ``send`` setting, or else to all that the system takes. ``force``
    overrides the values that people have set, and ``past_limits`` the limits of a send.
    """
    store = Store(output)
    with connect(hotel) as system:
        system.check_takes(kinds)
        memory = Memory(hotel, store)
        with memory.lock():
            # An undo needs the ledger alone.
            entries = memory.read() if undo else None
            entries = memory.checked() if entries is None else entries
            kinds = kinds or (system.takes if undo else _usual_kinds(hotel, system))
            work = _Send(hotel, store, system, memory, entries, kinds)
            if undo:
                rows = ledger.decide(work.toward_earlier(undo, force))
                return work.run(rows, confirm, undo=True)
            rows = ledger.decide(work.toward_plan(confirm, force))
            rows = ledger.approve(rows, everything=past_limits)
            found = () if past_limits else work.breaches(rows)
            return replace(work.run(rows, confirm and not found, undo=False), breaches=found)


def take_over(hotel: Hotel, output: str, *, confirm: bool, kinds: Sequence[Kind] = ()) -> Sent:
    """Begin the record afresh from what the system holds. Nothing changes in the system."""
    store = Store(output)
    with connect(hotel) as system:
        system.check_takes(kinds)
        memory = Memory(hotel, store)
        with memory.lock():
            entries = memory.read()
            entries = ledger.SCHEMA.to_frame() if entries is None else entries
            kinds = kinds or _usual_kinds(hotel, system)
            return _Send(hotel, store, system, memory, entries, kinds).take_over(confirm)


def _usual_kinds(hotel: Hotel, system: System) -> Sequence[Kind]:
    return system.settings.send or [x for x in system.takes if x != "prices" or hotel.pricing]


def objection(plan: Published, today: date) -> str | None:
    """Why a plan may not be sent, if so."""
    if plan.run.get("backfill"):
        return f"the plan as of {plan.as_of} was made by a backfill"
    if (today - plan.as_of).days > OLDEST_DAYS:
        return f"the plan as of {plan.as_of} is older than {OLDEST_DAYS} days"
    return None


class _Send:
    def __init__(
        self,
        hotel: Hotel,
        store: Store,
        system: System,
        memory: Memory,
        entries: pl.DataFrame,
        kinds: Sequence[Kind],
    ) -> None:
        self.hotel, self.store, self.system, self.memory = hotel, store, system, memory
        self.copy, self.entries, self.kinds = memory.copy, entries, tuple(dict.fromkeys(kinds))
        versions = self.copy.read("versions")
        self.standing = standing(EMPTY if versions is None else versions)
        self.today, self.begun = clock.today(system.zone), clock.now()
        self.warnings: list[str] = []
        self.scope = codes.scope(self.standing, hotel, self.today, self.kinds)
        self.fault: Fault | None = None
        self.can_read = False
        self.names: dict[str, str | None] = {"": None}  # of the room types, by code
        self.translator: Translator | None = None
        # The last send that changed anything, until a plan puts its own in that place.
        newest = self.entries.drop_nulls("send").top_k(1, by="send")
        self.stamp = next(newest.select("send", "as_of", "run_id").iter_rows(named=True), {})

    def toward_plan(self, confirm: bool, force: bool) -> pl.DataFrame:
        plan, last = self.plan(confirm), self.stamp
        number = last.get("send", 0) + (last.get("run_id") != plan.run["run_id"])
        self.stamp = {"send": number, "as_of": plan.as_of, "run_id": plan.run["run_id"]}
        first = max(self.today, plan.as_of + timedelta(days=1))
        mine = _among(self.kinds) & (pl.col("date") >= first)
        ends = [*plan.table("nights")["night"].top_k(1), *self.entries["date"].top_k(1)]
        rates, current = self.read(max(self.today, *ends))
        self.translator = self.translate(plan, rates, current)
        wanted = self.translator.values(self.kinds).filter(mine)
        rows = ledger.compare(self.entries.filter(mine), wanted, current)
        found = rows.filter(_among(["restrictions"]), ledger.binds(pl.col("own"))).height
        if found and not force and not self.memory.has_sent():
            self.warnings.append(
                f"no earlier send is on record, so {found:,} restriction(s) in the system count as "
                "the hotel's own, and are never lifted. If hotelrm set them and its folders were "
                "lost, run `hotelrm send --take-over`"
            )
        return ledger.aim(rows, force)

    def toward_earlier(self, undo: Undo, force: bool) -> pl.DataFrame:
        _, current = self.read(self.last_night())
        mine = _among(self.kinds)
        entries = self.entries.filter(mine)
        self.check_strays(entries, current.filter(mine), undo)
        rows = ledger.compare(entries, current.clear().with_columns(assumed="value"), current)
        rows = ledger.aim_back(rows, undo == "all", force, self.stamp.get("send"))
        if unknown := rows["unknown"].sum():
            self.warnings.append(f"{unknown:,} price(s) stay, as the earlier ones are not known")
        return rows

    def check_strays(self, entries: pl.DataFrame, current: pl.DataFrame, undo: Undo) -> None:
        """After the loss of every record, an undo must not pass for a success."""
        stays = current.filter(ledger.binds(pl.col("value")))
        lifted = entries.filter(pl.col("send").is_not_null(), ~ledger.binds(pl.col("own")))
        count = stays.join(lifted, on=KEY, how="anti").height
        text = (
            f"{count:,} restriction(s) or other limits in the system are not on record as "
            "hotelrm's. If that record was lost, `hotelrm send --take-over` lets an undo lift them"
        )
        if count and not self.memory.has_sent():
            raise LostStateError(f"there is no send to undo, and {text}")
        if count and undo == "all":
            self.warnings.append(text)

    def last_night(self) -> date:
        horizon = self.today + timedelta(days=self.hotel.horizon_days)
        return max([horizon, *self.entries["date"].top_k(1)])

    def take_over(self, confirm: bool) -> Sent:
        rates, current = self.read(self.last_night())
        if rates is not None:
            others = current.filter(pl.col("control") == "price").join(
                rates.filter("public"), on=["rate_code", "room_code"], how="anti"
            )
            current = current.filter(_among(self.kinds)).join(others, on=KEY, how="anti")
        rows = ledger.take_over(self.entries, current, self.today - timedelta(days=1))
        if confirm:
            entries = self.with_entries(rows)
            self.memory.restore_prices(entries)
            self.memory.write(entries)
        rows = rows.sort("date", "room_code", "rate_code", "nights", "control").with_columns(
            left=True, target="value", outcome=pl.lit("taken"), reason=pl.lit(None, pl.String)
        )
        return self.result(rows, undo=False)

    def with_entries(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The ledger, with ``rows`` in place of its own entries for them."""
        others = self.entries.join(rows, on=KEY, how="anti")
        return pl.concat([others, rows.select(others.columns)], how="vertical_relaxed")

    def breaches(self, rows: pl.DataFrame) -> tuple[str, ...]:
        sent = self.entries.filter(pl.col("control").is_in(rows["control"].implode()))
        covered = max([date.min, *sent["date"].top_k(1)])
        recent = codes.recent(self.standing, self.hotel, self.today)
        return tuple(limits.breaches(rows, recent, self.hotel, covered))

    def run(self, rows: pl.DataFrame, confirm: bool, undo: bool) -> Sent:
        rows = rows.with_columns(
            outcome=pl.when("left").then(pl.lit("left")).when("change").then(pl.lit("planned")),
            reason=pl.when(pl.col("left") & pl.col("theirs"))
            .then(pl.lit("a person has changed it"))
            .when("left")
            .then(pl.lit("the hotel's own restriction is stricter")),
        )
        if confirm and self.stamp:
            rows = self.carry_out(ledger.begin(rows, None if undo else self.stamp), undo)
            self.log_prices(rows)
        return self.result(rows, undo)

    def result(self, rows: pl.DataFrame, undo: bool) -> Sent:
        warnings = tuple(dict.fromkeys([*self.warnings, *self.system.warnings]))
        return Sent(self.table(rows, undo), self.system.client.calls, warnings, self.fault)

    def plan(self, confirm: bool) -> Published:
        plan = Published.find(self.store, self.hotel.id)
        if reason := objection(plan, self.today):
            text = f"{reason}, and is never sent: make tonight's with `hotelrm run`"
            if confirm:
                raise NotSendable(text)
            self.warnings.append(text)
        return plan

    def read(self, last: date) -> tuple[pl.DataFrame | None, pl.DataFrame]:
        """The system's rates, if it can be read back, and its values."""
        found = self.system.read(self.today, last, self.scope)
        self.can_read = found is not None
        if found is None:
            return None, posted.VALUES.to_frame()
        self.names |= {rate.room_code: rate.room_type for rate in found[0] if rate.room_type}
        return posted.as_frames(found)

    def translate(
        self, plan: Published, rates: pl.DataFrame | None, current: pl.DataFrame
    ) -> Translator:
        bookings = codes.recent(self.standing, self.hotel, self.today)
        rates = codes.booked_rates(bookings, self.hotel) if rates is None else rates
        self.names = (
            dict(bookings.select("room_code", "room_type").drop_nulls().unique().iter_rows())
            | self.names
        )
        log = posted.with_prices(posted.log_of(self.copy), rates, current, self.today)
        return Translator(
            plan, self.hotel, rates, bookings, log, self.can_read, self.warnings.append
        )

    def carry_out(self, rows: pl.DataFrame, undo: bool) -> pl.DataFrame:
        """Write down the intent, send, and write down the result."""
        stamp = self.stamp

        def save(rows: pl.DataFrame) -> None:
            self.memory.write(self.with_entries(rows))
            if (table := self.table(rows, undo)).height:
                record(self.store, self.hotel.id, stamp["as_of"], stamp["run_id"], table)

        rows = rows.with_columns(
            outcome=pl.when("change").then(pl.lit("unsure")).otherwise("outcome"),
            reason=pl.when("change").then(pl.lit(_STOPPED)).otherwise("reason"),
            found=pl.lit(None, pl.Float64),
        )
        if not undo:
            self.note_prices(rows)
        save(rows)
        if not rows["change"].any():
            return rows
        is_open, idle, before = pl.col("change") & (pl.col("outcome") != "sent"), 0, None
        try:
            for _ in range(_MOST_ROUNDS):
                waiting = rows.filter(is_open)
                idle = idle + 1 if waiting.height == before else 0
                if waiting.is_empty() or idle >= _IDLE_ROUNDS:
                    break
                if before:
                    clock.sleep(2**idle)
                before = waiting.height
                rows = rows.update(self.round(waiting), on=KEY, include_nulls=True)
        except Fault as fault:
            self.fault = fault
        rows = ledger.settle(rows)
        save(rows)
        return rows

    def round(self, waiting: pl.DataFrame) -> pl.DataFrame:
        """Send some rows once. Where the system can be read back, that has the last word."""
        values = [Value(*row) for row in waiting.select(*KEY, "target").iter_rows()]
        rejected = {x.value: x for x in self.system.write(values)}
        answers = [rejected.get(value) for value in values]
        rows = waiting.select(
            *KEY,
            "target",
            reason=pl.Series([x and x.reason for x in answers], dtype=pl.String),
            certain=pl.Series([x and x.certain for x in answers], dtype=pl.Boolean),
        )
        _, current = self.read(values[-1].date)
        rows = rows.join(current.rename({"value": "found"}), on=KEY, how="left")
        is_sent = (pl.col("found") == pl.col("target")).fill_null(pl.col("reason").is_null())
        return rows.select(
            *KEY,
            "found",
            outcome=pl.when(is_sent)
            .then(pl.lit("sent"))
            .when("certain")
            .then(pl.lit("refused"))
            .otherwise(pl.lit("unsure")),
            reason=pl.when(~is_sent).then(
                pl.col("reason").fill_null(pl.format("it was accepted, but reads {}", "found"))
            ),
        )

    def note_prices(self, rows: pl.DataFrame) -> None:
        """Before a price goes, the copy must be able to tell it from the hotel's own."""
        prices = rows.filter("change", control="price")
        if prices.height:
            with self.copy.lock():
                if not self.copy.has("prices"):
                    self.copy.write("prices", posted.log_of(self.copy))
                posted.note_sent(
                    self.copy, prices.select("as_of", "room_code", night="date", price="target")
                )

    def log_prices(self, rows: pl.DataFrame) -> None:
        """A system that cannot be read back holds the prices that it was last seen to take."""
        prices = rows.filter(pl.col("control") == "price", pl.col("send").is_not_null())
        prices = prices.select("date", "room_code", value="ours").drop_nulls()
        if prices.height and not self.can_read:
            with self.copy.lock():
                own = self.translator.own_prices() if self.translator else prices.clear()
                posted.record_sent(self.copy, prices, own, self.today)

    def table(self, rows: pl.DataFrame, undo: bool) -> pl.DataFrame:
        return rows.drop_nulls("outcome").select(
            pl.lit(self.begun).alias("sent_at"),
            pl.lit(undo).alias("is_undo"),
            "control",
            "date",
            pl.col("room_code").replace(self.names).alias("room_name"),
            pl.col("room_code", "rate_code").replace("", None),
            pl.col("nights").replace(0, None),
            pl.col("stands").alias("before"),
            pl.when("left").then("value").otherwise("target").alias("value"),
            "outcome",
            "reason",
        )


def _among(kinds: Sequence[Kind]) -> pl.Expr:
    controls = [control for kind in kinds for control in CONTROLS[kind]]
    return pl.col("control").is_in(controls)
