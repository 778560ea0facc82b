"""Every server here is the test's own, on loopback."""

import logging
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from types import SimpleNamespace

import pytest

from hotelrm.settings.system import PropertySystem
from hotelrm.systems.pull import pull
from tests.operating import ROOT
from tests.systems.stand_ins.cloudbeds import Cloudbeds
from tests.systems.stand_ins.house import House
from tests.systems.stand_ins.server import Reply


@pytest.fixture
def small():
    return House(history_days=5)


@pytest.fixture
def bystander(small):
    other = Cloudbeds(small, SimpleNamespace(now=lambda: datetime.now(UTC)))
    yield other
    other.close()


@pytest.mark.parametrize(
    ("url", "named"),
    [
        ("http://pms.invalid", "loopback only"),
        ("http://localhost.invalid", "loopback only"),
        ("https://user:hidden@pms.invalid", "leave out any user"),
        ("https://pms.invalid/?key=hidden", "leave out any user"),
        ("pms.invalid", "https://HOST"),
    ],
)
def test_the_url_is_checked_without_a_call(url, named):
    with pytest.raises(ValueError, match=named) as error:
        PropertySystem(kind="opera", url=url, property=1)
    assert "hidden" not in str(error.value)


def test_wrong_settings_are_named(join, small, cli, monkeypatch):
    loop = join("cloudbeds", small)
    cases = [
        ({"kind": "mews"}, "none of cloudbeds, opera"),
        ({"kind": "cloudbeds", "send": ["hurdles"]}, "takes no hurdles"),
        ({"send": [], "env_prefix": "INN_"}, "INN_CLOUDBEDS_API_KEY is not set"),
    ]
    for system, named in cases:
        loop.configure(system=system)
        said = cli("pull", loop.config)
        assert said.status == 2 and named in said.err
    assert loop.system.requests == []


@pytest.mark.parametrize("kind", ["cloudbeds", "opera"])
def test_a_secret_that_the_server_echoes_is_not_shown(join, small, kind, cli, monkeypatch, caplog):
    loop = join(kind, small)
    caplog.set_level(logging.DEBUG)
    with monkeypatch.context() as patch:
        for name in ("CLOUDBEDS_API_KEY", "OPERA_CLIENT_SECRET"):
            patch.setenv(name, "wrong-and-private")
        said = cli("pull", loop.config)
    assert said.status == 2 and "401" in said.err and "***" in said.err
    assert "private" not in said.err + said.out + caplog.text


def test_no_redirect_location_or_proxy_leads_to_another_server(
    join, small, bystander, cli, monkeypatch
):
    loop = join("opera", small)
    monkeypatch.setenv("HTTP_PROXY", bystander.url)
    monkeypatch.setenv("NO_PROXY", "")
    monkeypatch.setenv("no_proxy", "")
    loop.system.faults.append(Reply(307, None, {"Location": bystander.url}))
    said = cli("pull", loop.config)
    assert said.status == 1 and "never followed" in said.err
    loop.system.url = bystander.url  # which each job's Location now names
    pull(loop.hotel)
    loop.assert_copy_is_whole()
    assert bystander.requests == []


def test_retry_after_may_be_a_date_and_too_long_a_one_is_named(join, small, cli):
    loop = join("cloudbeds", small)
    until = loop.clock.now() + timedelta(seconds=90)
    loop.system.faults.append(Reply(503, None, {"Retry-After": format_datetime(until, True)}))
    pull(loop.hotel)
    assert loop.system.times[1] >= until
    loop.system.faults.extend([Reply(429, None, {"Retry-After": "7200"})] * 2)
    assert "a wait of 120 minutes" in cli("pull", loop.config).err


def test_a_token_is_renewed_before_it_ends(join, small):
    loop = join("opera", small)
    loop.system.job_seconds, loop.system.takes_turns = 900, False
    pull(loop.hotel)
    assert len(loop.system.tokens) == 2 and loop.system.met["401"] == 0


def test_a_url_may_give_the_host_alone(join, small):
    loop = join("cloudbeds", small)
    loop.configure(system={"url": loop.system.url.removesuffix("/api/v1.3")})
    pull(loop.hotel)
    loop.assert_copy_is_whole()


def test_processes_that_share_a_key_share_its_rate(bystander, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    bystander.answer = lambda request: Reply(200, {})
    script = f"""
from hotelrm.settings.system import PropertySystem
from hotelrm.systems.calls.client import Client
client = Client(PropertySystem(kind="x", url={bystander.url!r}, property=1), "key", [], 5)
print(flush=True)
input()
for _ in range(4):
    client.call("GET", "/getRateJobs", "jobs")
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    workers = [subprocess.Popen([sys.executable, "-c", script], cwd=ROOT, **pipes) for _ in "ab"]
    for worker in workers:
        worker.stdout.readline()
    for worker in workers:
        worker.stdin.write(b"\n")
        worker.stdin.flush()
    assert [worker.communicate(timeout=60) and worker.returncode for worker in workers] == [0, 0]
    assert len(bystander.times) == 8 and bystander.breaches == []
