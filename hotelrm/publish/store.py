"""The output folder: publish a run's tables as one, and read them back.

A publication stages every file, records its intent in a journal, and only then moves the files
into place, ``runs`` last. A fault before the journal leaves the last plan untouched. After it,
whoever next takes the hotel's lock finishes the moves. A file whose place another program holds
open waits under .work/, where the store reads it, until it can be moved or is superseded.
"""

import json
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import PureWindowsPath
from typing import Any

import polars as pl

from hotelrm.errors import InputError
from hotelrm.publish.folder import PAUSES, WORK, Folder, HeldOpenError, LocalFolder
from hotelrm.publish.parquet import DamagedFileError, decode, empty
from hotelrm.publish.run_tables import TABLES
from hotelrm.settings.publishing import check_id


class Store:
    """The tables under a local folder or an s3:// URL. One thread uses one Store."""

    def __init__(self, output: object) -> None:
        self.output = str(output)
        self._folder = _open(self.output)
        self._can_be_held = isinstance(self._folder, LocalFolder)
        self._locked: set[str] = set()

    def hotels(self) -> list[str]:
        """The ids of the hotels that have a plan, sorted."""
        return self.stems("latest/runs")

    def days(self, hotel_id: str) -> list[date]:
        """The ``as_of`` of each complete run, oldest first."""
        return self._days(hotel_id, "runs")

    def newest(self, hotel_id: str) -> date | None:
        """The ``as_of`` under latest/."""
        try:
            run = self.run(hotel_id)
        except DamagedFileError:
            run = None
        return run["as_of"] if run else max(self.days(hotel_id), default=None)

    def run(self, hotel_id: str, as_of: date | None = None) -> dict[str, Any] | None:
        """The row of ``runs`` for a day or for the newest one, or None if there is none."""
        try:
            frame = self._table(hotel_id, "runs", as_of)
        except PermissionError:  # a program on Windows may hold a file even against readers
            if as_of or not (days := self.days(hotel_id)):
                raise
            frame = self._table(hotel_id, "runs", days[-1])
        return None if frame is None else frame.row(0, named=True)

    def read(self, hotel_id: str, table: str, as_of: date | None = None) -> pl.DataFrame:
        """A table of a complete run, by default the newest. Empty if its release had none."""
        frame = self._matching(hotel_id, table, as_of)
        if frame is None:
            with self.lock(hotel_id):  # a publication is under way, or was cut short
                frame = self._matching(hotel_id, table, as_of)
        if frame is None:
            raise DamagedFileError(
                f"the table {table} of hotel {hotel_id!r} in {self.output} is missing or belongs "
                "to another run: write it again with `hotelrm run --as-of DATE`"
            )
        return frame

    def is_whole(self, hotel_id: str, as_of: date) -> bool:
        """Whether every table of a day is there, under latest/ too if the day is the newest."""
        paths = self._targets(hotel_id, as_of)
        return all(self._folder.exists(path) for path, _ in paths)

    def read_file(self, relative_path: str) -> bytes | None:
        """A file's bytes, or None if it is absent."""
        return self._folder.read(_inside(relative_path))

    def write_file(self, relative_path: str, data: bytes) -> None:
        """Create or replace a file at one stroke."""
        self._folder.write(_inside(relative_path), data)

    def remove_file(self, relative_path: str) -> None:
        """Remove a file, if it is there."""
        self._folder.remove(_inside(relative_path))

    def stems(self, folder: str) -> list[str]:
        """The names of a folder's Parquet files, sorted and without their suffix."""
        names = (name for name in self._folder.names(folder) if not name.startswith("."))
        return sorted(name.removesuffix(".parquet") for name in names if name.endswith(".parquet"))

    @contextmanager
    def lock(self, hotel_id: str) -> Iterator[None]:
        """Be the hotel's only writer, having finished or dropped what a dead one left."""
        if hotel_id in self._locked:
            yield
            return
        with self._folder.lock(_safe(hotel_id)):
            self._locked.add(hotel_id)
            try:
                self._finish(hotel_id)
                yield
            finally:
                self._locked.remove(hotel_id)

    def repair(self, hotel_id: str) -> None:
        """Finish or drop a publication that was cut short, if there is one."""
        if self._folder.names(_staging(hotel_id)) or self._kept_waiting(hotel_id):
            with self.lock(hotel_id):
                pass

    def publish(self, hotel_id: str, as_of: date, files: Mapping[str, bytes]) -> list[str]:
        """Publish a run's encoded tables. latest/ takes them unless it holds a later day.

        Returns the paths of the hotel's files that are held open, and so still have an older run.
        """
        staging = _staging(hotel_id)
        with self.lock(hotel_id):
            targets = self._targets(hotel_id, as_of)
            try:
                for number, (path, table) in enumerate(targets):
                    self._folder.stage(f"{staging}/{number}", path, files[table])
                journal = json.dumps([path for path, _ in targets])
                self._folder.write(f"{staging}/journal", journal.encode())
            except OSError:
                with suppress(OSError):  # give a full disk its space back
                    self._folder.remove(f"{staging}/journal")
                    self._folder.clear(staging)
                raise
            self._finish(hotel_id)
            for pause in PAUSES:
                if self._kept_waiting(hotel_id):
                    time.sleep(pause)
                    self._finish(hotel_id)
            return self._kept_waiting(hotel_id)

    def prune(self, hotel_id: str, before: date) -> None:
        """Remove the history of earlier days, ``runs`` first so that none looks complete."""
        with self.lock(hotel_id):
            for table in reversed(TABLES):
                for day in self._days(hotel_id, table):
                    if day < before:
                        with suppress(HeldOpenError):  # a later run removes it
                            self._folder.remove(_path(hotel_id, table, day))

    def _targets(self, hotel_id: str, as_of: date) -> list[tuple[str, str]]:
        """Each file of a day and its table, in the order of publication."""
        targets = [(_path(hotel_id, n, as_of), n) for n, t in TABLES.items() if t.in_history]
        if as_of >= (self.newest(hotel_id) or as_of):
            targets += [(_path(hotel_id, name, None), name) for name in TABLES]
        return targets

    def _finish(self, hotel_id: str) -> None:
        staging = _staging(hotel_id)
        journal = self._folder.read(f"{staging}/journal")
        if journal is not None:
            older = self._kept_waiting(hotel_id)
            for number, path in enumerate(json.loads(journal)):
                staged, waiting = f"{staging}/{number}", _waiting(hotel_id, _inside(path))
                # First, or after a kill the older file could come to replace the newer.
                if path in older and self._folder.exists(staged):
                    self._folder.remove(waiting)
                try:
                    self._folder.promote(staged, path)
                except HeldOpenError:
                    self._folder.promote(staged, waiting)
            self._folder.remove(f"{staging}/journal")
        self._folder.clear(staging)
        for path in self._kept_waiting(hotel_id):
            with suppress(HeldOpenError):
                self._folder.promote(_waiting(hotel_id, path), _inside(path))

    def _kept_waiting(self, hotel_id: str) -> list[str]:
        """The paths whose new file waits for another program to let go of the old one."""
        names = self._folder.names(_waiting(hotel_id, "")) if self._can_be_held else []
        return sorted(f"{name.replace('~', '/')}.parquet" for name in names)

    def _matching(self, hotel_id: str, table: str, as_of: date | None) -> pl.DataFrame | None:
        run = self.run(hotel_id, as_of)
        if run is None:
            days = self.days(hotel_id)
            if as_of is None or not days:
                raise InputError(
                    f"{self.output} has no plan for hotel {hotel_id!r}: make one with `hotelrm run`"
                )
            raise InputError(
                f"hotel {hotel_id!r} has no plan as of {as_of}, only from {days[0]} to {days[-1]}: "
                f"make one with `hotelrm run --as-of {as_of}`"
            )
        if not TABLES[table].in_history:
            if run["as_of"] != self.newest(hotel_id):
                raise InputError(f"the table {table} is kept for the newest day only")
            frame = self._table(hotel_id, table, None)
        elif table not in json.loads(run["tables"]):
            return empty(TABLES[table])
        else:
            frame = self._table(hotel_id, table, run["as_of"])
            if frame is None and as_of is None:  # history/ was moved away
                frame = self._table(hotel_id, table, None)
        if frame is None or (frame.height and frame["run_id"][0] != run["run_id"]):
            return None
        return frame

    def _table(self, hotel_id: str, table: str, as_of: date | None) -> pl.DataFrame | None:
        path, data = _path(hotel_id, table, as_of), None
        if self._can_be_held:
            with suppress(PermissionError):  # a reader needs no rights to .work/
                data = self._folder.read(_waiting(hotel_id, path))
        data = data or self._folder.read(path)
        return None if data is None else decode(TABLES[table], data, f"{self.output}/{path}")

    def _days(self, hotel_id: str, table: str) -> list[date]:
        days = []
        for stem in self.stems(f"history/{table}/{_safe(hotel_id)}"):
            with suppress(ValueError):  # someone's own file
                days.append(date.fromisoformat(stem))
        return days


