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
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._core import stripes as core
from .._core.order import quantile
from .._model.frame import Frame, frame_of
from .._model.grid import Grid
from .curvature import Curvature, Power, summed_power
from .line_period import CLOSEST, line_period
from .noise import MEDIAN_SIZE
from .response import Response, rms_gain
from .sample import block_means, patches

PATCH_NODES, MIN_NODES = 128, 32
# Lines are sought up to this many cells, or blocks, apart.
WIDEST_SPACING, OCTAVES = 16, 4
# Stripes have this many times the power of the directions that lie SIDE_ANGLE degrees to each side.
SHARP, SIDE_ANGLE = 2.0, 10
# The log-likelihood ratio that a direction needs. It is that of four standard deviations.
EVIDENCE = 8.0
# Random levels bend the other way at three lines in four. Parallel dykes are much farther apart
# than they are wide, and so reverse less often.
REVERSALS = 0.5, 1.5
# Nine bends in ten are under this many standard deviations; it would be 1.6 for normal errors.
MAX_PEAKED = 2.7
# From line to line, the levels vary this many times as much as they do in other directions.
STRONGER = 1.7
# A period is believed if it has this many times the power of those around it.
CLEAR_PERIOD = 6.0
# On a cubic spline, the curvature is most opposed to itself about this many spacings away.
SPLINE_LAG = 1.12
DEGREE_STEP, MAX_DIRECTIONS = 0.5, 3
# Profiles across the lines have this many samples to a cell, and are means over this many cells.
FINE, STRETCH = 2, 64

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
    if the lines have left no stripes.
    """

    along: tuple[float, float]
    spacing: float
    error: float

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
        if entry.operation == "grid_survey" and "line_direction" in entry.findings:
            return entry.findings["line_direction"], entry.findings["line_spacing"]
    return None


def _search(
    sample: np.ndarray, frame: Frame, known: tuple[float, float] | None
) -> FlightLines | None:
    if min(sample.shape[1:]) < MIN_NODES:
        return None
    curvature = Curvature(sample, frame)
    known = known or line_period(curvature, WIDEST_SPACING)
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
        step, stacks = _stacks(curvature, angle)
        error = _excess(stacks, spacing / step, 4) * step**2 if stacks else 0
    return FlightLines((math.sin(angle), math.cos(angle)), spacing, error)


def _striped(curvature: Curvature) -> FlightLines | None:
    angles = _sharp_directions(curvature.signs, curvature.count, curvature.frame)
    return next(filter(None, (_stripes(curvature, angle) for angle in angles)), None)


def _stripes(curvature: Curvature, angle: float) -> FlightLines | None:
    """The lines at this angle, unless what runs that way is rock."""
    step, stacks = _stacks(curvature, angle)
    if not stacks:
        return None
    on_lines, *beside = stacks
    # An error that is confined to single rows of nodes is taken as lines one cell apart.
    for spacing in (_spacing(on_lines, beside), FINE):
        if _is_like_levels(on_lines, spacing) and (error := _excess(stacks, spacing, 2)):
            return FlightLines((math.sin(angle), math.cos(angle)), spacing * step, error * step**2)
    return None


def _is_like_levels(profiles: _Profiles, spacing: float) -> bool:
    bends = _bends(profiles, spacing, 2)
    reversals = np.count_nonzero(bends[1:] * bends[:-1] < 0) / max(bends.size - 1, 1) * spacing
    if not REVERSALS[0] < reversals < REVERSALS[1]:
        return False
    return quantile(bends**2, 0.9) < MAX_PEAKED**2 * _variance(bends)


def _stacks(curvature: Curvature, angle: float) -> tuple[float, list[_Profiles]]:
    """The step in metres, and the profiles for this angle and for one to each side, or none."""
    frame = curvature.frame
    step = math.hypot(frame.dx * math.cos(angle), frame.dy * math.sin(angle)) / FINE
    stacks = [
        _stacked(curvature.values, curvature.weights, frame, angle + math.radians(turn), step)
        for turn in (0, -3 * SIDE_ANGLE, 3 * SIDE_ANGLE)
    ]
    return step, stacks if all(each.values.size for each in stacks) else []


def _excess(stacks: list[_Profiles], spacing: float, order: int) -> float:
    """The scatter of levels that the first stack has over the others, or 0 if that is little."""
    gain = math.comb(2 * order, order)
    own, *rivals = (_variance(_bends(each, spacing, order)) / gain for each in stacks)
    return math.sqrt(own - max(rivals)) if own > STRONGER * max(rivals) else 0.0


def _sharp_directions(signs: Power, count: int, frame: Frame) -> list[float]:
    """Radians from the y axis, along which the `count` signs stay the same; the clearest first."""
    x, y = ACROSS[0] * frame.dx, ACROSS[1] * frame.dy
    length = np.sqrt(x * x + y * y)
    rays = signs.along_rays(x / length, y / length, CYCLES)
    offset = round(SIDE_ANGLE / DEGREE_STEP)
    around = _wrapped(rays, offset)
    ratios = np.maximum(rays / np.maximum(around[:, : -2 * offset], around[:, 2 * offset :]), 1)
    # The log-likelihood of each ratio, for the number of independent waves in its octave.
    waves = CYCLES[:, 0] * math.sqrt(count * signs.patches)
    evidence = np.log((1 + ratios) ** 2 / (4 * ratios))
    sharp = np.flatnonzero(waves @ (evidence * (ratios > SHARP)) > EVIDENCE)
    if not sharp.size:
        return []
    near = _wrapped(waves @ evidence, offset // 2)[sharp[:, None] + np.arange(offset)]
    before, total, after = near[:, offset // 2 - 1 : offset // 2 + 2].T
    peaks = np.flatnonzero(total >= near.max(axis=1))
    peaks = peaks[np.argsort(-total[peaks])][:MAX_DIRECTIONS]
    shifts = (before - after) / np.minimum(2 * (before + after - 2 * total), -1e-30)
    return np.radians(DEGREE_STEP * (sharp + shifts)[peaks]).tolist()


def _wrapped(values: np.ndarray, width: int) -> np.ndarray:
    return np.concatenate([values[..., -width:], values, values[..., :width]], axis=-1)


class _Profiles(NamedTuple):
    """Profiles end to end, each with a NaN after it. The last of the `starts` is where all end."""

    values: np.ndarray
    starts: list[int]

    @property
    def longest(self) -> int:
        return max(stop - start for start, stop in pairwise(self.starts)) - 1

    def clipped(self, limit: float) -> _Profiles:
        """In units of the limit, so that their power is in the range of single precision."""
        return _Profiles(np.maximum(np.minimum(self.values / limit, 1), -1), self.starts)

    def kinks(self) -> _Profiles:
        """The sizes of the second differences."""
        values = np.full(self.values.size, np.nan)
        values[1:-1] = np.abs(self.values[2:] - 2 * self.values[1:-1] + self.values[:-2])
        return _Profiles(values, self.starts)

    def spectra(self, length: int) -> np.ndarray:
        from scipy import fft

        rows = np.zeros((len(self.starts) - 1, length), np.float32)
        core.window(self.values, np.array(self.starts, np.intp), rows)
        return fft.rfft(rows)


def _stacked(
    values: np.ndarray, weights: np.ndarray, frame: Frame, angle: float, step: float
) -> _Profiles:
    """Profiles across lines at this angle, every `step` metres, of the means along the lines.

    Levels drift along a line, so each profile is the mean over a limited stretch. Where the
    ground is too rough for stripes to show, the profiles are NaN.
    """

    def axis(by_column: float, by_row: float) -> tuple[tuple[float, float, float], int]:
        """The terms of a node's place, which is never under 0, and the last whole place."""
        ends = by_column * (values.shape[2] - 1), by_row * (values.shape[1] - 1)
        return (-sum(min(end, 0) for end in ends), by_column, by_row), int(sum(map(abs, ends)))

    cosine, sine, span = math.cos(angle) / step, math.sin(angle) / step, STRETCH * FINE
    across, sample = axis(frame.dx * cosine, -frame.dy * sine)
    along, stretch = axis(frame.dx * sine / span, frame.dy * cosine / span)
    sums = np.zeros((len(values), stretch + 1, sample + 2, 3))
    core.stack(values, weights, across, along, sums)
    stretches = sums.reshape(-1, sample + 2, 3)
    profiles = np.empty(len(stretches) * (sample + 3))
    starts = core.resample(stretches, STRETCH / 16, 2 * FINE, MIN_NODES // 2, profiles)
    return _Profiles(profiles[: starts[-1]], starts)


def _spacing(on_lines: _Profiles, beside: list[_Profiles]) -> float:
    """The samples from line to line.

    A gridded surface bends most at the lines, and most often the opposite way at the next one.
    That gives a first value, which the period of the kinks in the curvature refines.
    """
    from scipy import fft

    limit = quantile(np.abs(on_lines.values[~np.isnan(on_lines.values)]), 0.95) or 1
    stripes, *rest = every = [each.clipped(limit) for each in (on_lines, *beside)]
    lags = np.arange(2 * FINE, WIDEST_SPACING * FINE + 1)
    length = fft.next_fast_len(max(each.longest for each in every) + 2 * int(lags[-1]), True)
    own, others = stripes.spectra(length), np.concatenate([each.spectra(length) for each in rest])
    likeness = fft.irfft(summed_power(own) / len(own) - summed_power(others) / len(others), length)[
        lags
    ]
    # Regular stripes are as much opposed at three and five spacings, so the first trough counts.
    is_trough = likeness <= 0.7 * likeness.min()
    is_trough[:-1] &= likeness[:-1] <= likeness[1:]
    first = lags[likeness.argmin()]
    first = lags[is_trough & (lags < first / 2)].min(initial=first)
    length = fft.next_fast_len(8 * max(PATCH_NODES, on_lines.longest), True)
    lowest = int((SPLINE_LAG - 0.25) * length / first) + 1
    highest = min(math.ceil((SPLINE_LAG + 0.25) * length / first) - 1, length // (2 * FINE))
    periodic = summed_power(stripes.kinks().spectra(length)[:, lowest : highest + 1])
    if periodic.max() > CLEAR_PERIOD * quantile(periodic.copy(), 0.5):
        return length / (lowest + int(periodic.argmax()))
    return max(float(first) / SPLINE_LAG, 2.0 * FINE)


def _bends(profiles: _Profiles, spacing: float, order: int) -> np.ndarray:
    """From curvatures, the field's second or fourth differences between lines, over the step²."""
    reach = math.ceil(order // 2 * spacing)
    lags = np.abs(np.arange(-reach, reach + 1.0))
    taps = np.maximum(spacing - lags, 0)
    if order == 4:
        taps = np.maximum(spacing - np.abs(lags - spacing), 0) - 2 * taps
        # Between whole samples, the taps would pass a little of an even curvature.
        taps -= taps.mean()
    bends = np.convolve(profiles.values, taps)
    return bends[~np.isnan(bends)]


def _variance(bends: np.ndarray) -> float:
    return (quantile(np.abs(bends), 0.5) / MEDIAN_SIZE) ** 2
