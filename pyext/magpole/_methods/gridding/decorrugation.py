"""The removal of the stripes that levelling errors leave along the flight lines."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Generic

import numpy as np

from ..._model.errors import MagpoleError, warn
from ..._model.frame import Frame
from ..._model.grid import Grid, Map, derived, field_unit
from ..._model.history import Entry
from ..._model.memory import check_fits
from ..._model.spelling import spelt
from ..._model.work import Progress
from ..._spectrum.flight_lines import flight_lines, recorded_lines
from ..._spectrum.spectrum import fill
from .stripes import END_FIT, stripes_of

# In spacings: the distance along a line over which its error is taken to change.
LENGTH = 15
# The default limit, in standard deviations of the stripes.
LIMIT = 3.5
CELLS_PER_SPACING = 4
BYTES_PER_NODE = 120


@dataclass(frozen=True)
class Decorrugation(Generic[Map]):
    """A grid without its stripes, and the stripes.

    Attributes
    ----------
    grid
        The grid without its stripes.
    removed
        The stripes that were subtracted.
    """

    grid: Map
    removed: Map
    findings: Mapping[str, Any] = field(default_factory=dict)
    history: tuple[Entry, ...] = ()


def decorrugate(
    grid: Grid,
    line_direction: float | None = None,
    line_spacing: float | None = None,
    *,
    limit: float | None = None,
    length: float | None = None,
    progress: Progress | None = None,
) -> Decorrugation[Grid]:
    """Remove the stripes that levelling errors leave along the flight lines (microlevelling).

    Stripes that repeat regularly across the survey are removed first. The rest of the grid is split
    into bands of wavelength across the lines. In each band, the stripes are estimated as a weighted
    mean along the lines, with most weight on magnetically quiet ground. A feature that is much
    stronger than the stripes, such as a dyke along the lines, is kept.

    Parameters
    ----------
    line_direction
        Direction of the lines, in degrees clockwise from true north. By default it is found from
        the stripes.
    line_spacing
        Distance between the lines in metres. By default it is found from the grid.
    limit
        The largest correction, in the unit of the grid. By default it is 3.5 standard deviations of
        the stripes.
    length
        Distance along the lines, in metres, over which a line's error changes. By default it is 15
        line spacings.

    Returns
    -------
    result
        A Decorrugation, with the corrected `grid` and the stripes that were `removed`.

    References
    ----------
    Minty (1991)

    Examples
    --------
    >>> stripes = 2 * np.cos(2 * np.pi * nodes.coordinates()[1] / 400)
    >>> result = mp.decorrugate(tmi + stripes, line_direction=90, line_spacing=200)
    >>> bool(np.std(result.grid - tmi) < 0.2 * np.std(stripes))
    True
    """
    check_fits(BYTES_PER_NODE * grid.values.size, "decorrugation")
    filled = fill(grid, None)
    frame, valid = filled.frame, ~np.isnan(grid.values)
    lines = _lines(grid, frame, line_direction, line_spacing)
    if lines is None:
        return _result(grid, np.zeros(grid.shape), {})
    direction, spacing = lines
    if min(grid.shape[0] * frame.dy, grid.shape[1] * frame.dx) < END_FIT * spacing:
        raise MagpoleError(f"the grid is too small to show stripes that are {spacing:g} m apart")
    lattice = _Lattice(grid.shape, frame, direction)
    stripes = stripes_of(
        lattice.from_grid(filled.anomaly(), order=3),
        lattice.from_grid(valid.astype(np.float32), order=0) * lattice.inside,
        spacing / lattice.step,
        (length or LENGTH * spacing) / lattice.step,
        progress,
    )
    removed = lattice.to_grid(stripes)
    if limit is None:
        limit = LIMIT * float(removed[valid].std())
    removed = removed.clip(-limit, limit)
    findings = {"line_direction": round(direction, 2), "line_spacing": float(f"{spacing:.4g}")}
    sizes = {"limit": limit, "removed_rms": math.sqrt(np.mean(removed[valid] ** 2))}
    return _result(grid, removed, findings | {k: float(f"{v:.3g}") for k, v in sizes.items()})


def _result(grid: Grid, removed: np.ndarray, findings: dict[str, float]) -> Decorrugation[Grid]:
    removed = np.where(np.isnan(grid.values), np.nan, removed).astype(grid.values.dtype)
    unit = field_unit(grid)
    return Decorrugation(
        derived(grid, grid.values - removed, unit, findings),
        derived(grid, removed, unit, findings),
        findings,
    )


def _lines(
    grid: Grid, frame: Frame, direction: float | None, spacing: float | None
) -> tuple[float, float] | None:
    """The direction and spacing: as given, as grid_survey found them, or from the grid."""
    cell = min(frame.dx, frame.dy)
    if spacing is not None and spacing < cell:
        raise MagpoleError(f"{spelt('line_spacing')} must be at least one cell, {cell:g} m")
    known = recorded_lines(grid)
    found = flight_lines(grid) if known is None and None in (direction, spacing) else None
    if found and (found.error or direction is not None):
        known = found.direction(frame), found.spacing
    if direction is None:
        if known is None:
            warn(
                "no stripes were found, so the grid is unchanged; if it has some, give "
                f"{spelt('line_direction')} and {spelt('line_spacing')}"
            )
            return None
        direction = known[0]
    if spacing is None:
        if known is None or abs((known[0] - direction + 90) % 180 - 90) > 10:
            known = direction, CELLS_PER_SPACING * cell
            warn(f"{spelt('line_spacing')} was not found, and is taken as {known[1]:g} m")
        spacing = known[1]
    return direction % 180, max(spacing, cell)


class _Lattice:
    """Nodes that cover a grid, in rows that run along the lines."""

    def __init__(self, shape: tuple[int, ...], frame: Frame, direction: float) -> None:
        self.shape, self.frame, self.step = shape, frame, min(frame.dx, frame.dy)
        self.rotation = np.exp(1j * math.radians(direction - frame.true_bearing - 90)) / self.step
        ends = self._turned(
            np.array([0, 0, 1, 1]) * (shape[0] - 1), np.array([0, 1, 0, 1]) * (shape[1] - 1)
        )
        self.origin = complex(ends.real.min(), ends.imag.min())
        rows, columns = (math.ceil(np.ptp(v) - 1e-6) + 1 for v in (ends.imag, ends.real))
        places = (np.arange(columns) + 1j * np.arange(rows)[:, None] + self.origin) / self.rotation
        self.places = np.array([places.imag / frame.dy, places.real / frame.dx], np.float32)
        last = np.array(shape)[:, None, None] - 1
        self.inside = (np.abs(2 * self.places - last) <= last + 1).all(axis=0)

    def _turned(self, row: np.ndarray, column: np.ndarray) -> np.ndarray:
        return (column * self.frame.dx + 1j * row * self.frame.dy) * self.rotation

    def from_grid(self, values: np.ndarray, order: int) -> np.ndarray:
        from scipy.ndimage import map_coordinates

        return map_coordinates(values, self.places, float, order, "mirror")

    def to_grid(self, values: np.ndarray) -> np.ndarray:
        from scipy.ndimage import map_coordinates

        places = self._turned(*np.indices(self.shape)) - self.origin
        return map_coordinates(values, [places.imag, places.real], order=3, mode="mirror")
