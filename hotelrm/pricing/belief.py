"""What is believed of the elasticity: the start, what the user states, and what tests show."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from hotelrm.arrays import Floats
from hotelrm.pricing.curve import demand, implied_elasticity
from hotelrm.pricing.past import Past
from hotelrm.pricing.trials import Evidence, weigh
from hotelrm.settings.hotel import Hotel

# Either the hotel's own prices are about right, or they say little. These are the chance of the
# first, and the spread of the elasticity's logarithm under each.
ABOUT_RIGHT = 0.5
NEAR, FAR = 0.12, 0.7
OUTCOMES = 12
# A move is judged by this weight on the worst quarter of the elasticities and the rest on all: a
# CVaR, which trades the gain from a right guess against the loss from a wrong one.
CAUTION = 0.7
# Tests cost revenue, so they shrink once the elasticity's standard error is under this, down to
# the share of their size at which they still follow a slow change.
KNOWN_WELL, SMALLEST_TEST = 0.3, 0.4
_GRID = np.geomspace(0.1, 10, 93)


@dataclass(frozen=True)
class Belief:
    """The elasticity at the hotel's own price."""

    outcomes: Floats  # (OUTCOMES,) equally likely, rising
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
        shrunk = np.clip(self.evidence.error / KNOWN_WELL, SMALLEST_TEST, 1)
        return float(shrunk) if self.high > self.low else 0.0

    @property
    def source(self) -> str:
        if self.evidence.rounds and self.high > self.low:
            return "tests"
        return "stated" if self.stated else "assumed"

    def by_night(self, rate: Floats, cost: float) -> Floats:
        """The factor on the elasticity of nights whose own prices bring ``rate``."""
        return np.asarray((implied_elasticity(rate, cost) / self.start) ** self.trust)

    def expected(self, ratio: Floats, factor: Floats, *, cautious: bool = False) -> Floats:
        """Demand at ``ratio`` times the own price, over the outcomes."""
        moves, table = self._tables
        return np.asarray(np.interp((ratio - 1) * factor, moves, table[int(cautious)]))

    @cached_property
    def _tables(self) -> tuple[Floats, Floats]:
        moves = np.sinh(np.linspace(-6, 6, 1201)) / 8
        each = np.sort(demand(1 + moves[:, None], self.outcomes), axis=1)
        mean, worst = each.mean(axis=1), each[:, : OUTCOMES // 4].mean(axis=1)
        return moves, np.array([mean, mean + CAUTION * (worst - mean)])


def believe(past: Past, hotel: Hotel) -> Belief:
    """Bayes' rule, over a grid of elasticities."""
    assert hotel.pricing is not None
    stated = hotel.pricing.elasticity
    start = float(implied_elasticity(past.mean_rate, hotel.pricing.cost))
    evidence = weigh(past, hotel, _GRID)
    low, high = stated if isinstance(stated, tuple) else (stated, stated)
    if low is not None and high is not None and high < 1.05 * low:
        return Belief(np.full(OUTCOMES, (low + high) / 2), low, high, start, 0.0, True, evidence)
    likelihood = np.exp(np.maximum(evidence.log_likelihood - evidence.log_likelihood.max(), -300))
    if low is not None and high is not None:
        spread = np.log(high / low) / (2 * ndtri(0.9))
        chance = far = _log_normal(np.sqrt(low * high), spread) * likelihood
        trust = 0.0
    else:
        near, far = (
            share * _log_normal(start * np.exp(-(spread**2) / 2), spread) * likelihood
            for share, spread in ((ABOUT_RIGHT, NEAR), (1 - ABOUT_RIGHT, FAR))
        )
        chance = near + far
        trust = min(near.sum() / chance.sum() / ABOUT_RIGHT, 1.0)
    running = np.append(0, chance.cumsum()) / chance.sum()
    total = np.append(0, (chance * _GRID).cumsum()) / chance.sum()
    outcomes = np.diff(np.interp(np.linspace(0, 1, OUTCOMES + 1), running, total)) * OUTCOMES
    # The range must hold for a hotel whose prices are wrong too, so it does not lean on them.
    low, high = np.interp([0.1, 0.9], (far.cumsum() - far / 2) / far.sum(), _GRID)
    low, high = min(low, outcomes.mean()), max(high, outcomes.mean())
    return Belief(outcomes, float(low), float(high), start, trust, stated is not None, evidence)


def _log_normal(median: float, spread: float) -> Floats:
    density = np.exp(-0.5 * (np.log(_GRID / median) / spread) ** 2) + 1e-30
    return np.asarray(density / density.sum())
