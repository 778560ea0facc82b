"""What the requests still to come will pay."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.demand.laws.cancellations import Cancellations
from hotelrm.demand.laws.seasons import Projection, project, weekday_effect
from hotelrm.demand.past import leads
from hotelrm.demand.past.counting import YEAR, blur, ratio, refine, spread, tally
from hotelrm.demand.past.history import History
from hotelrm.demand.past.timeline import Timeline
from hotelrm.errors import InputError
from hotelrm.method import METHOD

_LATEST_NIGHTS = 3  # over which the prices just booked inform the nights around
# The shares of a segment's requests in each rate band, from the cheapest.
BAND_SHARES = np.array([0.04, 0.06, *[0.1] * 8, 0.06, 0.04])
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


@dataclass(frozen=True)
class _Sales:
    """The booking rows, as evidence of prices."""

    history: History
    timeline: Timeline
    rate: Floats  # over ``mean``; 0 where unknown
    mean: float
    weight: Floats
    recent: Floats  # the weight, less for older stays and none for special days
    cell: tuple[Ints, Ints]  # segment and lead class

    def by_cell(self, amount: Floats) -> Floats:
        return tally((len(self.history.segments), leads.CLASSES), self.cell, amount)

    def by_night(self, amount: Floats) -> Floats:
        """(segments, lead classes, days)."""
        shape = (len(self.history.segments), leads.CLASSES, len(self.timeline.day))
        start = self.history.arrival + self.timeline.past
        return spread(shape, self.cell, start, start + self.history.nights, amount)

    def per_stay(self, nightly: Floats) -> Floats:
        """Each row's mean of (segments, lead classes, days) over its nights."""
        first = self.timeline.place(self.history.arrival)
        last = self.timeline.place(self.history.arrival + self.history.nights - 1) + 1
        running = np.pad(np.cumsum(nightly, axis=-1), ((0, 0), (0, 0), (1, 0)))
        offset = (self.cell[0] * leads.CLASSES + self.cell[1]) * running.shape[-1]
        total = running.take(offset + last) - running.take(offset + first)
        return np.asarray(total / (last - first))


def fit_rates(
    history: History, cancellations: Cancellations, timeline: Timeline, max_nights: int
) -> Rates:
    """Fit rates by segment, lead class and night, then the factors and the spread around them."""
    sales = _sales(history, cancellations, timeline)
    size = np.searchsorted(PARTY_SIZES, history.party_rooms)
    by_party = _party_factors(history, sales.rate, sales.recent, size)
    discount = by_party[history.segment, size]
    base, projection, price_error = _nightly(sales, discount)
    fitted = sales.per_stay(base * projection.fitted) * discount
    factors, own = _factors(sales, fitted, max_nights)
    staying = sales.recent * np.sqrt(history.party_rooms)
    mix = refine(sales.by_cell(staying * discount), sales.by_cell(staying), [((), 5.0)])
    relative = ratio(sales.rate * discount, fitted * own * mix[sales.cell], 1.0)
    return Rates(
        nightly=sales.mean * base * projection.forecast,
        latest=_latest(sales, sales.per_stay(base * projection.forecast) * discount * own),
        by_type=factors[0],
        by_length=factors[1],
        by_lead=factors[2],
        by_party=by_party,
        party_mix=mix,
        bands=_bands(history, relative, sales.recent),
        long_bands=_long_bands(history, sales.rate, sales.recent * (history.nights > max_nights)),
        price_error=price_error,
        paid=np.where(np.isnan(history.rate), sales.mean * fitted * own, history.rate),
        mean=sales.mean,
    )


def _sales(history: History, cancellations: Cancellations, timeline: Timeline) -> _Sales:
    rate = np.nan_to_num(history.rate)
    if not rate.any():
        raise InputError("no booking has a price: give the export a 'rate' or 'total' column")
    # A cancelled booking still says something about the prices of its day.
    weight = history.rooms * (0.05 + cancellations.now) / np.sqrt(history.party_rooms)
    weight *= ~np.isnan(history.rate)
    ordinary = np.where(timeline.ordinary, 1.0, 1e-6)[timeline.place(history.arrival)]
    recent = weight * ordinary * np.exp(np.minimum(history.arrival, 0) / YEAR)
    mean = float(np.average(rate, weights=recent * (rate > 0)))
    cell = (history.segment, leads.lead_class(history.lead_days))
    return _Sales(history, timeline, rate / mean, mean, weight, recent, cell)


def _nightly(sales: _Sales, discount: Floats) -> tuple[Floats, Projection, float]:
    """Each cell's rate by weekday, its season as a factor on that, and that factor's error."""
    paid, sold = (sales.by_cell(sales.recent * x) for x in (sales.rate, discount))
    base = refine(paid, sold, [((0, 1), 1e-6), ((1,), 1e-3), ((), 5.0)])[:, :, None]
    seen, exposure = (sales.by_night(sales.weight * x) for x in (sales.rate, discount))
    seen, evidence = seen / base, np.full(len(base), 3.0)
    weekday = weekday_effect(seen, exposure, evidence, sales.timeline, METHOD.forecast.rates)
    projection = project(seen, exposure * weekday, evidence, sales.timeline, METHOD.forecast.rates)
    error = _price_error(seen, exposure * weekday * projection.unpaced, projection.covered)
    return base * weekday, projection, error


def _factors(sales: _Sales, fitted: Floats, max_nights: int) -> tuple[list[Floats], Floats]:
    """Each segment's factors by room type, length and lead band; and each row's product of them."""
    history, factors, own = sales.history, [], np.ones(len(fitted))
    for key, kinds in (
        (history.room_type, len(history.room_types)),
        (np.minimum(history.nights, max_nights + 1) - 1, max_nights + 1),
        (leads.band(history.lead_days), leads.BANDS),
    ):
        shape, index = (len(history.segments), kinds), (history.segment, key)
        paid, due = (tally(shape, index, sales.recent * x) for x in (sales.rate, fitted * own))
        factors.append(refine(paid, due, [((0,), 5.0), ((), 20.0)]))
        own *= factors[-1][index]
    return factors, own


def _latest(sales: _Sales, due: Floats) -> Floats:
    fresh = sales.weight * np.exp(sales.history.booked / METHOD.forecast.latest_rate_memory)
    fresh /= np.sqrt(sales.history.nights)
    paid, sold = (sales.by_night(fresh * x).sum(axis=1) for x in (ratio(sales.rate, due, 1.0), 1))
    return refine(paid, sold, [((0,), 15.0), ((), 15.0)], partial(blur, days=_LATEST_NIGHTS))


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
