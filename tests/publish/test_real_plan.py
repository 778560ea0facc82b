"""The report and the exports of a plan that the nightly job made, at the reference size."""

import json
from datetime import date

import polars as pl
import pytest
from lxml import etree, html

from hotelrm.cli.app import main
from hotelrm.synthetic.hotel import generate

AS_OF = date(2025, 6, 30)


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    folder = tmp_path_factory.mktemp("real")
    generate(rooms=400, end=AS_OF, history_days=420).bookings.write_parquet(folder / "b.parquet")
    # The number of scenarios decides the solver's time, and the size of no table that is read here.
    (folder / "hotelrm.toml").write_text(
        '[[hotel]]\nid = "inn"\nbookings = "b.parquet"\nrooms = 400\nscenarios = 10\n'
    )
    with pytest.raises(SystemExit) as stop:
        main(["run", str(folder / "hotelrm.toml"), "--direct", f"--as-of={AS_OF}"])
    assert not stop.value.code
    return folder / "out"


@pytest.fixture(scope="module")
def limits(output):
    return pl.read_parquet(output / "latest/booking_limits/inn.parquet")


def test_the_nightly_job_writes_a_page_small_enough_to_mail(output, limits):
    assert limits.height == 365 * 14 * 5
    page = (output / "reports/inn.html").read_bytes()
    assert len(page) < 3_000_000
    shown = json.loads(html.fromstring(page).get_element_by_id("data").text)["nights"]
    nights = pl.read_parquet(output / "latest/nights/inn.parquet")
    assert shown["bid_price"] == pytest.approx(nights["bid_price"].to_list())


def test_the_reason_that_the_page_gives_for_a_stay_is_the_plans_own(limits):
    with_room = limits.filter(pl.col("closed_by").ne_missing("sell_limit"))
    surplus = pl.col("usual_rate") * pl.col("nights") - pl.col("hurdle")
    assert with_room.filter("is_open", surplus < -0.01).is_empty()
    assert with_room.filter(~pl.col("is_open"), surplus > 0.01).is_empty()


def test_ota_carries_every_rows_state(cli, output, limits):
    root = etree.parse(cli("export", output, "--format=ota").out.strip())
    sent = {
        (message[0].get("Start"), message[0].get("RatePlanCode"), length): flag == "Y"
        for message in root.iter("{*}AvailStatusMessage")
        for length, flag in enumerate(message.find(".//{*}LOS_Pattern").get("FullPatternLOS"), 1)
    }
    rows = limits.select(pl.col("arrival").cast(pl.String), "segment", "nights", "is_open").rows()
    assert sent == {row[:3]: row[3] for row in rows}
    assert not all(sent.values())


def test_opera_carries_every_rows_hurdle(cli, output, limits):
    files = cli("export", output, "--format=opera").out.splitlines()
    sent = pl.concat(pl.read_json(x).explode("hurdleRates").unnest("hurdleRates") for x in files)
    rows = limits.select(pl.col("arrival").cast(pl.String), "nights", "hurdle").rows()
    assert set(sent.select("hurdleDate", "lengthOfStay", "hurdle").rows()) == set(rows)
