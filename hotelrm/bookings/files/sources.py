"""Find the files that ``bookings`` names, and take them out of their archives."""

import glob
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path, PurePosixPath

from hotelrm.bookings.files import limits
from hotelrm.errors import InputError

SUFFIXES = frozenset(
    {".csv", ".tsv", ".tab", ".psv", ".txt", ".dat", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}
    | {".htm", ".html", ".parquet", ".pq", ".jsonl", ".ndjson", ".json", ".gz", ".zip"}
)
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}
_DEEPEST_ARCHIVE = 3
_KEPT_UNMEASURED = 2**27
_CHOICES = re.compile(r"\{([^{}]*,[^{}]*)\}")


@dataclass(frozen=True)
class File:
    """A file's bytes. ``name`` is short, and the same wherever its folder lies."""

    name: str
    data: bytes
    saved: float = 0.0
    # Found in a folder or archive, where a note may lie beside the exports.
    found: bool = False


def local_files(location: str, warn: Callable[[str], None]) -> Iterator[File]:
    """The file, the files under the folder, or the matches of the glob or of a {a,b} list."""
    root, names = local_names(location, warn)
    for name in names:
        yield _load(root / name, name, found=len(names) > 1)


def local_names(location: str, warn: Callable[[str], None]) -> tuple[Path, list[str]]:
    """The folder of the exports at ``location``, and their names within it."""
    path = Path(location).expanduser()
    if path.exists() and not path.is_dir():
        return path.parent, [path.name]
    if path.is_dir():
        root, paths = path, list(_walk(path))
    elif glob.has_magic(location) or _CHOICES.search(location):
        # The longest part that exists is taken as it is, brackets and all.
        root = next(parent for parent in path.parents if parent.is_dir())
        matches = _matches(root, path.relative_to(root).as_posix())
        paths = [file for x in matches for file in (_walk(x) if x.is_dir() else [x])]
    else:
        raise InputError(f"{path} does not exist: correct 'bookings' to a file, a folder or a glob")
    names = {file.relative_to(root).as_posix() for file in paths}
    return root, exports_among(names, location, warn)


def _matches(root: Path, pattern: str) -> list[Path]:
    if (root / pattern).exists():
        return [root / pattern]
    if choices := _CHOICES.search(pattern):
        before, after = pattern[: choices.start()], pattern[choices.end() :]
        return [x for word in choices[1].split(",") for x in _matches(root, before + word + after)]
    if not glob.has_magic(pattern):
        raise InputError(f"{root / pattern} does not exist: correct 'bookings'")
    return [root / x for x in glob.glob(pattern, root_dir=root, recursive=True)]  # noqa: PTH207


def exports_among(names: Iterable[str], place: str, warn: Callable[[str], None]) -> list[str]:
    """Leave out lock files, hidden files and what is no export."""
    shown = sorted(name for name in names if not _hidden(name))
    kept = [name for name in shown if PurePosixPath(name).suffix.lower() in SUFFIXES]
    # A pattern such as *.rpt names its own kind of file.
    if not kept and (glob.has_magic(place) or len(shown) == 1):
        kept = [name for name in shown if not name.endswith(".toml")]
    if not kept:
        raise InputError(
            f"{place} has no export (CSV, Excel, Parquet or JSON Lines): put one there, "
            "or correct 'bookings'"
        )
    others = sorted(x for x in set(shown) - set(kept) if not x.endswith((".toml", ".md")))
    if others:
        warn(f"{len(others)} file(s) of other kinds were not read, such as {others[0]}")
    return kept


def unpack(file: File, warn: Callable[[str], None]) -> Iterator[File]:
    """The file itself, or all that it holds if it is a gzip or zip archive."""
    unpacked = 0

    def spend(size: int) -> None:
        nonlocal unpacked
        unpacked += size
        limits.check_bytes(file.name, unpacked, unpacked=True)

    def contents(outer: File, depth: int) -> Iterator[File]:
        if not outer.data.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
            yield outer
        elif depth > _DEEPEST_ARCHIVE:
            raise InputError(f"{file.name} holds archives within archives: unpack it first")
        elif outer.data.startswith(b"\x1f\x8b"):
            yield from contents(replace(outer, data=_gunzip(outer.data, spend)), depth + 1)
        else:
            with zipfile.ZipFile(io.BytesIO(outer.data)) as archive:
                members = {x.filename: x for x in archive.infolist() if not x.is_dir()}
                spend(sum(member.file_size for member in members.values()))
                if _WORKBOOK_PARTS & members.keys():
                    yield outer
                    return
                names = exports_among(members, outer.name, warn)
                for name in names:
                    inner = File(
                        f"{outer.name}/{name}",
                        archive.read(name),
                        _saved(members[name], outer.saved),
                        outer.found or len(names) > 1,
                    )
                    yield from contents(inner, depth + 1)

    try:
        yield from contents(file, 1)
    except (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, EOFError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{file.name} is damaged or cut short: export or copy it again") from None
    except RuntimeError:
        raise InputError(
            f"{file.name} has a password or an unusual compression: unpack it first"
        ) from None


def _gunzip(data: bytes, spend: Callable[[int], None]) -> bytes:
    """Large contents are measured before they are kept, so that a refusal takes little memory."""
    plain = io.BytesIO()
    with gzip.open(io.BytesIO(data)) as stream:
        while block := stream.read(2**18):
            spend(len(block))
            if plain.tell() < _KEPT_UNMEASURED:
                plain.write(block)
    return plain.getvalue() if plain.tell() < _KEPT_UNMEASURED else gzip.decompress(data)


def _saved(member: zipfile.ZipInfo, default: float) -> float:
    try:
        return datetime(*member.date_time).timestamp()
    except ValueError:
        return default


def _hidden(name: str) -> bool:
    parts = [part for part in PurePosixPath(name).parts if part != ".."]
    return any(x.startswith((".", "~$")) or x in ("__MACOSX", "_SUCCESS") for x in parts) or (
        parts[-1].lower() in ("thumbs.db", "desktop.ini")
    )


def _walk(folder: Path) -> Iterator[Path]:
    try:
        entries = sorted(folder.iterdir())
    except PermissionError:
        raise InputError(f"{folder} may not be read: correct its permissions") from None
    for entry in entries:
        if not entry.is_dir():
            yield entry
        elif not _hidden(entry.name) and not (entry / "latest" / "runs").is_dir():
            yield from _walk(entry)  # all but an output folder that lies among the exports


def _load(path: Path, name: str, *, found: bool) -> File:
    try:
        status = path.stat()
        limits.check_bytes(name, status.st_size)
        data = path.read_bytes()
    except (PermissionError, FileNotFoundError) as error:
        raise InputError(
            f"{path} cannot be opened ({error.strerror}): close it elsewhere, or correct its "
            "permissions or link"
        ) from None
    return File(name.encode(errors="replace").decode(), data, status.st_mtime, found)
