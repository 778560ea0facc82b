"""An output folder in S3, where a PUT is atomic and a conditional one makes a lock."""

import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

from hotelrm.bookings.files import s3
from hotelrm.errors import InputError
from hotelrm.publish.folder import LOCK_SECONDS, WORK, lock_timeout

# A holder rewrites its lock four times a lease. A lock that a waiter sees unchanged for a whole
# lease has lost its holder. Each side times this on its own clock, so clocks need not agree.
LEASE_SECONDS = 30.0


class Bucket:
    """The objects under an s3:// URL. Credentials and endpoint come from the environment."""

    def __init__(self, url: str) -> None:
        self._bucket, _, prefix = url.removeprefix("s3://").partition("/")
        if not self._bucket or {"@", ":"} & set(self._bucket):
            raise InputError(
                "write the output as s3://BUCKET/FOLDER, and put credentials in "
                "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY"
            )
        self._prefix = f"{prefix.strip('/')}/".lstrip("/")
        self._leases: list[_Lease] = []
        self._client = s3.client(f"s3://{self._bucket}", "output")

    def read(self, path: str) -> bytes | None:
        with suppress(FileNotFoundError), self._errors():
            return bytes(self.call("get_object", path)["Body"].read())
        return None

    def exists(self, path: str) -> bool:
        return self.tag(path) is not None

    def names(self, folder: str) -> list[str]:
        prefix = f"{self._prefix}{folder}/"
        pages = self._client.get_paginator("list_objects_v2")
        with self._errors():
            return [
                item["Key"].removeprefix(prefix)
                for page in pages.paginate(Bucket=self._bucket, Prefix=prefix, Delimiter="/")
                for item in page.get("Contents", ())
            ]

    def write(self, path: str, data: bytes) -> None:
        kind = "text/html; charset=utf-8" if path.endswith(".html") else "application/octet-stream"
        self._change("put_object", path, Body=data, ContentType=kind)

    def stage(self, staged: str, target: str, data: bytes) -> None:
        self.write(staged, data)

    def promote(self, staged: str, target: str) -> None:
        source = {"Bucket": self._bucket, "Key": self._prefix + staged}
        self._change("copy_object", target, CopySource=source)

    def remove(self, path: str) -> None:
        self._change("delete_object", path)

    def clear(self, folder: str) -> None:
        for name in self.names(folder):
            self.remove(f"{folder}/{name}")

    @contextmanager
    def lock(self, name: str) -> Iterator[None]:
        lease = _Lease(self, name)
        lease.take()
        self._leases.append(lease)
        try:
            yield
        finally:
            self._leases.remove(lease)
            lease.give_up()

    def tag(self, path: str) -> str | None:
        """The object's ETag, or None if it is absent."""
        with suppress(FileNotFoundError):
            return str(self.call("head_object", path)["ETag"])
        return None

    def call(self, operation: str, path: str, **arguments: Any) -> Any:
        """One request about one object."""
        with self._errors():
            request = getattr(self._client, operation)
            return request(Bucket=self._bucket, Key=self._prefix + path, **arguments)

    def _change(self, operation: str, path: str, **arguments: Any) -> None:
        for lease in self._leases:
            lease.confirm()
        self.call(operation, path, **arguments)

    def _errors(self) -> AbstractContextManager[None]:
        return s3.errors(f"s3://{self._bucket}", "output")


class _Lease:
    """A lock that lasts as long as its holder keeps rewriting it."""

    def __init__(self, bucket: Bucket, name: str) -> None:
        self._bucket, self._name, self._path = bucket, name, f"{WORK}/locks/{name}"
        self._tag: str | None = None
        self._renewed = 0.0
        self._mutex = threading.Lock()
        self._done = threading.Event()
        self._keeper = threading.Thread(target=self._keep, daemon=True)

    def take(self) -> None:
        seen, start = None, time.monotonic()
        since = start
        while time.monotonic() - start < LOCK_SECONDS:
            tag = self._bucket.tag(self._path)
            if tag != seen:
                seen, since = tag, time.monotonic()
            if (tag is None or time.monotonic() - since > LEASE_SECONDS) and self._replace(tag):
                self._keeper.start()
                return
            time.sleep(LEASE_SECONDS / 100)
        raise lock_timeout(self._name)

    def confirm(self) -> None:
        """Raise unless the lock is still ours, as it may not be after a long pause."""
        with self._mutex:
            # The wall clock, because the monotonic one stands still while a machine sleeps.
            due = not 0 <= time.time() - self._renewed < LEASE_SECONDS / 4
            if due and not self._replace(self._tag):
                raise OSError(f"another run took over the publication of {self._name}: run again")

    def give_up(self) -> None:
        self._done.set()
        self._keeper.join()
        with suppress(OSError):  # the lease then runs out by itself
            self.confirm()
            self._bucket.call("delete_object", self._path)

    def _keep(self) -> None:
        while not self._done.wait(LEASE_SECONDS / 4):
            with suppress(OSError):  # the next write confirms again, and reports it
                self.confirm()

    def _replace(self, tag: str | None) -> bool:
        condition = {"IfNoneMatch": "*"} if tag is None else {"IfMatch": tag}
        asked = time.time()
        try:
            reply = self._bucket.call("put_object", self._path, Body=uuid.uuid4().hex, **condition)
        except (FileExistsError, FileNotFoundError):
            return False
        self._tag, self._renewed = reply["ETag"], asked
        return True
