"""The most that is read: ten years of a 2,000-room hotel fit, even at one row per night."""

from hotelrm.errors import InputError

MAX_BYTES = 2**30
MAX_ROWS = 10_000_000
MAX_CELLS = 100_000_000


def check_bytes(name: str, size: int, *, unpacked: bool = False) -> None:
    """Refuse a file, or the contents of an archive, that is too large."""
    if size > MAX_BYTES:
        raise InputError(
            f"{name} {'unpacks to' if unpacked else 'holds'} more than the limit of "
            f"{MAX_BYTES / 2**20:,.0f} MiB: export fewer columns, or a file for each year"
        )


def check_rows(name: str, rows: int) -> None:
    """Refuse too many rows."""
    if rows > MAX_ROWS:
        raise InputError(
            f"{name} has more than the limit of {MAX_ROWS:,} rows: export one hotel or fewer "
            "years, or remove exports that later ones repeat"
        )


def check_cells(name: str, cells: int) -> None:
    """Refuse a sheet whose used range would not fit in memory."""
    if cells > MAX_CELLS:
        raise InputError(
            f"{name} has a sheet that spans more than the limit of {MAX_CELLS:,} cells: delete "
            "stray values far from the table, or save it as CSV"
        )
