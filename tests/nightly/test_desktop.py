"""What a hotel's own desktop and shares do to a run. Windows' part is simulated."""

import errno
import io
import os
import struct
import sys
import threading
from datetime import timedelta
from pathlib import Path

import polars as pl
import pytest

from hotelrm.cli.app import main
from hotelrm.nightly import day
from hotelrm.publish.store import Store
from tests.operating import DAY, NEXT_DAY, after_a_run, direct, portfolio, published

LISTS = "system.posix_acl_access", "system.posix_acl_default"
BI = 4242


@pytest.fixture
def held(monkeypatch):
    """Paths that are open in another program, which Windows will not replace or remove."""
    paths = set()

    def refusing(function, position):
        def call(*args, **options):
            if Path(args[position]) in paths:
                raise PermissionError(errno.EACCES, "Access is denied")
            return function(*args, **options)

        return call

    monkeypatch.setattr(os, "replace", refusing(os.replace, 1))
    monkeypatch.setattr(os, "unlink", refusing(os.unlink, 0))
    for module in ("store", "folder"):
        monkeypatch.setattr(f"hotelrm.publish.{module}.PAUSES", (0,), raising=False)
    return paths


def days_in_latest(output):
    frames = {path.parent.name: pl.read_parquet(path) for path in output.glob("latest/*/*")}
    return {name: frame["as_of"][0] for name, frame in frames.items() if frame.height}


@pytest.mark.parametrize("table", ["nights", "runs"])
def test_a_table_held_open_is_named_the_rest_goes_out_and_the_next_run_mends_it(
    cli, tmp_path, held, table
):
    config, output, later = after_a_run(tmp_path), tmp_path / "out", DAY + timedelta(days=2)
    held.add(path := output / "latest" / table / "a.parquet")
    result = direct(cli, config, as_of=later)
    assert result.status == 1
    assert f"the plan is published, but {path}" in result.err
    assert "Report: " in result.out
    days = days_in_latest(output)
    assert days == {**dict.fromkeys(days, later), table: DAY}

    exported = cli("export", config, "--format", "restrictions")
    assert (exported.status, f"a-{later}-" in exported.out) == (0, True)
    held.clear()
    # Of a day in between, which must not pass for the newest.
    assert direct(cli, config, as_of=NEXT_DAY).status == 0
    assert set(days_in_latest(output).values()) == {later}
    assert list(output.glob(".work/waiting/a/*")) == []


def test_a_file_that_waited_never_replaces_a_newer_one(tmp_path, held):
    after_a_run(tmp_path)
    output, store = tmp_path / "out", Store(tmp_path / "out")
    files = {path.parent.name: data for path, data in published(output / "latest").items()}
    held.add(path := output / "latest/nights/a.parquet")
    for body in (b"first", b"second"):
        assert store.publish("a", DAY, files | {"nights": body}) == ["latest/nights/a.parquet"]
    held.clear()
    assert store.publish("a", DAY, files) == []
    assert path.read_bytes() == files["nights"]


def test_an_old_day_or_a_page_held_open_stops_nothing(cli, tmp_path, held):
    config, output = after_a_run(tmp_path, retain_days=1), tmp_path / "out"
    held |= {output / f"history/nights/a/{DAY}.parquet", output / "reports/a.html"}
    result = direct(cli, config, as_of=DAY + timedelta(days=2))
    assert result.status == 0
    assert "a.html is open in another program" in result.out
    assert "a.html is open in another program" in cli("report", config).err


@pytest.mark.skipif(sys.platform != "linux", reason="these access lists are Linux's")
@pytest.mark.parametrize("nameless", [True, False], ids=["as on Linux", "as elsewhere"])
def test_published_files_take_the_rights_of_their_own_folder(cli, tmp_path, monkeypatch, nameless):
    config, output = after_a_run(tmp_path), tmp_path / "out"
    entries = [(1, 7, -1), (2, 5, BI), (4, 5, -1), (16, 5, -1), (32, 0, -1)]
    bi_may_read = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *x) for x in entries)
    try:
        for folder in (*output.glob("latest/*"), output / "reports"):
            os.setxattr(folder, LISTS[1], bi_may_read)
    except OSError:
        pytest.skip("this file system has no access lists")
    if not nameless:
        monkeypatch.setattr(os, "O_TMPFILE", os.O_DIRECTORY)  # which cannot be opened to write
    assert direct(cli, config, as_of=NEXT_DAY).status == 0
    for path in published(output):
        assert path.suffix in (".parquet", ".html")
        assert (LISTS[0] in os.listxattr(path)) == ("history" not in path.parts), path
    assert struct.pack("<HHi", 2, 5, BI) in os.getxattr(output / "latest/runs/a.parquet", LISTS[0])


@pytest.mark.skipif(os.name != "posix" or os.geteuid(), reason="only root can give any group")
def test_a_group_given_to_the_folder_or_to_the_file_itself_stays(cli, tmp_path):
    config, latest = after_a_run(tmp_path), tmp_path / "out/latest"
    for path, mode in ((latest / "nights", 0o2755), (latest / "runs/a.parquet", 0o640)):
        os.chown(path, -1, BI)
        path.chmod(mode)
    assert direct(cli, config, as_of=NEXT_DAY).status == 0
    nights, runs = ((latest / name / "a.parquet").stat() for name in ("nights", "runs"))
    assert (nights.st_gid, runs.st_gid, runs.st_mode & 0o777) == (BI, BI, 0o640)


def test_a_name_outside_the_code_page_does_not_crash_redirected_output(tmp_path, monkeypatch):
    config, log = portfolio(tmp_path, ["Łódź"]), io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(log, "cp1252", write_through=True))
    for args in (["run", "--direct", "--as-of", str(DAY)], ["export", "--format", "restrictions"]):
        with pytest.raises(SystemExit) as stop:
            main([*args, str(config)])
        assert not stop.value.code
    assert log.getvalue().decode("cp1252").count(r"\u0141ód\u017a") == 3


def test_a_share_that_never_answers_fails_its_hotel_and_no_other(cli, tmp_path, monkeypatch):
    config, back, read = portfolio(tmp_path, "ab"), threading.Event(), day.read_hotel
    config.write_text(config.read_text().replace('id = "a"', 'id = "a"\ntimeout_seconds = 0.5'))
    monkeypatch.setattr(day, "read_hotel", lambda x: back.wait() if x.id == "a" else read(x))
    result = direct(cli, config)
    back.set()
    assert result.status == 1
    assert "was given up after 0.5 s" in result.err
    assert Store(tmp_path / "out").hotels() == ["b"]
