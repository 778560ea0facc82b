"""Standard output, whatever its encoding."""

import io
import sys


def print_anything() -> None:
    """Escape what the output cannot encode. Redirected on Windows, it has a narrow code page."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors != "backslashreplace":
            stream.reconfigure(errors="backslashreplace")
