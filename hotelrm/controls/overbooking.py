"""How many rooms may be on the books each night (the paper's section 6.4)."""

import numpy as np

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.demand import grid
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.laws.cancellations import STANDING_DAYS
from hotelrm.demand.past import leads
from hotelrm.demand.past.counting import nested, ratio
from hotelrm.numerics import normal_quantile

# A room that is not sold today can mostly still be sold tomorrow, so a sale counts for this share
# of its rate against the risk of a walk. Over the last days the share rises to the whole.
CAUTION = 0.8
LAST_DAYS = 3


def night_rate(forecast: Forecast) -> Floats:
    """(nights,): the mean rate of the rooms still to be asked for."""
    rooms, revenue = (
        grid.room_nights((forecast.demand * x).sum(axis=(2, 3))) for x in (1.0, forecast.rate)
    )
    return (revenue + 1e-3 * forecast.rates.mean) / (rooms + 1e-3)


def firmness(forecast: Forecast) -> Floats:
    """(nights,): the share of tomorrow's bookings for each night that will stay."""
    return forecast.arrivals.firmness[leads.band(forecast.timeline.day[forecast.timeline.ahead])]


def rooms_left(forecast: Forecast) -> tuple[Ints, Bools]:
    """(room types, nights): what each type and the better ones may still sell together.

    Negative where the books are already past the limit. The first row is the whole house. Also
    gives where ``max_overbooking`` binds.
    """
    settings, books = forecast.settings, forecast.books
    rooms = nested(forecast.timeline.rooms[:, forecast.timeline.ahead] * 1.0)
    on_books = nested(books.on_books * 1.0)
    capped = np.zeros(rooms.shape, dtype=np.bool_)
    if settings.overbooking:
        # The user's h, at the night's expected demand; room types share it by their size.
        demand, extra = np.array([(step.demand, step.rooms) for step in settings.overbooking]).T
        step = np.searchsorted(demand, forecast.outlook.final[0].mean(axis=-1), side="right") - 1
        over = extra[np.maximum(step, 0)] * ratio(rooms, rooms[0])
    else:
        over = on_books + _safe_to_leave(forecast, _worth_selling(forecast, rooms), rooms) - rooms
        capped = over >= np.floor(settings.max_overbooking * rooms) + 1
        over = np.clip(over, 0, settings.max_overbooking * rooms)
    return np.asarray(np.rint(rooms + np.floor(over + 1e-9) - on_books), dtype=np.int64), capped


def _worth_selling(forecast: Forecast, rooms: Floats) -> Floats:
    """Sell one more while its rate beats the walk cost times the chance that the house is full."""
    kept, variance = nested(forecast.books.kept), nested(forecast.books.variance)
    stay = firmness(forecast)
    urgency = CAUTION + (1 - CAUTION) * np.exp(-np.arange(len(stay)) / LAST_DAYS)
    z = -normal_quantile(np.clip(urgency * night_rate(forecast) / forecast.walk_cost, 1e-4, 0.5))
    sold = np.maximum(rooms - kept, 0) / stay
    for _ in range(2):  # the new bookings add their own variance
        deviation = np.sqrt(variance + np.maximum(sold - 1, 0) * stay * (1 - stay))
        sold = (rooms - 0.5 - kept - z * deviation) / stay + 1
    return np.asarray(sold)


def _safe_to_leave(forecast: Forecast, more: Floats, rooms: Floats) -> Floats:
    """Hold back the overbooking that a week could misuse, or could not use.

    A limit that stands lets firm bookings take the place of doubtful ones as they cancel. The rooms
    held back for that are those which the week's later requests will ask for, so none is lost.
    """
    lead = np.arange(rooms.shape[1])
    by_lead = np.repeat(forecast.arrivals.curve.sum(axis=0) / leads.WIDTH, leads.WIDTH)
    left = np.concatenate([[0], by_lead.cumsum()])
    to_come, after_tomorrow, after_week = (
        left[np.clip(lead + 1 - days, 0, len(by_lead))] for days in (0, 1, STANDING_DAYS)
    )
    week = (
        forecast.outlook.pickup.mean(axis=-1)
        / firmness(forecast)
        * ratio(after_tomorrow - after_week, to_come)
    )
    refilled = np.minimum(nested(forecast.books.leaving), week)
    needed = np.maximum(rooms - nested(forecast.books.kept), 2 * week)
    return np.asarray(np.minimum(more - refilled, np.where(lead < STANDING_DAYS, more, needed)))
