"""How many rooms may be on the books each night (the paper's section 6.4)."""

from dataclasses import dataclass

import numpy as np

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.laws.cancellations import STANDING_DAYS
from hotelrm.demand.past import leads
from hotelrm.demand.past.counting import nested, ratio
from hotelrm.optimize.overrides import stated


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


def sell_limits(forecast: Forecast, set_aside: Floats) -> SellLimits:
    """``set_aside`` (room types, nights) is the LP's x for the guests who are booked already.

    Overbooking is added to all the rooms in service. The hotel holds back those that it never sells
    by itself, and would lose them twice if the limit did so too.
    """
    settings, books = forecast.settings, forecast.books
    rooms = nested(forecast.timeline.rooms[:, forecast.timeline.ahead] * 1.0)
    committed = nested(books.on_books + books.blocked * 1.0)
    if settings.overbooking:
        over, capped = _from_table(forecast, rooms), np.zeros(rooms.shape[1], np.bool_)
    else:
        over = _worth_overbooking(forecast, set_aside, committed - nested(forecast.sellable))
        most = settings.max_overbooking * rooms
        capped = over[0] >= np.floor(most[0]) + 1
        over = np.clip(over, 0, most)
    left = np.rint(rooms + np.floor(over + 1e-9) - committed)
    given = stated(forecast, "sell_limit") - np.vstack([books.on_books.sum(axis=0), books.on_books])
    house = left[0] = np.where(np.isnan(given[0]), left[0], given[0])
    types = np.where(np.isnan(given[1:]), np.minimum.accumulate(left), np.minimum(given[1:], house))
    return SellLimits(house.astype(int), types.astype(int), capped & np.isnan(given[0]))


def _from_table(forecast: Forecast, rooms: Floats) -> Floats:
    """The user's h, at the night's expected demand. Room types share it by their size."""
    demand, extra = np.array([(x.demand, x.rooms) for x in forecast.settings.overbooking]).T
    wanted = forecast.books.kept.sum(axis=0) + forecast.pickup[0]
    step = np.searchsorted(demand, wanted, side="right") - 1
    return np.asarray(extra[np.maximum(step, 0)] * ratio(rooms, rooms[0]))


def _worth_overbooking(forecast: Forecast, set_aside: Floats, over_now: Floats) -> Floats:
    """further bookings = (rooms - set aside) / firmness, as rooms over those that can be sold.

    The LP sets rooms aside while walk_cost P(they are needed) beats the night's dual. Never fewer
    are set aside than the books are expected to need.
    """
    kept = nested(forecast.books.kept)
    free = nested(forecast.sellable) - np.maximum(nested(set_aside), kept)
    over = over_now + _safe_to_leave(forecast, free / firmness(forecast))
    # Overbook only as far as requests could use it, and as past arrivals bear out the losses.
    to_come = (forecast.outcomes[..., -1] - kept).clip(0) / firmness(forecast)
    usable = np.minimum(over, over_now + to_come).clip(0)
    return np.asarray(np.minimum(over, usable * forecast.experience))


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
