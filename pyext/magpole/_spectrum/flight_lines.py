"""The direction and spacing of the flight lines, from the stripes that levelling errors leave.

Stripes differ from geology in that they are straight, parallel and everywhere. So the measures
here are signs and medians, to which one strong dyke adds little.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._core import stripes as core
from .._model.frame import Frame, frame_of
from .._model.grid import Grid
from .noise import MEDIAN_SIZE
from .response import Response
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
# Sums over wide squares change slowly, so their quartile is taken from one node in so many.
SPARSE = 7


@dataclass(frozen=True)
class FlightLines:
    """Lines along the unit vector `along`, in the grid's Frame, and `spacing` metres apart.

    `error` is the standard deviation of the stripes, in the unit of the data. It is about two
    thirds of that of the lines' own levels, because gridding smooths between the lines.
    """

    along: tuple[float, float]
    spacing: float
    error: float

    def direction(self, frame: Frame) -> float:
        """Degrees clockwise from true north, from 0 to 180."""
        return (math.degrees(math.atan2(*self.along)) + frame.true_bearing) % 180

    def through(self, responses: Sequence[Response]) -> float:
        """The RMS length of the vector of filtered stripes, if each line has its own error."""
        k = (np.arange(64) + 0.5) / 64 * math.pi / self.spacing
        power = 0.0
        for response in responses:
            gain = np.ones((k.size, k.size), complex)
            response.apply(gain, gain, k * self.along[1], -k * self.along[0])
            power += float(np.mean(np.abs(gain.diagonal()) ** 2))
        return self.error * math.sqrt(power)


def flight_lines(grid: Grid) -> FlightLines | None:
    """The lines that the grid's stripes follow, or None if it has no stripes."""
    return line_search(grid)()


def line_search(grid: Grid) -> Callable[[], FlightLines | None]:
    """The search for the lines. It has read all that it needs, so it may run on any thread."""
    # Two threads must not both be the first to import it.
    import scipy.fft  # noqa: F401

    return partial(_search, patches(grid.values, PATCH_NODES), frame_of(grid))


def _search(sample: np.ndarray, frame: Frame) -> FlightLines | None:
    if lines := _lines_in(sample, frame):
        return lines
    # Noise can hide the gentle curvature of widely spaced lines, but not in the means of blocks.
    coarse = replace(frame, dx=2 * frame.dx, dy=2 * frame.dy)
    lines = _lines_in(block_means(sample, 2), coarse)
    # Closer lines would have shown on the nodes. Blocks make a swarm of dykes look like them.
    return lines if lines and lines.spacing >= 3 * min(coarse.dx, coarse.dy) else None


def _lines_in(sample: np.ndarray, frame: Frame) -> FlightLines | None:
    if min(sample.shape[1:]) < MIN_NODES:
        return None
    # A plane would leak into the means along lines of unequal length; curvature has none.
    curvature = np.diff(sample, 2, axis=2)[:, 1:-1] / frame.dx**2
    curvature += np.diff(sample, 2, axis=1)[..., 1:-1] / frame.dy**2
    curvature = curvature.astype(np.float32)
    valid = np.isfinite(curvature)
    curvature[~valid] = 0
    if not (angles := _sharp_directions(np.sign(curvature), frame)):
        return None
    weights = _weights(curvature, valid)
    return next(filter(None, (_stripes(curvature, weights, frame, a) for a in angles)), None)


def _stripes(
    curvature: np.ndarray, weights: np.ndarray, frame: Frame, angle: float
) -> FlightLines | None:
    """The lines at this angle, unless what runs that way is rock."""
    step = math.hypot(frame.dx * math.cos(angle), frame.dy * math.sin(angle)) / FINE
    on_lines, *beside = (
        _stacked(curvature, weights, frame, angle + math.radians(turn), step)
        for turn in (0, -3 * SIDE_ANGLE, 3 * SIDE_ANGLE)
    )
    if not (on_lines and all(beside)):
        return None
    spacing = _spacing(on_lines, beside[0] + beside[1])
    bends, *others = (_bends(profiles, spacing) for profiles in (on_lines, *beside))
    variance, rival = _level_variance(bends), max(map(_level_variance, others))
    reversals = np.mean(bends[1:] * bends[:-1] < 0) * spacing
    is_even = np.percentile(bends**2, 90) < MAX_PEAKED**2 * 6 * variance
    if not (variance > STRONGER * rival and is_even and REVERSALS[0] < reversals < REVERSALS[1]):
        return None
    along = math.sin(angle), math.cos(angle)
    return FlightLines(along, spacing * step, math.sqrt(variance - rival) * step**2)


