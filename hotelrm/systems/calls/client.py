"""Calls to one system: paced, limited in time, tried again, and never to another host."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC
from email.utils import parsedate_to_datetime
from typing import Any, TypeVar

import httpx
from tenacity import (
    RetryCallState,
    Retrying,
    retry_if_exception_type,
    wait_exponential,
    wait_random,
)

from hotelrm import __version__
from hotelrm.errors import HotelrmError, InputError
from hotelrm.settings.system import PropertySystem, is_loopback
from hotelrm.systems import clock
from hotelrm.systems.calls.faults import Denied, Fault, Garbled, NotFound, Refused
from hotelrm.systems.calls.pace import LONGEST_WAIT, Pace
from hotelrm.waiting import within

_Result = TypeVar("_Result")

# Attempts, by fault. Eight ride out half a minute of errors; a time-out has used that already.
_BUSY, _BROKEN, _SILENT = 12, 8, 5


class Client:
    """``secrets`` are those that a message must not show; ``key`` is what the vendor meters."""

    def __init__(
        self, settings: PropertySystem, key: str, secrets: list[str], calls_per_second: float
    ) -> None:
        self.settings, self.secrets, self.calls = settings, secrets, 0
        self._key = f"{httpx.URL(settings.url).netloc!r} {key}"
        self._rate = settings.calls_per_second or calls_per_second
        self._http: httpx.Client | None = None
        self._paces: dict[float, Pace] = {}

    def retry(self, attempt: Callable[[], _Result]) -> _Result:
        """The result of ``attempt``, made as often as each of its faults is worth."""
        met: Counter[int] = Counter()

        def is_spent(state: RetryCallState) -> bool:
            fault = state.outcome and state.outcome.exception()
            assert isinstance(fault, Fault)
            met[fault.attempts] += 1
            return met[fault.attempts] >= fault.attempts

        return Retrying(
            retry=retry_if_exception_type(Fault),
            stop=is_spent,
            wait=wait_exponential(0.25, max=16) + wait_random(0, 0.25),
            sleep=clock.sleep,
            reraise=True,
        )(attempt)

    def call(
        self, method: str, path: str, name: str, share: float = 1.0, **request: Any
    ) -> httpx.Response:
        """One attempt at the operation ``name``, whose path follows the system's url.

        Operations that the vendor holds to a ``share`` of its rate are paced apart.
        """
        http, pace = self._connection(), self._pace(share)
        url, seconds = self.settings.url + path, self.settings.call_seconds
        name = f"{self.settings.kind}'s {name}"
        silent = f"{name} gave no answer in {seconds:g} s: try again, or raise system.call_seconds"

        pace.wait()
        self.calls += 1
        try:
            # httpx limits each read, but not their sum.
            reply = within(2 * seconds, lambda: http.request(method, url, **request), silent)
        except (httpx.TimeoutException, HotelrmError):
            raise Fault(silent, _SILENT) from None
        except httpx.HTTPError as error:
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                raise Fault(
                    f"the certificate of {httpx.URL(url).host} is not trusted: check system.url, "
                    "or name the authority's file in SSL_CERT_FILE"
                ) from None
            raise Fault(
                f"{name} could not be reached at {self.settings.url} ({type(error).__name__}): "
                "check system.url and the network",
                _BROKEN,
            ) from None
        if reply.is_success:
            return reply
        raise self._fault(reply, name)

    def json(self, reply: httpx.Response, name: str) -> dict[str, Any]:
        """The object in a reply. A bare list is given as its field ``items``."""
        with suppress(ValueError, RecursionError):
            if isinstance(body := reply.json(), dict | list):
                return body if isinstance(body, dict) else {"items": body}
        raise Garbled(
            f"{self.settings.kind}'s {name} did not answer with a JSON object: check system.url", 4
        )

    def quote(self, text: object) -> str:
        """The system's own words, on one line and without any secret."""
        words = str(text)
        for secret in sorted(self.secrets, key=len, reverse=True):
            words = words.replace(secret, "***")
        return " ".join("".join(x if x.isprintable() else " " for x in words).split())[:300]

    def polls(self, name: str, pause: float = 0.25) -> Iterator[list[float]]:
        """Turns to look at a job. Add any wait that the system asks for to the yielded list."""
        start = clock.now()
        while (left := self.settings.job_seconds - (clock.now() - start).total_seconds()) > 0:
            asked = [pause]
            yield asked
            clock.sleep(min(max(asked), left))
            pause = min(2 * pause, 60)
        raise Fault(
            f"{self.settings.kind}'s job for {name} had not ended after "
            f"{self.settings.job_seconds:g} s: try again, or raise system.job_seconds"
        )

    def close(self) -> None:
        for part in (self._http, *self._paces.values()):
            if part:
                part.close()
        self._http, self._paces = None, {}

    def _pace(self, share: float) -> Pace:
        if share not in self._paces:
            key = self._key if share == 1 else f"{self._key} {share}"
            self._paces[share] = Pace(key, share * self._rate)
        return self._paces[share]

    def _connection(self) -> httpx.Client:
        if self._http is None:
            self._http = httpx.Client(
                headers={"User-Agent": f"hotelrm/{__version__}", "Accept": "application/json"},
                timeout=self.settings.call_seconds,
                follow_redirects=False,
                # With a transport of its own it takes no proxy, which would see plain http whole.
                transport=_direct(self.settings.url),
            )
        return self._http

    def _fault(self, reply: httpx.Response, name: str) -> Fault:
        status, said = reply.status_code, ""
        with suppress(Garbled):
            body = self.json(reply, name)
            words = [body[key] for key in ("message", "detail", "title") if body.get(key)]
            said = f" ({self.quote(words[0])})" if words else ""
        text = f"{name} answered {status}{said}"
        if status in (408, 425, 429) or status >= 500:
            wait = _retry_after(reply) or (1.0 if status == 429 else 0.0)
            if wait > LONGEST_WAIT:
                return Refused(f"{text}, and asks for a wait of {wait / 60:.0f} minutes")
            for pace in self._paces.values() if wait else ():
                pace.hold(wait)
            return Fault(f"{text}: try again later", _BUSY if status == 429 else _BROKEN)
        if status in (401, 403):
            return Denied(f"{text}: check the credentials in the environment, and their rights")
        if status == 404:
            return NotFound(f"{text}: check system.url and system.property")
        if status < 400:
            return Fault(f"{text}, a redirect, which is never followed: correct system.url")
        return Refused(text)


def _direct(url: str) -> httpx.HTTPTransport | None:
    if not is_loopback(url):
        return None
    return httpx.HTTPTransport(verify=url.startswith("https"))


def _retry_after(reply: httpx.Response) -> float | None:
    """The seconds that a reply asks to be left alone for."""
    value = reply.headers.get("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", value):
        return float(value)
    with suppress(ValueError, OverflowError):
        until = parsedate_to_datetime(value)
        return max((until.replace(tzinfo=until.tzinfo or UTC) - clock.now()).total_seconds(), 0)
    return None


def secret(settings: PropertySystem, name: str, default: str | None = None) -> str:
    """A variable of the environment, which must be set unless it has a default."""
    name = settings.env_prefix + name
    value = os.environ.get(name, "").strip() or default
    if value is None:
        raise InputError(f"{name} is not set: give it in the environment")
    if not (value.isascii() and value.isprintable()):
        raise InputError(f"{name} holds a line break or an unusual character: copy it again")
    return value
