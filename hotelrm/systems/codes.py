"""Which of the system's room types and rates each row of a plan stands for."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta

import polars as pl

from hotelrm.bookings.columns import ALL
from hotelrm.settings.hotel import Hotel
from hotelrm.settings.system import Kind
from hotelrm.systems.interface import Rate, Scope

Warn = Callable[[str], None]
RATES = pl.Schema({name: pl.Boolean if name == "public" else pl.String for name in Rate._fields})
_IN_USE = timedelta(days=365)
_USUAL_PUBLIC_CODES = ("BAR", "RACK")


def recent(bookings: pl.DataFrame, hotel: Hotel, today: date) -> pl.DataFrame:
    """The bookings of real rooms in the past year and the future."""
    last = min(today, bookings.select(pl.max("booked_on")).item() or today)
    pseudo = pl.col("room_type").str.to_uppercase().is_in([x.upper() for x in hotel.pseudo_rooms])
    return bookings.filter(pl.col("departure") >= last - _IN_USE, ~pseudo.fill_null(False))


def scope(bookings: pl.DataFrame, hotel: Hotel, today: date, kinds: Sequence[Kind]) -> Scope:
    """What to read back from the system, given the bookings that were pulled from it."""
    rates = booked_rates(recent(bookings, hotel, today), hotel).sort("rate_code", "room_code")
    return Scope(tuple(kinds), tuple(Rate(*row) for row in rates.iter_rows()), hotel.max_nights)


def booked_rates(bookings: pl.DataFrame, hotel: Hotel) -> pl.DataFrame:
    """The RATES of a system that cannot list its own: those in the bookings and in ``codes``."""
    listed = [code for codes in hotel.codes.room_types.values() for code in codes]
    rooms = pl.DataFrame({"room_code": [*bookings["room_code"].drop_nulls().unique(), *listed]})
    public = (hotel.system and hotel.system.rate_plan) or _public_code(bookings, hotel)
    named = [*filter(None, [public]), *(x for xs in hotel.codes.segments.values() for x in xs)]
    pairs = [
        bookings.select(pl.col("rate_code").fill_null(""), "room_code").drop_nulls(),
        pl.DataFrame({"rate_code": named}, {"rate_code": pl.String}).join(
            rooms.cast(pl.String), how="cross"
        ),
    ]
    rates = pl.concat(pairs).unique()
    # The empty code means every rate, so it is only for a room on which none is known.
    rates = rates.filter((pl.col("rate_code") != "") | (pl.len().over("room_code") == 1))
    rates = pl.concat(
        [rates, rooms.cast(pl.String).unique().join(rates, on="room_code", how="anti")],
        how="diagonal",
    )
    return rates.select(
        pl.col("rate_code").fill_null(""),
        "room_code",
        room_type="room_code",
        public=pl.col("rate_code").eq_missing(pl.lit(public or "\0")),
        parent=pl.lit(None, pl.String),
    )


def _public_code(bookings: pl.DataFrame, hotel: Hotel) -> str | None:
    """The public rate's code, where the bookings leave no doubt about it."""
    if hotel.pricing and hotel.pricing.segments:
        bookings = bookings.filter(pl.col("segment").is_in(hotel.pricing.segments))
    codes = bookings["rate_code"].drop_nulls().unique().to_list()
    usual = [code for code in _USUAL_PUBLIC_CODES if code in codes]
    return codes[0] if len(codes) == 1 else usual[0] if len(usual) == 1 else None


def room_types(
    rates: pl.DataFrame, bookings: pl.DataFrame, hotel: Hotel, warn: Warn
) -> pl.DataFrame:
    """The plan's ``room_type`` for each ``room_code``, and whether ``codes`` has it ``listed``."""
    names = {x: kind.name for kind in hotel.room_types for x in (kind.name, *kind.includes)}
    listed = {code: name for name, codes in hotel.codes.room_types.items() for code in codes}
    labels: dict[str, list[str]] = {code: [code] for code in rates["room_code"].unique().sort()}
    pairs = (frame.select("room_code", "room_type").unique() for frame in (rates, bookings))
    for code, label in pl.concat(pairs).drop_nulls().sort(pl.all()).iter_rows():
        labels.get(code, []).append(label)
    rows, unknown = [], []
    for code, own in labels.items():
        given = next((listed[x] for x in own if x in listed), None)
        name = given or next((names[x] for x in own if x in names), None if names else ALL)
        if name is None:
            unknown.append(own[-1])
        elif given or name not in hotel.codes.room_types:
            rows.append((code, name, bool(given)))
    if unknown:
        warn(f"the system's room types {unknown} are not in room_types, and are left as they are")
    schema = {"room_code": pl.String, "room_type": pl.String, "listed": pl.Boolean}
    return pl.DataFrame(rows, schema, orient="row")


def segments(
    rates: pl.DataFrame, bookings: pl.DataFrame, hotel: Hotel, planned: list[str]
) -> pl.DataFrame:
    """The ``segment`` whose restrictions each ``rate_code`` takes, of the ``planned`` ones.

    Without ``codes.segments`` it is the one that books the rate most. A rate with no bookings
    follows its family: the parent and all the rates that are derived from it.
    """
    if hotel.codes.segments:
        pairs = [(code, name) for name, codes in hotel.codes.segments.items() for code in codes]
        return pl.DataFrame(pairs, {"rate_code": pl.String, "segment": pl.String}, orient="row")
    parents = dict(rates.select("rate_code", "parent").drop_nulls().iter_rows())
    family = pl.col("rate_code").replace(parents).alias("family")
    booked = bookings.select("rate_code", family, pl.col("segment").fill_null(ALL), "rooms")
    booked = booked.filter(pl.col("segment").is_in(planned))

    def by_size(*keys: str) -> pl.DataFrame:
        sizes = booked.group_by(*keys, "segment").agg(pl.sum("rooms"))
        return sizes.sort("rooms", "segment", descending=[True, False]).drop("rooms")

    largest = [x for x in (*by_size()["segment"], *planned) if x not in hotel.never_close]
    public = pl.col("public").any().over("family") | (pl.col("rate_code") == "")
    default = pl.when(public).then(pl.lit(largest[0] if largest else None, pl.String))
    rows = rates.with_columns(family)
    for key in ("rate_code", "family"):
        most = by_size(key).unique(key, keep="first").rename({"segment": f"of_{key}"})
        rows = rows.join(most, on=key, how="left")
    segment = pl.coalesce("of_rate_code", "of_family", default)
    return rows.select("rate_code", segment=segment).drop_nulls().unique()
