"""What is believed of the elasticity: the start, what the user states, and what tests show."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from hotelrm.arrays import Floats
from hotelrm.method import METHOD
from hotelrm.pricing.curve import demand, implied_elasticity
from hotelrm.pricing.past import Past
from hotelrm.pricing.trials import Evidence, weigh
from hotelrm.settings.hotel import Hotel
from hotelrm.settings.levers import Segment

_OUTCOMES = 12
_MOVES = np.sinh(np.linspace(-6, 6, 1201)) / 8
_GRID = np.geomspace(0.1, 10, 93)


@dataclass(frozen=True)
class Belief:
    """The elasticity at the hotel's own price."""

    outcomes: Floats  # (_OUTCOMES,) equally likely, rising
    low: float  # one chance in ten that it is lower
    high: float
    start: float  # the elasticity at which the mean own price is right
    trust: float  # how far each night's own price is still taken to be right, from 0 to 1
    stated: bool
    evidence: Evidence

    @property
    def mean(self) -> float:
        return float(self.outcomes.mean())

    @property
    def test_size(self) -> float:
        """The share of their full size that tests are still worth."""
        shrunk = np.clip(
            self.evidence.error / METHOD.pricing.known_well, METHOD.pricing.smallest_test, 1
        )
        return float(shrunk) if self.high > self.low else 0.0

    @property
    def source(self) -> str:
        if self.evidence.rounds and self.high > self.low:
            return "tests"
        return "stated" if self.stated else "assumed"

    def expected(self, move: Floats, caution: Floats | float = 0.0) -> Floats:
        """Demand at 1 + ``move`` times the own price. ``caution`` is the weight of the worst
        quarter of the outcomes against that of all: a CVaR."""
        mean, worst = (np.interp(move, _MOVES, x) for x in self._mean_and_worst)
        return np.asarray(mean + caution * (worst - mean))

    @cached_property
    def _mean_and_worst(self) -> tuple[Floats, Floats]:
        each = np.sort(demand(1 + _MOVES[:, None], self.outcomes), axis=1)
        return each.mean(axis=1), each[:, : _OUTCOMES // 4].mean(axis=1)


def believe(past: Past, hotel: Hotel) -> Belief:
    """Bayes' rule, over a grid of elasticities."""
    assert hotel.pricing is not None
    stated = hotel.pricing.elasticity
    terms = [hotel.segments.get(name, Segment()) for name in past.segments]
    share_kept = 1 - past.mean([x.commission for x in terms])
    extra = past.mean([x.extra for x in terms])
    start = float(implied_elasticity(past.mean_rate * share_kept, hotel.pricing.cost - extra))
    evidence = weigh(past, hotel, _GRID)
    low, high = stated if isinstance(stated, tuple) else (stated, stated)
    if low is not None and high is not None and high < 1.05 * low:
        return Belief(np.full(_OUTCOMES, (low + high) / 2), low, high, start, 0.0, True, evidence)
    likelihood = np.exp(np.maximum(evidence.log_likelihood - evidence.log_likelihood.max(), -300))
    if low is not None and high is not None:
        spread = np.log(high / low) / (2 * ndtri(0.9))
        chance = far = _log_normal(np.sqrt(low * high), spread) * likelihood
        trust = 0.0
    else:
        right = METHOD.pricing.chance_own_is_right
        near, far = (
            share * _log_normal(start * np.exp(-(spread**2) / 2), spread) * likelihood
            for share, spread in (
                (right, METHOD.pricing.spread_if_right),
                (1 - right, METHOD.pricing.spread_if_wrong),
            )
        )
        chance = near + far
        trust = min(near.sum() / chance.sum() / right, 1.0)
    running = np.append(0, chance.cumsum()) / chance.sum()
    total = np.append(0, (chance * _GRID).cumsum()) / chance.sum()
    outcomes = np.diff(np.interp(np.linspace(0, 1, _OUTCOMES + 1), running, total)) * _OUTCOMES
    # The range must hold for a hotel whose prices are wrong too, so it does not lean on them.
    low, high = np.interp([0.1, 0.9], (far.cumsum() - far / 2) / far.sum(), _GRID)
    low, high = min(low, outcomes.mean()), max(high, outcomes.mean())
    return Belief(outcomes, float(low), float(high), start, trust, stated is not None, evidence)


def _log_normal(median: float, spread: float) -> Floats:
    density = np.exp(-0.5 * (np.log(_GRID / median) / spread) ** 2) + 1e-30
    return np.asarray(density / density.sum())
