"""What the pages say before any script runs."""

from datetime import UTC, date, datetime

import polars as pl
import pytest
from lxml import html

from hotelrm.errors import HotelrmError
from hotelrm.publish.backtest_tables import FORECAST, REVENUE
from hotelrm.publish.report import write_index, write_report
from hotelrm.publish.status import Status, write_status
from tests.publish.made_plan import AS_OF, UNRULY, publish_business, publish_plan, stamped


def page_of(store, hotel="inn", as_of=None):
    return html.fromstring(store.read_file(write_report(store, hotel, as_of)))


def words(node):
    return " ".join(" ".join(node.itertext()).split())


def entries(page, card):
    return [words(item) for item in page.get_element_by_id(card).iter("li")]


def test_the_headline_covers_thirty_nights(tmp_path):
    figures = [words(x) for x in page_of(publish_plan(tmp_path)).iter("dd")]
    assert figures == [
        "73% 2,187 room nights forecast",  # 27 nights of 70 and 3 of 99
        "55% +2.8% on this time last year",  # 1,635 against 1,590
        "€328,050 over the same nights",
        "€150 RevPAR €109",
    ]


@pytest.mark.parametrize(("factor", "shown"), [(100, "IDR 32.8M"), (10_000, "IDR 3.3B")])
def test_a_large_revenue_is_shortened_to_fit(tmp_path, factor, shown):
    more = [pl.col("expected_revenue") * factor]
    page = page_of(publish_plan(tmp_path, currency="IDR", nights_with=more))
    assert words(page.findall(".//dd")[2]).startswith(shown)


def test_attention_comes_first_and_names_the_nights(tmp_path):
    page = page_of(publish_plan(tmp_path, warnings=["the export is 5 days old"]))
    assert page.find(".//section").get("id") == "attention"
    assert entries(page, "warnings") == ["The export is 5 days old"]
    assert entries(page, "filling") == [
        "4–5 Mar bid up to €180 peak demand 130 for 100 rooms",
        "Sun 10 Mar bid €0 demand 99 for 100 rooms",
    ]
    assert entries(page, "walking") == ["Sun 10 Mar 40% 105 booked for 100 rooms"]
    assert entries(page, "pace") == [
        "Wed 20 Mar 40 ahead 50 booked, against 10 last year",
        "Sat 20 Apr 40 ahead 50 booked, against 10 last year",
    ]


def test_findings_beyond_the_first_five_are_folded_not_dropped(tmp_path):
    fridays = (pl.col("night").dt.weekday() == 5).cast(pl.Float64).alias("fill_probability")
    page = page_of(publish_plan(tmp_path, nights_with=[fridays]))
    assert len(entries(page, "filling")) == 10
    assert words(page.find(".//details")).startswith("5 more nights Fri 5 Apr")


def test_changes_are_against_the_plan_before_the_one_shown(tmp_path):
    on_5_march = pl.col("night") == date(2030, 3, 5)
    before = [pl.col("bid_price") - 60 * on_5_march, pl.col("on_books") - 7 * on_5_march]
    publish_plan(tmp_path, as_of=date(2030, 2, 26), nights_with=before)
    publish_plan(tmp_path, as_of=date(2030, 2, 27))
    store = publish_plan(tmp_path)
    assert entries(page_of(store), "changes") == []
    page = page_of(store, as_of=date(2030, 2, 27))
    assert "since Tue 26 Feb +7 room nights" in words(page.get_element_by_id("changes"))
    assert entries(page, "changes") == [
        "Tue 5 Mar bid €120 → €180 +7 on the books, forecast 99 → 99"
    ]


def test_earlier_forecasts_are_scored_against_what_happened(tmp_path):
    publish_plan(tmp_path, as_of=date(2030, 2, 8))
    record = page_of(publish_plan(tmp_path)).get_element_by_id("record")
    assert [words(row) for row in record.iter("tr")][1:] == [
        "1–7 days 7 4.0 +4.0 100%",  # 70 rooms forecast, and 66 slept in
        "8–30 days 13 4.0 +4.0 100%",
    ]


def test_a_damaged_earlier_plan_does_not_cost_the_report(tmp_path):
    publish_plan(tmp_path, as_of=date(2030, 2, 8))
    store = publish_plan(tmp_path)
    (tmp_path / "history/nights/inn/2030-02-08.parquet").write_bytes(b"cut")
    assert "no earlier plan" in words(page_of(store).get_element_by_id("changes"))


