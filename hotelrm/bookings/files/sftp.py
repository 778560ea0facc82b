"""Bookings on an SFTP server. Its key must be known, and secrets come from the environment."""

import getpass
import glob
import io
import logging
import os
import re
import stat
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote, urlsplit

from hotelrm.bookings.files import limits
from hotelrm.bookings.files.known_hosts import look_up
from hotelrm.bookings.files.sources import File, exports_among
from hotelrm.errors import InputError

if TYPE_CHECKING:
    from paramiko import SFTPAttributes, SFTPClient, SSHClient, Transport

SILENT_SECONDS = 30.0
_DEEPEST = 8  # folders within folders, which also ends a loop of links

# Paramiko logs the traceback of every broken connection, which is reported here in a line.
logging.getLogger("paramiko").addHandler(logging.NullHandler())
logging.getLogger("paramiko").propagate = False


def sftp_files(url: str, warn: Callable[[str], None]) -> Iterator[File]:
    """The file, the files under the folder, or the matches of the glob."""
    try:
        import paramiko
    except ImportError:
        raise InputError(f"{url} needs the SFTP extra: pip install 'hotelrm[sftp]'") from None
    server, _, path = url.removeprefix("sftp://").partition("/")
    path = "." + path[1:] if (path + "/").startswith("~/") else "/" + path
    with paramiko.SSHClient() as client:
        try:
            _sign_in(client, server)
            with client.open_sftp() as sftp:
                if channel := sftp.get_channel():
                    channel.settimeout(SILENT_SECONDS)
                root, found, is_one_file = _list(sftp, path)
                names = list(found) if is_one_file else exports_among(found, url, warn)
                for name in names:
                    data = _fetch(sftp, root + name, name, found[name])
                    yield File(name, data, found[name].st_mtime or 0, len(names) > 1)
        except FileNotFoundError:
            raise InputError(f"{url} does not exist: correct 'bookings'") from None
        except PermissionError:
            raise InputError(f"{url} may not be read: correct its rights on the server") from None
        except _StillWritten:
            raise
        except (OSError, EOFError, paramiko.SSHException, paramiko.SFTPError) as error:
            raise ConnectionError(
                f"{url} could not be reached ({type(error).__name__}): check the host, the port "
                "and the network"
            ) from None


class _StillWritten(OSError):
    """A file changed while it was read."""


def _sign_in(client: "SSHClient", server: str) -> None:
    import paramiko
    from paramiko.pkey import UnknownKeyType

    try:
        parts = urlsplit(f"//{server}")
        host, port = parts.hostname, parts.port or 22
    except ValueError:
        host = None
    if not host:
        raise InputError("'bookings' is no SFTP URL: write it as sftp://user@host:22/folder")
    transport = _check_host_key(client, host, port)
    key, password = None, os.getenv("SFTP_PASSWORD") or None
    if key_file := os.getenv("SFTP_KEY_FILE"):
        try:
            passphrase = os.getenv("SFTP_KEY_PASSPHRASE", "").encode() or None
            key = paramiko.PKey.from_path(key_file, passphrase)  # type: ignore[arg-type]
        except (OSError, ValueError, TypeError, paramiko.SSHException, UnknownKeyType):
            raise InputError(
                "SFTP_KEY_FILE cannot be opened: give the path of a private key, and any "
                "passphrase in SFTP_KEY_PASSPHRASE"
            ) from None
    refused = InputError(
        f"{host} refused the login: check the user in 'bookings', and SFTP_KEY_FILE or "
        "SFTP_PASSWORD in the environment"
    )
    try:
        client.connect(
            host,
            port,
            unquote(parts.username or "") or getpass.getuser(),
            password,
            key,
            allow_agent=not (key or password),
            look_for_keys=not (key or password),
            timeout=SILENT_SECONDS,
            banner_timeout=SILENT_SECONDS,
            auth_timeout=SILENT_SECONDS,
            channel_timeout=SILENT_SECONDS,
            transport_factory=transport,
        )
    except paramiko.AuthenticationException:
        raise refused from None
    except paramiko.SSHException as error:
        if "No authentication methods" in str(error):
            raise refused from None
        raise


