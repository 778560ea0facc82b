"""Bookings on S3 or in PostgreSQL.

Credentials are left to the client libraries, which take them from the environment. Their error
texts may quote keys or rows, so each is replaced by one written here.
"""

import glob
import io
import os
import re
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from hotelrm.bookings.files import limits, s3
from hotelrm.bookings.files.sources import File, exports_among
from hotelrm.errors import HotelrmError, InputError

_CONNECT_SECONDS = 20
LOCK_SECONDS = 30.0
QUERY_SECONDS = 600.0


def s3_files(url: str, warn: Callable[[str], None]) -> Iterator[File]:
    """The object, the objects under the prefix, or the matches of the glob."""
    bucket, _, path = url.removeprefix("s3://").partition("/")
    try:
        client = s3.client(url, "bookings")
        with s3.errors(url, "bookings"):
            objects = _list(client, bucket, path)
            if not objects:
                raise FileNotFoundError
            names = list(objects) if path in (x["Key"] for x in objects.values()) else None
            for name in names or exports_among(objects, url, warn):
                limits.check_bytes(name, objects[name]["Size"])
                data = client.get_object(Bucket=bucket, Key=objects[name]["Key"])["Body"].read()
                yield File(name, data, objects[name]["LastModified"].timestamp(), len(objects) > 1)
    except FileNotFoundError:
        raise InputError(f"{url} does not exist: correct 'bookings'") from None
    except PermissionError as error:
        raise InputError(str(error)) from None


def _list(client: Any, bucket: str, path: str) -> dict[str, Any]:
    """The details of each object, by the part of its key that follows their common folder."""
    from fsspec.utils import glob_translate

    fixed = re.split(r"[*?\[]", path)[0]
    root = fixed[: fixed.rfind("/") + 1]
    pages = client.get_paginator("list_objects_v2").paginate(Bucket=bucket, Prefix=fixed)
    found = {x["Key"]: x for page in pages for x in page.get("Contents", ())}
    if path in found and not path.endswith("/"):
        keys = [path]
    elif glob.has_magic(path):
        keys = list(filter(re.compile(glob_translate(path)).match, found))
    else:
        root = f"{path.rstrip('/')}/".lstrip("/")
        keys = [key for key in found if key.startswith(root)]
    return {key.removeprefix(root): found[key] for key in keys if not key.endswith("/")}


def query_file(url: str, query: str, timezone: str | None) -> File:
    """The query's result as CSV, taken in a read-only transaction."""
    try:
        import psycopg
    except ImportError:
        raise InputError(
            "a query needs the PostgreSQL extra: in the clone, pip install '.[postgres]'"
        ) from None
    try:
        given = psycopg.conninfo.conninfo_to_dict(url)
        wait = given.get("connect_timeout") or os.getenv("PGCONNECT_TIMEOUT") or _CONNECT_SECONDS
        connection = psycopg.connect(url, connect_timeout=int(wait), client_encoding="utf8")
    except (psycopg.ProgrammingError, ValueError):
        raise InputError(
            "'bookings' is no PostgreSQL URL: write it as postgresql://user@host:5432/database"
        ) from None
    except psycopg.Error as error:
        if re.search("password|authentication|pg_hba|does not exist|permission", str(error)):
            raise InputError(
                "PostgreSQL refused the login: check the user and database in 'bookings', "
                "and PGPASSWORD in the environment"
            ) from None
        raise ConnectionError(
            "PostgreSQL could not be reached: check the host and port in 'bookings'"
        ) from None
    try:
        with _cut_off_if_silent(connection) as expect_answer, connection:
            expect_answer(_CONNECT_SECONDS)
            query_seconds = _set_up(connection, timezone)
            expect_answer(query_seconds + _CONNECT_SECONDS)
            select = re.sub(r";\s*(--[^\n']*\s*)*$", "", query)
            return File("query", _copy(connection, _in_utc(connection, select, timezone)))
    except psycopg.Error as error:
        raise _query_failure(error) from None


