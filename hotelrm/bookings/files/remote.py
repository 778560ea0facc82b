"""Bookings on S3 or in PostgreSQL.

Credentials are left to the client libraries, which take them from the environment. Their error
texts may quote keys or rows, so each is replaced by one written here.
"""

import glob
import io
import os
import re
from collections.abc import Callable, Iterator
from typing import Any

from hotelrm.bookings.files import limits
from hotelrm.bookings.files.sources import File, exports_among
from hotelrm.errors import InputError

_CONNECT_SECONDS = 20


def s3_files(url: str, warn: Callable[[str], None]) -> Iterator[File]:
    """The object, the objects under the prefix, or the matches of the glob."""
    try:
        import botocore.session
    except ImportError:
        raise InputError(f"{url} needs the S3 extra: pip install 'hotelrm[s3]'") from None
    bucket, _, path = url.removeprefix("s3://").partition("/")
    try:
        client = botocore.session.get_session().create_client("s3")
        objects = _list(client, bucket, path)
        if not objects:
            raise FileNotFoundError
        names = list(objects) if path in (x["Key"] for x in objects.values()) else None
        for name in names or exports_among(objects, url, warn):
            limits.check_bytes(name, objects[name]["Size"])
            data = client.get_object(Bucket=bucket, Key=objects[name]["Key"])["Body"].read()
            yield File(name, data, objects[name]["LastModified"].timestamp(), len(objects) > 1)
    except InputError:
        raise
    except Exception as error:
        raise _s3_failure(url, error) from None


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


def _s3_failure(url: str, error: Exception) -> Exception:
    answer = (getattr(error, "response", None) or {}).get("Error", {})
    kind = answer.get("Code") or type(error).__name__
    if kind in ("FileNotFoundError", "NoSuchBucket", "NoSuchKey", "ParamValidationError"):
        return InputError(f"{url} does not exist: correct 'bookings'")
    if re.search("Access|Credential|Signature|Token|ProfileNotFound|403", kind):
        return InputError(
            f"{url} may not be read: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY in the "
            "environment, to a key that may list and read it"
        )
    return ConnectionError(
        f"{url} could not be reached ({kind}): check the network and AWS_ENDPOINT_URL"
    )


def query_file(url: str, query: str, timezone: str | None) -> File:
    """The query's result as CSV, taken in a read-only transaction."""
    try:
        import psycopg
    except ImportError:
        raise InputError(
            "a query needs the PostgreSQL extra: pip install 'hotelrm[postgres]'"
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
    result = io.BytesIO()
    select = re.sub(r";\s*(--[^\n']*\s*)*$", "", query)
    try:
        with connection:
            connection.read_only = True
            connection.execute("SET LOCAL DateStyle TO ISO")
            if timezone:
                connection.execute("SELECT set_config('TimeZone', %s, true)", [timezone])
            statement = f"COPY (\n{select}\n) TO STDOUT (FORMAT csv, HEADER)"
            with connection.cursor().copy(statement.encode()) as rows:
                for count, row in enumerate(rows):
                    result.write(row)
                    limits.check_rows("the query's result", count)
                    limits.check_bytes("the query's result", result.tell())
    except psycopg.Error as error:
        if isinstance(error, psycopg.OperationalError):
            raise ConnectionError(
                f"PostgreSQL broke off the query ({type(error).__name__}): run it again"
            ) from None
        # Class 42 is about the query's own text. Other messages may quote a guest's data.
        about_text = (error.sqlstate or "").startswith("42")
        cause = error.diag.message_primary if about_text else type(error).__name__
        raise InputError(
            f"PostgreSQL refused the query ({cause}): 'query' must be one SELECT that only reads"
        ) from None
    return File("query", result.getvalue())
