"""On PYTHONPATH, this keeps a process from other hosts, and notes each attempt in $OTHER_HOSTS."""

import atexit
import gc
import os
import sys
from pathlib import Path

LOOPBACK = ("127.0.0.1", b"127.0.0.1", "localhost", b"localhost", "::1", None)


def watch(event, args):
    if event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = args[0]
    elif event in ("socket.connect", "socket.sendto") and isinstance(args[1], tuple):
        host = args[1][0]
    else:
        return
    if host not in LOOPBACK:
        with Path(os.environ["OTHER_HOSTS"]).open("a") as log:
            print(host, file=log)
        raise OSError("tests stay on loopback")


sys.addaudithook(watch)
# These processes spend their short lives importing, which leaves no garbage.
gc.set_threshold(1_000_000)
atexit.register(gc.freeze)
