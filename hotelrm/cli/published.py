"""What the report and export commands share: finding the plans, and naming the files."""

import sys
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from hotelrm.errors import InputError
from hotelrm.publish.published import Published
from hotelrm.publish.store import Store
from hotelrm.settings.config import load_config
from hotelrm.settings.hotel import Hotel


@dataclass(frozen=True)
class Selection:
    """The plans asked for. ``hotels`` is by id, and empty where there is no config."""

    store: Store
    plans: list[Published]
    hotels: dict[str, Hotel]
    is_portfolio: bool

    def own_file(self, out: Path, plan: Published) -> Path:
        """``out``, or in a portfolio a file beside it that carries the hotel's id."""
        return out.with_stem(f"{out.stem}-{plan.hotel_id}") if self.is_portfolio else out

    def place(self, relative_path: str) -> str:
        """Where a file of the store is, for a person to read."""
        if "://" in self.store.output:
            return f"{self.store.output.rstrip('/')}/{relative_path}"
        return str(Path(self.store.output, relative_path))


def select(source: str | None, hotel_id: str | None, as_of: str | None) -> Selection:
    """Find plans through a config or straight in an output folder."""
    try:
        day = None if as_of is None else date.fromisoformat(as_of)
    except ValueError:
        raise InputError(f"--as-of {as_of} is not a date: write it as 2027-03-31") from None
    if source is None:
        only_output = not Path("hotelrm.toml").exists() and Path("out/latest").is_dir()
        source = "out" if only_output else "hotelrm.toml"
    has_config = Path(source, "hotelrm.toml").is_file()
    if "://" in source or (Path(source, "latest").is_dir() and not has_config):
        store, hotels = Store(source), {}
        ids = [hotel_id] if hotel_id else store.hotels()
    else:
        config = load_config(source)
        store, hotels = Store(config.output), {x.id: x for x in config.select(hotel_id)}
        ids = list(hotels)

    plans, faults = [], []
    for each in ids:
        try:
            plans.append(Published.find(store, each, day))
        except InputError as fault:
            faults.append(str(fault))
    if not plans:
        raise InputError("\n".join(faults) or f"{source} has no plan: make one with `hotelrm run`")
    for text in faults:
        warn(text)
    return Selection(store, plans, hotels, len(ids) > 1)


def save(path: Path, data: bytes) -> None:
    """Write a file that the user named."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"cannot write {path}: one of its folders is a file") from None
    except PermissionError:
        raise InputError(
            f"cannot write {path}: close it if it is open in another program, or give another --out"
        ) from None


def warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)
