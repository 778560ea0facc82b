"""Sign in to OPERA Cloud, call it, and run its jobs: POST, poll with HEAD, GET."""

import base64
import re
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any, NamedTuple
from urllib.parse import quote, unquote, urlsplit

import httpx

from hotelrm.settings.system import PropertySystem
from hotelrm.systems import clock
from hotelrm.systems.calls.client import Client, secret
from hotelrm.systems.calls.faults import Denied, Fault, Garbled, NotFound, Refused
from hotelrm.systems.calls.fields import Record, number, text
from hotelrm.systems.calls.pace import Asked

_CALLS_PER_SECOND = 50
_JOBS_SHARE = 0.05  # 150 calls a minute
_SCOPE = "urn:opc:hgbu:ws:__myscopes__"
_JOB_ATTEMPTS = 3
_REPEAT_SECONDS = 31 * 60  # Oracle takes no query twice in half an hour
_FIRST_LOOK, _LATEST_LOOK = 2.0, 60.0


class Job(NamedTuple):
    """A job that may be run twice, as it reads or sets absolute values.

    ``body`` words it in any of so many ``ways``, of which one not used lately is taken.
    """

    module: str
    resource: str
    body: Callable[[int], object]
    ways: int
    is_query: bool = True


class Ended(NamedTuple):
    """The ``way`` in which a job was asked for, and its result or why it has none."""

    way: int
    result: Record | Refused | Garbled


class _Started(NamedTuple):
    way: int
    id: str | None
    at: datetime


class _Lost(Fault):
    """A job failed, or its result is gone, as it is once fetched. It can be run again."""


