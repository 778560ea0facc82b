"""Days left to book, in bands for the booking curve and in wider classes for everything else."""

import numpy as np

from hotelrm.arrays import Floats, Ints

EDGES = np.array([0, 1, 2, 4, 7, 11, 15, 22, 30, 45, 60, 90, 120, 150, 180, 240, 300, 365, 550])
MAX_LEAD = int(EDGES[-1]) - 1
BANDS = len(EDGES) - 1
WIDTH = np.diff(EDGES)
CLASS_START = np.searchsorted(EDGES, [0, 7, 30, 90])  # the first band of each class
CLASSES = len(CLASS_START)
CLASS_OF_BAND = np.searchsorted(CLASS_START, np.arange(BANDS), side="right") - 1
TYPICAL_LEAD = np.array([2, 16, 55, 160])
# Stages split the last class: how early a season books says little about how much of it will.
STAGE_START = np.searchsorted(EDGES, [0, 7, 30, 90, 180, 300])
STAGES = len(STAGE_START)
STAGE_OF_BAND = np.searchsorted(STAGE_START, np.arange(BANDS), side="right") - 1
STAGE_LEAD = np.array([2, 16, 55, 130, 230, 340])
# The share of stays booked in each band, until a history shows its own.
USUAL_CURVE = np.diff(1 - 0.3 * np.exp(-EDGES / 7) - 0.7 * np.exp(-EDGES / 70))
_BAND_OF_LEAD = np.repeat(np.arange(BANDS), WIDTH)


def band(lead_days: Ints) -> Ints:
    """The band of each lead time."""
    return np.asarray(_BAND_OF_LEAD.take(lead_days, mode="clip"))


def lead_class(lead_days: Ints) -> Ints:
    """The class of each lead time."""
    return np.asarray(CLASS_OF_BAND[_BAND_OF_LEAD].take(lead_days, mode="clip"))


def share_up_to(lead_days: Ints) -> Floats:
    """(bands, n): the share of each band's days that are at most this long before arrival."""
    return np.asarray(np.clip((lead_days + 1 - EDGES[:-1, None]) / WIDTH[:, None], 0, 1))


def by_class(by_band: Floats) -> Floats:
    """Add up the bands of each class, along axis 1."""
    return np.asarray(np.eye(CLASSES)[:, CLASS_OF_BAND] @ by_band)


def by_stage(by_band: Floats) -> Floats:
    """Add up the bands of each stage, along the last axis but one."""
    return np.asarray(np.eye(STAGES)[:, STAGE_OF_BAND] @ by_band)
