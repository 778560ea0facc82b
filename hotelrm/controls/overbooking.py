"""How many rooms may be on the books each night (the paper's section 6.4)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.laws.cancellations import STANDING_DAYS
from hotelrm.demand.past import leads
from hotelrm.demand.past.counting import nested, ratio
from hotelrm.method import METHOD
from hotelrm.optimize.cells import night_rate
from hotelrm.optimize.overrides import stated
from hotelrm.optimize.terms import Terms


@dataclass(frozen=True)
class SellLimits:
    """The rooms that may still be sold. Negative where the books are already past the limit."""

    house: Ints  # (nights,)
    types: Ints  # (room types, nights), counting the better rooms that a guest may be moved to
    capped: Bools  # (nights,) where max_overbooking sets the house's limit

    @property
    def pools(self) -> Ints:
        """(room types, nights): what each type and the better ones may sell together."""
        return np.vstack([self.house, np.maximum.accumulate(self.types[::-1])[::-1][1:]])


def firmness(forecast: Forecast) -> Floats:
    """(nights,): the share of tomorrow's bookings for each night that will stay."""
    return forecast.arrivals.firmness[leads.band(forecast.timeline.day[forecast.timeline.ahead])]


def sell_limits(forecast: Forecast, terms: Terms) -> SellLimits:
    """The rooms, and the overbooking that pays; or what the manager has stated."""
    settings, books = forecast.settings, forecast.books
    rooms = nested(forecast.timeline.rooms[:, forecast.timeline.ahead] * 1.0)
    on_books = nested(books.on_books + books.blocked * 1.0)
    capped = np.zeros(rooms.shape, dtype=np.bool_)
    if settings.overbooking:
        # The user's h, at the night's expected demand; room types share it by their size.
        demand, extra = np.array([(step.demand, step.rooms) for step in settings.overbooking]).T
        wanted = books.kept.sum(axis=0) + forecast.pickup[0]
        step = np.searchsorted(demand, wanted, side="right") - 1
        over = extra[np.maximum(step, 0)] * ratio(rooms, rooms[0])
    else:
        over = on_books + _safe_to_leave(forecast, _worth_selling(forecast, terms)) - rooms
        # Overbook only as far as requests could use it, and as past arrivals bear out the losses.
        to_come = (forecast.outcomes[..., -1] - nested(books.kept)).clip(0) / firmness(forecast)
        usable = (on_books + to_come - rooms).clip(0)
        over = np.minimum(over, np.minimum(usable, over.clip(0)) * forecast.experience)
        capped = over >= np.floor(settings.max_overbooking * rooms) + 1
        over = np.clip(
            over, nested(forecast.sellable).round() - rooms, settings.max_overbooking * rooms
        )
    left = np.rint(rooms + np.floor(over + 1e-9) - on_books)
    given = stated(forecast, "sell_limit") - np.vstack([books.on_books.sum(axis=0), books.on_books])
    house = left[0] = np.where(np.isnan(given[0]), left[0], given[0])
    types = np.where(np.isnan(given[1:]), np.minimum.accumulate(left), np.minimum(given[1:], house))
    return SellLimits(house.astype(int), types.astype(int), capped[0] & np.isnan(given[0]))


def _worth_selling(forecast: Forecast, terms: Terms) -> Floats:
    """Sell one more while its rate beats the walk cost times the chance that the house is full."""
    kept, variance = nested(forecast.books.kept), nested(forecast.books.variance)
    rooms, stay, method = nested(forecast.sellable), firmness(forecast), METHOD.model
    urgency = 1 - (1 - method.sale_urgency) * -np.expm1(-np.arange(len(stay)) / method.urgent_days)
    z = -ndtri(np.clip(urgency * night_rate(forecast, terms) / forecast.walk_cost, 1e-4, 0.5))
    sold = np.maximum(rooms - kept, 0) / stay
    for _ in range(2):  # the new bookings add their own variance
        deviation = np.sqrt(variance + np.maximum(sold - 1, 0) * stay * (1 - stay))
        sold = (rooms - 0.5 - kept - z * deviation) / stay + 1
    return np.asarray(sold)


def _safe_to_leave(forecast: Forecast, more: Floats) -> Floats:
    """Hold back the overbooking that a week could misuse, or could not use.

    A limit that stands lets firm bookings take the place of doubtful ones as they cancel. The rooms
    held back for that are those which the week's later requests will ask for, so none is lost.
    """
    rooms = nested(forecast.sellable)
    lead = np.arange(rooms.shape[1])
    by_lead = np.repeat(forecast.arrivals.curve.sum(axis=0) / leads.WIDTH, leads.WIDTH)
    left = np.concatenate([[0], by_lead.cumsum()])
    to_come, after_tomorrow, after_week = (
        left[np.clip(lead + 1 - days, 0, len(by_lead))] for days in (0, 1, STANDING_DAYS)
    )
    week = forecast.pickup / firmness(forecast) * ratio(after_tomorrow - after_week, to_come)
    refilled = np.minimum(nested(forecast.books.leaving), week)
    needed = np.maximum(rooms - nested(forecast.books.kept), 2 * week)
    return np.asarray(np.minimum(more - refilled, np.where(lead < STANDING_DAYS, more, needed)))