def _set_up(connection: Any, timezone: str | None) -> float:
    """Begin the transaction, and return the seconds that a statement may take."""
    connection.read_only = True
    connection.execute("SET LOCAL DateStyle TO ISO")
    if timezone:  # for the query's own current_date and casts
        connection.execute("SELECT set_config('TimeZone', %s, true)", [timezone])
    # A limit that the URL, PGOPTIONS, the role or the server gives stands.
    for name, seconds in (("lock_timeout", LOCK_SECONDS), ("statement_timeout", QUERY_SECONDS)):
        connection.execute(
            "SELECT set_config(%(name)s, %(limit)s, true) WHERE current_setting(%(name)s) = '0'",
            {"name": name, "limit": f"{seconds * 1000:.0f}"},
        )
    limit = connection.execute("SELECT current_setting('statement_timeout')::interval").fetchone()
    return float(limit[0].total_seconds())


def _in_utc(connection: Any, select: str, timezone: str | None) -> str:
    """The query, with each timestamptz spelled in UTC as a file of them has it.

    In another zone, a date that is kept as midnight UTC looks like the evening before. Where the
    hotel's zone is not known the server's is the best guess, so other times are left in that.
    """
    from psycopg import postgres, sql

    columns = connection.execute(f"SELECT * FROM (\n{select}\n) AS q LIMIT 0".encode()).description
    zoned = postgres.types["timestamptz"].oid
    if all(column.type_code != zoned for column in columns):
        return select
    parts = []
    for number, column in enumerate(columns):
        value = f"c{number}"
        if column.type_code == zoned:
            utc = f"({value} AT TIME ZONE 'UTC')"
            are_dates = "true" if timezone else f"bool_and({utc}::time = '00:00') OVER ()"
            value = (
                f"CASE WHEN isfinite({value}) AND {are_dates} THEN {utc}::text || '+00' "
                f"ELSE {value}::text END"
            )
        parts.append(f"{value} AS {sql.Identifier(column.name).as_string(connection)}")
    names = ", ".join(f"c{number}" for number in range(len(columns)))
    return f"SELECT {', '.join(parts)} FROM (\n{select}\n) AS q ({names})"


def _copy(connection: Any, select: str) -> bytes:
    result = io.BytesIO()
    statement = f"COPY (\n{select}\n) TO STDOUT (FORMAT csv, HEADER)"
    with connection.cursor().copy(statement.encode()) as rows:
        for count, row in enumerate(rows):
            result.write(row)
            limits.check_rows("the query's result", count)
            limits.check_bytes("the query's result", result.tell())
    return result.getvalue()


@contextmanager
def _cut_off_if_silent(connection: Any) -> Iterator[Callable[[float], None]]:
    """Yield a function that sets a deadline. A frozen server enforces no limit of its own."""
    timers: list[threading.Timer] = []

    def cut() -> None:
        with suppress(OSError):
            line.shutdown(socket.SHUT_RDWR)

    def expect_answer(seconds: float) -> None:
        for timer in timers:
            timer.cancel()
        timers.append(threading.Timer(seconds, cut))
        timers[-1].daemon = True
        timers[-1].start()

    with socket.socket(fileno=socket.dup(connection.fileno())) as line:
        try:
            yield expect_answer
        finally:
            for timer in timers:
                timer.cancel()


def _query_failure(error: Any) -> Exception:
    import psycopg

    if isinstance(error, psycopg.errors.LockNotAvailable):
        return ConnectionError(
            "PostgreSQL gave up the query, since another session keeps one of its tables locked: "
            "run it later, or raise lock_timeout in PGOPTIONS"
        )
    if isinstance(error, psycopg.errors.QueryCanceled):
        return HotelrmError(
            "PostgreSQL cancelled the query, or it passed its time limit: make it faster, or raise "
            "statement_timeout in PGOPTIONS"
        )
    if isinstance(error, psycopg.OperationalError):
        return ConnectionError(
            f"PostgreSQL broke off the query or fell silent ({type(error).__name__}): run it again"
        )
    # Class 42 is about the query's own text. Other messages may quote a guest's data.
    about_text = (error.sqlstate or "").startswith("42")
    cause = error.diag.message_primary if about_text else type(error).__name__
    return InputError(
        f"PostgreSQL refused the query ({cause}): 'query' must be one SELECT that only reads"
    )
