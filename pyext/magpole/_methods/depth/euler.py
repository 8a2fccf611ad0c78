"""Euler deconvolution in windows (Thompson, 1982; Reid et al., 1990)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..._core import euler as core
from ..._model.frame import Frame
from ..._model.work import Progress
from ..._spectrum.spectrum import Layers
from ..edges.bands import Band, at_crests
from ..edges.ridges import Crests

# A solution is kept if its standard error is under this share of its depth.
LARGEST_ERROR = 0.15
# The free index is solved on these offsets from a summit each way, in widths to an inflection.
INDEX_OFFSETS = np.linspace(-4, 4, 9)


@dataclass(frozen=True)
class Solutions:
    """The solutions that were kept. Depths and their standard errors are metres.

    `chosen` holds the numbers of the crests at whose nodes their windows lie.
    """

    chosen: np.ndarray
    column: np.ndarray
    row: np.ndarray
    depth: np.ndarray
    error: np.ndarray


def half_window(window: float, frame: Frame) -> tuple[int, int]:
    """The rows and columns that a window of this width in metres reaches from its middle."""
    return max(round(window / (2 * frame.dy)), 1), max(round(window / (2 * frame.dx)), 2)


def solve_around(
    crests: Crests,
    index: np.ndarray,
    surfaces: Layers,
    frame: Frame,
    half: tuple[int, int],
    progress: Progress | None,
) -> Solutions:
    """Solve in a window around each crest, with the crest's own index."""
    row, column = crests.nodes
    chosen = np.argsort(row.astype(np.int64) << 32 | column)
    middles = crests[chosen]
    # Each crest carries its index in place of its value.
    middles.value[:] = index[chosen]
    pieces = at_crests(
        partial(_solve_at, half), middles, surfaces, frame, progress, half[0] * frame.dy
    )
    kept, solved = (np.concatenate(each, axis=-1) for each in zip(*pieces, strict=True))
    return Solutions(chosen[kept], *solved)


def free_index(
    fields: Sequence[np.ndarray], frame: Frame, summits: Crests, widths: np.ndarray
) -> np.ndarray:
    """The structural index around each summit, and its standard error; NaN beside nulls.

    `fields` are the vertical gradient and its x, y and downward derivatives. Euler's equation
    holds for any direction of magnetization, which the widths of a compact source do not.
    """
    rows, columns = fields[0].shape
    offsets = widths[:, None] * INDEX_OFFSETS
    row = np.rint(summits.row[:, None] + offsets / frame.dy).clip(0, rows - 1)[:, :, None]
    column = np.rint(summits.column[:, None] + offsets / frame.dx).clip(0, columns - 1)[:, None]
    nodes = (row * columns + column).astype(np.intp)
    gradient, x, y, down = (field.take(nodes) for field in fields)
    target = (column - summits.column[:, None, None]) * frame.dx * x
    target += (row - summits.row[:, None, None]) * frame.dy * y
    terms = np.stack([-gradient, x, y, down, target], 1).reshape(-1, 5, INDEX_OFFSETS.size**2)
    terms -= terms.mean(axis=2, keepdims=True)
    sizes = np.sqrt(np.sum(terms * terms, axis=2)) + 1e-300
    moments = terms @ terms.swapaxes(1, 2) / (sizes[:, None] * sizes[:, :, None])
    inverse = np.linalg.inv(np.nan_to_num(moments[:, :4, :4]) + 1e-9 * np.eye(4))
    solved = np.einsum("nij,nj->ni", inverse, moments[:, :4, 4])
    left = np.maximum(1 - np.sum(solved * moments[:, :4, 4], axis=1), 0)
    # The residuals of neighbouring nodes are alike, so only one in each row counts.
    error = np.sqrt(left * inverse[:, 0, 0] / INDEX_OFFSETS.size)
    scale = sizes[:, 4] / sizes[:, 0]
    return np.array([solved[:, 0] * scale - 1, error * scale])


def strongest_in_tiles(crests: Crests, tile: tuple[int, int], chosen: np.ndarray) -> np.ndarray:
    """Whether each chosen crest is the strongest of them in its tile of rows and columns."""
    rows, columns = crests.parts[1::-1].max(axis=1, initial=0) // tile + 2
    best = np.full((int(rows), int(columns)), -1, np.intc)
    core.find_strongest(crests.column, crests.row, crests.value, chosen, *tile, best)
    # The last entry takes the tiles that have no crest.
    is_strongest = np.zeros(chosen.size + 1, bool)
    is_strongest[best] = True
    return is_strongest[:-1]


def _solve_at(half: tuple[int, int], band: Band, middles: Crests) -> tuple[np.ndarray, np.ndarray]:
    """Whether each window's solution is kept; and the column, row, depth and error of those."""
    (field, x, y, down), (row, column), frame = band.surfaces[-4:], middles.nodes, band.frame
    # In this order, each window shares the most nodes with the one before it.
    order, solved = np.argsort(column), np.empty((4, len(middles)))
    core.solve_windows(
        field, x, y, down, frame.dx, frame.dy, middles.value, column, row, order,
        half[1], half[0], solved,
    )  # fmt: skip
    depth, error = solved[2:]
    kept = error < LARGEST_ERROR * depth
    for place, middle, step, reach, size in (
        (solved[0], column, frame.dx, half[1], field.shape[1]),
        (solved[1], row + band.first_row, frame.dy, half[0], band.rows),
    ):
        kept &= np.abs(place) <= reach * step
        place[:] = middle + place / step
        kept &= (place >= 0) & (place <= size - 1)
    return kept, solved[:, kept]
