import duckdb
import polars as pl
import pytest

from hotelrm.backtest.rules import RULES
from hotelrm.cli.commands.backtest import Rule
from hotelrm.synthetic.hotel import generate


@pytest.fixture
def config(tmp_path):
    generate(rooms=50, history_days=400, demand=1.0).bookings.write_parquet(tmp_path / "b.parquet")
    path = tmp_path / "hotelrm.toml"
    path.write_text('[[hotel]]\nid = "town"\nbookings = "b.parquet"\nrooms = 50\nscenarios = 50\n')
    return path


def test_a_short_replay_beats_first_come_and_the_raw_allocations(cli, config):
    options = ("--from", "2025-05-20", "--every", 6, "--seeds", 1, "--workers", 1, "--share", 0.6)
    result = cli("backtest", config, *options)
    assert result.status == 0, result.err
    assert "in 30 of 50 rooms" in result.out
    assert "blind to refusals" in result.out
    assert result.out.index("hurdles, seed 0: +") < result.out.index("Revenue of the requests")
    assert "Allocations as caps earned" in result.out
    assert "Hurdles earned" not in result.out
    assert "100%" in result.err
    folder = config.parent / "out/backtest"
    query = "select rule, hindsight_share from read_parquet(?)"
    share = dict(duckdb.execute(query, [str(folder / "revenue/*.parquet")]).fetchall())
    assert share.keys() == {*RULES, "first_come", "hindsight"} - {"lp_dual"}
    assert all(rule in result.out for rule in share)
    assert max(share["first_come"], share["allocations"]) < share["hurdles"] < 1
    assert max(share.values()) == share["hindsight"] == 1
    forecast = pl.read_parquet(folder / "forecast/town.parquet")
    assert set(forecast["days_ahead"]) == {7, 30}


def test_workers_and_a_bare_export_give_the_same_table(cli, config):
    folder = config.parent
    options = ("--from", "2025-06-25", "--rule", "limits", "--every", 3, "--no-forecast", "--told")
    for workers in (1, 2):
        source = ("--bookings", folder / "b.parquet", "--out", folder / str(workers))
        assert cli("backtest", *source, *options, "--workers", workers).status == 0
    one, two = (pl.read_parquet(folder / f"{n}/backtest/revenue/hotel.parquet") for n in (1, 2))
    assert one.equals(two)
    assert not one["blind"].any()
    assert (set(one["rooms"]), set(one["seed"])) == ({40}, {0, 1})
    assert not (folder / "1/backtest/forecast").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--share", 80), "80% is 0.8"),
        (("--share", 0.001), "too few"),
        (("--share", 0.8, "--rooms", 40), "choose one"),
        (("--to", "2026-01-01"), "lower --to"),
        (("--hotel", "other"), "no hotel 'other'"),
        (("--rule", "luck"), "luck"),
        (("--bookings", "b.csv"), "one or the other"),
        (("--no-revenue", "--no-forecast"), "nothing to do"),
        (("--no-revenue", "--from", "2025-06-28"), "too short"),
    ],
)
def test_bad_options_are_refused(cli, config, options, message):
    result = cli("backtest", config, *options)
    assert result.status == 2
    assert message in result.err
    assert not (config.parent / "out/backtest").exists()


def test_the_command_offers_every_rule():
    assert list(Rule) == list(RULES)
