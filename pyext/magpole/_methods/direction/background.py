"""The survey's own ground: the covariance of its field, and copies of it from other places."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from ..._model.field import Direction
from ..._model.frame import Frame, Vector
from ..._model.grid import Grid
from ..._model.work import for_each
from ..._spectrum.noise import noise_level
from ..._spectrum.response import continuation
from ..._spectrum.spectrum import prepare
from ..inversion.top import smoothed

# The spectrum is measured in bands of wavenumber this far apart.
BAND_RATIO = 2**0.5
# The median of the square of a normal variable of unit variance.
MEDIAN_SQUARE = 0.455
MAX_LAGS, MAX_COPIES = 2048, 144
# The fabric is measured in these sectors of azimuth, on a field made even over these cells.
SECTORS, EVEN_CELLS = 36, 8


class Background:
    """The field of the rock that is not being fitted."""

    def __init__(self, grid: Grid, values: np.ndarray, field: Direction, has_bodies: bool) -> None:
        """While the values still hold the bodies, their outlines would pass for a fabric."""
        from scipy import fft

        grid = replace(grid, values=values)
        self.valid, self.noise = ~np.isnan(values), noise_level(grid)
        spectrum = prepare(grid, None)
        frame, padded = spectrum.frame, (spectrum.passes.y.length, spectrum.passes.x.length)
        coefficients = spectrum.coefficients().astype(np.complex64)

        def filtered(gain: np.ndarray) -> np.ndarray:
            return fft.irfft2(coefficients * gain, padded)[: values.shape[0], : values.shape[1]]

        waves = _waves(padded, frame)
        radial = _radial_power(filtered, waves, self.valid, frame)
        shape = tuple(fft.next_fast_len(min(2 * size, MAX_LAGS), True) for size in values.shape)
        cycles, along = _waves(shape, frame), frame.vector(field)
        powers, k = _induced_power(cycles, *radial, along), 2 * math.pi * np.abs(cycles)
        if not has_bodies:
            gain = _induced_power(waves, *radial, along) ** -0.5
            powers *= _fabric(filtered(gain) * self.valid, shape, cycles)
        self._by_lag = cache(lambda height: fft.irfft2(powers * np.exp(-2 * height * k), shape))
        # The spectrum has been transformed above, so several threads may filter it at once.
        self._field = cache(
            lambda height: spectrum.combine(
                [continuation(height)], np.asarray, with_trend=False, with_nulls=False
            )
        )

    def covariance(self, rows: np.ndarray, columns: np.ndarray, height: float) -> np.ndarray:
        """Between the nodes with these indices, at a height above the sensor, in nT²."""
        by_lag = self._by_lag(height)
        (ys, row), (xs, column) = (np.unique(each, return_inverse=True) for each in (rows, columns))
        first = (ys[:, None] - ys) % by_lag.shape[0] * by_lag.shape[1]
        then = (xs[:, None] - xs) % by_lag.shape[1]
        return by_lag.take(first[row].take(row, axis=1) + then[column].take(column, axis=1))

    def copies(
        self, rows: np.ndarray, columns: np.ndarray, height: float = 0, most: int = MAX_COPIES
    ) -> np.ndarray:
        """The field at these nodes moved to other places, one row for each place.

        There are none where the grid has room for fewer than four that do not overlap.
        """
        spans = np.array([np.ptp(rows), np.ptp(columns)]) + 1
        rooms = np.array(self.valid.shape) - spans
        if np.prod(rooms / spans + 1) < 4:
            return np.empty((0, rows.size))
        starts = (np.linspace(0, room, math.isqrt(most)).astype(int) for room in rooms)
        south, west = (start.reshape(-1, 1) for start in np.meshgrid(*starts))
        nodes = south + rows - rows.min(), west + columns - columns.min()
        return self._field(height)[nodes][self.valid[nodes].mean(axis=1) > 0.9].astype(float)


def _waves(shape: tuple[int, ...], frame: Frame) -> np.ndarray:
    """Cycles a metre, as x + i y, for the real transform of an array of this shape."""
    ky, kx = np.fft.fftfreq(shape[0], frame.dy)[:, None], np.fft.rfftfreq(shape[1], frame.dx)
    return kx + 1j * ky + 1e-30


def _radial_power(
    filtered: Callable[[np.ndarray], np.ndarray],
    cycles: np.ndarray,
    valid: np.ndarray,
    frame: Frame,
) -> tuple[np.ndarray, np.ndarray]:
    """The logarithms of each band's cycles and of its power.

    The power is a median over the map, so a few strong anomalies do not count.
    """
    log_k, width = np.log(np.abs(cycles)).astype(np.float32), math.log(BAND_RATIO)
    step = max(math.isqrt(valid.size // 20_000), 1)

    def log_power(middle: float) -> float:
        gain = np.exp(-np.minimum(((log_k - middle) / width) ** 2, 30))
        squares = filtered(gain)[::step, ::step][valid[::step, ::step]].astype(float) ** 2
        usual = np.median(squares) if squares.size else 0
        return math.log(usual / MEDIAN_SQUARE / (np.mean(gain**2) + 1e-30) + 1e-30)

    extent = max(valid.shape[0] * frame.dy, valid.shape[1] * frame.dx)
    highest = -math.log(2 * max(frame.dx, frame.dy))
    bands = np.arange(highest, min(-math.log(extent), highest - width), -width)[::-1]
    return bands, np.array(for_each(log_power, bands.tolist()))


def _induced_power(
    cycles: np.ndarray, bands: np.ndarray, logs: np.ndarray, field: Vector
) -> np.ndarray:
    """The bands' power, shared among the azimuths as |Θ|⁴, which near the equator is far from even.

    The weakest band's power is taken to be the same in all directions.
    """
    azimuths, white = np.linspace(-math.pi / 2, math.pi / 2, 181), math.exp(logs.min())
    seen = field[2] ** 2 + (field[0] * np.cos(azimuths) + field[1] * np.sin(azimuths)) ** 2
    seen *= seen + 0.03
    share = np.interp(np.angle(cycles), azimuths, seen / seen.mean())
    return white + (np.exp(np.interp(np.log(np.abs(cycles)), bands, logs)) - white) * share


def _fabric(whitened: np.ndarray, shape: tuple[int, ...], cycles: np.ndarray) -> np.ndarray:
    """The power at these waves over its mean in their band, which shows the strike of the rocks."""
    from scipy import fft, ndimage

    # With an even RMS, strong anomalies count no more than the rest.
    even = whitened / np.sqrt(smoothed(whitened**2, (EVEN_CELLS, EVEN_CELLS)).clip(1e-6))
    band = np.log(np.maximum(np.abs(cycles) / abs(cycles[0, 1]), 1)) / math.log(BAND_RATIO)
    sector = np.rint(np.angle(cycles) / math.pi * SECTORS).astype(int) % SECTORS
    bins = band.astype(int) * SECTORS + sector
    sums, counts = (
        np.bincount(bins.ravel(), each, (int(band.max()) + 1) * SECTORS).reshape(-1, SECTORS)
        for each in (np.abs(fft.rfft2(even, shape)).ravel() ** 2 + 1e-30, np.ones(bins.size))
    )
    sums *= counts.sum(axis=1, keepdims=True) / (sums.sum(axis=1, keepdims=True) + 1e-60)
    # One more wave of the mean power steadies the long waves, which are few.
    sums, counts = (
        ndimage.gaussian_filter(each, (1, 2), mode=("nearest", "wrap")) + 1
        for each in (sums, counts)
    )
    return (sums / counts).take(bins)
