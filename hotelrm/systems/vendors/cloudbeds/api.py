"""A call to Cloudbeds, which reports most errors inside a 200."""

from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

from hotelrm.settings.system import PropertySystem
from hotelrm.systems.calls.client import Client, secret
from hotelrm.systems.calls.faults import Garbled, NotFound, Refused
from hotelrm.systems.calls.fields import Record, flag

_CALLS_PER_SECOND = 5
_PAGE_SIZE, _LEAST_PAGE_SIZE, _MOST_PAGES = 100, 20, 1_000
_ROOT = "/api/v1.3"


class Api:
    def __init__(self, settings: PropertySystem) -> None:
        key = secret(settings, "CLOUDBEDS_API_KEY")
        self.settings, self.client = settings, Client(settings, key, [key], _CALLS_PER_SECOND)
        self._headers = {"x-api-key": key}
        self._roots = [""] if urlsplit(settings.url).path else ["", _ROOT]

    def get(
        self, name: str, query: Record, check: Callable[[Record], None] | None = None
    ) -> Record:
        """The reply to a query. A fault that ``check`` raises counts as one of the call."""

        def attempt() -> Record:
            body = self._once("GET", name, 4, params=query)
            if check:
                check(body)
            return body

        return self.client.retry(attempt)

    def pages(
        self, name: str, query: Record, items: Callable[[Record], list[Record]]
    ) -> list[Record]:
        """The ``items`` of every page. Some calls' ``total`` counts properties, and is no help."""
        found: list[Record] = []
        longest, before = 0, None
        for number in range(1, _MOST_PAGES):
            page = items(self.get(name, query | {"pageNumber": number, "pageSize": _PAGE_SIZE}))
            if page == before:  # the call has only one
                return found
            found += page
            if len(page) < max(longest, _LEAST_PAGE_SIZE):
                return found
            longest, before = len(page), page
        raise Garbled(f"cloudbeds's {name} has no last page: try again later")

    def post(self, name: str, body: Record) -> Record:
        """As JSON, since in a form Cloudbeds may take the text ``false`` for true."""
        return self.client.retry(lambda: self._once("POST", name, 1, json=body))

    def _once(self, method: str, name: str, attempts: int, **request: Any) -> Record:
        try:
            path = f"{self._roots[0]}/{name}"
            reply = self.client.call(method, path, name, headers=self._headers, **request)
        except NotFound:
            if len(self._roots) == 1:
                raise
            del self._roots[0]  # the url gave the host alone
            return self._once(method, name, attempts, **request)
        del self._roots[1:]
        body = self.client.json(reply, name)
        if not flag(body.get("success", "data" in body or "jobReferenceID" in body)):
            reason = self.client.quote(body.get("message") or "no reason given")
            raise Refused(f"cloudbeds's {name} was declined ({reason})", attempts)
        return body
