"""The white noise of a grid or profile. Every method takes its noise from here."""

from __future__ import annotations

import math

import numpy as np

from .._core import differences as core
from .._core.order import quantile, rms_up_to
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
    return level_in(patches(data.values, PATCH_NODES))


def level_in(sample: np.ndarray) -> float:
    """The same, from patches of the values."""
    sizes, scale = np.empty(0), 1.0
    for y, x in ORDERS:
        # Exact zeros come from areas that were filled with one value, and are left out.
        rough, scratch = np.empty(sample.size), np.zeros((y + 1, sample.shape[2]))
        rough = rough[: core.mixed_sizes(sample, y, x, scratch, rough)]
        if rough.size > 2 * sizes.size:
            sizes, scale = rough, math.sqrt(math.comb(2 * y, y) * math.comb(2 * x, x))
        if sizes.size >= MIN_DIFFERENCES:
            break
    level = 0.0
    if sizes.size:
        level = rms_up_to(sizes, 3 * quantile(sizes, 0.5) / MEDIAN_SIZE) / (scale * CLIPPED_RMS)
    return _above_rounding(level, sample)


def _above_rounding(level: float, sample: np.ndarray) -> float:
    """The level, or the error of the type, or of the steps to which a file rounded the values."""
    values = sample.ravel()[:: sample.size // 20_000 + 1]
    values = values[np.isfinite(values)]
    level = max(level, float(np.finfo(values.dtype).eps * np.abs(values).max(initial=0)))
    # More values can only show a smaller step, so a few are usually enough.
    for some in (values[:: values.size // 256 + 1], values):
        steps = np.diff(np.sort(some).astype(float))
        steps = steps[steps > 0]
        error = float(steps.min()) / math.sqrt(12) if steps.size > 1 else 0
        if 0 < error <= level:
            break
    return max(level, error)
