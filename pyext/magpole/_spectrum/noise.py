"""The white noise of a grid or profile. Every method takes its noise from here."""

from __future__ import annotations

import math

import numpy as np

from .._core import differences as core
from .._model.grid import Grid, Profile
from .sample import patches

PATCH_NODES = 32
# Orders of the differences along y and x. The later ones serve where nulls, or a small grid,
# leave too few of the earlier ones.
ORDERS = ((6, 6), (3, 3), (0, 6), (6, 0), (0, 3), (3, 0), (0, 2), (2, 0))
MIN_DIFFERENCES = 200
# For a normal variable: the median of its size, and its RMS where that is under three deviations.
MEDIAN_SIZE, CLIPPED_RMS = 0.6745, 0.9866


def noise_level(data: Grid | Profile) -> float:
    """The standard deviation of the white noise, in the unit of the data.

    It is measured on sixth differences along both axes in turn. They pass only the corners of
    the spectrum, where the field of a buried source is weakest. Large differences are left out,
    so shallow anomalies and spikes do not count. The level is never below the values' rounding.
    """
    return level_in(patches(data.values, PATCH_NODES), data.values.dtype)


def level_in(sample: np.ndarray, dtype: np.dtype) -> float:
    """The same, from patches of values that were of this type."""
    sizes = np.empty(0)
    for y, x in ORDERS:
        # Exact zeros come from areas that were filled with one value, and are left out.
        rough, scratch = np.empty(sample.size), np.zeros((y + 1, sample.shape[2]))
        rough = rough[: core.mixed_sizes(sample, y, x, scratch, rough)]
        if rough.size > 2 * sizes.size:
            sizes = rough / math.sqrt(math.comb(2 * y, y) * math.comb(2 * x, x))
        if sizes.size >= MIN_DIFFERENCES:
            break
    level = 0.0
    if sizes.size:
        usual = sizes[sizes <= 3 * np.median(sizes) / MEDIAN_SIZE]
        level = math.sqrt(np.mean(usual**2)) / CLIPPED_RMS
    return max(level, _rounding(sample, dtype))


def _rounding(sample: np.ndarray, dtype: np.dtype) -> float:
    """The error of the type, or of the steps to which a file has rounded the values."""
    distinct = np.unique(sample[np.isfinite(sample)][:: sample.size // 20_000 + 1])
    step = np.diff(distinct).min() if distinct.size > 2 else 0
    return float(max(step / math.sqrt(12), np.finfo(dtype).eps * np.abs(distinct).max(initial=0)))
