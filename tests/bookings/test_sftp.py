"""Against a real OpenSSH server, which the tests start on loopback."""

import getpass
import os
import shutil
import socket
import subprocess
import time
from contextlib import nullcontext, suppress
from pathlib import Path
from types import SimpleNamespace

import pytest
from polars.testing import assert_frame_equal

from hotelrm.bookings.files import sftp
from hotelrm.bookings.read import read_bookings
from hotelrm.errors import InputError
from tests.operating import free_port, missing, need

HEADER = "booking_id,booked_on,arrival,departure,rate,status\n"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    need("paramiko")
    sshd = shutil.which("sshd") or shutil.which("sshd", path="/usr/sbin") or missing("sshd")
    folder, port = tmp_path_factory.mktemp("sftp"), free_port()
    for name, passphrase in (("host", ""), ("user", "open sesame"), ("other", "")):
        options = ["-q", "-t", "ed25519", "-a", "1", "-N", passphrase, "-f", folder / name]
        subprocess.run(["ssh-keygen", *options], check=True)
    subprocess.run(
        ["ssh-keygen", "-q", "-t", "ecdsa", "-N", "", "-f", folder / "second"], check=True
    )
    for name in ("host", "other"):
        line = f"[127.0.0.1]:{port} {(folder / f'{name}.pub').read_text()}"
        (folder / f"knows_{name}").write_text(line)
    (folder / "config").write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {folder}/host\nPidFile none\nStrictModes no\n"
        f"AuthorizedKeysFile {folder}/user.pub\nPasswordAuthentication no\n"
        f"HostKey {folder}/second\nKbdInteractiveAuthentication no\nSubsystem sftp internal-sftp\n"
    )
    drop = folder / "drop"
    (drop / "old").mkdir(parents=True)
    (drop / "new.csv").write_text(HEADER + "2,2025-02-01,2025-03-01,2025-03-04,120,confirmed\n")
    (drop / "old/a.csv").write_text(HEADER + "1,2025-01-01,2025-02-01,2025-02-03,100,confirmed\n")
    (drop / ".uploading.csv").write_text("half")
    if os.getuid() == 0:  # then sshd wants the empty folder that its service would have made
        Path("/run/sshd").mkdir(mode=0o755, exist_ok=True)
    command = [sshd, "-D", "-f", folder / "config", "-E", folder / "log"]
    with subprocess.Popen(command) as process:
        for _ in range(200):
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                break
            time.sleep(0.05)
        url = f"sftp://{getpass.getuser()}@127.0.0.1:{port}{drop}"
        yield SimpleNamespace(folder=folder, drop=drop, url=url, port=port)
        process.terminate()


@pytest.fixture(autouse=True)
def environment(server, monkeypatch):
    monkeypatch.setenv("SFTP_KNOWN_HOSTS", str(server.folder / "knows_host"))
    monkeypatch.setenv("SFTP_KEY_FILE", str(server.folder / "user"))
    monkeypatch.setenv("SFTP_KEY_PASSPHRASE", "open sesame")


@pytest.mark.parametrize(("part", "rows"), [("", 2), ("/new.csv", 1), ("/o*/*.csv", 1)])
def test_a_folder_a_file_and_a_glob_read_as_local_ones_do(server, part, rows):
    remote = read_bookings(server.url + part)
    assert remote.height == rows
    assert_frame_equal(remote, read_bookings(f"{server.drop}{part}"))


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"SFTP_KNOWN_HOSTS": "absent"}, r"\(SHA256:.*\) is not in"),
        ({"SFTP_KNOWN_HOSTS": "knows_other"}, "may be another server"),
        ({"SFTP_KEY_FILE": "other", "SFTP_KEY_PASSPHRASE": ""}, "refused the login"),
        ({"SFTP_KEY_PASSPHRASE": "wrong"}, "SFTP_KEY_FILE cannot be opened"),
    ],
)
def test_a_strange_host_or_key_is_refused(server, monkeypatch, changes, named):
    for name, value in changes.items():
        monkeypatch.setenv(name, value and str(server.folder / value))
    with pytest.raises(InputError, match=named):
        read_bookings(server.url)


@pytest.mark.parametrize(
    ("lines", "named"),
    [
        ("@cert-authority * {other}\n@revoked * {other}\n# note\nnonsense\n{name} {host}", None),
        ("[127.0.0.?]:* {other}\nelsewhere,[127.*]:{port} {host}", None),
        ("{hashed} {second}", None),
        ("[127.*]:*,!{name} {host}\n127.0.0.1 {host}", "is not in"),
        ("{name} {host}\n@revoked * {host}", "is revoked"),
        ("@cert-authority * {host}", "cannot stand in"),
    ],
)
def test_known_hosts_is_read_as_openssh_reads_it(server, monkeypatch, tmp_path, lines, named):
    keys = {x: (server.folder / f"{x}.pub").read_text() for x in ("host", "second", "other")}
    name = f"[127.0.0.1]:{server.port}"
    hashed = pytest.importorskip("paramiko").HostKeys.hash_host(name)
    (tmp_path / "known").write_text(
        lines.format(name=name, hashed=hashed, port=server.port, **keys)
    )
    monkeypatch.setenv("SFTP_KNOWN_HOSTS", str(tmp_path / "known"))
    with pytest.raises(InputError, match=named) if named else nullcontext():
        assert read_bookings(server.url + "/new.csv").height == 1


def test_a_missing_path_and_a_silent_server_are_named(server, monkeypatch):
    with pytest.raises(InputError, match="does not exist"):
        read_bookings(server.url + "/none.csv")
    monkeypatch.setattr(sftp, "SILENT_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"sftp://user@127.0.0.1:{silent.getsockname()[1]}/drop"
        with pytest.raises(ConnectionError, match="could not be reached"):
            read_bookings(url)
