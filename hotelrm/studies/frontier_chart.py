"""The frontier as a page that needs no network: the paper's Figures 2 and 3, and the trade-off."""

from html import escape
from typing import Any

import polars as pl
from bokeh import models
from bokeh.embed import file_html
from bokeh.layouts import column
from bokeh.models.annotations.legends import Legend
from bokeh.plotting import figure
from bokeh.resources import Resources

from hotelrm.optimize.problem import Problem
from hotelrm.studies.frontier import as_text, headings

_BLUE, _AMBER, _GREY = "#1f5fa8", "#b8620a", "#5c6672"
_LAMBDA = "Risk aversion (lambda)"
# The title and the table go in as escaped HTML: BokehJS would read "$$" in a label as TeX.
_PAGE = """
{% block postamble %}
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
  body { max-width: 52rem; margin: 0 auto; padding: 1rem; font-family: system-ui, sans-serif;
         height: auto; display: block; color: #1c2430; background: #fff }
  h1 { font-size: 1.3rem; overflow-wrap: anywhere }
  pre { overflow-x: auto; margin-bottom: 2rem }
</style>
{% endblock %}
{% block contents %}<h1>{{ heading }}</h1><pre>{{ table }}</pre>{{ super() }}{% endblock %}
"""


def chart(points: pl.DataFrame, problem: Problem, title: str) -> bytes:
    """The table above three charts."""
    names = headings(problem)
    data: dict[str, Any] = {name: points[name].to_numpy() for name in points.columns}
    source = models.ColumnDataSource(data)
    money = "0,0" if data["expected_revenue"].max() >= 100 else "0,0.00"
    tips = [("lambda", "@risk_aversion")]
    tips += [(text, f"@{name}{{0,0.00}}") for name, text in names.items()]

    def panel(heading: str, x: str, x_label: str, lines: dict[str, str], style: str) -> Any:
        plot: Any = figure()
        plot.update(title=heading, height=300, sizing_mode="stretch_width", tools=[])
        plot.update(toolbar_location=None, outline_line_color=None, min_border_left=80)
        plot.xaxis.update(axis_label=x_label, axis_label_text_font_style="normal")
        plot.yaxis.formatter = models.NumeralTickFormatter(format=style)
        keys = []
        for y, colour in lines.items():
            line = plot.line(x, y, source=source, color=colour, line_width=2)
            dots = plot.scatter(x, y, source=source, color=colour, size=7)
            plot.add_tools(models.HoverTool(renderers=[dots], tooltips=tips))
            keys.append((names.get(y, y), [line, dots]))
        if len(keys) > 1:
            legend = Legend(items=keys, orientation="horizontal", location="left")
            legend.update(border_line_color=None, margin=0, label_text_font_size="11px")
            plot.add_layout(legend, "above")
        return plot

    revenues = {"expected_revenue": _BLUE, "sold_revenue": _AMBER, "sold_cvar": _GREY}
    ratio = {"bookings_per_room_night": _BLUE}
    if problem.risk_measure == "cvar":
        label = f"Mean of the {names['sold_cvar']} (CVaR)"
        trade = panel(
            "Really sold, against risk", "sold_cvar", label, {"sold_revenue": _AMBER}, money
        )
    else:
        label = "Mean absolute deviation"
        trade = panel(
            "Expected revenue, against risk", "deviation", label, {"expected_revenue": _BLUE}, money
        )
    trade.xaxis.formatter = models.NumeralTickFormatter(format=money)
    panels = column(
        panel("Revenue", "risk_aversion", _LAMBDA, revenues, money),
        panel("Bookings per room night", "risk_aversion", _LAMBDA, ratio, "0.000"),
        trade,
        sizing_mode="stretch_width",
    )
    return file_html(
        panels,
        Resources(mode="inline", log_level="warn"),
        "Risk frontier",
        template=_PAGE,
        template_variables={"heading": escape(title), "table": escape(as_text(points, problem))},
    ).encode()
