"""A budget by night, and each segment's part of it."""

import polars as pl

from hotelrm.bookings.columns import ALL, converted
from hotelrm.errors import InputError

_TYPES = pl.Schema(
    {
        "night": pl.Date,
        "month": pl.Date,
        "segment": pl.String,
        "rooms": pl.Float64,
        "revenue": pl.Float64,
    }
)
_FIGURES = ("rooms", "revenue")


def budget_by_night(budget: pl.DataFrame) -> pl.DataFrame:
    """``night``, ``segment``, ``rooms`` and ``revenue``, in one fixed order.

    A row of ``budget`` has a ``night`` or a ``month`` (any day of it). A month is spread evenly
    over its nights. The segment is null where a figure is for the whole house. A month that has
    only zeros is not set, and is null.
    """
    frame = _conformed(budget)
    first = pl.col("month").dt.month_start()
    span = pl.date_ranges(pl.coalesce("night", first), pl.coalesce("night", first.dt.month_end()))
    frame = (
        frame.with_columns(night=span)
        .with_columns(pl.col(_FIGURES) / pl.col("night").list.len())
        .explode("night")
        .drop("month")
        .sort("night", "segment")
    )
    if len(twice := frame.filter(pl.struct("night", "segment").is_duplicated())):
        night, segment = twice.select("night", "segment").row(0)
        raise InputError(
            f"budget gives {night}{f' for {segment!r}' if segment else ''} twice: remove one"
        )
    month = pl.col("night").dt.month_start()
    # Beside segments, a figure for the whole house is their total.
    is_part = pl.col("segment").is_not_null()
    return frame.filter(is_part | ~is_part.any().over("night")).with_columns(
        pl.when(pl.sum(name).over(month) > 0).then(name) for name in _FIGURES
    )


def share_out(budget: pl.DataFrame | None, pace: pl.DataFrame) -> pl.DataFrame:
    """Add the budget's columns to ``pace``. Over its segments they add up to the budget."""
    if budget is None:
        return pace.with_columns(
            budget_rooms=pl.lit(None, pl.Float64),
            budget_revenue=pl.lit(None, pl.Float64),
            budget_by_segment=pl.lit(None, pl.Boolean),
        )
    budget = budget.filter(pl.col("night").is_between(pace["night"][0], pace["night"][-1]))
    own = _under_known_names(budget.drop_nulls("segment"), pace["segment"].unique().sort())
    house = budget.filter(pl.col("segment").is_null()).select(
        "night", pl.col(_FIGURES).name.suffix("_house")
    )
    by_segment = pl.col("night").is_in(own["night"].implode())
    table = (
        _with_segments(pace, own["segment"])
        .join(own, on=["night", "segment"], how="left", suffix="_own", maintain_order="left")
        .join(house, on="night", how="left", maintain_order="left")
    )
    # Shares of the table's whole span do not swing with a night's own books.
    table = table.with_columns(
        (pl.sum(f"expected_{name}").over("segment") + 1e-9).alias(f"{name}_size")
        for name in _FIGURES
    )
    figures = {}
    for name, stated in (("rooms", "rooms"), ("revenue", "revenue_own")):
        is_set = pl.col(stated).is_not_null().any().over("night")
        share = pl.col(f"{name}_size") / pl.sum(f"{name}_size").over("night")
        figures[f"budget_{name}"] = (
            pl.when(is_set)
            .then(pl.col(stated).fill_null(0))
            .otherwise(pl.col(f"{name}_house") * share)
        )
    return table.select(*pace.columns, **figures).with_columns(
        budget_by_segment=pl.when(pl.coalesce(*figures).is_not_null()).then(by_segment)
    )


def _under_known_names(budget: pl.DataFrame, segments: pl.Series) -> pl.DataFrame:
    """A budget may spell a segment in another case."""
    spelled = {name.lower(): name for name in segments}
    label = pl.col("segment")
    other_case = label.str.to_lowercase().replace_strict(spelled, default=label)
    known = pl.when(label.is_in(segments.implode())).then(label).otherwise(other_case)
    return budget.group_by("night", known.alias("segment"), maintain_order=True).agg(
        pl.when(pl.col(name).count() > 0).then(pl.sum(name)) for name in _FIGURES
    )


def _with_segments(pace: pl.DataFrame, segments: pl.Series) -> pl.DataFrame:
    """A segment that only the budget has gets rows too, with nothing sold."""
    model = pace.filter(segment=pace["segment"][0])
    unsold = model.with_columns(pl.exclude("night", "segment", "house_rooms") * 0)
    others = sorted(set(segments) - set(pace["segment"].unique()))
    return pl.concat([pace, *(unsold.with_columns(segment=pl.lit(name)) for name in others)])


def _conformed(budget: pl.DataFrame) -> pl.DataFrame:
    needs = "rooms and revenue, by night or by month"
    if not isinstance(budget, pl.DataFrame):
        raise InputError(f"budget must be a polars.DataFrame of {needs}")
    for names in (("night", "month"), _FIGURES):
        if not set(names) & set(budget.columns):
            raise InputError(f"budget has no column {' or '.join(names)}: it needs {needs}")
    if budget.schema.get("month") == pl.String:
        budget = budget.with_columns(pl.col("month").str.replace(r"^(\d{4}-\d\d)$", "${1}-01"))
    columns = []
    for name, dtype in _TYPES.items():
        given = budget.get_column(name, default=pl.Series(name, [None] * len(budget)))
        if (column := converted(given, dtype)) is None:
            raise InputError(f"column {name!r} of budget holds {given.dtype}, not a {dtype}")
        columns.append(column)
    frame = pl.DataFrame(columns).with_columns(
        pl.col(_FIGURES).fill_nan(None), pl.col("segment").replace(["", ALL], None)
    )
    faults = {
        "has no night and no month": pl.coalesce("night", "month").is_null(),
        "is below 0 or infinite": ~pl.all_horizontal(pl.col(_FIGURES).is_between(0, 1e15)),
    }
    for fault, test in faults.items():
        if len(rows := frame.select(test.arg_true()).to_series()):
            raise InputError(f"the budget at index {rows[0]} {fault}: correct or remove it")
    return frame
