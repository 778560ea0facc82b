"""The hotel's own prices, beside what its guests really pay."""

from dataclasses import dataclass

import numpy as np

from hotelrm.arrays import Bools, Floats
from hotelrm.demand.books import WEEKS_52
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.past.counting import ratio, spread, tally
from hotelrm.method import METHOD
from hotelrm.pricing.past import Past
from hotelrm.pricing.posted.board import RATIOS

_ENOUGH_ROOM_NIGHTS, _ENOUGH_DAYS = 100, 14
_MOST_OVER_PAID = 1.5  # meals, discounts and commission explain no larger gap to the posted price


@dataclass(frozen=True)
class Level:
    """By room type and night."""

    own: Floats
    posted: Floats  # NaN where none
    usual: Floats  # the rate that the bookings suggest
    departure: Floats  # of the own price from the usual rate, against that of the other nights
    backed: tuple[Floats, Floats]  # the least and the most own price that guests' rates bear out

    @property
    def is_posted(self) -> Bools:
        return ~np.isnan(self.posted)

    @property
    def before(self) -> Floats:
        return np.where(self.is_posted, self.posted, self.own)

    def backed_share(self, share: Floats, low: Floats, high: Floats) -> Floats:
        """An own price far from what guests pay may be advice of which the record is lost. So a
        move further away is ``share`` of what they pay, and cannot compound."""
        least, most = (x / self.own for x in self.backed)
        rise = np.where(most < 1, share.clip(low, high) * most, share)
        cut = np.where(least > 1, share.clip(low, high) * least, share)
        return np.where(share > 1, np.maximum(rise, 1), np.minimum(cut, 1))


def find_level(past: Past, usual: Floats) -> Level:
    """Guests pay more or less than the posted price, for meals, discounts and commission.

    A night that is not posted takes that proportion from real bookings: one taken from the forecast
    would hand its errors on to the next nights, and prices would drift.
    """
    own, posted = (past.board.now(x, usual.shape) for x in (past.board.own, past.board.price))
    over, is_posted = own / usual, ~np.isnan(own)
    rows = [x[known] for x, known in zip(over, is_posted, strict=True)]
    of_all = over[is_posted] if is_posted.any() else [1.0]
    typical = np.array([[np.median(x if len(x) else of_all)] for x in rows])
    paid = _own_over_paid(past, len(usual))[:, None]
    opens_at = (usual * np.where(np.isnan(paid), typical, paid)).round(2).clip(0.01)
    # Until guests have paid the posted level, nothing shows that it is the hotel's.
    borne = usual * np.nan_to_num(paid, nan=1.0).clip(1 / _MOST_OVER_PAID, _MOST_OVER_PAID)
    slack = np.where(np.isnan(paid), 1.0, METHOD.pricing.usual_over_paid) * np.where(
        is_posted, 1, np.inf
    )
    return Level(
        own=np.where(is_posted, own, opens_at),
        posted=posted,
        usual=usual,
        departure=np.nan_to_num(over / typical, nan=1.0).clip(*RATIOS),
        backed=(borne / slack, borne * slack),
    )


def _own_over_paid(past: Past, types: int) -> Floats:
    """(types,): own prices over what guests paid at them for a year, or NaN where too few did."""
    rows = (past.own > 0) & (past.rate > 0) & (past.released > 0) & (past.arrival >= -WEEKS_52)
    rows &= np.isin(past.kind, past.board.kind) & (past.board.day.min(initial=0) < -_ENOUGH_DAYS)
    sold, own, paid = (
        tally((types,), (past.kind[rows],), (past.rooms * past.nights * x)[rows])
        for x in (1.0, past.own, past.rate)
    )
    return np.where(sold >= _ENOUGH_ROOM_NIGHTS, ratio(own, paid), np.nan)


def spare_premium(forecast: Forecast, past: Past, rate: Floats, wanted: Floats) -> Floats:
    """(types, nights): the share of ``rate`` by which it passes those of the past year's quiet
    nights, as far as such a night used to fill and this one will not."""
    timeline, nights = forecast.timeline, np.arange(rate.shape[1])
    days = min(timeline.past, WEEKS_52 + 7)
    if days < 7:
        return 0 * rate
    rooms = timeline.rooms.sum(axis=0)[timeline.past - days : timeline.past] * 1.0
    occupancy = ratio(past.on_books([0], -days, days)[0], rooms)
    # The same weekday around a year ago; where the history lacks it, in the last weeks.
    like = nights[:, None] - WEEKS_52 * (1 + (nights[:, None] + 7) // WEEKS_52) + [-7, 0, 7]
    like = np.where(like >= -days, like, (nights % 7)[:, None] - [21, 14, 7]).clip(-days)
    was_full = np.interp(np.median(occupancy[like], axis=1), METHOD.pricing.quiet_and_full, [0, 1])
    on_sale = forecast.sellable
    filled = np.maximum(ratio(wanted, on_sale), ratio(wanted.sum(0), on_sale.sum(0), 1.0))
    spare = was_full * np.interp(filled, METHOD.pricing.quiet_and_full, [1, 0])

    rows = past.priced & (past.rate > 0) & (past.released > 0)
    start = past.arrival[rows] + days
    stays = ((len(rate), days), (past.kind[rows],), start, start + past.nights[rows])
    quiet = occupancy < METHOD.pricing.quiet_and_full[0]
    sold, paid = (spread(*stays, (past.rooms * x)[rows]) @ quiet for x in (1.0, past.rate))
    premium = 1 - ratio(paid, sold)[:, None] / rate  # with no quiet night, the largest
    return np.asarray(spare * premium.clip(0, METHOD.pricing.largest_premium))
