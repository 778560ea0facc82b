from datetime import date, timedelta

import polars as pl
import pytest

from hotelrm import Hotel, plan
from hotelrm.planning import Plan
from hotelrm.publish.store import Store
from tests.operating import (
    DAY,
    NEXT_DAY,
    SMALL,
    after_a_run,
    bookings,
    direct,
    portfolio,
    published,
)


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
    mended = direct(cli, portfolio(tmp_path), as_of=NEXT_DAY)
    assert mended.status == 0, "it agrees with the last plan that the guard saw"


def tripled_future(day):
    return pl.concat([bookings(), *[bookings().filter(pl.col("arrival") > day)] * 2]).drop(
        "booking_id"
    )


def test_a_hold_lasts_until_the_export_is_sound_again(cli, tmp_path):
    config = after_a_run(tmp_path)
    for day in (NEXT_DAY, DAY + timedelta(days=4), DAY + timedelta(days=9)):
        tripled_future(day).write_parquet(tmp_path / "a.parquet")
        assert "repeating its rows" in direct(cli, config, as_of=day).err
    bookings().write_parquet(tmp_path / "a.parquet")
    assert direct(cli, config, as_of=day).status == 0


def test_later_pickup_does_not_end_the_hold_on_bookings_cancelled_by_mistake(cli, tmp_path):
    config = after_a_run(tmp_path)
    is_hit = (pl.col("arrival") > DAY) & (pl.col("booked_on") <= DAY) & (pl.col("rate") % 1 < 0.6)
    bookings().with_columns(
        status=pl.when(is_hit).then(pl.lit("cancelled")).otherwise("status"),
        cancelled_on=pl.when(is_hit).then(NEXT_DAY).otherwise("cancelled_on"),
    ).write_parquet(tmp_path / "a.parquet")
    assert "are not cancelled" in direct(cli, config, as_of=DAY + timedelta(days=9)).err


def test_a_hold_outlasts_the_nights_of_the_last_plan(cli, tmp_path):
    config = portfolio(tmp_path, horizon_days=5)
    assert direct(cli, config).status == 0
    for day in (NEXT_DAY, DAY + timedelta(days=8)):
        few = bookings().filter((pl.col("departure") <= day) | (pl.int_range(pl.len()) % 4 == 0))
        few.write_parquet(tmp_path / "a.parquet")
        assert "cut short" in direct(cli, config, as_of=day).err
    assert direct(cli, config, "--force", as_of=day).status == 0
    assert direct(cli, config, as_of=day + timedelta(days=1)).status == 0


def test_the_output_tells_of_a_held_or_failed_night_until_one_ends_well(cli, tmp_path):
    from hotelrm.publish.status import read_status

    config, store = after_a_run(tmp_path), Store(tmp_path / "out")
    tripled_future(DAY).write_parquet(tmp_path / "a.parquet")
    direct(cli, config, as_of=NEXT_DAY)
    held = read_status(store, "a")
    assert (held.state, held.as_of, "repeating" in held.reason) == ("held", NEXT_DAY, True)
    (tmp_path / "a.parquet").unlink()
    direct(cli, config, as_of=NEXT_DAY)
    failed = read_status(store, "a")
    assert (failed.state, failed.held_since) == ("failed", NEXT_DAY)
    assert direct(cli, portfolio(tmp_path), as_of=NEXT_DAY).status == 0
    assert read_status(store, "a") is None


def test_demand_that_triples_is_held_though_the_rooms_cap_the_occupancy(cli, tmp_path):
    config = after_a_run(tmp_path)
    refused = bookings().with_columns(status=pl.lit("denied"), cancelled_on=None)
    pl.concat([bookings(), refused, refused]).drop("booking_id").write_parquet(
        tmp_path / "a.parquet"
    )
    assert "held back: the room nights in demand" in direct(cli, config, as_of=NEXT_DAY).err


def test_rates_in_another_unit_are_held_back(cli, tmp_path):
    config = after_a_run(tmp_path)
    bookings().with_columns(pl.col("rate") * 100).write_parquet(tmp_path / "a.parquet")
    assert "another unit" in direct(cli, config, as_of=NEXT_DAY).err


def test_a_changed_setting_leaves_the_guard_on(cli, tmp_path):
    config = after_a_run(tmp_path)
    tripled_future(DAY).write_parquet(tmp_path / "a.parquet")
    result = direct(cli, config, "--set", 'statuses={ gone = "cancelled" }', as_of=NEXT_DAY)
    assert "have changed since then: statuses." in result.err


