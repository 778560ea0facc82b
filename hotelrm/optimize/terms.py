"""What the hotel keeps of a stay, and how the manager weighs it."""

from dataclasses import dataclass

import numpy as np

from hotelrm.arrays import Bools, Floats
from hotelrm.demand.forecast import Forecast
from hotelrm.settings.levers import Segment


@dataclass(frozen=True)
class Terms:
    """Every array broadcasts against rows: (arrival days, lengths, segments, room types)."""

    nights: Floats
    share_kept: Floats  # of the rate, after commission
    extra: Floats  # other margin, per room night
    contract: Bools  # the segments that are never closed
    weight: Floats  # the paper's w, as a multiple of the stay's margin

    def net(self, rate: Floats) -> Floats:
        """What the hotel keeps per night, before the room's cost."""
        return rate * self.share_kept + self.extra

    @property
    def favour(self) -> Floats:
        """With w = k R, a sure request adds (1 + k) R to the objective, where others add 2 R."""
        return (1 + self.weight) / 2


def terms_of(forecast: Forecast) -> Terms:
    """The settings, laid out over the forecast's rows."""
    settings, names = forecast.settings, forecast.history.segments
    segments = [settings.segments.get(name, Segment()) for name in names]
    return Terms(
        nights=np.arange(1.0, settings.max_nights + 1)[:, None, None],
        share_kept=np.array([[1 - segment.commission] for segment in segments]),
        extra=np.array([[segment.extra] for segment in segments]),
        contract=np.array([[name in settings.never_close] for name in names]),
        weight=_weights(forecast),
    )


def _weights(forecast: Forecast) -> Floats:
    """Where several weights match a row, the last one stands."""
    timeline, segments = forecast.timeline, forecast.history.segments
    weight = np.ones((*forecast.demand.shape[:3], 1))
    lengths = np.arange(1, forecast.settings.max_nights + 1)
    for rule in forecast.settings.weights:
        chosen = np.ix_(
            timeline.within(rule)[timeline.planned],
            np.isin(lengths, lengths if rule.nights is None else rule.nights),
            np.array([rule.segment in (None, name) for name in segments]),
        )
        weight[chosen] = rule.weight
    return weight