def _check_host_key(client: "SSHClient", host: str, port: int) -> Callable[..., "Transport"]:
    """Make the client refuse any key but a known one. The transport asks for such a key first."""
    import paramiko

    path = Path(os.getenv("SFTP_KNOWN_HOSTS") or "~/.ssh/known_hosts").expanduser()
    known = look_up(path, host, port)

    class Check(paramiko.MissingHostKeyPolicy):
        """The client is given no keys of its own, so every key comes here."""

        def missing_host_key(self, client: "SSHClient", hostname: str, key: paramiko.PKey) -> None:
            its_key = f"the key of {hostname} ({key.fingerprint})"
            if key.get_base64() in known.revoked:
                raise InputError(f"{its_key} is revoked in {path}: ask its owner for a new one")
            if key.get_base64() in known.keys:
                return
            if known.keys:
                raise InputError(
                    f"{its_key} is not the one in {path}, so this may be another server: ask its "
                    "owner whether the key was changed"
                )
            authority = ", and a @cert-authority line cannot stand in for it" * known.has_authority
            raise InputError(
                f"{its_key} is not in {path}{authority}: have its owner confirm that fingerprint, "
                f"then add the output of `ssh-keyscan -p {port} {host}`"
            )

    def is_unknown(algorithm: str) -> bool:
        return ("ssh-rsa" if algorithm.startswith("rsa-") else algorithm) not in known.keys.values()

    def transport(*arguments: Any, **named: Any) -> "Transport":
        made = paramiko.Transport(*arguments, **named)
        options = made.get_security_options()
        options.key_types = sorted(options.key_types, key=is_unknown)
        return made

    client.set_missing_host_key_policy(Check())
    return transport


def _list(sftp: "SFTPClient", path: str) -> tuple[str, dict[str, "SFTPAttributes"], bool]:
    """A folder, the details of its files by their names within it, and whether one was named."""
    from fsspec.utils import glob_translate

    try:
        details = sftp.stat(path)
    except FileNotFoundError:
        if not glob.has_magic(path):
            raise
        root = re.split(r"[*?\[]", path)[0].rpartition("/")[0] + "/"
        pattern = path.removeprefix(root)
        matches = re.compile(glob_translate(pattern)).match
        files = _walk(sftp, root, "", _DEEPEST if "**" in pattern else pattern.count("/"))
        return root, {name: details for name, details in files if matches(name)}, False
    if stat.S_ISDIR(details.st_mode or 0):
        root = path.rstrip("/") + "/"
        return root, dict(_walk(sftp, root, "", _DEEPEST)), False
    root, _, name = path.rpartition("/")
    return root + "/", {name: details}, True


def _walk(
    sftp: "SFTPClient", root: str, folder: str, depth: int
) -> Iterator[tuple[str, "SFTPAttributes"]]:
    for entry in sftp.listdir_attr(root + folder):
        if entry.filename.startswith("."):
            continue
        name = folder + entry.filename
        details = sftp.stat(root + name) if stat.S_ISLNK(entry.st_mode or 0) else entry
        if not stat.S_ISDIR(details.st_mode or 0):
            yield name, details
        elif depth:
            yield from _walk(sftp, root, name + "/", depth - 1)


def _fetch(sftp: "SFTPClient", path: str, name: str, listed: "SFTPAttributes") -> bytes:
    limits.check_bytes(name, listed.st_size or 0)
    data = io.BytesIO()
    sftp.getfo(path, data, lambda done, _: limits.check_bytes(name, done))
    after = sftp.stat(path)
    if (after.st_size, after.st_mtime) != (listed.st_size, listed.st_mtime):
        raise _StillWritten(f"{name} is still being written on the server: run again later")
    return data.getvalue()
