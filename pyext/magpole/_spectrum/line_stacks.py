"""Means of the curvature along one direction, and the levels of the lines that they show."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._core import stripes as core
from .._core.order import quantile
from .._model.frame import Frame
from .curvature import MIN_NODES, PATCH_NODES, WIDEST_SPACING, Curvature, summed_power
from .noise import MEDIAN_SIZE

# Profiles across the lines have this many samples to a cell, and are means over this many cells.
FINE, STRETCH = 2, 64
# They are compared with the profiles for directions this many degrees to each side.
RIVAL_ANGLE = 30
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


class Profiles(NamedTuple):
    """Profiles end to end, each with a NaN after it. The last of the `starts` is where all end."""

    values: np.ndarray
    starts: list[int]

    @property
    def longest(self) -> int:
        return max(stop - start for start, stop in pairwise(self.starts)) - 1

    def clipped(self, limit: float) -> Profiles:
        """In units of the limit, so that their power is in the range of single precision."""
        return Profiles(np.maximum(np.minimum(self.values / limit, 1), -1), self.starts)

    def kinks(self) -> Profiles:
        """The sizes of the second differences."""
        values = np.full(self.values.size, np.nan)
        values[1:-1] = np.abs(self.values[2:] - 2 * self.values[1:-1] + self.values[:-2])
        return Profiles(values, self.starts)

    def spectra(self, length: int) -> np.ndarray:
        from scipy import fft

        rows = np.zeros((len(self.starts) - 1, length), np.float32)
        core.window(self.values, np.array(self.starts, np.intp), rows)
        return fft.rfft(rows)


def stacks_along(curvature: Curvature, angle: float) -> tuple[float, list[Profiles]]:
    """The step in metres, and the profiles for this angle and for one to each side, or none."""
    frame = curvature.frame
    step = math.hypot(frame.dx * math.cos(angle), frame.dy * math.sin(angle)) / FINE
    stacks = [
        _stacked(curvature.values, curvature.weights, frame, angle + math.radians(turn), step)
        for turn in (0, -RIVAL_ANGLE, RIVAL_ANGLE)
    ]
    return step, stacks if all(each.values.size for each in stacks) else []


def _stacked(
    values: np.ndarray, weights: np.ndarray, frame: Frame, angle: float, step: float
) -> Profiles:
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
    return Profiles(profiles[: starts[-1]], starts)


def spacing_of(on_lines: Profiles, beside: list[Profiles]) -> float:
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
    power = summed_power(own) / len(own) - summed_power(others) / len(others)
    likeness = fft.irfft(power, length)[lags]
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


def _bends(profiles: Profiles, spacing: float, order: int) -> np.ndarray:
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


def is_like_levels(profiles: Profiles, spacing: float) -> bool:
    bends = _bends(profiles, spacing, 2)
    reversals = np.count_nonzero(bends[1:] * bends[:-1] < 0) / max(bends.size - 1, 1) * spacing
    if not REVERSALS[0] < reversals < REVERSALS[1]:
        return False
    return quantile(bends**2, 0.9) < MAX_PEAKED**2 * _variance(bends)


def excess(stacks: list[Profiles], spacing: float, order: int) -> float:
    """The scatter of levels that the first stack has over the others, or 0 if that is little."""
    gain = math.comb(2 * order, order)
    own, *rivals = (_variance(_bends(each, spacing, order)) / gain for each in stacks)
    return math.sqrt(own - max(rivals)) if own > STRONGER * max(rivals) else 0.0
