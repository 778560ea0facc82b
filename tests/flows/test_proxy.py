"""Which calls go round a proxy. Nothing here connects: test_servers.py runs behind a real one."""

import os
from urllib import request

import pytest

from hotelrm.flows.proxy import bypass_for_loopback

PROXY = "http://proxy.invalid:3128"


@pytest.fixture(autouse=True)
def environment(monkeypatch):
    monkeypatch.setattr(os, "environ", {})


def proxied(host):
    return "http" in request.getproxies_environment() and not request.proxy_bypass_environment(host)


def test_without_a_proxy_the_environment_is_left_alone():
    bypass_for_loopback()
    assert request.getproxies_environment() == {}


@pytest.mark.parametrize("name", ["no_proxy", "NO_PROXY"])
def test_loopback_joins_the_users_own_exceptions(name):
    os.environ.update({"HTTP_PROXY": PROXY, name: "pms.invalid"})
    bypass_for_loopback()
    hosts = ("127.0.0.1", "localhost", "pms.invalid", "s3.invalid")
    assert [host for host in hosts if proxied(host)] == ["s3.invalid"]


def test_the_proxy_of_windows_or_macos_still_serves_other_hosts(monkeypatch):
    monkeypatch.setattr(request, "getproxies", lambda: {"http": PROXY, "https": PROXY})
    monkeypatch.setattr(request, "proxy_bypass", lambda host: host == "prefect.invalid")
    os.environ["PREFECT_API_URL"] = "http://prefect.invalid:4200/api"
    os.environ["AWS_ENDPOINT_URL"] = "https://s3.invalid"
    bypass_for_loopback()
    hosts = ("127.0.0.1", "prefect.invalid", "s3.invalid")
    assert [host for host in hosts if proxied(host)] == ["s3.invalid"]
    assert request.getproxies_environment()["https"] == PROXY
