"""The config file: where the output goes, and the hotels."""

import glob
import os
import tomllib
from collections import Counter
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from pydantic import Field, ValidationError

from hotelrm.errors import InputError
from hotelrm.settings.base import Settings
from hotelrm.settings.hotel import Hotel

_Model = TypeVar("_Model", bound=Settings)
_PATHS = ("bookings", "posted", "blocks", "competitors", "budget")  # relative to the config
_EXPORTS = (".csv", ".tsv", ".gz", ".zip", ".parquet", ".xls", ".xlsx", ".jsonl")


class _TopLevel(Settings):
    output: str = Field(
        default="out",
        min_length=1,
        description="Where the tables and reports go: a folder, or s3://bucket/folder.",
    )
    workers: int | None = Field(
        default=None,
        ge=1,
        le=10_000,
        description="How many hotels or days are planned at once. By default, the number of cores, "
        "or 500 on Dask.",
    )
    dask_address: str | None = Field(
        default=None, description="The scheduler of a Dask cluster to plan the hotels on."
    )


class Config(_TopLevel):
    """A checked config, with every path made absolute."""

    hotels: tuple[Hotel, ...]

    def select(self, hotel_id: str | Iterable[str] | None) -> tuple[Hotel, ...]:
        """The hotels with this id, or these ids; all of them for None."""
        wanted = [hotel_id] if isinstance(hotel_id, str) else list(hotel_id or ())
        by_id = {hotel.id: hotel for hotel in self.hotels}
        for name in wanted:
            if name not in by_id:
                known = ", ".join(list(by_id)[:20]) + (", ..." if len(by_id) > 20 else "")
                raise InputError(f"the config has no hotel {name!r}: choose from {known}")
        return tuple(by_id[name] for name in dict.fromkeys(wanted)) or self.hotels


def load_config(path: str | Path, changes: Iterable[str] = ()) -> Config:
    """Read a hotelrm.toml. Each of ``changes`` is a KEY=VALUE for the top or every hotel."""
    path = Path(path)
    if path.is_dir():
        path /= "hotelrm.toml"
    if path.suffix.lower() in _EXPORTS:
        raise InputError(
            f"{path} looks like an export, not a config: write a config for it with "
            "`hotelrm init FILE --rooms N`, or use `hotelrm run --bookings FILE --rooms N`"
        )
    try:
        data = path.read_bytes()
        utf_16 = data.startswith((b"\xff\xfe", b"\xfe\xff"))
        document = tomllib.loads(data.decode("utf-16" if utf_16 else "utf-8-sig"))
    except FileNotFoundError:
        raise InputError(
            f"there is no config at {path}: write one with `hotelrm init FILES --rooms N`, "
            "or try `hotelrm demo`"
        ) from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text: give a TOML file, saved as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text needs quotes, "
            "and a Windows path needs single ones"
        ) from None
    try:
        return parse_config(document, path.absolute().parent, changes)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse_config(document: Mapping[str, Any], folder: Path, changes: Iterable[str] = ()) -> Config:
    """Check a config's contents, whose paths are relative to ``folder``."""
    top = dict(document)
    entries, defaults = top.pop("hotel", None), top.pop("defaults", {})
    if not (entries and isinstance(entries, list) and all(isinstance(e, dict) for e in entries)):
        raise InputError("add a [[hotel]] entry, in double brackets, with id, bookings and rooms")
    if not isinstance(defaults, dict) or "id" in defaults:
        raise InputError("[defaults] must be a table of hotel settings other than id")
    if misplaced := sorted(top.keys() & Hotel.model_fields.keys()):
        raise InputError(f"{misplaced[0]} is a hotel's setting: move it to [[hotel]] or [defaults]")
    overrides = [_parse_change(change) for change in changes]
    for override in overrides:
        top |= {key: override.pop(key) for key in _TopLevel.model_fields if key in override}
    settings = _checked(_TopLevel, top, "")

    hotels = []
    for number, entry in enumerate(entries, 1):
        label = f"hotel {entry['id']!r}: " if "id" in entry else f"hotel number {number}: "
        values = _merged(defaults, entry)
        for override in overrides:
            values = _merged(values, override)
        if misplaced := sorted(values.keys() & _TopLevel.model_fields.keys()):
            raise InputError(f"{label}{misplaced[0]} belongs at the top of the config file")
        hotel = _checked(Hotel, values, label)
        if not hotel.bookings:
            raise InputError(f"{label}bookings is missing: give a file, a folder or a glob")
        sources = {name: getattr(hotel, name) for name in _PATHS}
        absolute = {name: _source(path, folder) for name, path in sources.items() if path}
        hotels.append(hotel.model_copy(update=absolute))

    # Windows and macOS would give Resort and resort the same files.
    name, count = Counter(hotel.id.casefold() for hotel in hotels).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} hotels have the id {name!r}: give each its own")
    output = settings.output if "://" in settings.output else _absolute(settings.output, folder)
    return Config(**{**dict(settings), "output": output}, hotels=tuple(hotels))


def _merged(below: Mapping[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    """Tables merge key by key; any other value, a list included, is replaced."""
    merged = {**below, **above}
    for key in below.keys() & above.keys():
        if isinstance(below[key], dict) and isinstance(above[key], dict):
            merged[key] = _merged(below[key], above[key])
    return merged


def _parse_change(change: str) -> dict[str, Any]:
    key, equals, value = (part.strip() for part in change.partition("="))
    if not (key and equals and value):
        raise InputError(f"--set {change}: write KEY=VALUE, such as --set walk_cost=400")
    if key == "id":
        raise InputError("--set cannot change a hotel's id: choose a hotel with --hotel")
    try:
        return tomllib.loads(f"{key} = {value}")
    except tomllib.TOMLDecodeError as error:
        if value[0] in "[{":
            raise InputError(f"--set {key}: the value is not valid TOML: {error}") from None
    # The shell has taken the quotes off a text.
    *tables, last = key.split(".")
    parsed: dict[str, Any] = {last: value}
    for table in reversed(tables):
        parsed = {table: parsed}
    return parsed


def _checked(model: type[_Model], values: Mapping[str, Any], label: str) -> _Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        faults = []
        for fault in error.errors():
            where = ".".join(
                str(part + 1 if isinstance(part, int) else part) for part in fault["loc"]
            )
            if fault["type"] == "extra_forbidden":
                close = get_close_matches(where, model.model_fields, n=1)
                remedy = f"did you mean {close[0]}?" if close else "remove it"
                faults.append(f"{where} is not a setting: {remedy}")
            elif fault["type"] == "missing":
                faults.append(f"{where} is missing: add it")
            else:
                message = fault["msg"].removeprefix("Value error, ").replace("Input s", "it s")
                faults.append(f"{where}: {message}" if where else message)
        raise InputError(label + "; ".join(faults)) from None


def _absolute(path: str, folder: Path) -> str:
    # Path.expanduser raises for a name that merely starts with ~.
    return str(folder / os.path.expanduser(path))  # noqa: PTH111


def _source(bookings: str, folder: Path) -> str:
    if "://" in bookings:
        return bookings
    path = _absolute(bookings, folder)
    if glob.escape(bookings) != bookings and not Path(path).exists():
        # A pattern: brackets in the folder's own name are no part of it.
        return _absolute(bookings, Path(glob.escape(str(folder))))
    return path
