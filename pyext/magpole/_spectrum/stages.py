"""The three stages of filtering, each over a band or strip of any size, block by block.

In memory each stage runs once, on the whole grid. Out of core the same stage runs on each part.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from .._model.frame import Frame
from .._model.work import Progress, blocks, for_each, in_order
from .passes import Passes
from .response import Response, factored
from .trend import Plane

# Takes the same rows of each filtered field, which it may overwrite, and returns those rows of
# the result. It runs on worker threads, or pickled on a cluster.
Combine = Callable[..., np.ndarray]
# Takes a strip of the padded half-plane spectrum, its kx and its ky, and returns sums.
Measure = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]

# Blocks of about this many values stay in the cache and still outweigh the cost of a task.
VALUES_PER_BLOCK = 200_000
# The FFT works on several lines at once, so blocks hold a multiple of this many.
LINES_TOGETHER = 16


@dataclass(frozen=True)
class Combination:
    """What to make of a spectrum; the fields are the arguments of Spectrum.combine."""

    responses: Sequence[Response]
    formula: Combine
    halo: int
    with_trend: bool
    frame: Frame
    layers: tuple[int, ...] = ()

    @property
    def by_columns(self) -> list[Response]:
        """The responses that need a pass over the columns."""
        return [response for response in self.responses if response.varies_with_ky]

    @property
    def fits_in_spectra(self) -> bool:
        """Whether the layers can be written over the filtered spectra, and fill most of them."""
        return not self.halo and len(self.by_columns) / 2 < sum(self.layers) <= len(self.by_columns)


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
    progress: Progress | None = None,
) -> np.ndarray:
    """Columns of the half spectrum through each response, as (rows, responses, columns)."""
    filtered = np.empty((len(responses), *half.shape), passes.complex)
    kx, (shared, own) = passes.x.wavenumbers[first_column:], factored(responses)

    def filter_strip(columns: slice) -> None:
        strip = passes.forward_columns(half, columns)
        if shared.factors:
            shared.apply(strip, strip, kx[columns], passes.y.wavenumbers)
        for layer, response in zip(filtered, own, strict=True):
            layer[:, columns] = passes.inverse_columns(strip, kx[columns], response)

    if responses:
        for_each(filter_strip, column_blocks(passes, half), progress)
    return filtered.swapaxes(0, 1)


def finish_rows(
    passes: Passes,
    combination: Combination,
    trend: Plane,
    half: np.ndarray | None,
    filtered: np.ndarray | None,
    source: np.ndarray | None,
    band: slice,
    progress: Progress | None = None,
    *,
    overwrite: bool = False,
) -> np.ndarray:
    """A band of the result, null where `source` is.

    `half` and `filtered` hold the band and its halo; either may be None if no response uses it.
    With `overwrite`, the result is written over `filtered`, as `filter_columns` laid that out.
    """
    halo, first_row = combination.halo, max(band.start - combination.halo, 0)
    trends = [
        response.of_trend(trend, combination.frame) if combination.with_trend else Plane()
        for response in combination.responses
    ]
    # Each layer is contiguous, as the core needs it.
    shape = (*combination.layers, band.stop - band.start, passes.x.nodes)
    if overwrite and filtered is not None:
        room = filtered.swapaxes(0, 1).reshape(filtered.shape[1], -1).view(passes.real)
        result = room[: shape[0], : shape[1] * shape[2]].reshape(shape)
    else:
        result = np.empty(shape, passes.real)
    result = np.moveaxis(result, -2, 0)

    def finish(rows: slice) -> np.ndarray:
        start = band.start + rows.start
        wide_start = max(start - halo, 0)
        wide = slice(wide_start - first_row, band.start + rows.stop + halo - first_row)
        layers = iter(() if filtered is None else filtered[wide].swapaxes(0, 1))
        fields = []
        for response, plane in zip(combination.responses, trends, strict=True):
            if response.varies_with_ky or half is None:
                spectrum = next(layers)
            else:
                spectrum = passes.filter_rows(half[wide], response)
            fields.append(passes.inverse_rows(spectrum, wide_start, plane))
        return combination.formula(*fields)[start - wide_start :][: rows.stop - rows.start]

    def store(rows: slice, values: np.ndarray) -> None:
        result[rows] = values
        if source is not None:
            np.copyto(np.moveaxis(result[rows], 0, -2), np.nan, where=np.isnan(source[rows]))

    lines = max(_lines_per_block(passes.x.length), 2 * LINES_TOGETHER * halo) - 2 * halo
    parts = blocks(len(result), lines)
    if not overwrite:
        for_each(lambda rows: store(rows, finish(rows)), parts, progress)
        return result
    # The result's rows are the shorter, so in this order they cover only rows that have been read.
    for rows, values in zip(parts, in_order(finish, parts), strict=True):
        store(rows, values)
        if progress:
            progress(rows.stop / len(result))
    return result


def column_blocks(passes: Passes, half: np.ndarray) -> list[slice]:
    return blocks(half.shape[1], _lines_per_block(2 * passes.y.length))


def _lines_per_block(length: int) -> int:
    return max(1, VALUES_PER_BLOCK // (length * LINES_TOGETHER)) * LINES_TOGETHER
