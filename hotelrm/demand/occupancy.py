"""The rooms that will finally be slept in."""

import numpy as np

from hotelrm.arrays import Floats, Ints
from hotelrm.demand import grid
from hotelrm.demand.books import occupied
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.outlook import find_plateau
from hotelrm.demand.past.counting import nested, ratio
from hotelrm.demand.pickup import baselines

TRUST = 0.6  # the weight of a plain pickup that errs as much as the fitted laws expect to
# Until the history shows how far last year can be trusted, recent pickup takes most of its weight,
# and the range is wider by this share.
UNTRIED = 0.16
LEAN = 3.0  # with no earlier year, recent pickup's weight grows by so many times itself


def night_columns(forecast: Forecast) -> dict[str, Floats]:
    """The forecast's columns of the table ``nights``, for every night ahead."""
    slept = slept_in(forecast)
    mean = slept.mean(axis=1).round(2)
    p10, p90 = np.quantile(slept, [0.1, 0.9], axis=1)
    wanted = forecast.books.kept.sum(axis=0) + forecast.pickup[0] + forecast.books.refused
    return {
        "expected_demand": np.maximum(wanted.round(2), mean),
        "expected_occupied": mean,
        "occupied_p10": np.minimum(np.rint(p10), mean),
        "occupied_p90": np.maximum(np.rint(p90), mean),
        "fill_probability": fill_chance(forecast)[0].round(3),
    }


def fill_chance(forecast: Forecast) -> Floats:
    """(room types, nights): the chance that demand fills each type and the better ones."""
    rooms = nested(forecast.sellable)[..., None]
    return np.asarray(((forecast.outlook.final >= rooms - 0.5) & (rooms > 0)).mean(axis=-1))


def slept_in(forecast: Forecast) -> Floats:
    """(nights, outcomes): the demand that fits, blended with plain pickup."""
    timeline, kept = forecast.timeline, forecast.outlook.kept[0]
    rooms = timeline.rooms[:, timeline.ahead].sum(axis=0)[:, None]
    past = occupied(forecast.history, timeline)[timeline.ordinary[: timeline.past]]
    # A hotel whose full nights end a little under its size goes on so.
    plateau = find_plateau(past, forecast.settings.rooms)

    def housed(wanted: Floats, kept: Floats) -> Floats:
        return np.asarray(np.minimum(np.maximum(plateau.flatten(wanted), kept), rooms))

    unblocked = _unblocked(forecast, rooms)
    fitting = housed(unblocked, kept)
    books = kept.mean(axis=1, keepdims=True)
    pickups, weights, wider = _plain_pickups(forecast)
    # Like nights know nothing of a closure next door, or of a room type that is full.
    share = ratio((unblocked - kept).mean(axis=1), forecast.outlook.pickup[0].mean(axis=1), 1.0)
    weights = weights * np.clip(5 * share - 3, 0, 1)[:, None]
    # A hotel that is close to full steers towards it, so the centre is the mean demand, capped.
    mid = housed(unblocked.mean(axis=1, keepdims=True), books)
    blend = mid + (weights * (housed(books + pickups, books) - mid)).sum(axis=1, keepdims=True)
    outcomes = blend + (fitting - fitting.mean(axis=1, keepdims=True)) * wider
    return np.asarray(np.clip(outcomes, np.minimum(kept, rooms), rooms))


def _plain_pickups(forecast: Forecast) -> tuple[Floats, Floats, Floats]:
    """(nights, methods): their pickup and their shares in the blend; and a factor on the range.

    A method's weight is the inverse of its error on the hotel's own past nights.
    """
    timeline, outlook = forecast.timeline, forecast.outlook
    methods = baselines(
        forecast.history, forecast.cancellations, timeline, outlook.kept[0].mean(axis=1)
    )
    pickup, error, tested = (
        np.column_stack([getattr(method, name) for method in methods])
        for name in ("pickup", "error", "tested")
    )
    doubt = outlook.final[0].var(axis=1, keepdims=True)
    against_laws = (tested * error + (1 - tested) * doubt + 0.1) / (doubt + 0.1)
    untried = 1 - tested[:, 1:]
    usable = (timeline.ordinary & (timeline.holiday == 0))[timeline.ahead, None] & ~np.isnan(pickup)
    weights = TRUST * usable * (1 + untried * [LEAN, -0.7]) / np.sqrt(against_laws)
    weights /= 1 + weights.sum(axis=1, keepdims=True)
    wider = np.sqrt(1 + (weights * (against_laws - 1)).sum(axis=1, keepdims=True))
    lift = ratio(outlook.pickup[0].mean(axis=1), forecast.plain_pickup, 1.0)
    return np.nan_to_num(pickup) * lift[:, None], weights, wider * (1 + UNTRIED * untried)


def _unblocked(forecast: Forecast, rooms: Ints) -> Floats:
    """(nights, outcomes): the final demand, less the stays that another night or type refuses."""
    timeline, kept, final = forecast.timeline, forecast.outlook.kept[0], forecast.outlook.final
    # Guests never move down, so demand beyond the better types' rooms fills nothing.
    better = nested(timeline.rooms[:, timeline.ahead] * 1.0)[1:, :, None]
    pickup = final[0] - (final[1:] - better).max(axis=0, initial=0) - kept
    sold = np.maximum(np.minimum(pickup, rooms - kept), 0).mean(axis=1)
    fits = np.clip(ratio(sold, pickup.mean(axis=1), 1.0), 0, 1)
    stays = forecast.demand.sum(axis=(2, 3))
    tightest = grid.over_nights(fits, stays.shape[0], stays.shape[1], np.minimum)
    share = ratio(grid.room_nights(stays * tightest), grid.room_nights(stays) * fits, 1.0)
    return np.asarray(kept + pickup * share[:, None])