def test_the_backtest_shows_once_there_is_one(tmp_path):
    store = publish_plan(tmp_path, currency="CHF")
    assert page_of(store).get_element_by_id("backtest", None) is None
    study = {"first_day": date(2029, 3, 1), "last_day": date(2030, 2, 1), "rooms": 80}
    revenue = [
        {**study, "replan_days": 1, "rule": "hurdles", "seed": seed, "revenue": 1000 * share}
        | {"hindsight_share": share, "uplift": 0.05, "occupancy": 0.9, "walked_room_nights": 2}
        for seed, share in enumerate([0.96, 0.98])
    ]
    store.write_file("backtest/revenue/inn.parquet", stamped(REVENUE, revenue))
    forecast = [{"days_ahead": 7, "method": "hotelrm", "mean_absolute_error": 6.04}]
    store.write_file("backtest/forecast/inn.parquet", stamped(FORECAST, forecast))
    rows = [words(row) for row in page_of(store).get_element_by_id("backtest").iter("tr")]
    assert rows[1] == "Hurdles 97.0% +5.0% CHF 970 90% 2"
    assert rows[3] == "This forecast 6.0"


def test_a_portfolio_gets_an_index_that_links_each_page(tmp_path):
    assert write_index(publish_plan(tmp_path, "index", name=UNRULY)) is None
    store = publish_plan(tmp_path, "Bed & Board", date(2030, 2, 20))
    pages = [write_report(store, hotel) for hotel in store.hotels()]
    assert pages == ["reports/Bed & Board.html", "reports/index~.html"]
    index = html.fromstring(store.read_file(write_index(store)))
    links = [(link.text, link.get("href")) for link in index.iter("a")]
    assert links == [(UNRULY, "index~.html"), ("Bed & Board", "Bed%20%26%20Board.html")]
    assert "Old plan: 2030-02-20" in words(index)


@pytest.mark.parametrize(("currency", "money"), [("EUR", ["€656,100", "€150"]), ("GBP", [])])
def test_the_index_adds_up_current_plans_and_never_two_currencies(tmp_path, currency, money):
    publish_plan(tmp_path, "old", date(2030, 2, 1))
    publish_plan(tmp_path, "lodge", currency=currency)
    store = publish_plan(tmp_path)
    header = html.fromstring(store.read_file(write_index(store))).find(".//header")
    assert [figure.text for figure in header.iter("dd")] == ["73%", "55%", *money]
    assert "4,374 room nights" in words(header)


@pytest.mark.parametrize("file", ["latest/runs/inn", "history/nights/inn/2030-02-28"])
def test_one_damaged_hotel_does_not_cost_the_index(tmp_path, file):
    publish_plan(tmp_path, "lodge")
    store = publish_plan(tmp_path)
    (tmp_path / f"{file}.parquet").write_bytes(b"cut")
    index = html.fromstring(store.read_file(write_index(store)))
    assert [link.text for link in index.iter("a")] == ["lodge"]
    assert words(index.find_class("notice")[-1]).startswith("inn: ")


@pytest.mark.parametrize(
    ("options", "files"),
    [
        ([], ["out/reports/inn.html", "out/reports/lodge.html", "out/reports/index.html"]),
        (["--hotel=inn", "--as-of=2030-02-20"], ["out/reports/as_of=2030-02-20/inn.html"]),
        (["--hotel=inn", "--out=today.html"], ["today.html"]),
        (["--out=mail/a.html"], ["mail/a-inn.html", "mail/a-lodge.html", "mail/a.html"]),
    ],
)
def test_the_command_says_what_it_wrote(cli, tmp_path, monkeypatch, options, files):
    monkeypatch.chdir(tmp_path)
    publish_plan("out", as_of=date(2030, 2, 20))
    for hotel in ("inn", "lodge"):
        publish_plan("out", hotel)
    outcome = cli("report", *options)
    assert (outcome.status, outcome.out.splitlines()) == (0, files)
    assert set(tmp_path.rglob("*.html")) == {tmp_path / file for file in files}


