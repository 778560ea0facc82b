"""The known bookings as arrays. Days are counted from the plan's first night, which is day 0."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import polars as pl

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.bookings.columns import ALL
from hotelrm.errors import InputError
from hotelrm.method import METHOD
from hotelrm.settings.planning import PlanningSettings

HISTORY_DAYS = 4 * 365  # older stays would carry next to no weight in any fit
MAX_SEGMENTS = 50
MAX_GUARANTEES = 50


@dataclass(frozen=True)
class History:
    """One entry per booking row, in the order of ``known_at``. Rows that are alike share one."""

    segments: tuple[str, ...]
    guarantees: tuple[str, ...]
    room_types: tuple[str, ...]
    segment: Ints
    guarantee: Ints
    room_type: Ints
    booked: Ints
    arrival: Ints
    nights: Ints
    rooms: Floats
    rate: Floats  # NaN where unknown
    released: Ints  # the day of a cancellation or no-show; 0 for the others
    real_nights: Ints  # as booked, unless a check-out says otherwise
    lost: Bools  # cancelled, or did not show
    denied: Bools
    awaited: Bools  # on the books, not yet arrived
    in_house: Bools
    checked_out: Bools  # the day on which the guest left is on record
    undated: Bools  # its day of booking is unknown, and has been estimated
    party: Ints  # rows booked on one day for the same stay share a number
    warnings: tuple[str, ...]

    @cached_property
    def lead_days(self) -> Ints:
        return self.arrival - self.booked

    @cached_property
    def party_rooms(self) -> Floats:
        """The size of each row's party."""
        return np.bincount(self.party, self.rooms).astype(np.float64)[self.party]

    @property
    def party_weight(self) -> Floats:
        """What each of its rooms counts for as evidence: less than 1 in a large party."""
        return np.asarray(np.minimum(METHOD.forecast.max_party_rooms / self.party_rooms, 1))


def read_history(known: pl.DataFrame, settings: PlanningSettings, as_of: date) -> History:
    """Turn a frame from ``known_at`` into arrays."""
    if not (recent := known["departure"] > as_of - timedelta(HISTORY_DAYS)).all():
        known = known.filter(recent)
    if known.is_empty():
        raise InputError(
            f"no booking was known on {as_of} for a stay in the four years before it or later: "
            "choose an as_of inside the history, or give a longer export"
        )
    known = _merged(known)
    origin = (as_of - date(1970, 1, 1)).days + 1

    def days(name: str) -> Ints:
        return known[name].to_physical().fill_null(origin).to_numpy().astype(np.int64) - origin

    def has(status: str) -> Bools:
        return (known["status"] == status).to_numpy()

    segments, segment = _codes(known["segment"], MAX_SEGMENTS)
    guarantees, guarantee = _codes(known["guarantee"], MAX_GUARANTEES)
    room_types, room_type, warnings = _room_types(known["room_type"], settings)
    arrival, booked = days("arrival"), days("booked_on")
    nights = days("departure") - arrival
    no_show, checked_out = has("no_show"), known["checked_out_on"].is_not_null().to_numpy()
    new_party = np.zeros(len(known), dtype=np.bool_)
    for key in (arrival, booked, nights, segment, guarantee):
        new_party[1:] |= key[1:] != key[:-1]
    return History(
        segments=segments,
        guarantees=guarantees,
        room_types=room_types,
        segment=segment,
        guarantee=guarantee,
        room_type=room_type,
        booked=booked,
        arrival=arrival,
        nights=nights,
        rooms=known["rooms"].to_numpy().astype(np.float64),
        rate=known["rate"].fill_null(np.nan).to_numpy(),
        released=np.where(no_show, arrival, days("cancelled_on")),
        real_nights=np.where(checked_out, np.maximum(days("checked_out_on") - arrival, 1), nights),
        lost=has("cancelled") | no_show,
        denied=has("denied"),
        awaited=has("confirmed"),
        in_house=has("checked_in"),
        checked_out=checked_out,
        undated=np.zeros(len(known), dtype=np.bool_),
        party=np.cumsum(new_party),
        warnings=warnings,
    )


def _merged(known: pl.DataFrame) -> pl.DataFrame:
    """An export with a row for each room of a party has up to twice the rows that it needs."""
    facts = pl.exclude("rooms")
    first = known.select(pl.any_horizontal(facts.ne_missing(facts.shift())).arg_true()).to_series()
    return known[first].with_columns(
        rooms=np.add.reduceat(known["rooms"].to_numpy(), first.to_numpy())
    )


def _codes(column: pl.Series, most: int) -> tuple[tuple[str, ...], Ints]:
    labels = column.unique().sort()
    if len(labels) > most:
        raise InputError(
            f"the bookings have {len(labels)} values of {column.name}, and a plan takes {most}: "
            f"map '{column.name}' in [hotel.columns] to a column with fewer"
        )
    return tuple(labels), column.cast(pl.Enum(labels)).to_physical().to_numpy().astype(np.int64)


def _room_types(
    column: pl.Series, settings: PlanningSettings
) -> tuple[tuple[str, ...], Ints, tuple[str, ...]]:
    kinds = settings.room_types
    if not kinds:
        return (ALL,), np.zeros(len(column), dtype=np.int64), ()
    code = {label: i for i, kind in enumerate(kinds) for label in (kind.name, *kind.includes)}
    unknown = sorted(set(column.unique()) - code.keys())
    warning = (
        f"Bookings of room type {', '.join(map(repr, unknown[:10]))} are counted as "
        f"{kinds[0].name!r}: list them in room_types, or in a type's 'includes'."
    )
    codes = column.replace_strict(code, default=0, return_dtype=pl.Int64).to_numpy()
    return tuple(kind.name for kind in kinds), codes, (warning,) if unknown else ()
