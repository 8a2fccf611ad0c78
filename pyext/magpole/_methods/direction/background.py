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

# The spectrum is measured in bands of wavenumber this far apart, and in this many sectors.
BAND_RATIO, SECTORS = 2**0.5, 6
# The median of the square of a normal variable of unit variance.
MEDIAN_SQUARE = 0.455
MAX_LAGS, MAX_COPIES = 2048, 144
AZIMUTHS = np.linspace(-math.pi / 2, math.pi / 2, 181)


class Background:
    """The field of the rock that is not being fitted.

    Its power in each band is a median over the map, so a few strong anomalies do not count.
    """

    def __init__(
        self, grid: Grid, values: np.ndarray, field: Direction, taken: np.ndarray | bool = False
    ) -> None:
        """The nodes that are `taken` by bodies are left out, if enough others remain."""
        from scipy import fft

        grid = replace(grid, values=values)
        self.valid, self.noise = ~np.isnan(values), noise_level(grid)
        spectrum = prepare(grid, None)
        frame, padded = spectrum.frame, (spectrum.passes.y.length, spectrum.passes.x.length)
        coefficients = spectrum.coefficients().astype(np.complex64)
        step = max(math.isqrt(values.size // 20_000), 1)

        counted = (self.valid & np.logical_not(taken))[::step, ::step]
        if counted.mean() < self.valid.mean() / 4:
            counted = self.valid[::step, ::step]

        def waves(shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
            ky, kx = fft.fftfreq(shape[0], frame.dy)[:, None], fft.rfftfreq(shape[1], frame.dx)
            log_k = np.log(np.hypot(kx, ky) + 1e-30)
            return log_k.astype(np.float32), np.arctan2(ky, kx).astype(np.float32)

        def power(gain: np.ndarray) -> float:
            band = fft.irfft2(coefficients * gain, padded)[: values.shape[0], : values.shape[1]]
            squares = band[::step, ::step][counted].astype(float) ** 2
            middle = np.median(squares) if squares.size else 0
            return float(middle / MEDIAN_SQUARE / (np.mean(gain**2) + 1e-30) + 1e-30)

        log_k, azimuth = waves(padded)
        width = math.log(BAND_RATIO)
        extent = max(values.shape[0] * frame.dy, values.shape[1] * frame.dx)
        highest = -math.log(2 * max(frame.dx, frame.dy))
        bands = np.arange(highest, min(-math.log(extent), highest - width), -width)[::-1]

        def in_band(middle: float) -> float:
            return power(np.exp(-np.minimum(((log_k - middle) / width) ** 2, 30)))

        radial = np.log(for_each(in_band, bands.tolist()))
        # The weakest band's power is taken to be the same in all directions.
        white = math.exp(radial.min())
        sectors, (x, y, down) = np.arange(SECTORS) * math.pi / SECTORS, frame.vector(field)

        def density(log_k: np.ndarray, azimuth: np.ndarray, angular: np.ndarray) -> np.ndarray:
            """Induced rock has the power |Θ|⁴, which near the equator is far from even."""
            seen = down**2 + (x * np.cos(AZIMUTHS) + y * np.sin(AZIMUTHS)) ** 2
            share = seen * (seen + 0.03) * np.interp(AZIMUTHS, sectors, angular, period=math.pi)
            share = np.interp(azimuth, AZIMUTHS, share / share.mean())
            return white + (np.exp(np.interp(log_k, bands, radial)) - white) * share

        # The sectors are measured with the rest of the model divided out, where it is not white.
        level = density(log_k, azimuth, np.ones(SECTORS))
        flattening = ((1 - white / level) / np.sqrt(level) * (log_k > bands[0])).astype(np.float32)
        flattening /= flattening.max() or 1
        turns = sectors.tolist()
        angular = for_each(lambda a: power(flattening * abs(np.cos(azimuth - a)) ** 8), turns)
        shape = tuple(fft.next_fast_len(min(2 * size, MAX_LAGS), True) for size in values.shape)
        log_k, azimuth = waves(shape)
        k, powers = 2 * math.pi * np.exp(log_k), density(log_k, azimuth, np.array(angular))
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
