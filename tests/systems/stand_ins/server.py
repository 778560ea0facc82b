"""What the stand-ins share: a server on loopback, a meter of calls, and faults on demand."""

import json
import random
import threading
from collections import Counter, deque
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, parse_qsl, urlsplit

from tests.systems.stand_ins import specs


@dataclass
class Request:
    method: str
    path: str
    query: dict
    headers: object
    form: dict
    json: object
    lists: dict  # the query, with every value of a name that is repeated


@dataclass
class Reply:
    status: int = 200
    body: object = None
    headers: dict = field(default_factory=dict)


class StandIn:
    """``faults`` holds what befalls the next calls: None, a Reply, a function of the true reply,
    or one of "429", "500", "lost" (done, but never answered), "hang" and "expire".
    """

    kind, calls_per_second, root = None, None, ""

    def __init__(self, house, clock):
        self.house, self.clock = house, clock
        self.faults, self.fault_share, self.refused_share = deque(), 0.0, 0.0
        self.refuses = lambda day: False
        self.random, self.met, self._refusals = random.Random(1), Counter(), Counter()
        self.requests, self.times, self.breaches = [], [], []
        self.is_checked = specs.APIS.exists()
        self._unchecked, self._quiet_until = [], None
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.stand_in = self
        self.url = f"http://127.0.0.1:{self._server.server_port}{self.root}"
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()

    def close(self):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()

    def verify(self):
        """No call came too soon, and each was as the specification has it."""
        assert self.breaches == []
        while self._unchecked:
            specs.check(self.kind, *self._unchecked.pop())

    def is_refused(self, day, item):
        """Always on the days that it ``refuses``; else by chance, and at most twice a night."""
        item = (self.house.as_of, day, item)
        by_chance = self._refusals[item] < 2 and self.random.random() < self.refused_share
        self._refusals[item] += by_chance
        self.met["refused"] += by_chance
        return by_chance or self.refuses(day)

    def spend(self, seconds):
        """A call takes time, on a clock that can be wound."""
        if hasattr(self.clock, "wake_after"):
            self.clock.sleep(seconds)

    def expire(self):
        """End the tokens, if the system has any."""

    def serve(self, request):
        with self._lock:
            self._meter(request)
            fault = self.faults.popleft() if self.faults else None
            if fault is None and self.random.random() < self.fault_share:
                fault = self.random.choice(["429", "500", "lost", "expire"])
            self.met[fault if isinstance(fault, str) else None] += 1
            if fault == "429":
                self._quiet_until = self.clock.now() + timedelta(seconds=2)
                return Reply(429, {"message": "Too many requests"}, {"Retry-After": "2"})
            if fault == "500" or isinstance(fault, Reply):
                return Reply(500, {"title": "System Error"}) if fault == "500" else fault
            if fault == "expire":
                self.expire()
            reply = self.answer(request)
            if self.is_checked and reply.status < 400:
                self._unchecked.append((request, reply))
        if fault == "hang":
            self._closing.wait(60)
        return None if fault in ("lost", "hang") else fault(reply) if callable(fault) else reply

    def _meter(self, request):
        now = self.clock.now()
        self.requests.append(request)
        self.times.append(now)
        earlier = self.times[-1 - self.calls_per_second :][: -self.calls_per_second]
        if earlier and now - earlier[0] <= timedelta(seconds=1):
            self.breaches.append(f"over the rate at {now}")
        if self._quiet_until and now < self._quiet_until:
            self.breaches.append(f"before Retry-After at {now}")


class _Handler(BaseHTTPRequestHandler):
    protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

    def do_GET(self):
        data = self.rfile.read(int(self.headers["Content-Length"] or 0)).decode()
        is_json, url = self.headers["Content-Type"] == "application/json", urlsplit(self.path)
        form, body = ({}, json.loads(data)) if is_json else (dict(parse_qsl(data)), None)
        query, lists = dict(parse_qsl(url.query)), parse_qs(url.query)
        request = Request(self.command, url.path, query, self.headers, form, body, lists)
        reply = self.server.stand_in.serve(request)
        if reply is None:
            self.close_connection = True
            return
        data = reply.body if isinstance(reply.body, bytes) else json.dumps(reply.body).encode()
        data = b"" if reply.body is None or self.command == "HEAD" else data
        self.send_response(reply.status)
        for name, value in {"Content-Length": len(data), **reply.headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(data)

    def handle(self):
        with suppress(ConnectionError):  # the client was killed
            super().handle()

    do_POST = do_HEAD = do_DELETE = do_GET

    def log_message(self, *args):
        pass
