"""The report in headless Chromium, with no network."""

import os
import shutil
from datetime import UTC, date, datetime

import polars as pl
import pytest
from playwright.sync_api import expect, sync_playwright

from hotelrm.publish.report import write_index, write_report
from tests.publish.made_plan import UNRULY, publish_business, publish_plan

DESKTOP, PHONE = 1280, 360
CHARTS = ["rooms-chart", "bid-chart", "arrivals-chart", "lengths-chart", "record-chart"]
# The share of a chart's pixels that have the blue of its bars, which no axis or label has.
BLUE_SHARE = """canvas => {
  const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
  copy.drawImage(canvas, 0, 0);
  const {data} = copy.getImageData(0, 0, canvas.width, canvas.height);
  let blue = 0;
  for (let i = 0; i < data.length; i += 4) blue += data[i + 2] - data[i] > 55 && data[i + 3] > 250;
  return 4 * blue / data.length;
}"""


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("there is no Chromium on PATH to open the report in")
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"]
        browser = playwright.chromium.launch(executable_path=program, args=flags)
        yield browser
        browser.close()


@pytest.fixture
def show(browser):
    """Open a page. The test fails on any console message, error, dialog or request."""
    faults = []
    # Far from UTC, where a date read in local time would slip by a day.
    context = browser.new_context(offline=True, timezone_id="America/Los_Angeles", locale="de-DE")
    context.set_default_timeout(90_000)

    def open_page(file, width=DESKTOP, today="2030-03-01"):
        page = context.new_page()
        page.clock.set_system_time(f"{today}T08:00:00Z")
        page.set_viewport_size({"width": width, "height": 800})
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda x: x.url.startswith("file:") or faults.append(x.url))
        page.goto(file.as_uri())
        assert not faults
        if file.name != "index.html":
            page.wait_for_selector("body[data-ready]")
        return page

    expect.set_options(timeout=30_000)
    yield open_page
    context.close()
    assert not faults


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    output = tmp_path_factory.mktemp("report")
    publish_plan(output, as_of=date(2030, 2, 8))
    return output / write_report(publish_plan(output, event="Fair"), "inn")


def canvas(page, chart):
    return page.locator(f"#{chart} canvas").first


def redraws(page, chart, action):
    """Wait until ``action`` has changed the chart's picture."""
    node = canvas(page, chart).element_handle()
    before = node.evaluate("canvas => canvas.toDataURL()")
    action()
    for _ in range(300):
        if node.evaluate("canvas => canvas.toDataURL()") != before:
            return True
        page.wait_for_timeout(100)
    return False


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_every_chart_is_drawn_and_the_page_fits(show, report, width):
    page = show(report, width)
    for chart in CHARTS:
        assert canvas(page, chart).evaluate(BLUE_SHARE) > 0.005, chart
    assert fits(page)
    assert page.locator("#grid .stay").count() == 4 * (7 if width == PHONE else 21)


def test_prices_come_first_by_their_effect_and_fit_a_phone(show, tmp_path):
    store = publish_plan(tmp_path, priced=True, room_types=("Twin", UNRULY))
    page = show(tmp_path / write_report(store, "inn"), PHONE)
    changes = page.locator("main section").first.locator("li")
    expect(changes).to_have_count(4)
    expect(changes.first).to_contain_text("€120.00 → €165.00 +38%")
    expect(changes.nth(1)).to_contain_text(UNRULY)
    expect(page.locator("#response")).to_contain_text("assumed, not measured")
    changes.first.locator("a").click()
    expect(page.locator("#night")).to_contain_text("⚑ Price: at the ceiling")
    expect(page.get_by_label("Mon 4 Mar 2030: 99%, price €157.50")).to_contain_text("↑€158")
    assert fits(page)


