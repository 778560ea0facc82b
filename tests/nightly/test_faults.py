"""Real faults in real processes. tests/publish/test_store.py tries every step of a publication."""

import os
import random
import signal
import sys
import time
from contextlib import ExitStack
from datetime import timedelta
from functools import partial

import pytest

from benchmarks import kills
from benchmarks.kills import latest_runs
from hotelrm.nightly.day import Job
from hotelrm.nightly.pool import direct_engine, fan_out
from hotelrm.publish.run_tables import TABLES
from hotelrm.publish.store import Store
from hotelrm.settings.config import load_config
from tests.operating import (
    DAY,
    NEXT_DAY,
    after_a_run,
    background,
    direct,
    portfolio,
    published,
    wait_for,
)

pytestmark = pytest.mark.skipif(os.name != "posix", reason="these faults are POSIX's")


@pytest.fixture(scope="module")
def operations(tmp_path_factory):
    """All that the run of NEXT_DAY does to its output."""
    return kills.apart(partial(kills.watch, after_a_run(tmp_path_factory.mktemp("k")), NEXT_DAY))


@pytest.mark.parametrize(
    ("target", "runs_seen", "ends_on"),
    [
        ("journal", 1, DAY),
        ("history/nights", 1, NEXT_DAY),
        ("latest/runs", 2, NEXT_DAY),
        ("reports/", 1, NEXT_DAY),
    ],
)
def test_after_kill_9_files_are_whole_and_the_next_run_repairs(
    cli, tmp_path, operations, target, runs_seen, ends_on
):
    config, output = after_a_run(tmp_path), tmp_path / "out"
    at = next(n for n, x in enumerate(operations, 1) if x.startswith("os.rename") and target in x)
    assert kills.apart(partial(kills.watch, config, NEXT_DAY, at)) is None
    assert len(latest_runs(output)) == runs_seen
    # Of an earlier day, which must finish the killed run and not drag latest/ back.
    assert direct(cli, config).status == 0
    assert [day for day, _ in latest_runs(output)] == [ends_on]
    assert Store(output).is_whole("a", ends_on)
    assert list(output.glob(".work/hotels/*")) == []


@pytest.mark.parametrize("seed", range(3))
def test_a_seeded_kill_leaves_every_table_whole_and_the_next_run_clean(tmp_path, operations, seed):
    rng = random.Random(seed)
    at, delay = rng.randint(1, len(operations)), rng.uniform(0, 0.001)
    assert "plan" in kills.trial(after_a_run(tmp_path), NEXT_DAY, at, delay)


def test_a_full_disk_keeps_the_last_plan(cli, tmp_path):
    import resource

    config, output = after_a_run(tmp_path), tmp_path / "out"
    before = published(output)
    # The kernel then refuses a write halfway through a file, as it does on a full disk.
    limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (4096, 4096))
    status, errors = kills.apart(partial(kills.run, config, NEXT_DAY, limit))
    assert status == 1
    assert "cannot publish" in errors
    assert "Traceback" not in errors
    assert published(output) == before
    assert list(output.glob(".work/hotels/*")) == []
    assert direct(cli, config, as_of=NEXT_DAY).status == 0


def test_a_solver_failure_keeps_the_last_plan(cli, tmp_path):
    config = after_a_run(tmp_path, solver_seconds=1e-9)
    before = published(tmp_path)
    result = direct(cli, config, as_of=NEXT_DAY)
    assert result.status == 1
    assert "solver_seconds" in result.err
    assert "Traceback" not in result.err
    assert published(tmp_path) == before


def test_two_runs_at_once_leave_one_whole_run(tmp_path):
    config, output = after_a_run(tmp_path), tmp_path / "out"
    # Each says when it asks for the lock, which this test holds until both are waiting.
    program = (
        "import sys\n"
        "sys.addaudithook(lambda e, a: e == 'open' and 'locks' in str(a[0]) "
        "and print('waiting', flush=True))\n"
        "from hotelrm.cli.app import main\nmain()"
    )
    line = [sys.executable, "-c", program, "run", config, "--direct", "--as-of", NEXT_DAY]
    logs = [tmp_path / "first.log", tmp_path / "second.log"]
    with ExitStack() as runs:
        with Store(output).lock("a"):
            processes = [
                runs.enter_context(background([*line, "--set", f"seed={seed}"], log))
                for seed, log in enumerate(logs)
            ]
            wait_for(lambda: all(log.read_text() for log in logs))
        while any(process.poll() is None for process in processes):
            latest_runs(output)
            time.sleep(0.05)
    assert [process.returncode for process in processes] == [0, 0]
    ((day, run_id),) = latest_runs(output)
    assert day == NEXT_DAY
    for name in TABLES:
        assert set(Store(output).read("a", name, NEXT_DAY)["run_id"]) <= {run_id}


def test_ctrl_c_while_workers_start_ends_quietly_and_the_backfill_resumes(cli, tmp_path):
    config, log = portfolio(tmp_path, top={"workers": 2}), tmp_path / "log"
    # A worker imports the main script as it starts, and from there the first presses Ctrl-C.
    (tmp_path / "main.py").write_text(
        "import os, signal\n"
        "if __name__ == '__main__':\n"
        "    signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "    from hotelrm.cli.app import main\n"
        "    main()\n"
        "try:\n"
        "    os.mkdir('pressed')\n"
        "    os.killpg(0, signal.SIGINT)\n"
        "except FileExistsError:\n"
        "    pass\n"
    )
    args = ["backfill", config, "--direct", "--from", DAY, "--to", DAY + timedelta(days=6)]
    with background([sys.executable, "main.py", *args], log, cwd=tmp_path) as process:
        assert process.wait(600) == 130
    assert log.read_text() == "Stopping. The jobs under way finish first.\n"
    assert 0 < len(Store(tmp_path / "out").days("a")) < 7
    config.write_text(config.read_text().replace("workers = 2", "workers = 1"))
    assert "skipped (already done)" in cli(*args).out
    assert len(Store(tmp_path / "out").days("a")) == 7


class DeadlyJob(Job):
    def __reduce__(self):
        return signal.raise_signal, (signal.SIGKILL,)


def test_a_worker_that_dies_fails_only_its_own_hotel(tmp_path):
    config = load_config(portfolio(tmp_path, "ab"))
    a, b = config.hotels
    jobs = [DeadlyJob(a, config.output, DAY), Job(b, config.output, DAY)]
    outcomes = {outcome.hotel: outcome for outcome in fan_out(jobs, direct_engine(2))}
    assert "worker died" in outcomes["a"].lines[0]
    assert outcomes["b"].state == "published"
