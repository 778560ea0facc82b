"""Sign in to OPERA Cloud, and run its jobs: POST, poll with HEAD, GET."""

import base64
import re
from datetime import timedelta
from typing import Any
from urllib.parse import quote, unquote, urlsplit

import httpx

from hotelrm.settings.system import PropertySystem
from hotelrm.systems import clock
from hotelrm.systems.calls.client import Client, retry_after, secret
from hotelrm.systems.calls.faults import Denied, Fault, Garbled, NotFound, Refused
from hotelrm.systems.calls.fields import Record, number, text

_CALLS_PER_SECOND = 50
_SCOPE = "urn:opc:hgbu:ws:__myscopes__"
_JOB_ATTEMPTS = 3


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

    def job(self, module: str, resource: str, body: object) -> Record:
        """The result of a job. Any may be run twice, as they read or set absolute values."""
        path = (
            f"/{module}/async/v1/externalSystems/{self.settings.external_system}"
            f"/hotels/{self.settings.property}/{resource}"
        )
        for _ in range(_JOB_ATTEMPTS - 1):
            try:
                return self._run(path, resource, body)
            except (_Lost, Garbled):
                clock.sleep(1)
        return self._run(path, resource, body)

    def _run(self, path: str, name: str, body: object) -> Record:
        job = _job_id(self._call("POST", path, name, json=body))
        if job is None:
            raise _Lost(f"opera's {name} started a job, but gave no Location: try again later")
        try:
            for asked in self.client.polls(name):
                reply = self._call("HEAD", f"{path}/{job}", name)
                status = reply.headers.get("Status", "")
                if reply.status_code == 201 or status == "Completed":
                    break
                if status not in ("Processing", ""):
                    raise _Lost(f"opera's job for {name} ended as {self.client.quote(status)}")
                age = re.search(r"max-age=([0-9]+)", reply.headers.get("Cache-Control", ""))
                asked += [retry_after(reply) or 0, float(age[1]) if age else 0]
            reply = self._call("GET", f"{path}/{_job_id(reply) or job}", name)
        except NotFound:
            raise _Lost(f"opera lost the job for {name}: try again later") from None
        result = {} if reply.status_code == 204 else self.client.json(reply, name)
        if error := text(*map(result.get, ("detail", "title", "o:errorCode"))):
            raise _Lost(f"opera's job for {name} gave an error ({self.client.quote(error)})")
        return result

    def _call(self, method: str, path: str, name: str, **request: Any) -> httpx.Response:
        def attempt() -> httpx.Response:
            headers = {
                "Authorization": f"Bearer {self._fresh_token()}",
                "x-app-key": self._app_key,
                "x-hotelid": self.settings.property,
            }
            try:
                return self.client.call(method, path, name, headers=headers, **request)
            except Denied as denial:
                self._token = ""  # it may have been ended early
                raise Denied(str(denial), 3) from None

        return self.client.retry(attempt)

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
