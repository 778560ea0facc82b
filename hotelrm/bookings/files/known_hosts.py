"""What an OpenSSH ``known_hosts`` file says of one host. Paramiko reads no markers or patterns."""

import base64
import hmac
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

from hotelrm.errors import InputError


@dataclass
class KnownHost:
    """Keys are in base64, as in the file."""

    keys: dict[str, str] = field(default_factory=dict)  # each with its type
    revoked: set[str] = field(default_factory=set)
    has_authority: bool = False


def look_up(path: Path, host: str, port: int) -> KnownHost:
    """A line that makes no sense is passed over, as OpenSSH does."""
    name, known = (host if port == 22 else f"[{host}]:{port}").lower(), KnownHost()
    try:
        lines = path.read_text("utf-8-sig", "replace").splitlines() if path.exists() else []
    except OSError:
        raise InputError(f"{path} cannot be read as a list of hosts' keys: correct it") from None
    for words in map(str.split, lines):
        marker = words.pop(0) if words and words[0].startswith("@") else None
        if len(words) < 3 or words[0].startswith("#"):
            continue
        if marker == "@revoked":  # for whichever host: a key that has leaked proves nothing
            known.revoked.add(words[2])
        elif _matches(words[0], name):
            known.has_authority |= marker == "@cert-authority"
            if marker is None:
                known.keys[words[2]] = words[1]
    return known


def _matches(hosts: str, name: str) -> bool:
    if hosts.startswith("|1|"):
        try:
            salt, digest = map(base64.b64decode, hosts[3:].split("|"))
        except ValueError:
            return False
        return hmac.digest(salt, name.encode(), "sha1") == digest
    found = [x for x in hosts.lower().split(",") if _fits(x.removeprefix("!"), name)]
    return bool(found) and not any(x.startswith("!") for x in found)


def _fits(pattern: str, name: str) -> bool:
    """Only * and ? are wild. Brackets enclose a host that has a port."""
    return fnmatchcase(name, pattern.replace("[", "[[]"))
