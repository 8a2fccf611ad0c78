"""Single flight lines whose level does not fit those beside them.

The lines' direction and spacing are known, so the data are averaged along them. What remains is
an error if it is confined to one line. The field of a dyke reaches the next lines too.
"""

from __future__ import annotations

import math
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from .._core import levels as core
from .._model.blockwise.engine import widened
from .._model.frame import Frame
from .._model.work import blocks
from .bad_lines import BadLines, Imprint, over_bands
from .flight_lines import FlightLines

# The mean fourth difference across a bad line is this many times its standard error.
CLEAR = 5.0
# The second differences at the next lines are each minus half of that at a bad line. Gridding may
# change their sum and their difference by these shares of it, and noise by so many standard errors.
SUM, DIFFERENCE, NOISE = 0.15, 0.4, 1.25
IMPRINT = Imprint(0, spread=0.75, along=4.0, across=1.0)
# The lattice of a tile is no larger than this many halos each way, however oblique the lines are.
TILE = 8


def bad_flight_lines(
    values: Any, frame: Frame, lines: FlightLines, noise_level: float
) -> list[BadLines]:
    """An empty list if there are none. The sizes are in the unit of the data."""
    (x, y), cell = lines.along, np.array([frame.dy, frame.dx])
    # Steps of one spacing along and across the lines, in rows and columns.
    steps = lines.spacing * np.array([[y, x], [-x, y]]) / cell
    halo = math.ceil((core.REACH @ np.abs(steps)).max()) + 2
    pieces = over_bands(partial(_in_band, steps, halo, noise_level**2), values, halo)
    if not (found := [each for piece in pieces for each in piece]):
        return []
    along_x = bool(abs(steps[0, 1]) > abs(steps[0, 0]))
    step, sideways = steps[0, ::-1] if along_x else steps[0]
    middle, beside, levels = np.array(found).T[[1, 0, 2] if along_x else [0, 1, 2], :, None]
    half = math.ceil(abs(step) * core.BLOCK_ROWS / 2)
    along = middle.round() + np.arange(-half, half + 1)
    across = np.rint(beside + (along - middle) * (sideways / step))
    order = np.lexsort((across.ravel(), along.ravel()))
    order = order[(along.flat[order] >= 0) & (along.flat[order] < values.shape[along_x])]
    starts = along.flat[order].searchsorted(np.arange(values.shape[along_x] + 1))
    nodes = starts, across.flat[order].astype(np.intc), levels.flat[order // along.shape[1]]
    imprint = IMPRINT._replace(width=lines.spacing)
    return [BadLines(along_x, *nodes[:2], nodes[2].astype("f4"), sideways / step, frame, imprint)]


def _in_band(
    steps: np.ndarray, halo: int, variance: float, values: np.ndarray, rows: slice
) -> list[tuple[float, float, float]]:
    """The row, the column and the error of the middle of each bad stretch in some rows."""
    values, south, found = np.ascontiguousarray(values), widened(rows, halo).start, []
    # Every tile has a part of one lattice, which starts at the grid's first node.
    steps = steps * [[core.BLOCK_ROWS], [1 / core.PER_LINE]]
    to_lattice = np.linalg.inv(steps)
    for columns in blocks(values.shape[1], TILE * halo):
        wide = widened(columns, halo)
        corners = product(
            (south, south + len(values)), (wide.start, min(wide.stop, values.shape[1]))
        )
        places = np.array(list(corners)) @ to_lattice
        first = np.floor(places.min(axis=0))
        shape = tuple(np.ceil(places.max(axis=0) - first).astype(int))
        means, scratch = np.full((3, *shape), np.nan), np.empty((core.BLOCK_ROWS, shape[1]))
        origin, along = first @ steps, steps[0] / core.BLOCK_ROWS
        start = origin + along / 2 - [south, 0]
        core.sum_blocks(values, tuple(start), tuple(along), tuple(steps[1]), scratch, means)
        peaks = core.find_levels(means, variance, CLEAR, np.empty(shape), scratch)
        for block, place, error, before, own, after in peaks:
            row, column = origin + (block + 0.5) * steps[0] + place * steps[1]
            is_own = (
                rows.start <= row + 0.5 < rows.stop and columns.start <= column + 0.5 < columns.stop
            )
            if is_own and _is_one_line(before, own, after, error):
                found.append((row, column, abs(before + after - 2 * own) / 6))
    return found


def _is_one_line(before: float, own: float, after: float, error: float) -> bool:
    """From the second differences at three lines, and the standard error of the fourth."""
    return (
        abs(before + own + after) < SUM * abs(own) + NOISE * error
        and abs(before - after) < DIFFERENCE * abs(own) + NOISE * error
    )
