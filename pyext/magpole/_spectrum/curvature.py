"""The curvature and the roughness of a grid's patches, in which the flight lines show."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache

import numpy as np

from .._core import stripes as core
from .._core.order import quantile
from .._model.frame import Frame

PATCH_NODES, MIN_NODES = 128, 32
# Lines are sought up to this many cells apart. A square as wide gives the usual size at a node.
WIDEST_SPACING = 16
# Sums over wide squares change slowly, so their quartile is taken from one node in so many.
SPARSE = 7


class Power:
    """The power of real patches, summed over them, in the half-plane of x that is not negative."""

    def __init__(self, patches: np.ndarray) -> None:
        from scipy import fft

        self.patches, self.rows, self.columns = patches.shape
        self.values = summed_power(fft.rfft2(patches))

    def along_rays(self, x: np.ndarray, y: np.ndarray, distances: np.ndarray) -> np.ndarray:
        """The sum over each row of the distances, on rays that go (x, y) cycles a cell in each."""
        steps = np.array([y * self.rows, x * self.columns], np.float32)
        steps *= np.copysign(1, steps[1])
        sums = np.full((len(distances), x.size), 1e-30)
        core.sum_rays(self._centred, self.rows // 2, steps, distances, sums)
        return sums

    @cached_property
    def _centred(self) -> np.ndarray:
        middle = (self.rows + 1) // 2
        return np.concatenate([self.values[middle:], self.values[:middle]])


def summed_power(spectra: np.ndarray) -> np.ndarray:
    power = np.square(spectra.real)
    power += np.square(spectra.imag)
    return np.add.reduce(power) if len(power) > 1 else power[0]


class Curvature:
    """The Laplacian at the inner nodes of patches, and the power of its `count` signs.

    A plane would leak into the means along lines of unequal length, and curvature has none.
    """

    def __init__(self, sample: np.ndarray, frame: Frame) -> None:
        from scipy.fft import next_fast_len

        self.frame, self.sample, inner = frame, sample, [size - 2 for size in sample.shape[1:]]
        self._tapers = [_sine_taper(size) for size in inner]
        self._tapered = np.zeros((len(sample), *(next_fast_len(n, True) for n in inner)), "f4")
        self.values = np.empty((len(sample), *inner), np.float32)
        taper_y, taper_x = self._tapers
        self.count = core.curvature(
            sample, frame.dx, frame.dy, taper_y, taper_x, self.values, self._tapered
        )
        self.signs = Power(self._tapered)

    @cached_property
    def weights(self) -> np.ndarray:
        """The inverse of the variance around each node, since stripes show best in quiet ground."""
        size = _sizes_around(self.values)
        some = size.ravel()[::SPARSE]
        # Ground within half as much again of the quietest quarter all counts alike.
        quiet = 1.5 * quantile(some[(some > 0) & (some < np.inf)], 0.25)
        np.divide(quiet, np.maximum(size, quiet, out=size), out=size)
        return np.square(size, out=size)

    def roughness(self) -> Power:
        """Of the size of ∂⁴/∂x²∂y² against that around it. Stripes and dykes add little to it."""
        sizes, (taper_y, taper_x) = np.empty_like(self.values), self._tapers
        core.mixed_sizes(self.sample, sizes)
        # About half of all sizes are under 0.7 of their mean.
        share = 0.7 / WIDEST_SPACING**2
        core.contrast(sizes, _sizes_around(sizes), share, taper_y, taper_x, self._tapered)
        return Power(self._tapered)


@lru_cache(maxsize=4)
def _sine_taper(size: int) -> np.ndarray:
    taper = np.sin(np.arange(size, dtype=np.float32) * (math.pi / (size - 1)))
    taper.flags.writeable = False
    return taper


def _sizes_around(values: np.ndarray) -> np.ndarray:
    sums = np.empty_like(values)
    core.sizes_around(
        values, WIDEST_SPACING, np.empty(values.shape[2] + WIDEST_SPACING, np.float32), sums
    )
    return sums
