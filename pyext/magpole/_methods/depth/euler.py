"""Euler deconvolution in windows (Thompson, 1982; Reid et al., 1990)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..._core import euler as core
from ..._model.frame import Frame
from ..._model.work import Progress
from ..edges.bands import Band, at_crests
from ..edges.ridges import Crests

# A solution is kept if its standard error is under this share of its depth.
LARGEST_ERROR = 0.15
# Where the gradient along the strike has less than this share of the power across it, the source
# is two-dimensional and its place along the strike is left at the window's middle.
TWO_DIMENSIONAL = 0.005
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
    surfaces: Any,
    frame: Frame,
    half: tuple[int, int],
    progress: Progress | None,
) -> Solutions:
    """Solve in a window around each crest, with the crest's own index."""
    row, column = crests.nodes
    chosen = np.argsort(row.astype(np.intp) * surfaces.shape[-1] + column)
    middles = crests[chosen]
    row, column = row[chosen], column[chosen]
    # Each crest carries its index in place of its value.
    middles.value[:] = index[chosen]
    solved = at_crests(
        partial(_solve_at, half), middles, surfaces, frame, progress, half[0] * frame.dy
    )
    x, y, depth, error = np.hstack(solved)
    kept = (error < LARGEST_ERROR * depth) & (depth > 0)
    kept &= (np.abs(x) <= half[1] * frame.dx) & (np.abs(y) <= half[0] * frame.dy)
    places = column + x / frame.dx, row + y / frame.dy
    for place, size in zip(places, (surfaces.shape[-1], len(surfaces)), strict=True):
        kept &= (place >= 0) & (place <= size - 1)
    return Solutions(*(values[kept] for values in (chosen, *places, depth, error)))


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
    row, column = (nodes // size for nodes, size in zip(crests.nodes, tile, strict=True))
    number = (row.astype(np.intp) * (column.max(initial=0) + 1) + column)[chosen]
    best, value = np.zeros(number.max(initial=0) + 1), crests.value[chosen]
    np.maximum.at(best, number, value)
    # Along an endless body, several crests of one tile may be equal.
    tied, first = np.flatnonzero(value == best[number]), np.full(best.size, chosen.size)
    np.minimum.at(first, number[tied], tied)
    is_strongest = np.zeros(chosen.size, bool)
    is_strongest[first[first < chosen.size]] = True
    return is_strongest


def _solve_at(half: tuple[int, int], band: Band, middles: Crests) -> np.ndarray:
    """Least squares for x0 Tx + y0 Ty + z0 Tz + constant = x Tx + y Ty + index T.

    It gives x and y from each window's middle, the depth and its standard error. The constant is
    index x base level, or a contact's offset.
    """
    (field, x, y, down), (row, column) = band.surfaces[-4:], middles.nodes
    moments, counts = np.empty((4, 4, len(middles))), np.empty(len(middles))
    core.window_moments(
        field, x, y, down, band.frame.dx, band.frame.dy, middles.value, column, row,
        half[1], half[0], moments, counts,
    )  # fmt: skip
    with np.errstate(divide="ignore", invalid="ignore"):
        return _solve(moments, counts)


def _solve(moments: np.ndarray, counts: np.ndarray) -> np.ndarray:
    # Along the horizontal gradient's principal axes the two offsets are independent, so each is
    # eliminated in turn, and the depth is left.
    angle = np.arctan2(2 * moments[0, 1], moments[0, 0] - moments[1, 1]) / 2
    axes = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    power = np.einsum("ain,ijn,ajn->an", axes, moments[:2, :2], axes)
    weight = np.where(power > TWO_DIMENSIONAL * power[0], 1 / power, 0)
    with_down, with_target = np.einsum("ain,ijn->jan", axes, moments[:2, 2:])
    down = moments[2, 2] - np.sum(weight * with_down**2, axis=0)
    mixed = moments[2, 3] - np.sum(weight * with_down * with_target, axis=0)
    target = moments[3, 3] - np.sum(weight * with_target**2, axis=0)
    depth = mixed / down
    x, y = np.einsum("ain,an->in", axes, weight * (with_target - depth * with_down))
    error = np.sqrt(np.maximum(target - depth * mixed, 0) / ((counts - 4) * down))
    return np.array([x, y, depth, error])
