"""The commands with no PREFECT_API_URL, on a Prefect home that has never been used."""

import socket
import sqlite3
from contextlib import closing

import pytest

from tests.operating import (
    DAY,
    assert_same_plans,
    command,
    portfolio,
    prefect_env,
    run_once,
)

STEPS = {"repair", "read", "know", "fit", "draw", "optimise", "control", "publish", "report"}


def query(home, sql):
    with closing(sqlite3.connect(home / "prefect.db")) as database:
        return database.execute(sql).fetchall()


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    """Hotel "a" is sound, "b" has no export, and "c" has a file in the way of its output."""
    folder = tmp_path_factory.mktemp("embedded")
    config = portfolio(folder, "abc", top={"workers": 2})
    (folder / "b.parquet").unlink()
    (folder / "out/history/nights").mkdir(parents=True)
    (folder / "out/history/nights/c").touch()
    # With no server of Prefect's own to fall back on, what missed hotelrm's would be lost.
    env = prefect_env(folder / "home", PREFECT_SERVER_EPHEMERAL_ENABLED="false")
    for name in ("DO_NOT_TRACK", "PREFECT_SERVER_ANALYTICS_ENABLED", "CI"):
        env.pop(name, None)  # each would turn telemetry off, which is hotelrm's job
    return folder, command("run", config, "--as-of", DAY, env=env)


def test_it_writes_the_tables_of_a_direct_run(first_run):
    folder, result = first_run
    assert f"a, as of {DAY}: 21 nights planned" in result.stdout
    assert_same_plans(folder / "out", run_once() / "out")


def test_it_ends_failed_and_says_which_with_no_traceback(first_run):
    folder, result = first_run
    assert result.returncode == 1
    assert "b.parquet does not exist" in result.stderr
    assert f"hotel 'c' as of {DAY} failed: cannot publish" in result.stderr
    assert "Traceback" not in result.stderr
    assert query(folder / "home", "SELECT state_type FROM flow_run") == [("FAILED",)]


def test_task_runs_and_the_summary_are_recorded(first_run):
    home = first_run[0] / "home"
    runs = query(home, "SELECT name, state_type FROM task_run")
    assert {name.split("-")[0] for name, state in runs if state == "COMPLETED"} >= STEPS
    assert {(f"a {DAY}", "COMPLETED"), (f"b {DAY}", "FAILED")} <= set(runs)
    assert {state for _, state in runs} == {"COMPLETED", "FAILED"}
    ((summary,),) = query(home, "SELECT data FROM artifact WHERE key = 'hotelrm-nightly'")
    assert "21 nights planned" in summary


def test_only_input_and_output_are_retried(first_run):
    failed = "SELECT name, run_count FROM task_run WHERE state_type = 'FAILED'"
    tries = {name.split("-")[0]: count for name, count in query(first_run[0] / "home", failed)}
    assert (tries["read"], tries["publish"]) == (1, 3)


def test_no_other_host_is_contacted(first_run):
    assert not (first_run[0] / "home/hosts").exists()


def test_a_server_that_does_not_answer_is_named(tmp_path):
    with socket.socket() as reserved:  # bound, so that the port is ours, but not listening
        reserved.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{reserved.getsockname()[1]}/api"
        env = prefect_env(tmp_path, PREFECT_API_URL=url)
        result = command("run", portfolio(tmp_path), "--as-of", DAY, env=env)
    assert result.returncode == 1
    assert "PREFECT_API_URL does not answer" in result.stderr
    assert "Traceback" not in result.stderr
