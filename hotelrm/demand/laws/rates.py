"""What the requests still to come will pay."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.demand.laws.cancellations import Cancellations
from hotelrm.demand.laws.seasons import YEAR, Memory, project, weekday_effect
from hotelrm.demand.past import leads
from hotelrm.demand.past.counting import blur, ratio, refine, spread, tally
from hotelrm.demand.past.history import History
from hotelrm.demand.past.timeline import Timeline
from hotelrm.errors import InputError

MEMORY = Memory(
    season_days=7,
    older_years=0.4,
    last_year=0.95,
    growth_days=120,
    growth_kept=1.0,
    growth_limit=1.0,
    pace_days=5,
    pace_kept=0.5,
    doubt=120,
    date_doubt=30,
)
LATEST_DAYS = 14  # over which the prices just booked fade as a guide to tomorrow's
LATEST_NIGHTS = 3  # over which they inform the nights around
# The shares of a segment's requests in each rate band, from the cheapest.
BAND_SHARES = np.array([0.1, 0.2, 0.25, 0.25, 0.15, 0.05])
PARTY_SIZES = np.array([3, 8, 20])  # the most rooms in each size of party but the last
_BINS, _DEAREST = 200, 4.0  # the histogram of rates over their fitted values


@dataclass(frozen=True)
class Rates:
    """A stay's rate per night is the mean of ``nightly`` over its nights, times the factors."""

    nightly: Floats  # (segments, lead classes, days)
    latest: Floats  # (segments, days) the prices just booked, over those expected
    by_length: Floats  # (segments, lengths)
    by_type: Floats  # (segments, room types)
    by_lead: Floats  # (segments, lead bands), within each band's class
    by_party: Floats  # (segments, sizes of party), over the smallest, which the others are for
    party_mix: Floats  # (segments, lead classes): the mean of by_party over the rooms that stay
    bands: Floats  # (segments, bands): the rate in each band, over the mean
    long_bands: Floats  # the rate of each fifth of the nights of stays with no row, over the mean
    price_error: float  # the coefficient of variation of the price level
    paid: Floats  # each booking row's rate, or the fitted one where it has none
    mean: float  # of the recent rates that were not free


def fit_rates(
    history: History, cancellations: Cancellations, timeline: Timeline, max_nights: int
) -> Rates:
    """Fit rates by segment, lead class and night, then the spread around them."""
    priced = ~np.isnan(history.rate)
    rate = np.where(priced, history.rate, 0.0)
    if not rate.any():
        raise InputError("no booking has a price: give the export a 'rate' or 'total' column")
    # A cancelled booking still says something about the prices of its day.
    weight = priced * history.rooms * (0.05 + cancellations.now) / np.sqrt(history.party_rooms)
    arrival = np.clip(history.arrival + timeline.past, 0, len(timeline.day) - 1)
    ordinary = np.where(timeline.ordinary[arrival], 1.0, 1e-6)
    recent = weight * ordinary * np.exp(np.minimum(history.arrival, 0) / YEAR)
    mean = float(np.average(rate, weights=recent * (rate > 0)))

    segments, count = len(history.segments), len(timeline.day)
    cell = (history.segment, leads.lead_class(history.lead_days))
    shape = (segments, leads.CLASSES)
    size = np.searchsorted(PARTY_SIZES, history.party_rooms)
    by_party = _party_factors(history, rate, recent, size)
    discount = by_party[history.segment, size]
    paid, sold = tally(shape, cell, recent * rate / mean), tally(shape, cell, recent * discount)
    base = mean * refine(paid, sold, [((0, 1), 1e-6), ((1,), 1e-3), ((), 5.0)])[:, :, None]

    start = history.arrival + timeline.past
    stop = start + history.nights
    seen = spread((*shape, count), cell, start, stop, weight * rate) / base
    exposure = spread((*shape, count), cell, start, stop, weight * discount)
    evidence = np.full(segments, 3.0)
    weekday = weekday_effect(seen, exposure, evidence, timeline, MEMORY)
    exposure, base = exposure * weekday, base * weekday
    projection = project(seen, exposure, evidence, timeline, MEMORY)

    first = np.clip(start, 0, count - 1)
    last = np.clip(stop, first + 1, count)
    offset = (cell[0] * leads.CLASSES + cell[1]) * (count + 1)

    def per_stay(nightly: Floats) -> Floats:
        running = np.zeros((*shape, count + 1))
        running[..., 1:] = np.cumsum(nightly, axis=-1)
        total = running.ravel()[offset + last] - running.ravel()[offset + first]
        return np.asarray(total / (last - first))

    fitted = per_stay(base * projection.fitted) * discount
    usual = fitted
    factors = []
    length = np.minimum(history.nights, max_nights + 1) - 1
    for key, kinds in (
        (history.room_type, len(history.room_types)),
        (length, max_nights + 1),
        (leads.band(history.lead_days), leads.BANDS),
    ):
        sums = [tally((segments, kinds), (cell[0], key), recent * x / mean) for x in (rate, usual)]
        factors.append(refine(sums[0], sums[1], [((0,), 5.0), ((), 20.0)]))
        usual = usual * factors[-1][cell[0], key]

    nightly = base * projection.forecast
    due = per_stay(nightly) * discount * ratio(usual, fitted, 1.0)
    fresh = weight * np.exp(history.booked / LATEST_DAYS) / np.sqrt(history.nights)
    sums = [
        spread((segments, count), cell[:1], start, stop, fresh * x)
        for x in (ratio(rate, due, 1.0), 1.0)
    ]
    stages = [((0,), 15.0), ((), 15.0)]
    staying = recent * np.sqrt(history.party_rooms)
    mix = refine(tally(shape, cell, staying * discount), tally(shape, cell, staying), [((), 5.0)])
    return Rates(
        nightly=nightly,
        latest=refine(sums[0], sums[1], stages, partial(blur, days=LATEST_NIGHTS)),
        by_length=factors[1],
        by_type=factors[0],
        by_lead=factors[2],
        by_party=by_party,
        party_mix=mix,
        bands=_bands(history, ratio(rate * discount, usual * mix[cell], 1.0), recent),
        long_bands=_long_bands(history, rate / mean, recent * (history.nights > max_nights)),
        price_error=_price_error(seen, exposure * projection.unpaced, projection.covered),
        paid=np.where(priced, rate, usual),
        mean=mean,
    )


