"""Single flight lines whose level does not fit those beside them.

The lines' direction and spacing are known, so the data are averaged along them. What remains is
an error if it is confined to one line. The field of a dyke reaches the next lines too.
"""

from __future__ import annotations

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._core import levels as core
from .._model.blockwise.engine import widened
from .._model.frame import Frame
from .._model.work import blocks
from .bad_lines import BadLines, Imprint, Stretches, over_bands
from .flight_lines import FlightLines

# The mean fourth difference across a bad line is this many times its standard error.
CLEAR = 5.0
# The second differences at the next lines are each minus half of that at a bad line. Gridding may
# change their sum and difference by these shares of it, and the ground by so many standard errors.
SUM, DIFFERENCE, NOISE = 0.1, 0.4, 2.0
# Halfway there they are 0.25 to 0.4 of it, since gridding makes nothing narrower than the spacing.
HALFWAY = 0.17
# A level that is found counts for this many spacings of its line, which bridges short gaps.
STRETCH = 12
IMPRINT = Imprint(spread=1.0, along=4.0, across=1.0, is_beaded=False)
# Bands are cut into tiles this many halos wide, since an oblique lattice over a whole band is huge.
TILE = 8


class _Lattice(NamedTuple):
    """Steps of one spacing along and across the lines. All places are column + i row."""

    along: complex
    across: complex

    @property
    def halo(self) -> int:
        """The nodes each way that count toward a level."""
        along, across = core.REACH[0] * self.along, core.REACH[1] * self.across
        ends = along + across, along - across
        return math.ceil(max(max(abs(end.real), abs(end.imag)) for end in ends)) + 2

    def cover(self, corners: list[complex]) -> tuple[complex, tuple[int, int]]:
        """The first place and the shape of a part of the lattice, which starts at node (0, 0)."""
        block, column = self.along * core.BLOCK_ROWS, self.across / core.PER_LINE
        down = [(corner / column).imag / (block / column).imag for corner in corners]
        right = [(corner / block).imag / (column / block).imag for corner in corners]
        # The second differences need one more line on each side.
        top, left = math.floor(min(down)), math.floor(min(right)) - core.PER_LINE
        shape = math.ceil(max(down)) - top, math.ceil(max(right)) + core.PER_LINE - left
        return top * block + left * column, shape


def bad_flight_lines(
    values: Any, frame: Frame, lines: FlightLines, noise_level: float
) -> list[BadLines]:
    """An empty list if there are none. The sizes are in the unit of the data."""
    x, y = (lines.spacing * part for part in lines.along)
    lattice = _Lattice(complex(x / frame.dx, y / frame.dy), complex(y / frame.dx, -x / frame.dy))
    pieces = over_bands(partial(_in_band, lattice, noise_level**2), values, lattice.halo)
    if not (found := [each for piece in pieces for each in piece]):
        return []
    step, (middles, errors) = lattice.along, map(np.array, zip(*found, strict=True))
    if not (along_x := abs(step.real) > abs(step.imag)):
        step, middles = 1j * step.conjugate(), 1j * middles.conjugate()
    reach = math.ceil(abs(step.real) * STRETCH / 2)
    stretches = Stretches(along_x, middles, errors, reach, step.imag / step.real)
    return [BadLines.of(stretches, values.shape, frame, lines.spacing, IMPRINT)]


def _in_band(
    lattice: _Lattice, variance: float, values: np.ndarray, rows: slice
) -> list[tuple[complex, float]]:
    """The middle and the error of each bad stretch in some rows."""
    values, halo, found = np.ascontiguousarray(values), lattice.halo, []
    south, across = widened(rows, halo).start, lattice.across / core.PER_LINE
    for columns in blocks(values.shape[1], TILE * halo):
        sides = max(columns.start - halo, 0), min(columns.stop + halo, values.shape[1])
        ends = south, south + len(values)
        origin, shape = lattice.cover([complex(x, y) for x in sides for y in ends])
        means, scratch = np.full((3, *shape), np.nan), np.empty((core.BLOCK_ROWS, shape[1]))
        steps = origin + lattice.along / 2 - 1j * south, lattice.along, across
        start, down, right = ((step.imag, step.real) for step in steps)
        core.sum_blocks(values, start, down, right, scratch, means)
        peaks = core.find_levels(means, variance, CLEAR, np.empty(shape), scratch)
        for block, column, error, bends in peaks:
            middle = origin + (block + 0.5) * core.BLOCK_ROWS * lattice.along + column * across
            x, y = round(middle.real), round(middle.imag)
            is_own = columns.start <= x < columns.stop and rows.start <= y < rows.stop
            if is_own and _is_one_line(bends, error):
                found.append((middle, abs(bends[0] - 2 * bends[2] + bends[4]) / 6))
    return found


def _is_one_line(bends: list[float], error: float) -> bool:
    """From second differences half a spacing apart, and the standard error of the fourth."""
    if not bends[2]:
        return False
    before, left, _, right, after = (bend / bends[2] for bend in bends)
    slack = NOISE * error / abs(bends[2])
    return (
        abs(before + after + 1) < SUM + slack
        and abs(before - after) < DIFFERENCE + slack
        and (left + right) / 2 > HALFWAY - slack
    )
