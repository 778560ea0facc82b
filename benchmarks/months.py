"""The forecast of each month's revenue and rooms at the real hotels, as a Markdown table.

python -m benchmarks.months --data FOLDER [HOTEL ...]

docs/method/results.md gives the method.
"""

import argparse
from pathlib import Path

import polars as pl

from benchmarks.revenue import OTHERS, PUBLIC, header, line, real_hotels
from hotelrm.backtest.months import score_months
from hotelrm.results.months import month_errors

FIGURES = ("revenue_bias", "revenue_error", "rooms_bias", "rooms_error")


def cells(rows: pl.DataFrame) -> list[str]:
    """The forecast's figures, each with that of last year's pickup in brackets."""
    own, usual = (rows.filter(method=x) for x in ("hotelrm", "pickup_last_year"))
    forms = {name: "+.1%" if name.endswith("bias") else ".1%" for name in FIGURES}
    return [
        f"{own[name].mean():{form}}" + (f" ({usual[name].mean():{form}})" if len(usual) else "")
        for name, form in forms.items()
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hotels", nargs="*", default=[*PUBLIC, *OTHERS], help="all by default")
    parser.add_argument("--data", type=Path, required=True, help="as for benchmarks.revenue")
    header("hotel", "days ahead", "months", *(name.replace("_", " ") for name in FIGURES))
    alone, compared = [], []
    for bookings, hotel, window in real_hotels(parser.parse_args()):
        scored = score_months(bookings, hotel, window).filter(pl.col("days_ahead") > 0)
        alone.append(month_errors(scored.filter(method="hotelrm")))
        compared.append(month_errors(scored))
        for (days,), rows in compared[-1].group_by("days_ahead", maintain_order=True):
            line(hotel.id, days, rows["months"][0], *cells(rows))
    for name, tables in (
        ("mean", compared),
        ("mean, with the months that lack a last year", alone),
    ):
        for (days,), rows in pl.concat(tables).group_by("days_ahead", maintain_order=True):
            line(name, days, "", *cells(rows))


if __name__ == "__main__":
    main()
