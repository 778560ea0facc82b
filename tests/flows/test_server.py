"""Deployments and task runners against a real `prefect server start`, on loopback."""

import subprocess
import sys
from datetime import timedelta

import httpx
import pytest

from hotelrm.publish.store import Store
from tests.operating import (
    DAY,
    HOTELRM,
    ROOT,
    assert_same_plans,
    background,
    command,
    direct,
    free_port,
    need,
    portfolio,
    prefect_env,
    run_once,
    wait_for,
)

PREFECT = [sys.executable, "-m", "prefect"]
# Four in the morning after DAY in Tokyo, where it is still DAY in UTC.
LONG_AGO = f"{DAY}T19:00:00Z"


class Server:
    def __init__(self, env):
        self.env = env

    def call(self, method, path, body=None):
        url = self.env["PREFECT_API_URL"] + path

        def answer():
            reply = httpx.request(method, url, json=body, timeout=120, trust_env=False)
            # A 503 says that SQLite is busy, and Prefect's own client asks again too.
            return reply.status_code != 503 and reply

        reply = wait_for(answer)
        return None if reply.status_code == 404 else reply.raise_for_status().json()

    def deployment(self, flow, name):
        return self.call("GET", f"/deployments/name/hotelrm-{flow}/{name}")

    def trigger(self, deployment, when=LONG_AGO, **parameters):
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": when}}
        body = {"state": state, "parameters": parameters}
        return self.call("POST", f"/deployments/{deployment['id']}/create_flow_run", body)["id"]

    def end_of(self, run):
        def state():
            kind = self.call("GET", f"/flow_runs/{run}")["state_type"]
            return kind in ("COMPLETED", "FAILED", "CRASHED") and kind

        return wait_for(state)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    home, port = tmp_path_factory.mktemp("prefect"), free_port()
    env = prefect_env(
        home,
        PREFECT_API_URL=f"http://127.0.0.1:{port}/api",
        PREFECT_RUNNER_POLL_FREQUENCY="1",
        PREFECT_WORKER_QUERY_SECONDS="1",
        # Or a test that ran at four in the morning would get a run that it did not ask for.
        PREFECT_SERVER_SERVICES_SCHEDULER_ENABLED="false",
    )
    line = [*PREFECT, "server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui"]
    with background(line, home / "server.log", port=port, env=env):
        yield Server(env)


def test_served_deployments_run_late_and_again_for_their_scheduled_day(server, tmp_path):
    config, log = portfolio(tmp_path, timezone="Asia/Tokyo"), tmp_path / "serve.log"
    export, output = tmp_path / "a.parquet", tmp_path / "out"
    with background([*HOTELRM, "serve", config, "--name", "served"], log, env=server.env) as serve:
        backfill = wait_for(lambda: serve.poll() or server.deployment("backfill", "served"))
        assert serve.poll() is None, log.read_text()
        nightly = server.deployment("nightly", "served")
        (schedule,) = nightly["schedules"]
        assert (
            schedule["schedule"].items() >= {"cron": "0 4 * * *", "timezone": "Asia/Tokyo"}.items()
        )
        assert backfill["schedules"] == []

        late = export.rename(tmp_path / "late")
        run = server.trigger(nightly, **schedule["parameters"])
        assert server.end_of(run) == "FAILED"
        late.rename(export)
        retry = {"state": {"type": "SCHEDULED", "name": "AwaitingRetry"}}  # the Retry button
        assert server.call("POST", f"/flow_runs/{run}/set_state", retry)["status"] == "ACCEPT"
        assert server.end_of(run) == "COMPLETED", log.read_text()
        assert_same_plans(output, run_once() / "out")

        eve = DAY - timedelta(days=1)
        run = server.trigger(backfill, from_date=str(eve), to_date=str(DAY))
        assert server.end_of(run) == "COMPLETED", log.read_text()
    assert Store(output).days("a") == [eve, DAY]
    assert "Traceback" not in log.read_text()


def test_the_deployment_file_runs_on_a_work_pool(server, tmp_path):
    env = {**server.env, "HOTELRM_CONFIG": str(portfolio(tmp_path, timezone="Asia/Tokyo"))}
    server.call("POST", "/work_pools/", {"name": "hotelrm", "type": "process"})
    file, log = ROOT / "deployments/prefect.yaml", tmp_path / "worker.log"
    line = [*PREFECT, "--no-prompt", "deploy", "--prefect-file", file, "--all"]
    deployed = subprocess.run(line, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert server.deployment("backfill", "hotelrm"), deployed.stdout + deployed.stderr
    with background([*PREFECT, "worker", "start", "--pool", "hotelrm"], log, env=env, cwd=tmp_path):
        run = server.trigger(server.deployment("nightly", "hotelrm"))
        assert server.end_of(run) == "COMPLETED", log.read_text()
    assert_same_plans(tmp_path / "out", run_once() / "out")


def test_a_portfolio_is_the_same_directly_on_processes_and_on_dask(server, cli, tmp_path):
    need("prefect_dask")
    config, port = portfolio(tmp_path, "abcd"), free_port()
    (tmp_path / "d.parquet").unlink()
    assert direct(cli, config).status == 2

    def run(name, *settings):
        options = [x for setting in (f"output={name}", *settings) for x in ("--set", setting)]
        result = command("run", config, "--as-of", DAY, *options, env=server.env)
        assert result.returncode == 2, result.stderr
        assert f"hotel 'd' as of {DAY} failed" in result.stderr
        assert "Traceback" not in result.stderr
        assert Store(tmp_path / name).hotels() == ["a", "b", "c"]
        assert_same_plans(tmp_path / "out", tmp_path / name)

    run("processes", "workers=2")

    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = [*dask, "worker", address, *local, "--nthreads", 1, "--no-nanny"]
    logs = [tmp_path / f"{name}.log" for name in ("scheduler", "first", "second")]
    with (
        background(
            [*dask, "scheduler", *local, "--port", port], logs[0], port=port, env=server.env
        ),
        background(worker, logs[1], env=server.env),
        background(worker, logs[2], env=server.env),
    ):
        wait_for(lambda: all("Registered to" in log.read_text() for log in logs[1:]))
        run("dask", "workers=2", f"dask_address={address}")
    assert all(f"{DAY}' - Finished" in log.read_text() for log in logs[1:]), "a worker was idle"

    def recorded():
        only = {"name": {"any_": [f"c {DAY}"]}, "state": {"type": {"any_": ["COMPLETED"]}}}
        return server.call("POST", "/task_runs/count", {"task_runs": only})

    wait_for(lambda: recorded() == 2)
