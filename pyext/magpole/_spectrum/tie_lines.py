"""Single lines whose level does not fit the data beside them, as is common for tie lines.

Such a line is as straight as an aircraft flies, and in places it is narrower than any source below
the sensor could make it. Rock may be either, but seldom both. The lines are sought in the fourth
differences across them, where they stand out even from strongly magnetic ground.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._core import spikes as core
from .._model.blockwise.engine import BlockArray, BlockSlice, Call, widened
from .._model.frame import Frame
from .._model.work import blocks, for_each
from .response import Response, rms_gain

# A spike's fourth difference is this many times that of the noise, and of the nodes beside it.
CLEAR, CONTRAST = 3.0, 2.0
# The ratio of the fourth differences to the second is 3.4 for an error on one node alone. It is
# about 2.7 at most for a thin dyke one cell down.
SHARP = 2.7
# Of the nodes along a line of this length, so many may have no spike, and so many need a sharp one.
LENGTH, MOST_MISSING, FEWEST_SHARP = 24, 11, 5
# A spike stands for its line this many nodes each way, since the flight lines cut it into beads.
BEAD = 3
# Gridding spreads a line's error over about this many nodes to each side.
SPREAD = 1.5
# A spike depends on the values up to this many nodes away.
HALO = 8
NODES_PER_TASK = 1 << 18


@dataclass(frozen=True)
class TieLines:
    """The spikes on the lines that run nearer to one axis: x if `along_x`, and otherwise y.

    The spikes at node n of that axis have the numbers from starts[n] up to starts[n + 1]. Each has
    a node `across` and a size. The lines move by `slope` nodes across for each node along.
    """

    along_x: bool
    starts: np.ndarray
    across: np.ndarray
    sizes: np.ndarray
    slope: float
    frame: Frame
    height: float = 0.0

    @property
    def along(self) -> tuple[float, float]:
        """The unit vector along the lines, in the grid's Frame."""
        x, y = (1, self.slope) if self.along_x else (self.slope, 1)
        length = math.hypot(x * self.frame.dx, y * self.frame.dy)
        return x * self.frame.dx / length, y * self.frame.dy / length

    @property
    def _cell(self) -> float:
        """Metres at right angles to the lines, for each node across."""
        x, y = self.along
        return self.frame.dy * x if self.along_x else self.frame.dx * y

    def through(self, responses: Sequence[Response], height: float) -> TieLines:
        """With the sizes of the vector of filtered errors; the responses continue by `height`."""
        (x, y), count = self.along, 12
        step = math.pi / max(self._cell, height / 2) / count
        k = (np.arange(count)[:, None] + 0.5) * step
        # The beads add waves along the line, which are a few cells long.
        gain = sum(
            rms_gain(responses, each * y + beads * x, beads * y - each * x) * step / math.pi
            for each in k
            for beads in (0, 1 / self._cell)
        )
        return replace(self, sizes=self.sizes * np.float32(gain * self._cell), height=height)

    def size_at(self, column: np.ndarray, row: np.ndarray) -> np.ndarray:
        """The size of the errors at places between the nodes; 0 far from the lines."""
        # The errors spread with height as the field of a thin dyke at the sensor does.
        width = math.hypot(self.height / self._cell, SPREAD)
        places = (column, row) if self.along_x else (row, column)
        sizes = np.zeros(column.size)
        spikes = self.starts, self.across, self.sizes
        core.strongest_near(*spikes, self.slope, BEAD, width, 1 + 1.5 * width, *places, sizes)
        return sizes


def tie_lines(values: Any, frame: Frame, noise_level: float) -> list[TieLines]:
    """For each axis that has such lines. The sizes are in the unit of the data."""
    if values.ndim == 1 or max(values.shape) <= LENGTH:
        return []
    task = partial(_spikes, CLEAR * math.sqrt(math.comb(8, 4)) * noise_level)
    rows, columns = values.shape
    if isinstance(values, BlockArray):
        engine = values.engine
        bands = engine.split(rows, 4 * columns * values.dtype.itemsize)
        calls = [Call(task, BlockSlice(values, widened(band, HALO)), band) for band in bands]
        pieces = engine.compute(engine.values(calls))
    else:
        bands = blocks(rows, max(NODES_PER_TASK // columns, 4 * HALO))
        pieces = for_each(lambda band: task(values[widened(band, HALO)], band), bands)
    found = (
        _linked(*map(np.concatenate, zip(*each, strict=True)), bool(axis), values.shape, frame)
        for axis, each in enumerate(zip(*pieces, strict=True))
    )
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
    nodes: np.ndarray, measures: np.ndarray, along_x: bool, shape: tuple[int, int], frame: Frame
) -> TieLines | None:
    if len(nodes) <= LENGTH - MOST_MISSING:
        return None
    order = np.argsort(nodes[:, int(along_x)], kind="stable")
    along, across = nodes[order, int(along_x)], nodes[order, int(not along_x)]
    places = np.arange(shape[along_x] + 1, dtype=np.intc)
    sharpness, areas = measures[order].T
    is_sharp, sums = (sharpness > SHARP).view(np.uint8), np.zeros((order.size, 3))
    # A strong anomaly on a line adds little to the geometric mean of the areas.
    limits = LENGTH, MOST_MISSING, FEWEST_SHARP
    core.link(along.searchsorted(places), across, is_sharp, np.log(areas), *limits, sums)
    if not (kept := np.flatnonzero(sums[:, 0])).size:
        return None
    slopes, logs = sums[kept, 1:].T / sums[kept, 0]
    starts, sizes = along[kept].searchsorted(places), np.exp(logs, dtype=np.float32)
    return TieLines(along_x, starts, across[kept], sizes, float(np.median(slopes)), frame)
