"""Fill the templates. Everything that a page needs is inside it."""

from collections.abc import Iterable
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import polars as pl

from hotelrm import __version__
from hotelrm.errors import HotelrmError
from hotelrm.pricing.words import CHANGED
from hotelrm.publish.published import Published
from hotelrm.publish.report import attention, wording
from hotelrm.publish.report.backtest import latest_backtest
from hotelrm.publish.report.data import SHADES, chart_data, columns
from hotelrm.publish.report.prices import price_backtest, price_changes, price_data
from hotelrm.publish.report.track_record import track_record

_INDEX_NIGHTS = 28


def hotel_page(plan: Published) -> bytes:
    """The report of one run."""
    nights = plan.table("nights").sort("night")
    earlier, since = plan.earlier_days(), None
    previous = plan.earlier_nights(earlier[-1]) if earlier else None
    if previous is not None and (previous["night"] > plan.as_of).any():
        since = {
            "day": earlier[-1],
            "changes": attention.changes(nights, previous),
            "pickup": attention.pickup(nights, previous),
        }
    record = track_record(plan, earlier)
    prices = plan.table("prices")
    data = chart_data(plan, nights) | {
        "prices": price_data(prices),
        "symbol": wording.symbol(plan.currency),
        "record": [columns(span["rows"]) for span in record],
    }
    return _render(
        "hotel.html.j2",
        **_overview(plan, nights),
        since=since,
        record=record,
        backtest=latest_backtest(plan),
        prices=price_changes(plan, prices),
        price_backtest=price_backtest(plan),
        data=data,
        chart_library=_chart_library(),
    )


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
    newest = max(hotel["plan"].as_of for hotel in hotels)
    # Hotels in other time zones may be a day apart.
    current = [x for x in hotels if (newest - x["plan"].as_of).days <= 1]
    return _render(
        "index.html.j2",
        hotels=hotels,
        newest=newest,
        notices=notices,
        counted=len(current),
        currencies=list({x["plan"].currency for x in current}),
        total=attention.headline(pl.concat(x["near"] for x in current)),
    )


def _overview(plan: Published, nights: pl.DataFrame) -> dict[str, Any]:
    near = nights.head(attention.HEADLINE_NIGHTS)
    return {
        "plan": plan,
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
