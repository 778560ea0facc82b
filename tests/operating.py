"""Small hotels, real servers on loopback, and checks of an output folder."""

import atexit
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from datetime import date
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from hotelrm.nightly.day import Job, run_day
from hotelrm.publish.run_tables import TABLES
from hotelrm.publish.store import Store
from hotelrm.settings.config import load_config
from hotelrm.synthetic.hotel import generate

ROOT = Path(__file__).resolve().parents[1]
HOTELRM = [sys.executable, "-m", "hotelrm"]
DAY = date(2025, 6, 20)
NEXT_DAY = date(2025, 6, 21)
ROOMS = 40
SMALL = {"rooms": ROOMS, "horizon_days": 21, "max_nights": 3, "scenarios": 8}


@cache
def bookings(seed=0):
    """An export made ten days after DAY."""
    return generate(rooms=ROOMS, end=date(2025, 6, 30), history_days=150, seed=seed).bookings


def portfolio(folder, ids=("a",), *, top=None, **defaults):
    """Write the exports and the config of some small hotels, and return the config's path."""
    folder.mkdir(parents=True, exist_ok=True)

    def lines(settings):
        return [f"{key} = {json.dumps(value)}" for key, value in settings.items()]

    text = [*lines({"workers": 1, **(top or {})}), "[defaults]", *lines({**SMALL, **defaults})]
    for seed, hotel in enumerate(ids):
        bookings(seed).write_parquet(folder / f"{hotel}.parquet")
        own = {} if "bookings" in defaults else {"bookings": f"{hotel}.parquet"}
        text += ["[[hotel]]", *lines({"id": hotel, **own})]
    (folder / "hotelrm.toml").write_text("\n".join(text), encoding="utf-8")
    return folder / "hotelrm.toml"


@cache
def run_once():
    """A folder in which hotel "a" has run for DAY. Tests copy it, and leave it as it is."""
    folder = Path(tempfile.mkdtemp(prefix="hotelrm-tests-"))
    atexit.register(shutil.rmtree, folder)
    config = load_config(portfolio(folder))
    assert run_day(Job(config.hotels[0], config.output, DAY)).report
    return folder


def after_a_run(folder, ids=("a",), **settings):
    """Like portfolio, with the plan of hotel "a" as of DAY already published."""
    shutil.copytree(run_once() / "out", folder / "out")
    return portfolio(folder, ids, **settings)


def direct(cli, config, *more, as_of=DAY):
    return cli("run", config, "--direct", "--as-of", as_of, *more)


def published(output):
    """The bytes of every file that a reader may find."""
    paths = (path for path in Path(output).rglob("*") if path.is_file())
    return {path: path.read_bytes() for path in paths if ".work" not in path.parts}


def assert_same_plans(first, second, as_of=None):
    """Two outputs hold the same tables, but for where and when they were made."""
    first, second = Store(first), Store(second)
    assert first.hotels() == second.hotels() != []
    for hotel in first.hotels():
        for name, table in TABLES.items():
            if name != "rejects" and (table.in_history or as_of is None):
                a, b = (store.read(hotel, name, as_of) for store in (first, second))
                kept = pl.exclude(
                    "finished_at", "seconds", "settings", "backfill", "^(source|rows)_.*$"
                )
                assert_frame_equal(a.select(kept), b.select(kept), check_exact=True)


def missing(what):
    """Skip a test for want of a service, except in CI, which has to have them all."""
    if os.environ.get("CI") == "true":
        pytest.fail(f"{what} is required in CI")
    pytest.skip(f"{what} is not installed")


def need(module):
    if find_spec(module) is None:
        missing(module)


def free_port():
    return free_ports(1)[0]