def test_every_price_at_the_default_ceiling_is_held_back(cli, tmp_path, monkeypatch):
    config = portfolio(tmp_path)
    config.write_text(config.read_text() + "\n[hotel.pricing]")
    assert direct(cli, config).status == 0
    table = Plan.table

    def dearer(plan, name):
        top = {"price": 1.6 * pl.col("own_price"), "bound": pl.lit("highest")}
        return table(plan, name).with_columns(**top if name == "prices" else {})

    monkeypatch.setattr(Plan, "table", dearer)
    result = direct(cli, config, as_of=NEXT_DAY)
    assert "held back" in result.err and "price" in result.err


@pytest.mark.parametrize(("name", "value"), [("walk_cost", 3), ("rooms", 400)])
def test_a_slip_in_a_setting_is_refused_by_name_until_a_person_insists(cli, tmp_path, name, value):
    config = portfolio(tmp_path, **{name: value})
    earlier = bookings().with_columns(pl.col(pl.Date) - timedelta(days=147))
    history = pl.concat([earlier.filter(status="checked_out"), bookings()]).drop("booking_id")
    history.write_parquet(tmp_path / "a.parquet")
    refused = direct(cli, config)
    assert refused.status == 2 and f"{name} is {value}, but" in refused.err
    assert direct(cli, config, "--force").status == 0
    assert direct(cli, config, as_of=NEXT_DAY).status == 0


def test_ordinary_days_and_new_settings_pass(cli, tmp_path):
    config = after_a_run(tmp_path)
    assert direct(cli, config, "--set", "rooms=28", as_of=NEXT_DAY).status == 0
    assert direct(cli, config, as_of=DAY + timedelta(days=10)).status == 0


def test_books_several_times_the_hotel_are_held_back_on_the_first_night(cli, tmp_path):
    config = portfolio(tmp_path, rooms=10)
    result = direct(cli, config)
    assert result.status == 1
    for words in ("held back", "rooms is 10", "--force"):
        assert words in result.err
    assert Store(tmp_path / "out").hotels() == []
    forced = direct(cli, config, "--force")
    assert forced.status == 0
    assert "do not fit the hotel" in forced.out


def test_the_python_plan_only_warns_of_them_unless_those_nights_are_excluded():
    def warned(**settings):
        made = plan(bookings(), Hotel(id="a", **SMALL | {"rooms": 10} | settings), DAY)
        return any("do not fit the hotel" in warning for warning in made.warnings)

    assert warned()
    assert not warned(rooms=28)
    assert not warned(exclude=[{"from": date(2025, 1, 1), "to": DAY - timedelta(days=4)}])


def test_a_corrected_mapping_is_held_once_and_says_what_moved(cli, tmp_path):
    config, store = portfolio(tmp_path), Store(tmp_path / "out")
    wrong = ("--set", 'statuses={ confirmed = "ignore", checked_in = "ignore" }')
    assert direct(cli, config, *wrong).status == 0
    before = store.read("a", "nights")["on_books"].sum()
    result = direct(cli, config)
    assert result.status == 1
    assert direct(cli, config, "--force").status == 0
    after = store.read("a", "nights")["on_books"].sum()
    assert after > 2 * before
    assert f"are {after}, against {before}" in result.err
    assert "changed since then: statuses" in result.err


def test_an_export_under_a_new_name_is_still_guarded(cli, tmp_path):
    config = after_a_run(tmp_path, bookings="tonight.parquet")
    bookings().gather_every(2).write_parquet(tmp_path / "tonight.parquet")
    assert "held back" in direct(cli, config, as_of=NEXT_DAY).err


def test_posted_prices_that_are_broken_or_replaced_leave_the_last_plan(cli, tmp_path):
    config, log = portfolio(tmp_path, posted="rates.csv"), tmp_path / "rates.csv"
    config.write_text(config.read_text() + "\n[hotel.pricing]")

    def run(price, *more):
        nights = (DAY + timedelta(days=n) for n in range(1, 30))
        log.write_text("posted_on,night,price\n" + "".join(f"{DAY},{x},{price}\n" for x in nights))
        return direct(cli, config, *more)

    assert "Prices: " in run(120).out
    assert set(Store(tmp_path / "out").read("a", "prices")["posted_price"]) == {120}
    before = published(tmp_path / "out")
    broken, replaced = run("dear"), run(140)
    assert (broken.status, "posted" in broken.err) == (2, True)
    assert (replaced.status, "held back" in replaced.err) == (1, True)
    assert published(tmp_path / "out") == before
    assert "held back" in run(140, "--set", "pricing.cost=5").err
    assert run(140, "--force").status == 0
