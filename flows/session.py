"""Give the flows a Prefect API: the one in PREFECT_API_URL, or else an embedded server's."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib import import_module
from tempfile import TemporaryFile
from typing import IO

from hotelrm.errors import HotelrmError
from hotelrm.waiting import within

_STOP_SECONDS = 60.0
_START_SECONDS = 900.0  # a first start migrates the database, which takes a slow machine minutes
_INSTEAD = "Set PREFECT_HOME to a new folder or PREFECT_API_URL to a server, or run with --direct"


@contextmanager
def prefect_api(*, port: int = 0, quiet: bool = True) -> Iterator[str]:
    """Yield the API's URL. An embedded server on a given ``port`` can run schedules too.

    Enter this before importing Prefect: the server then starts while this process imports.
    """
    if quiet and "PREFECT_LOGGING_LEVEL" not in os.environ:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    with ExitStack() as stack:
        log = stack.enter_context(TemporaryFile())
        server = None if os.environ.get("PREFECT_API_URL") else _start(stack, port, log)
        import_module("hotelrm.flows.tasks")
        from prefect.settings import get_current_settings

        url = get_current_settings().api.url
        if server is None or url:
            remedy = "start it, unset the variable to use an embedded one"
            _check_reachable("the Prefect server in PREFECT_API_URL", remedy)
        else:
            late = (
                f"the embedded Prefect server did not start in {_START_SECONDS:.0f} s. {_INSTEAD}"
            )
            port = within(_START_SECONDS, partial(_port_when_ready, server, log), late)
            url = f"http://127.0.0.1:{port}/api"
            stack.enter_context(_api_of_every_thread(url))
            _check_reachable("the embedded Prefect server", "let the firewall pass loopback")
        stack.callback(_send_what_is_queued)
        yield str(url)


@contextmanager
def _api_of_every_thread(url: str) -> Iterator[None]:
    # temporary_settings would miss the task runner's threads, which then start a second server.
    from prefect.context import refresh_global_settings_context

    os.environ["PREFECT_API_URL"] = url
    refresh_global_settings_context()
    try:
        yield
    finally:
        del os.environ["PREFECT_API_URL"]
        refresh_global_settings_context()


def _start(stack: ExitStack, port: int, log: IO[bytes]) -> "subprocess.Popen[bytes]":
    server = subprocess.Popen(
        [sys.executable, "-P", "-m", "hotelrm.flows.server", str(port)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=log,
        # So that it outlasts a Ctrl-C, and records the run's end.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )

    def stop() -> None:
        try:
            server.communicate(timeout=_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            server.kill()
            server.wait()

    stack.callback(stop)
    return server


def _port_when_ready(server: "subprocess.Popen[bytes]", log: IO[bytes]) -> int:
    for line in server.stdout or ():
        if line.startswith(b"port "):
            return int(line.split()[1])
    log.seek(0)
    lines = log.read().decode(errors="replace").splitlines()
    causes = [line for line in lines if "Error" in line and not line.startswith(" ")] or lines
    if any("while attempting to bind" in line for line in causes):
        raise HotelrmError(
            f"the embedded Prefect server cannot take its port ({causes[-1]}): give another "
            "--port, or if a Prefect server is there, set PREFECT_API_URL to use it"
        )
    raise HotelrmError(
        f"the embedded Prefect server did not start ({causes[-1] if causes else 'it was killed'}). "
        + _INSTEAD
    )


def _check_reachable(server: str, remedy: str) -> None:
    from httpx import InvalidURL
    from prefect.client.orchestration import get_client

    try:
        with get_client(sync_client=True) as client:
            error = client.api_healthcheck()
    except (ValueError, InvalidURL):  # its text would show the proxy's password
        raise HotelrmError(
            "Prefect's client cannot use the proxy's settings: write HTTP_PROXY, HTTPS_PROXY and "
            "ALL_PROXY as http://HOST:PORT and NO_PROXY as a list of hosts, or run with --direct"
        ) from None
    if error is not None:
        raise HotelrmError(
            f"{server} does not answer ({type(error).__name__}): {remedy}, or run with --direct"
        )


def _send_what_is_queued() -> None:
    # Task runs reach the server as events. Left to the exit handlers, they would find it gone.
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    EventsWorker.drain_all(_STOP_SECONDS)
    APILogWorker.drain_all(_STOP_SECONDS)
