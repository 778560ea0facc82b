from datetime import timedelta

import polars as pl
import pytest

from hotelrm.publish.store import Store
from tests.operating import DAY, NEXT_DAY, after_a_run, bookings, direct, published


@pytest.mark.parametrize("as_of", [DAY, NEXT_DAY])
def test_halved_books_are_held_back_unless_forced(cli, tmp_path, as_of):
    config = after_a_run(tmp_path)
    bookings().gather_every(2).write_parquet(tmp_path / "a.parquet")
    before = published(tmp_path)
    for result in (
        direct(cli, config, as_of=as_of),
        cli("backfill", config, "--direct", "--from", as_of, "--to", as_of),
    ):
        assert result.status == 1
        for words in ("held back", "on the books", "cut short", "--force"):
            assert words in result.err
        assert published(tmp_path) == before
    assert direct(cli, config, "--force", as_of=as_of).status == 0
    assert Store(tmp_path / "out").run("a")["rows_read"] == (bookings().height + 1) // 2


def test_doubled_books_are_held_back_unless_the_guard_is_off(cli, tmp_path):
    config = after_a_run(tmp_path)
    bookings().with_columns(pl.col("rooms") * (1 + (pl.col("arrival") > DAY))).write_parquet(
        tmp_path / "a.parquet"
    )
    assert "repeating its rows" in direct(cli, config, as_of=NEXT_DAY).err
    assert direct(cli, config, "--set", "max_change=1", as_of=NEXT_DAY).status == 0


def test_ordinary_days_and_new_settings_pass(cli, tmp_path):
    config = after_a_run(tmp_path)
    assert direct(cli, config, "--set", "rooms=28", as_of=NEXT_DAY).status == 0
    assert direct(cli, config, as_of=DAY + timedelta(days=10)).status == 0
