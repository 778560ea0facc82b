"""The flows on the embedded server, then on a real `prefect server start`, both on loopback.

They share a file so as to share a database, which is slow to create.
"""

import json
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import timedelta

import httpx
import pytest
import yaml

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
    http_server,
    need,
    portfolio,
    prefect_env,
    run_once,
    wait_for,
)

PREFECT = [sys.executable, "-m", "prefect"]
# Four in the morning after DAY in Tokyo, where it is still DAY in UTC.
LONG_AGO = f"{DAY}T19:00:00Z"
STEPS = {"repair", "read", "know", "fit", "draw", "optimise", "control", "publish", "report"}


def query(home, sql):
    with closing(sqlite3.connect(home / "prefect.db")) as database:
        return database.execute(sql).fetchall()


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    """Hotel "a" is sound, "Łódź" has no export, and "c" has a file in the way of its output.

    The home has never been used, a proxy refuses everything, and the output is in code page 1252.
    """
    folder = tmp_path_factory.mktemp("embedded")
    config = portfolio(folder, ["a", "Łódź", "c"], top={"workers": 2})
    (folder / "Łódź.parquet").unlink()
    (folder / "out/history/nights").mkdir(parents=True)
    (folder / "out/history/nights/c").touch()
    # With no server of Prefect's own to fall back on, what missed hotelrm's would be lost.
    env = prefect_env(folder / "home", PREFECT_SERVER_EPHEMERAL_ENABLED="false")
    for name in ("DO_NOT_TRACK", "PREFECT_SERVER_ANALYTICS_ENABLED", "CI"):
        env.pop(name, None)  # each would turn telemetry off, which is hotelrm's job
    proxied = []
    with http_server(lambda path, _: proxied.append(path) or (502, b"")) as port:
        env |= dict.fromkeys(("HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY"), f"http://127.0.0.1:{port}")
        env["PYTHONIOENCODING"] = "cp1252"
        result = command("run", config, "--as-of", DAY, env=env, encoding="cp1252")
    return folder, result, proxied


def test_it_writes_the_tables_of_a_direct_run(first_run):
    folder, result, _ = first_run
    assert f"a, as of {DAY}: 21 nights planned" in result.stdout
    assert_same_plans(folder / "out", run_once() / "out")


def test_it_ends_failed_and_says_which_with_no_traceback(first_run):
    folder, result, _ = first_run
    assert result.returncode == 1
    assert r"\u0141ód\u017a.parquet does not exist" in result.stderr
    assert f"hotel 'c' as of {DAY} failed: cannot publish" in result.stderr
    assert "Traceback" not in result.stderr
    assert query(folder / "home", "SELECT state_type FROM flow_run") == [("FAILED",)]


def test_task_runs_and_the_summary_are_recorded(first_run):
    home = first_run[0] / "home"
    runs = dict(query(home, "SELECT name, state_type FROM task_run WHERE name NOT LIKE 'index%'"))
    assert runs == {f"a {DAY}": "COMPLETED", f"Łódź {DAY}": "FAILED", f"c {DAY}": "FAILED"}
    ((summary,),) = query(home, "SELECT data FROM artifact WHERE key = 'hotelrm-nightly'")
    assert "21 nights planned" in summary


def test_only_input_and_output_are_retried(first_run):
    failed = "SELECT name, run_count FROM task_run WHERE state_type = 'FAILED'"
    assert dict(query(first_run[0] / "home", failed)) == {f"Łódź {DAY}": 1, f"c {DAY}": 3}


def test_no_other_host_is_contacted_nor_the_proxy(first_run):
    assert first_run[2] == []
    assert not (first_run[0] / "home/hosts").exists()


