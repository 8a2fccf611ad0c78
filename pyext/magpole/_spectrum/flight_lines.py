"""The direction and spacing of the flight lines, and the stripes that levelling errors leave.

The lines are known from the grid's history or its roughness, or else from the stripes themselves.
Stripes differ from geology in that they are straight, parallel and everywhere. So the measures
here are signs and medians, to which one strong dyke adds little.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._model.frame import Frame, frame_of
from .._model.grid import Grid
from .curvature import MIN_NODES, PATCH_NODES, WIDEST_SPACING, Curvature, Power
from .line_period import CLOSEST, line_period
from .line_stacks import FINE, excess, is_like_levels, spacing_of, stacks_along
from .noise import level_in
from .response import Response, rms_gain
from .sample import block_means, patches

# Stripes have this many times the power of the directions that lie SIDE_ANGLE degrees to each side.
SHARP, SIDE_ANGLE = 2.0, 10
# The log-likelihood ratio that a direction needs. It is that of four standard deviations.
EVIDENCE = 8.0
DEGREE_STEP, OCTAVES, MAX_DIRECTIONS = 0.5, 4, 3
# Means along a dyke keep up to this share of the white noise, which looks like errors on single
# rows. Real errors as faint as that seldom make ridges.
FAINTEST = 0.25

# The power of the signs is read across lines of each direction, at these cycles a cell.
_ANGLES = np.radians(np.arange(0, 180, DEGREE_STEP))
ACROSS = np.cos(_ANGLES), -np.sin(_ANGLES)
CYCLES = np.geomspace(0.5 / WIDEST_SPACING, 0.5, OCTAVES * 32).reshape(OCTAVES, -1)
# For known lines it is read at these angles to them, and where stripes bend most.
BESIDE = np.radians(SIDE_ANGLE * np.array([0, -2, -1, 1, 2]))
CYCLES_A_LINE = np.linspace(0.25, 0.55, 48)[None]


@dataclass(frozen=True)
class FlightLines:
    """Lines along the unit vector `along`, in the grid's Frame, and `spacing` metres apart.

    `error` is the standard deviation of the stripes, in the unit of the data. It is about two
    thirds of that of the lines' own levels, because gridding smooths between the lines. It is 0
    if the lines have left no stripes. `is_certain` is False if parallel rocks could explain them.
    """

    along: tuple[float, float]
    spacing: float
    error: float
    is_certain: bool = False

    def direction(self, frame: Frame) -> float:
        """Degrees clockwise from true north, from 0 to 180."""
        return (math.degrees(math.atan2(*self.along)) + frame.true_bearing) % 180

    def through(self, responses: Sequence[Response]) -> float:
        """The RMS length of the vector of filtered stripes, if each line has its own error."""
        k = (np.arange(64) + 0.5) * (math.pi / 64 / self.spacing)
        return self.error * rms_gain(responses, k * self.along[1], -k * self.along[0])


LineSearch = Callable[[], FlightLines | None]


def flight_lines(grid: Grid) -> FlightLines | None:
    """The lines from which the grid was made or that its stripes follow, or None if none show."""
    return line_search(grid)()


def line_search(grid: Grid) -> LineSearch:
    """The search for the lines. It has read all that it needs, so it may run on any thread."""
    # Two threads must not both be the first to import it.
    import scipy.fft  # noqa: F401

    frame, known = frame_of(grid), None
    direction, spacing = recorded_lines(grid) or (0, 0)
    if CLOSEST <= spacing / max(frame.dx, frame.dy) <= WIDEST_SPACING:
        known = math.radians(direction - frame.true_bearing) % math.pi, spacing
    return partial(_search, patches(grid.values, PATCH_NODES), frame, known)


def recorded_lines(grid: Grid) -> tuple[float, float] | None:
    """The direction in degrees from true north and the spacing, if grid_survey made the grid."""
    for entry in reversed(grid.history):
        if entry.operation == "grid_survey":
            direction, spacing = map(entry.findings.get, ("line_direction", "line_spacing"))
            if isinstance(direction, int | float) and isinstance(spacing, int | float):
                return direction, spacing
    return None


def _search(
    sample: np.ndarray, frame: Frame, known: tuple[float, float] | None
) -> FlightLines | None:
    if min(sample.shape[1:]) < MIN_NODES:
        return None
    curvature = Curvature(sample, frame)
    known = known or line_period(curvature)
    flown = _flown(curvature, *known) if known else None
    if flown and flown.error:
        return flown
    if lines := _striped(curvature) or flown:
        return lines
    if min(sample.shape[1:]) < 2 * MIN_NODES:
        return None
    # Noise can hide the gentle curvature of widely spaced lines, but not in the means of blocks.
    coarse = replace(frame, dx=2 * frame.dx, dy=2 * frame.dy)
    lines = _striped(Curvature(block_means(sample, 2), coarse))
    # Closer lines would have shown on the nodes. Blocks make a swarm of dykes look like them.
    return lines if lines and lines.spacing >= 3 * min(coarse.dx, coarse.dy) else None


def _flown(curvature: Curvature, angle: float, spacing: float) -> FlightLines:
    """Lines that are known to be there, with the size of their stripes.

    Their spacing is exact, so fourth differences can be used, to which the rock adds less.
    """
    frame, angles, error = curvature.frame, angle + BESIDE, 0.0
    x, y = np.cos(angles) * (frame.dx / spacing), np.sin(angles) * (-frame.dy / spacing)
    own, *beside = curvature.signs.along_rays(x, y, CYCLES_A_LINE)[0].tolist()
    if own > SHARP * sum(beside) / len(beside):
        step, stacks = stacks_along(curvature, angle)
        error = excess(stacks, spacing / step, 4) * step**2 if stacks else 0
    return FlightLines((math.sin(angle), math.cos(angle)), spacing, error, True)


def _striped(curvature: Curvature) -> FlightLines | None:
    angles = _sharp_directions(curvature.signs, curvature.count, curvature.frame)
    return next(filter(None, (_stripes(curvature, angle) for angle in angles)), None)


def _stripes(curvature: Curvature, angle: float) -> FlightLines | None:
    """The lines at this angle, unless what runs that way is rock."""
    step, stacks = stacks_along(curvature, angle)
    if not stacks:
        return None
    (on_lines, *beside), along = stacks, (math.sin(angle), math.cos(angle))

    def error_for(spacing: float) -> float:
        return excess(stacks, spacing, 2) * step**2 if is_like_levels(on_lines, spacing) else 0

    spacing = spacing_of(on_lines, beside)
    if error := error_for(spacing):
        return FlightLines(along, spacing * step, error)
    # An error that is confined to single rows of nodes is taken as lines one cell apart.
    if (error := error_for(FINE)) and error > FAINTEST * level_in(curvature.sample):
        return FlightLines(along, FINE * step, error, True)
    return None


def _sharp_directions(signs: Power, count: int, frame: Frame) -> list[float]:
    """Radians from the y axis, along which the `count` signs stay the same; the clearest first."""
    x, y = ACROSS[0] * frame.dx, ACROSS[1] * frame.dy
    length = np.sqrt(x * x + y * y)
    # A small patch has fewer wavenumbers, so fewer points of each ray meet them all.
    every = max(PATCH_NODES // max(signs.rows, signs.columns), 1)
    rays = signs.along_rays(x / length, y / length, CYCLES[:, ::every].copy())
    offset = round(SIDE_ANGLE / DEGREE_STEP)
    around = _wrapped(rays, offset)
    ratios = np.maximum(rays / np.maximum(around[:, : -2 * offset], around[:, 2 * offset :]), 1)
    # The log-likelihood of each ratio, for the number of independent waves in its octave.
    waves = CYCLES[:, :1] * math.sqrt(count * signs.patches)
    evidence = waves * np.log((1 + ratios) ** 2 / (4 * ratios))
    sharp = np.flatnonzero((evidence * (ratios > SHARP)).sum(axis=0) > EVIDENCE)
    if not sharp.size:
        return []
    near = _wrapped(evidence.sum(axis=0), offset // 2)[sharp[:, None] + np.arange(offset)]
    before, total, after = near[:, offset // 2 - 1 : offset // 2 + 2].T
    peaks = np.flatnonzero(total >= near.max(axis=1))
    peaks = peaks[np.argsort(-total[peaks])][:MAX_DIRECTIONS]
    shifts = (before - after) / np.minimum(2 * (before + after - 2 * total), -1e-30)
    return np.radians(DEGREE_STEP * (sharp + shifts)[peaks]).tolist()


def _wrapped(values: np.ndarray, width: int) -> np.ndarray:
    return np.concatenate([values[..., -width:], values, values[..., :width]], axis=-1)
