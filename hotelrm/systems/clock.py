"""The one clock that pulls, sends and their waits go by."""

import time
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo


def now() -> datetime:
    return datetime.now(UTC)


def today(zone: ZoneInfo) -> date:
    return now().astimezone(zone).date()


def sleep(seconds: float) -> None:
    time.sleep(seconds)
