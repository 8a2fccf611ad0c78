"""Single lines whose level does not fit the data beside them, as is common for tie lines.

Such a line is as straight as an aircraft flies, and in places it is narrower than any source below
the sensor could make it. Rock may be either, but seldom both. The lines are sought in the fourth
differences across them, where they stand out even from strongly magnetic ground.
"""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from .._core import spikes as core
from .._core.order import quantile
from .._model.blockwise.engine import widened
from .._model.frame import Frame
from .bad_lines import BadLines, Imprint, Stretches, over_bands, step_across, unit_along
from .flight_lines import LineSearch

# A spike's fourth difference is this many times that of the noise, and of the nodes beside it.
CLEAR, CONTRAST = 3.0, 2.0
# The ratio of the fourth differences to the second is 3.4 for an error on one node alone. It is
# 2.74 at most for a thin dyke one cell down.
SHARP = 2.8
# Of the nodes along a line of this length, so many may have no spike, and so many need a sharp one.
LENGTH, MOST_MISSING, FEWEST_SHARP = 24, 11, 5
# Tie lines cross the flight lines at an angle whose cosine is under this.
SQUARE = 0.07
# A spike stands for its line this many nodes each way, since the flight lines cut it into beads.
BEAD = 3
IMPRINT = Imprint(spread=1.5, along=2.0, across=0.6, is_beaded=True)
# A spike depends on the values up to this many nodes away.
HALO = 8


def bad_tie_lines(
    values: Any, frame: Frame, noise_level: float, find_lines: LineSearch
) -> list[BadLines]:
    """For each axis that has such lines. The sizes are in the unit of the data."""
    if max(values.shape) <= LENGTH:
        return []
    least = CLEAR * math.sqrt(math.comb(8, 4)) * noise_level
    pieces, found = over_bands(partial(_spikes, least), values, HALO), []
    for along_x in (False, True):
        nodes, measures = (np.concatenate([p[along_x][part] for p in pieces]) for part in (0, 1))
        found.append(_linked(nodes, measures, along_x, values.shape, frame, find_lines))
    return [lines for lines in found if lines]


def _spikes(least: float, values: np.ndarray, rows: slice) -> list[tuple[np.ndarray, np.ndarray]]:
    """The nodes and measures of those in some rows, for lines along y and then along x."""
    values, south = np.ascontiguousarray(values), widened(rows, HALO).start
    columns, found = values.shape[1], []
    room = (rows.stop - rows.start + 1) * (columns + 1) // 2
    nodes, measures = np.empty((room, 2), np.intc), np.empty((room, 2), np.float32)
    scratch = np.empty((13, columns + 12), np.float32), np.empty(columns, np.uint8)
    own = rows.start - south, rows.stop - south
    for along_x in (False, True):
        count = core.find(values, *own, along_x, least, 1 / CONTRAST, *scratch, nodes, measures)
        nodes[:count, 0] += south
        found.append((nodes[:count].copy(), measures[:count].copy()))
    return found


def _linked(
    nodes: np.ndarray,
    measures: np.ndarray,
    along_x: bool,
    shape: tuple[int, int],
    frame: Frame,
    find_lines: LineSearch,
) -> BadLines | None:
    if np.count_nonzero(measures[:, 0] > SHARP) < FEWEST_SHARP:
        return None
    if along_x:
        # NumPy sorts narrow integers fastest.
        order = nodes[:, 1].astype(np.min_scalar_type(shape[1])).argsort(kind="stable")
        nodes, measures = nodes.take(order, axis=0)[:, ::-1], measures.take(order, axis=0)
    (along, across), (sharpness, areas) = nodes.T.copy(), measures.T
    starts = along.searchsorted(np.arange(shape[along_x] + 1, dtype=np.intc))
    is_sharp, sums = (sharpness > SHARP).view(np.uint8), np.zeros((along.size, 3))
    # A strong anomaly on a line adds little to the geometric mean of the areas.
    limits = LENGTH, MOST_MISSING, FEWEST_SHARP
    core.link(starts, across, is_sharp, np.log(areas), *limits, sums)
    if not (kept := np.flatnonzero(sums[:, 0])).size:
        return None
    slopes, logs = sums[kept, 1:].T / sums[kept, 0]
    slope, sizes = quantile(slopes.copy(), 0.5), np.zeros(along.size, np.float32)
    sizes[kept] = np.exp(logs)
    # A line that crosses the flight lines squarely is also followed where it is less sharp.
    lines, (x, y) = find_lines(), unit_along(along_x, slope, frame)
    if lines and abs(x * lines.along[0] + y * lines.along[1]) < SQUARE:
        core.extend(starts, across, slope, LENGTH, MOST_MISSING, sizes)
        kept = np.flatnonzero(sizes)
    stretches = Stretches(along_x, along[kept] + 1j * across[kept], sizes[kept], BEAD, slope)
    return BadLines.of(stretches, shape, frame, step_across(along_x, slope, frame), IMPRINT)
