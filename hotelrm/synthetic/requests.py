"""Draw every request that a hotel of some shape gets, with how each would end."""

import numpy as np
import polars as pl
from scipy.special import gammainc

from hotelrm.arrays import Floats, Ints
from hotelrm.synthetic.laws import MAX_LEAD_DAYS, RoomKind, Segment, Shape


def mean_requests(shape: Shape, segment: Segment, days: Ints, end: int, wanted: float) -> Floats:
    """Rooms requested per arrival day, so that all segments keep ``wanted`` rooms a night."""

    def pattern(on: Ints) -> Floats:
        level = shape.season * segment.seasonality * shape.wave(on) + shape.trend * (on - end) / 365
        weekday = (on + 3) % 7  # day 0 was a Thursday
        return np.asarray(np.exp(level) * np.array(segment.weekdays)[weekday])

    leads = np.arange(MAX_LEAD_DAYS + 1)
    cancel = lead_law(segment) @ segment.cancel_chance(leads)
    kept = sum(
        share * (1 - risk * cancel) * (1 - risk * segment.no_show)
        for share, risk in ((1 - segment.prepaid, 1), (segment.prepaid, segment.prepaid_risk))
    )
    nights = segment.stay_law @ np.arange(1, len(segment.stay) + 1)
    share = segment.share / sum(other.share for other in shape.segments)
    last_year = pattern(np.arange(end - 363, end + 1)).mean()
    return pattern(days) * float(wanted * share / (nights * kept * last_year))


def lead_law(segment: Segment) -> Floats:
    """The chances of booking 0 to MAX_LEAD_DAYS days ahead."""
    edges = np.arange(MAX_LEAD_DAYS + 2) * segment.lead_shape / segment.lead_days
    law: Floats = np.diff(gammainc(segment.lead_shape, edges))
    return law / float(law.sum())


def mean_rate(shape: Shape, segment: Segment, days: Ints, end: int) -> Floats:
    """The mean rate per night of a stay that starts on each day."""
    season = shape.rate_season * segment.seasonality * shape.wave(days)
    return np.asarray(segment.rate * np.exp(season + shape.inflation * (days - end) / 365))


def draw_shocks(shape: Shape, days: int, rng: np.random.Generator) -> Floats:
    """Multipliers with mean 1, whose logs are a stationary AR(1)."""
    memory = np.exp(-1 / shape.shock_days)
    level = rng.standard_normal(days)
    for day in range(1, days):
        level[day] = memory * level[day - 1] + np.sqrt(1 - memory**2) * level[day]
    return np.exp(shape.shock * level - shape.shock**2 / 2)


def draw_requests(
    shape: Shape,
    segment: Segment,
    days: pl.DataFrame,
    kinds: tuple[RoomKind, ...],
    rng: np.random.Generator,
) -> pl.DataFrame:
    """One segment's requests, as booking rows with their final status.

    ``days`` has ``arrival``, ``expected_requests``, ``shock`` and ``expected_rate``.
    """
    mean = (days["expected_requests"] * days["shock"]).to_numpy()
    day = np.repeat(np.arange(len(days)), rng.poisson(mean / segment.party_rooms))
    n = len(day)
    arrival = days["arrival"].to_physical().to_numpy()[day]
    lead = rng.choice(MAX_LEAD_DAYS + 1, n, p=lead_law(segment))
    nights = 1 + rng.choice(len(segment.stay), n, p=segment.stay_law)
    prepaid = rng.random(n) < segment.prepaid
    risk = np.where(prepaid, segment.prepaid_risk, 1.0)
    cancelled = rng.random(n) < risk * segment.cancel_chance(lead)
    no_show = ~cancelled & (rng.random(n) < risk * segment.no_show)
    change = rng.random(n)
    slept = nights + (change > 1 - shape.extend) - ((change < shape.early) & (nights > 1))
    rate = days["expected_rate"].to_numpy()[day]
    rate = rate * rng.lognormal(-(segment.rate_spread**2) / 2, segment.rate_spread, n)
    frame = pl.DataFrame(
        {
            "booked_on": arrival - lead,
            "arrival": arrival,
            "departure": arrival + nights,
            "cancelled_on": arrival - rng.integers(0, lead + 1),
            "checked_out_on": arrival + slept,
        }
    ).cast(pl.Date)
    room_type = pl.Series([None] * n, dtype=pl.String)
    if kinds:
        shares = np.array([kind.share for kind in kinds])
        chosen = rng.choice(len(kinds), n, p=shares / shares.sum())
        rate = rate * np.array([kind.premium for kind in kinds])[chosen]
        room_type = pl.Series([kind.name for kind in kinds]).gather(chosen)
    return frame.with_columns(
        pl.when(pl.Series(cancelled)).then("cancelled_on"),
        pl.when(pl.Series(~cancelled & ~no_show)).then("checked_out_on"),
        rooms=rng.geometric(1 / segment.party_rooms, n),
        rate=rate.round(2),
        status=pl.Series(["checked_out", "cancelled", "no_show"]).gather(cancelled + 2 * no_show),
        segment=pl.lit(segment.name),
        room_type=room_type,
        guarantee=pl.Series(["flexible", "prepaid"]).gather(prepaid.astype(int)),
    )
