"""Fill the templates. Everything that a page needs is inside it."""

from collections.abc import Iterable
from datetime import date, timedelta
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import polars as pl

from hotelrm import __version__
from hotelrm.errors import HotelrmError, InputError
from hotelrm.pricing.words import CHANGED
from hotelrm.publish.history import USUAL_NIGHTS, review_of
from hotelrm.publish.published import Published
from hotelrm.publish.report import attention, business, wording
from hotelrm.publish.report.backtest import latest_backtest
from hotelrm.publish.report.data import SHADES, chart_data, columns
from hotelrm.publish.report.months import months_of, page_months
from hotelrm.publish.report.prices import price_backtest, price_changes, price_data
from hotelrm.publish.report.review import NO_PROOF, answers, basis
from hotelrm.publish.report.track_record import month_record, track_record
from hotelrm.publish.restrictions import published_restrictions
from hotelrm.publish.status import Status, read_status

_INDEX_NIGHTS = 28


def hotel_page(plan: Published, index: str | None = None) -> bytes:
    """The report of one run. ``index`` is the file of its portfolio's index, where there is one."""
    nights, prices = plan.table("nights").sort("night"), plan.table("prices")
    earlier, months = plan.earlier_days(), months_of(plan)
    record, rules = track_record(plan, earlier), published_restrictions(plan)
    market, blocks = business.market(plan), business.blocks(plan)
    data = chart_data(plan, nights, rules) | {
        "prices": price_data(prices),
        "market": None if market is None else columns(_by_night(market, nights)),
        "symbol": wording.symbol(plan.currency),
        "record": [columns(span["rows"]) for span in record],
    }
    return _render(
        "hotel.html.j2",
        **_overview(plan, nights),
        index=index and quote(index),
        since=_since(plan, nights, earlier),
        months=page_months(months, plan.as_of),
        market=attention.market_alerts(nights, market),
        overrides=attention.overrides(nights),
        sold_out_alert=business.MARKET_FLAGS["rivals_sold_out"],
        blocks=None if blocks is None else blocks.to_dicts(),
        near_cutoff_days=business.NEAR_CUTOFF_DAYS,
        rules=business.rules_to_post(rules),
        review=_review(plan) if earlier else None,
        record=record,
        month_record=month_record(plan, earlier, months.months) if months else [],
        backtest=latest_backtest(plan),
        prices=price_changes(plan, prices, market),
        price_backtest=price_backtest(plan),
        data=data,
        chart_library=_chart_library(),
    )


def _by_night(rows: pl.DataFrame, nights: pl.DataFrame) -> pl.DataFrame:
    return nights.select("night").join(rows, on="night", how="left", maintain_order="left")


def _since(plan: Published, nights: pl.DataFrame, earlier: list[date]) -> dict[str, Any] | None:
    previous = plan.earlier("nights", earlier[-1]) if earlier else None
    if previous is None or not (previous["night"] > plan.as_of).any():
        return None
    return {
        "day": earlier[-1],
        "changes": attention.changes(nights, previous),
        "pickup": attention.pickup(nights, previous),
    }


def _review(plan: Published) -> dict[str, Any] | None:
    try:
        found = review_of(plan, plan.as_of - timedelta(USUAL_NIGHTS - 1), plan.as_of)
    except InputError:  # no night has ended yet
        return None
    words = {"basis": basis(found), "answers": answers(found, plan.currency), "note": NO_PROOF}
    return {"first": found.first, "last": found.last} | words


def index_page(pages: Iterable[tuple[Published, str]], faults: Iterable[str] = ()) -> bytes:
    """A line for each run, linked to its page's file. ``faults`` tell of hotels that have none."""
    hotels: list[dict[str, Any]] = []
    notices = list(faults)
    share = pl.when(pl.col("rooms") > 0).then(pl.col("expected_occupied") / pl.col("rooms"))
    shade = pl.sum_horizontal(share >= step for step in SHADES)
    for plan, file_name in pages:
        try:
            nights, prices = plan.table("nights").sort("night"), plan.table("prices")
        except HotelrmError as fault:
            notices.append(f"{plan.hotel_id}: {fault}")
            continue
        strip = nights.head(_INDEX_NIGHTS).select("night", share=share, shade=shade)
        own = {
            "link": quote(file_name),
            "strip": strip.rows(),
            "repriced": len(prices.filter(CHANGED)),
        }
        hotels.append(_overview(plan, nights) | own)
    if not hotels:
        raise HotelrmError("\n".join(notices))
    hotels.sort(key=lambda hotel: hotel["plan"].name.casefold())
    plans = [hotel["plan"] for hotel in hotels]
    for hotel in hotels:
        hotel["is_old"] = _is_old(hotel["plan"], hotel["status"], plans)
    current = [hotel for hotel in hotels if not hotel["is_old"]]
    return _render(
        "index.html.j2",
        hotels=hotels,
        newest=max(plan.as_of for plan in plans),
        notices=notices,
        counted=len(current),
        currencies=list({x["plan"].currency for x in current}),
        total=attention.headline(pl.concat(x["near"] for x in current)) if current else None,
    )


def _is_old(plan: Published, status: Status | None, plans: list[Published]) -> bool:
    """Whether a later night left no plan. Hotels in other time zones may be a day apart."""
    if status and status.state != "unsent" and status.as_of > plan.as_of:
        return True
    zone = plan.settings.get("timezone")
    return any((x.as_of - plan.as_of).days > (x.settings.get("timezone") != zone) for x in plans)


def _overview(plan: Published, nights: pl.DataFrame) -> dict[str, Any]:
    near = nights.head(attention.HEADLINE_NIGHTS)
    return {
        "plan": plan,
        "status": None if plan.asked_for else read_status(plan.store, plan.hotel_id),
        "near": near,
        "horizon": nights.height,
        "headline": attention.headline(near),
        "filling": attention.filling(nights),
        "walking": attention.walking(nights),
        "off_pace": attention.off_pace(nights),
    }


def _render(template: str, **values: Any) -> bytes:
    return _environment().get_template(template).render(values).encode()


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters.update({function.__name__: function for function in wording.FILTERS})
    environment.globals.update(version=__version__, attention=attention, asset=_asset)
    return environment


def _asset(name: str) -> str:
    return (Path(__file__).parent / name).read_text(encoding="utf-8")


@cache
def _chart_library() -> list[str]:
    """BokehJS, read from Bokeh's package: importing it would add a second to every run."""
    folder = Path(str(distribution("bokeh").locate_file("bokeh/server/static/js")))
    return [(folder / f"{name}.min.js").read_text("utf-8") for name in ("bokeh", "bokeh-api")]