def _open(output: str) -> Folder:
    if output.startswith("s3://"):
        from hotelrm.publish.bucket import Bucket

        return Bucket(output)
    if "://" in output:
        raise InputError(
            f"output cannot be a {output.partition('://')[0]}:// URL: use a folder or s3://"
        )
    return LocalFolder(output)


def _safe(hotel_id: str) -> str:
    try:
        return check_id(hotel_id)
    except ValueError as error:
        raise InputError(str(error)) from None


def _inside(relative_path: str) -> str:
    path = PureWindowsPath(relative_path)  # knows both kinds of separator, and drives
    if path.anchor or ".." in path.parts:
        raise InputError(f"{relative_path!r} is not a path inside the output folder")
    return str(relative_path)


def _staging(hotel_id: str) -> str:
    return f"{WORK}/hotels/{_safe(hotel_id)}"


def _waiting(hotel_id: str, path: str) -> str:
    name = path.removesuffix(".parquet").replace("/", "~")  # no id holds a "~"
    return f"{WORK}/waiting/{_safe(hotel_id)}/{name}"


def _path(hotel_id: str, table: str, as_of: date | None) -> str:
    if as_of is None:
        return f"latest/{table}/{_safe(hotel_id)}.parquet"
    return f"history/{table}/{_safe(hotel_id)}/{as_of}.parquet"
