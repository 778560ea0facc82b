"""Against a real OpenSSH server, which the tests start on loopback."""

import getpass
import os
import shutil
import socket
import subprocess
import time
from contextlib import suppress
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
    for name in ("host", "other"):
        line = f"[127.0.0.1]:{port} {(folder / f'{name}.pub').read_text()}"
        (folder / f"knows_{name}").write_text(line)
    (folder / "config").write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {folder}/host\nPidFile none\nStrictModes no\n"
        f"AuthorizedKeysFile {folder}/user.pub\nPasswordAuthentication no\n"
        "KbdInteractiveAuthentication no\nSubsystem sftp internal-sftp\n"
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
        yield SimpleNamespace(folder=folder, drop=drop, url=url)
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


def test_a_missing_path_and_a_silent_server_are_named(server, monkeypatch):
    with pytest.raises(InputError, match="does not exist"):
        read_bookings(server.url + "/none.csv")
    monkeypatch.setattr(sftp, "SILENT_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"sftp://user@127.0.0.1:{silent.getsockname()[1]}/drop"
        with pytest.raises(ConnectionError, match="could not be reached"):
            read_bookings(url)
