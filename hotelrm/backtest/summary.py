"""A backtest's results, for a terminal."""

import polars as pl
from rich import box
from rich.table import Table

from hotelrm.backtest.study import by_rule


def _table(first: str, *others: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, padding=(0, 0, 0, 1), show_edge=False)
    table.add_column(first, no_wrap=True)
    for name in others:
        table.add_column(name, justify="right", overflow="fold")
    return table


def _shown(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)


def revenue_table(revenue: pl.DataFrame) -> Table:
    """One line per rule, best first."""
    table = _table(
        "Rule",
        "Revenue\nless walks",
        "Of\nhindsight",
        "Over\nseeds",
        "On first\ncome",
        "Occu-\npancy",
        "Average\nrate",
        "Nights\nwalked",
    )
    several = revenue["seed"].n_unique() > 1
    for row in by_rule(revenue).iter_rows(named=True):
        spread = several and row["lowest"] is not None and row["rule"] != "hindsight"
        table.add_row(
            row["rule"],
            f"{row['revenue']:,.0f}",
            _shown(row["hindsight_share"], ".1%"),
            f"{100 * row['lowest']:.1f}-{100 * row['highest']:.1f}" if spread else "",
            _shown(row["uplift"], "+.1%"),
            f"{row['occupancy']:.1%}",
            f"{row['average_rate']:,.2f}",
            f"{row['walked_room_nights']:,.0f}",
        )
    return table


def net_table(revenue: pl.DataFrame) -> Table:
    """One line per rule, by what the hotel keeps."""
    table = _table("Rule", "Net revenue", "Of hindsight", "On first come")
    rows = by_rule(revenue).sort("net_revenue", descending=True, maintain_order=True)
    for row in rows.iter_rows(named=True):
        table.add_row(
            row["rule"],
            f"{row['net_revenue']:,.0f}",
            _shown(row["net_hindsight_share"], ".1%"),
            _shown(row["net_uplift"], "+.1%"),
        )
    return table


def forecast_table(forecast: pl.DataFrame) -> Table:
    """One line per distance ahead."""
    table = _table("Days ahead", "hotelrm", "Recent pickup", "Last year's pickup", "In p10 to p90")
    for (days,), rows in forecast.group_by("days_ahead", maintain_order=True):
        error = dict(rows.select("method", "mean_absolute_error").rows())
        table.add_row(
            str(days),
            *(
                _shown(error.get(m), ".1f")
                for m in ("hotelrm", "pickup_recent", "pickup_last_year")
            ),
            _shown(rows["coverage"].drop_nulls().item(), ".0%"),
        )
    return table
