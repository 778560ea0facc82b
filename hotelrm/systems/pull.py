"""Bring the local copy up to date, and read it as it stood on a day."""

import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import polars as pl

from hotelrm.bookings.read import Reading, read_hotel
from hotelrm.errors import HotelrmError, InputError
from hotelrm.settings.hotel import Hotel
from hotelrm.systems import blocks, clock, posted
from hotelrm.systems.calls.faults import Denied, NotFound, Refused
from hotelrm.systems.copy import BOOKINGS, PULLED, Copy, State, frame_of
from hotelrm.systems.interface import Page, System
from hotelrm.systems.vendors import connect
from hotelrm.systems.versions import EMPTY, as_bookings, newest_of, revise, standing

Progress = Callable[[int, float | None], None]  # bookings so far, and their share of the whole

_DAY = timedelta(days=1)
_OVERLAP = timedelta(hours=26)  # covers late commits, and any mix-up of time zones
_SETTLING = timedelta(days=7)  # stays are corrected for a few days after they end
_RESUMABLE = timedelta(days=7)  # after its last page
# More of the bookings than this do not vanish at once, unless a reply is at fault.
_MOST_VANISHED, _FEW = 0.25, 20
# More than this share of them, or than _FEW, is unusual. Such deletions reopen full nights, so they
# wait for a later pull, which the fault of a moment will not have outlasted.
_USUAL_SHARE, _ALWAYS_USUAL, _LATER = 0.02, 3, timedelta(hours=1)
_PAGES_AT_ONCE = 100


@dataclass(frozen=True)
class Pulled:
    """What a pull did."""

    summary: str
    calls: int
    warnings: tuple[str, ...]


def pull(
    hotel: Hotel,
    *,
    full: bool = False,
    progress: Progress | None = None,
    until: datetime | None = None,
) -> Pulled:
    """Fetch what is new, or with ``full`` everything. A failure leaves the copy as it was.

    A reading of everything pauses at ``until``, and goes on in the next pull.
    """
    copy = Copy(hotel)
    copy.state()  # refuses a folder that is not ours, before anything is written to it
    with connect(hotel) as system, copy.lock():
        versions = copy.read("versions")
        state = copy.state() if versions is not None else _afresh(copy.state())
        known = EMPTY if versions is None else versions
        work = _Pull(hotel, system, copy, state, known, progress, until)
        if versions is None and copy.state().pulled_on:
            work.warnings.append(
                f"the earlier versions of the bookings are missing from {copy.root}, so everything "
                "was read again, and a backfill sees each booking as it is now"
            )
        return work.run(full)


def has_copy(hotel: Hotel) -> bool:
    """Whether a first pull has been completed."""
    return Copy(hotel).state().pulled_on is not None


def read_as_of(hotel: Hotel, as_of: date, *, exactly: bool) -> Reading | None:
    """The bookings in the versions that held on ``as_of``, or None if those are today's.

    Unless ``exactly``, the last closed day takes today's: a plan that is about to be applied
    should know of a change made since midnight.
    """
    copy = Copy(hotel)
    if not exactly and as_of >= _system_day(copy.state(), ZoneInfo(hotel.timezone)) - _DAY:
        return None
    versions = copy.read("versions")
    if versions is None or not (versions["known_on"] > as_of).any():
        return None
    with tempfile.TemporaryDirectory() as folder:
        as_bookings(standing(versions, as_of)).write_parquet(Path(folder, BOOKINGS))
        return read_hotel(hotel.model_copy(update={"bookings": folder}))


def _afresh(state: State) -> State:
    return State(system=state.system, history_begun=state.history_begun)


def _system_day(state: State, zone: ZoneInfo) -> date:
    """Today, or the system's last day of business if that is earlier, as it is in a sandbox."""
    return min(clock.now(), state.newest or clock.now()).astimezone(zone).date()


