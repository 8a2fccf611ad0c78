"""Patches spread over a grid, on which statistics are taken at a cost that does not grow."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._model.blockwise.engine import BlockArray, BlockSlice, Call

SAMPLED_NODES = 1 << 18


def patches(values: Any, side: int) -> np.ndarray:
    """Squares of `side` nodes that hold data, as (patch, row, column), for reading only.

    A small grid, or a profile, is one patch. A streamed grid gives the same patches as in memory.
    """
    if values.ndim == 1:
        return np.ascontiguousarray(values)[None, None]
    rows, columns = values.shape
    if values.size <= SAMPLED_NODES:
        return np.ascontiguousarray(values[:])[None]
    height, width = min(side, rows), min(side, columns)
    wanted = SAMPLED_NODES // (height * width)
    starts = _starts(_rows_with_data(values), height, max(math.isqrt(wanted), 1), 0.5)
    each = math.ceil(wanted / starts.size)
    # Steps of the golden ratio keep the patches of different strips out of line.
    shifts = (0.5 + 0.618 * np.arange(starts.size)) % 1
    strips = [slice(start, start + height) for start in starts.tolist()]
    if not isinstance(values, BlockArray):
        cut = [_cut(values[s], width, each, shift) for s, shift in zip(strips, shifts, strict=True)]
        return np.concatenate(cut)
    calls = [
        Call(_cut, BlockSlice(values, strip), width, each, shift)
        for strip, shift in zip(strips, shifts, strict=True)
    ]
    return np.concatenate(values.engine.compute(values.engine.values(calls)))


def block_means(values: np.ndarray, axes: int) -> np.ndarray:
    """Over two nodes along each of the last one or two axes. A block with a null is null."""
    if axes == 2:
        values = (values[..., 0:-1:2, :] + values[..., 1::2, :]) / 2
    return np.add(values[..., 0:-1:2], values[..., 1::2], dtype=np.float64, order="C") / 2


def _rows_with_data(values: Any) -> np.ndarray:
    if not isinstance(values, BlockArray):
        return _has_data(values)
    engine, (rows, columns) = values.engine, values.shape
    bands = engine.split(rows, 2 * columns * values.dtype.itemsize)
    calls = [Call(_has_data, BlockSlice(values, band)) for band in bands]
    return np.concatenate(engine.compute(engine.values(calls)))


def _has_data(band: np.ndarray) -> np.ndarray:
    return ~np.isnan(band[:, :: band.shape[1] // 256 + 1]).all(axis=1)


def _cut(strip: np.ndarray, width: int, count: int, shift: float) -> np.ndarray:
    starts = _starts(~np.isnan(strip[len(strip) // 2]), width, count, shift)
    return np.array([strip[:, start : start + width] for start in starts], order="C")


def _starts(has_data: np.ndarray, length: int, count: int, shift: float) -> np.ndarray:
    """Where runs of this length begin, if at most `count` are spread over the lines with data."""
    used = np.flatnonzero(has_data) if has_data.any() else np.arange(has_data.size)
    count = min(count, math.ceil(used.size / length))
    middles = used[((np.arange(count) + shift) / count * used.size).astype(int)]
    return np.clip(middles - length // 2, 0, has_data.size - length)