def _sharp_directions(signs: np.ndarray, frame: Frame) -> list[float]:
    """Radians from the y axis, along which the signs stay the same; the clearest first."""
    from scipy import fft

    rows, columns = signs.shape[1:]
    shape = fft.next_fast_len(rows, True), fft.next_fast_len(columns, True)
    taper = np.sqrt(np.outer(np.hanning(rows), np.hanning(columns))).astype(np.float32)
    power = fft.fftshift(np.sum(np.abs(fft.rfft2(signs * taper, shape)) ** 2, axis=0), 0)
    angles = np.radians(np.arange(0, 180, DEGREE_STEP))
    # Cycles a cell across lines at each angle, in the half-plane that the transform holds.
    x, y = np.cos(angles) * frame.dx, -np.sin(angles) * frame.dy
    scale = np.where(x < 0, -1, 1) / np.hypot(x, y)
    cycles = np.geomspace(0.5 / WIDEST_SPACING, 0.5, OCTAVES * 32)
    rays, steps = np.empty((OCTAVES, angles.size)), scale * np.array([y * shape[0], x * shape[1]])
    core.sum_rays(power, shape[0] // 2, steps, cycles.reshape(OCTAVES, -1), rays)
    rays += 1e-30
    offset = round(SIDE_ANGLE / DEGREE_STEP)
    ratios = rays / np.maximum(np.roll(rays, offset, axis=1), np.roll(rays, -offset, axis=1))
    # The log-likelihood of each ratio, for the number of independent waves in its octave.
    counts = cycles[::32, None] * math.sqrt(np.count_nonzero(signs) * len(signs))
    evidence = counts * np.log((1 + ratios) ** 2 / (4 * ratios)) * (ratios > 1)
    total = evidence.sum(axis=0)
    before, after = np.roll(total, 1), np.roll(total, -1)
    near = np.arange(total.size)[:, None] + np.arange(offset) - offset // 2
    is_peak = total >= total.take(near, mode="wrap").max(axis=1)
    peaks = np.flatnonzero(is_peak & (np.sum(evidence * (ratios > SHARP), axis=0) > EVIDENCE))
    peaks = peaks[np.argsort(-total[peaks])][:MAX_DIRECTIONS]
    shifts = (before - after) / np.minimum(2 * (before + after - 2 * total), -1e-30)
    return np.radians(DEGREE_STEP * (peaks + shifts[peaks])).tolist()


def _weights(curvature: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """The inverse of the variance around each node, since stripes show best in quiet ground."""
    side = WIDEST_SPACING // 2, WIDEST_SPACING // 2 - 1
    size = np.pad(np.abs(curvature), ((0, 0), side, side), "symmetric")
    # Each pass doubles the width of the square that is summed, so that must be a power of two.
    for lag in 2 ** np.arange(round(math.log2(WIDEST_SPACING))):
        size = size[:, lag:] + size[:, :-lag]
        size = size[..., lag:] + size[..., :-lag]
    # Ground within half as much again of the quietest quarter all counts alike.
    quiet = 1.5 * np.percentile(size[valid & (size > 0)][::SPARSE], 25)
    return valid * np.square(quiet / np.maximum(size, quiet))


def _stacked(
    values: np.ndarray, weights: np.ndarray, frame: Frame, angle: float, step: float
) -> list[np.ndarray]:
    """Profiles across lines at this angle, every `step` metres, of the means along the lines.

    Levels drift along a line, so each profile is the mean over a limited stretch. Where the
    ground is too rough for stripes to show, the profiles are NaN.
    """
    turn = cmath.exp(1j * angle) / step
    # Each node's place across the lines, and along them, is linear in its column and row.
    by_column, by_row = frame.dx * turn, 1j * frame.dy * turn
    rows, columns = values.shape[1:]
    corners = np.add.outer([0, (rows - 1) * by_row], [0, (columns - 1) * by_column])
    first = -complex(corners.real.min(), corners.imag.min())
    span = STRETCH * FINE
    shape = int(np.ptp(corners.imag) / span) + 1, int(np.ptp(corners.real)) + 2
    sums = np.zeros((len(values), *shape, 3))
    across = np.array([first.real, by_column.real, by_row.real])
    core.stack(
        values, weights, across, np.array([first.imag, by_column.imag, by_row.imag]) / span, sums
    )
    stretches = sums.reshape(-1, shape[1], 3)
    profiles = np.empty(stretches.shape[:2])
    lengths, counts = np.empty((2, len(stretches)), np.intp)
    core.resample(stretches, STRETCH / 16, 2 * FINE, profiles, lengths, counts)
    return [profiles[n, : lengths[n]] for n in np.flatnonzero(counts >= MIN_NODES // 2)]


def _spacing(on_lines: list[np.ndarray], beside: list[np.ndarray]) -> float:
    """The samples from line to line.

    A gridded surface bends most at the lines, and most often the opposite way at the next one.
    That gives a first value, which the period of the kinks in the curvature refines.
    """
    from scipy import fft

    def power(profiles: list[np.ndarray], length: int) -> np.ndarray:
        sizes = np.array([each.size for each in profiles], np.float32)[:, None]
        places = np.arange(sizes.max(), dtype=np.float32)
        rows = np.full((len(profiles), places.size), np.nan, np.float32)
        rows[places < sizes] = np.concatenate(profiles)
        valid = ~np.isnan(rows)
        rows[~valid] = 0
        rows -= rows.sum(axis=1, keepdims=True) / valid.sum(axis=1, keepdims=True).clip(1)
        # Each profile has a Hann window of its own length.
        rows *= valid * np.sin(np.pi * places / (sizes - 1)) ** 2
        return np.mean(np.abs(fft.rfft(rows, length)).astype(float) ** 2, axis=0)

    limit = np.nanpercentile(np.abs(np.concatenate(on_lines)), 95)
    stripes, rest = ([each.clip(-limit, limit) for each in some] for some in (on_lines, beside))
    lags = np.arange(2 * FINE, WIDEST_SPACING * FINE + 1)
    length = fft.next_fast_len(max(map(len, stripes + rest)) + 2 * int(lags[-1]), True)
    likeness = fft.irfft(power(stripes, length) - power(rest, length), length)[lags]
    # Regular stripes are as much opposed at three and five spacings, so the first trough counts.
    is_trough = (likeness <= np.append(likeness[1:], np.inf)) & (likeness <= 0.7 * likeness.min())
    first = lags[likeness.argmin()]
    first = lags[is_trough & (lags < first / 2)].min(initial=first)
    length = fft.next_fast_len(8 * max(PATCH_NODES, *map(len, on_lines)), True)
    cycles = np.fft.rfftfreq(length)
    near = (np.abs(cycles * first - SPLINE_LAG) < 0.25) & (cycles * FINE <= 0.5)
    periodic = power([np.abs(p[2:] - 2 * p[1:-1] + p[:-2]) for p in stripes], length)[near]
    if periodic.max() > CLEAR_PERIOD * np.median(periodic):
        return float(1 / cycles[near][periodic.argmax()])
    return max(float(first) / SPLINE_LAG, 2.0 * FINE)


def _bends(profiles: list[np.ndarray], spacing: float) -> np.ndarray:
    """From curvatures, the second differences of the field between lines, over the step squared."""
    lags = np.arange(-math.ceil(spacing), math.ceil(spacing) + 1)
    twice_summed = np.maximum(spacing - np.abs(lags), 0)
    parted = np.concatenate([part for profile in profiles for part in (profile, [np.nan])])
    bends = np.convolve(parted, twice_summed)
    return bends[~np.isnan(bends)]


def _level_variance(bends: np.ndarray) -> float:
    return float(np.median(np.abs(bends)) / MEDIAN_SIZE) ** 2 / 6
