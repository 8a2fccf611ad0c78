"""The spectrum of a grid that is never whole in memory: a transposed two-pass FFT.

Bands of rows are transformed, strips of columns filtered, and bands transformed back. Every
filter reaches across the whole grid, as it does in memory, so there are no tiles to leave seams.
"""

from __future__ import annotations

from functools import reduce
from typing import Any

import numpy as np

from .._model.blockwise.engine import ALL, BlockArray, BlockSlice, Call, Tiling, widened
from .._model.work import Progress, stage
from . import fill, stages
from .passes import Passes
from .prep import Detrend
from .response import Response
from .stages import LINES_TOGETHER, Combination, Measure
from .trend import Outline, TrendFit, find_outline, fit_trend, joined

# Rows beyond a band that its fill can feel: two for each sweep of the finest level. On coarser
# levels, with more sweeps, what lies farther has died away.
FILL_HALO = 2 * fill.FINE_SWEEPS
# The fill's masks and lists of nodes, where nulls are scattered all over.
FILL_BYTES_PER_NODE = 32
# Strips are cut to hold this many filtered fields, the most that any formula takes.
MAX_RESPONSES = 8
NO_TREND = TrendFit()


class StreamedHalf:
    """A half spectrum in blocks, and the stages that run on it."""

    def __init__(self, values: BlockArray, passes: Passes, detrend: Detrend, aspect: float) -> None:
        self.values, self.passes, self.engine = values, passes, values.engine
        engine, (rows, columns) = self.engine, values.shape
        bands = engine.split(rows, 2 * columns * values.dtype.itemsize)
        outlines = engine.values(
            [Call(find_outline, BlockSlice(values, b), b.start) for b in bands]
        )
        (self.trend_fit,) = engine.values([Call(_trend_fit, outlines, detrend)])
        # A lazy graph cannot know yet whether there are nulls.
        self.may_have_nulls = not isinstance(self.trend_fit, TrendFit) or self.trend_fit.has_nulls
        source, remaining = values, self.trend_fit
        if self.may_have_nulls:
            source, remaining = _filled(values, self.trend_fit, aspect, 0), NO_TREND

        width, size = passes.x.wavenumbers.size, passes.complex.itemsize
        bands = engine.split(rows, 2 * width * size, LINES_TOGETHER)
        self.strips = engine.split(width, (2 + MAX_RESPONSES) * rows * size, LINES_TOGETHER)
        calls = [Call(_transform, passes, BlockSlice(source, b), b.start, remaining) for b in bands]
        self.half = engine.array((rows, width), passes.complex, Tiling(bands, self.strips), calls)

    def measure(self, measure: Measure) -> np.ndarray:
        calls = self._on_strips(stages.measure_columns, measure)
        return reduce(np.add, self.engine.compute(self.engine.values(calls)))

    def combine(
        self, combination: Combination, with_nulls: bool, progress: Progress | None
    ) -> BlockArray:
        passes, (rows, width), layers = self.passes, self.half.shape, len(combination.by_columns)
        filtered = None
        if layers:
            filtered = self.engine.array(
                (rows, layers, width),
                passes.complex,
                Tiling([slice(0, rows)], self.strips),
                self._on_strips(_filter, combination.by_columns),
                stage(progress, 0, 0.55),
            )
        half = self.half if combination.uses_half else None
        source = self.values if with_nulls and self.may_have_nulls else None
        arrays = layers + 3 + 2 * combination.layers
        bands = self.engine.split(rows, arrays * width * passes.complex.itemsize)
        calls = []
        for band in bands:
            wide = widened(band, combination.halo)
            parts = [(half, wide), (filtered, wide), (source, band)]
            windows = [None if array is None else BlockSlice(array, part) for array, part in parts]
            calls.append(Call(_finish, passes, combination, self.trend_fit, *windows, band))
        shape = (
            (rows, combination.layers, passes.x.nodes) if combination.layers else self.values.shape
        )
        return _banded(self.values, shape, bands, calls, stage(progress, 0.55, 1))

    def _on_strips(self, function: Any, argument: Any) -> list[Call]:
        return [
            Call(function, self.passes, BlockSlice(self.half, ALL, strip), strip.start, argument)
            for strip in self.strips
        ]