def test_a_server_that_does_not_answer_is_named(tmp_path):
    with socket.socket() as reserved:  # bound, so that the port is ours, but not listening
        reserved.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{reserved.getsockname()[1]}/api"
        env = prefect_env(tmp_path, PREFECT_API_URL=url, PREFECT_CLIENT_MAX_RETRIES="0")
        result = command("run", portfolio(tmp_path), "--as-of", DAY, env=env)
    assert result.returncode == 1
    assert "PREFECT_API_URL does not answer" in result.stderr
    assert "Traceback" not in result.stderr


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
def server(tmp_path_factory, first_run):
    home, port = tmp_path_factory.mktemp("prefect"), free_port()
    with (
        closing(sqlite3.connect(first_run[0] / "home/prefect.db")) as made,
        closing(sqlite3.connect(home / "prefect.db")) as copy,
    ):
        made.backup(copy)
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


@pytest.fixture(scope="module")
def alerts(server):
    """What the shipped automations send to a webhook, with a night cut to ten seconds."""
    received = []
    kind = server.call("GET", "/block_types/slug/custom-webhook")["id"]
    only = {"block_schemas": {"block_type_id": {"any_": [kind]}}}
    (schema,) = server.call("POST", "/block_schemas/filter", only)
    with http_server(lambda _, body: received.append(json.loads(body)) or (200, b"")) as port:
        message = {"subject": "{{subject}}", "body": "{{body}}"}
        data = {"name": "staff", "url": f"http://127.0.0.1:{port}/", "json_data": message}
        block = {"name": "staff", "block_type_id": kind, "block_schema_id": schema["id"]}
        block = server.call("POST", "/block_documents/", {**block, "data": data})
        text = (ROOT / "deployments/automations.yaml").read_text()
        text = text.replace("BLOCK_ID", block["id"]).replace("within: 93600", "within: 10")
        for automation in yaml.safe_load(text)["automations"]:
            server.call("POST", "/automations/", automation)
        yield received


@pytest.fixture(scope="module")
def served(server, alerts, tmp_path_factory):
    """`hotelrm serve` has run a night that failed, the same night again, and a backfill."""
    tmp_path = tmp_path_factory.mktemp("served")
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
        night = run

        eve = DAY - timedelta(days=1)
        run = server.trigger(backfill, from_date=str(eve), to_date=str(DAY))
        assert server.end_of(run) == "COMPLETED", log.read_text()
    return output, log.read_text(), night


def test_served_deployments_run_late_and_again_for_their_scheduled_day(served):
    output, log, _ = served
    assert Store(output).days("a") == [DAY - timedelta(days=1), DAY]
    assert "Traceback" not in log


def test_a_lone_hotel_has_a_task_run_for_each_step(server, served):
    runs = server.call("POST", "/task_runs/filter", {"flow_runs": {"id": {"any_": [served[2]]}}})
    assert {run["name"].split("-")[0] for run in runs if run["state_type"] == "COMPLETED"} >= STEPS


def test_a_failed_night_and_a_missed_one_reach_a_webhook(served, alerts):
    wait_for(lambda: len(alerts) >= 2, 90)
    failed, missed = alerts[:2]
    assert "failed" in failed["subject"]
    assert "a.parquet does not exist" in failed["body"]
    assert "missed a night" in missed["subject"]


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


def test_a_portfolio_is_the_same_directly_and_on_dask(server, cli, tmp_path):
    need("prefect_dask")
    config, port = portfolio(tmp_path, "abcd"), free_port()
    (tmp_path / "d.parquet").unlink()
    assert direct(cli, config).status == 2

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
        changes = ("output=dask", "workers=2", f"dask_address={address}")
        options = [x for change in changes for x in ("--set", change)]
        result = command("run", config, "--as-of", DAY, *options, env=server.env)
    assert result.returncode == 2, result.stderr
    assert f"hotel 'd' as of {DAY} failed" in result.stderr
    assert "Traceback" not in result.stderr
    assert Store(tmp_path / "dask").hotels() == ["a", "b", "c"]
    assert_same_plans(tmp_path / "out", tmp_path / "dask")
    assert all(f"{DAY}' - Finished" in log.read_text() for log in logs[1:]), "a worker was idle"

    def recorded():
        only = {"name": {"any_": [f"c {DAY}"]}, "state": {"type": {"any_": ["COMPLETED"]}}}
        return server.call("POST", "/task_runs/count", {"task_runs": only})

    wait_for(lambda: recorded() == 1)
