import re

import hotelrm
from tests.operating import DAY, NEXT_DAY, SMALL, after_a_run, portfolio, published


def figures(text, name):
    """The current value, the what-if and the change."""
    return [float(x.replace(",", "")) for x in re.search(f"{name}(.*)", text)[1].split()]


def test_it_shows_the_change_and_publishes_nothing(cli, tmp_path):
    config = after_a_run(tmp_path)
    before = published(tmp_path)
    result = cli("run", config, "--set", "rooms=30", "--dry-run")
    assert result.status == 0
    assert f"as of {DAY}" in result.out
    assert published(tmp_path) == before

    bookings = hotelrm.read_bookings(tmp_path / "a.parquet")
    old, new = (
        hotelrm.plan(bookings, hotelrm.Hotel(id="a", **{**SMALL, "rooms": rooms}), DAY)
        for rooms in (SMALL["rooms"], 30)
    )
    was, now = (plan.nights["expected_revenue"].sum() for plan in (old, new))
    assert figures(result.out, "Expected revenue") == [round(was), round(now), round(now - was)]
    closes = (old.booking_limits["is_open"] & ~new.booking_limits["is_open"]).sum()
    assert f"It closes {closes} kind" in result.out


def test_with_no_change_it_compares_with_the_published_plan(cli, tmp_path):
    config = after_a_run(tmp_path)
    same = cli("run", config, "--dry-run", "--as-of", DAY).out
    assert f"against the plan published as of {DAY}" in same
    assert figures(same, "Expected revenue")[2] == 0
    assert "20 nights that both" in cli("run", config, "--dry-run", "--as-of", NEXT_DAY).out


def test_it_needs_no_earlier_plan_and_makes_no_folder(cli, tmp_path):
    closure = "out_of_service=[{from=2025-06-25, to=2025-06-27, rooms=20}]"
    result = cli("run", portfolio(tmp_path), "--as-of", DAY, "--set", closure, "--dry-run")
    assert figures(result.out, "Expected room nights")[2] < 0
    assert not (tmp_path / "out").exists()


def test_a_hotel_that_fails_is_named_and_stops_no_other(cli, tmp_path):
    config = portfolio(tmp_path, "ab")
    (tmp_path / "a.parquet").unlink()
    result = cli("run", config, "--as-of", DAY, "--dry-run")
    assert result.status == 2
    assert f"hotel 'a' as of {DAY} failed" in result.err
    assert f"b, as of {DAY}" in result.out


def test_a_wrong_setting_is_refused_by_name(cli, tmp_path):
    result = cli("run", portfolio(tmp_path), "--set", "walk_costs=3", "--dry-run")
    assert result.status == 2
    assert "did you mean walk_cost" in result.err