def test_the_calendar_and_chart_controls_work(show, report):
    page = show(report)
    expect(page.locator("#age")).to_be_hidden()
    page.locator("#walking a").click()
    expect(page.locator("#night")).to_contain_text("Sun 10 Mar 2030")
    page.get_by_label("Tue 5 Mar 2030: 99%, bid price €180").click()
    expect(page.locator("#night")).to_contain_text("◆ Fair")
    expect(page.locator("#night")).to_contain_text("Likely range91 to 100")
    page.get_by_label("Later month").click()
    expect(page.locator("#weeks h3")).to_have_text("1 Apr to 9 May 2030")
    page.get_by_role("button", name="Bid price", exact=True).click()
    expect(page.locator("#shade-high")).to_have_text("€180")

    assert redraws(page, "rooms-chart", page.get_by_role("button", name="30 nights").click)
    assert redraws(page, "record-chart", page.get_by_role("button", name="1–7 days").click)
    assert redraws(page, "arrivals-chart", lambda: page.select_option("#law-segment", "Leisure"))
    page.locator("#rooms-chart").hover()
    expect(
        page.get_by_text("Sat 16 Mar 2030").or_(page.get_by_text("Fri 15 Mar 2030"))
    ).to_be_visible()


def test_a_closed_stay_says_why(show, report):
    page = show(report)
    why = page.locator("#why")
    page.select_option("#stay-segment", "Leisure")
    page.get_by_label("Mon 4 Mar, 2 nights: closed, earns too little").click()
    expect(why).to_contain_text("€120 a night, this stay earns €240, but its nights are worth €330")
    expect(why).to_contain_text("worth taking from €165 a night")
    expect(why).to_contain_text("Bid prices added up€330Mon 4 Mar€150Tue 5 Mar€180")
    expect(why).to_contain_text("Business€400OpenLeisure€240Closed")
    rules = page.locator("#grid .rules td").all_inner_texts()
    assert [rules[day - 1] for day in (1, 4, 8, 10)] == ["–", "min 3", "–", "–"]
    page.keyboard.press("ArrowDown")
    expect(why).to_contain_text("earns €360, and its nights are worth €330")
    expect(why).to_contain_text("may sell 15 more rooms")
    page.get_by_role("button", name="Next closed").click()
    expect(why).to_contain_text("Thu 7 Mar, 4 nights")
    expect(why).to_contain_text("at the sell limit on Sun 10 Mar")
    why.get_by_role("button", name="Business").click()
    expect(page.get_by_label("Mon 4 Mar, 2 nights: open")).to_have_text("15")
    page.get_by_label("Later arrivals").click()
    expect(page.locator("#grid caption")).to_contain_text("22 Mar to 11 Apr 2030")
    page.get_by_role("button", name="See its stays").click()
    expect(why).to_contain_text("Mon 4 Mar, 1 night")


def test_the_hotels_text_stays_text(show, tmp_path):
    publish_plan(tmp_path, "other")
    store = publish_plan(
        tmp_path,
        name=UNRULY,
        event=UNRULY,
        warnings=[UNRULY],
        segments=[UNRULY, "<!--<script>"],
        room_types=["Double", UNRULY],
    )
    write_report(store, "inn")
    page = show(tmp_path / write_index(store), PHONE)
    assert fits(page)
    page.get_by_role("link", name=UNRULY).click()
    page.wait_for_selector("body[data-ready]")
    page.select_option("#stay-room", index=1)
    for place in ("h1", "#warnings", "#night", "#why", "#stay-segment", "#law-segment"):
        expect(page.locator(place)).to_contain_text(UNRULY)
    assert page.locator("img").count() == 0
    assert fits(page)


def test_an_old_plan_and_a_closure_by_weight_say_so(show, tmp_path):
    store = publish_plan(tmp_path, segments=["ALL"], stays_with=[pl.col("usual_rate") * 2])
    page = show(tmp_path / write_report(store, "inn"), today="2030-03-06")
    expect(page.locator("#age")).to_contain_text("Planned 5 days ago")
    expect(page.locator("#why")).to_contain_text("The weight that the settings give it closes it")