def coarser(level: BlockArray, trend_fit: TrendFit = NO_TREND) -> BlockArray:
    """The means of the valid cells in blocks of 2 x 2, less the trend."""
    rows, columns = level.shape
    bands = level.engine.split(rows, 3 * columns * level.dtype.itemsize, 2)
    calls = [Call(_coarsen, BlockSlice(level, band), band.start, trend_fit) for band in bands]
    shape = ((rows + 1) // 2, (columns + 1) // 2)
    return _banded(level, shape, [_halved(band) for band in bands], calls)


def _filled(level: BlockArray, trend_fit: TrendFit, aspect: float, depth: int) -> BlockArray:
    """The level less its trend and filled: fill_nulls, with each step done band by band."""
    rows, columns = level.shape
    bytes_per_row = columns * (FILL_BYTES_PER_NODE + 3 * level.dtype.itemsize)
    bands = level.engine.split(rows, bytes_per_row, 2 * FILL_HALO)
    if len(bands) == 1:
        calls = [Call(_fill_whole, BlockSlice(level, ALL), trend_fit, aspect, depth)]
        return _banded(level, level.shape, bands, calls)
    coarse = _filled(coarser(level, trend_fit), NO_TREND, aspect, depth + 1)
    calls = []
    for band in bands:
        wide = widened(band, FILL_HALO)
        windows = BlockSlice(level, wide), BlockSlice(coarse, _halved(wide))
        calls.append(Call(_fill_band, *windows, band, trend_fit, aspect, depth))
    return _banded(level, level.shape, bands, calls)


def _banded(
    like: BlockArray,
    shape: tuple[int, ...],
    bands: list[slice],
    calls: list[Call],
    progress: Progress | None = None,
) -> BlockArray:
    tiling = Tiling(bands, [slice(0, shape[-1])])
    return like.engine.array(shape, like.dtype, tiling, calls, progress)


def _halved(band: slice) -> slice:
    return slice(band.start // 2, (band.stop + 1) // 2)


def _trend_fit(outlines: list[Outline], detrend: Detrend) -> TrendFit:
    return fit_trend(reduce(joined, outlines), detrend)


def _fill_whole(values: np.ndarray, trend_fit: TrendFit, aspect: float, depth: int) -> np.ndarray:
    anomaly = trend_fit.trend.removed(values)
    fill.fill_nulls(anomaly, aspect, depth)
    return anomaly


def _coarsen(band: np.ndarray, first_row: int, trend_fit: TrendFit) -> np.ndarray:
    return fill.coarsened(trend_fit.trend.removed(band, first_row))


def _fill_band(
    wide: np.ndarray,
    coarse: np.ndarray,
    band: slice,
    trend_fit: TrendFit,
    aspect: float,
    depth: int,
) -> np.ndarray:
    first_row = widened(band, FILL_HALO).start
    anomaly = trend_fit.trend.removed(wide, first_row)
    if np.isnan(anomaly).any():
        fill.fill_from(coarse, anomaly, aspect, depth)
    return anomaly[band.start - first_row : band.stop - first_row]


def _transform(passes: Passes, band: np.ndarray, first_row: int, trend_fit: TrendFit) -> np.ndarray:
    return stages.transform_rows(passes, band, first_row, trend_fit.trend)


def _filter(
    passes: Passes, half: np.ndarray, first_column: int, responses: list[Response]
) -> np.ndarray:
    filtered = np.empty((len(responses), *half.shape), passes.complex)
    stages.filter_columns(passes, half, first_column, responses, list(filtered))
    return filtered.swapaxes(0, 1)


def _finish(
    passes: Passes,
    combination: Combination,
    trend_fit: TrendFit,
    half: np.ndarray | None,
    filtered: np.ndarray | None,
    source: np.ndarray | None,
    band: slice,
) -> np.ndarray:
    spectra = [] if filtered is None else list(filtered.swapaxes(0, 1))
    out = np.empty((combination.layers or 1, band.stop - band.start, passes.x.nodes), passes.real)
    stages.finish_rows(passes, combination, trend_fit.trend, half, spectra, source, band, list(out))
    return out.swapaxes(0, 1) if combination.layers else out[0]
