"""The ways in which a call fails. No message holds a secret or a guest's details."""

from hotelrm.errors import HotelrmError


class Fault(HotelrmError):
    """A call came to nothing. It is worth ``attempts`` in all."""

    def __init__(self, message: str, attempts: int = 1) -> None:
        super().__init__(message)
        self.attempts = attempts


class Garbled(Fault):
    """The reply is not what the specification describes."""


class Refused(Fault):
    """The system understood the call, and declined it."""


class NotFound(Refused):
    """The system knows no such address or job."""


class Denied(Refused):
    """The credentials are wrong, or do not reach this far."""

    exit_status = 2
