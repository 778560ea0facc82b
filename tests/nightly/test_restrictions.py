"""Restrictions from night to night, as a hotel exports them."""

from datetime import timedelta

import polars as pl
import pytest

import hotelrm
from hotelrm.backtest.history import Window
from hotelrm.backtest.opening import open_market
from hotelrm.backtest.rules import Restricted
from hotelrm.synthetic.hotel import generate

KEYS = ["date", "segment", "room_type"]
RULE = ["min_stay", "max_stay", "closed_to_arrival", "stop_sell"]
SETTINGS = {"id": "town", "rooms": 60, "horizon_days": 60, "max_nights": 7, "walk_cost": 400}


@pytest.fixture(scope="module")
def made():
    return generate(rooms=60, demand=1.2, history_days=420, denied=True)


def exported(cli, folder, bookings, days, more=""):
    bookings.write_parquet(folder / "b.parquet")
    lines = "".join(f"{key} = {value!r}\n" for key, value in SETTINGS.items())
    (config := folder / "hotelrm.toml").write_text(
        f"[[hotel]]\nbookings = 'b.parquet'\n{lines}{more}"
    )
    for day in days:
        assert cli("run", config, "--direct", "--as-of", day).status == 0
        result = cli("export", config, "--format", "restrictions", "--out", folder / "r.csv")
        assert result.status == 0, result.err
        file = pl.read_csv(
            folder / "r.csv", try_parse_dates=True, schema_overrides={"max_stay": int}
        )
        yield file.select(*KEYS, *RULE)


def test_the_export_is_simple_and_steady_and_is_what_the_backtest_scores(cli, tmp_path, made):
    days = [made.end - timedelta(back) for back in (2, 1, 0)]
    hotel, rule = hotelrm.Hotel(**SETTINGS), Restricted()
    market = open_market(made.bookings, hotel, Window(days[0], made.end))
    for day, table in zip(days, exported(cli, tmp_path, made.bookings, days), strict=True):
        assert 1 < table["min_stay"].max() <= 4
        assert table["max_stay"].is_null().all()
        plan = hotelrm.plan(made.bookings, hotel, day)
        rule(plan, market.requests.head(1), market)
        assert table.equals(rule.posted.select(table.columns))
    afresh = plan.table("restrictions")
    assert afresh["gain"].count() < rule.posted["gain"].count()  # some stand from an earlier night


def test_an_override_is_exported_and_new_settings_ask_for_a_run(cli, tmp_path, made):
    night = made.end + timedelta(9)
    more = f"overrides = [{{ from = {night}, to = {night}, min_nights = 5 }}]\n"
    (table,) = exported(
        cli, tmp_path, made.bookings, [made.end], more + "restrictions.kinds = []\n"
    )
    assert table.filter(pl.col("min_stay") > 1).select("date", "min_stay").unique().rows() == [
        (night, 5)
    ]
    assert not table["closed_to_arrival"].any()
    config = tmp_path / "hotelrm.toml"
    config.write_text(config.read_text().replace("[]", "['stop_sell']"))
    assert "hotelrm run" in cli("export", config, "--format", "restrictions").err
