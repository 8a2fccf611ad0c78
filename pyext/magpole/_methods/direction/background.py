"""The survey's own ground: the covariance of its field, and copies of it from other places."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cache

import numpy as np

from ..._model.field import Direction
from ..._model.grid import Grid
from ..._model.work import for_each
from ..._spectrum.noise import noise_level
from ..._spectrum.response import continuation
from ..._spectrum.spectrum import prepare

# The spectrum is measured in bands of wavenumber this far apart.
BAND_RATIO = 2**0.5
# The median of the square of a normal variable of unit variance.
MEDIAN_SQUARE = 0.455
MAX_LAGS, MAX_COPIES = 2048, 144


class Background:
    """The field of the rock that is not being fitted.

    Its power in each band is a median over the map, so a few strong anomalies do not count.
    """

    def __init__(self, grid: Grid, values: np.ndarray, field: Direction) -> None:
        from scipy import fft

        grid = replace(grid, values=values)
        self.valid, self.noise = ~np.isnan(values), noise_level(grid)
        spectrum = prepare(grid, None)
        frame, padded = spectrum.frame, (spectrum.passes.y.length, spectrum.passes.x.length)
        coefficients = spectrum.coefficients().astype(np.complex64)
        step = max(math.isqrt(values.size // 20_000), 1)

        def waves(shape: tuple[int, ...]) -> np.ndarray:
            """Cycles a metre, as x + i y."""
            ky, kx = fft.fftfreq(shape[0], frame.dy)[:, None], fft.rfftfreq(shape[1], frame.dx)
            return kx + 1j * ky + 1e-30

        log_k, width = np.log(np.abs(waves(padded))).astype(np.float32), math.log(BAND_RATIO)

        def log_power(middle: float) -> float:
            gain = np.exp(-np.minimum(((log_k - middle) / width) ** 2, 30))
            band = fft.irfft2(coefficients * gain, padded)[: values.shape[0], : values.shape[1]]
            squares = band[::step, ::step][self.valid[::step, ::step]].astype(float) ** 2
            usual = np.median(squares) if squares.size else 0
            return math.log(usual / MEDIAN_SQUARE / (np.mean(gain**2) + 1e-30) + 1e-30)

        extent = max(values.shape[0] * frame.dy, values.shape[1] * frame.dx)
        highest = -math.log(2 * max(frame.dx, frame.dy))
        bands = np.arange(highest, min(-math.log(extent), highest - width), -width)[::-1]
        radial = for_each(log_power, bands.tolist())
        shape = tuple(fft.next_fast_len(min(2 * size, MAX_LAGS), True) for size in values.shape)
        cycles, (x, y, down) = waves(shape), frame.vector(field)
        k, white = 2 * math.pi * np.abs(cycles), math.exp(min(radial))
        # Induced rock has the power |Θ|⁴, which near the equator is far from even. The weakest
        # band's power is taken to be the same in all directions.
        azimuths = np.linspace(-math.pi / 2, math.pi / 2, 181)
        seen = down**2 + (x * np.cos(azimuths) + y * np.sin(azimuths)) ** 2
        share = seen * (seen + 0.03)
        share = np.interp(np.angle(cycles), azimuths, share / share.mean())
        powers = white + (np.exp(np.interp(np.log(np.abs(cycles)), bands, radial)) - white) * share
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