def _party_factors(history: History, rate: Floats, weight: Floats, size: Ints) -> Floats:
    """(segments, sizes): what a room of a party pays, against small ones of the same month."""
    month = (history.arrival - history.arrival[0]) // 28
    shape = (len(history.segments), len(PARTY_SIZES) + 1, int(month[-1]) + 1)
    paid, sold = (tally(shape, (history.segment, size, month), weight * x) for x in (rate, 1.0))
    mean = ratio(paid.sum(axis=(1, 2), keepdims=True), sold.sum(axis=(1, 2), keepdims=True))
    paid = ratio(paid, mean)
    factor: Floats = np.ones((*shape[:2], 1))
    for _ in range(3):
        level = refine(paid, sold * factor, [((0, 1), 1.0), ((1,), 3.0)])
        factor = refine(paid, sold * level, [((2,), 1.0)])
    return np.asarray(factor[..., 0] / factor[:, :1, 0])


def _bands(history: History, relative: Floats, weight: Floats) -> Floats:
    shape = (len(history.segments), _BINS)
    relative = np.minimum(relative, _DEAREST)
    index = (history.segment, (relative * (_BINS - 1) / _DEAREST).astype(np.int64))
    counts, sums = tally(shape, index, weight), tally(shape, index, weight * relative)
    edges = np.concatenate([[0], BAND_SHARES.cumsum()])
    bands = np.ones((shape[0], len(BAND_SHARES)))
    for segment in np.flatnonzero(sums.sum(axis=1) > 0):
        # The Lorenz curve: its slope over a band is that band's mean rate, over the mean.
        shares = [np.append(0, x[segment].cumsum() / x[segment].sum()) for x in (counts, sums)]
        bands[segment] = np.diff(np.interp(edges, shares[0], shares[1])) / BAND_SHARES
    return bands


def _long_bands(history: History, relative: Floats, weight: Floats) -> Floats:
    rows = np.flatnonzero(weight)
    # One stay at the mean rate answers for a history that has none.
    rates = np.append(relative[rows], 1.0)
    nights = np.append(weight[rows] * history.nights[rows], 1e-6)
    fifths = np.linspace(0.1, 0.9, 5)
    return np.asarray(np.quantile(rates, fifths, weights=nights, method="inverted_cdf"))


def _price_error(seen: Floats, expected: Floats, covered: Floats) -> float:
    paid, due = (blur(x.sum(axis=(0, 1)), 14) for x in (seen, expected))
    weight = expected.sum(axis=(0, 1)) * covered
    miss = ratio(paid, due, 1.0) - 1
    return float(np.clip(np.sqrt(ratio(miss**2 @ weight, float(weight.sum()), 0.1**2)), 0.02, 0.2))
