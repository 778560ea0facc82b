"""What the solve and frontier commands share: their options, and writing a table."""

import io
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from hotelrm.errors import InputError

if TYPE_CHECKING:
    import polars as pl

MOST_RISK = 1e6
MOST_ROOMS = 1_000_000

Measure = Literal["deviation", "cvar"]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
MEASURE_HELP = "The paper's deviation, or CVaR of the revenue really sold."
LEVEL_HELP = "CVaR is the mean over the worst 1 - LEVEL of the probability."
WEIGHT_HELP = "The paper's w: a number, or 'revenue' for each stay's own revenue."


def number(flag: str, given: str | float, least: float, most: float) -> float:
    """An option's value, which must lie in this range."""
    try:
        value = float(given)
    except ValueError:
        value = math.nan
    if not least <= value <= most:
        raise InputError(f"{flag} {given}: give a number from {least:g} to {most:g}")
    return value


def weight_of(given: str) -> float | None:
    """None stands for revenue."""
    try:
        return None if given.lower() == "revenue" else number("--weight", given, 0, 1e12)
    except InputError as error:
        raise InputError(f"{error}, or the word revenue") from None


def level_of(given: float) -> float:
    """A CVaR level."""
    return number("--cvar-level", given, 0.001, 0.999)


def check_target(flag: str, path: Path | None, suffixes: tuple[str, ...], source: Path) -> None:
    """Refuse a file to write before the work starts."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes or path.is_dir():
        raise InputError(f"{flag} {path}: name a file that ends in {' or '.join(suffixes)}")
    if path.exists() and source.exists() and path.samefile(source):
        raise InputError(f"{flag} {path} is the input: name another file")


def save_table(path: Path, table: "pl.DataFrame") -> None:
    """Write CSV or Parquet, by the file's name."""
    import polars as pl

    from hotelrm.cli.published import save

    data = io.BytesIO()
    if path.suffix.lower() == ".parquet":
        table.write_parquet(data, compression="snappy")
    else:
        # A spreadsheet would run a label that starts like a formula.
        table.with_columns(pl.col(pl.String).str.replace(r"^\s*[=+\-@]", "'${0}")).write_csv(data)
    save(path, data.getvalue())
