"""Single lines of a survey whose level is wrong, and the ridges that a filter makes of them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._core import spikes as core
from .._model.blockwise.engine import BlockArray, BlockSlice, Call, widened
from .._model.frame import Frame
from .._model.work import blocks, for_each
from .response import Response, power_gain

Result = TypeVar("Result")

NODES_PER_TASK = 1 << 18
# A filter's gain is summed over this many wavenumbers.
WAVENUMBERS = 12


class Imprint(NamedTuple):
    """What gridding makes of one kind of line.

    The ridges spread to `spread` times the error's width each way. They are up to so many times
    as high as the filtered error, where they run `along` the line and where they run `across` it.
    """

    spread: float
    along: float
    across: float
    is_beaded: bool


class Stretches(NamedTuple):
    """Parallel pieces of lines, which run nearer to the x axis if `along_x`, and otherwise to y.

    Each has an error, and goes `reach` nodes each way from a middle, which is along + i across.
    They move by `slope` nodes across for each node along.
    """

    along_x: bool
    middles: np.ndarray
    errors: np.ndarray
    reach: int
    slope: float


@dataclass(frozen=True)
class BadLines:
    """The nodes of such lines, whose errors are `width` metres wide.

    The nodes at place n along have the numbers from starts[n] up to starts[n + 1]. Each has a place
    `across`, and the size of its error at a `height` above the sensor.
    """

    along_x: bool
    slope: float
    starts: np.ndarray
    across: np.ndarray
    sizes: np.ndarray
    frame: Frame
    width: float
    imprint: Imprint
    height: float = 0.0

    @classmethod
    def of(
        cls, found: Stretches, shape: tuple[int, int], frame: Frame, width: float, imprint: Imprint
    ) -> BadLines:
        length, breadth = shape[::-1] if found.along_x else shape
        middles, slope = found.middles[:, None], found.slope
        steps = np.arange(-found.reach, found.reach + 1)
        along = (middles.real.round() + steps).clip(0, length - 1)
        across = np.rint(middles.imag + slope * (along - middles.real)).clip(0, breadth - 1)
        nodes = (along * breadth + across).astype(np.int64).ravel()
        order = nodes.argsort()
        firsts = np.flatnonzero(np.diff(nodes[order], prepend=-1))
        sizes = np.maximum.reduceat(found.errors.repeat(steps.size)[order], firsts)
        nodes = nodes[order[firsts]]
        starts, across = nodes.searchsorted(breadth * np.arange(length + 1)), nodes % breadth
        parts = starts, across.astype(np.intc), sizes.astype(np.float32)
        return cls(found.along_x, slope, *parts, frame, width, imprint)

    @property
    def along(self) -> tuple[float, float]:
        """The unit vector along the lines, in the grid's Frame."""
        return unit_along(self.along_x, self.slope, self.frame)

    def through(self, responses: Sequence[Response], height: float) -> BadLines:
        """With the sizes of the vector of filtered errors; the responses continue by `height`."""
        (x, y), width = self.along, self.width
        step = math.pi / max(width, height / 2) / WAVENUMBERS
        k = (np.arange(WAVENUMBERS) + 0.5) * step
        # Beads add waves along the line, which are a few cells long.
        beads = np.arange(1 + self.imprint.is_beaded)[:, None] / width
        power = power_gain(responses, (k * y + beads * x).ravel(), (beads * y - k * x).ravel())
        gain = np.sqrt(power).sum() * step / math.pi
        return replace(self, sizes=self.sizes * np.float32(gain * width), height=height)

    def relief_at(self, column: np.ndarray, row: np.ndarray, is_parallel: np.ndarray) -> np.ndarray:
        """How far the errors could raise a ridge at each place; 0 far from the lines."""
        imprint, sizes = self.imprint, np.empty(column.size)
        # The errors spread with height as the field of a thin dyke at the sensor does.
        spread = math.hypot(self.height, imprint.spread * self.width)
        spread /= step_across(self.along_x, self.slope, self.frame)
        places = (column, row) if self.along_x else (row, column)
        nodes = self.starts, self.across, self.sizes
        core.strongest_near(*nodes, spread, 1 + 1.5 * spread, *places, sizes)
        return sizes * np.where(is_parallel, imprint.along, imprint.across)


def unit_along(along_x: bool, slope: float, frame: Frame) -> tuple[float, float]:
    x, y = (frame.dx, slope * frame.dy) if along_x else (slope * frame.dx, frame.dy)
    return x / math.hypot(x, y), y / math.hypot(x, y)


def step_across(along_x: bool, slope: float, frame: Frame) -> float:
    """Metres at right angles to the lines, for each node across."""
    x, y = unit_along(along_x, slope, frame)
    return frame.dy * x if along_x else frame.dx * y


def over_bands(task: Callable[[np.ndarray, slice], Result], values: Any, halo: int) -> list[Result]:
    """The results of task(band, rows), where the band has `halo` more rows on each side."""
    rows, columns = values.shape
    if not isinstance(values, BlockArray):
        bands = blocks(rows, max(NODES_PER_TASK // columns, 8 * halo))
        return for_each(lambda band: task(values[widened(band, halo)], band), bands)
    engine = values.engine
    bands = engine.split(rows, 4 * columns * values.dtype.itemsize, halo)
    calls = [Call(task, BlockSlice(values, widened(band, halo)), band) for band in bands]
    return engine.compute(engine.values(calls))