def test_with_no_config_the_command_says_how_to_start(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = cli("report")
    assert outcome.status == 2
    assert "hotelrm demo" in outcome.err


def test_a_damaged_backtest_is_named(tmp_path):
    store = publish_plan(tmp_path)
    store.write_file("backtest/revenue/inn.parquet", b"cut short")
    with pytest.raises(HotelrmError, match=r"revenue/inn.parquet is damaged.*hotelrm backtest"):
        page_of(store)


def rows(page, place):
    return [words(row) for row in page.get_element_by_id(place).iter("tr")]


def test_pickup_and_months_stand_first_against_last_year_budget_and_last_weeks_forecast(tmp_path):
    for back, forecast in ((9, 1.0), (7, 4_200.0), (1, 2.0)):
        earlier = {"expected_revenue": pl.lit(forecast)}
        publish_plan(tmp_path, as_of=date(2030, 2, 28 - back), pace_with=earlier)
    page = page_of(publish_plan(tmp_path, pace_with={}))
    assert page.find(".//section").get("id") == "months"
    assert rows(page, "pickup") == [
        "For any night Thu 28 Feb Last 7 days",
        "Room nights booked 6 18",
        "Cancelled 2 8",
        "Net pickup +4 +10",
        "Revenue pickup +€600 +€1,500",
    ]
    _, header, _, _, march, _, may = rows(page, "month-table")
    assert header.endswith("On last year On budget On forecast of Thu 21 Feb")
    assert march == "Mar 2030 +10 €232,500 +88% 2,170 70% €150 €325,500 €105 +75% +5% +25%"
    assert may.startswith("May 2030 1–9")
    assert may.endswith("+5% –")  # the earlier plan did not reach all of these nights
    (details,) = page.xpath("//*[@id='month-details']/div[not(@hidden)]")
    assert "RevPAR €105 €60 €100 €84 €75 €40" in words(details)
    assert "Leisure +5 1,085 €150 €162,750 +75%" in words(details)


def test_earlier_forecasts_of_a_month_are_scored(tmp_path):
    publish_plan(tmp_path, as_of=date(2030, 1, 2), pace_with={"expected_revenue": pl.lit(4_725.0)})
    scored = rows(page_of(publish_plan(tmp_path, pace_with={})), "record")[-2:]
    assert scored == [
        "30 days This forecast 1 10.0% −10.0% 0.0% 0.0%",
        "Books plus last year's pickup 1 9.5% −9.5% 0.0% 0.0%",  # 25 at 150 and 10 at 100
    ]


def test_groups_rivals_overrides_and_restrictions_are_listed(tmp_path):
    page = page_of(publish_business(tmp_path))
    assert rows(page, "blocks")[1:] == [
        f"{UNRULY} 20–21 Mar 40 10 30 24 €95 ! Wed 6 Mar",
        "B2 tentative Sat 2 Mar 8 – 0 4 – –",
    ]
    assert rows(page, "market") == [
        "Thu 7 Mar Rivals raised their prices: +20% in a week. You have 50 of 100 rooms booked."
    ]
    assert rows(page, "overrides") == [f"12–13 Mar Closed ({UNRULY})"]
    assert "Rivals €140 (110–190)" in entries(page, "by-effect")[0]
    assert rows(page, "restrictions")[1:] == [
        "4–5 Mar At least 2 nights Leisure +€180",
        "Sun 10 Mar Stop sell All guests no room left",
    ]
    assert "Prices to change on Fri 1 Mar" in words(page)


def test_a_hotel_whose_last_run_failed_is_flagged_and_left_out_of_the_totals(tmp_path):
    publish_plan(tmp_path, "inn", date(2030, 2, 27))
    publish_plan(tmp_path, "never-ran", date(2030, 2, 27), timezone="Europe/Lisbon")
    publish_plan(tmp_path, "west", date(2030, 2, 27), timezone="America/Lima")
    store = publish_plan(tmp_path, "lodge", timezone="Europe/Lisbon")
    failure = Status(as_of=AS_OF, at=datetime.now(UTC), state="failed", reason=UNRULY)
    write_status(store, "inn", failure)
    index = html.fromstring(store.read_file(write_index(store)))
    cards = [words(card) for card in index.find_class("hotel")]
    assert ["Old plan" in card for card in cards] == [True, False, True, False]
    notice = f"The run as of 2030-02-28 failed, so this is an earlier plan. {UNRULY}"
    assert notice in cards[0]
    assert notice in words(page_of(store))
    assert "4,374 room nights" in words(index.find(".//header"))


def test_a_page_links_back_to_the_index_once_there_is_one(tmp_path):
    assert not page_of(publish_plan(tmp_path)).find_class("back")
    store = publish_plan(tmp_path, "lodge")
    write_index(store)
    (link,) = html.fromstring(store.read_file("reports/inn.html")).find_class("back")
    assert link.get("href") == "index.html"