class Api:
    def __init__(self, settings: PropertySystem) -> None:
        client_id, client_secret, self._app_key = (
            secret(settings, f"OPERA_{name}") for name in ("CLIENT_ID", "CLIENT_SECRET", "APP_KEY")
        )
        basic = base64.b64encode(f"{client_id}:{client_secret}".encode()).decode()
        secrets = [client_secret, self._app_key, basic]
        self._login = {"Authorization": f"Basic {basic}", "x-app-key": self._app_key}
        if user := secret(settings, "OPERA_USERNAME", ""):
            secrets.append(password := secret(settings, "OPERA_PASSWORD"))
            self._grant = {"grant_type": "password", "username": user, "password": password}
        else:
            scope = secret(settings, "OPERA_SCOPE", _SCOPE)
            self._grant = {"grant_type": "client_credentials", "scope": scope}
            if enterprise := secret(settings, "OPERA_ENTERPRISE_ID", ""):
                self._login["enterpriseId"] = enterprise
        # Oracle meters the gateway, whatever the key.
        self.settings, self.client = settings, Client(settings, "", secrets, _CALLS_PER_SECOND)
        self._token, self._renew_at = "", clock.now()
        self._patience = _FIRST_LOOK  # grows to the time that jobs turn out to take

    def call(self, method: str, module: str, resource: str, query: Record) -> Record:
        """The reply to a synchronous call."""
        path = f"/{module}/v1/hotels/{self.settings.property}/{resource}"

        def attempt() -> Record:
            return self._result(self._once(method, path, resource, params=query), resource)

        return self.client.retry(attempt)

    def run(self, jobs: Sequence[Job]) -> Iterator[Ended]:
        """Start all the jobs, which OPERA takes in turn, so that one wait serves them all."""
        for job, started in zip(jobs, [self._start(job) for job in jobs], strict=True):
            yield self._end(job, started, _JOB_ATTEMPTS)

    def _start(self, job: Job) -> _Started | Refused:
        def attempt() -> _Started:
            words = (f"{self.settings.url}{path} {job.body(way)}" for way in range(job.ways))
            way = next((at for at, x in enumerate(words) if self._asked.claim(x)), 0)
            try:
                reply = self._once("POST", path, job.resource, _JOBS_SHARE, json=job.body(way))
            except Refused as refusal:
                if job.is_query and type(refusal) is Refused:
                    refusal.attempts = _JOB_ATTEMPTS  # another machine may have asked the same
                raise
            return _Started(way, _job_id(reply), clock.now())

        path = self._path(job)
        try:
            return self.client.retry(attempt)
        except (Denied, NotFound):
            raise
        except Refused as refusal:
            return refusal

    def _end(self, job: Job, started: _Started | Refused, attempts: int) -> Ended:
        if isinstance(started, Refused):
            return Ended(0, started)
        try:
            return Ended(started.way, self._follow(self._path(job), job.resource, started))
        except (_Lost, Garbled) as fault:
            if attempts > 1:
                return self._end(job, self._start(job), attempts - 1)
            if isinstance(fault, _Lost):
                raise
            return Ended(started.way, fault)
        except Denied:
            raise
        except Refused as refusal:
            return Ended(started.way, refusal)

    def _follow(self, path: str, name: str, job: _Started) -> Record:
        if job.id is None:
            raise _Lost(f"opera's {name} started a job, but gave no Location: try again later")
        clock.sleep(max(self._patience - (clock.now() - job.at).total_seconds(), 0))
        try:
            for turn, asked in enumerate(self.client.polls(name, self._patience)):
                reply = self._ask("HEAD", f"{path}/{job.id}", name)
                status = reply.headers.get("Status", "")
                if reply.status_code == 201 or status == "Completed":
                    if turn:
                        self._patience = min((clock.now() - job.at).total_seconds(), _LATEST_LOOK)
                    break
                if status not in ("Processing", ""):
                    raise _Lost(f"opera's job for {name} ended as {self.client.quote(status)}")
                # Retry-After is left aside: here it counts down the time that a job may take.
                age = re.search(r"max-age=([0-9]+)", reply.headers.get("Cache-Control", ""))
                asked.append(min(float(age[1]), _LATEST_LOOK) if age else 0)
            reply = self._ask("GET", f"{path}/{_job_id(reply) or job.id}", name)
        except NotFound:
            raise _Lost(f"opera lost the job for {name}: try again later") from None
        return self._result(reply, f"job for {name}")

    def _result(self, reply: httpx.Response, name: str) -> Record:
        result = {} if reply.status_code == 204 else self.client.json(reply, name)
        if error := text(*map(result.get, ("detail", "title", "o:errorCode"))):
            raise _Lost(f"opera's {name} gave an error ({self.client.quote(error)})")
        return result

    def _path(self, job: Job) -> str:
        return (
            f"/{job.module}/async/v1/externalSystems/{self.settings.external_system}"
            f"/hotels/{self.settings.property}/{job.resource}"
        )

    @cached_property
    def _asked(self) -> Asked:
        return Asked(_REPEAT_SECONDS)

    def _ask(self, method: str, path: str, name: str) -> httpx.Response:
        return self.client.retry(lambda: self._once(method, path, name, _JOBS_SHARE))

    def _once(
        self, method: str, path: str, name: str, share: float = 1.0, **request: Any
    ) -> httpx.Response:
        headers = {
            "Authorization": f"Bearer {self._fresh_token()}",
            "x-app-key": self._app_key,
            "x-hotelid": self.settings.property,
        }
        try:
            return self.client.call(method, path, name, share, headers=headers, **request)
        except Denied as denial:
            self._token = ""  # it may have been ended early
            raise Denied(str(denial), 3) from None

    def _fresh_token(self) -> str:
        if self._token and clock.now() < self._renew_at:
            return self._token
        try:
            reply = self.client.call(
                "POST", "/oauth/v1/tokens", "sign-in", headers=self._login, data=self._grant
            )
        except (Denied, NotFound):
            raise
        except Refused as refusal:
            raise Denied(f"{refusal}: check the OPERA_ variables in the environment") from None
        body = self.client.json(reply, "sign-in")
        token = text(body.get("access_token"))
        if not (token and token.isascii() and token.isprintable()):
            raise Garbled("opera's sign-in gave no access_token: check system.url", 4)
        self.client.secrets.append(token)
        seconds = min(number(body.get("expires_in")) or 3_600, 86_400)
        self._token, self._renew_at = token, clock.now() + timedelta(seconds=0.9 * seconds)
        return token


def _job_id(reply: httpx.Response) -> str | None:
    """The last part of a Location. The host that it names is not trusted with the token."""
    last = unquote(urlsplit(reply.headers.get("Location", "")).path.rstrip("/").rpartition("/")[2])
    return quote(last, safe="") if last.strip(".") else None