@dataclass
class _Pull:
    hotel: Hotel
    system: System
    copy: Copy
    state: State
    versions: pl.DataFrame
    progress: Progress | None
    until: datetime | None
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.zone, self.begun = self.system.zone, clock.now()
        self.before, self.kept = self.state.model_copy(), self.versions.height
        self.seen = 0

    def run(self, full: bool) -> Pulled:
        state = self.state
        if full or state.asked is None:
            self.read_everything(accept=full)
        else:
            self.update(may_read_everything=True)
        rows = standing(self.versions)
        if rows.is_empty():
            self.copy.drop_pages()
            raise InputError(f"{state.system} has no reservations: check system.property")
        # A price seen for the first time today was in force at yesterday's close.
        since = min(clock.today(self.zone) - _DAY, _system_day(state, self.zone))
        since = max(since, state.pulled_on or since)
        prices = posted.fetch(self.hotel, self.system, self.copy, rows, since, self.warnings.append)

        added = self.versions.slice(self.kept)
        if added.height:
            self.copy.write("versions", self.versions)
        self.copy.publish(as_bookings(rows))
        posted.publish(self.hotel, self.copy, prices, rows, self.warnings.append)
        blocks.fetch(self.hotel, self.system, self.copy)
        state.pulled_on = clock.today(self.zone)
        self.copy.save(state)
        if not state.history_begun:
            self.copy.drop_pages()

        new, deleted = added["known_on"].null_count(), int(added["deleted"].sum())
        calls = self.system.client.calls
        summary = (
            f"pulled {new:,} new, {added.height - new - deleted:,} changed and {deleted:,} deleted "
            f"booking(s) in {calls:,} call(s); the copy holds {rows.height:,}"
        )
        return Pulled(summary, calls, tuple(dict.fromkeys([*self.warnings, *self.system.warnings])))

    def update(self, may_read_everything: bool) -> None:
        """Take the changes, and read again as much as it takes to agree with the system."""
        state = self.state
        state.pulls_since_reread += 1
        every = self.system.settings.reread_days or self.system.reread_days
        days = (clock.today(self.zone) - (state.reread_on or date.min)).days
        is_due = max(days, state.pulls_since_reread) >= every or bool(state.lacking)
        try:
            self.take(self.fetch(self.system.changes((state.asked or self.begun) - _OVERLAP)))
            state.asked = min(self.begun, state.newest or self.begun)
        except (Denied, NotFound):
            raise
        except Refused as refusal:
            self.warnings.append(f"{refusal}, so the future was read in full instead")
            is_due = True
        is_doubted = is_due or not self.agrees()
        if is_doubted:
            self.reread()
        if not may_read_everything:
            return
        if state.history_begun or (is_doubted and not state.lacking and not self.agrees()):
            try:
                self.read_everything(accept=False)
            except _Paused as pause:  # the future is up to date, so the night goes on
                self.warnings.append(str(pause))

    def reread(self) -> None:
        today, rows = _system_day(self.state, self.zone), self.outline()
        first = (self.state.reread_from or today) - _SETTLING
        lacking = rows.filter(pl.col("reservation").is_in(self.state.lacking))
        first = min([first, *lacking["arrival"].bottom_k(1)])
        # One mistyped year must not cost a call for every window up to it.
        ends = rows["departure"].filter(rows["departure"] < today + 1_500 * _DAY)
        last = max([today + self.hotel.horizon_days * _DAY, *ends.top_k(1)])
        pulled = self.fetch(self.system.stays(first - _DAY, last + _DAY))
        expected = rows.filter(pl.col("arrival") >= first, pl.col("departure") <= last)
        self.take_all(pulled, expected, accept=False)

    def read_everything(self, accept: bool) -> None:
        """Read the whole history, page by page to disk, going on from where a killed one got."""
        state, copy = self.state, self.copy
        done = copy.pages() if state.history_begun else []
        note = copy.note(done[-1]) if done else {}
        begun = state.history_begun or self.begun
        if not done or self.begun - datetime.fromisoformat(note.get("at", str(begun))) > _RESUMABLE:
            copy.drop_pages()
            done, note, begun = [], {}, self.begun
            state.history_begun = begun
            copy.save(self.before.model_copy(update={"history_begun": begun}))
        self.seen, counts = note.get("seen", 0), self.system.count()
        for number, page in enumerate(self.system.history(note.get("cursor", {})), len(done)):
            self.advance(page)
            note = {"cursor": page.cursor, "seen": self.seen, "at": str(clock.now())}
            copy.write(f"pages/{number:08}", frame_of(page.bookings), note)
            has_more = page.bookings and (page.share or 0) < 1
            if has_more and self.until and clock.now() > self.until:
                share = "" if page.share is None else f" ({min(page.share, 1):.0%})"
                raise _Paused(
                    f"the {'full' if state.asked else 'first'} pull has read {self.seen:,} "
                    f"bookings{share}, and goes on at the next run: to finish it now, run "
                    "`hotelrm pull`"
                )
        # What other pulls have seen change since the first of these pages is newer than they are.
        since = begun.astimezone(self.zone).date() - _DAY if done else date.max
        newer = self.versions.filter(pl.col("known_on") >= since)["reservation"].implode()
        is_older = ~pl.col("reservation").is_in(newer)
        try:
            pages = self.saved_pages()
            pages = pages.filter(is_older) if newer[0].len() else pages
            self.take_all(pages, self.outline().filter(is_older), accept)
        except _Vanished:
            copy.drop_pages()
            copy.save(self.before.model_copy(update={"history_begun": None}))
            raise
        state.asked, state.history_begun = min(begun, state.newest or begun), None
        if done or counts != self.system.count():  # the first pages are out of date by now
            state.reread_on, state.reread_from = None, state.asked.astimezone(self.zone).date()
            self.update(may_read_everything=False)
        else:
            state.gaps = self.gaps(counts)

    def saved_pages(self) -> pl.DataFrame:
        names, parts = self.copy.pages(), []
        for at in range(0, len(names), _PAGES_AT_ONCE):
            pages = map(self.copy.read, names[at : at + _PAGES_AT_ONCE])
            parts.append(newest_of([page for page in pages if page is not None]).rechunk())
        return newest_of(parts)

    def fetch(self, pages: Iterable[Page]) -> pl.DataFrame:
        frames = []
        for page in pages:
            self.advance(page)
            frames.append(frame_of(page.bookings))
        return newest_of(frames)

    def advance(self, page: Page) -> None:
        self.seen += len(page.bookings)
        if self.progress:
            self.progress(self.seen, page.share)

    def take_all(self, pulled: pl.DataFrame, expected: pl.DataFrame, accept: bool) -> None:
        """Take a full reading. An expected booking that two readings both lack was deleted."""
        lacking = expected.join(pulled.select("reservation"), on="reservation", how="anti")
        span = lacking.select(pl.min("arrival"), pl.max("departure")).row(0)
        if all(span):
            again = self.fetch(self.system.stays(span[0] - _DAY, span[1] + _DAY))
            pulled = newest_of([pulled, again])
            lacking = lacking.join(again, on="reservation", how="anti")
        if lacking.height > max(_FEW, _MOST_VANISHED * expected.height) and not accept:
            raise _Vanished(
                f"{lacking.height:,} of {expected.height:,} bookings have vanished from "
                f"{self.state.system}: if they really were deleted, run `hotelrm pull --full`"
            )
        lacking = self.confirmed(lacking, expected.height, accept)
        if lacking.height:
            gone = lacking.select("reservation", "booking_id", deleted=True)
            pulled = pl.concat([PULLED.to_frame(), pulled, gone], how="diagonal")
        self.take(pulled)
        self.state.reread_on, self.state.pulls_since_reread = clock.today(self.zone), 0
        self.state.reread_from = _system_day(self.state, self.zone)

    def confirmed(self, lacking: pl.DataFrame, expected: int, accept: bool) -> pl.DataFrame:
        """Those of the lacking bookings that count as deleted now. The others wait."""
        state, since = self.state, self.state.lacking_since or self.begun
        was_lacking = pl.col("reservation").is_in(state.lacking)
        is_settled = pl.lit(accept) | (was_lacking & (self.begun - since >= _LATER))
        usual = max(_ALWAYS_USUAL, min(_USUAL_SHARE * expected, _FEW))
        waiting = lacking.filter(~is_settled)
        state.lacking, state.lacking_since = [], None
        if waiting["reservation"].n_unique() > usual:
            state.lacking = waiting["reservation"].unique().sort().to_list()
            state.lacking_since = self.begun if waiting.filter(~was_lacking).height else since
            self.warnings.append(
                f"{waiting.height:,} of {expected:,} bookings are missing from two readings of "
                f"{state.system}, such as {waiting['booking_id'][0]}. They stay on the books until "
                "a later pull lacks them too. If they were deleted, `hotelrm pull --full` accepts "
                "that now"
            )
            lacking = lacking.filter(is_settled)
        if lacking["reservation"].n_unique() > usual:
            self.warnings.append(
                f"{lacking.height:,} of {expected:,} bookings are gone from {state.system}, such "
                f"as {lacking['booking_id'][0]}, and now count as deleted"
            )
        return lacking

    def take(self, pulled: pl.DataFrame) -> None:
        state = self.state
        stamps = [state.newest, pulled.select(pl.max("modified")).item()]
        state.newest = max(filter(None, stamps), default=None)
        # A change that bears no time came after the last pull, and most likely before midnight.
        noticed_on = min(clock.today(self.zone) - _DAY, _system_day(state, self.zone))
        if self.before.pulled_on:
            last = min(self.before.pulled_on, _system_day(self.before, self.zone))
            noticed_on = max(noticed_on, last)
        added = revise(
            self.versions, pulled, zone=self.zone, newest=self.before.newest, noticed_on=noticed_on
        )
        self.versions = pl.concat([self.versions, added])

    def outline(self) -> pl.DataFrame:
        """The standing bookings, in the few columns that a comparison needs."""
        names = ("reservation", "booking_id", "deleted", "arrival", "departure", "status")
        return standing(self.versions.select(names))

    def agrees(self) -> bool:
        gaps = self.gaps(self.system.count())
        return all(gap in (0, self.state.gaps.get(name)) for name, gap in gaps.items())

    def gaps(self, counts: dict[str, int]) -> dict[str, int]:
        """The system's counts less the copy's."""
        if not counts:
            return {}
        is_cancelled = (pl.col("status") == "cancelled").all()
        cancelled = self.outline().group_by("reservation").agg(is_cancelled)["status"]
        own = {"reservations": len(cancelled), "cancelled": int(cancelled.sum())}
        return {name: count - own[name] for name, count in counts.items()}


class _Paused(HotelrmError):
    """A reading of everything has used up the night's time."""


class _Vanished(HotelrmError):
    """Too many bookings are missing to be believed."""
