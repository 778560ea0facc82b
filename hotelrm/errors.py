"""Expected failures. The command line prints their message, and no traceback."""


class HotelrmError(Exception):
    """A failure whose message names its cause and its remedy."""

    exit_status = 1


class InputError(HotelrmError, ValueError):
    """Bad input or settings."""

    exit_status = 2


class SolverError(HotelrmError):
    """GLPK gave no answer that passed the checks."""
