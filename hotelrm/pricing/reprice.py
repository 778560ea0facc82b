"""Move a forecast from the own prices to others."""

from dataclasses import replace

import numpy as np

from hotelrm.arrays import Bools, Floats
from hotelrm.demand import grid
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.past.counting import ratio, spread
from hotelrm.pricing.curve import demand
from hotelrm.pricing.posted.board import Board
from hotelrm.pricing.public import Public


def with_rates(forecast: Forecast, priced: Bools, own: Floats, price: Floats) -> Forecast:
    """Scale the priced rows' rates by ``price``, a share of ``own`` by room type and night."""
    factor = on_rows(forecast, priced, own * price) / on_rows(forecast, priced, own)
    return replace(forecast, rate=forecast.rate * factor, usual_rate=forecast.usual_rate * factor)


def at_prices(
    forecast: Forecast, public: Public, own: Floats, aim: Floats, now: Floats
) -> Forecast:
    """The forecast if prices are ``now`` tomorrow and ``aim`` from then on, as shares of ``own``.

    The doubt about the response widens the level's error.
    """
    later, tomorrow = (with_rates(forecast, public.priced, own, x) for x in (aim, now))
    later = later.times(on_rows(forecast, public.priced, public.demand(aim)))
    each = demand(aim, public.steepness * public.belief.outcomes[:, None, None])
    doubt = ratio((public.rooms * each).sum(axis=1).std(axis=0), later.pickup[0])
    error = np.hypot(forecast.level_error, doubt)
    return replace(later, usual_rate=tomorrow.usual_rate, level_error=error)


def with_books_as_sold(forecast: Forecast, priced: Bools, board: Board) -> Forecast:
    """Give the books back the revenue that was taken out to fit rates at the own prices."""
    history, books = forecast.history, forecast.books
    rows = np.flatnonzero((history.awaited | history.in_house) & priced[history.segment])
    arrival, nights = history.arrival[rows], history.nights[rows]
    sold_at = board.of_stays(history.room_type[rows], history.booked[rows], arrival, nights)[0]
    paid = (history.rooms * forecast.cancellations.now * forecast.rates.paid)[rows]
    real, put_back = (
        spread(books.revenue.shape, (), arrival, arrival + nights, paid * x) for x in (sold_at, 1.0)
    )
    revenue = (books.revenue + real - put_back).clip(0)
    return replace(forecast, books=replace(books, revenue=revenue))


def on_rows(forecast: Forecast, priced: Bools, values: Floats) -> Floats:
    """Rows: the mean of ``values`` (types, nights) over a priced stay, and 1 for the others."""
    by_stay = grid.mean_over_nights(values.T, *forecast.demand.shape[:2])
    return np.where(priced[:, None], by_stay[:, :, None], 1.0)
