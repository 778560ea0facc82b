"""A Prefect server on loopback that lives as long as its parent: ``python -m ... [PORT]``.

It prints its port when it is ready, and stops when its standard input closes, which happens even
if the parent is killed. With no PORT it only records runs; with one it also has the scheduler and
the web interface.
"""

import gc
import os
import socket
import sys
import threading
from contextlib import suppress

# Block types are for the web interface and for stored credentials, and a run needs neither.
# Task runs are written once a second and at shutdown, not one event at a time.
_RECORDER_ONLY = {
    "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
    "PREFECT_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100000",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
}


def main(port: int) -> None:
    """Serve until standard input closes."""
    os.environ.update({"PREFECT_UI_API_URL": "/api"} if port else _RECORDER_ONLY)
    gc.disable()  # start-up makes millions of objects, nearly all of which stay
    from prefect.settings import get_current_settings

    settings = get_current_settings()
    if settings.api.url:  # a profile names a server, as the parent is about to find
        return
    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app

    listener = socket.create_server(("127.0.0.1", port))
    # asyncio sets this only on sockets of its own making; without it each reply waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    app = create_app(ephemeral=not port, final=True)
    settings.home.mkdir(parents=True, exist_ok=True)

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            # Two servers that migrate one database at once corrupt it.
            with FileLock(settings.home / "hotelrm.lock"):
                await super().startup(sockets)
            gc.freeze()
            gc.enable()
            if self.started:
                with suppress(BrokenPipeError):
                    print(f"port {listener.getsockname()[1]}", flush=True)
                threading.Thread(target=self.stop_with_parent, daemon=True).start()

        def stop_with_parent(self) -> None:
            sys.stdin.read()
            self.should_exit = True

    Server(uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=5)).run([listener])


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 0)
    os._exit(0)  # tearing down that many objects would keep the parent waiting
