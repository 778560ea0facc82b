"""Move a forecast from one set of public prices to another."""

from dataclasses import replace

import numpy as np

from hotelrm.arrays import Bools, Floats
from hotelrm.demand import grid
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.past.counting import nested, ratio, spread
from hotelrm.pricing.curve import demand
from hotelrm.pricing.posted.board import Board
from hotelrm.pricing.public import Public

# A bid price assumes that refusals alone ration a night. One that may not fill can wait, since its
# price will rise if it does. So the bid price is taken times the chance of filling, and this share.
RELIEF = 0.85


def with_rates(forecast: Forecast, priced: Bools, own: Floats, price: Floats) -> Forecast:
    """Scale the priced rows' rates by ``price``, a share of ``own`` by room type and night."""
    factor = _on_rows(priced, _over_stays(forecast, own, price))
    return replace(forecast, rate=forecast.rate * factor, usual_rate=forecast.usual_rate * factor)


def at_prices(
    forecast: Forecast, priced: Bools, public: Public, own: Floats, aim: Floats, now: Floats
) -> Forecast:
    """The forecast if prices are ``now`` tomorrow and ``aim`` from then on, as shares of ``own``.

    The doubt about the response goes into the scenarios' levels and the nights' outcomes.
    """
    days, lengths = forecast.demand.shape[:2]
    price = _over_stays(forecast, own, aim)
    steepness = grid.mean_over_nights(public.factor.T, days, lengths)
    response = public.belief.expected(price, steepness)
    on_rows = _on_rows(priced, response)
    stays = forecast.demand * on_rows

    before = grid.room_nights(forecast.demand.sum(axis=2)).T
    gained = grid.room_nights(stays.sum(axis=2)).T - before
    each = demand(aim[..., None], public.factor[..., None] * public.belief.outcomes)
    doubt = public.rooms[..., None] * (each - each.mean(axis=-1, keepdims=True))
    lift = 1 + ratio(nested(gained[..., None] + doubt), nested(before)[..., None])
    outcomes, kinds = forecast.outlook.pickup.shape[-1], each.shape[-1]
    dealt = lift.clip(0.01)[..., np.arange(outcomes) * 5 % kinds]
    pickup = forecast.outlook.pickup * dealt
    # Dealing the elasticities among the outcomes must not move the mean.
    due = forecast.outlook.pickup.mean(axis=-1) * lift.mean(axis=-1)
    pickup *= ratio(due, pickup.mean(axis=-1), 1.0)[..., None]
    rooms = nested(forecast.timeline.rooms[:, forecast.timeline.ahead] * 1.0)
    swing = lift[0, :days].clip(0.01).T
    return replace(
        forecast,
        requests=forecast.requests * on_rows,
        demand=stays,
        rate=forecast.rate * _on_rows(priced, price),
        usual_rate=forecast.usual_rate * _on_rows(priced, _over_stays(forecast, own, now)),
        long_stays=forecast.long_stays * (1 + ratio(gained, before)).T,
        outlook=replace(forecast.outlook, pickup=pickup),
        swing=swing / swing.mean(axis=0),
        relief=RELIEF * (forecast.outlook.kept + pickup >= rooms[..., None] - 0.5).mean(axis=-1),
    )


def with_books_as_sold(forecast: Forecast, priced: Bools, board: Board) -> Forecast:
    """Give the books back the revenue that was taken out to fit rates at the own prices."""
    history, books = forecast.history, forecast.books
    rows = np.flatnonzero((history.awaited | history.in_house) & priced[history.segment])
    arrival, nights = history.arrival[rows], history.nights[rows]
    sold_at = board.stay_ratio(history.room_type[rows], history.booked[rows], arrival, nights)
    paid = (history.rooms * forecast.cancellations.now * forecast.rates.paid)[rows]
    real, put_back = (
        spread(books.revenue.shape, (), arrival, arrival + nights, paid * x) for x in (sold_at, 1.0)
    )
    return replace(
        forecast, books=replace(books, revenue=(books.revenue + real - put_back).clip(0))
    )


def _over_stays(forecast: Forecast, own: Floats, price: Floats) -> Floats:
    """(arrival days, lengths, room types): a stay pays the sum of its nights."""
    days, lengths = forecast.demand.shape[:2]
    return grid.over_nights((own * price).T, days, lengths) / grid.over_nights(own.T, days, lengths)


def _on_rows(priced: Bools, factor: Floats) -> Floats:
    return np.where(priced[:, None], factor[:, :, None], 1.0)
