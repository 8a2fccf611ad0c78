"""The three stages of filtering, each over a band or strip of any size, block by block.

In memory each stage runs once, on the whole grid. Out of core the same stage runs on each part.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from .._model.frame import Frame
from .._model.work import Progress, blocks, for_each, in_order
from .passes import Passes
from .response import Response, factored, split_by_axis
from .trend import Plane

# Takes the same rows of each filtered field, which it may overwrite, and returns those rows of
# the result, or of each of its layers. It runs on worker threads, or pickled on a cluster.
Combine = Callable[..., Any]
# Takes a strip of the padded half-plane spectrum, its kx and its ky, and returns sums.
Measure = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]

# Blocks of about this many values stay in the cache and still outweigh the cost of a task.
VALUES_PER_BLOCK = 200_000
# The FFT works on several lines at once, so blocks hold a multiple of this many.
LINES_TOGETHER = 16
# A block of several layers holds many fields at once, so it has at most so many rows, unless
# they would make fewer than so many values.
LAYER_LINES, FEWEST_VALUES = 3 * LINES_TOGETHER, 1 << 15


@dataclass(frozen=True)
class Combination:
    """What to make of a spectrum; the fields are the arguments of Spectrum.combine and .layers."""

    responses: Sequence[Response]
    formula: Combine
    halo: int
    with_trend: bool
    frame: Frame
    layers: int = 0

    @cached_property
    def plan(self) -> tuple[list[Response], list[tuple[int | None, Response]]]:
        return split_by_axis(self.responses)

    @property
    def by_columns(self) -> list[Response]:
        """The responses that need a pass over the columns."""
        return self.plan[0]

    @property
    def uses_half(self) -> bool:
        """Whether some response is applied to the half spectrum along its rows alone."""
        return not all(response.varies_with_ky for response in self.responses)


def transform_rows(passes: Passes, band: np.ndarray, first_row: int, trend: Plane) -> np.ndarray:
    """The half spectrum of a band with no nulls, less the trend."""
    half = np.empty((len(band), passes.x.wavenumbers.size), passes.complex)

    def transform(rows: slice) -> None:
        half[rows] = passes.forward_rows(band[rows], first_row + rows.start, trend)

    for_each(transform, blocks(len(band), _lines_per_block(passes.x.length)))
    return half


def measure_columns(
    passes: Passes, half: np.ndarray, first_column: int, measure: Measure
) -> np.ndarray:
    kx, ky = passes.x.wavenumbers[first_column:], passes.y.wavenumbers
    parts = in_order(
        lambda columns: measure(passes.forward_columns(half, columns), kx[columns], ky),
        column_blocks(passes, half),
    )
    return reduce(np.add, parts)


def filter_columns(
    passes: Passes,
    half: np.ndarray,
    first_column: int,
    responses: Sequence[Response],
    out: Sequence[np.ndarray],
    progress: Progress | None = None,
) -> None:
    """Write columns of the half spectrum, through each response, to each array of `out`.

    One of those arrays may be the half spectrum itself.
    """
    kx, (shared, own) = passes.x.wavenumbers[first_column:], factored(responses)

    def filter_strip(columns: slice) -> None:
        strip = passes.forward_columns(half, columns)
        if shared.factors:
            shared.apply(strip, strip, kx[columns], passes.y.wavenumbers)
        for layer, response in zip(out, own, strict=True):
            layer[:, columns] = passes.inverse_columns(strip, kx[columns], response)

    if responses:
        for_each(filter_strip, column_blocks(passes, half), progress)


def finish_rows(
    passes: Passes,
    combination: Combination,
    trend: Plane,
    half: Any,
    filtered: Sequence[np.ndarray],
    source: np.ndarray | None,
    band: slice,
    out: Sequence[np.ndarray],
    progress: Progress | None = None,
) -> None:
    """Write a band of the result, or of each of its layers, to `out`; null where `source` is.

    `half` and `filtered` hold the band and its halo; `half` may be None if no response uses it.
    Layers may share their memory with `filtered`, as `over_spectra` lays them out.
    """
    halo, first_row = combination.halo, max(band.start - combination.halo, 0)
    trends = [
        response.of_trend(trend, combination.frame) if combination.with_trend else Plane()
        for response in combination.responses
    ]
    steps = [(half if n is None else filtered[n], left) for n, left in combination.plan[1]]

    def finish(rows: slice) -> Sequence[np.ndarray]:
        start = band.start + rows.start
        wide_start = max(start - halo, 0)
        wide = slice(wide_start - first_row, band.start + rows.stop + halo - first_row)
        fields = [
            passes.inverse_rows(passes.filter_rows(spectrum[wide], left), wide_start, plane)
            for (spectrum, left), plane in zip(steps, trends, strict=True)
        ]
        values = combination.formula(*fields)
        own = slice(start - wide_start, start - wide_start + rows.stop - rows.start)
        return [layer[own] for layer in (values if combination.layers else [values])]

    def store(rows: slice, layers: Sequence[np.ndarray]) -> None:
        nulls = None if source is None else np.isnan(source[rows])
        for result, values in zip(out, layers, strict=True):
            result[rows] = values
            if nulls is not None:
                np.copyto(result[rows], np.nan, where=nulls)

    lines = max(_lines_per_block(passes.x.length), 2 * LINES_TOGETHER * halo) - 2 * halo
    count = band.stop - band.start
    if len(out) > 1:
        lines = min(lines, max(LAYER_LINES, _lines_per_block(passes.x.length, FEWEST_VALUES)))
        # Blocks of equal size take less memory than as many with a short last one.
        lines = math.ceil(count / math.ceil(count / lines))
    parts = blocks(count, lines)
    if not combination.layers:
        for_each(lambda rows: store(rows, finish(rows)), parts, progress)
        return
    # Small blocks save memory, but less than one usual block in all does not repay the threads.
    is_small = parts[-1].stop * passes.x.length < VALUES_PER_BLOCK
    finished = map(finish, parts) if is_small else in_order(finish, parts)
    # The result's rows are the shorter, so in this order they cover only rows that have been read.
    for rows, layers in zip(parts, finished, strict=True):
        store(rows, layers)
        if progress:
            progress(rows.stop / parts[-1].stop)


def over_spectra(passes: Passes, filtered: Sequence[np.ndarray], count: int) -> list[np.ndarray]:
    """Room for so many layers of a whole result, in the memory of the spectra while they last."""
    shape = passes.y.nodes, passes.x.nodes
    used = [each.view(passes.real).ravel()[: math.prod(shape)] for each in filtered[:count]]
    fresh = [np.empty(shape, passes.real) for _ in range(count - len(used))]
    return [each.reshape(shape) for each in used + fresh]


def column_blocks(passes: Passes, half: np.ndarray) -> list[slice]:
    return blocks(half.shape[1], _lines_per_block(2 * passes.y.length))


def _lines_per_block(length: int, values: int | None = None) -> int:
    return max(1, (values or VALUES_PER_BLOCK) // (length * LINES_TOGETHER)) * LINES_TOGETHER