def free_ports(count):
    with ExitStack() as held:
        taken = [held.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [listener.getsockname()[1] for listener in taken]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_for(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.1)
    return value


def prefect_env(home, **more):
    """An environment in which Prefect sees none of the developer's settings, and no network."""
    home.mkdir(exist_ok=True)
    kept = {
        key: value
        for key, value in os.environ.items()
        if not key.startswith("PREFECT_") and not key.lower().endswith("_proxy")
    }
    path = filter(None, [str(ROOT / "tests/flows/loopback"), kept.get("PYTHONPATH")])
    kept |= {"PYTHONPATH": os.pathsep.join(path), "OTHER_HOSTS": str(home / "hosts")}
    quiet = {"DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
    return {**kept, **quiet, "PREFECT_HOME": str(home), **more}


def command(*args, **options):
    """Run hotelrm in a process of its own."""
    line = [*HOTELRM, *map(str, args)]
    return subprocess.run(line, capture_output=True, text=True, timeout=600, **options)


@contextmanager
def background(line, log, *, port=None, **options):
    """Run a process, with its children, until the block ends."""
    with log.open("w") as file:
        process = subprocess.Popen(
            list(map(str, line)), stdout=file, stderr=file, start_new_session=True, **options
        )
    try:
        if port:
            wait_for(lambda: is_listening(port) or process.poll() is not None)
            assert process.poll() is None, log.read_text()
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@contextmanager
def s3_at(port, **more):
    """Point the environment at an S3 server on loopback, and at nothing else. Yields a client."""
    need("botocore")
    import botocore.session

    with pytest.MonkeyPatch.context() as patch:
        for key in [key for key in os.environ if key.startswith("AWS_")]:
            patch.delenv(key)
        for key, value in {
            "AWS_ACCESS_KEY_ID": "dummy-key-id",
            "AWS_SECRET_ACCESS_KEY": "dummy-secret-key",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
            "no_proxy": "127.0.0.1",
            **more,
        }.items():
            patch.setenv(key, value)
        yield botocore.session.get_session().create_client("s3")


@contextmanager
def s3_server(folder):
    """Moto, with the bucket "hotels". Yields a client, and points the environment at it."""
    need("moto")
    port = free_port()
    line = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port]
    with background(line, folder / "moto.log", port=port), s3_at(port) as client:
        client.create_bucket(Bucket="hotels")
        yield client


@contextmanager
def seaweed_server(folder):
    """Like s3_server, but a real one. The key "reader" may only read, and "blind" not even list."""
    if not (weed := shutil.which("weed")):
        missing("SeaweedFS (weed)")
    keys = {"dummy-key-id": ["Admin"], "reader": ["Read", "List"], "blind": ["Read"]}
    identities = [
        {
            "name": x,
            "credentials": [{"accessKey": x, "secretKey": "dummy-secret-key"}],
            "actions": y,
        }
        for x, y in keys.items()
    ]
    (folder / "keys.json").write_text(json.dumps({"identities": identities}))
    names = [f"{x}.port{y}" for x in ("s3", "master", "volume", "filer") for y in ("", ".grpc")]
    ports = dict(zip(names, free_ports(len(names)), strict=True))
    line = [weed, "server", "-s3", "-s3.config=keys.json", "-s3.port.iceberg=0", "-dir=."]
    line += ["-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-master.telemetry=false", "-master.peers=none"]
    line += ["-master.volumeSizeLimitMB=64", "-volume.max=30", "-volume.minFreeSpace=10MiB"]
    line += [f"-{name}={port}" for name, port in ports.items()]
    port = ports["s3.port"]
    try:
        with background(line, folder / "weed.log", port=port, cwd=folder), s3_at(port) as client:
            client.create_bucket(Bucket="hotels")
            yield client
    finally:
        for number in ports.values():
            for left in Path("/tmp").glob(f"seaweedfs-*-{number}.sock"):
                left.unlink()


@contextmanager
def http_server(answer):
    """Yields the port of a server that replies with ``answer(path, body)``: a status and a body."""

    class Handler(BaseHTTPRequestHandler):
        def reply(self):
            status, body = answer(
                self.path, self.rfile.read(int(self.headers["Content-Length"] or 0))
            )
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        do_GET = do_HEAD = do_PUT = do_POST = do_CONNECT = reply

        def log_message(self, *args):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server.server_port
        finally:
            server.shutdown()


@contextmanager
def postgres_server(password):
    """A new PostgreSQL cluster whose user "pms" needs ``password``. Yields its URL."""
    need("psycopg")
    initdb = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    if initdb is None:
        missing("PostgreSQL's server (initdb)")
    programs, port = Path(initdb).resolve().parent, free_port()
    user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "password").write_text(password)
        if user:
            for path in (folder, folder / "password"):
                shutil.chown(path, user)

        def call(program, *args):
            line = [programs / program, "-D", "data", *args]
            subprocess.run(line, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        call(
            "initdb",
            "-U",
            "pms",
            "-A",
            "scram-sha-256",
            "--pwfile=password",
            "-N",
            "-E",
            "UTF8",
            "--no-locale",
        )
        call("pg_ctl", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k ''", "start")
        try:
            yield f"postgresql://pms@127.0.0.1:{port}/postgres"
        finally:
            call("pg_ctl", "-m", "immediate", "stop")