def test_a_bare_plan_of_one_shut_night_still_shows(show, tmp_path):
    shut = [pl.col("rooms", "on_books", "expected_occupied", "expected_revenue") * 0]
    shut.append(pl.lit(None).alias("on_books_last_year"))
    store = publish_plan(
        tmp_path, horizon=1, max_nights=1, segments=["ALL"], currency=None, nights_with=shut
    )
    page = show(tmp_path / write_report(store, "inn"))
    expect(page.locator("button.day")).to_contain_text("shut")
    text = page.locator("body").inner_text()
    assert not [word for word in ("NaN", "None", "null", "undefined") if word in text]


def test_months_prices_and_nights_can_be_chosen_on_a_phone(show, tmp_path):
    store = publish_business(tmp_path, room_types=("Twin", "Suite"), segments=("Leisure", UNRULY))
    page = show(tmp_path / write_report(store, "inn"), PHONE)
    page.get_by_role("button", name="Apr 2030", exact=True).click()
    expect(page.get_by_role("heading", name="April 2030")).to_be_in_viewport()
    expect(page.locator("#month-details")).to_contain_text(UNRULY)
    page.get_by_role("button", name="By date").click()
    dated = page.locator("#by-date .when").all_text_contents()
    assert dated == ["Mon 4 MarTwin", "Mon 4 MarSuite", "Tue 5 MarTwin", "Tue 5 MarSuite"]
    page.locator("#by-date a").nth(1).click()
    expect(page.get_by_text("Price to post, Suite")).to_be_in_viewport()
    expect(page.locator("#night")).to_contain_text("Rivals€140 (110–190)")
    expect(page.locator("#night")).to_contain_text("1 room short of full because")

    for key in ("ArrowDown", "ArrowRight"):
        page.keyboard.press(key)
    expect(page.locator("#night")).to_contain_text(f"Tue 12 Mar 2030✎ Override: closed ({UNRULY})")
    page.get_by_role("button", name="See its stays").click()
    expect(page.get_by_label("Tue 12 Mar, 1 night: closed by your override")).to_be_focused()
    expect(page.locator("#why")).to_contain_text("Your override closes it")
    expect(page.locator("#grid .rules td").first).to_have_text("stop")  # Sunday 10 March
    for _ in range(7):
        page.keyboard.press("ArrowLeft")
    expect(page.locator("#why")).to_contain_text("may sellFrom €15015Under €150closed")
    assert fits(page)


def test_a_closure_names_its_real_cause_and_a_past_day_is_not_today(show, tmp_path):
    night = pl.col("night")
    store = publish_plan(
        tmp_path,
        segments=["ALL"],
        weights=[{"weight": 0.5}],
        nights_with=[
            pl.col("on_books") + 12 * (night == date(2030, 3, 10)),
            pl.col("rooms") * (night != date(2030, 3, 11)),
        ],
        stays_with=[pl.col("hurdle") / 0.75],
        finished_at=datetime(2031, 1, 1, tzinfo=UTC),
    )
    page = show(tmp_path / write_report(store, "inn"), today="2031-01-01")
    expect(page.locator("#age")).to_contain_text("the plan for Friday 1 March 2030, 306 days ago")
    why = page.locator("#why")
    expect(why).to_contain_text("Hurdle: the least to take€200Bid price€150")
    page.get_by_label("Sun 10 Mar, 1 night").click()
    expect(why).to_contain_text("No rate opens it until 13 rooms are cancelled")
    page.get_by_label("Sun 10 Mar, 2 nights").click()
    expect(why).to_contain_text("The hotel is shut on Mon 11 Mar.")


def test_the_forecasts_line_stays_under_the_pointer_and_charts_are_printed(show, report):
    page = show(report)
    rooms = canvas(page, "rooms-chart")
    inked = BLUE_SHARE.replace("data[i + 2] - data[i] > 55", "data[i + 2] < 80")
    before = rooms.evaluate(inked)
    page.locator("#rooms-chart").hover()
    expect(page.get_by_text("Likely range", exact=True)).to_have_count(4)  # with the tooltip's
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert rooms.evaluate(inked) == pytest.approx(before, rel=0.05)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    pictures = page.locator(".printed:visible").all()
    assert [picture.evaluate(BLUE_SHARE) > 0.005 for picture in pictures] == [True] * len(CHARTS)
