"""A time limit for work that waits on something which may never answer."""

import contextvars
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from hotelrm.errors import HotelrmError

_Result = TypeVar("_Result")


def within(seconds: float, work: Callable[[], _Result], message: str) -> _Result:
    """The result of ``work``, or a HotelrmError with ``message`` once ``seconds`` have passed.

    No signal reaches a read from a dead network share, and Windows has no alarm. So the work is
    left behind in a thread, which the process does not wait for: it must be safe to kill.
    """
    result: Future[_Result] = Future()

    def run() -> None:
        try:
            result.set_result(work())
        except BaseException as error:
            result.set_exception(error)

    thread = threading.Thread(target=contextvars.copy_context().run, args=[run], daemon=True)
    deadline = time.monotonic() + seconds
    thread.start()
    while not result.done():
        if (left := deadline - time.monotonic()) <= 0:
            raise HotelrmError(message)
        thread.join(min(left, 0.5))  # Windows hears Ctrl-C only between waits
    return result.result()
