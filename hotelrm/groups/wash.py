"""The wash: the share of a block's rooms that its guests never take."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from hotelrm.arrays import Floats

# A block's wash varies by this share of the most that its mean allows, until past blocks say
# otherwise. At a mean of 20%, that is a standard deviation of 15 points.
USUAL_SPREAD = 0.15
SPREAD_DOUBT = 3.0  # the past blocks that it takes to half believe their spread
# The same for their mean, against no wash. One group that never came must not free every block.
MEAN_DOUBT = 0.5


@dataclass(frozen=True)
class Wash:
    """What past blocks showed."""

    mean: float = 0.0
    spread: float = USUAL_SPREAD
    blocks: int = 0


def learn_wash(ended: pl.DataFrame) -> Wash:
    """From past nights of definite blocks, with the rooms ``held`` and those finally ``taken``."""
    ended = ended.filter(pl.col("held") > 0)
    if ended.is_empty():
        return Wash()
    blocks = ended["block_id"].n_unique()
    held = ended["held"].to_numpy()
    washed = 1 - np.minimum(ended["taken"].to_numpy() / held, 1)
    mean = float(np.average(washed, weights=held))
    most = mean * (1 - mean)
    seen = np.average((washed - mean) ** 2, weights=held) / most if most else USUAL_SPREAD
    spread = ((blocks - 1) * seen + SPREAD_DOUBT * USUAL_SPREAD) / (blocks - 1 + SPREAD_DOUBT)
    return Wash(mean * blocks / (blocks + MEAN_DOUBT), float(spread), blocks)


def still_to_come(
    rooms: Floats, picked_up: Floats, wash: Floats, spread: float
) -> tuple[Floats, Floats]:
    """The mean and variance of the further rooms that each block will take, if it comes.

    The share X that it takes in all is beta distributed around 1 - wash, and is at least the
    share p picked up so far. The rooms to come are rooms * (X - p), given X >= p.
    """
    from scipy.special import betaincc

    picked = np.minimum(picked_up / np.maximum(rooms, 1), 1)
    mean, size = np.clip(1 - wash, 1e-6, 1 - 1e-6), 1 / spread - 1
    a, b = mean * size, (1 - mean) * size
    # E[X^k; X >= p] is the k-th moment times the tail of a beta with a + k.
    tail = [betaincc(a + k, b, picked) for k in range(3)]
    possible = (tail[0] > 1e-12) & (wash < 1)
    first = mean * tail[1] / np.where(possible, tail[0], 1)
    second = mean * (a + 1) / (size + 1) * tail[2] / np.where(possible, tail[0], 1)
    share = np.where(wash > 0, np.clip(first - picked, 0, None) * possible, 1 - picked)
    variance = np.clip(second - first**2, 0, None) * possible * (wash > 0)
    return rooms * share, rooms**2 * variance
