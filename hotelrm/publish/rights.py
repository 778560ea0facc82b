"""Write a file away from its place, with the rights that it would have had there.

A file inherits its access list and group from the folder that it is created in, and keeps them
when it is moved. So it is created in its final folder, and taken out before it has any content.
"""

import os
import stat
import sys
from contextlib import suppress
from pathlib import Path

_ACCESS_LIST = "system.posix_acl_access"


def create_for(target: Path, staged: Path, data: bytes) -> None:
    """Write ``data`` to ``staged``, which will be moved to ``target``."""
    staged.unlink(missing_ok=True)
    if not _born_nameless(target.parent, staged):
        # Readers of a folder pass over a name with a leading dot. If a kill leaves the empty
        # file, the next write of this target takes it away.
        seed = target.with_name(f".{target.stem}.new")
        for _ in range(3):
            seed.touch()
            with suppress(FileNotFoundError):  # another writer of the same page took it
                seed.replace(staged)
                break
    with staged.open("wb") as file:
        file.write(data)
        file.flush()
        with suppress(OSError):  # nothing is replaced, or its rights are not ours to give
            _keep_rights(target, staged)
        os.fsync(file.fileno())


def _born_nameless(folder: Path, staged: Path) -> bool:
    """Linux can create a file in a folder without ever showing it there."""
    if sys.platform != "linux":
        return False
    try:
        handle = os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666)
    except OSError:
        return False
    try:
        # The path is absolute. Naming a src_dir_fd makes Python ask to follow the link.
        os.link(f"/proc/self/fd/{handle}", staged, src_dir_fd=handle)
    except OSError:
        return False
    finally:
        os.close(handle)
    return True


def _keep_rights(old: Path, new: Path) -> None:
    """Where the folder hands down no group or list, keep what the old file was given."""
    if sys.platform == "win32":
        return
    status = old.stat()
    if not old.parent.stat().st_mode & stat.S_ISGID:
        with suppress(PermissionError):
            os.chown(new, -1, status.st_gid)
    if sys.platform == "linux":
        with suppress(OSError):
            if _ACCESS_LIST in os.listxattr(new):
                return
            os.setxattr(new, _ACCESS_LIST, os.getxattr(old, _ACCESS_LIST))
    new.chmod(status.st_mode & 0o777 | stat.S_IRUSR | stat.S_IWUSR)
