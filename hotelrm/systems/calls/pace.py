"""Space out the calls of all the processes on this machine that share a key."""

import getpass
import hashlib
import os
import tempfile
from contextlib import suppress
from math import ceil
from pathlib import Path

from pyrate_limiter import Rate, RateItem, SQLiteBucket

from hotelrm.systems import clock

LONGEST_WAIT = 900.0
# Calls arrive less evenly than they leave. Spaced this much wider, no second holds too many.
_MARGIN = 1.3


class Pace:
    """One call at a time, evenly spaced, since a burst is what passes a vendor's limit."""

    def __init__(self, key: str, calls_per_second: float) -> None:
        self._gap = ceil(1000 * _MARGIN / calls_per_second)
        self._bucket = SQLiteBucket.init_from_file(
            [Rate(1, self._gap)],
            db_path=str(_folder() / _digest(key)),
            use_file_lock=True,
        )
        self._bucket.leak(_milliseconds() - 3_600_000)

    def wait(self) -> None:
        """Return when it is this call's turn."""
        while True:
            with self._bucket.lock:  # a time taken before a wait for the lock would be stale
                now = _milliseconds()
                if self._bucket.put(RateItem("call", now)):
                    return
                newest = self._bucket.peek(0)
                seconds = ((newest.timestamp if newest else now) + self._gap + 1 - now) / 1000
                if seconds > 2 * LONGEST_WAIT:  # the clock was set back
                    self._bucket.flush()
                    continue
            clock.sleep(max(seconds, 0.001))

    def hold(self, seconds: float) -> None:
        """Keep every caller back, by booking a call for the end of that time."""
        later = max(ceil(1000 * seconds), self._gap + 1)
        self._bucket.put(RateItem("hold", _milliseconds() + later))

    def close(self) -> None:
        self._bucket.close()  # type: ignore[no-untyped-call]


class Asked:
    """The requests that this machine's processes have made in the last ``seconds``."""

    def __init__(self, seconds: float) -> None:
        self._folder, self._seconds = _folder() / "asked", seconds
        self._folder.mkdir(exist_ok=True)
        for path in self._folder.iterdir():
            if not self._is_recent(path):
                path.unlink(missing_ok=True)

    def claim(self, request: str) -> bool:
        """Note a request as made now, unless it is one of them."""
        path, now = self._folder / _digest(request), clock.now().timestamp()
        if self._is_recent(path):
            return False
        path.touch()
        with suppress(FileNotFoundError):
            os.utime(path, (now, now))
        return True

    def _is_recent(self, path: Path) -> bool:
        with suppress(FileNotFoundError):
            return abs(clock.now().timestamp() - path.stat().st_mtime) < self._seconds
        return False


def _folder() -> Path:
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    folder = Path(tempfile.gettempdir(), f"hotelrm-{user}")
    folder.mkdir(mode=0o700, exist_ok=True)
    return folder


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _milliseconds() -> int:
    return int(clock.now().timestamp() * 1000)
