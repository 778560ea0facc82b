"""The S3 client that reading and publishing share, and what its errors mean.

Credentials and endpoint come from the environment. Of an error only the code is shown, because
the server's own words may quote the access key.
"""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from importlib.util import find_spec
from typing import Any

from hotelrm.errors import HotelrmError, InputError

# For each of the client's own tries, of which AWS_MAX_ATTEMPTS sets the number.
CONNECT_SECONDS = 10.0
SILENT_SECONDS = 30.0
_RIGHTS = {
    "ListObjectsV2": "s3:ListBucket",
    # Without the right to list, S3 denies an absent object in place of saying that it is absent.
    "GetObject": "s3:GetObject and s3:ListBucket",
    "HeadObject": "s3:GetObject and s3:ListBucket",
    "PutObject": "s3:PutObject",
    "CopyObject": "s3:GetObject and s3:PutObject",
    "DeleteObject": "s3:DeleteObject",
}
_KEYS = "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY"
# The first pattern that an answer's code and HTTP status match. An OSError is tried again.
_ANSWERS: tuple[tuple[str, type[Exception], str], ...] = (
    ("NoSuchKey|^404", FileNotFoundError, "an object is missing"),
    ("PreconditionFailed|ConditionalRequestConflict", FileExistsError, "another run changed it"),
    ("TimeTooSkewed", HotelrmError, "set this machine's clock"),
    (
        "Redirect|Region|Location|HeaderMalformed",
        InputError,
        "correct AWS_DEFAULT_REGION",
    ),
    ("AccessKey|Signature|Token", PermissionError, f"check the credentials in {_KEYS}"),
    ("Quota|Storage|507$", OSError, "it is full: free some space"),
    ("NotImplemented", HotelrmError, "the store lacks a feature, such as conditional writes"),
    ("InvalidObjectState", InputError, "the object is archived: restore it"),
    ("40[13]$", PermissionError, "the credentials need the right {rights}"),
    (r"SlowDown|Timeout|Aborted|429$|5\d\d$", ConnectionError, "it is busy or failing: run again"),
    ("", OSError, "look that code up in the store's manual"),
)


def client(url: str, setting: str) -> Any:
    """A client whose every request has a time limit."""
    if find_spec("botocore") is None:
        raise InputError(f"{url} needs the S3 extra: in the clone, pip install '.[s3]'")
    environment = frozenset(x for x in os.environ.items() if x[0].startswith("AWS_"))
    with errors(url, setting):
        try:
            return _client(environment)
        except ValueError:
            raise InputError("write AWS_ENDPOINT_URL as https://HOST:PORT") from None


@contextmanager
def errors(url: str, setting: str) -> Iterator[None]:
    """Replace the client's errors with ones that name the cause. ``setting`` gave the URL."""
    from botocore import exceptions
    from urllib3.exceptions import HTTPError

    try:
        yield
    except exceptions.ClientError as error:
        code = error.response.get("Error", {}).get("Code", "")
        if code == "NoSuchBucket":
            raise InputError(f"{url} does not exist: create it, or correct {setting!r}") from None
        answer = f"{code} {error.response.get('ResponseMetadata', {}).get('HTTPStatusCode')}"
        kind, remedy = next(x[1:] for x in _ANSWERS if re.search(x[0], answer))
        rights = _RIGHTS.get(error.operation_name, f"for {error.operation_name}")
        raise kind(f"{url} answered {code}: {remedy.format(rights=rights)}") from None
    except exceptions.ParamValidationError:
        raise InputError(f"{url} names no valid bucket: correct {setting!r}") from None
    except (exceptions.BotoCoreError, HTTPError) as error:
        name = type(error).__name__
        if re.search("Credential|Token|Profile", name):
            raise InputError(
                f"no credentials for {url} ({name}): set {_KEYS}, or correct AWS_PROFILE"
            ) from None
        cause = "AWS_CA_BUNDLE" if "SSL" in name else "the network, any proxy and AWS_ENDPOINT_URL"
        raise ConnectionError(f"{url} cannot be reached ({name}): check {cause}") from None


@lru_cache(maxsize=1)
def _client(environment: frozenset[tuple[str, str]]) -> Any:
    """A client is slow to make and safe to share, so keep it until its environment changes."""
    import botocore.session
    from botocore.config import Config

    limits = Config(connect_timeout=CONNECT_SECONDS, read_timeout=SILENT_SECONDS)
    return botocore.session.get_session().create_client("s3", config=limits)
