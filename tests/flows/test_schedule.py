import asyncio
from datetime import UTC, date, datetime, timedelta
from uuid import uuid4

import pytest
import yaml

from hotelrm import Hotel, InputError
from hotelrm.flows.backfill import backfill
from hotelrm.flows.nightly import nightly
from hotelrm.flows.schedule import deployments, schedules
from hotelrm.nightly.day import business_day
from tests.operating import ROOT


def test_hotels_that_share_a_time_share_a_schedule():
    zones = {"a": "Europe/Lisbon", "b": "Asia/Tokyo", "c": "Europe/Lisbon"}
    made = schedules([Hotel(id=name, rooms=1, timezone=zone) for name, zone in zones.items()])
    assert [(x.cron, x.timezone, x.parameters["skip"]) for x in made] == [
        ("0 4 * * *", "Europe/Lisbon", ["b"]),
        ("0 4 * * *", "Asia/Tokyo", ["a", "c"]),
    ]


def test_a_wrong_cron_line_names_its_hotel():
    with pytest.raises(InputError, match="hotel 'a': schedule '0 25"):
        schedules([Hotel(id="a", rooms=1, schedule="0 25 * * *")])


def test_a_name_that_prefect_refuses_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="--name 'a/b'"):
        deployments(tmp_path / "hotelrm.toml", [Hotel(id="a", rooms=1)], "a/b")


@pytest.mark.parametrize(
    ("zone", "cron", "change"),
    [
        ("Europe/Madrid", "0 4 * * *", date(2025, 3, 30)),
        ("Europe/Madrid", "0 4 * * *", date(2025, 10, 26)),
        ("Europe/Madrid", "30 2 * * *", date(2025, 3, 30)),  # a time that does not exist
        ("Europe/Madrid", "30 2 * * *", date(2025, 10, 26)),  # and one that comes twice
        ("America/Santiago", "0 0 * * *", date(2025, 9, 7)),  # a day with no midnight
        ("America/Santiago", "0 0 * * *", date(2025, 4, 6)),
    ],
)
def test_daylight_saving_neither_skips_nor_doubles_a_day(zone, cron, change):
    from prefect.server.schemas.schedules import CronSchedule

    hotel = Hotel(id="a", rooms=1, timezone=zone, schedule=cron)
    (made,) = schedules([hotel])
    schedule = CronSchedule(cron=made.cron, timezone=made.timezone)
    began = datetime(change.year, change.month, change.day, 12, tzinfo=UTC) - timedelta(days=3)
    # The server's scheduler asks again and again, and makes one run for each distinct time.
    moments = {
        moment.timestamp()
        for step in range(4 * 48)
        for moment in asyncio.run(schedule.get_dates(3, began + step * timedelta(minutes=30)))
    }
    days = sorted(business_day(hotel, datetime.fromtimestamp(x, UTC)) for x in moments)
    assert days == [change + timedelta(days=n) for n in range(-3, 4)]


def test_every_flow_and_unit_has_a_time_limit():
    assert 0 < nightly.timeout_seconds < 24 * 3600
    assert backfill.timeout_seconds
    assert "\nTimeoutStartSec=2h\n" in (ROOT / "deployments/hotelrm.service").read_text()


def test_prefects_command_line_takes_the_automations():
    from prefect.events.schemas.automations import AutomationCore

    text = (ROOT / "deployments/automations.yaml").read_text().replace("BLOCK_ID", str(uuid4()))
    failed, missed = map(AutomationCore.model_validate, yaml.safe_load(text)["automations"])
    assert "prefect.flow-run.TimedOut" in failed.trigger.expect
    assert missed.trigger.within == timedelta(hours=26)
