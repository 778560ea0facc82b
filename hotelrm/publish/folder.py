"""What the store needs of the place where its files lie, and a local folder that gives it."""

import errno
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Protocol

from filelock import FileLock, Timeout

from hotelrm.errors import InputError
from hotelrm.publish.rights import create_for

# Unfinished files lie here, away from latest/ and history/, and none is named *.parquet.
WORK = ".work"
LOCK_SECONDS = 600.0
# Between tries of a file that is held open: a virus scanner or a quick reader is gone by then.
PAUSES = (0.1, 0.5, 2.0)
_ABANDONED_SECONDS = 3600.0


class HeldOpenError(PermissionError):
    """Windows, and its shares, will not replace or remove a file while a reader has it open."""


class Folder(Protocol):
    """Files by relative path. A reader sees a file as it was before a write or after it."""

    def read(self, path: str) -> bytes | None:
        """The file's bytes, or None if it is absent."""

    def exists(self, path: str) -> bool:
        """Whether the file is there."""

    def names(self, folder: str) -> list[str]:
        """What lies directly in ``folder``."""

    def write(self, path: str, data: bytes) -> None:
        """Create or replace a file."""

    def stage(self, staged: str, target: str, data: bytes) -> None:
        """Store ``data`` at ``staged``, so that promoting it to ``target`` needs no more space."""

    def promote(self, staged: str, target: str) -> None:
        """Put a staged file in its place, or raise HeldOpenError. Doing so twice does no harm."""

    def remove(self, path: str) -> None:
        """Remove a file, if it is there."""

    def clear(self, folder: str) -> None:
        """Remove a folder of files, if it is there."""

    def lock(self, name: str) -> AbstractContextManager[None]:
        """Keep out every other holder of ``name``. A killed holder's lock frees itself."""


class LocalFolder:
    """A folder on a disk: renames are atomic, and the kernel drops a dead process's lock."""

    def __init__(self, root: str) -> None:
        self._root = Path(root)
        for path in (self._root, *self._root.parents):
            if path.is_file():
                raise InputError(f"{path} is a file: give a folder for the output")

    def read(self, path: str) -> bytes | None:
        try:
            return (self._root / path).read_bytes()
        except FileNotFoundError:
            return None

    def exists(self, path: str) -> bool:
        return (self._root / path).exists()

    def names(self, folder: str) -> list[str]:
        try:
            return [path.name for path in (self._root / folder).iterdir()]
        except FileNotFoundError:
            return []

    def write(self, path: str, data: bytes) -> None:
        for name in self.names(f"{WORK}/files"):  # left by a killed process
            with suppress(OSError):
                left = self._root / WORK / "files" / name
                if time.time() - left.stat().st_mtime > _ABANDONED_SECONDS:
                    left.unlink()
        staged = f"{WORK}/files/{uuid.uuid4().hex}"
        try:
            self.stage(staged, path, data)
            for pause in PAUSES:
                with suppress(HeldOpenError):
                    return self.promote(staged, path)
                time.sleep(pause)
            return self.promote(staged, path)
        finally:
            self.remove(staged)

    def stage(self, staged: str, target: str, data: bytes) -> None:
        for path in (staged, target):
            (self._root / path).parent.mkdir(parents=True, exist_ok=True)
        create_for(self._root / target, self._root / staged, data)

    def promote(self, staged: str, target: str) -> None:
        if not self.exists(staged):
            return
        path = self._root / target
        path.parent.mkdir(parents=True, exist_ok=True)
        with _unless_held(path):
            (self._root / staged).replace(path)

    def remove(self, path: str) -> None:
        with _unless_held(self._root / path):
            (self._root / path).unlink(missing_ok=True)

    def clear(self, folder: str) -> None:
        with suppress(FileNotFoundError):
            shutil.rmtree(self._root / folder)

    @contextmanager
    def lock(self, name: str) -> Iterator[None]:
        path = self._root / WORK / "locks" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            held = FileLock(path).acquire(timeout=LOCK_SECONDS)
        except Timeout:
            raise lock_timeout(name) from None
        with held:
            yield


@contextmanager
def _unless_held(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if isinstance(error, PermissionError) or error.errno in (errno.EBUSY, errno.ETXTBSY):
            raise HeldOpenError(
                f"{path} is open in another program, or is protected: close it there"
            ) from None
        raise


def lock_timeout(name: str) -> TimeoutError:
    """The error for a lock that a live process never gave up."""
    return TimeoutError(
        f"another run has been publishing {name} for {LOCK_SECONDS:.0f} s: stop it, and run again"
    )
