"""A place on a grid, and a square of nodes around it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._model.field import Direction
from ..._model.frame import Frame, frame_at
from ..._model.grid import Grid


@dataclass(frozen=True, eq=False)
class Site:
    """A place on a grid. Near it, x and y are metres from it along the grid's axes."""

    grid: Grid
    column: float
    row: float
    frame: Frame
    field: np.ndarray

    @classmethod
    def at(cls, grid: Grid, column: float, row: float, field: Direction) -> Site:
        frame = frame_at(grid, column, row)
        return cls(grid, column, row, frame, np.array(frame.vector(field)))

    @property
    def cell(self) -> float:
        return max(self.frame.dx, self.frame.dy)

    def index(self, x: float, y: float) -> tuple[float, float]:
        return self.column + x / self.frame.dx, self.row + y / self.frame.dy

    def offset(self, column: float, row: float) -> tuple[float, float]:
        return (column - self.column) * self.frame.dx, (row - self.row) * self.frame.dy

    def axes(self, nodes: tuple[slice, slice]) -> tuple[np.ndarray, np.ndarray]:
        """The x of each column and the y of each row."""
        rows, columns = nodes
        return (
            (np.arange(columns.start, columns.stop) - self.column) * self.frame.dx,
            (np.arange(rows.start, rows.stop) - self.row) * self.frame.dy,
        )

    def position(self, x: float, y: float) -> tuple[float, float]:
        map_x, map_y = self.grid.position(*self.index(x, y))
        return float(map_x), float(map_y)


@dataclass(frozen=True, eq=False)
class Window:
    """The nodes within `half_width` metres of (x, y) along each axis."""

    site: Site
    x: float
    y: float
    half_width: float

    @cached_property
    def nodes(self) -> tuple[slice, slice]:
        """Rows and columns."""
        site = self.site
        column, row = site.index(self.x, self.y)
        return (
            _span(row, self.half_width / site.frame.dy, site.grid.shape[0]),
            _span(column, self.half_width / site.frame.dx, site.grid.shape[1]),
        )

    @cached_property
    def axes(self) -> tuple[np.ndarray, np.ndarray]:
        return self.site.axes(self.nodes)

    def margin(self, x: float, y: float) -> float:
        """How far a point lies inside the window's nodes; negative outside them."""
        xs, ys = self.axes
        return min(x - xs[0], xs[-1] - x, y - ys[0], ys[-1] - y) if xs.size and ys.size else -1.0

    def cut(self, values: np.ndarray) -> Grid:
        """The window's part of a map of the whole grid, as a grid."""
        grid, (rows, columns) = self.site.grid, self.nodes
        x0, y0 = grid.position(columns.start, rows.start)
        return replace(grid, values=values[rows, columns], x0=x0, y0=y0)


def fade(share: np.ndarray) -> np.ndarray:
    """A cosine from 1, up to a share of 0, down to 0 from a share of 1."""
    return 0.5 + 0.5 * np.cos(np.pi * np.clip(share, 0, 1))


def _span(centre: float, reach: float, size: int) -> slice:
    start = min(max(math.ceil(centre - reach - 1e-6), 0), size)
    return slice(start, max(min(math.floor(centre + reach + 1e-6) + 1, size), start))
